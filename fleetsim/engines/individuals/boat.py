"""How a boat decides and keeps its accounts.

Each rule is written once, in plain arithmetic, so that it serves a Mesa `Boat`, whose attributes are numbers,
and a fleet of columns, whose attributes are arrays. Amounts are for a whole boat, whatever the resolution.
"""

from dataclasses import dataclass

from fleetsim.laws.investment import open_access_growth, profit, take_home
from fleetsim.support.arrays import Values


@dataclass(slots=True)
class FleetConditions:
    """What every boat of a fleet knows. Days are counted in full seasons, and rates are for one of them."""

    year: int = 0
    season: float = 1.0
    tax: float = 0.0
    effort_cost: float = 0.0
    stay_in_port: bool = False
    recall: float = 0.0
    inspection: float = 0.0
    fine: float = 0.0
    survival: float = 1.0  # of a Gatto fleet
    entry: float = 0.0  # of an open-access fleet
    exits_on_savings: bool = False
    # For one step of the year:
    opens_year: bool = True
    subsidy: float = 0.0
    fixed_cost: float = 0.0
    # Known once all boats have offered their days:
    closed_share: float = 0.0  # of the year, by the season and the caps
    fished: float = 0.0  # days fished for each one offered
    poached: float = 0.0
    catch_rate: float = 0.0  # of a boat of skill 1
    revenue_rate: float = 0.0


# What a boat carries from year to year, and what it adds up within one.
LASTING = ("number", "skill", "costs", "savings", "expected_revenue")
ACCOUNTS = ("days", "catch", "revenue", "income", "profit", "unreported_catch", "fines")


class BoatRules:
    """A boat's traits, accounts and decisions."""

    __slots__ = (*LASTING, *ACCOUNTS, "step_profit")  # a fleet of agents reads them millions of times

    number: Values  # in order of launch
    skill: Values  # multiplies its catchability
    costs: Values  # multiplies its effort cost and its fixed cost
    savings: Values
    expected_revenue: Values  # from a full season
    step_profit: Values

    def open_books(self) -> None:
        self.days: Values = 0.0
        self.catch: Values = 0.0
        self.revenue: Values = 0.0
        self.income: Values = 0.0  # revenue after tax, plus subsidy
        self.profit: Values = 0.0
        self.unreported_catch: Values = 0.0
        self.fines: Values = 0.0

    def offer_days(self, quay: FleetConditions) -> Values:
        """The share of the year that it wants to fish, up to the season."""
        if quay.stay_in_port:
            return quay.season * (take_home(self.expected_revenue, quay.tax, 0) >= self.costs * quay.effort_cost)
        return quay.season

    def illegal_days(self, quay: FleetConditions) -> Values:
        """The share of the year that it fishes past the season and the caps: all, if that beats the expected fine."""
        gain = self.expected_revenue - self.costs * quay.effort_cost
        return quay.closed_share * (gain > quay.inspection * quay.fine)

    def land(self, quay: FleetConditions, offered: Values) -> Values:
        """Book a step's legal fishing, and return its profit."""
        days = offered * quay.fished
        power = self.skill * days
        revenue = power * quay.revenue_rate
        income = take_home(revenue, quay.tax, quay.subsidy)
        self.step_profit = earned = profit(income, days, self.costs * quay.effort_cost, self.costs * quay.fixed_cost)
        catch = power * quay.catch_rate
        if quay.opens_year:  # written over last year's, which spares a pass over the fleet to clear them
            self.days = days
            self.catch = catch
            self.revenue = revenue
            self.income = income
            self.profit = earned
            self.unreported_catch = self.fines = 0.0
        else:
            self.days += days
            self.catch += catch
            self.revenue += revenue
            self.income += income
            self.profit += earned
        return earned

    def land_illegally(self, quay: FleetConditions, offered: Values, luck: Values) -> Values:
        """Book a step's illegal fishing, which is unreported and so untaxed. Returns the fine paid."""
        days = offered * quay.poached
        power = self.skill * days
        catch, revenue = power * quay.catch_rate, power * quay.revenue_rate
        fine = (luck < quay.inspection) * quay.fine * days
        earned = profit(revenue, days, self.costs * quay.effort_cost, fine)
        self.step_profit = self.step_profit + earned
        self.days += days
        self.catch += catch
        self.unreported_catch += catch
        self.fines += fine
        self.revenue += revenue
        self.income += revenue
        self.profit += earned
        return fine

    def remember(self, quay: FleetConditions, news: Values) -> None:
        """Update its expected revenue from `news` of what a season would bring a boat of skill 1."""
        self.expected_revenue = quay.recall * self.expected_revenue + (1 - quay.recall) * self.skill * news

    def bank(self) -> None:
        self.savings = self.savings + self.step_profit

    def leaves(self, quay: FleetConditions, luck: Values) -> Values:
        """Whether it wears out or gives up, given a uniform draw. Savings, where they count, replace giving up."""
        worn_out = luck >= quay.survival
        if quay.exits_on_savings:
            return worn_out | (self.savings < 0)
        if quay.entry:
            return luck < -open_access_growth(self.step_profit, quay.entry)
        return worn_out

    def imitators(self, quay: FleetConditions) -> Values:
        """How many boats its profit draws into an open-access fleet, on average."""
        growth = open_access_growth(self.step_profit, quay.entry)
        return growth * (growth > 0)

    def prospect(self, income: float, cost: float, subsidy: float) -> Values:
        """Its year's profit in a fleet where a boat of skill and costs 1 had this income and this cost."""
        return self.skill * income + subsidy - self.costs * cost

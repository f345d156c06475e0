"""A boat's year, from top to bottom. `fleetsim.Boat` is these rules as a Mesa agent.

In each step of the year, every boat is asked in this order:

1. `offer_days`: how much of the season to fish. Once the caps are known, `illegal_days`: how much more.
   Where quota trades, `quota_demand` at one price after another, until the market clears.
2. `land`, `pay_lease` and `land_illegally`: its catch and its money, at the rates that all boats' fishing brings about.
3. `bank` its profit, and `remember` the news.
4. When its fleet adjusts, `imitators`: how many it draws in; and `leaves`: whether it goes.
5. As the year ends, `prospect`: what another fleet would have paid it.

Each rule is plain arithmetic, so that it serves one agent, whose attributes are numbers, and a fleet of columns,
whose attributes are arrays. Amounts are for a whole boat, whatever the resolution.
"""

from dataclasses import dataclass

from fleetsim.laws.investment import open_access_growth, profit, take_home
from fleetsim.laws.quota_demand import best_share, cost_share
from fleetsim.support.arrays import Integers, Mask, Numbers


@dataclass(slots=True)
class FleetConditions:
    """What every boat of a fleet knows: its `quay`.

    Days are counted in full seasons, and rates are for one of them. An agent is given plain numbers.
    """

    year: int = 0
    season: Numbers = 1.0
    tax: Numbers = 0.0
    effort_cost: Numbers = 0.0
    stay_in_port: bool = False
    recall: Numbers = 0.0
    inspection: Numbers = 0.0
    fine: Numbers = 0.0
    survival: Numbers = 1.0  # of a Gatto fleet
    open_access: bool = False
    entry: Numbers = 0.0
    exits_on_savings: bool = False
    # For one step of the year:
    opens_year: bool = True
    subsidy: Numbers = 0.0
    fixed_cost: Numbers = 0.0
    # Known once all boats have offered their days:
    closed_share: Numbers = 0.0  # of the year, by the season and the caps
    fished: Numbers = 0.0  # days fished for each one offered
    poached: Numbers = 0.0
    catch_rate: Numbers = 0.0  # of a boat of skill 1
    revenue_rate: Numbers = 0.0
    # Where quota trades. While boats bid, `revenue_rate` is that which they can expect.
    cost_curvature: Numbers = 0.0
    quota_rate: Numbers = 0.0  # the quota that a boat of skill 1 uses
    lease_price: Numbers = 0.0  # of a unit of quota: on trial, and it may be negative
    lease_rate: Numbers = 0.0  # what a boat of skill 1 pays, once the market has cleared


# What a boat carries from year to year, and what it adds up within one.
LASTING = ("number", "skill", "costs", "savings", "expected_revenue")
ACCOUNTS = ("days", "catch", "revenue", "income", "profit", "unreported_catch", "fines", "lease_paid")


class BoatRules:
    """A boat's traits, accounts and decisions."""

    __slots__ = (*LASTING, *ACCOUNTS, "step_profit")  # a fleet of agents reads them millions of times

    number: Integers | int  # in order of launch
    skill: Numbers  # multiplies its catchability
    costs: Numbers  # multiplies its effort cost and its fixed cost
    savings: Numbers
    expected_revenue: Numbers  # from a full season
    step_profit: Numbers

    def open_books(self) -> None:
        self.days: Numbers = 0.0
        self.catch: Numbers = 0.0
        self.revenue: Numbers = 0.0
        self.income: Numbers = 0.0  # revenue after tax, plus subsidy
        self.profit: Numbers = 0.0
        self.unreported_catch: Numbers = 0.0
        self.fines: Numbers = 0.0
        self.lease_paid: Numbers = 0.0

    def offer_days(self, quay: FleetConditions) -> Numbers:
        """The share of the year that it wants to fish, up to the season."""
        if quay.stay_in_port:
            return quay.season * (take_home(self.expected_revenue, quay.tax, 0) >= self.costs * quay.effort_cost)
        return quay.season

    def illegal_days(self, quay: FleetConditions) -> Numbers:
        """The share of the year that it fishes past the season and the caps: all, if that beats the expected fine."""
        gain = self.expected_revenue - self.costs * quay.effort_cost
        return quay.closed_share * (gain > quay.inspection * quay.fine)

    def quota_demand(self, quay: FleetConditions) -> Numbers:
        """The share of its allowed days for which it would lease quota at `quay.lease_price`: less as that rises."""
        revenue, cost = take_home(self.skill * quay.revenue_rate, quay.tax, 0), self.costs * quay.effort_cost
        return best_share(revenue, self.skill * quay.quota_rate, quay.lease_price, cost, quay.cost_curvature)

    def land(self, quay: FleetConditions, offered: Numbers) -> Numbers:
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
            self.unreported_catch = self.fines = self.lease_paid = 0.0
        else:
            self.days += days
            self.catch += catch
            self.revenue += revenue
            self.income += income
            self.profit += earned
        return earned

    def pay_lease(self, quay: FleetConditions, offered: Numbers, share: Numbers) -> None:
        """Having fished this `share` of the days `offered`, book their quota, and what curved costs spare it."""
        days = offered * quay.fished
        lease = self.skill * days * share * quay.lease_rate
        change = days * (share - cost_share(share, quay.cost_curvature)) * self.costs * quay.effort_cost - lease
        self.lease_paid = self.lease_paid + lease
        self.profit, self.step_profit = self.profit + change, self.step_profit + change

    def land_illegally(self, quay: FleetConditions, offered: Numbers, luck: Numbers) -> Numbers:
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

    def bank(self) -> None:
        self.savings = self.savings + self.step_profit

    def remember(self, quay: FleetConditions, news: Numbers) -> None:
        """Update its expected revenue from `news` of what a season would bring a boat of skill 1."""
        self.expected_revenue = quay.recall * self.expected_revenue + (1 - quay.recall) * self.skill * news

    def imitators(self, quay: FleetConditions) -> Numbers:
        """How many boats its profit draws into an open-access fleet, on average."""
        growth = open_access_growth(self.step_profit, quay.entry)
        return growth * (growth > 0)

    def leaves(self, quay: FleetConditions, luck: Numbers) -> Mask | bool:
        """Whether it wears out or gives up, given `luck`, uniform on 0 to 1.

        Under `exit = "savings"` it gives up when its balance is negative, and not by chance.
        """
        worn_out = luck >= quay.survival
        if quay.exits_on_savings:
            return worn_out | (self.savings < 0)
        if quay.open_access:
            return luck < -open_access_growth(self.step_profit, quay.entry)
        return worn_out

    def prospect(self, income: Numbers, cost: Numbers, subsidy: Numbers) -> Numbers:
        """Its year's profit in a fleet where a boat of skill and costs 1 had this income and this cost."""
        return self.skill * income + subsidy - self.costs * cost

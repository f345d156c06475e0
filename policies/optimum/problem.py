"""A fishery as a problem for dynamic programming: its state variables, and why it may have too many."""

import math
from functools import cached_property

from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.year_map import YearMap
from fleetsim.policies.saved.solved import MOST_VARIABLES, Variable
from fleetsim.policies.shocks import count_shocks
from fleetsim.regulation.learner_action import ActionBox
from fleetsim.scenario.changeable import changes_by_key
from fleetsim.scenario.model import movable_levers

_MOST_ENTRIES = 3
_MOST_REGIMES = 1000
_NEGLIGIBLE, _LONGEST_LOOK = 1e-5, 1000


class ControlProblem:
    """`state` are the variables of the year's map. `variables` adds the last action, where a change of it costs."""

    def __init__(self, prepared: PreparedScenario, finite_horizon: bool = False) -> None:
        self.prepared, self.finite_horizon = prepared, finite_horizon
        self.scenario = scenario = prepared.scenario
        self.year_map = YearMap(prepared)
        self.box = ActionBox({lever: prepared.bounds(lever) for lever in movable_levers(scenario)})
        self.shocks = count_shocks(prepared)
        self.discount = 1 / (1 + scenario.regulator.discount_rate)
        self.interval = scenario.regulator.decision_interval
        self.charges_change = scenario.regulator.change_penalty > 0
        # Whether a year's value depends on the action that came before it.
        self.remembers = self.charges_change or self.interval > 1

        classes = range(scenario.classes)
        columns = {
            "stock": classes,
            "boats": self.year_map.moving,
            "farm_stock": () if prepared.start.farm_stock is None else classes,
        }
        places = [(source, column) for source, within in columns.items() for column in within]
        self.state = tuple(
            Variable.parse({"name": name, "source": source, "column": column})
            for name, (source, column) in zip(self.year_map.names, places, strict=False)  # orders come last
        )
        last = self.box.names if self.charges_change else []
        self.variables = self.state + tuple(
            Variable(name=f"last {name}", source="last_action", column=column) for column, name in enumerate(last)
        )

    @cached_property
    def turning_years(self) -> set[int]:
        """The years whose parameters differ from the year before's. After the run, those of its last year hold."""
        years, turns = self.scenario.years, set[int]()
        for change in self.scenario.changes:
            moving = range(change.from_year + 1, min(change.end + 1, years))
            turns.update(moving if change.value is None else (change.from_year, change.end))
        return {year for year in turns if 0 < year < years}

    @property
    def steady_from(self) -> int:
        """The first year of decision from which the best policy no longer depends on the year."""
        year = self.scenario.years if self.finite_horizon else max(self.turning_years, default=0)
        return math.ceil(year / self.interval) * self.interval

    @property
    def look_ahead(self) -> int:
        """The years that stand for an endless horizon."""
        fades = math.log(_NEGLIGIBLE) / math.log(self.discount) if self.discount < 1 else math.inf
        return 0 if self.finite_horizon else math.ceil(min(fades, _LONGEST_LOOK))

    @property
    def barely_discounts(self) -> bool:
        return self.look_ahead == _LONGEST_LOOK

    def obstacle(self) -> str | None:
        """Why dynamic programming cannot find the optimum, as a clause, or None."""
        regulator = self.scenario.regulator
        if flaws := [f"regulator.{key}" for key in ("survey_noise", "survey_lag") if getattr(regulator, key)]:
            return (
                f"the regulator's view is imperfect ({' and '.join(flaws)}), so the best decision depends on the "
                "whole history of surveys"
            )
        unseen = self._unseen_variables()
        names = [*(variable.name for variable in self.variables), *unseen]
        if len(names) > MOST_VARIABLES:
            listed = ", ".join(names[:12]) + ", ..." * (len(names) > 12)
            return f"it has {len(names)} state variables ({listed}), and a grid can hold {MOST_VARIABLES}"
        if unseen:
            cause = "a fleet's lag or memory" if self.year_map.ordering else "noise_autocorrelation"
            return f"the regulator's view is imperfect: it cannot see {unseen[0]}, a state variable that {cause} adds"
        if len(self.box.names) > _MOST_ENTRIES:
            entries = self.box.names
            return f"it has {len(entries)} levers to set ({', '.join(entries)}), and a grid can hold {_MOST_ENTRIES}"
        if len(self.turning_years) > _MOST_REGIMES:
            return f"its [[changes]] make {len(self.turning_years):,} years differ, over the limit of {_MOST_REGIMES:,}"
        return None

    def _unseen_variables(self) -> list[str]:
        unseen, changing = self.year_map.names[len(self.state) :], changes_by_key(self.scenario)
        for place, table in self.scenario.stocks.items():
            keys = ("noise", "noise_autocorrelation")
            if all(getattr(table, key) or f"{place}.{key}" in changing for key in keys):
                species = table.count_species(self.scenario.classes)
                unseen += [f"the last shock to {place}{f'_{n + 1}' * (species > 1)}" for n in range(species)]
        regulator = self.scenario.regulator
        if regulator.implementation_noise and regulator.implementation_autocorrelation:
            unseen.append("the last implementation error")
        return unseen

"""One scenario's results, arranged for reading."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.experiments.mse.design.format import FORMAT_VERSION, Experiment
from fleetsim.experiments.mse.design.sweeps import is_unknown
from fleetsim.experiments.mse.metrics import BUILT_IN, OF_AGES, SUFFIXES
from fleetsim.experiments.mse.report.words import key_noun
from fleetsim.experiments.mse.stored import StoredRun
from fleetsim.experiments.mse.verdict import CANNOT_TELL, YES, Verdict, effort, judge, standing, unpaired_lead
from fleetsim.experiments.output.numbers import as_setting, without_rounding_error
from fleetsim.policies.binding_levers import shortfall
from fleetsim.scenario import Scenario
from fleetsim.scenario.levers import HARVEST_LEVERS
from fleetsim.support.toml_tables import without_version

_MOST_DRAWN, _MOST_LISTED = 8, 24
_HEADLINE_OF_AGES = ("ssb", "fbar", "landings", "discards", "catch_variability")


def by_scenario(stored: StoredRun) -> list["ScenarioResults"]:
    experiment = Experiment.parse(without_version(stored.inputs, FORMAT_VERSION, stored.folder))
    overall = stored.table("overall")
    return [ScenarioResults(stored, experiment, overall, name) for name in experiment.scenarios]


class ScenarioResults:
    """`overall` and `cells` are those of the first engine, which gives the answer. `overall` is by candidate."""

    def __init__(self, stored: StoredRun, experiment: Experiment, overall: pd.DataFrame, name: str) -> None:
        self.name, self.experiment, self.metrics = name, experiment, stored.metrics
        findings = stored.manifest["findings"]
        self.engine, *self.other_engines = experiment.engines
        self.scenario: dict[str, Any] = experiment.scenarios[name].scenario
        self.verdicts = {verdict["engine"]: verdict for verdict in findings["verdicts"] if verdict["scenario"] == name}
        self.reference_engine = "aggregate" if "aggregate" in experiment.engines else self.engine
        # By engine and candidate: each metric on the reference engine, and then this one's gap with its interval.
        self.gaps: dict[str, dict[str, dict[str, list[Any]]]] = {}
        for gap in findings["gaps"]:
            if gap["scenario"] == name:
                self.gaps.setdefault(gap["engine"], {})[gap["candidate"]] = gap["metrics"]
        # Release 0.1.0 kept none of these.
        self.knowledge = [found for found in findings.get("knowledge", ()) if found["scenario"] == name]
        self.long_run = next((found for found in findings.get("long_run", ()) if found["scenario"] == name), None)
        self.levers: dict[str, dict[str, Any]] = findings.get("levers", {}).get(name, {})
        self.benchmarks: list[str] = self.verdicts[self.engine].get("benchmarks", [])
        self.inherits: dict[str, dict[str, Any]] = findings["inherits"][name]
        self.baseline: str = findings["baseline"]
        self.goal: str = self.verdicts[self.engine]["goal"]
        self.sign: int = self.verdicts[self.engine]["sign"]
        self.ranked: list[str] = self.verdicts[self.engine]["ranked"]
        self.risk, self.limit = experiment.decision.risk, experiment.decision.limit
        self.axes: list[dict[str, Any]] = stored.manifest["axes"]
        self.unknowns: list[str] = [key for axis in self.axes if not axis["choice"] for key in axis["keys"]]
        ours = overall[overall["scenario"] == name].copy()
        for money in {"profit", "rent", "objective"} & set(ours.columns):
            columns = ours.columns.intersection([money + suffix for suffix in SUFFIXES])
            ours[columns] = without_rounding_error(ours[columns], ours[money])
        self.by_engine = {
            engine: ours[ours["engine"] == engine].set_index("candidate") for engine in experiment.engines
        }
        self.overall = self.by_engine[self.engine]
        cells = stored.cells
        self.cells = cells[(cells["scenario"] == name) & (cells["engine"] == self.engine)]
        self.states = len(self.cells) // len(self.overall)
        self.has_unknown_keys = any(map(is_unknown, self.unknowns))
        told_all = {candidate: {"truth": True} for candidate in self.overall.index}  # as in release 0.1.0
        self.beliefs: dict[str, dict[str, Any]] = findings.get("beliefs", {}).get(name, told_all)
        sampled = [axis["kind"] for axis in self.axes if axis["kind"] != "grid" and not axis["choice"]]
        self.shares_noise = bool(sampled) and not experiment.independent_noise
        sources = ["replicates"] * (self.shares_noise or not sampled)
        self.trials = " and ".join(sources + ["draws" if kind == "draws" else "samples" for kind in sampled])

    @property
    def years(self) -> int | None:
        """The run's length, unless that is swept."""
        return None if "years" in self.unknowns else self.scenario.get("years", Scenario.model_fields["years"].default)

    @property
    def first_year(self) -> int:
        """What year 0 is called."""
        return 0 if "first_year" in self.unknowns else int(self.scenario.get("first_year", 0))

    @property
    def run_noun(self) -> str:
        """What one simulation is called. Over several states it is one replicate of one state."""
        return "replicate" if self.states == 1 else "run"

    @property
    def window_words(self) -> str | None:
        window = self.experiment.metrics.window
        return window and f"years {self.first_year + window[0]} to {self.first_year + window[1]}"

    @cached_property
    def has_ages(self) -> bool:
        return any(self.has_built_in(name) and self.exists(name) for name in OF_AGES)

    def shared_replicates(self, engine: str) -> int:
        return min(map(self.experiment.replicates_on, (engine, self.reference_engine)))

    def row(self, candidate: str, engine: str | None = None) -> Any:
        return self.by_engine[engine or self.engine].loc[candidate]

    def within_limit(self, candidate: str, engine: str | None = None) -> str:
        return standing(self.row(candidate, engine), self.experiment.decision)

    def fleet_shortfall(self, candidate: str) -> float:
        """The share of years in which only the fleet's power limited the catch, if enough to affect the risk."""
        use = self.levers.get(candidate)
        return shortfall(use["share_bound"], set(use["imposes"]).intersection(HARVEST_LEVERS)) if use else 0.0

    def may_owe_safety_to_fleet(self, candidate: str, engine: str | None = None) -> bool:
        return self.within_limit(candidate, engine) == YES and self.fleet_shortfall(candidate) > 0

    @cached_property
    def within_limit_by_state(self) -> pd.DataFrame:
        """With a row for each candidate and a column for each state."""
        cells = self.cells[["status", self.risk, f"{self.risk}_low", f"{self.risk}_high"]].to_dict("records")
        answers = np.array([standing(cell, self.experiment.decision) for cell in cells])
        return pd.DataFrame(answers.reshape(len(self.overall), -1), index=self.overall.index)

    def leads(self, engine: str | None = None) -> dict[str, list[Any]]:
        """The leader's lead, with its interval, over each rival that may be within the limit."""
        engine = engine or self.engine
        stored, rows = self.verdicts[engine], self.by_engine[engine]
        if "outcome" in stored or not stored["ranked"]:
            return dict(stored["leads"])
        leader = stored["ranked"][0]
        rivals = (c for c in rows.index if c != leader and self.within_limit(c, engine) in (YES, CANNOT_TELL))
        return {c: stored["leads"].get(c) or unpaired_lead(rows, leader, c, self.goal, self.sign) for c in rivals}

    def verdict(self, engine: str | None = None) -> Verdict:
        """As it was stored. A folder of release 0.1.0 has none, and is judged from its tables."""
        stored = self.verdicts[engine or self.engine]
        if "outcome" in stored:
            return Verdict(*(stored[field] for field in Verdict._fields))
        standings = {candidate: self.within_limit(candidate, engine) for candidate in self.overall.index}
        return judge(standings, stored["ranked"], self.leads(engine))

    def needed(self, engine: str | None = None) -> dict[str, Any] | None:
        """The trials that could settle the verdict."""
        needed: dict[str, Any] | None = self.verdicts[engine or self.engine].get("needed")
        return needed

    def needed_for_risk(self, candidates: list[str]) -> dict[str, Any] | None:
        """The trials that could put them all on one side of the limit or the other."""
        each = [self.verdicts[self.engine].get("needed_for_risk", {}).get(candidate) for candidate in candidates]
        return max(each, key=effort) if all(each) else None

    @cached_property
    def best_first(self) -> list[str]:
        """Those whose estimate is within the limit by merit, then the others by risk, and the benchmarks last."""
        others = self.overall.drop(self.ranked + self.benchmarks)
        order = np.lexsort((-self.sign * others[self.goal].to_numpy(), others[self.risk].to_numpy()))
        return [*self.ranked, *others.index[order], *self.benchmarks]

    @cached_property
    def drawn(self) -> list[str]:
        """The candidates that the figures follow, in the experiment's order: all of a few, or each policy's best."""
        finished = self.overall.loc[self.best_first].query("status == 'ok'")
        chosen = finished if len(finished) <= _MOST_DRAWN else finished.drop_duplicates("policy")[:_MOST_DRAWN]
        return [candidate for candidate in self.overall.index if candidate in chosen.index]

    @cached_property
    def listed(self) -> list[str]:
        """The candidates that the tables hold, best first."""
        chosen = {*self.best_first[:_MOST_LISTED], *self.drawn, self.baseline, *self.benchmarks[:_MOST_DRAWN]}
        return [candidate for candidate in self.best_first if candidate in chosen]

    @cached_property
    def headline_metrics(self) -> list[str]:
        # Where consumers spend a fixed sum, open access leaves no rent to speak of.
        extras = ["welfare"] if self.exists("welfare") else []
        own = list(self.experiment.metrics.own)[:2]
        if self.has_ages:  # the fleet has a table of its own
            return list(dict.fromkeys([self.risk, self.goal, *own, *filter(self.has_built_in, _HEADLINE_OF_AGES)]))
        return list(dict.fromkeys([self.risk, self.goal, *own, "collapse", *(extras or ["rent"]), "catch", "jobs"]))

    @property
    def has_trade(self) -> bool:
        return any(use.get("share_bound", {}).get("tradable") for use in self.levers.values())

    def exists(self, metric: str) -> bool:
        return bool(self.overall[metric].notna().any())

    def has_built_in(self, metric: str) -> bool:
        """An older folder may lack it, and a user's own metric may have its name."""
        return self.metrics.get(metric) is BUILT_IN[metric]

    def level(self, name: str) -> float | None:
        """A reference level, if it exists and is the same in every state."""
        values = self.cells.loc[self.cells["status"] == "ok", name]
        return float(values.iloc[0]) if len(values) and np.allclose(values, values.iloc[0], rtol=1e-6, atol=0) else None

    def by_state(self, metric: str) -> pd.DataFrame:
        """A metric with a row for each candidate and a column for each state."""
        return pd.DataFrame(self.cells[metric].to_numpy().reshape(len(self.overall), -1), index=self.overall.index)

    def describe_state(self, state: int) -> str:
        values = {key: as_setting(_rounded(self.cells[key].iloc[state])) for key in self.unknowns}
        return ", ".join(f"{key_noun(key, self.scenario)} = {value}" for key, value in values.items())


def _rounded(value: Any) -> Any:
    return float(f"{value:.4g}") if isinstance(value, float) else value

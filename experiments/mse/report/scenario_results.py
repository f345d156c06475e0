"""One scenario's results, arranged for reading."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.experiments.mse.design.format import FORMAT_VERSION, Experiment
from fleetsim.experiments.mse.stored import StoredRun
from fleetsim.experiments.output.numbers import as_setting
from fleetsim.support.toml_tables import without_version

_MOST_DRAWN, _MOST_LISTED = 8, 24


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
        self.gaps = [gap for gap in findings["gaps"] if gap["scenario"] == name]
        self.inherits: dict[str, dict[str, Any]] = findings["inherits"][name]
        self.baseline: str = findings["baseline"]
        self.goal: str = self.verdicts[self.engine]["goal"]
        self.sign: int = self.verdicts[self.engine]["sign"]
        self.ranked: list[str] = self.verdicts[self.engine]["ranked"]
        self.risk, self.limit = experiment.decision.risk, experiment.decision.limit
        self.is_within = experiment.decision.accepts
        self.axes: list[dict[str, Any]] = stored.manifest["axes"]
        self.unknowns: list[str] = [key for axis in self.axes if not axis["choice"] for key in axis["keys"]]
        ours = overall[overall["scenario"] == name]
        self.by_engine = {
            engine: ours[ours["engine"] == engine].set_index("candidate") for engine in experiment.engines
        }
        self.overall = self.by_engine[self.engine]
        cells = stored.cells
        self.cells = cells[(cells["scenario"] == name) & (cells["engine"] == self.engine)]
        self.states = len(self.cells) // len(self.overall)

    def row(self, candidate: str, engine: str | None = None) -> Any:
        return self.by_engine[engine or self.engine].loc[candidate]

    def within_limit(self, candidate: str, engine: str | None = None) -> str:
        """How a candidate stands to the risk limit, in a word or two."""
        row = self.row(candidate, engine)
        if row["status"] != "ok":
            return "failed"
        if np.isnan(row[self.risk]):
            return "unknown"
        if self.is_within(row[self.risk]):
            return "yes" if self.is_within(row[f"{self.risk}_high"]) else "likely"
        return "unlikely" if self.is_within(row[f"{self.risk}_low"]) else "no"

    @cached_property
    def best_first(self) -> list[str]:
        """Those within the limit by merit, and then the others by risk."""
        others = self.overall.drop(self.ranked)
        order = np.lexsort((-self.sign * others[self.goal].to_numpy(), others[self.risk].to_numpy()))
        return [*self.ranked, *others.index[order]]

    @cached_property
    def drawn(self) -> list[str]:
        """The candidates that the figures follow, in the experiment's order: all of a few, or each policy's best."""
        finished = self.overall.loc[self.best_first].query("status == 'ok'")
        chosen = finished if len(finished) <= _MOST_DRAWN else finished.drop_duplicates("policy")[:_MOST_DRAWN]
        return [candidate for candidate in self.overall.index if candidate in chosen.index]

    @cached_property
    def listed(self) -> list[str]:
        """The candidates that the tables hold, best first."""
        chosen = {*self.best_first[:_MOST_LISTED], *self.drawn, self.baseline}
        return [candidate for candidate in self.best_first if candidate in chosen]

    @cached_property
    def headline_metrics(self) -> list[str]:
        # Where consumers spend a fixed sum, open access leaves no rent to speak of.
        extras = ["welfare"] if self.exists("welfare") else []
        own = list(self.experiment.metrics.own)[:2]
        return list(dict.fromkeys([self.risk, self.goal, *own, "collapse", *(extras or ["rent"]), "catch", "jobs"]))

    def exists(self, metric: str) -> bool:
        return bool(self.overall[metric].notna().any())

    def level(self, name: str) -> float | None:
        """A reference level, if it exists and is the same in every state."""
        values = self.cells.loc[self.cells["status"] == "ok", name]
        return float(values.iloc[0]) if len(values) and np.allclose(values, values.iloc[0], rtol=1e-6, atol=0) else None

    def by_state(self, metric: str) -> pd.DataFrame:
        """A metric with a row for each candidate and a column for each state."""
        return pd.DataFrame(self.cells[metric].to_numpy().reshape(len(self.overall), -1), index=self.overall.index)

    def describe_state(self, state: int) -> str:
        values = [f"{key} = {as_setting(_rounded(self.cells[key].iloc[state]))}" for key in self.unknowns]
        return ", ".join(values)


def _rounded(value: Any) -> Any:
    return float(f"{value:.4g}") if isinstance(value, float) else value

"""What a comparison found."""

import json
import os
from dataclasses import dataclass, field, fields, is_dataclass
from pathlib import Path
from typing import Any

from fleetsim.engines.trajectories import Trajectories
from fleetsim.errors import InputError
from fleetsim.experiments.comparison.convergence import Convergence
from fleetsim.experiments.comparison.gaps import Measure
from fleetsim.experiments.comparison.ranking import Ranking
from fleetsim.experiments.comparison.recovery import Recovered
from fleetsim.scenario import Scenario
from fleetsim.support.files import check_writable, write_text
from fleetsim.support.intervals import Estimate
from fleetsim.version import VERSION

FORMAT_VERSION = 1
REPORT, DATA = "report.html", "comparison.json"


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Individuals against the aggregate. Printing it gives the tables of `fleetsim compare`."""

    scenario: str
    policy: str | None
    """The first policy, under which everything but the ranking is measured."""
    engine: str
    years: int
    replicates: int
    seed: int
    resolution: int
    tolerance: float
    behaviours: list[str]
    measures: dict[str, Measure]
    convergence: Convergence
    recovered: list[Recovered]
    ranking: Ranking | None
    """None unless several policies were given."""
    _fishery: Scenario = field(repr=False)
    _runs: dict[str, Trajectories] = field(repr=False)  # of the aggregate, identical boats and individuals

    @property
    def material(self) -> list[str]:
        """The measures whose gap is material."""
        return [name for name, measure in self.measures.items() if measure.gap.material]

    @property
    def causes(self) -> list[str]:
        """The behaviours without which some measure is materially different, the largest effect first."""
        effects = {
            name: [abs(m.causes[name].mean) for m in self.measures.values() if m.causes[name].material]
            for name in self.behaviours
        }
        return sorted((name for name in effects if effects[name]), key=lambda name: -max(effects[name]))

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        from fleetsim.experiments.comparison.text import findings

        answer = {"findings": findings(self), "material": self.material, "causes": self.causes}
        return {"format_version": FORMAT_VERSION, "version": VERSION, **answer, **_plain(self)}

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write report.html and comparison.json into a folder."""
        from fleetsim.experiments.comparison.report import report

        check_folder(Path(folder))
        page = report(self)
        write_text(Path(folder) / DATA, json.dumps(self.to_dict(), indent=2, allow_nan=False) + "\n")
        write_text(Path(folder) / REPORT, page)

    def __repr__(self) -> str:
        from fleetsim.experiments.comparison.text import as_text

        return as_text(self)


def check_folder(folder: Path) -> None:
    for name in (REPORT, DATA):
        check_writable(folder / name)
    if (folder / REPORT).exists() and not (folder / DATA).exists():
        raise InputError(f"{folder / REPORT}: is not a comparison's report, and would be lost. Choose another folder.")


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {part.name: _plain(getattr(value, part.name)) for part in fields(value) if part.repr}
    if isinstance(value, Estimate):
        return value._asdict()
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    return [_plain(entry) for entry in value] if isinstance(value, list) else value

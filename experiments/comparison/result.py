"""A comparison as the user gets it: to read, print and save."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fleetsim.engines.trajectories import Trajectories
from fleetsim.experiments.comparison.measurements import Measurements
from fleetsim.experiments.comparison.text import as_text, findings, setting, tables
from fleetsim.experiments.output.json import plain, with_warnings, write_json
from fleetsim.scenario import Scenario
from fleetsim.support import file_kinds
from fleetsim.support.display import Block, DisplayTable, Doubt, displays
from fleetsim.support.files import check_writable, write_text
from fleetsim.version import VERSION

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
REPORT, DATA = "report.html", "comparison.json"


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Measurements):
    """Individuals against the aggregate equations, from `compare`. Printing it gives the tables of `fleetsim compare`.

    Attributes:
        scenario: Its name.
        policy: The name of the first policy, under which everything but the ranking is measured.
        engine, years, replicates, seed, resolution, tolerance: How the individuals were run and judged.
        behaviours: Those of individuals that the scenario switches on.
        measures: By name, each quantity's level in the `aggregate` and among `individuals`, and the `gap`, with its
            `mean`, its 95% interval from `low` to `high`, and its `verdict`.
        convergence: How the error of identical boats falls as the resolution rises.
        recovered: The fleet rules' parameters, as estimated from the individuals' output.
        ranking: The policies' order on each side. None unless several were given.
        collapses_at_blim: Whether a collapse means an SSB below Blim.
        revenue: The aggregate's yearly mean, beside which a small rent is judged.

    Example:
        >>> result = experiments.compare(fleetsim.load("schaefer", {"years": 10}), replicates=5)
        >>> result.material, result.measures["catch"].gap.verdict
        ([], 'negligible')
    """

    _fishery: Scenario = field(repr=False)
    _runs: dict[str, Trajectories] = field(repr=False)  # of the aggregate, identical boats and individuals

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        answer = {"findings": findings(self), "material": self.material, "causes": self.causes}
        data = {"format_version": FORMAT_VERSION, "version": VERSION, **answer, **plain(self)}
        return with_warnings(data, self._fishery)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write report.html and comparison.json into `folder`."""
        from fleetsim.experiments.comparison.report import report

        check_folder(Path(folder))
        page = report(self, self._fishery, self._runs)
        write_json(Path(folder) / DATA, self.to_dict(), file_kinds.COMPARISON)
        write_text(Path(folder) / REPORT, page, file_kinds.REPORT)

    def figures(self) -> "dict[str, Figure]":
        """The report's figures by name, as Matplotlib's."""
        from fleetsim.experiments.comparison.report import drawings

        return {name: drawing.figure for name, drawing in drawings(self, self._fishery, self._runs).items()}

    def __repr__(self) -> str:
        return as_text(self)

    def _blocks(self) -> Iterator[Block]:
        yield from findings(self)
        yield from map(Doubt, self._fishery.warnings)
        yield " ".join(setting(self))
        for table in tables(self).values():
            yield table.title
            yield from [DisplayTable(table.header, table.rows)] if table.rows else ()
            yield from table.notes

    _repr_html_, _repr_pretty_ = displays(_blocks)


def check_folder(folder: Path) -> None:
    is_ours = file_kinds.FileKind(
        "a comparison's report", lambda path: (folder / DATA).exists() and file_kinds.REPORT.describes(path)
    )
    check_writable(folder / REPORT, is_ours)
    check_writable(folder / DATA, file_kinds.COMPARISON)

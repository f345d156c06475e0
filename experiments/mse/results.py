"""A finished run, read from its folder. Reading runs no code of the user's."""

import os
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from fleetsim.errors import InputError
from fleetsim.experiments.mse.stored import StoredRun
from fleetsim.support import file_kinds
from fleetsim.support.display import Block, block_as_text, displays
from fleetsim.support.files import check_writable, write_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Results:
    """The tables of one experiment, from `run` or `load`. Each is read when it is first asked for.

    Args:
        folder: Where they were written.

    Attributes:
        folder: The same, as a `Path`.
        fingerprint: A hash of the experiment's inputs, by which a run knows its own folder.

    Example:
        >>> design = {"scenario": "gatto-managed", "policies": {"half": "half-escapement"}, "trajectories": True}
        >>> results = experiments.run(design, "trial", settings={"years": 10}, replicates=5, report=False)
        >>> len(results.summary), len(results.replicates), len(results.trajectories)
        (1, 5, 50)
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        self._stored = StoredRun(self.folder)

    @property
    def fingerprint(self) -> str:
        return self._stored.fingerprint

    @property
    def inputs(self) -> dict[str, Any]:
        """The experiment as it was run, with its scenarios and rules spelt out."""
        return self._stored.inputs

    @property
    def versions(self) -> dict[str, str]:
        """Those of Python and the packages that ran the replicates."""
        return dict(self._stored.manifest["findings"]["versions"])

    @cached_property
    def summary(self) -> pd.DataFrame:
        """`summary.csv`: a row for each scenario, sweep point, policy and engine."""
        return self._stored.table("summary")

    @cached_property
    def overall(self) -> pd.DataFrame:
        """A row for each scenario, engine and candidate, over all the swept states of the fishery."""
        return self._stored.table("overall")

    @property
    def failures(self) -> pd.DataFrame:
        """A row for each cell that failed, with its `error`."""
        failed = self._stored.cells[self._stored.cells["status"] == "failed"]
        return failed[[*self._stored.labels, "error"]].reset_index(drop=True)

    @cached_property
    def replicates(self) -> pd.DataFrame:
        """Each replicate's metrics, in the cells that did not fail."""
        return self._stored.gather("scores").drop(columns="years_below_blim", errors="ignore")

    @cached_property
    def trajectories(self) -> pd.DataFrame:
        """Every year of every replicate, if the experiment has `trajectories = true`."""
        if not self.inputs.get("trajectories"):
            raise InputError(f"{self.folder}: kept no trajectories. Run the experiment with trajectories = true.")
        return self._stored.gather("trajectories")

    def report(self, path: str | os.PathLike[str] | None = None) -> Path:
        """Draw the report again, to `path` or else to the folder's `report.html`."""
        from fleetsim.experiments.mse.report.page import draw

        target = self.folder / "report.html" if path is None else Path(path)
        check_writable(target, file_kinds.REPORT)
        write_text(target, draw(self._stored), file_kinds.REPORT)
        return target

    def figures(self) -> "dict[str, Figure]":
        """The report's figures by name, as Matplotlib's. Each call draws them afresh."""
        from fleetsim.experiments.mse.report.single_figures import single_figures

        return single_figures(self._stored)

    def __repr__(self) -> str:
        return f"Results({str(self.folder)!r})"

    def __str__(self) -> str:
        from fleetsim.experiments.mse.report.brief import doubts, in_a_terminal

        return "\n".join([in_a_terminal(self._stored), *map(block_as_text, doubts(self._stored))])

    def _blocks(self) -> Iterator[Block]:
        from fleetsim.experiments.mse.report.brief import in_a_notebook

        return in_a_notebook(self._stored)

    _repr_html_, _repr_pretty_ = displays(_blocks)


def load(folder: str | os.PathLike[str]) -> Results:
    """Open the results that `run` or `fleetsim run` left.

    Args:
        folder: Where they were written.

    Example:
        >>> written = experiments.run({"scenario": "gatto", "policies": {"open": "unregulated"}}, "trial", report=False)
        >>> experiments.load("trial").summary.equals(written.summary)
        True
    """
    return Results(folder)

"""Reading back what a finished run stored."""

import tomllib
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from fleetsim.errors import InputError
from fleetsim.experiments.mse import folder as folders
from fleetsim.experiments.mse.metrics import Metric, with_built_in
from fleetsim.experiments.output.terms import as_label


class StoredRun:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.manifest = folders.read_manifest(folder)
        if "findings" not in self.manifest:
            raise InputError(f"{folder}: its run has not finished. Run the experiment again to complete it.")
        self.fingerprint = str(self.manifest["fingerprint"])
        self.swept: list[str] = [key for axis in self.manifest["axes"] for key in axis["keys"]]
        self.labels = ["policy", "engine", "scenario", *self.swept]

    @cached_property
    def metrics(self) -> dict[str, Metric]:
        """Those that it holds: an older release scored fewer."""
        own = {name: Metric(as_label(label), *rest) for name, (label, *rest) in self.manifest["own_metrics"].items()}
        return {name: metric for name, metric in with_built_in(own).items() if name in self.cells}

    @property
    def inputs(self) -> dict[str, Any]:
        return tomllib.loads(self.manifest["experiment"])

    @cached_property
    def cells(self) -> pd.DataFrame:
        return self.table("cells")

    def table(self, name: str) -> pd.DataFrame:
        table: pd.DataFrame = folders.read_table(self.folder / f"{name}.parquet", self.fingerprint)[0].to_pandas()
        return table

    def gather(self, kind: str, labels: list[str] | None = None) -> pd.DataFrame:
        """One kind of table from all the chunks, for the cells that did not fail, under those cells' `labels`."""
        empty = pd.DataFrame({"cell": [], "replicate": []}, dtype="int64")
        rows = pd.concat([table for table in self._chunks(kind) if len(table)] or [empty], ignore_index=True)
        cells = self.cells.loc[self.cells["status"] == "ok", ["cell", *(labels or self.labels)]]
        return cells.merge(rows, on="cell").drop(columns="cell")

    def kept_runs(self) -> pd.DataFrame:
        """The years of the replicates that the figures draw. Saved folders fix the table's name."""
        return self.gather("futures", ["scenario", "engine", "candidate"])

    def _chunks(self, kind: str) -> Iterator[pd.DataFrame]:
        for chunk in range(self.manifest["chunks"]):
            notes = folders.read_table(folders.chunk_path(self.folder, chunk, "scores"), self.fingerprint, [])[1]
            if kind == "scores" or kind in notes["tables"]:
                yield folders.read_table(folders.chunk_path(self.folder, chunk, kind), self.fingerprint)[0].to_pandas()

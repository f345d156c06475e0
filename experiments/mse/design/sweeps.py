"""The points at which an experiment is run: grids, a Latin hypercube and rows of draws, all crossed."""

import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from fleetsim.dynamics.noise import generator
from fleetsim.errors import InputError
from fleetsim.experiments.mse.design.format import Experiment
from fleetsim.scenario import Scenario
from fleetsim.support.files import decode
from fleetsim.support.toml_tables import join_key, parse_settings, split_key


@dataclass(frozen=True)
class SweepAxis:
    """Keys that move together, with a row of values for each of their steps."""

    kind: Literal["grid", "hypercube", "draws"]
    keys: tuple[str, ...]
    rows: Sequence[Sequence[Any]]

    @property
    def is_choice(self) -> bool:
        """Whether it moves only what the regulator picks, rather than anything that is unknown."""
        return all(policy_of(key) is not None for key in self.keys)

    def settings(self, step: int) -> dict[str, Any]:
        return dict(zip(self.keys, self.rows[step], strict=True))


def policy_of(key: str) -> str | None:
    """The policy that a key such as policies.NAME.target belongs to, or None for a scenario's key."""
    parts = split_key(key)
    return parts[1] if parts[0] == "policies" and len(parts) > 2 else None


def count(axes: Sequence[SweepAxis]) -> int:
    return math.prod(len(axis.rows) for axis in axes)


def steps_at(axes: Sequence[SweepAxis], point: int) -> list[int]:
    """Each axis's step at a numbered point of their product. The last axis moves fastest."""
    steps: list[int] = []
    for axis in reversed(axes):
        point, step = divmod(point, len(axis.rows))
        steps.insert(0, step)
    return steps


def settings_at(axes: Sequence[SweepAxis], point: int) -> dict[str, Any]:
    steps = zip(axes, steps_at(axes, point), strict=True)
    return {key: value for axis, step in steps for key, value in axis.settings(step).items()}


def grids(experiment: Experiment) -> list[SweepAxis]:
    listed = ((key, values) for key, values in experiment.sweep.items() if isinstance(values, list))
    return [SweepAxis("grid", (key,), [(value,) for value in values]) for key, values in listed]


def hypercube(experiment: Experiment) -> SweepAxis:
    from scipy.stats import qmc

    ranges = {key: span for key, span in experiment.sweep.items() if isinstance(span, dict)}
    # The keyword is `rng` from SciPy 1.15, and `seed` in all versions.
    sampler = qmc.LatinHypercube(len(ranges), seed=generator(experiment.seed, "hypercube", 0))
    columns = []
    for share, span in zip(sampler.random(experiment.samples).T, ranges.values(), strict=True):
        low, high = span["from"], span["to"]
        columns.append(low * (high / low) ** share if span["log"] else low + (high - low) * share)
    return SweepAxis("hypercube", tuple(ranges), np.transpose(columns).tolist())


def read_draws(data: bytes, source: str) -> SweepAxis:
    """A CSV file's rows. With semicolons or tabs between the cells, a comma may be the decimal mark."""
    text = re.sub(r'(?m)^"?(# |sep=|```).*', "", decode(data, source))  # comments, and what other programs add
    header = next((line for line in text.split("\n") if line.strip(" ,;\t")), "")
    delimiter = max(",;\t", key=header.count) if any(mark in header for mark in ",;\t") else ";"
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        lines = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader if "".join(cells).strip()]
    except csv.Error as error:
        raise InputError(f"{source}: line {reader.line_num}: {error}. Save it again as CSV.") from None
    if len(lines) < 2:
        raise InputError(f"{source}: has no draws. It needs a header of dotted keys, and a row for each draw.")
    names = lines[0][1]
    named = [column for column, name in enumerate(names) if name]
    for name in filter(None, names):
        if "." not in name and name not in Scenario.model_fields:
            raise InputError(
                f"{source}: line {lines[0][0]}: '{name:.60}' is not a dotted key such as stock.growth. "
                "Start the file with a header of such keys, and remove any other column."
            )
    rows = []
    for number, cells in lines[1:]:
        filled = [column for column, cell in enumerate(cells) if cell]
        for column in set(filled).intersection(range(len(names))).difference(named):
            raise InputError(f"{source}: column {column + 1} has no header. Name it with a key, or remove it.")
        if filled != named:
            raise InputError(f"{source}: line {number}: has {len(filled)} values for {len(named)} keys. Give each one.")
        rows.append([_value(cells[column], f"{source}: line {number}") for column in named])
    return SweepAxis("draws", tuple(join_key(*split_key(names[column])) for column in named), rows)


def _value(cell: str, place: str) -> Any:
    whole, comma, decimals = cell.partition(",")
    if comma and len(decimals) == 3 and decimals.isdecimal() and whole.isdecimal() and 0 < int(whole) < 1000:
        raise InputError(f"{place}: '{cell}' may be {whole}.{decimals} or {whole}{decimals}. Write it as one of those.")
    try:
        return float(cell.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        return parse_settings([f"value={cell}"])["value"]

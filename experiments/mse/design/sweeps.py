"""The points at which an experiment is run: grids, a Latin hypercube and rows of draws, all crossed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from fleetsim.dynamics.noise import generator
from fleetsim.experiments.mse.design.format import Experiment
from fleetsim.regulation.beliefs import KNOWN
from fleetsim.support.toml_tables import split_key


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


def is_unknown(key: str) -> bool:
    """Whether a manager is left to guess a swept key."""
    return policy_of(key) is None and split_key(key)[0] not in KNOWN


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

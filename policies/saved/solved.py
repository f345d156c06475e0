"""A solved policy: a table of levers over a grid of states, read by linear interpolation."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import StrictInt, StrictStr

from fleetsim.errors import FleetsimWarning
from fleetsim.policies.saved.archive import Archive, ArchivedPolicy, MadeFor, bounds_arrays, check_scale
from fleetsim.regulation.learner_action import ActionBox
from fleetsim.regulation.observation import Observation
from fleetsim.regulation.policy_runner import Policy
from fleetsim.scenario import Scenario
from fleetsim.scenario.values import Positive
from fleetsim.support.arrays import Array, Integers
from fleetsim.support.toml_tables import Table

MOST_VARIABLES = 3


class Variable(Table):
    """One axis of the grid: a column of an observation's array, or an entry of the last action."""

    name: StrictStr
    source: Literal["stock", "boats", "farm_stock", "last_action"]
    column: StrictInt


class _SolvedDetails(Table):
    variables: tuple[Variable, ...]
    unfished: Positive
    horizon: StrictInt | None = None


def read_variables(variables: Sequence[Variable], box: ActionBox, observation: Observation) -> Array:
    """Where each replicate stands, as (variable, replicate)."""

    def source(name: str) -> Array:
        if name != "last_action":
            return np.asarray(getattr(observation, name))
        return box.nearest(observation.controls.controls, len(observation.year), observation.scenario.own_harvest)

    return np.array([source(variable.source)[:, variable.column] for variable in variables])


def corners(nodes: Sequence[Array], points: Array) -> tuple[Integers, Array]:
    """The flat indices of the nodes round each point, and their weights, as (corner, point).

    A point beyond the grid is taken to be on its edge.
    """
    indices, weights = np.zeros((1, points.shape[1]), dtype=np.int64), np.ones((1, points.shape[1]))
    for axis, values in zip(nodes, points, strict=True):
        position = np.interp(values, axis, np.arange(len(axis)))
        below = np.minimum(position.astype(np.int64), len(axis) - 2)
        share, indices = position - below, indices * len(axis) + below
        indices = np.concatenate([indices, indices + 1])
        weights = np.concatenate([weights * (1 - share), weights * share])
    return indices, weights


@dataclass(frozen=True, eq=False)
class SolvedPolicy(ArchivedPolicy):
    """What `solve` found. Each table holds from its year in `from_years` until the next one's."""

    kind: ClassVar[str] = "solved"

    made_for: MadeFor = field(repr=False)
    box: ActionBox = field(repr=False)
    variables: tuple[Variable, ...] = field(repr=False)
    nodes: tuple[Array, ...] = field(repr=False)
    from_years: Integers = field(repr=False)
    actions: Array = field(repr=False)
    """(table, node, entry), from -1 to 1. Nodes are in the order of a C array over the variables."""
    unfished: float = field(repr=False)
    """The size of the stock that it was solved for."""
    horizon: int | None = None
    """The years after which it takes the world to end, if it does."""
    description: str = ""

    def act(self, observation: Observation) -> Array:
        """The (replicate, entry) actions."""
        indices, weights = corners(self.nodes, read_variables(self.variables, self.box, observation))
        table = np.searchsorted(self.from_years, observation.year, side="right") - 1
        actions = sum(weight[:, None] * self.actions[table, at] for at, weight in zip(indices, weights, strict=True))
        # A season a crumb short of full would count as a limit, and slip.
        return np.asarray(actions).round(12)

    def prepare(self, scenario: Scenario) -> Policy:
        self.made_for.check(scenario)
        check_scale(scenario, self.box, self.unfished, "was solved")
        if self.horizon not in (None, scenario.years):
            warnings.warn(
                f"the policy was solved for a fishery that ends after {self.horizon} years, and fishes it down by "
                f"then. This run has {scenario.years}.",
                FleetsimWarning,
                stacklevel=2,
            )
        return lambda observation: self.box.levers(self.act(observation))

    def to_archive(self) -> Archive:
        arrays = {"from_years": self.from_years, "actions": self.actions}
        arrays |= {f"nodes_{number}": axis for number, axis in enumerate(self.nodes, 1)}
        arrays |= bounds_arrays(self.box)
        details = _SolvedDetails(variables=self.variables, unfished=self.unfished, horizon=self.horizon).to_table()
        return Archive(self.made_for, details, arrays, self.description)

    @classmethod
    def from_archive(cls, archive: Archive) -> Self:
        details, made_for, box = _SolvedDetails.parse(archive.details), archive.made_for, archive.box()
        widths = {"boats": len(made_for.fleets), "last_action": len(box.names)}
        if not 1 <= len(details.variables) <= MOST_VARIABLES or not all(
            0 <= variable.column < widths.get(variable.source, made_for.classes) for variable in details.variables
        ):
            raise ValueError("its state variables are not those of its fishery")
        nodes = tuple(archive.array(f"nodes_{number + 1}", (None,)) for number in range(len(details.variables)))
        from_years = archive.array("from_years", (None,))
        rising = all((axis[1:] > axis[:-1]).all() for axis in (*nodes, from_years))
        if not rising or min(map(len, nodes)) < 2 or from_years[:1].tolist() != [0]:
            raise ValueError("its grid is out of order")
        actions = archive.array("actions", (len(from_years), int(np.prod([*map(len, nodes)])), len(box.names)))
        return cls(
            made_for,
            box,
            nodes=nodes,
            from_years=from_years,
            actions=actions,
            description=archive.description,
            **dict(details),
        )

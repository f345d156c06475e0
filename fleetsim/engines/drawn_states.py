"""A fishery whose parameters are uncertain: what the manager believes, and a possible truth for each row of draws."""

import os
import warnings
from collections.abc import Hashable, Iterator, Mapping
from copy import copy
from typing import Any, Self

import numpy as np

from fleetsim.dynamics.noise import generator
from fleetsim.engines.checks import check_engine
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.errors import FleetsimWarning, InputError
from fleetsim.regulation.beliefs import KNOWN, believed
from fleetsim.scenario import Scenario, ScenarioLike, load
from fleetsim.scenario.draws import DrawsLike, load_draws, median_of, needed_guesses
from fleetsim.scenario.model import behaviours
from fleetsim.scenario.structure import ERROR_KEYS, structure
from fleetsim.support.arrays import Integers
from fleetsim.support.toml_tables import split_key

_FEWEST_TO_SPLIT = 4  # an interval needs two


class DrawnStates:
    """`scenarios` has a state for each row of the draws, counted from 0. `rows` are those in use."""

    def __init__(self, scenario: ScenarioLike, draws: DrawsLike, settings: Mapping[str, Any] | None = None) -> None:
        self.source = os.fspath(draws) if isinstance(draws, str | os.PathLike) else "draws"
        self.keys, values = load_draws(draws)
        for key in self.keys:
            if split_key(key)[0] in (*KNOWN, "policies") and key.removeprefix("regulator.") not in ERROR_KEYS:
                raise InputError(
                    f"{self.source}: {key} is something that a manager knows, so one policy is made for one value of "
                    "it. Remove the column, and set it in the scenario."
                )
        medians = dict(zip(self.keys, map(median_of, zip(*values, strict=True)), strict=True))
        self.belief = _belief(scenario, settings, medians)
        self.scenarios = [
            self.belief.with_settings(dict(zip(self.keys, row, strict=True)), source=f"{self.source}: row {number}")
            for number, row in enumerate(values, 1)
        ]
        self.rows: Integers = np.arange(len(values))

        alike: dict[Hashable, list[int]] = {}
        for row, state in enumerate(self.scenarios):
            alike.setdefault(structure(state), []).append(row)
        self._arrays: list[PreparedScenario] = []
        self._array_of, self._place_of = np.zeros((2, len(values)), dtype=np.int64)
        for number, rows in enumerate(alike.values()):
            self._check_belief_fits(rows[0])
            self._arrays.append(PreparedScenario.of_states([self.scenarios[row] for row in rows]))
            self._array_of[rows], self._place_of[rows] = number, np.arange(len(rows))

    def _check_belief_fits(self, row: int) -> None:
        try:
            believed(self.scenarios[row], self.belief)
        except InputError as error:
            raise InputError(f"{self.source}: row {row + 1}:{str(error).removeprefix('believes:')}") from None

    def __deepcopy__(self, memo: object) -> Self:
        """No run changes it, so copies of a run share it."""
        return self

    @property
    def share_one_array(self) -> bool:
        return len(self._arrays) == 1

    def check_engine(self, engine: str) -> None:
        """As for one scenario: the belief, and a state for each other set of behaviours."""
        by_behaviours = {tuple(behaviours(each)): each for each in (*self.scenarios, self.belief)}
        for scenario in by_behaviours.values():
            check_engine(scenario, engine)

    def split(self, seed: int) -> tuple[Self, Self]:
        """Half of the rows to search on, picked by the seed, and the rest to score on."""
        if len(self.rows) < _FEWEST_TO_SPLIT:
            raise InputError(
                f"{self.source}: has too few rows to search on half of them and score on the rest. "
                f"Give at least {_FEWEST_TO_SPLIT}, and better some hundreds."
            )
        searching, scoring = copy(self), copy(self)
        searching.rows, scoring.rows = map(
            np.sort, np.array_split(generator(seed, "split", 0).permutation(self.rows), 2)
        )
        return searching, scoring

    def rows_of(self, seed: int, replicates: Integers) -> Integers:
        """Each replicate's row. Replicates take the rows in turn, in an order that the seed shuffles."""
        return np.asarray(generator(seed, "rows", 0).permutation(self.rows)[replicates % len(self.rows)])

    def arrays(self, rows: Integers) -> Iterator[tuple[Integers, PreparedScenario]]:
        """The positions in `rows` that can share a run, and their states, prepared for it."""
        for number in np.unique(self._array_of[rows]).tolist():
            positions = np.flatnonzero(self._array_of[rows] == number)
            yield positions, self._arrays[number].take(self._place_of[rows[positions]])


def load_uncertain(
    scenario: ScenarioLike, draws: "DrawsLike | DrawnStates | None", settings: Mapping[str, Any] | None = None
) -> tuple[Scenario, DrawnStates | None]:
    """What is believed, and the states that may be true. States that are already drawn bring their own belief."""
    if draws is None:
        return load(scenario, settings), None
    states = draws if isinstance(draws, DrawnStates) else DrawnStates(scenario, draws, settings)
    return states.belief, states


def _belief(scenario: ScenarioLike, settings: Mapping[str, Any] | None, medians: Mapping[str, Any]) -> Scenario:
    """The scenario as given. A drawn key that it lacks is believed at its median."""

    def build(guesses: Mapping[str, Any]) -> Scenario:
        return load(scenario, {**guesses, **(settings or {})} if isinstance(settings, Mapping | None) else settings)

    with warnings.catch_warnings(action="ignore", category=FleetsimWarning):
        guesses = needed_guesses(medians, build)
    belief = build(guesses)
    for key, value in guesses.items():
        shown = f"{value:.6g}" if isinstance(value, float) else value
        message = f"{key}: has no value in the scenario, so it is believed to be the median of its draws, {shown}."
        warnings.warn(message, FleetsimWarning, stacklevel=2)
    return belief

"""A boat as a Mesa agent, and a fleet's list of them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import compress, repeat
from operator import attrgetter
from typing import Any, Self

import mesa
import numpy as np

from fleetsim.arrays import Mask, Values
from fleetsim.engines.boat_rules import LASTING, BoatRules
from fleetsim.errors import RunError


class Boat(BoatRules, mesa.Agent):  # type: ignore[misc]
    """A boat, with its own skill, costs, savings, expectations and accounts.

    To change how it decides, subclass it and override `offer_days`, `illegal_days`, `leaves` or `imitators`.
    A subclass's `step` is called once a year, after the controls are published and while last year's accounts
    still stand. `self.rng` is seeded for each replicate.
    """

    def __init__(
        self,
        model: mesa.Model,
        fleet: str,
        number: int,
        skill: float,
        costs: float,
        savings: float,
        expected_revenue: float,
    ) -> None:
        super().__init__(model)
        self.fleet = fleet
        self.number = number
        self.skill = skill
        self.costs = costs
        self.savings = savings
        self.expected_revenue = expected_revenue
        self.step_profit = 0.0
        self.open_books()


class BoatList:
    """A `Roster` of Mesa agents, which are asked one by one."""

    def __init__(self, model: mesa.Model, fleet: str, kind: type[Boat]) -> None:
        self.boats: list[Boat] = []
        self._model, self._fleet, self._kind = model, fleet, kind
        self._kinds = {kind}  # boats that join from other fleets keep their class

    def __len__(self) -> int:
        return len(self.boats)

    def ask(self, rule: str, *arguments: Any) -> Values:
        answers = self._each(rule, arguments)
        return self._guarded(rule, lambda: np.fromiter(answers, np.float64, len(self.boats)))

    def tell(self, rule: str, *arguments: Any) -> None:
        answers = self._each(rule, arguments)
        self._guarded(rule, lambda: list(answers))

    def step(self) -> None:
        if any(kind.step is not Boat.step for kind in self._kinds):
            self.tell("step")

    def _each(self, rule: str, arguments: tuple[Any, ...]) -> Iterator[Any]:
        def by_own_class(boat: Boat, *dealt: Any) -> Any:
            return getattr(boat, rule)(*dealt)

        method = getattr(self._kind, rule) if len(self._kinds) == 1 else by_own_class
        return map(method, self.boats, *map(_deal, arguments))

    def _guarded(self, rule: str, work: Callable[[], Any]) -> Any:
        if self._kinds == {Boat}:
            return work()
        try:
            return work()
        except Exception as error:
            raise RunError(
                f"fleet '{self._fleet}', replicate {self._model.replicate}, year {self._model.year}: "
                f"{self._kind.__name__}.{rule} failed: {type(error).__name__}: {error}. Mend your Boat class."
            ) from error

    def get(self, attribute: str) -> Values:
        kind = np.int64 if attribute == "number" else np.float64
        return np.fromiter(map(attrgetter(attribute), self.boats), kind, len(self.boats))

    def launch(self, count: int, lasting: Mapping[str, Values]) -> None:
        dealt = (_deal(lasting[name]) for name in LASTING)
        launched = map(self._kind, repeat(self._model, count), repeat(self._fleet), *dealt)
        self._guarded("__init__", lambda: self.boats.extend(launched))

    def _take(self, marked: Mask) -> list[Boat]:
        taken = list(compress(self.boats, marked.tolist()))
        self.boats = list(compress(self.boats, (~marked).tolist()))
        return taken

    def remove(self, leaving: Mask) -> None:
        for boat in self._take(leaving):
            boat.remove()

    def transfer(self, moving: Mask, to: Self, revenue_rate: float) -> None:
        for boat in self._take(moving):
            boat.fleet, boat.expected_revenue = to._fleet, boat.skill * revenue_rate
            to.boats.append(boat)
        to._kinds |= self._kinds

    def close_year(self) -> None:
        """Agents keep their accounts until the next year opens, for collectors and displays to read."""


def _deal(values: Any) -> Iterable[Any]:
    return values.tolist() if isinstance(values, np.ndarray) else repeat(values)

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

    afloat = True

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

    def remove(self) -> None:
        """Leave the fishery. Called between years, or in `step`, it scraps the boat before the next fishing."""
        self.afloat = False
        super().remove()


class BoatList:
    """A `Roster` of Mesa agents, which are asked one by one."""

    def __init__(self, model: mesa.Model, fleet: str, kind: type[Boat]) -> None:
        self.boats: list[Boat] = []
        self.sailed: list[Boat] = []  # all that had accounts in the last year, including those that left
        self._gone: list[Boat] = []  # in this year
        self._model, self._fleet, self._kind = model, fleet, kind
        self._kinds = {kind}  # boats that join from other fleets keep their class

    def __len__(self) -> int:
        return len(self.boats)

    def ask(self, rule: str, *arguments: Any) -> Values:
        answers = self._each(rule, arguments)
        numbers = self._guarded(rule, lambda: np.fromiter(answers, np.float64, len(self.boats)))
        if self._kinds != {Boat}:
            # A forgotten `return` arrives as NaN, which would count as a yes.
            wrong = ~(numbers >= 0) if rule == "imitators" else np.isnan(numbers)
            if wrong.any():
                given = numbers[wrong.argmax()]
                what = "None or NaN" if np.isnan(given) else f"{given:g}, which is negative"
                raise self._fault(self.boats[wrong.argmax()].__class__.__name__, rule, f"returned {what}")
        return numbers

    def tell(self, rule: str, *arguments: Any) -> None:
        answers = self._each(rule, arguments)
        self._guarded(rule, lambda: list(answers))

    def step(self) -> None:
        """Open the year with the boats that users' code has not removed, before their own `step` or in it."""
        self.sailed, self._gone, self.boats = [], [], self.afloat()
        if any(kind.step is not Boat.step for kind in self._kinds):
            self.tell("step")
            self.boats = self.afloat()

    def afloat(self) -> list[Boat]:
        return [boat for boat in self.boats if boat.afloat]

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
            suspects = " or ".join(sorted(kind.__name__ for kind in self._kinds - {Boat}))
            raise self._fault(suspects, rule, f"failed: {type(error).__name__}: {error}") from error

    def _fault(self, kind: str, rule: str, what: str) -> RunError:
        return RunError(
            f"fleet '{self._fleet}', replicate {self._model.replicate}, year {self._model.year}: "
            f"{kind}.{rule} {what}. Mend your Boat class."
        )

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
            self._gone.append(boat)

    def transfer(self, moving: Mask, to: Self, revenue_rate: float) -> None:
        for boat in self._take(moving):
            boat.fleet, boat.expected_revenue = to._fleet, boat.skill * revenue_rate
            to.boats.append(boat)
        to._kinds |= self._kinds

    def close_year(self) -> None:
        """Agents keep their accounts until the next year opens, for collectors and displays to read."""
        self.sailed = self._gone + self.boats


def _deal(values: Any) -> Iterable[Any]:
    return values.tolist() if isinstance(values, np.ndarray) else repeat(values)

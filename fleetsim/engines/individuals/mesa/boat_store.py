"""A boat as a Mesa agent, and a fleet's list of them."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from itertools import compress, repeat
from operator import attrgetter
from typing import Any, Self

import mesa
import numpy as np

from fleetsim.engines.individuals.boat import LASTING, BoatRules
from fleetsim.errors import RunError
from fleetsim.support.arrays import Mask, Values


class Boat(BoatRules, mesa.Agent):  # type: ignore[misc]
    """A boat, with its own skill, costs, savings, expectations and accounts.

    To change how it decides, subclass it and override `offer_days`, `illegal_days`, `leaves` or `imitators`.
    A subclass's `step` is called once a year, after the controls are published and while last year's accounts
    still stand. `self.rng` is seeded for each replicate.
    """

    __slots__ = ("afloat", "fleet")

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
        self.afloat = True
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
        self.model._removals += 1
        super().remove()


class MesaBoats:
    """A `BoatStore` of Mesa agents, which are asked one by one."""

    def __init__(self, model: mesa.Model, fleet: str, kind: type[Boat]) -> None:
        self.boats: list[Boat] = []
        self.sailed: list[Boat] = []  # all that had accounts in the last year, including those that left
        self._gone: list[Boat] = []  # in this year
        self._model, self._fleet, self._kind = model, fleet, kind
        self._removals_seen = 0
        self._kinds = {kind}  # boats that join from other fleets keep their class

    def __len__(self) -> int:
        return len(self.boats)

    def ask(self, rule: str, *arguments: Any) -> Values:
        answers = self._guarded(rule, lambda: _gather(self._each(rule, arguments)))
        if self._kinds != {Boat}:
            # A forgotten `return` arrives as NaN, which would count as a yes.
            numbers = np.atleast_1d(answers)
            wrong = ~(numbers >= 0) if rule == "imitators" else np.isnan(numbers)
            if wrong.any():
                given = numbers[wrong.argmax()]
                what = "None or NaN" if np.isnan(given) else f"{given:g}, which is negative"
                raise self._fault(self.boats[wrong.argmax()].__class__.__name__, rule, f"returned {what}")
        return answers

    def tell(self, rule: str, *arguments: Any) -> None:
        self._guarded(rule, lambda: self._each(rule, arguments))

    def step(self) -> None:
        """Open the year with the boats that users' code has not removed, before their own `step` or in it."""
        self.sailed, self._gone = [], []
        self._drop_scrapped()
        if any(kind.step is not Boat.step for kind in self._kinds):
            self.tell("step")
            self._drop_scrapped()

    def _drop_scrapped(self) -> None:
        if self._removals_seen != self._model._removals:
            self.boats, self._removals_seen = self.afloat(), self._model._removals

    def afloat(self) -> list[Boat]:
        return [boat for boat in self.boats if boat.afloat]

    def _each(self, rule: str, arguments: tuple[Any, ...]) -> list[Any]:
        def by_own_class(boat: Boat, *dealt: Any) -> Any:
            return getattr(boat, rule)(*dealt)

        method = getattr(self._kind, rule) if len(self._kinds) == 1 else by_own_class
        # Python calls a function sooner from a comprehension than from `map`, so the usual cases have their own.
        match arguments:
            case (quay,):
                return [method(boat, quay) for boat in self.boats]
            case (quay, np.ndarray() as own):
                return [method(boat, quay, value) for boat, value in zip(self.boats, own.tolist(), strict=True)]
            case (quay, shared):
                return [method(boat, quay, shared) for boat in self.boats]
        return list(map(method, self.boats, *map(_deal, arguments)))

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
        values = list(map(attrgetter(attribute), self.boats))
        return np.array(values, dtype=np.int64) if attribute == "number" else _gather(values)

    def launch(self, count: int, lasting: Mapping[str, Values]) -> None:
        dealt = (_deal(lasting[name]) for name in LASTING)
        launched = map(self._kind, repeat(self._model, count), repeat(self._fleet), *dealt)
        self._guarded("__init__", lambda: self.boats.extend(launched))

    def _take(self, marked: Mask) -> list[Boat]:
        taken = [self.boats[position] for position in np.flatnonzero(marked).tolist()]
        self.boats = list(compress(self.boats, (~marked).tobytes()))
        return taken

    def remove(self, leaving: Mask) -> None:
        _removals, taken = self._model._removals, self._take(leaving)
        for boat in taken:
            boat.remove()
        self._gone += taken
        if self._kinds == {Boat}:  # these are off the list already, so nobody need look for them
            self._model._removals = _removals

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


def _gather(values: list[Any]) -> Values:
    """An array of the boats' values, or one number if they all agree."""
    if not values:
        return np.zeros(0)
    if type(values[0]) is float and values[0] == values[-1] and values.count(values[0]) == len(values):
        return values[0]
    if type(values[0]) is bool:
        with suppress(TypeError, ValueError):  # a user's class may mix in other answers
            return np.frombuffer(bytes(values), np.uint8)
    return np.fromiter(values, np.float64, len(values))

"""A fleet's Mesa agents, which are asked one by one."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import compress, repeat
from operator import attrgetter
from typing import Any, Concatenate, Self, cast

import mesa
import numpy as np

from fleetsim.engines.individuals.boat import BoatRules
from fleetsim.engines.individuals.boat_store import Answer, Given
from fleetsim.engines.individuals.head_count import HeadCount
from fleetsim.engines.individuals.mesa.agents import BOAT_ARGUMENTS, Boat
from fleetsim.errors import RunError
from fleetsim.support.arrays import Array, Integers, Mask, Numbers

_CONSTRUCTOR = BOAT_ARGUMENTS[1:]
_WITHOUT_ANSWER = ("step", "pay_lease", "bank", "remember")


class MesaBoats:
    """A `BoatStore` of agents of the class `kind`."""

    def __init__(self, model: mesa.Model, fleet: str, kind: type[Boat]) -> None:
        self.boats: list[Boat] = []
        self.fished: list[Boat] = []  # all that had accounts in the last year, including those that left
        self._gone: list[Boat] = []  # in this year
        self._joining: list[Boat] = []  # made by users' code, for the coming year
        self._model, self._fleet, self._kind = model, fleet, kind
        self._kinds = {kind}  # boats that join from other fleets keep their class
        self._heads = HeadCount(np.array([0]))

    @property
    def heads(self) -> HeadCount:
        if self._heads.total != len(self.boats):
            self._heads = HeadCount(np.array([len(self.boats)]))
        return self._heads

    def ask(
        self, rule: Callable[Concatenate[BoatRules, Given], Answer], *given: Given.args, **_: Given.kwargs
    ) -> Answer:
        name = rule.__name__
        with self._blaming_own_class(name):
            answers = self._each(name, given)
            gathered = None if name in _WITHOUT_ANSWER else _gather(answers)
        if gathered is not None and self._kinds != {Boat}:
            # A forgotten `return` arrives as NaN, which would count as a yes.
            numbers = np.atleast_1d(gathered)
            wrong = ~(numbers >= 0) if name == "imitators" else np.isnan(numbers)
            if wrong.any():
                answer = numbers[wrong.argmax()]
                what = "None or NaN" if np.isnan(answer) else f"{answer:g}, which is negative"
                raise self._fault(self.boats[wrong.argmax()].__class__.__name__, name, f"returned {what}")
        return cast(Answer, gathered)

    def step(self) -> None:
        """Open the year with the boats that users' code has left or added, before their own `step` or in it."""
        self.boats, self._joining, self.fished, self._gone = self.afloat(), [], [], []
        if any(kind.step is not Boat.step for kind in self._kinds):
            self.ask(Boat.step)
            self.boats, self._joining = self.afloat(), []

    def afloat(self) -> list[Boat]:
        return [boat for boat in self.boats + self._joining if boat.afloat]

    def release_movers(self) -> list[Boat]:
        """Let go of the boats whose `fleet` users' code has changed."""
        movers = [boat for boat in self.boats + self._joining if boat.fleet != self._fleet]
        if movers:
            self.boats, self._joining = (
                [b for b in boats if b.fleet == self._fleet] for boats in (self.boats, self._joining)
            )
        return movers

    def admit(self, boat: Boat) -> None:
        self._joining.append(boat)
        self._kinds.add(type(boat))

    def _each(self, rule: str, given: tuple[Any, ...]) -> list[Any]:
        def by_own_class(boat: Boat, *dealt: Any) -> Any:
            return getattr(boat, rule)(*dealt)

        method = getattr(self._kind, rule) if len(self._kinds) == 1 else by_own_class
        return list(map(method, self.boats, *map(_deal, given)))

    @contextmanager
    def _blaming_own_class(self, rule: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if not (suspects := " or ".join(sorted(kind.__name__ for kind in self._kinds - {Boat}))):
                raise
            raise self._fault(suspects, rule, f"failed: {type(error).__name__}: {error}") from error

    def _fault(self, kind: str, rule: str, what: str) -> RunError:
        return RunError(
            f"fleet '{self._fleet}', replicate {self._model.replicate}, year {self._model.year}: "
            f"{kind}.{rule} {what}. Mend your Boat class."
        )

    def get(self, attribute: str) -> Numbers:
        values = list(map(attrgetter(attribute), self.boats))
        return cast(Numbers, np.array(values, dtype=np.int64)) if attribute == "number" else _gather(values)

    def add(self, new: HeadCount, lasting: Mapping[str, Numbers | Integers]) -> None:
        dealt = (_deal(lasting[name]) for name in _CONSTRUCTOR)
        self._model.launching = True
        try:
            with self._blaming_own_class("__init__"):
                launched = list(map(self._kind, repeat(self._model, new.total), repeat(self._fleet), *dealt))
        finally:
            self._model.launching = False
        for name in lasting.keys() - _CONSTRUCTOR:
            for boat, value in zip(launched, _deal(lasting[name]), strict=False):
                setattr(boat, name, value)
        self.boats += launched

    def _take(self, marked: Mask) -> list[Boat]:
        taken = [self.boats[position] for position in np.flatnonzero(marked).tolist()]
        self.boats = list(compress(self.boats, (~marked).tobytes()))
        return taken

    def remove(self, leaving: Mask) -> None:
        for boat in self._take(leaving):
            boat.remove()
            self._gone.append(boat)

    def transfer(self, moving: Mask, to: Self, revenue_rate: Array) -> None:
        for boat in self._take(moving):
            boat.fleet, boat.expected_revenue = to._fleet, boat.skill * revenue_rate.item()
            to.boats.append(boat)
        to._kinds |= self._kinds

    def close_year(self) -> None:
        """Agents keep their accounts until the next year opens, for collectors and displays to read."""
        self.fished = self._gone + self.boats


def _deal(values: Any) -> Iterable[Any]:
    return values.tolist() if isinstance(values, np.ndarray) else repeat(values)


def _gather(values: list[Any]) -> Numbers:
    """An array of the boats' values, or one number if they all agree."""
    if not values:
        return np.zeros(0)
    if type(values[0]) is float and values[0] == values[-1] and values.count(values[0]) == len(values):
        return float(values[0])
    if type(values[0]) is bool:
        with suppress(TypeError, ValueError):  # a user's class may mix in other answers
            return cast(Numbers, np.frombuffer(bytes(values), np.uint8))
    return np.fromiter(values, np.float64, len(values))

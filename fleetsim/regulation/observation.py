"""What a policy is shown."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleetsim.dynamics.controls import BadControl, ControlReader, Controls
from fleetsim.errors import InputError
from fleetsim.regulation.memory import BadMemory, Memory, read_memory
from fleetsim.scenario import Scenario, load
from fleetsim.scenario.lever_checks import why_idle
from fleetsim.scenario.levers import FORMS, LEVERS
from fleetsim.scenario.stock import Stock
from fleetsim.support.arrays import Array, Integers, column, total
from fleetsim.support.state import map_state

_UNSET: Any = None


class LastControls(Mapping[str, Any]):
    """Last year's decided controls, each in a form that a policy may return. A lifted cap is infinite."""

    def __init__(self, controls: Controls, scenario: Scenario, replicates: int | None) -> None:
        self.controls = controls
        self._scenario = scenario
        self._replicates = replicates  # None drops the replicate axis

    def __getitem__(self, name: str) -> Any:
        if name not in LEVERS:
            raise KeyError(name)
        form, scenario = self.controls.split_form(name), self._scenario
        lever, whole, parts = FORMS[form], self.controls.whole.get(name), self.controls.parts.get(form)
        if name == "farm_harvest":
            parts = np.asarray(self.controls.farm_harvest(scenario.own_harvest))
        elif parts is None and lever.always_split:
            parts = column(lever.lifted, scenario.classes)
        if parts is None or (whole is not None and (parts == lever.lifted).all()):
            return self._shown(np.array([lever.lifted]) if whole is None else whole)
        if lever.split == "class":
            return self._shown(parts)
        rows = self.controls.season() if name == "season" else parts
        return {fleet: self._shown(row) for fleet, row in zip(scenario.fleets, rows, strict=True)}

    def _shown(self, values: Array) -> Array:
        shown = np.broadcast_to(values.T, (self._replicates or 1, *values.shape[:-1]))
        return shown if self._replicates else shown[0]

    def __iter__(self) -> Iterator[str]:
        """The levers that can act, so that the whole mapping may be returned too."""
        return (name for name in LEVERS if why_idle(self._scenario, name) is None)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return repr(dict(self))


class PastYear(NamedTuple):
    """What the regulator knows of a year that is over. The replicate is the last axis."""

    boats: Array
    farm_stock: Array
    controls: Controls  # as decided
    catch: Array  # as reported; NaN before the run began


class YearsSinceSurvey:
    """The years that a late survey does not show, oldest first. They are cut to some replicates only when read."""

    def __init__(self, years: Iterable[PastYear] = (), part: slice | None = None) -> None:
        self._years, self._part = years, part

    def __iter__(self) -> Iterator[PastYear]:
        for year in self._years:
            yield year if self._part is None else map_state(self._cut, year, whole=(Controls,))

    def _cut(self, values: Any) -> Any:
        assert self._part is not None
        if isinstance(values, Controls):
            return values.of_replicates(self._part)
        return values if values.shape[-1] == 1 else values[..., self._part]


@dataclass(frozen=True, eq=False)
class Observation:
    """What the regulator knows as a year opens. Arrays are read-only, and their first axis is the replicate.

    In `surveys` and `catches` the latest year is last, and years before the run began are NaN. They are one year long
    unless the policy has an attribute `history` that asks for more.

    To try a policy on a state of your own, give the scenario, and by keyword any attribute from `replicate` to
    `memory`. What is left out is as in year 0.

    Attributes:
        scenario: The fishery as the policy believes it to be.
        replicate, year: Each replicate's number, and the year that it is in.
        stock: The latest survey's biomass, as (replicate, class).
        state: The same survey in the stock's own terms: under `ages`, the numbers at age and then any `past_ssb`.
        boats: As (replicate, fleet).
        farm_stock: As (replicate, class); 0 without hatcheries.
        surveys: As (replicate, year, class), ending with `stock`.
        catches: The reported catch as (replicate, year, class), ending with last year's.
        controls: Last year's decided controls by lever; in year 0, the scenario's.
        memory: What the policy's `initial_memory` declares, as it left it at its last decision. This alone may be
            changed.
        total_stock, total_boats: The sums over classes, and over fleets.

    Example:
        >>> states = fleetsim.Observation(fleetsim.load("gatto-managed"), stock=[300_000, 900_000], boats=200)
        >>> policies.Escapement(target=500_000)(states)["season"].round(2).tolist()
        [0.0, 0.84]
    """

    scenario: Scenario
    _: KW_ONLY
    replicate: Integers = _UNSET
    year: Integers = _UNSET
    stock: Array = _UNSET
    state: Array = _UNSET
    boats: Array = _UNSET
    farm_stock: Array = _UNSET
    surveys: Array = _UNSET
    catches: Array = _UNSET
    controls: LastControls = _UNSET
    memory: Memory = field(default_factory=dict)
    _since_survey: YearsSinceSurvey = field(default=YearsSinceSurvey(), repr=False)

    def __post_init__(self) -> None:
        given = vars(self)
        if not isinstance(given["controls"], LastControls) or given["year"] is None:  # built by hand
            given.update(_completed(given))

    @property
    def total_stock(self) -> Array:
        return total(self.stock.T)

    @property
    def total_boats(self) -> Array:
        return total(self.boats.T)

    @property
    def ssb(self) -> Array:
        """The surveyed spawning stock, if nothing were caught before it spawns."""
        by_class = self.stock.T.reshape(self.stock.shape[-1], -1)
        return self.scenario.stock.ssb(by_class).reshape(self.stock.shape[:-1])[()]


ARRAYS = ("replicate", "year", "stock", "state", "boats", "farm_stock", "surveys", "catches")


def _completed(given: dict[str, Any]) -> dict[str, Any]:
    """The fields of an observation from those that a user gave, each for one replicate or for several."""
    scenario = load(given["scenario"])
    classes, farms = scenario.classes, scenario.hatcheries
    rows: dict[str, Array] = {}

    def read(name: str, default: ArrayLike | None, *shape: int) -> None:
        try:
            values = np.array(default if given[name] is None else given[name], dtype=np.float64)
            if shape[-1:] == (1,) and 0 < values.ndim <= len(shape):  # one class or fleet needs no axis
                values = values[..., None]
            values = values if values.ndim > len(shape) else values[None]
            sizes = [values.shape[-2] if size == -1 else size for size in shape]
            rows[name] = np.broadcast_to(values, (len(values), *sizes))
        except (ValueError, TypeError, IndexError):
            wanted = ", ".join(["replicate", *("year" if size == -1 else str(size) for size in shape)])
            raise InputError(f"Observation: {name}: must be numbers in the shape ({wanted}).") from None

    if given["surveys"] is not None:
        read("surveys", None, -1, classes)
    read("stock", rows["surveys"][:, -1] if rows else _initial_biomass(scenario.stock), classes)
    state = scenario.stock.from_biomass(rows["stock"].T).T
    read("state", state, state.shape[1])
    rows.setdefault("surveys", rows["stock"][:, None])
    read("catches", np.full((1, *rows["surveys"].shape[1:]), np.nan), -1, classes)
    read("boats", [fleet.boats for fleet in scenario.fleets.values()], len(scenario.fleets))
    read("farm_stock", _initial_biomass(farms.stock) if farms else 0.0, classes)
    read("year", 0)
    count = max(map(len, rows.values()))
    read("replicate", np.arange(count))
    fields: dict[str, Any] = {"scenario": scenario}
    for name, values in rows.items():
        if len(values) not in (1, count):
            raise InputError(f"Observation: {name}: has {len(values)} replicates, and others {count}. Match them.")
        typed = values.astype(np.int64) if name in ("year", "replicate") else values
        fields[name] = np.broadcast_to(typed, (count, *values.shape[1:]))
    try:
        controls = ControlReader(scenario).read(given["controls"] or {}, count)
    except BadControl as error:
        raise InputError(f"Observation: controls: {error}") from None
    try:
        memory = read_memory(given["memory"])
    except BadMemory as error:
        raise InputError(f"Observation: {error}") from None
    memory = map_state(lambda values: values if values.ndim else np.full(count, values), memory)
    lag = scenario.regulator.survey_lag
    catches = fields["catches"].transpose(1, 2, 0)[-lag:] if lag else ()
    years = [PastYear(fields["boats"].T, fields["farm_stock"].T, controls, catch) for catch in catches]
    last = LastControls(controls, scenario, count)
    return fields | {"controls": last, "memory": memory, "_since_survey": YearsSinceSurvey(years)}


def _initial_biomass(stock: Stock) -> Array:
    return stock.biomass(stock.start()).T


def some_replicates(observation: Observation, index: slice | int) -> Observation:
    """The observation of a range of the replicates; or of one, without the replicate axis."""
    part = index if isinstance(index, slice) else slice(index, index + 1)
    count = part.stop - part.start if isinstance(index, slice) else None
    return replace(
        observation,
        controls=LastControls(observation.controls.controls.of_replicates(part), observation.scenario, count),
        memory=map_state(lambda values: np.array(values[index]), observation.memory) if observation.memory else {},
        _since_survey=YearsSinceSurvey(years_since_survey(observation), part),
        **{name: getattr(observation, name)[index] for name in ARRAYS},
    )


def years_since_survey(observation: Observation) -> YearsSinceSurvey:
    return observation._since_survey


def shown(values: NDArray[Any]) -> NDArray[Any]:
    """A read-only view of an inner array, with its replicate axis moved to the front."""
    view = values.T if values.ndim < 3 else values.transpose(2, 0, 1)
    view.flags.writeable = False
    return view

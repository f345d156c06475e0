"""Levels that a rule names: a number, a share of the unfished stock such as "40%", or a reference point."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

import numpy as np
from pydantic import PlainValidator

from fleetsim.engines.prepared import PreparedScenario
from fleetsim.policies.rules.today import TODAY, todays_mortality
from fleetsim.scenario.regulator import check_level, level_of
from fleetsim.scenario.values import Number
from fleetsim.support.arrays import Array, Numbers
from fleetsim.support.toml_tables import BadKey

if TYPE_CHECKING:
    from fleetsim.analysis import ReferencePoint

_POINTS = ("msy", "mey")
_MORTALITIES = (*_POINTS, "f01", "fmax", "spr30", "spr40", TODAY)
_LIMITS = ("blim", "bpa", "btrigger")
StockMeasure: TypeAlias = Literal["stock", "ssb", "escapement"]


def _named_or(value: Any, names: tuple[str, ...], check: Any) -> Any:
    if isinstance(value, str) and value.strip().lower() in names:
        return value.strip().lower()
    try:
        return check(value)
    except ValueError as error:
        raise ValueError(f"{error} Or name a reference point: {', '.join(names)}.") from None


def _validate(value: Any) -> Any:
    return _named_or(value, _POINTS + _LIMITS, check_level)


def _validate_by_class(value: Any) -> Any:
    value = value.tolist() if isinstance(value, np.ndarray) else value
    return tuple(map(_validate, value)) if isinstance(value, list | tuple) else _validate(value)


def _validate_mortality(value: Any) -> Any:
    return _named_or(value, _MORTALITIES, Number(at_least=0).check)


Level: TypeAlias = Annotated[Any, PlainValidator(_validate)]
LevelByClass: TypeAlias = Annotated[Any, PlainValidator(_validate_by_class)]
Mortality: TypeAlias = Annotated[Any, PlainValidator(_validate_mortality)]


def resolve(level: Any, prepared: PreparedScenario, of: StockMeasure = "stock", *, key: str = "level") -> Numbers:
    """A level of the whole stock, the spawning stock or the escapement, as a number. A fault blames `key`."""
    weights = prepared.base.stock.spawning_share() if of == "ssb" else 1.0
    return _resolve(level, prepared, weights, of, key)


def resolve_by_class(levels: tuple[Any, ...], prepared: PreparedScenario, *, key: str = "level") -> Array:
    """One escapement for each class, as a (class, 1) array."""
    only = np.eye(len(levels))[..., None]
    pairs = zip(levels, only, strict=True)
    return np.array([[_resolve(level, prepared, weights, "escapement", key)] for level, weights in pairs])


def resolve_mortality(f: Any, prepared: PreparedScenario, *, key: str = "f") -> Numbers:
    if not isinstance(f, str):
        return f  # type: ignore[no-any-return]
    return todays_mortality(prepared) if f == TODAY else float(_reference(f, prepared, key).mortality)


def _resolve(level: Any, prepared: PreparedScenario, weights: Numbers, of: StockMeasure, key: str) -> Numbers:
    if not isinstance(level, str):
        return level if isinstance(level, np.ndarray) else float(level)
    if level in _POINTS:
        point: ReferencePoint = _reference(level, prepared, key)
        if of == "ssb" and prepared.base.stock.counts_numbers:  # some may be caught before they spawn
            return point.ssb
        classes = point.escapement_by_class if of == "escapement" else point.stock_by_class
        return float((weights * classes[:, None]).sum())
    if level not in _LIMITS:
        return level_of(level, float((weights * prepared.scale.unfished).sum()))
    ssb = float(_reference(level, prepared, key))
    if of == "ssb":
        return ssb
    # A limit is a spawning stock. It stands for the stock of the unfished make-up that holds as many spawners.
    spawners = prepared.base.stock.ssb(prepared.scale.unfished).item()
    if not spawners:
        raise BadKey(key, f'cannot be "{level}", as no class spawns. Set stock.maturity, or give a number.')
    return ssb * float((weights * prepared.scale.unfished).sum()) / spawners


def _reference(name: str, prepared: PreparedScenario, key: str) -> Any:
    from fleetsim.analysis import reference_points

    points = reference_points(prepared.scenario)
    if reason := points.why_missing(name):
        raise BadKey(key, f'is "{name}", which this scenario lacks: {reason}. Give a number.')
    return getattr(points, name)

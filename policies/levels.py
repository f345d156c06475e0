"""Levels that a rule names: a number, or a share of the unfished stock such as "40%"."""

import re
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
from pydantic import PlainValidator

from fleetsim.arrays import Array
from fleetsim.engines.blueprint import Blueprint
from fleetsim.scenario.values import Number

_PERCENT = re.compile(r"\s*(\d+(?:\.\d+)?)\s*%\s*")


def _validate(value: Any) -> Any:
    if isinstance(value, str) and _PERCENT.fullmatch(value):
        return value
    try:
        return Number(at_least=0).check(value)
    except ValueError as error:
        raise ValueError(f'{error} It may also be a share of the unfished stock, such as "40%".') from None


def _validate_by_class(value: Any) -> Any:
    return tuple(map(_validate, value)) if isinstance(value, list | tuple) else _validate(value)


Level: TypeAlias = Annotated[Any, PlainValidator(_validate)]
LevelByClass: TypeAlias = Annotated[Any, PlainValidator(_validate_by_class)]


def resolve(level: Any, blueprint: Blueprint, of: Literal["stock", "ssb"] = "stock") -> float:
    """A level of the whole stock, or of the spawning stock, as a number."""
    weights = blueprint.base.stock.spawning_share() if of == "ssb" else 1.0
    return _resolve(level, blueprint, weights)


def resolve_by_class(levels: tuple[Any, ...], blueprint: Blueprint) -> Array:
    """One level for each class, as a (class, 1) array."""
    only = np.eye(len(levels))[..., None]
    return np.array([[_resolve(level, blueprint, weights)] for level, weights in zip(levels, only, strict=True)])


def _resolve(level: Any, blueprint: Blueprint, weights: Any) -> float:
    if isinstance(level, str) and (percent := _PERCENT.fullmatch(level)):
        return float(percent[1]) / 100 * float((weights * blueprint.scale.unfished).sum())
    return float(level)

"""An FLStock's slots, of six dimensions, as tables of years by ages. Sexes, areas and seasons are combined."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fleetsim.errors import InputError, suggest
from fleetsim.fitting.assessments.formats.flr_parts import Arrays, summed_parts, whole_years
from fleetsim.fitting.assessments.formats.names import FLR_SLOTS
from fleetsim.fitting.assessments.tables import AgeTable, Quantity, Remarks, check_size, same_labels
from fleetsim.support.arrays import Array, Integers

DIMENSIONS = ("unit", "season", "area", "iter")  # after the age and the year. A unit is usually a sex.
_F = Quantity.FISHING_MORTALITY


@dataclass(frozen=True, eq=False)
class Slot:
    """An FLQuant: `values` by (age, year, unit, season, area, iter), and the `levels` of the last four."""

    values: Array
    ages: Integers | None
    years: Integers
    levels: tuple[tuple[str, ...], ...]
    unit: str = ""


def tables_of(
    slots: Mapping[str, Slot], pick: Mapping[str, str], source: object, remarks: Remarks
) -> dict[Quantity, AgeTable]:
    """A table for each slot. `pick` names a level for any dimension."""
    for name in ("stock.n", "harvest"):
        if name not in slots or np.isnan(slots[name].values).all():
            raise InputError(
                f"{source}: has no {FLR_SLOTS[name]}: its {name} is absent or all NA. These may be an assessment's "
                "inputs. Save the stock once it holds the estimates of N and F."
            )
    numbers = slots["stock.n"]
    if numbers.ages is None:
        raise InputError(f"{source}: its stock.n is not by age. For a stock in biomass, use `fleetsim fit`.")
    check_size(source, len(numbers.years), len(numbers.ages))
    levels = [max((slot.levels[k] for slot in slots.values()), key=len) for k in range(len(DIMENSIONS))]
    wanted = _picked(levels, pick, source)
    arrays = {
        FLR_SLOTS[name]: _aligned(slot, numbers, levels, wanted, f"{source}: {name}") for name, slot in slots.items()
    }
    arrays = _one_iteration(arrays, levels[3], source)
    if slots["harvest"].unit.strip().lower() == "hr":
        arrays[_F] = _from_harvest_rates(arrays[_F], source, remarks)
    with np.errstate(all="ignore"):
        arrays = whole_years(arrays, levels[1], pick.get("season"), source, remarks)
        parts = [", ".join(levels[k]) for k in (0, 2) if len(levels[k]) > 1 and DIMENSIONS[k] not in pick]
        arrays = {quantity: values.reshape(*values.shape[:2], -1) for quantity, values in arrays.items()}
        flat = summed_parts(arrays, " by ".join(parts), remarks) if parts else {q: v[..., 0] for q, v in arrays.items()}
    return {
        quantity: AgeTable(flat[quantity].T, numbers.years, numbers.ages, name, slots[name].unit)
        for name, quantity in FLR_SLOTS.items()
        if name in slots
    }


def _picked(levels: list[tuple[str, ...]], pick: Mapping[str, str], source: object) -> list[slice]:
    """What to keep of each dimension. A season is picked only for its spawning, so all are kept."""
    wanted = [slice(None)] * len(DIMENSIONS)
    for dimension, level in pick.items():
        if dimension not in DIMENSIONS:
            raise InputError(f"--pick: an FLStock has no dimension '{dimension}'. {suggest(dimension, DIMENSIONS)}")
        axis = DIMENSIONS.index(dimension)
        if level not in levels[axis]:
            raise InputError(f"--pick: {source} has no {dimension} '{level}'. Choose from: {_few(levels[axis])}.")
        if dimension != "season":
            wanted[axis] = slice(levels[axis].index(level), levels[axis].index(level) + 1)
    return wanted


def _few(levels: tuple[str, ...]) -> str:
    return ", ".join(levels if len(levels) < 8 else (*levels[:3], "...", levels[-1]))


def _aligned(slot: Slot, numbers: Slot, levels: list[tuple[str, ...]], wanted: list[slice], source: str) -> Array:
    """The slot's values, with each dimension as long as the stock's."""
    lengths = [len(names) for names in levels]
    same_ages = slot.ages is None or same_labels(slot.ages, numbers.ages)
    same_levels = all(own in (1, length) for own, length in zip(slot.values.shape[2:], lengths, strict=True))
    if not (same_ages and same_levels and np.array_equal(slot.years, numbers.years)):
        raise InputError(f"{source} differs from stock.n in its ages, years or other dimensions. Make them alike in R.")
    return np.broadcast_to(slot.values, (len(numbers.values), len(slot.years), *lengths))[:, :, *wanted]


def _one_iteration(arrays: Arrays, iterations: tuple[str, ...], source: object) -> Arrays:
    for values in arrays.values():
        if not np.array_equal(values, np.broadcast_to(values[..., :1], values.shape), equal_nan=True):
            raise several_iterations(source, iterations[0])
    return {quantity: values[..., 0] for quantity, values in arrays.items()}


def several_iterations(source: object, first: str) -> InputError:
    return InputError(
        f"{source}: has several iterations, and no average of them is itself a stock. Pick one, as in "
        f"--pick iter={first}."
    )


def _from_harvest_rates(rates: Array, source: object, remarks: Remarks) -> Array:
    if (rates >= 1).any():
        raise InputError(f"{source}: its harvest is marked as a rate, 'hr', but reaches 1. In R, set its units to 'f'.")
    remarks.warnings.append("The harvest is a rate, h. It was turned into F = -ln(1 - h), so Fbar is not its mean.")
    return -np.log1p(-rates)


def choose_stock(has_estimates: Mapping[str, bool], wanted: str | None, source: object, remarks: Remarks) -> str:
    """The stock that is `wanted`, by its whole name or its name in a list; or else the only one with N and F."""
    assessed = [name for name, has in has_estimates.items() if has]
    if wanted is not None:
        if wanted in has_estimates:
            return wanted
        matches = [name for name in has_estimates if name.endswith((f"${wanted}", f"@{wanted}"))]
        if len(matches) != 1:
            choices = ", ".join(matches or assessed or has_estimates)
            raise InputError(f"--stock: '{wanted}' does not name one stock in {source}. Choose from: {choices:.400}.")
        return matches[0]
    if len(assessed) > 1:
        raise InputError(
            f"{source}: holds several stocks: {', '.join(assessed):.400}. Name one, as in --stock '{assessed[0]}'."
        )
    if assessed and (others := [name for name in has_estimates if name not in assessed]):
        remarks.notes.append(f"Took the stock {assessed[0]}, as the others have no N or F: {', '.join(others):.200}.")
    return assessed[0] if assessed else next(iter(has_estimates))

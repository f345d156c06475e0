"""Turns numbers into thousands and weights into kilograms. Labels are often absent or wrong, so data come first."""

import itertools
import math
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fleetsim.errors import InputError
from fleetsim.fitting.assessments import catches
from fleetsim.fitting.assessments.alignment import AlignedTables, total_of
from fleetsim.fitting.assessments.assessment import spawning_stock, typical_ratio
from fleetsim.fitting.assessments.options import ImportOptions
from fleetsim.fitting.assessments.tables import TOTALS, WEIGHT_OF, PublishedTables, Quantity, Remarks
from fleetsim.support.arrays import Array

_NUMBER_WORDS = {"ones": 1e-3, "thousands": 1.0, "millions": 1e3, "billions": 1e6}
_WEIGHT_WORDS = {"g": 1e-3, "kg": 1.0, "t": 1e3}
_SPELLINGS = {
    "ones": "one|units|individuals|fish",
    "thousands": "thousand|'?000'?s?|1000'?s",
    "millions": "million",
    "billions": "billion",
    "g": "gr|grams?|grammes?",
    "kg": "kgs|kilos?|kilograms?|kilogrammes?",
    "t": "tons?|tonnes?|mt",
}
_HEAVIEST_AGE = (0.002, 1000.0)  # kg: the mean weight of any fished stock's heaviest age lies between these
_RARELY_HEAVIER = 60.0  # kg: past this, unlabelled weights are as likely to be grams
_AGREEMENT = 5.0  # two figures within this factor are in one unit


class Units(NamedTuple):
    """What one of the file's numbers is in thousands, and one of its weights in kilograms."""

    number: float
    weight: float

    def __str__(self) -> str:
        number = next((word for word, size in _NUMBER_WORDS.items() if math.isclose(size, self.number)), None)
        weight = next(word for word, size in _WEIGHT_WORDS.items() if size == self.weight)
        return f"numbers in {number or f'units of {1000 * self.number:,.0f}'} and weights in {weight}"


def _size_of(label: str, words: dict[str, float]) -> float | None:
    text = label.strip().lower()
    return next((size for word, size in words.items() if re.fullmatch(f"{word}|{_SPELLINGS[word]}", text)), None)


def number_size(label: str) -> float | None:
    """In thousands, of a label such as "thousands", "1000", "10^3" or "1e3". None if it says nothing clear."""
    found = re.fullmatch(r"1(0{0,9})|(?:10\^|1e\+?0?)(\d)", label.replace(" ", "").replace(",", "").lower())
    if found is None:
        return _size_of(label, _NUMBER_WORDS)
    return 10.0 ** (int(found[2]) if found[2] else len(found[1])) / 1000


def weight_size(label: str) -> float | None:
    """In kilograms."""
    return _size_of(label, _WEIGHT_WORDS)


def nearest_power(ratio: float, *others: float) -> float:
    """The power of 1,000 nearest to a ratio, unless one of the `others` is nearer. It is 1 for NaN."""
    if not 0 < ratio < math.inf:
        return 1.0
    return min((1000.0 ** round(math.log(ratio, 1000)), *others), key=lambda size: abs(math.log(ratio / size)))


def convert(
    tables: AlignedTables, published: PublishedTables, ssb: Array, options: ImportOptions, remarks: Remarks
) -> Units:
    """Rescale the tables in place. `ssb` is a published summary's, by year."""
    labels = {quantity: table.unit for quantity, table in published.tables.items()}
    factors = _share_units(tables, published, remarks)
    total_size = next((weight_size(labels[total]) for total in TOTALS if total in labels), None)
    from_totals = typical_ratio(total_of(tables), catches.summed_catch(tables, catches.expected_numbers(tables)))
    mature = spawning_stock(tables[Quantity.NUMBERS], tables[Quantity.WEIGHT], tables[Quantity.MATURITY])
    stated = from_totals * total_size / 1000 if total_size else math.nan
    unstated = from_totals if from_totals > 0 and not total_size else typical_ratio(ssb, mature)

    clues = _Clues(
        number_size(labels[Quantity.NUMBERS]) or _number_size_by_catch(labels, factors),
        weight_size(labels.get(Quantity.WEIGHT, "")),
        float(np.nanmax([0, *(typical_ratio(age, np.ones(len(age))) for age in tables[Quantity.WEIGHT].T)])),
        stated,
        unstated,
        any(factors.get(count, 1) != 1 for count in WEIGHT_OF),
    )
    units = _decide(clues, options, published, remarks)
    for quantity in (Quantity.NUMBERS, *WEIGHT_OF):
        tables.values[quantity] = tables[quantity] * units.number
    for quantity in (Quantity.WEIGHT, *WEIGHT_OF.values()):
        tables.values[quantity] = tables[quantity] * units.weight
    for total in TOTALS:
        tables.values[total] = tables[total] * nearest_power(units.number * units.weight / from_totals)
    return units


def _number_size_by_catch(labels: dict[Quantity, str], factors: dict[Quantity, float]) -> float | None:
    """The unit of N that follows from a label on the numbers caught."""
    sizes = ((number_size(labels[count]), factors[count]) for count in WEIGHT_OF if count in labels)
    return next((float(f"{size / factor:.3g}") for size, factor in sizes if size and factor != 1), None)


def _share_units(tables: AlignedTables, published: PublishedTables, remarks: Remarks) -> dict[Quantity, float]:
    """Put the catch's numbers in the unit of N, and its weights in that of the stock's. Returns each one's factor."""
    expected, own_size = catches.expected_numbers(tables), number_size(published.tables[Quantity.NUMBERS].unit)
    count_factor, factors = 1.0, {}
    for quantity in (*WEIGHT_OF, *WEIGHT_OF.values()):
        if (table := published.tables.get(quantity)) is None:
            continue
        if quantity not in WEIGHT_OF:
            factor, model = nearest_power(typical_ratio(tables[Quantity.WEIGHT], tables[quantity])), Quantity.WEIGHT
        else:
            if quantity is not Quantity.DISCARD_NUMBERS:  # discards may be any share, so they follow the landings
                size = number_size(table.unit)
                ratio = typical_ratio(np.nansum(expected, axis=1), np.nansum(tables[quantity], axis=1))
                count_factor = nearest_power(ratio, size / own_size if size and own_size else 1.0)
            factor, model = count_factor, Quantity.NUMBERS
        factors[quantity] = factor
        if factor != 1:
            tables.values[quantity] = tables[quantity] * factor
            remarks.notes.append(f"{table.source} was multiplied by {factor:g}, to be in the unit of the {model}.")
    return factors


class _Clues(NamedTuple):
    number_label: float | None
    weight_label: float | None
    heaviest: float  # the typical weight of the heaviest age
    # Tonnes for each number × weight: from totals that state their unit, and from those only presumed to be tonnes.
    stated_tonnes: float
    presumed_tonnes: float
    counts_differ: bool  # N and the catch at age are in different units, so the custom may hold for either


def _decide(clues: _Clues, options: ImportOptions, published: PublishedTables, remarks: Remarks) -> Units:
    """Narrow the choices by each clue in turn, the surest first. A clue that would leave none is passed over."""
    number, weight = _given(options)
    number_sizes = [number] if number else {*_NUMBER_WORDS.values(), clues.number_label or 1.0}
    in_tonnes = clues.weight_label == 1e3 or clues.heaviest < _HEAVIEST_AGE[0]
    weight_sizes = [weight] if weight else [1.0, 1e-3, 1e3] if in_tonnes else [1.0, 1e-3]

    def is_a_fish(size: float) -> bool:
        return _HEAVIEST_AGE[0] <= clues.heaviest * size <= _HEAVIEST_AGE[1]

    def gives(tonnes: float) -> Callable[[Units], bool]:
        return lambda units: 1 / _AGREEMENT < units.number * units.weight / tonnes < _AGREEMENT

    choices = list(itertools.starmap(Units, itertools.product(sorted(number_sizes), weight_sizes)))
    tests: list[Callable[[Units], bool]] = [
        lambda units: is_a_fish(units.weight),
        gives(clues.stated_tonnes),
        lambda units: units.number == clues.number_label,
        gives(clues.presumed_tonnes),
        lambda units: units.weight == clues.weight_label,
        lambda units: units.number == 1,
        lambda units: units.weight == 1,
    ]
    for test in tests:
        choices = list(filter(test, choices)) or choices
    units = choices[0]

    confirmed = gives(clues.stated_tonnes)(units) or gives(clues.presumed_tonnes)(units)
    cure = "If that is wrong, give --number-unit and --weight-unit."
    if weight is None:
        overruled = clues.weight_label not in (None, units.weight) and is_a_fish(clues.weight_label or 0)
        heavy = clues.weight_label is None and clues.heaviest * units.weight > _RARELY_HEAVIER
        if not is_a_fish(units.weight) or heavy or (overruled and not gives(clues.stated_tonnes)(units)):
            raise InputError(
                f"{published.path}: the unit of its weights is ambiguous. The oldest fish weigh {clues.heaviest:.4g}, "
                + ("and the label disagrees with the totals." if overruled else "and nothing says of what.")
                + " Give --weight-unit g, kg or t."
            )
    labels = Units(number or clues.number_label or 1.0, weight or clues.weight_label or 1.0)
    grams_too = weight is None and clues.weight_label is None and is_a_fish(1e-3) and is_a_fish(1.0)
    if units != labels and (clues.number_label or clues.weight_label):
        remarks.warnings.append(f"The labels mean {labels}, but the data show {units}, which was taken. {cure}")
    elif clues.counts_differ and not (number or clues.number_label or confirmed):
        remarks.warnings.append(
            f"N and the catch at age are in different units, and nothing says which is in thousands. For N, took "
            f"{units}. If that is wrong, so is every tonnage: give --number-unit, or a --summary."
        )
    elif (grams_too and not confirmed) or (units != labels and (grams_too or units.number != 1)):
        remarks.warnings.append(f"The files state no units, and {units} are a guess. {cure}")
    elif not ((number or clues.number_label) and (weight or clues.weight_label)):
        presumed = "as is usual" if units.weight == 1 else "going by the size of the fish"
        evidence = "which gives the published tonnes" if confirmed else presumed
        remarks.notes.append(f"The files do not state both units. Took {units}, {evidence}. {cure}")
    return units


def _given(options: ImportOptions) -> tuple[float | None, float | None]:
    number = None if options.number_unit is None else number_size(str(options.number_unit))
    weight = None if options.weight_unit is None else weight_size(str(options.weight_unit))
    if options.number_unit is not None and number is None:
        raise InputError(f"--number-unit: cannot be {options.number_unit!r:.40}. Give ones, thousands or millions.")
    if options.weight_unit is not None and weight is None:
        raise InputError(f"--weight-unit: cannot be {options.weight_unit!r:.40}. Give g, kg or t.")
    return number, weight

"""The catch in weight and its discarded share, from whichever tables of catch, landings and discards there are."""

import numpy as np

from fleetsim.fitting.assessments.alignment import AlignedTables, caught_numbers, total_of
from fleetsim.fitting.assessments.assessment import first_known
from fleetsim.fitting.assessments.tables import Quantity, Remarks, span
from fleetsim.laws import ages as laws
from fleetsim.support.arrays import Array


def discard_share(tables: AlignedTables) -> Array:
    """By number. It is NaN where nothing was caught, or where the files do not say."""
    caught, landed = tables[Quantity.CATCH_NUMBERS], tables[Quantity.LANDINGS_NUMBERS]
    discarded = tables[Quantity.DISCARD_NUMBERS]
    shares = (discarded / (landed + discarded), 1 - landed / caught, discarded / caught)
    known = (np.where(np.isfinite(share), share, np.nan) for share in shares)
    return np.clip(first_known(*known, 1 - tables[Quantity.LANDED_SHARE]), 0, 1)


def catch_weight(tables: AlignedTables) -> Array:
    """The mean weight of the fish caught, from the nearest table that has one."""
    share = np.nan_to_num(discard_share(tables))
    landed = first_known(tables[Quantity.LANDINGS_WEIGHT], tables[Quantity.WEIGHT])
    mixed = (1 - share) * landed + share * first_known(tables[Quantity.DISCARD_WEIGHT], landed)
    return first_known(tables[Quantity.CATCH_WEIGHT], mixed)


def landings_weight(tables: AlignedTables) -> Array:
    """Its own table; or else what is left of the catch's weight when the discards are taken out."""
    if tables.has(Quantity.LANDINGS_WEIGHT):
        return tables[Quantity.LANDINGS_WEIGHT]
    share, caught = discard_share(tables), tables[Quantity.CATCH_WEIGHT]
    rest = (caught - share * tables[Quantity.DISCARD_WEIGHT]) / (1 - share)
    return np.where(np.isfinite(rest) & (rest > 0), rest, caught)


def discard_weight(tables: AlignedTables) -> Array:
    """Likewise, with the landings taken out."""
    if tables.has(Quantity.DISCARD_WEIGHT):
        return tables[Quantity.DISCARD_WEIGHT]
    share = discard_share(tables)
    rest = (tables[Quantity.CATCH_WEIGHT] - (1 - share) * tables[Quantity.LANDINGS_WEIGHT]) / share
    return np.where((share > 1e-3) & (rest > 0), rest, np.nan)


def expected_numbers(tables: AlignedTables) -> Array:
    """The catch at age that N, F and M imply."""
    natural = tables[Quantity.NATURAL_MORTALITY]
    caught = laws.BaranovFishable(tables[Quantity.NUMBERS], natural).catch(tables[Quantity.FISHING_MORTALITY])
    return np.where(np.isnan(natural), np.nan, caught)


def scale_composition(tables: AlignedTables, remarks: Remarks) -> None:
    """A catch at age that adds up to 1, or to 100, in every year is a composition. It is scaled to N and F."""
    caught = tables[Quantity.CATCH_NUMBERS]
    sums = np.nansum(caught, axis=1, keepdims=True)
    if (sums > 0).sum() > 2 and any(np.allclose(sums[sums > 0], whole, rtol=0.02) for whole in (1, 100)):
        tables.values[Quantity.CATCH_NUMBERS] = caught / sums * expected_numbers(tables).sum(axis=1, keepdims=True)
        remarks.warnings.append(
            "The catch at age is in shares, and not in fish. Each year's was scaled to the number that N and F imply."
        )


def summed_catch(tables: AlignedTables, numbers: Array | None = None) -> Array:
    """Σ numbers × weights for each year, and NaN in a year without numbers. By default, those of the files."""
    numbers = caught_numbers(tables) if numbers is None else numbers
    return np.where(np.isnan(numbers).all(axis=1), np.nan, np.nansum(numbers * catch_weight(tables), axis=1))


def yearly_catch(tables: AlignedTables) -> Array:
    """Σ numbers × weights, or else the stated total. A total later than any catch at age is a forecast's."""
    summed = summed_catch(tables)
    forecast = ~np.logical_or.accumulate(summed[::-1] > 0)[::-1] & (summed > 0).any()
    return np.where(forecast, summed, first_known(summed, total_of(tables)))


def note_missing_discards(tables: AlignedTables, rows: slice, remarks: Remarks) -> None:
    """Discards are often known only in the later years. The catch of the others is then their landings."""
    caught, discarded = (
        np.isfinite(tables[quantity][rows]).any(axis=1)
        for quantity in (Quantity.CATCH_NUMBERS, Quantity.DISCARD_NUMBERS)
    )
    if discarded.any() and (lacking := ~caught & ~discarded).any():
        remarks.notes.append(
            f"There are no discards in {span(tables.years[rows][lacking])}, so the catch there lacks them."
        )

"""An FLStock's seasons, sexes and areas, summed into one stock. Arrays are by (age, year) and then by part."""

import numpy as np

from fleetsim.errors import InputError
from fleetsim.fitting.assessments.tables import TOTALS, WEIGHT_OF, Quantity, Remarks
from fleetsim.laws import ages as laws
from fleetsim.support.arrays import Array

_N, _F, _M = Quantity.NUMBERS, Quantity.FISHING_MORTALITY, Quantity.NATURAL_MORTALITY
Arrays = dict[Quantity, Array]


def _sum(values: Array, axis: int) -> Array:
    """A sum that skips NA, and is NA if all are."""
    return np.where(np.isnan(values).all(axis), np.nan, np.nansum(values, axis))


def _mean(values: Array, weights: Array, axis: int) -> Array:
    """A weighted mean that skips NA, and is a plain one where nothing has weight."""
    known = np.isfinite(values)
    weights = np.where(known, np.nan_to_num(weights), 0)
    weights = np.where(weights.sum(axis, keepdims=True) > 0, weights, known)
    mean: Array = np.nansum(values * weights, axis) / weights.sum(axis)
    return mean


def _summed_catches(arrays: Arrays, axis: int) -> Arrays:
    summed = {quantity: _sum(arrays[quantity], axis) for quantity in (*WEIGHT_OF, *TOTALS) if quantity in arrays}
    for count, weight in WEIGHT_OF.items():
        if weight in arrays:
            summed[weight] = _mean(arrays[weight], arrays.get(count, arrays[_N]), axis)
    return summed


def _biology(arrays: Arrays, source: object) -> tuple[Array, Array, Array, Array, Array]:
    """M, the weights, maturity, and the shares of F and of M before spawning."""
    for quantity in (_M, Quantity.WEIGHT, Quantity.MATURITY):
        if quantity not in arrays or np.isnan(arrays[quantity]).all():
            raise InputError(f"{source}: has no {quantity}, so its parts cannot be combined. Fill that slot in R.")
    before_f, before_m = (
        np.nan_to_num(arrays.get(q, 0 * arrays[_N])) for q in (Quantity.SPAWNING_F, Quantity.SPAWNING_M)
    )
    return arrays[_M], arrays[Quantity.WEIGHT], arrays[Quantity.MATURITY], before_f, before_m


def whole_years(
    arrays: Arrays, seasons: tuple[str, ...], spawning: str | None, source: object, remarks: Remarks
) -> Arrays:
    """Seasons as one year, with the same survivors, catch and SSB. Recruits may arrive after the first season."""
    if len(seasons) == 1:
        return {quantity: values[:, :, :, 0] for quantity, values in arrays.items()}
    natural, weight, maturity, before_f, before_m = _biology(arrays, source)
    mature = [name for k, name in enumerate(seasons) if (maturity[:, :, :, k] > 0).any()]
    if spawning is None and len(mature) != 1:
        raise InputError(
            f"{source}: has {len(seasons)} seasons, and does not say in which the fish spawn. Name it, as in "
            f"--pick season={seasons[0]}. Catch and mortality are summed over all seasons."
        )
    season = seasons.index(spawning or mature[0])
    arrived = np.logical_or.accumulate(arrays[_N] > 0, axis=3)
    year = _summed_catches(arrays, 3)
    year[_N] = np.take_along_axis(arrays[_N], arrived.argmax(axis=3, keepdims=True), 3)[:, :, :, 0]
    for rate, share, values, before in (
        (_F, Quantity.SPAWNING_F, arrays[_F], before_f),
        (_M, Quantity.SPAWNING_M, natural, before_m),
    ):
        acting = np.where(arrived | ~arrived.any(axis=3, keepdims=True), values, 0)
        year[rate] = acting.sum(3)
        early = acting[:, :, :, :season].sum(3) + (acting * before)[:, :, :, season]
        year[share] = np.where(year[rate] > 0, early / year[rate], 0)
    year[Quantity.WEIGHT] = weight[:, :, :, season]
    year[Quantity.MATURITY] = np.where(arrived[:, :, :, season], maturity[:, :, :, season], 0)
    remarks.notes.append(
        f"Its {len(seasons)} seasons were summed into years, with the weights and maturity of season {seasons[season]}."
    )
    return year


def summed_parts(arrays: Arrays, parts: str, remarks: Remarks) -> Arrays:
    """Sexes or areas as one stock, with the same numbers, survivors, catch, biomass and SSB in every year."""
    natural, weight, maturity, before_f, before_m = _biology(arrays, f"The stock by {parts}")
    numbers, fishing = arrays[_N], arrays[_F]
    whole = _summed_catches(arrays, 2)
    whole[_N] = numbers.sum(2)
    survival = _mean(np.exp(-fishing - natural), numbers, 2)
    caught = _mean(laws.BaranovFishable(np.ones(numbers.shape), natural).catch(fishing), numbers, 2)
    whole[_F] = np.where(survival < 1, -np.log(survival) * caught / (1 - survival), 0 * survival)
    whole[_M] = np.where(np.isnan(survival), _mean(natural, numbers, 2), -np.log(survival) - whole[_F])
    whole[Quantity.WEIGHT] = _mean(weight, numbers, 2)
    spawning = _mean(laws.spawning_share(maturity, fishing, natural, before_f, before_m), numbers * weight, 2)
    before_f, before_m = _mean(before_f, numbers, 2), _mean(before_m, numbers, 2)
    alive = laws.spawning_share(np.ones(spawning.shape), whole[_F], whole[_M], before_f, before_m)
    # Maturity is what gives that SSB. Where it would have to pass 1, spawning comes a little sooner instead.
    sooner = np.where((spawning > alive) & (alive < 1), np.log(spawning) / np.log(alive), 1)
    whole[Quantity.MATURITY] = np.minimum(spawning / alive, 1)
    whole[Quantity.SPAWNING_F], whole[Quantity.SPAWNING_M] = before_f * sooner, before_m * sooner
    remarks.notes.append(
        f"Its parts (named {parts}) were summed into one stock, with the same numbers, survivors, catch and SSB in "
        "every year. To take one alone, give --pick unit=NAME or --pick area=NAME."
    )
    if not all(np.allclose(v, v[..., :1], rtol=0.01, equal_nan=True) for v in (fishing, natural)):
        remarks.warnings.append(
            f"The stock's parts (named {parts}) differ in mortality. The scenario holds their mix at each age as in "
            "recent years, so it is only approximate at another F."
        )
    return whole

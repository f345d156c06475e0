"""The catches and indices that Schaefer's model is fitted to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetsim.errors import InputError
from fleetsim.fitting.estimates import Residuals, quotient
from fleetsim.fitting.reading.rows import spans
from fleetsim.fitting.reading.series import Series
from fleetsim.support.arrays import Array, Integers, Mask

_SHORTEST_INDEX = 3  # one value sets an index's catchability, and its noise needs two more


@dataclass(frozen=True)
class Observations:
    """Everything by opening stock: there is one for each year's catch, and one after the last."""

    years: Integers
    catch: Array  # in multiples of the largest, as stocks are too
    scale: float  # the largest catch
    names: list[str]  # "index" alone, or "index.NAME" for each of several
    indices: Array  # (index, year); NaN where there is no value

    @cached_property
    def seen(self) -> Mask:
        return np.isfinite(self.indices)

    def residuals(self, stock: Array, catchability: Array) -> dict[str, Residuals]:
        """Each index against the stock, in logs."""
        fitted = catchability[:, None] * stock
        return {
            name: Residuals(self.years[seen], np.log(index[seen] / curve[seen]), curve[seen], True)
            for name, index, curve, seen in zip(self.names, self.indices, fitted, self.seen, strict=True)
        }


def of_index(quantity: str, index: str) -> str:
    """The name of an estimate that each index has: `catchability` alone, or `catchability.NAME` among several."""
    return quantity + index.removeprefix("index")


def index_in_words(index: str) -> str:
    return "the index" if index == "index" else f"the index '{index.removeprefix('index.')}'"


def observe(series: Series) -> tuple[Observations, list[str]]:
    """The observations, and a warning of each value that cannot be used."""
    catch, indices, warnings = _catches(series), _indices(series), []
    first, last = np.flatnonzero(np.isfinite(catch))[[0, -1]]
    time, kept = np.arange(len(catch)), {}
    for name, index in indices.items():
        seen, called = (index > 0) & (time >= first) & (time <= last + 1), index_in_words(name)
        if len(indices) > 1 and seen.sum() < _SHORTEST_INDEX:
            raise InputError(
                f"{series.source}: {called} has only {seen.sum()} values above 0 in the years of the catches, and "
                f"needs {_SHORTEST_INDEX}. Name the others with --column index=NAME,NAME."
            )
        if (ignored := (index >= 0) & ~seen).any():
            warnings.append(
                f"T{called[1:]} of {spans(series.years[ignored])} is left out, as it is zero or lies beyond the "
                "catches. Add those years' catches, or empty its cells."
            )
        kept[name] = np.append(np.where(seen, index, np.nan), np.nan)[first : last + 2]
    years, scale = series.years[0] + np.arange(first, last + 2), float(np.nanmax(catch))
    return Observations(years, catch[first : last + 1] / scale, scale, [*kept], np.array([*kept.values()])), warnings


def _indices(series: Series) -> dict[str, Array]:
    """The indices as given; or else a measure of the stock itself; or else catch per unit of effort."""
    if series.indices:
        return {index: series[index] for index in series.indices}
    if series.fits("stock"):
        return {"index": series["stock"]}
    effort = series["effort"] if series.fits("effort") else series["boats"]
    return {"index": quotient(series["catch"], effort * series["season"] if series.fits("season") else effort)}


def _catches(series: Series) -> Array:
    catch = series["catch"]
    if not (catch > 0).any():
        raise InputError(f"{series.source}: has no catch above 0, so nothing shows how large the stock is.")
    first, last = np.flatnonzero(np.isfinite(catch))[[0, -1]]
    lacking = series.years[first:last][np.isnan(catch[first:last])]
    if lacking.size:
        raise InputError(
            f"{series.source}: has no catch for {spans(lacking)}, and the stock cannot be carried across a missing "
            f"year. Fill it in (0 if nothing was caught), or fit one side, with --from-year {lacking[-1] + 1} or "
            f"--to-year {lacking[0] - 1}."
        )
    return catch

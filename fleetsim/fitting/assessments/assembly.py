"""From the published tables to one `Assessment`: its units, its last year, its plus group and the ages of Fbar."""

import numpy as np

from fleetsim.errors import InputError
from fleetsim.fitting.assessments import catches, units
from fleetsim.fitting.assessments.alignment import AlignedTables, align
from fleetsim.fitting.assessments.assessment import Assessment, mean_over_ages, typical_ratio
from fleetsim.fitting.assessments.formats.summary import PublishedSummary
from fleetsim.fitting.assessments.options import ImportOptions
from fleetsim.fitting.assessments.tables import PublishedTables, Quantity, Remarks, span
from fleetsim.support.arrays import Array, Integers

_N, _F, _M = Quantity.NUMBERS, Quantity.FISHING_MORTALITY, Quantity.NATURAL_MORTALITY
_CATCH_MISMATCH = 1.5  # the factor past which the catch that N and F imply is not the reported one


def assemble(
    published: PublishedTables, summary: PublishedSummary, options: ImportOptions, remarks: Remarks
) -> Assessment:
    tables = align(published, options, remarks)
    catches.scale_composition(tables, remarks)
    units.convert(tables, published, summary.on("ssb", tables.years), options, remarks)
    catch = catches.yearly_catch(tables)
    estimated = np.isfinite(tables[_N] + tables[_F]).all(axis=1) & (tables[_N] > 0).any(axis=1)
    last = _last_year(tables, np.flatnonzero(estimated), catch, options.year, published.path, remarks)
    catch[last] = _last_catch(tables, catch[last], last, remarks)
    kept = slice(int(np.argmax(estimated)), last + 1)
    catches.note_missing_discards(tables, kept, remarks)
    return Assessment(
        years=tables.years[kept],
        ages=tables.ages,
        fbar_ages=_fbar_ages(tables, published, summary, options.fbar_ages, remarks),
        plus_group=_has_plus_group(tables, published, options.plus_group, remarks),
        numbers=tables[_N][kept],
        next_numbers=tables[_N][last + 1] if last + 1 < len(tables.years) else np.full(len(tables.ages), np.nan),
        fishing_mortality=tables[_F][kept],
        natural_mortality=tables[_M][kept],
        weight=tables[Quantity.WEIGHT][kept],
        maturity=tables[Quantity.MATURITY][kept],
        spawning_f=tables[Quantity.SPAWNING_F][kept],
        spawning_m=tables[Quantity.SPAWNING_M][kept],
        discard_share=catches.discard_share(tables)[kept],
        catch_weight=tables[Quantity.CATCH_WEIGHT][kept],
        landings_weight=catches.landings_weight(tables)[kept],
        discard_weight=catches.discard_weight(tables)[kept],
        catch=catch[kept],
    )


def _last_year(
    tables: AlignedTables, estimated: Integers, catch: Array, wanted: int | None, source: object, remarks: Remarks
) -> int:
    """The row of the last year with N, F and a catch, or of the year that is `wanted`."""
    years = tables.years
    if not estimated.size:
        raise InputError(
            f"{source}: has no year with both N and F at every age. Fill in their NA, or check their years."
        )
    if wanted is not None:
        if wanted not in years[estimated]:
            raise InputError(f"--year: {source} has N and F at every age in {span(years[estimated])}, not in {wanted}.")
        return int(wanted - years[0])
    fished = (tables[_F] > 0).any(axis=1)  # a row of zeros often stands for an F that was not estimated
    complete = estimated[(fished & (catch > 0))[estimated]]
    if not complete.size:
        raise InputError(
            f"{source}: has no year with both an F and a catch, so its estimates cannot be told from its forecasts. "
            "Add the catch at age, as catage.csv, canum.txt or the slot catch.n; or name the last year of estimates, "
            f"as in --year {years[estimated[-1]]}."
        )
    last = int(complete[-1])
    if (catch[last + 1 :] > 0).any():
        remarks.warnings.append(f"There is a catch after {years[last]}, but no N and F at every age. It is left out.")
    elif (later := estimated[estimated > last]).size:
        # SAM estimates one year past the catch. More may be forecasts, or a catch table that is cut short.
        (remarks.notes if len(later) == 1 else remarks.warnings).append(
            f"There is no catch after {years[last]}, so F in {span(years[later])} is taken for a forecast and left "
            "out. To end in another year, give --year."
        )
    return last


def _last_catch(tables: AlignedTables, reported: float, last: int, remarks: Remarks) -> float:
    implied, year = float(catches.summed_catch(tables, catches.expected_numbers(tables))[last]), tables.years[last]
    if not reported > 0 and implied > 0:
        remarks.warnings.append(f"There is no catch in {year}, so the quota is the catch that its N and F imply.")
        return implied
    if max(implied, reported) > _CATCH_MISMATCH * min(implied, reported):
        remarks.warnings.append(
            f"The catch of {year} is {reported:,.0f} t, but its N and F imply {implied:,.0f} t. Under that quota, F "
            "will not be the assessment's. Check the units, and whether the catch leaves out discards."
        )
    return float(np.nan_to_num(reported))


def _fbar_ages(
    tables: AlignedTables,
    published: PublishedTables,
    summary: PublishedSummary,
    given: tuple[int, int] | None,
    remarks: Remarks,
) -> tuple[int, int]:
    ages, ends = tables.ages, given or published.fbar_ages
    if ends is None:
        likely = _ages_that_match(tables, summary.on("fbar", tables.years))
        hint = f"The Fbar in {summary.path.name} is matched by" if likely else "Give the first and the last, as in"
        first, last = likely or (ages[min(1, len(ages) - 2)], ages[min(4, len(ages) - 1)])
        raise InputError(
            f"{published.path}: does not say which of the ages {span(ages)} Fbar is the mean over. "
            f"{hint} --fbar-ages {first}:{last}."
        )
    if not ages[0] <= ends[0] <= ends[1] <= ages[-1]:
        raise InputError(
            f"{'--fbar-ages' if given else published.path}: Fbar is over ages {ends[0]} to {ends[1]}, but the stock "
            f"has ages {span(ages)}. Give --fbar-ages within those."
        )
    if given is None and ends == (ages[0], ages[-1]):
        remarks.warnings.append(
            "The file takes Fbar over all ages, as FLR does until it is told otherwise. If the assessment does not, "
            "give --fbar-ages."
        )
    return int(ends[0]), int(ends[1])


def _ages_that_match(tables: AlignedTables, fbar: Array) -> tuple[int, int] | None:
    """The ages whose mean F is within 1% of a published Fbar, in a typical year."""
    ages, misfits = tables.ages.tolist()[:40], {}
    for ends in ((first, last) for first in ages for last in ages if first <= last):
        misfit = abs(mean_over_ages(tables[_F], tables.ages, ends) / fbar - 1)
        if np.isfinite(misfit).any():
            misfits[ends] = np.median(misfit[np.isfinite(misfit)])
    best = min(misfits, key=misfits.__getitem__, default=None)
    return best if best and misfits[best] < 0.01 else None


def _has_plus_group(tables: AlignedTables, published: PublishedTables, given: bool | None, remarks: Remarks) -> bool:
    if given is not None:
        return bool(given)
    last = tables.ages[-1]
    marked = (
        table.plus_group and table.ages is not None and table.ages[-1] == last for table in published.tables.values()
    )
    if published.plus_group or any(marked):
        return True
    surviving, arrived = (tables[_N] * np.exp(-tables[_F] - tables[_M]))[:-1], tables[_N][1:, -1]
    with_own, without = (typical_ratio(arrived, surviving[:, ages].sum(axis=1)) for ages in (slice(-2, None), [-2]))
    if abs(np.log(without)) < abs(np.log(with_own)) / 2:
        remarks.notes.append(
            f"Age {last} holds only age {last - 1}'s survivors, so it is no plus group. If it is, give --plus-group."
        )
        return False
    remarks.notes.append(
        f"Age {last} is not marked, and is taken for a plus group. If it is not, give --no-plus-group."
    )
    return True

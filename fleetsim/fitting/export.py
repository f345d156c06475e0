"""A fit as a scenario that starts in the data's last year, with a note on where each value came from."""

import numpy as np

from fleetsim.fitting.draft import FLEET, HUGE, Draft
from fleetsim.fitting.estimates import ParameterEstimate, quotient
from fleetsim.fitting.models.gatto import season_of
from fleetsim.fitting.models.open_access import costs_of
from fleetsim.fitting.models.schaefer.observations import index_in_words, of_index
from fleetsim.fitting.reading.rows import FIRST_CALENDAR_YEAR
from fleetsim.fitting.reading.series import Series
from fleetsim.laws import harvest
from fleetsim.support.arrays import Array

_YEARS = 50
_LAST_CALENDAR_YEAR = 9999
_STILL_MADE = 3  # years since an index's last value
_ASSUMED_GROWTH, _ASSUMED_MORTALITY, _ASSUMED_BOATS = 1.0, 0.4, 100.0
_LOG_NOISE = (0.0, 5.0)
_POSITIVE = (1 / HUGE, HUGE)


def draft_scenario(
    model: str, series: Series, estimates: dict[str, ParameterEstimate], lag: int | None, cost: float | None
) -> Draft:
    draft = Draft(series, estimates, _starting_year(model, series))
    draft.put("description", f"The {model} model, fitted to the years {series.years[0]} to {series.years[-1]}.")
    generation = f"; one step is a generation of {lag} years" if model == "ricker" and lag and lag > 1 else ""
    draft.put("years", _YEARS, "ASSUMED" + generation)
    if FIRST_CALENDAR_YEAR <= draft.start <= _LAST_CALENDAR_YEAR and not generation:
        draft.put("first_year", draft.start, "the calendar year of year 0")
    if model == "schaefer":
        _schaefer(draft)
    elif model == "ricker":
        _ricker(draft)
    elif model == "entry":
        _open_access(draft, cost)
        return draft
    else:
        _gatto_fleet(draft, lag)
        if model == "gatto":
            _gatto_stock(draft)
        else:
            _assumed_stock(draft, series["catch"])
    draft.put(f"{FLEET}.effort_cost", 0.0, "ASSUMED: until you set a boat's cost for a season, rent is only revenue")
    _price(draft)
    return draft


def _has_stock(series: Series) -> bool:
    return "catch" in series and "stock" in series and bool((series["stock"] > 0).any())


def _starting_year(model: str, series: Series) -> int:
    """The last year whose stock is known. A table often lists a later one's boats or survey already."""
    if model == "schaefer":
        known = np.isfinite(series["catch"])
    elif model == "gatto" and not series.fits("stock"):
        known = (series["catch"] > 0) & (series["boats"] * season_of(series) > 0)
    elif _has_stock(series):
        known = np.isfinite(series["stock"])
    else:
        known = series[next(role for role in ("recruits", "catch", "boats") if role in series)] > 0
    return int(series.years[known][-1] if known.any() else series.years[-1])


def _ricker_curve(draft: Draft, largest: float) -> None:
    draft.put("stock.model", "ricker")
    draft.fitted("stock.growth", "growth", _POSITIVE, _ASSUMED_GROWTH)
    draft.fitted("stock.capacity", "capacity", _POSITIVE, 2 * largest)
    draft.fitted("stock.noise", "stock_noise", _LOG_NOISE)


def _gatto_fleet(draft: Draft, lag: int | None) -> None:
    draft.put(f"{FLEET}.rule", "gatto", "suits only short forecasts (Gatto et al. 1975, section 5)")
    draft.observed(f"{FLEET}.boats", draft.series["boats"])
    draft.fitted(f"{FLEET}.survival", "survival", (0.0, 1.0))
    draft.fitted(f"{FLEET}.investment", "investment")
    draft.fitted(f"{FLEET}.noise", "fleet_noise")
    empty = "ASSUMED: no boats are on order in year 0, so the fleet dips at first"
    if "memory" in draft.estimates:
        draft.fitted(f"{FLEET}.memory", "memory", (0.0, 1.0))
        draft.notes[f"{FLEET}.memory"] += f". {empty}"
    if lag:
        draft.put(f"{FLEET}.lag", lag, f"as given. {empty}")


def _gatto_stock(draft: Draft) -> None:
    series, season = draft.series, season_of(draft.series)
    if series.fits("stock"):
        _ricker_curve(draft, np.nanmax(series["stock"]))
        draft.observed("stock.initial", series["stock"])
        draft.fitted("harvest.noise", "harvest_noise", _LOG_NOISE)
    else:
        _ricker_curve(draft, draft.estimates["last_stock"].value)
        draft.fitted("stock.initial", "last_stock")
        draft.put("harvest.noise", 0.0, "ASSUMED: without a stock column, all the noise is put in recruitment")
    # A scenario's season is a share of the full one. Data in a unit, such as days, have none but their longest.
    full = float(np.nanmax(season))
    if not (series.fits("effort") and series.columns["effort"].unit):
        full = max(full, 1.0)
    draft.fitted(f"{FLEET}.catchability", "catchability", times=full)
    if abs(full - 1) > 1e-9:
        draft.notes[f"{FLEET}.catchability"] += f"; for a full season, ASSUMED to be the longest seen, {full:.6g}"
    last, year = draft.latest(season, positive=False)
    if last < full * (1 - 1e-9):
        draft.put("controls.season", last / full, f"observed in {year}, as a share of a full season of {full:.6g}")


def _assumed_stock(draft: Draft, catch: Array) -> None:
    """A Ricker stock at equilibrium under the last catch and the last fleet."""
    landed, year = draft.latest(catch)
    stock = landed / harvest.catch(1.0, np.array(_ASSUMED_MORTALITY))
    draft.put("stock.model", "ricker", "ASSUMED, as is all of this table: the data say nothing of the stock")
    draft.put("stock.growth", _ASSUMED_GROWTH, "ASSUMED")
    capacity = (stock - landed) / (1 - _ASSUMED_MORTALITY / _ASSUMED_GROWTH)
    draft.put("stock.capacity", capacity, f"ASSUMED: so that the catch of {year} can be taken for ever")
    draft.put("stock.initial", stock, f"ASSUMED: the catch of {year} was {landed / stock:.0%} of the stock")
    boats = draft.latest(draft.series["boats"])[0]
    draft.put(f"{FLEET}.catchability", _ASSUMED_MORTALITY / boats, "ASSUMED: so that these boats take that catch")


def _fixed_fleet(draft: Draft, mortality: float, note: str, draws: Array | None = None) -> None:
    """A fleet that holds the fishing mortality where it was. A policy can only lower it."""
    draft.put(f"{FLEET}.rule", "fixed", "ASSUMED: the fit says nothing of how the fleet reacts")
    role = next((role for role in ("boats", "effort") if role in draft.series and (draft.series[role] > 0).any()), None)
    if role:
        draft.observed(f"{FLEET}.boats", draft.series[role], positive=True)
        if role == "effort":
            draft.notes[f"{FLEET}.boats"] += "; each is one unit of effort"
    else:
        draft.put(f"{FLEET}.boats", _ASSUMED_BOATS, "ASSUMED: each is a hundredth of the last year's effort")
    draft.notes[f"{FLEET}.boats"] += "; F can never exceed theirs, so raise this to test a TAC"
    boats = draft.values[f"{FLEET}.boats"]
    draft.put(f"{FLEET}.catchability", mortality / boats, note, None if draws is None else draws / boats)


def _ricker(draft: Draft) -> None:
    series = draft.series
    stock = series["stock"] if _has_stock(series) else series["recruits"]
    _ricker_curve(draft, np.nanmax(stock))
    draft.observed("stock.initial", stock, positive=True)
    mortality, year = np.nan, 0
    if _has_stock(series):
        share = quotient(series["catch"], stock)
        mortality, year = draft.latest(harvest.mortality_for(1.0, np.where(share < 1, share, np.nan)))
    if mortality > 0:
        _fixed_fleet(draft, mortality, f"so that these boats take the share of the stock that was caught in {year}")
    else:
        _fixed_fleet(draft, draft.values["stock.growth"] / 2, "ASSUMED: half the mortality that would end the stock")


def _schaefer(draft: Draft) -> None:
    draft.put("stock.model", "logistic")
    for key, name in (("growth", "growth"), ("capacity", "capacity"), ("initial", "last_stock")):
        draft.fitted(f"stock.{key}", name)
    if "stock_noise" in draft.estimates:
        draft.fitted("stock.noise", "stock_noise", _LOG_NOISE)
    else:
        draft.put(
            "stock.noise",
            0.0,
            "ASSUMED: without --process-noise all the noise is put in the index, so risks are understated",
        )
    draft.put("harvest.equation", "linear")
    (landed, year), stock = draft.latest(draft.series["catch"]), draft.estimates["last_stock"]
    note = f"so that these boats land the catch of {year} from the fitted stock"
    _fixed_fleet(draft, landed / stock.value, note, landed / stock.draws)
    survey = _best_survey(draft)
    draft.fitted("regulator.survey_noise", of_index("survey_noise", survey), _LOG_NOISE)
    if survey != "index":
        draft.notes["regulator.survey_noise"] += f"; that of {index_in_words(survey)}"


def _best_survey(draft: Draft) -> str:
    """The index that the regulator is taken to watch: the least noisy of those that are still made."""
    series = draft.series
    if len(series.indices) < 2:
        return "index"
    ends = {index: series.years[series[index] > 0][-1] for index in series.indices}
    current = [index for index, year in ends.items() if year > max(ends.values()) - _STILL_MADE]
    return min(current, key=lambda index: draft.estimates[of_index("survey_noise", index)].value)


def _open_access(draft: Draft, cost: float | None) -> None:
    series, costs = draft.series, costs_of(draft.series, cost)
    draft.put(f"{FLEET}.rule", "open-access", "this rule has no noise in a scenario")
    draft.observed(f"{FLEET}.boats", series["boats"])
    draft.fitted(f"{FLEET}.entry", "entry")
    key, revenue = f"{FLEET}.effort_cost", series.values.get("revenue")
    if revenue is None or not (revenue > 0).any():
        guess = 4 * float(np.nanmax(abs(quotient(series["profit"], series["boats"]))))
        draft.put(key, guess, "ASSUMED: four times a boat's largest profit or loss")
        revenue = series["profit"] + guess * series["boats"]
    elif costs is None or not (costs >= 0).any():
        even = draft.latest(quotient(revenue, series["boats"]))[0]
        if "cost" in draft.estimates:
            draft.fitted(key, "cost", instead=even)
        else:
            draft.put(key, even, "ASSUMED: a boat just breaks even")
    else:
        draft.observed(key, np.where(costs >= 0, costs, np.nan))
        draft.notes[key] = "as given" if cost is not None else draft.notes[key]
    draft.notes[key] += "; ASSUMED to shrink with the season"
    if "catch" in series and (quotient(revenue, series["catch"]) > 0).any():
        _assumed_stock(draft, np.where(revenue > 0, series["catch"], np.nan))
        price, year = draft.latest(quotient(revenue, series["catch"]))
        draft.put(
            "market.price", price, f"revenue over catch in {year}" if "revenue" in series else "ASSUMED, as the cost is"
        )
    else:
        _assumed_stock(draft, revenue)
        draft.put("market.price", 1.0, "ASSUMED: with no catch column, fish are counted by their worth")


def _price(draft: Draft) -> None:
    series = draft.series
    if "revenue" in series and "catch" in series:
        price, year = draft.latest(quotient(series["revenue"], series["catch"]))
        unit = f"; money is in '{series.columns['revenue'].unit}'" if series.columns["revenue"].unit else ""
        if price > 0:
            draft.put("market.price", price, f"revenue over catch in {year}{unit}")
            return
    draft.put("market.price", 1.0, "ASSUMED: money is counted in units of catch")

"""How fleets earn, grow and shrink."""

import numpy as np

from fleetsim.support.arrays import Array, Integers, Numbers, ratio, total


def take_home(revenue: Numbers, tax: Numbers, subsidy: Numbers) -> Numbers:
    """A boat's income: its revenue after tax, and its untaxed subsidy. In fish, it is Gatto's catch per boat."""
    return (1 - tax) * revenue + subsidy


def profit(income: Numbers, days: Numbers, effort_cost: Numbers, fixed_cost: Numbers) -> Numbers:
    """A boat's income less its costs (Regnier and Schubert 2014, eq. 13, with a fixed cost)."""
    return income - effort_cost * days - fixed_cost


def gatto_investment(catch_per_boat: Numbers, investment: Numbers, memory: Numbers, last: Numbers) -> Numbers:
    """Boats ordered, I_t = ρ I_(t-1) + i J_t (Gatto et al. 1975: eq. 1a has ρ = 0, and eq. 4 has ρ = i)."""
    return memory * last + investment * catch_per_boat


def gatto_turnover(survivors: Numbers, delivered: Numbers, drift: Numbers) -> tuple[Numbers, Numbers]:
    """The boats that stay and those that seek to enter, which sum to s B + I + Δ (Gatto et al. 1975, eq. 5).

    A negative Δ takes from the survivors first. Neither number falls below 0.
    """
    staying = survivors + np.minimum(drift, 0)
    return np.maximum(staying, 0), np.maximum(delivered + np.maximum(drift, 0) + np.minimum(staying, 0), 0)


def open_access_growth(profit_per_boat: Numbers, entry: Numbers) -> Numbers:
    """Boats gained for each boat afloat, β π; a loss if negative (Regnier and Schubert 2014, eq. 14)."""
    return entry * profit_per_boat


def licensed(staying: Array, applicants: Array, by_fleet: Array | None, overall: Array | None) -> Array:
    """The applicants who get a licence: fleets share the room left in proportion, and nobody is evicted."""
    if by_fleet is not None:
        applicants = np.minimum(applicants, np.maximum(by_fleet - staying, 0))
    if overall is not None:
        room, wanting = np.maximum(overall - total(staying), 0), total(applicants)
        applicants = applicants * ratio(np.minimum(room, wanting), wanting)
    return applicants


def gini(income: Array, boats: Array | None = None) -> Array:
    """Gini's coefficient along the first axis, where each income is earned by `boats` boats (default 1)."""
    if boats is None:
        earned, boats = np.sort(income, axis=0), np.ones_like(income)
    else:
        order = np.argsort(income, axis=0)
        boats = np.take_along_axis(boats, order, axis=0)
        earned = np.take_along_axis(income, order, axis=0) * boats
    ranks = np.cumsum(boats, axis=0)
    lead = 2 * ranks - boats - ranks[-1]  # boats poorer than these, less boats richer
    return gini_of_ranked((earned * lead).sum(axis=0), ranks[-1], earned.sum(axis=0))


def gini_of_ranked(ranked_income: Array, boats: Array | Integers, income: Array) -> Array:
    """Σ y_j (2j - n - 1) / (n Σ y_j), for n incomes y in rising order, from its two sums."""
    return np.maximum(ratio(ranked_income, boats * income), 0)

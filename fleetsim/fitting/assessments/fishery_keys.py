"""The fleet, the market and the regulator of an imported scenario. An assessment gives little of these."""

import numpy as np

from fleetsim.analysis import reference_points
from fleetsim.engines.aggregate.state import advance
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.errors import InputError
from fleetsim.fitting.assessments.assessment import Assessment
from fleetsim.fitting.assessments.options import ImportOptions, flag, for_each_age
from fleetsim.fitting.assessments.recent import RecentMeans
from fleetsim.fitting.assessments.scenario_text import ASSUMED, CommentedKeys
from fleetsim.fitting.assessments.tables import Remarks
from fleetsim.fitting.draft import FLEET
from fleetsim.scenario import Scenario

_BOATS = 100.0
_SURVIVAL = 0.9
_ENTRY = 0.2  # the fleet's growth in a year whose profit is as large as year 0's revenue
_SPARE_CAPACITY = 2.0


def put_fishery(
    keys: CommentedKeys, assessment: Assessment, recent: RecentMeans, options: ImportOptions, remarks: Remarks
) -> float | None:
    """Add the keys to those of the stock. Returns the Fmsy of the scenario, if it has one."""
    last, last_fbar = assessment.years[-1], float(assessment.fbar[-1])
    keys.put(f"{FLEET}.rule", "fixed")
    _put_given(keys, f"{FLEET}.boats", options, _BOATS, "each is a hundredth of the fleet")
    boats = options.boats or _BOATS
    keys.put_by_age(f"{FLEET}.catchability", recent.pattern / boats)
    _put_given(keys, f"{FLEET}.effort_cost", options, 0.0, "until a full season has a cost, rent is only revenue")
    if options.price is None:
        keys.put("market.price", 1.0, f"{ASSUMED}: money is counted in tonnes of landings (--price)")
    else:
        prices = np.array(for_each_age(options.price, len(assessment.ages), "price"))
        keys.put_by_age("market.price", prices, "for a tonne, as given")
    keys.put("controls.quota", float(assessment.catch[-1]), f"t; the catch of {last}")
    keys.put("regulator.levers", ["quota"])
    _put_limits(keys, assessment, options)

    fmsy = _own_fmsy(keys, options.fmsy, remarks)
    levels = {
        f"the Fbar of {last}": last_fbar,
        "the scenario's Fmsy": fmsy or 0.0,
        "the official Fmsy": options.fmsy or 0.0,
    }
    basis = max(levels, key=levels.__getitem__)
    if not levels[basis] > 0:
        raise InputError(
            f"Fbar is 0 in {last}, and the stock has no Fmsy, so nothing sets the fleet's size. Give --fmsy."
        )
    full = _SPARE_CAPACITY * levels[basis]
    keys.put_by_age(
        f"{FLEET}.catchability",
        recent.pattern * full / boats,
        f"{ASSUMED}: the recent selectivity, at an Fbar of {full:.4g} in a full season, which is twice {basis}",
    )
    _put_fleet_rule(keys, options, boats, remarks)
    return fmsy


def _scenario(keys: CommentedKeys) -> Scenario:
    return keys.to_scenario("the imported scenario")


def _own_fmsy(keys: CommentedKeys, official: float | None, remarks: Remarks) -> float | None:
    """The scenario's Fmsy, which is what a rule means by "msy"."""
    points = reference_points(_scenario(keys))
    if official is not None:
        remarks.notes.append(
            f"The official Fmsy only sizes the fleet. A rule's f = \"msy\" is the scenario's own: to fish at the "
            f"official one, give the rule f = {official:g}."
        )
    if points.msy is None:
        remarks.notes.append(f"The scenario has no Fmsy: {points.why_missing('msy')}. Give a rule its f as a number.")
        return None
    return points.msy.mortality


def _put_given(keys: CommentedKeys, key: str, options: ImportOptions, default: float, reason: str) -> None:
    """The option that is named as the key's last part, or else an assumed value."""
    name = key.rpartition(".")[2]
    if (given := getattr(options, name)) is None:
        keys.put(key, default, f"{ASSUMED}: {reason} ({flag(name)})")
    else:
        keys.put(key, float(given), "as given")


def _put_limits(keys: CommentedKeys, assessment: Assessment, options: ImportOptions) -> None:
    lowest = int(np.nanargmin(np.where(assessment.ssb > 0, assessment.ssb, np.nan)))
    ssb = float(assessment.ssb[lowest])
    _put_given(keys, "regulator.blim", options, ssb, f"the lowest SSB, that of {assessment.years[lowest]}")
    if options.btrigger is None:
        keys.comments["regulator.blim"] += ". Btrigger follows from it (--btrigger)"
    elif options.blim is None and options.btrigger < ssb:
        raise InputError(
            f"--btrigger: is {options.btrigger:g}, below the lowest SSB, {ssb:,.0f} t, which stands in for Blim. "
            "Give --blim too, in tonnes."
        )
    else:
        keys.put("regulator.btrigger", float(options.btrigger), "as given")


def _put_fleet_rule(keys: CommentedKeys, options: ImportOptions, boats: float, remarks: Remarks) -> None:
    """A reacting fleet starts at equilibrium: a noiseless year 0 under the quota leaves it as it was."""
    fixed_cost, why = f"{FLEET}.fixed_cost", f"{ASSUMED}: so that year 1's boats equal year 0's"
    _put_given(keys, fixed_cost, options, 0.0, "a boat that stays in port costs nothing")
    if options.fleet == "fixed":
        keys.put(f"{FLEET}.rule", "fixed", f"{ASSUMED}: no boat enters or leaves (--fleet)")
        return
    revenue, profit, _ = _first_year(keys)
    if not revenue > 0:
        raise InputError(
            "--fleet: nothing is sold in year 0, so no fleet can be at equilibrium. Check --price, or leave it fixed."
        )
    keys.put(f"{FLEET}.rule", options.fleet, "as given")
    if options.fleet == "gatto":
        keys.put(f"{FLEET}.survival", _SURVIVAL, f"{ASSUMED}: a boat lasts ten years")
        keys.put(f"{FLEET}.investment", 1.0)
        ordered = _first_year(keys)[2] - _SURVIVAL * boats
        keys.put(f"{FLEET}.investment", (1 - _SURVIVAL) * boats / ordered, why)
        return
    reason = f"{ASSUMED}: a profit of 10% of year 0's revenue adds {0.1 * _ENTRY:.0%} to the fleet"
    keys.put(f"{FLEET}.entry", _ENTRY * boats / revenue, reason)
    if options.fixed_cost is not None:
        remarks.warnings.append(
            f"With the fixed cost that was given, a boat's profit in year 0 is {profit / boats:,.6g}, so the fleet "
            "does not start at equilibrium. Leave out --fixed-cost to have it do so."
        )
    elif profit < 0:
        raise InputError(
            f"--effort-cost: a boat's fishing costs {(revenue - profit) / boats:,.6g} in year 0 and earns "
            f"{revenue / boats:,.6g}, so no fixed cost keeps the fleet at equilibrium. Check it, --price and --boats."
        )
    else:
        keys.put(fixed_cost, profit / boats, why)


def _first_year(keys: CommentedKeys) -> tuple[float, float, float]:
    """The fleet's revenue and profit in a noiseless year 0, and the boats that it leaves."""
    prepared = PreparedScenario(_scenario(keys))
    state, outcome = advance(prepared.base, prepared.start, prepared.reader.standing)
    return outcome.flows.revenue.item(), outcome.flows.profit.item(), state.boats.item()

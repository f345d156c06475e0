"""Which levers acted in a year: a limit that no boat reaches is in force, and does nothing."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from fleetsim.dynamics.fishing import gear
from fleetsim.engines.play import PlayedYear
from fleetsim.engines.record import Record
from fleetsim.scenario.levers import FLEET_QUOTA, HARVEST_LEVERS, LEVERS
from fleetsim.support.arrays import Mask, total
from fleetsim.support.toml_tables import join_key

SELDOM, _OFTEN = 0.01, 0.1  # of years
_MET = 1 - 1e-6  # a limit that is met may be missed in the last digits


def classes_caught(record: Record) -> Mask:
    """Whether each fleet catches each class with this year's mesh, as (fleet, class, replicate)."""
    return gear(record.parameters.catchability, record.implemented) > 0


def binding(record: Record) -> dict[str, Mask]:
    """For each lever in force, the replicates in which it acted: a limit that was met, or any other that was set."""
    whole, parts, flows = record.implemented.whole, record.implemented.parts, record.flows
    season = record.implemented.season()
    # Within a year of substeps the fleet may shrink, and so meet the cap at first and not on average.
    effort = flows.effort if record.parameters.dt == 1 else np.maximum(flows.effort, record.boats * season)
    bound: dict[str, Any] = {}
    stopped: Any = np.False_  # by fleet: whether a cap or a quota ended its fishing before the season did
    for lever, used in (("effort_cap", effort), ("quota", flows.reported_catch), ("licences", record.boats)):
        if lever in whole:
            bound[lever] = total(used) >= whole[lever] * _MET
            stopped = stopped if lever == "licences" else stopped | bound[lever]
        if lever in parts:
            met: Any = used >= parts[lever] * _MET
            met = (classes_caught(record) & met).any(axis=1) if lever == "quota" else met
            bound[lever] = bound.get(lever, False) | met.any(axis=0)
            stopped = stopped if lever == "licences" else stopped | met
    if FLEET_QUOTA in parts:
        # Only the whole's unreported catch is known, so a fleet that poaches may be counted too soon.
        met = flows.fleet_catch >= parts[FLEET_QUOTA] * _MET
        bound["quota"], stopped = bound.get("quota", False) | met.any(axis=0), stopped | met
    if "tradable" in whole:
        bound["tradable"] = (whole["tradable"] > 0) & (bound.get("quota", False) | np.greater(flows.lease_paid, 0))
        if "quota" in bound:  # a step's allowance may bind in a year that leaves some quota
            bound["quota"] = bound["quota"] | bound["tradable"]
    if "season" in whole or "season" in parts:
        bound["season"] = ((season == 0) | ((season < 1) & ~stopped)).any(axis=0)
    if "restock_below" in parts:
        bound["restock_below"] = np.greater(flows.released, 0)
    return bound | {
        name: whole[name] > LEVERS[name].lifted for name in ("min_class", "tax", "subsidy") if name in whole
    }


def shortfall(shares_bound: Mapping[str, float], own: Collection[str]) -> float:
    """The share of years in which only the fleet's power limited the catch, or 0 if too few to affect the risk.

    `own` are the limits that the policy sets. A fleet falls short of a quota when fish are scarce, so a few such years
    can hide all the risk. It falls short of a season or a cap mostly when fish are plentiful.
    """
    share = 1 - sum(shares_bound.get(lever, 0) for lever in HARVEST_LEVERS)
    return share if own and share >= (SELDOM if "quota" in own else _OFTEN) else 0.0


def power_key(fleet: str, *, reacts: bool) -> str:
    """The key that makes a fleet fish harder. The size of one that invests is not the user's to set."""
    return join_key("fleets", fleet, "catchability" if reacts else "boats")


class BindingTally:
    """Shown each year as it is played, it counts where levers acted, and keeps the highest F."""

    def __init__(self) -> None:
        self.years_bound: Counter[str] = Counter()  # replicate-years, by lever
        self.highest_f = 0.0

    def __call__(self, played: PlayedYear) -> None:
        batch, _, record = played
        for lever, bound in binding(record).items():
            self.years_bound[lever] += int(np.count_nonzero(bound)) * ((batch.stop - batch.start) // np.size(bound))
        mortality = record.parameters.stock.overall_mortality(record.flows.mortality)
        self.highest_f = max(self.highest_f, float(np.max(mortality)))

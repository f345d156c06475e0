"""The simulator's steady states for the paper's parameters, under the paper's names."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fleetsim import analysis
from fleetsim.dynamics import market
from fleetsim.experiments.papers.fisheries import Fisheries
from fleetsim.experiments.papers.regnier.formulas import Regnier
from fleetsim.scenario import load
from fleetsim.support.arrays import Array, Integers, Mask

TABLE_1 = "The calibration is the paper's Table 1."


def settings(model: Regnier, *, farms: bool = True) -> dict[str, Any]:
    """The keys of the scenario `aquaculture`, or without `farms` of `capture-only`."""
    keys = {
        "stock.growth": [model.a1, model.a3],
        "stock.crowding": [model.b1, model.b3],
        "stock.predation": [model.d1, model.d3],
        "market.expenditure": model.spending,
        "market.substitution": model.sigma,
        "market.farmed_weight": model.alpha,
    }
    gear = {"food": [model.q1, 0], "feed": [0, model.q3]} if farms else {"food": [model.q1, 0]}
    for fleet, catchability in gear.items():
        keys[f"fleets.{fleet}.catchability"] = catchability
        keys |= {f"fleets.{fleet}.entry": model.beta, f"fleets.{fleet}.effort_cost": model.c}
    return keys | ({"farms.efficiency": model.k, "farms.feed_share": model.gamma} if farms else {})


@dataclass(frozen=True)
class SteadyStates:
    """Steady states side by side. Index 1 is the edible wild fish, 2 the farmed fish and 3 the feed fish."""

    model: Regnier  # the parameters of each state
    fishery: Integers  # its place among the fisheries that were asked for
    fisheries: Fisheries
    printed: Array  # the point that the paper's formulas give
    point: Array

    def __getitem__(self, name: str) -> Array:
        """A stock X, an effort E, a quantity Y or a price P with its index; the farmed share A; or the utility U."""
        if name[0] in "XE":
            return np.asarray(self.point[("X1", "X3", "E1", "E3").index(name)])
        flows = self.fisheries.flows(self.point)
        if name == "A":
            return np.asarray(flows.farm_revenue / self.model.spending)
        if name == "U":
            return np.asarray(market.welfare(self.fisheries.parameters, flows.landings, flows.farm_output))
        quantity, takings = {
            "1": (flows.catch[0], flows.revenue[0]),
            "2": (flows.farm_output, flows.farm_revenue),
            "3": (flows.catch[1], flows.feed_bill),
        }[name[1]]
        return np.asarray(quantity if name[0] == "Y" else takings / quantity)

    def rates(self) -> NDArray[np.complex128]:
        """Eigenvalues in the paper's continuous time, as (state, eigenvalue). A step multiplies each by 1 + λ dt."""
        dt = self.fisheries.parameters.dt
        return np.asarray((np.linalg.eigvals(self.fisheries.jacobian(self.point)).astype(complex) ** dt - 1) / dt)

    def stable(self) -> Mask:
        return np.asarray(self.rates().real.max(axis=1) < 0)


def with_farms(model: Regnier, *, min_weight: float | None = None) -> SteadyStates:
    """The simulator's steady state from each root of eq. 35. With `min_weight`, fleetsim sets α itself by eq. 37."""
    fishery, share = model.shares()
    model = model[fishery]
    scenario, varied = load("aquaculture"), settings(model)
    if min_weight is not None:
        scenario = load(scenario, {"market.farmed_weight": None, "market.min_farmed_weight": min_weight})
        del varied["market.farmed_weight"]
    fisheries, printed = Fisheries(scenario, varied=varied), model.point(share)
    return SteadyStates(model, fishery, fisheries, printed, fisheries.equilibrium(printed))


def without_farms(model: Regnier) -> SteadyStates:
    """The simulator's steady state from eq. 16 to 18, for fisheries with I < I_w."""
    fisheries, printed = Fisheries("capture-only", varied=settings(model, farms=False)), model[:].point(0)[:3]
    return SteadyStates(model, np.arange(len(model)), fisheries, printed, fisheries.equilibrium(printed))


def count_interior(model: Regnier) -> Integers:
    """The simulator's interior steady states in each fishery, from 12 starts that do not use eq. 31 to 35."""
    model = model[:]
    effort = model.spending / model.c
    starts = [
        np.array([edible * model.a1 / model.b1, prey * model.a3 / model.b3, (1 - part) * effort, part * effort / 2])
        for edible, prey, part in product((1, 1e-2, 1e-4), (0.3, 0.01), (0.2, 0.8))
    ]
    # The length of a step does not move a steady state, and one step a year is the cheapest.
    return Fisheries(load("aquaculture", {"substeps": 1}), varied=settings(model)).count_interior_equilibria(starts)


def interior(model: Regnier, *, farms: bool = True) -> list[analysis.Equilibrium]:
    """One fishery's equilibria with every stock and fleet, by a search that knows nothing of the paper; by rising A."""
    found = analysis.equilibria(load("aquaculture" if farms else "capture-only", settings(model, farms=farms)))
    return sorted((one for one in found if min(*one.stock, *one.boats) > 0), key=lambda one: -one.boats[0])

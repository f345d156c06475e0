"""Carrying a late survey forward to this year: the believed model, without noise, under the reported catches."""

from dataclasses import replace

import numpy as np

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.fishing import gear, under_caps
from fleetsim.engines.aggregate.farms import AggregateFarms
from fleetsim.engines.aggregate.state import AggregateState, advance
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.laws.harvest import Fishable
from fleetsim.regulation.observation import Observation, PastYear, shown, years_since_survey
from fleetsim.scenario.stock import Removal
from fleetsim.support.arrays import Array, ratio, total

_EMPTYING_F = 50.0  # stands for the infinite F of a catch that is more than the survey saw


def projected(prepared: PreparedScenario, observation: Observation) -> Observation:
    """The observation, with the stock as the regulator reckons it to be now."""
    if not prepared.scenario.regulator.survey_lag:
        return observation
    state = surveyed_state(prepared, observation)
    carry = _after_catch if prepared.scenario.substeps == 1 else _replayed
    for year in years_since_survey(observation):
        if (played := ~np.isnan(year.catch[0])).any():
            state = np.where(played, carry(prepared, state, year._replace(catch=np.nan_to_num(year.catch))), state)
    return replace(observation, state=shown(state), stock=shown(prepared.base.stock.biomass(state)))


def surveyed_state(prepared: PreparedScenario, observation: Observation) -> Array:
    """The survey as the believed stock lays it out, which need not be as the true one does."""
    return prepared.base.stock.from_biomass(observation.stock.T, observation.state.T)


def opening_state(prepared: PreparedScenario, stock: Array, boats: Array, farm_stock: Array) -> AggregateState:
    """The fishery as the regulator knows it. Orders and the last price are unknown, but move only next year's boats."""
    hatcheries = prepared.base.hatcheries
    farms = hatcheries.stock.from_biomass(farm_stock) if hatcheries else None
    return prepared.start.repeat(stock.shape[1])._replace(stock=stock, boats=boats, farm_stock=farms)


def next_state(
    prepared: PreparedScenario, state: Array, removal: Removal, farm_stock: Array, controls: Controls
) -> Array:
    """The stock after a year of one step, with the fish that hatcheries release under `controls`."""
    base, law = prepared.base, prepared.base.stock
    if base.hatcheries and "restock_below" in controls.parts:
        farms, sea = AggregateFarms(base.hatcheries.stock.from_biomass(farm_stock)), law.biomass(state)
        farms.open_year(base, controls, None)
        farms.open_step(sea)
        released = farms.produce(landings=0 * sea)[1]
        assert released is not None
        removal = removal._replace(released=base.hatcheries.release_survival * released)
    return law.end_step(state, removal, 1.0, None)[0]


def capped(effort: Array, controls: Controls) -> Array:
    """Each fleet's effort under the caps."""
    allowed = under_caps(effort, controls)
    return effort if allowed is None else effort * allowed


def _after_catch(prepared: PreparedScenario, state: Array, year: PastYear) -> Array:
    law = prepared.base.stock
    fish = law.fishable(state, 1.0, None, prepared.scenario.harvest.equation)
    mortality = _mortality_at_age(prepared, fish, year) if law.counts_numbers else 0.0
    removal = Removal(np.maximum(fish.available - year.catch, 0), mortality, None)
    return next_state(prepared, state, removal, year.farm_stock, year.controls)


def _mortality_at_age(prepared: PreparedScenario, fish: Fishable, year: PastYear) -> Array:
    mortality = np.minimum(fish.mortality_for(year.catch), _EMPTYING_F)
    weighed = fish.stock > 0
    if weighed.all():
        return mortality
    # A catch that weighs nothing says nothing of its F, so the fleets' pattern does.
    effort = capped(year.boats * year.controls.season(), year.controls)
    pattern = total(gear(prepared.base.catchability, year.controls) * effort[:, None])
    return np.where(weighed, mortality, pattern * ratio(total(mortality * weighed), total(pattern * weighed)))


def _replayed(prepared: PreparedScenario, state: Array, year: PastYear) -> Array:
    """A year's catch does not say when it was taken. The model's does, and any difference is settled at its end."""
    opening = opening_state(prepared, state, year.boats, year.farm_stock)
    closing, outcome = advance(prepared.base, opening, year.controls)
    return np.maximum(closing.stock + (outcome.flows.catch - year.catch), 0)

"""A manager who learns: a stock assessment at each decision, and a harvest control rule on its estimates."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np

from fleetsim.engines.prepared import PreparedScenario
from fleetsim.laws.harvest import mortality_for
from fleetsim.policies.rules.forecast import Forecast
from fleetsim.policies.rules.harvest import HarvestRule, hockey_stick
from fleetsim.policies.rules.production_fit import ProductionEstimates, ProductionModel
from fleetsim.policies.rules.rule import Decide
from fleetsim.policies.rules.tunable import TunableNumber, amount
from fleetsim.regulation.memory import Memory
from fleetsim.regulation.observation import Observation
from fleetsim.regulation.policy_runner import MAX_HISTORY, Levers
from fleetsim.scenario import Scenario
from fleetsim.scenario.values import NonNegative, Number
from fleetsim.support.arrays import Array, Mask, ratio, total
from fleetsim.support.toml_tables import BadKey

if TYPE_CHECKING:
    from fleetsim.analysis import ReferencePoint

_LONGEST_INTERVAL = 20  # the years of records that it is shown at a decision, and copies into its memory
_LEAST_YEARS_KEPT = 100  # for the long run, which goes on past the scenario's last year
# No survey is taken to be exact, and no stock to follow Schaefer's curve exactly.
_LEAST_SURVEY_NOISE, _LEAST_PROCESS_NOISE = 0.01, 0.05
_SPREAD = Number(at_least=0.001, at_most=10)


class Assess(HarvestRule):
    """Refits Schaefer's model to its surveys and catches at each decision, and applies a hockey stick to the estimates.

    Its priors are centred on the MSY and the unfished stock that it believes. A fit that fails keeps the last advice.

    Example:
        >>> truth = fleetsim.load("schaefer", {"years": 30, "fleets.main.boats": 60, "stock.growth": 0.5})
        >>> table = fleetsim.simulate(truth, policies.Assess(), believes="schaefer")  # which has an MSY of 600
        >>> round(table.catch.iloc[-1], -2).item()  # the true MSY
        1000.0
    """

    rule = "assess"
    is_baseline = False
    stackable_keys = ("fmsy_share", "trigger_share", "limit_share")

    lever: Literal["season", "effort_cap", "quota"] = "quota"
    """What the rule acts through. A season or a cap relies on the believed catchability, which it does not learn."""
    fmsy_share: NonNegative = 1.0
    """The harvest rate on a healthy stock, as a share of the estimated rate at MSY."""
    trigger_share: NonNegative = 0.4
    """The share of the estimated unfished stock below which the harvest rate is cut."""
    limit_share: NonNegative = 0.1
    """The share of the estimated unfished stock at which fishing stops."""
    growth_spread: Annotated[float, _SPREAD] = 0.7
    """Standard deviation of the prior on log r."""
    capacity_spread: Annotated[float, _SPREAD] = 0.5
    """Standard deviation of the prior on log K."""
    process_noise: Annotated[float, _SPREAD] = None  # type: ignore[assignment]
    """Standard deviation that the fit allows in the log of a year's growth: as believed, and at least 0.05."""

    @property
    def history(self) -> int:
        return _LONGEST_INTERVAL

    def initial_memory(self, scenario: Scenario) -> Memory:
        records = np.full(np.clip(scenario.years, _LEAST_YEARS_KEPT, MAX_HISTORY) + 1, np.nan)
        estimates = {"growth": np.nan, "capacity": np.nan, "stock": np.nan, "fitted_surveys": records}
        return {"year": 0, "surveys": records, "catches": records, **estimates, "advice": 0.0, "failed_fits": 0}

    def decision_function(self, scenario: Scenario) -> Decide:
        if np.any(self.limit_share > self.trigger_share):
            raise BadKey("limit_share", f"is {self.limit_share:g}, above trigger_share. Lower it, or raise that.")
        if (interval := scenario.regulator.decision_interval) > self.history:
            raise BadKey(
                "rule",
                f"is shown {self.history} years of records at a decision, and would miss some of the {interval} "
                "between two. Lower regulator.decision_interval.",
            )
        prepared = PreparedScenario(scenario)
        msy = _believed_msy(prepared)
        model = self._model(prepared, msy.catch)
        mortality_at = _mortality_by_harvest_rate(scenario, msy)

        def decide(observation: Observation, others: Levers) -> Levers:
            memory = observation.memory
            _file_records(observation)
            converged = _assess(model, observation)
            growth, capacity, stock = (np.nan_to_num(memory[name], nan=1.0) for name in ("growth", "capacity", "stock"))
            share = hockey_stick(stock / capacity, self.trigger_share, self.limit_share)
            harvest_rate = self.fmsy_share * share * model.msy_harvest_rate(growth)
            advice = harvest_rate * stock
            if self.lever != "quota":
                advice = Forecast(prepared, observation, others, self.lever).for_mortality(mortality_at(harvest_rate))
            memory["advice"] = np.where(converged, advice, memory["advice"])
            memory["failed_fits"] = memory["failed_fits"] + ~converged
            return {self.lever: memory["advice"]}

        return decide

    def _model(self, prepared: PreparedScenario, msy: float) -> ProductionModel:
        """The Schaefer stock with the belief's MSY, rK / 4, and its unfished level."""
        scenario, capacity = prepared.scenario, float(prepared.scale.unfished.sum())
        return ProductionModel(
            growth=4 * msy / capacity,
            capacity=capacity,
            growth_spread=self.growth_spread,
            capacity_spread=self.capacity_spread,
            survey_noise=max(scenario.regulator.survey_noise, _LEAST_SURVEY_NOISE),
            process_noise=self.process_noise or _believed_noise(prepared),
            harvest_first=scenario.stock.harvest_first and scenario.substeps == 1,
        )

    @classmethod
    def first_guess(cls, prepared: PreparedScenario, free: list[str]) -> dict[str, Any]:
        return super().first_guess(prepared, ["quota"] if "quota" in free else free)

    def tunable_numbers(self, prepared: PreparedScenario) -> Iterator[TunableNumber]:
        yield amount("fmsy_share", self.fmsy_share, 2)
        yield amount("trigger_share", self.trigger_share, 1)
        yield amount("limit_share", self.limit_share, 1, under="trigger_share")
        noise = self.process_noise or _believed_noise(prepared)
        spreads = {"growth_spread": self.growth_spread, "capacity_spread": self.capacity_spread, "process_noise": noise}
        for key, start in spreads.items():
            yield TunableNumber(key, min(0.01, start), max(2, start), start, usual=False, ceiling=_SPREAD.at_most)


def _believed_msy(prepared: PreparedScenario) -> "ReferencePoint":
    from fleetsim.analysis import reference_points

    if (species := prepared.base.species) > 1:
        raise BadKey(
            "rule",
            f"assesses one stock, and this scenario has {species} species. One curve for their sum would hide the loss "
            "of the weakest. Use another rule, such as escapement with a target for each.",
        )
    points = reference_points(prepared.scenario)
    if points.msy is None:
        raise BadKey(
            "rule",
            f"centres its priors on the MSY, which this scenario lacks: {points.why_missing('msy')}. Let it believe a "
            "scenario that has one.",
        )
    return points.msy


def _mortality_by_harvest_rate(scenario: Scenario, msy: "ReferencePoint") -> Callable[[Array], Array]:
    """The catch equation's F for a share of the opening biomass, scaled so that the belief's MSY has its own F."""
    rate = msy.catch / msy.stock
    # Over substeps the stock regrows as it is caught, so the catch keeps in proportion to F.
    equation = scenario.harvest.equation if scenario.substeps == 1 and rate < 1 else "linear"
    scale = msy.mortality / mortality_for(1.0, rate, equation)
    return lambda harvest_rate: scale * mortality_for(1.0, harvest_rate, equation)


def _believed_noise(prepared: PreparedScenario) -> float:
    """What a typical shock does to the log of the whole biomass. Under `ages` it hits the recruits alone."""
    stock = prepared.base.stock
    state = stock.from_biomass(prepared.scale.unfished)
    noiseless, shocked = (stock.biomass(stock.grow(state, 1.0, np.exp([[log]]))).sum() for log in (0.0, stock.noise))
    return max(float(np.log(ratio(shocked, noiseless, 1.0))), _LEAST_PROCESS_NOISE)


def _file_records(observation: Observation) -> None:
    """Bring the memory's series up to this year. They lie as in an observation, but are summed over classes."""
    memory = observation.memory
    elapsed = observation.year - memory["year"].astype(np.int64)
    for name in ("surveys", "catches", "fitted_surveys"):
        moved = np.full(memory[name].shape, np.nan)
        for years in np.unique(elapsed[(elapsed >= 0) & (elapsed < moved.shape[1])]):
            rows = elapsed == years
            moved[rows, : moved.shape[1] - years] = memory[name][rows, years:]
        memory[name] = moved
    for name, shown in (("surveys", observation.surveys), ("catches", observation.catches)):
        latest = total(shown[:, -_LONGEST_INTERVAL:].T).T
        memory[name][:, -latest.shape[1] :] = latest
    memory["year"] = observation.year.astype(np.float64)


def _assess(model: ProductionModel, observation: Observation) -> Mask:
    """Fit all the records, from the last estimates. Returns where the fit converged, and so replaced them in memory."""
    memory = observation.memory
    surveys, catches = memory["surveys"], memory["catches"]
    width = surveys.shape[1]
    if lag := min(observation.scenario.regulator.survey_lag, width - 1):
        # Year 0's survey stands in until it truly arrives, and counts once.
        arrival = observation.year[:, None] + np.arange(1 - width, 1)
        surveys = np.where(arrival >= np.minimum(lag, observation.year)[:, None], surveys, np.nan)[:, lag:]
    start = ProductionEstimates(memory["growth"], memory["capacity"], memory["fitted_surveys"][:, lag:])
    (growth, capacity, stocks), converged = model.fit(surveys, catches[:, 1 : width - lag], start)
    stock = stocks[:, -1]
    for catch in catches[:, width - lag :].T:  # from a late survey's year to this one
        stock = np.where(np.isnan(catch), stock, model.next_stock(stock, catch, growth, capacity))
    for name, value in {"growth": growth, "capacity": capacity, "stock": stock}.items():
        memory[name] = np.where(converged, value, memory[name])
    memory["fitted_surveys"][converged, lag:] = stocks[converged]
    return converged

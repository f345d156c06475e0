"""The regulator's year: it surveys, decides, implements with some error, and is told the reported catch."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from fleetsim.dynamics.controls import BadControl, ControlReader, Controls
from fleetsim.dynamics.noise import Draws, autocorrelated
from fleetsim.errors import InputError
from fleetsim.regulation.memory import Memory, for_replicates, to_policy, to_run
from fleetsim.regulation.observation import LastControls, Observation, PastYear, YearsSinceSurvey, shown
from fleetsim.regulation.policy_runner import Decider, Levers
from fleetsim.scenario import Scenario
from fleetsim.scenario.levers import forms_of
from fleetsim.scenario.structure import ERROR_KEYS
from fleetsim.support.arrays import Array, Integers, Numbers
from fleetsim.support.state import map_state


class Survey(NamedTuple):
    biomass: Array
    state: Array  # as the stock lays it out


@dataclass(kw_only=True)
class RegulatorState:
    """The regulator of a batch of replicates. In each record of years the latest is last."""

    believed: Scenario
    reader: ControlReader
    draws: Draws
    policy: Decider | None

    replicates: Integers
    year: Integers
    boats: Array
    farm_stock: Array
    surveys: tuple[Array, ...]
    surveyed_state: Array
    delayed_surveys: tuple[Survey, ...]  # taken, but not yet seen
    catches: tuple[Array, ...]
    errors: dict[str, Numbers]  # the keys of their noise and autocorrelation
    since_survey: tuple[PastYear, ...]  # as many years as a survey is late
    anomalies: dict[str, Array]  # of its two errors
    previous: Controls
    decided: Controls
    implemented: Controls
    memory: Memory
    next_memory: Memory  # as the policy left it when last asked, until that becomes a decision

    @classmethod
    def start(
        cls, reader: ControlReader, draws: Draws, replicates: Integers, policy: Decider | None = None, history: int = 1
    ) -> Self:
        """Before the first survey. It keeps `history` years of records, or as many as the policy asks for."""
        scenario, count = reader.scenario, len(replicates)
        unknown = (np.full((scenario.classes, count), np.nan),) * max(history, policy.history if policy else 1)
        memory = to_run(for_replicates(policy.initial_memory, count)) if policy else {}
        boats, farm_stock = np.zeros((len(scenario.fleets), count)), np.zeros((scenario.classes, count))
        return cls(
            believed=policy.scenario if policy else scenario,
            reader=reader,
            draws=draws,
            policy=policy,
            replicates=replicates,
            year=np.zeros(count, dtype=np.int64),
            boats=boats,
            farm_stock=farm_stock,
            surveys=unknown,
            surveyed_state=unknown[0],
            delayed_surveys=(),
            catches=unknown,
            errors={key: getattr(scenario.regulator, key) for key in ERROR_KEYS},
            since_survey=(PastYear(boats, farm_stock, reader.standing, unknown[0]),) * scenario.regulator.survey_lag,
            anomalies=dict.fromkeys(("survey", "implementation"), np.full(1, np.nan)),
            previous=reader.standing,
            decided=reader.standing,
            implemented=reader.standing,
            memory=memory,
            next_memory=memory,
        )

    def survey(self, truth: Survey, boats: Array, farm_stock: Array | None) -> None:
        """Look at the fishery as a year opens. Until the first late survey comes, that of year 0 stands in."""
        keys, seen = self.reader.scenario.regulator, truth
        if keys.survey_noise:
            species = self.reader.scenario.stock.count_species(len(truth.biomass))
            error = self._error("survey", species)
            seen = Survey(truth.biomass * error, truth.state * error)
        latest, *later = (*(self.delayed_surveys or (seen,) * keys.survey_lag), seen)
        self.surveys, self.delayed_surveys = (*self.surveys[1:], latest.biomass), tuple(later)
        self.surveyed_state, self.boats = latest.state, boats
        if farm_stock is not None:
            self.farm_stock = farm_stock

    def _error(self, source: str, width: int) -> Array:
        noise, correlation = self.errors[f"{source}_noise"], self.errors[f"{source}_autocorrelation"]
        draw = self.draws.normal(source, width, self.year)
        self.anomalies[source] = autocorrelated(self.anomalies[source], draw, correlation)
        return np.exp(noise * self.anomalies[source])

    @property
    def observation(self) -> Observation:
        return Observation(
            scenario=self.believed,
            replicate=shown(self.replicates),
            year=shown(self.year),
            stock=shown(self.surveys[-1]),
            state=shown(self.surveyed_state),
            boats=shown(self.boats),
            farm_stock=shown(self.farm_stock),
            surveys=_history(self.surveys),
            catches=_history(self.catches),
            controls=LastControls(self.decided, self.believed, len(self.replicates)),
            memory=to_policy(self.memory) if self.memory else {},
            _since_survey=YearsSinceSurvey(self.since_survey),
        )

    def advice(self) -> Controls:
        """What the policy would decide now. It remembers this only if the year's decision follows."""
        if self.policy is None:
            return self.reader.standing
        observation = self.observation
        controls = self.policy.decide(observation)
        self.propose(observation.memory)
        return controls

    def propose(self, memory: Memory) -> None:
        """Take the memory that the policy left in an observation of this year."""
        self.next_memory = to_run(memory) if memory else {}

    def decide(self, levers: Levers | Controls | None = None) -> None:
        """Set this year's controls from `levers`, or else from the policy. Between decisions they hold."""
        interval = self.reader.scenario.regulator.decision_interval
        due = None if interval == 1 else self.year % interval == 0
        decided = self.decided
        if due is None or due.any():
            decided = self._consult(levers)
            if due is not None and not due.all():
                decided = decided.where(due, self.decided)
                self.next_memory = map_state(partial(np.where, due), self.next_memory, self.memory)
            self.memory = self.next_memory
        self.previous, self.decided, self.implemented = self.decided, decided, self._implement(decided)

    def _consult(self, levers: Levers | Controls | None) -> Controls:
        if isinstance(levers, Controls):
            return levers
        if levers is None:
            return self.advice()
        try:
            return self.reader.read(levers, len(self.replicates))
        except BadControl as error:
            raise InputError(f"the decision for year {self.year[error.position]} {error}") from None

    def _implement(self, decided: Controls) -> Controls:
        keys = self.reader.scenario.regulator
        if not keys.implementation_noise:
            return decided
        error = self._error("implementation", 1)[0]

        def missed(levers: dict[str, Array]) -> dict[str, Array]:
            amounts = ("effort_cap", *forms_of("quota"))
            actual = levers | {name: levers[name] * error for name in amounts if name in levers}
            if "season" in levers:  # a full season is no limit, so there is none to miss
                actual["season"] = np.where(levers["season"] < 1, np.minimum(levers["season"] * error, 1), 1.0)
            return actual

        return Controls(missed(decided.whole), missed(decided.parts))

    def close_year(self, reported_catch: Array) -> None:
        if self.since_survey:
            past = PastYear(self.boats, self.farm_stock, self.decided, reported_catch)
            self.since_survey = (*self.since_survey[1:], past)
        self.catches, self.year = (*self.catches[1:], reported_catch), self.year + 1


def _history(years: tuple[Array, ...]) -> Array:
    return shown(years[0][None] if len(years) == 1 else np.array(years))

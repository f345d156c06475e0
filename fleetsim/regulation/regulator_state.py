"""The regulator's office: its surveys, its records, its decisions, and its imperfect grip."""

from collections import deque

import numpy as np

from fleetsim.dynamics.controls import BadControl, ControlReader, Controls
from fleetsim.dynamics.noise import Draws
from fleetsim.dynamics.parameters import Parameters
from fleetsim.errors import InputError
from fleetsim.regulation.observation import LastControls, Observation, shown
from fleetsim.regulation.policy_runner import Levers, PolicyRunner
from fleetsim.support.arrays import Array, Integers, Mask


class RegulatorState:
    """The regulator of a batch of replicates. Each year it surveys, decides, and is told the reported catch."""

    def __init__(
        self,
        base: Parameters,
        reader: ControlReader,
        draws: Draws,
        replicates: Integers,
        policy_runner: PolicyRunner | None,
        history: int = 1,
    ) -> None:
        self.policy_runner = policy_runner
        self.replicates = replicates
        self.decided = self.implemented = self.previous = reader.standing
        self._fishery, self._settings, self._species = base.scenario, base.scenario.regulator, base.species
        self._reader, self._draws = reader, draws
        history = max(history, policy_runner.history if policy_runner else 1)
        unknown = np.full((base.classes, len(replicates)), np.nan)
        self._surveys = deque([unknown] * history, history)
        self._catches = deque([unknown] * history, history)
        self._in_the_post: deque[Array] = deque(maxlen=self._settings.survey_lag + 1)
        self._no_farm_stock = np.zeros_like(unknown)

    def survey(self, year: Integers, stock: Array, boats: Array, farm_stock: Array | None) -> None:
        """Look at the fishery as a year opens."""
        if noise := self._settings.survey_noise:
            stock = stock * np.exp(noise * self._draws.normal("survey", self._species, year))
        self._in_the_post.extend([stock] * (1 if self._in_the_post else self._settings.survey_lag + 1))
        self._surveys.append(self._in_the_post[0])
        self._year, self._boats = year, boats
        self._farm_stock = self._no_farm_stock if farm_stock is None else farm_stock

    @property
    def surveyed_stock(self) -> Array:
        return self._surveys[-1]

    @property
    def observation(self) -> Observation:
        return Observation(
            scenario=self._fishery,
            replicate=shown(self.replicates),
            year=shown(self._year),
            stock=shown(self._surveys[-1]),
            boats=shown(self._boats),
            farm_stock=shown(self._farm_stock),
            surveys=_history(self._surveys),
            catches=_history(self._catches),
            controls=LastControls(self.decided, self._fishery, len(self.replicates)),
        )

    def decide(self, levers: Levers | None = None) -> None:
        """Set this year's controls from `levers`, or else from the policy. Between decisions they hold."""
        interval = self._settings.decision_interval
        due = None if interval == 1 else self._year % interval == 0
        decided = self.decided
        if due is None or due.any():
            decided = self._consult(levers)
            if due is not None and not due.all():
                decided = decided.where(due, self.decided)
        self.previous, self.decided, self.implemented = self.decided, decided, self._implement(decided)

    def _consult(self, levers: Levers | None) -> Controls:
        if levers is None:
            return self.policy_runner.decide(self.observation) if self.policy_runner else self._reader.standing
        try:
            return self._reader.read(levers, len(self.replicates))
        except BadControl as error:
            raise InputError(f"the decision for year {self._year[error.position]} {error}") from None

    def _implement(self, decided: Controls) -> Controls:
        noise = self._settings.implementation_noise
        if not noise:
            return decided
        slip = np.exp(noise * self._draws.normal("implementation", 1, self._year)[0])

        def missed(levers: dict[str, Array]) -> dict[str, Array]:
            actual = levers | {name: levers[name] * slip for name in ("effort_cap", "quota") if name in levers}
            if "season" in levers:  # a full season is no limit, so there is none to miss
                actual["season"] = np.where(levers["season"] < 1, np.minimum(levers["season"] * slip, 1), 1.0)
            return actual

        return Controls(missed(decided.whole), missed(decided.parts))

    def receive_report(self, catch: Array) -> None:
        self._catches.append(catch)

    def adopt(self, slots: Mask, fresh: "RegulatorState") -> None:
        """Take over the records of `fresh` in the marked replicates."""
        for ours, theirs in [
            (self._surveys, fresh._surveys),
            (self._catches, fresh._catches),
            (self._in_the_post, fresh._in_the_post),
        ]:
            ours.extend([np.where(slots, new, old) for new, old in zip(theirs, ours, strict=True)])
        for name in ("replicates", "_year", "_boats", "_farm_stock"):
            setattr(self, name, np.where(slots, getattr(fresh, name), getattr(self, name)))
        self.decided = fresh.decided.where(slots, self.decided)


def _history(years: deque[Array]) -> Array:
    stacked: Array = shown(years[0][None] if len(years) == 1 else np.array(years))
    return stacked

"""The search for a rule's best parameters, with SciPy.

One parameter is scanned, and then refined by Brent's method. Several go to differential evolution, which copes with
plateaus and cliffs. Under a ceiling on the risk, evolution uses some of the replicates, and SLSQP then moves its
answer to the edge of what all of them allow.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize
from scipy.stats import qmc

from fleetsim.errors import InputError, RunError
from fleetsim.policies.replicate_set import ReplicateSet
from fleetsim.policies.tuning.space import RuleSpace
from fleetsim.policies.tuning.trials import Trial, try_rules
from fleetsim.regulation.policy_runner import PolicyRunner
from fleetsim.support.arrays import Array
from fleetsim.support.intervals import share_of

EXPLORING_REPLICATES = 512
_OVERSHOOT = 0.05  # the search reaches past each end and is clipped, so that it can land exactly on one
_UNSAFE, _UNUSABLE = 1e3, 1e6  # costs above any that an objective can have


@dataclass(frozen=True)
class SearchGoal:
    """The highest objective, under `max_risk` if there is one; or else the least risk."""

    max_risk: float | None = None
    least_risk: bool = False
    independent: float = 1.0  # the share of the replicates that are; over draws, one for each row

    @property
    def weighs_risk(self) -> bool:
        return self.max_risk is not None or self.least_risk

    def safety(self, trial: Trial, replicates: int) -> float:
        """At least 0 if the ceiling holds. A trial may be on fewer than the search's `replicates`."""
        allowed = self.allowed_collapses(replicates) * len(trial.margins) // replicates
        return float(trial.margins[allowed]) - 1 if allowed < len(trial.margins) else math.inf

    def allowed_collapses(self, replicates: int) -> int:
        """The most collapses whose whole 95% interval is under the ceiling, or none if even that is not."""
        if self.max_risk is None:
            return replicates
        hits = int(self.max_risk * replicates)
        while hits and share_of(hits * self.independent, replicates * self.independent).high > self.max_risk:
            hits -= 1
        return hits

    def cost(self, trial: Trial | None, replicates: int) -> float:
        """What is minimised. It is logarithmic, so that one tolerance serves fisheries of every size."""
        if trial is None:
            return _UNUSABLE
        if self.least_risk:
            return math.log(trial.collapses + trial.nearness + 1e-300)
        if (safety := self.safety(trial, replicates)) < 0:
            return _UNSAFE - safety + trial.nearness
        return -math.asinh(1e30 * trial.objective)


class Search:
    """Finds the best point of a `RuleSpace`, and remembers every trial."""

    def __init__(self, replicate_set: ReplicateSet, space: RuleSpace, goal: SearchGoal) -> None:
        self._replicate_set, self._space, self._goal = replicate_set, space, goal
        self._replicates = len(replicate_set)
        self._tried: dict[tuple[float, ...], tuple[Array, Trial | None]] = {}
        self._fault: Exception | None = None
        self._size = len(space.parameters)
        self.settled = True

    @property
    def rules_tried(self) -> int:
        return len({key[1:] for key in self._tried})

    def run(self, effort: float, progress: Callable[[float], None]) -> tuple[Array, Trial]:
        """The best point, and its trial on all the replicates. `progress` is told the share done so far."""
        exploring = min(self._replicates, EXPLORING_REPLICATES) if self._goal.weighs_risk else self._replicates
        if self._size == 1:
            self._scan(effort, progress)
        else:
            share = 1 if exploring == self._replicates else 0.7
            found = self._evolve(exploring, effort, lambda done: progress(share * done))
            if exploring < self._replicates:
                self._trials([self._space.start, *self._shortlist(found, exploring)], self._replicates)
                if self._goal.max_risk is not None:
                    self._follow_ceiling(found, effort, lambda done: progress(share + (1 - share) * done))
        point, trial = self._best()
        if trial is None:
            assert self._fault is not None
            raise self._fault
        return point, trial

    def without_effect(self, point: Array) -> list[int]:
        """The parameters that change nothing at either end of their range, while the others stay at `point`."""
        ends = [np.where(np.arange(self._size) == index, end, point) for index in range(self._size) for end in (0, 1)]
        *moved, best = self._trials([*ends, point], min(self._replicates, EXPLORING_REPLICATES))
        assert best is not None
        same = [t is not None and (t.objective, t.nearness) == (best.objective, best.nearness) for t in moved]
        return [index for index in range(self._size) if same[2 * index] and same[2 * index + 1]]

    def more_sparing(self, best: Trial) -> list[Array]:
        """The points tried that would have won, had the stock that they leave been worth something, or a great deal."""
        tried = [
            (point, trial)
            for point, trial in self._tried.values()
            if trial and trial.stock_left > best.stock_left and self._goal.safety(trial, self._replicates) >= 0
        ]
        if not tried:
            return []
        objectives, left = np.array([(trial.objective, trial.stock_left) for _, trial in tried]).T
        prices = np.geomspace(0.01, 10, 10) * (np.ptp([*objectives, best.objective]) / (left.max() - best.stock_left))
        return [tried[index][0] for index in np.unique((objectives + prices[:, None] * left).argmax(axis=1))]

    def _best(self) -> tuple[Array, Trial | None]:
        complete = (entry for key, entry in self._tried.items() if key[0] == self._replicates)
        return min(complete, key=lambda entry: self._goal.cost(entry[1], self._replicates))

    def _trials(self, points: Sequence[Array], replicates: int) -> list[Trial | None]:
        settings = [self._space.values(point) for point in points]
        keys = [(replicates, *values.values()) for values in settings]
        fresh = {}
        for key, values, point in zip(keys, settings, points, strict=True):
            if key not in self._tried:
                self._tried[key] = np.clip(point, 0, 1), None
                try:
                    rule = self._space.rule(values)
                    PolicyRunner(rule, self._replicate_set.scenario)
                    fresh[key] = rule
                except InputError as error:  # such as a limit above a trigger that is not being tuned
                    self._fault = error
        trials = try_rules(self._replicate_set.numbered(replicates), list(fresh.values()))
        for key, trial in zip(fresh, trials, strict=True):
            if isinstance(trial, RunError):
                self._fault = trial
            else:
                self._tried[key] = self._tried[key][0], trial
        return [self._tried[key][1] for key in keys]

    def _costs(self, points: Sequence[Array], replicates: int) -> Array:
        return np.array([self._goal.cost(trial, self._replicates) for trial in self._trials(points, replicates)])

    def _scan(self, effort: float, progress: Callable[[float], None]) -> None:
        steps = np.unique([*np.linspace(0, 1, max(round(20 * effort), 4) + 1), *self._space.start])
        best = int(self._costs(list(steps[:, None]), self._replicates).argmin())
        progress(0.6)
        optimize.minimize_scalar(
            lambda position: float(self._costs([np.array([position])], self._replicates)[0]),
            bounds=(steps[max(best - 1, 0)], steps[min(best + 1, len(steps) - 1)]),
            method="bounded",
            options={"xatol": 5e-5},
        )

    def _evolve(self, replicates: int, effort: float, progress: Callable[[float], None]) -> Array:
        """Evolve until the population agrees, and afresh while enough generations are left."""
        members, usual = min(8 + 4 * self._size, 48), min(16 + 8 * self._size, 120)
        generations = math.ceil(effort * usual)
        low, high = np.full(self._size, -_OVERSHOOT), np.full(self._size, 1 + _OVERSHOOT)
        random = np.random.default_rng(self._replicate_set.seed)
        history: list[float] = []
        results: list[optimize.OptimizeResult] = []

        def costs(points: Array) -> Array:
            found = self._costs(list(points.T), replicates)
            history.append(min([*history[-1:], found.min()]))
            progress(min(len(history) / (generations + 1), 1))
            return found

        while not results or generations - len(history) > usual / 2:
            # The first generation is the best of a wider sample: at first, with the start and two far corners.
            sample = qmc.scale(qmc.LatinHypercube(self._size, seed=random).random(3 * members), low, high)
            sample = sample if results else np.vstack([self._space.start, low, high, sample])
            result = optimize.differential_evolution(
                costs,  # type: ignore[arg-type]
                optimize.Bounds(low, high),
                init=sample[np.argsort(self._costs(list(sample), replicates), kind="stable")[:members]],
                strategy="randtobest1bin",
                maxiter=generations - len(history),
                tol=0,
                atol=2e-5,
                mutation=(0.5, 0.9),
                recombination=0.9,
                polish=False,
                vectorized=True,
                updating="deferred",
                seed=random,
            )
            results.append(result)
        best = min(results, key=lambda result: float(result.fun))
        self.settled = bool(best.success) or history[len(history) * 4 // 5] - history[-1] < 0.005
        return np.asarray(np.clip(best.x, 0, 1))

    def _shortlist(self, found: Array, replicates: int) -> list[Array]:
        """The best point, and the best of those that had ever fewer collapses, down to the safest of all."""
        tried = [(point, t) for key, (point, t) in self._tried.items() if key[0] == replicates and t is not None]
        if not tried:
            return []
        safest = sorted(tried, key=lambda entry: (entry[1].collapses, entry[1].nearness))
        allowed = self._goal.allowed_collapses(self._replicates) * replicates / self._replicates
        safer = ([e for e in safest if e[1].collapses <= allowed * share] for share in (0.8, 0.6, 0.3, 0))
        best = [max(entries, key=lambda entry: entry[1].objective) for entries in safer if entries]
        return [found, *(point for point, _ in (safest[:8] if self._goal.least_risk else [*best, safest[0]]))]

    def _follow_ceiling(self, start: Array, effort: float, progress: Callable[[float], None]) -> None:
        """Maximise the objective along the ceiling. The margin at the ceiling's quantile is continuous."""
        (opening,), steps, taken = self._trials([start], self._replicates), math.ceil(8 * effort), 0
        if opening is None:
            return
        size = abs(opening.objective) or 1.0

        def measures(points: Sequence[Array]) -> Array:
            trials = self._trials(points, self._replicates)
            rows = [(-t.objective / size, self._goal.safety(t, self._replicates)) if t else (1e3, -1) for t in trials]
            return np.minimum(rows, 1e3)

        def slopes(point: Array) -> Array:
            shifts = np.where(point > 0.5, -0.01, 0.01)
            found = measures([point, *(point + np.diag(shifts))])
            return np.ascontiguousarray((found[1:] - found[0]).T / shifts)

        def step_taken(point: Array, /) -> None:
            nonlocal taken
            taken += 1
            progress(taken / (steps + 1))

        result = optimize.minimize(  # type: ignore[call-overload]
            lambda point: float(measures([point])[0, 0]),
            start,
            jac=lambda point: slopes(point)[0],
            bounds=[(0, 1)] * self._size,
            constraints=optimize.NonlinearConstraint(
                lambda point: measures([point])[0, 1], 1e-3, np.inf, jac=lambda point: slopes(point)[1:]
            ),
            method="SLSQP",
            callback=step_taken,
            tol=1e-4,
            options={"maxiter": steps},
        )
        # SLSQP may end just outside the ceiling, so close in on it from the best point inside.
        inside, outside = self._best()[0], result.x
        for _ in range(8):
            if measures([outside])[0, 1] >= 0:
                break
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if measures([middle])[0, 1] >= 0 else (inside, middle)

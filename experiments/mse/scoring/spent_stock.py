"""Whether the leader is ahead only because the run ends: it and a few rivals are played on over the long run."""

import warnings
from itertools import groupby
from typing import Any

import numpy as np

from fleetsim.engines.prepared import PreparedScenario
from fleetsim.experiments.mse.design.beliefs import Beliefs
from fleetsim.experiments.mse.metrics import HARVEST_GOALS
from fleetsim.experiments.mse.scoring.contest import Contest
from fleetsim.policies.long_run import LongRunScore, long_run_years, lost_lead, score_long_run
from fleetsim.regulation.policy_runner import PolicyRunner
from fleetsim.scenario.structure import structure

_MOST_RIVALS, _MOST_STATES = 5, 20
_MOST_REPLICATES = {"aggregate": 200, "arrays": 100, "agents": 20}


def check_long_run(contest: Contest, beliefs: Beliefs, *, random: bool) -> dict[str, Any] | None:
    """The leader's and a rival's long runs, if that rival leaves more fish and surely wins there."""
    plan, part, stock = contest.plan, contest.part, contest.rows["final_stock"]
    if not contest.ranked or contest.goal.metric not in HARVEST_GOALS or contest.goal.sign < 0:
        return None
    leader, scenario = contest.ranked[0], plan.scenario(part.scenario, 0)
    rivals = [label for label in contest.in_the_running if stock[label] > stock[leader]]
    if not rivals or long_run_years(scenario) == scenario.years:
        return None
    states = _spread(plan.states, _MOST_STATES)
    each = min(part.replicates, _MOST_REPLICATES[part.engine] // len(states)) if random else 1
    fisheries = [PreparedScenario(plan.scenario(part.scenario, state)) for state in states]

    is_sample = bool(plan.sampled_axes) or len(states) < plan.states
    rows = np.repeat(np.arange(len(states)), each) if is_sample else None

    def long_run(label: str) -> LongRunScore:
        number, scores, first = contest.numbers[label], [], 0
        policies = [plan.policy(number, state) for state in states]
        believed = [
            None if policy is None else beliefs.of(number, part.scenario, state, fishery.scenario)
            for policy, state, fishery in zip(policies, states, fisheries, strict=True)
        ]
        # Neighbours that the policy cannot tell apart share an array.
        kinds = (
            state if belief is fishery.scenario else (structure(fishery.scenario), beliefs.told(number, state))
            for state, belief, fishery in zip(states, believed, fisheries, strict=True)
        )
        for _, alike in groupby(kinds):
            count, policy, belief = len(list(alike)), policies[first], believed[first]
            runner = None if policy is None or belief is None else PolicyRunner(policy, belief, label)
            array = fisheries[first]
            if count > 1:
                array = PreparedScenario.side_by_side(fisheries[first : first + count]).take(
                    np.arange(count).repeat(each)
                )
            # Each state has noise of its own, so that the runs are independent trials.
            replicates = range(first * each, (first := first + count) * each)
            scores.append(score_long_run(array, runner, part.engine, plan.experiment.seed, replicates))
        return LongRunScore.join(scores, rows)

    found = {"scenario": part.scenario, "leader": leader}
    try:
        with warnings.catch_warnings(action="ignore"):  # the run itself has given them
            ours = long_run(leader)
            theirs = {rivals[position]: long_run(rivals[position]) for position in _spread(len(rivals), _MOST_RIVALS)}
    except (Exception, SystemExit) as error:  # a user's policy need not work past the last year
        return found | {"error": str(error)}
    lost = lost_lead(ours, theirs, certain=not (random or is_sample))
    if lost is None:
        return None
    return found | {
        **{"rival": lost.rival, "years": ours.years, "futures": len(ours.collapses), "states": len(states)},
        **{"spends_the_stock": lost.spends_the_stock},
        "stocks_left": [float(score.stock_left.mean()) for score in (ours, lost.rival_score)],
        "objectives": [score.objective.mean for score in (ours, lost.rival_score)],
        "risks": [score.risk.mean for score in (ours, lost.rival_score)],
    }


def _spread(count: int, most: int) -> list[int]:
    """Up to `most` of `count` positions, evenly spaced."""
    return [int(position) for position in np.linspace(0, count - 1, min(count, most)).round()]

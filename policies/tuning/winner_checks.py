"""A tuned rule's score in fresh replicates, and whether its lead and its safety last over the long run."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from fleetsim.errors import RunError
from fleetsim.policies.long_run import LEFT_OUT, LongRunScore, LostLead, describe_collapses, lost_lead
from fleetsim.policies.replicate_set import ReplicateSet
from fleetsim.policies.rules.rule import Rule
from fleetsim.policies.scoring import Score
from fleetsim.policies.tuning.search import SearchGoal
from fleetsim.policies.tuning.trials import Trial, try_rules
from fleetsim.policies.verdicts import collapse_notes, is_within

Rival: TypeAlias = tuple[dict[str, float], Rule]  # its parameters, and itself

LONG_RUN_REPLICATES = 1000
# The most replicates in which a rival is picked, and in which it is then judged.
_REPLICATES = {"aggregate": (128, LONG_RUN_REPLICATES), "agents": (4, 16), "arrays": (16, 200)}
_MOST_NAMED = 3
_USE_LONG_RUN = "To count the later years, tune with --long-run."
_USE_MAX_RISK = "To limit the risk, tune with --max-risk 0.05."


class Outlook(NamedTuple):
    score: Score
    long_run: LongRunScore | None
    notes: list[str]


def look_ahead(
    rule: Rule, rivals: Sequence[Rival], searching: ReplicateSet, scoring: ReplicateSet, goal: SearchGoal
) -> Outlook:
    """`rivals` are rules that the search passed over, and that leave more fish."""
    certain = scoring.is_certain
    if scoring.years == scoring.in_long_run().years:
        lasting = scoring.score_long_run(rule)
        risks = collapse_notes(scoring.belief, lasting, _USE_MAX_RISK, certain=certain)
        return Outlook(lasting, lasting, [] if goal.weighs_risk else risks)

    score, scoring = scoring.score(rule), scoring.about(_REPLICATES[scoring.engine][1])
    try:
        lasting = scoring.score_long_run(rule)
        lost = _challenge(rule, lasting, rivals, searching, scoring)
    except RunError as error:
        return Outlook(score, None, [f"The long run cannot be scored: {error}"])
    notes = [f"{lost.sentence('The rule', ssb=scoring.scenario.stock.counts_numbers)} {_USE_LONG_RUN}"] if lost else []
    if goal.weighs_risk:
        ceiling = score.risk.high if goal.max_risk is None and not certain else goal.max_risk or score.risk.mean
        if is_within(lasting, ceiling, certain=certain) is False:
            notes.append(
                f"The risk was measured over {scoring.years:,} years only. Over {lasting.years:,} the stock "
                f"{describe_collapses(lasting)}. {_USE_LONG_RUN}"
            )
    elif not lost:
        notes += collapse_notes(scoring.belief, lasting, _USE_MAX_RISK.replace("--", "--long-run --"), certain=certain)
    return Outlook(score, lasting, notes)


def _challenge(
    rule: Rule, score: LongRunScore, rivals: Sequence[Rival], searching: ReplicateSet, scoring: ReplicateSet
) -> LostLead | None:
    """The strongest rival is picked in the search's replicates, so that those of `score` judge it fairly."""
    if not rivals:
        return None
    picking = searching.numbered(min(len(searching), _REPLICATES[searching.engine][0])).in_long_run()
    trials = try_rules(picking, [rule, *(rival for _, rival in rivals)])
    own, *others = (trial.objective if isinstance(trial, Trial) else float("-inf") for trial in trials)
    if not max(others) - own > LEFT_OUT * abs(own):
        return None
    values, rival = rivals[others.index(max(others))]
    settings = ", ".join(f"{key} = {value:,.10g}" for key, value in values.items())
    name = f"one with {settings}" if len(values) <= _MOST_NAMED else "another of those tried"
    return lost_lead(score, {name: scoring.score_long_run(rival)}, certain=scoring.is_certain)

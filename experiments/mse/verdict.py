"""What a run may claim: "within the limit" and "best" only where the 95% intervals support them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import pandas as pd

from fleetsim.experiments.mse.design.format import Decision

YES, NO, CANNOT_TELL, FAILED, UNKNOWN = "yes", "no", "cannot tell", "failed", "unknown"


def standing(row: Any, decision: Decision) -> str:
    """Whether a row of estimates is within the risk limit."""
    if row["status"] != "ok":
        return FAILED
    if math.isnan(row[decision.risk]):
        return UNKNOWN
    if decision.accepts(row[f"{decision.risk}_high"]):
        return YES
    return CANNOT_TELL if decision.accepts(row[f"{decision.risk}_low"]) else NO


class Verdict(NamedTuple):
    outcome: Literal["best", "tie", "none", "cannot tell"]
    best: list[str]  # one candidate, or those that tie exactly; empty unless the intervals support it
    contenders: list[str]  # those that may yet be best, the leader on the estimates first


def judge(standings: Mapping[str, str], ranked: Sequence[str], leads: Mapping[str, Sequence[Any]]) -> Verdict:
    """The leader, `ranked[0]`, is best if it is surely within the limit, and surely ahead of all that may be.

    `leads` are its paired leads over those rivals. It has to pass every one of these tests, so the choice among many
    needs no wider interval.
    """
    possible = [candidate for candidate, answer in standings.items() if answer in (YES, CANNOT_TELL)]
    if not ranked:
        return Verdict("cannot tell" if possible else "none", [], possible)
    unbeaten = [rival for rival, (_, low, _) in leads.items() if not (low is not None and low > 0)]
    contenders = [ranked[0], *unbeaten]
    if all(standings[each] == YES for each in contenders) and all(is_tie(leads[rival]) for rival in unbeaten):
        return Verdict("tie" if unbeaten else "best", contenders, contenders)
    return Verdict("cannot tell", [], contenders)


def is_tie(lead: Sequence[Any]) -> bool:
    """Whether two candidates scored the same, with no error about it."""
    return all(end == 0 for end in lead)


def effort(needed: Mapping[str, Any]) -> tuple[bool, int]:
    """Orders the counts of trials that doubts call for. One that no count settles is the hardest."""
    return "only_measures" in needed, needed["count"]


def unpaired_lead(rows: pd.DataFrame, leader: str, rival: str, goal: str, sign: int) -> list[float]:
    """From two separate intervals, so wider than it need be. It serves where an older release kept no paired one."""
    ours, theirs = (sign * rows.loc[name, [goal, f"{goal}_low", f"{goal}_high"]].to_numpy() for name in (leader, rival))
    return [ours[0] - theirs[0], min(ours[1:]) - max(theirs[1:]), max(ours[1:]) - min(theirs[1:])]

"""Whether the other engines give the first one's answer, as far as their replicates can tell."""

from collections.abc import Iterator

from markupsafe import Markup

from fleetsim.experiments.mse.report import words
from fleetsim.experiments.mse.report.scenario_results import ScenarioResults
from fleetsim.experiments.mse.report.words import names, say
from fleetsim.experiments.mse.verdict import CANNOT_TELL, FAILED, NO, YES, Verdict
from fleetsim.experiments.output.numbers import percent, plural


def sentences(results: ScenarioResults) -> Iterator[Markup]:
    for engine in results.other_engines:
        yield from _agreement(results, engine)
    for engine, gaps in results.gaps.items():
        known = [(base, abs(gap)) for base, gap, *_ in (each["catch"] for each in gaps.values()) if gap is not None]
        if known and (largest := max(base for base, _ in known)) > 0:
            text = "A policy's mean catch differs between the {} and {} engines by up to {} of the highest catch."
            yield say(text, engine, results.reference_engine, percent(max(gap for _, gap in known) / largest))


def reservations(results: ScenarioResults) -> Iterator[Markup]:
    """What must stand beside a firm answer that another engine does not bear out."""
    ours = results.verdict()
    doubting = [engine for engine in results.other_engines if not _agrees(ours, results.verdict(engine))]
    if doubting and ours.outcome != "cannot tell":
        text = "That is on the {} engine: the run on {} does not confirm it."
        yield say(text, results.engine, " and ".join(doubting))


def _agrees(ours: Verdict, theirs: Verdict) -> bool:
    return ours.outcome == theirs.outcome != "cannot tell" and set(ours.best) == set(theirs.best)


def _agreement(results: ScenarioResults, engine: str) -> Iterator[Markup]:
    ours, theirs = results.verdict(), results.verdict(engine)
    answers = {c: (results.within_limit(c), results.within_limit(c, engine)) for c in results.best_first}
    opening = f"The {engine} engine"
    if failed := [candidate for candidate, (first, other) in answers.items() if other == FAILED != first]:
        yield say("{} failed on {}.", opening, names(failed))
        return
    if ours.outcome == theirs.outcome == "none":
        yield say("{} agrees that no policy is within the limit.", opening)
    elif _agrees(ours, theirs):
        yield say("{} agrees on the {}.", opening, "tie" if ours.outcome == "tie" else "best policy")
    elif theirs.outcome == "none" and YES in (answers[candidate][0] for candidate in ours.contenders):
        yield say("{} disagrees: no policy is within the limit there.", opening)
    elif theirs.best and (ours.best or set(theirs.best).isdisjoint(ours.contenders)):
        yield say(
            "{} disagrees: its {} {}.", opening, "best is" if len(theirs.best) == 1 else "best are", names(theirs.best)
        )
    elif ours.best and set(ours.best).isdisjoint(theirs.contenders):
        yield say(
            "{} disagrees: there the best is not {}, and may be {}.",
            opening,
            names(ours.best),
            names(theirs.contenders),
        )
    elif theirs.outcome == "cannot tell":
        count = plural(results.experiment.replicates_on(engine), "replicate")
        yield say("With {}, the {} engine cannot tell whether its answer is the same.", count, engine)
        yield words.what_could_tell(results.needed(engine), results.trials)
    else:
        answer = say("finds {} best", names(theirs.best)) if theirs.best else "finds no policy within the limit"
        yield say("{} {}, which the {} engine can neither confirm nor rule out.", opening, answer, results.engine)
    if split := [candidate for candidate, pair in answers.items() if set(pair) == {YES, NO}]:
        yield say("It puts {} on the other side of the risk limit.", names(split))
    unsure = [candidate for candidate, (first, other) in answers.items() if other == CANNOT_TELL != first]
    if unsure and theirs.outcome != "cannot tell":
        yield say("It cannot tell on which side of the risk limit to put {}.", names(unsure))

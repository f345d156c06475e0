"""The report's opening: which policies meet the risk limit, which is best, and whether its lead is real."""

import html
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

from markupsafe import Markup

from fleetsim.experiments.mse.report import caveats, engines, knowledge, words
from fleetsim.experiments.mse.report.robustness import regrets
from fleetsim.experiments.mse.report.scenario_results import ScenarioResults
from fleetsim.experiments.mse.report.words import names, say, series, strong
from fleetsim.experiments.mse.verdict import CANNOT_TELL, FAILED, NO, UNKNOWN, YES, is_tie
from fleetsim.experiments.output.numbers import amount, percent, plural
from fleetsim.policies.verdicts import NEGLIGIBLE

# The terminal's table already shows what the others say.
TERMINAL_TOPICS = ("Lead", "Noise", "Long run", "Window", "Knowledge", "Controls", "Assessment", "Engines")


def headline(results: ScenarioResults) -> Markup:
    size = [] if _contenders_tie_in_practice(results) else _size_of_lead(results)
    return Markup(" ").join([_answer(results), *engines.reservations(results), *size])


def _answer(results: ScenarioResults) -> Markup:
    risk, goal = (words.noun(name, results.metrics[name]) for name in (results.risk, results.goal))
    if not results.exists(results.risk) or not results.exists(results.goal):
        return say("No policy can be judged, as none has a value for both the {} and the {}.", risk, goal)
    limit = f"the {risk} within {100 * results.limit:g}%"
    if results.window_words:
        limit += f" in {results.window_words}"
    goal, verdict = f"{'highest' if results.sign > 0 else 'lowest'} {goal}", results.verdict()
    entered = [candidate for candidate in results.best_first if candidate not in results.benchmarks]
    policy = "policy without perfect knowledge" if results.benchmarks else "policy"
    if verdict.outcome == "none":
        risks = results.overall.loc[entered, results.risk].dropna()
        safest = series(_with_risk(results, candidate) for candidate in risks.index[risks == risks.min()])
        limit += f", on average over the {results.states:,} states of the fishery" * (results.states > 1)
        lowest = say(" The lowest risk is that of {}.", safest) if safest else ""
        if len(risks) > 1 and risks.min() == risks.max():
            lowest = say(" The risk is {} under each.", percent(risks.min()))
        return say("No {} keeps {}.", policy, limit) + lowest
    if verdict.outcome == "tie":
        return say("{} tie: they share the {} of those that keep {}.", names(verdict.best), goal, limit)
    if _contenders_tie_in_practice(results):
        text = "In practice {} tie, within {}, for the {} of those that keep {}."
        return say(text, names(_level_in_practice(results)), percent(NEGLIGIBLE), goal, limit)
    if verdict.outcome == "cannot tell":
        return say("{} {}", _doubt(results, goal, limit), _what_could_tell(results, results.needed()))
    best = strong(verdict.best[0])
    if len(entered) == 1:
        return say("{} keeps {}.", best, limit)
    if all(results.within_limit(candidate) == NO for candidate in entered if candidate != verdict.best[0]):
        return say("The only {} that keeps {} is {}.", policy, limit, best)
    return say("The best {} is {}: it has the {} of those that keep {}.", policy, best, goal, limit)


def _tied(results: ScenarioResults) -> list[str]:
    leads = results.leads()
    return [rival for rival in results.ranked[1:] if is_tie(leads[rival])]


def _behind(results: ScenarioResults) -> list[str]:
    tied = _tied(results)
    return [rival for rival in results.ranked[1:] if rival not in tied]


def _leading_score(results: ScenarioResults) -> float:
    return float(abs(results.row(results.ranked[0])[results.goal])) if results.ranked else 0.0


def _close_behind(results: ScenarioResults) -> list[str]:
    """However sure a lead is, it is negligible if its whole interval is a tiny share of the score."""
    leads, tiny = results.leads(), NEGLIGIBLE * _leading_score(results)
    return [rival for rival in _behind(results) if all(end is not None and abs(end) < tiny for end in leads[rival])]


def _level_in_practice(results: ScenarioResults) -> list[str]:
    return [results.ranked[0], *_tied(results), *_close_behind(results)]


def _contenders_tie_in_practice(results: ScenarioResults) -> bool:
    """The best is not known, but more replicates would settle nothing that matters."""
    verdict = results.verdict()
    return (
        verdict.outcome == "cannot tell"
        and all(results.within_limit(candidate) == YES for candidate in verdict.contenders)
        and len(verdict.contenders) > 1
        and set(verdict.contenders) <= set(_level_in_practice(results))
    )


def _size_of_lead(results: ScenarioResults) -> Iterator[Markup]:
    leads, close, score = results.leads(), _close_behind(results), _leading_score(results)
    behind = _behind(results)
    if not behind or not score:
        return
    share, side = percent(leads[behind[0]][0] / score), "lower" if results.sign > 0 else "higher"
    lead = say("The score of {} is {} {}", strong(behind[0]), share, side)
    if behind[0] in close:
        yield say("{}, too little to matter: in practice, a tie.", lead)
        if close[1:]:
            yield say("Also within {}: {}.", percent(NEGLIGIBLE), names(close[1:]))
    elif results.verdict().best:
        yield say("{}.", lead)


def _what_could_tell(results: ScenarioResults, needed: dict[str, Any] | None) -> Markup:
    sentence = words.what_could_tell(needed, results.trials)
    if results.shares_noise and (needed is None or "replicates" in needed["of"]):
        return say("{} With independent_noise = true, each sampled state would count as a replicate too.", sentence)
    return sentence


def _doubt(results: ScenarioResults, goal: str, limit: str) -> Markup:
    leader, *rivals = results.verdict().contenders
    if not results.ranked:
        return say("This run cannot tell whether any policy keeps {}: {} may.", limit, names([leader, *rivals]))
    leads = results.leads()
    if all(is_tie(leads[rival]) for rival in rivals):
        who = say("{}, which tie, keep", names([leader, *rivals])) if rivals else say("{} keeps", strong(leader))
        ahead = len(leads) > len(rivals)
        outcome = f" If so, {'they win' if rivals else 'it wins'} with the {goal}."
        return say("This run cannot tell whether {} {}.{}", who, limit, outcome * ahead)
    text = "This run cannot tell which of {} has the {} while keeping {}."
    return say(text, names([leader, *rivals]), goal, limit)


def reasons(results: ScenarioResults) -> list[tuple[str, Markup]]:
    """The answer's supporting points, each under a word or two."""
    if not results.exists(results.risk) or not results.exists(results.goal):
        return []
    points = {
        "Risk": _risk(results),
        "Lead": _lead(results),
        "Noise": caveats.no_process_noise(results),
        "Long run": caveats.long_run(results),
        "Window": chain(caveats.window(results), caveats.deferred_catch(results), caveats.start_below_blim(results)),
        "The fleet": _cost(results),
        "Uncertainty": _unknowns(results),
        "Knowledge": knowledge.sentences(results),
        "Controls": caveats.levers(results),
        "Assessment": caveats.failed_fits(results),
        "Engines": engines.sentences(results),
    }
    return [(topic, text) for topic, sentences in points.items() if (text := Markup(" ").join(sentences))]


def _with_risk(results: ScenarioResults, candidate: str) -> Markup:
    return say("{} ({})", strong(candidate), percent(results.row(candidate)[results.risk]))


def _risk(results: ScenarioResults) -> Iterator[Markup]:
    def those(*answers: str) -> list[str]:
        return [candidate for candidate in results.best_first if results.within_limit(candidate) in answers]

    undecided = "Undecided, as the 95% interval spans the limit"
    for opening, answer in (("Within the limit", YES), ("Over the limit", NO), (undecided, CANNOT_TELL)):
        if named := those(answer):
            yield say("{}: {}.", opening, series(_with_risk(results, candidate) for candidate in named))
    if close := those(CANNOT_TELL):
        yield _what_could_tell(results, results.needed_for_risk(close))
    if unjudged := those(FAILED, UNKNOWN):
        yield say("Not judged, as results are missing: {}.", names(unjudged))


def _lead(results: ScenarioResults) -> Iterator[Markup]:
    if not results.ranked:
        return
    leader, metric, leads = results.ranked[0], results.metrics[results.goal], results.leads()
    value, name = words.of_row(results.row(leader), results.goal, metric)[0], words.noun(results.goal, metric)
    yield say("The {} of {} is {}.", name, strong(leader), value)
    tied = _tied(results)
    if tied and results.verdict().outcome != "tie":  # or else the headline says so
        yield say("It ties with {}.", names(tied))
    behind = _behind(results)
    others = [rival for rival in behind if results.row(rival)["policy"] != results.row(leader)["policy"]]
    for rival in dict.fromkeys(behind[:1] + others[:1]):
        mean, low, high = leads[rival]
        gap, interval = (text.replace("+", "") for text in words.figure(metric, mean, low, high, signed=True))
        yield say(
            "It is {} {} than that of {}, {}{}.",
            *(gap, "more" if results.sign > 0 else "less", strong(rival)),
            "the runner-up" if rival == behind[0] else "the best that is not a variant of the same policy",
            f" (95% interval {interval}, paired by replicate)" if interval else "",
        )
        if low is None or low != low:
            yield say("One replicate cannot tell whether this lead is more than noise.")
        elif low == high:
            yield say("This lead has no Monte Carlo error.")
        elif low > 0 and rival in _close_behind(results):
            yield say("This lead is detectable, but negligible.")
        else:
            yield say("This lead is more than noise." if low > 0 else "This lead may be only noise.")
    if ahead := [rival for rival, (mean, _, _) in leads.items() if mean < 0]:
        yield say("It trails {}, whose risk seems over the limit, but may not be.", names(ahead))


def _cost(results: ScenarioResults) -> Iterator[Markup]:
    if not results.ranked or results.ranked[0] == results.baseline or results.within_limit(results.baseline) == FAILED:
        return
    leader = results.ranked[0]
    ours, base = results.row(leader), results.row(results.baseline)
    acted = results.levers.get(leader, {}).get("share_bound", {})
    charges = [charge for lever, charge in (("tax", "tax"), ("tradable", "lease payments")) if acted.get(lever)]
    labels = {
        "catch": "the yearly catch",
        "profit": "the fleets' yearly profit" + f" after {' and '.join(charges)}" * bool(charges),
        "jobs": "jobs",
        "public_cost": "the public cost",
    }
    if results.has_ages:
        del labels["catch"]
        own = {"landings": "yearly landings", "boats": "the boats", "season_length": "the season's length"}
        labels = {name: label for name, label in own.items() if results.has_built_in(name)} | labels
    if results.exists("welfare"):  # where consumers spend a fixed sum, open access leaves no profit to speak of
        del labels["profit"]
    moves = [
        f"{label} from {before} to {after}"
        for name, label in labels.items()
        if (before := amount(base[name])) != (after := amount(ours[name]))
    ]
    if moves:
        yield say("Compared with {}, {} changes {}.", strong(results.baseline), strong(leader), series(moves))
    if ours["years_closed"] >= 0.05:
        closed = f"{ours['years_closed']:.1f}".removesuffix(".0")
        yield say("On average it closes the fishery in {} of the years scored.", closed)


def _unknowns(results: ScenarioResults) -> Iterator[Markup]:
    if results.states == 1:
        return
    keys = series(words.key_noun(key, results.scenario) for key in results.unknowns)
    text = "These are means over {} states of the fishery (operating models), which differ in {}."
    yield say(text, f"{results.states:,}", keys)
    if results.ranked:
        answers = results.within_limit_by_state.loc[results.ranked[0]].value_counts()
        phrases = {YES: "within the limit", NO: "over the limit"}
        if parts := [f"{text} in {plural(answers[a], 'state')}" for a, text in phrases.items() if a in answers]:
            yield say("State by state, the risk of {} is {}.", strong(results.ranked[0]), series(parts))
        if CANNOT_TELL in answers:
            yield say(
                "The risk is judged over all states together. With {} of each, there are too few to judge {} in {}.",
                plural(results.experiment.replicates_on(results.engine), "replicate"),
                "it" if parts else strong(results.ranked[0]),
                f"the other {answers[CANNOT_TELL]:,}" if parts else "any one state",
            )
    elif met := int((results.within_limit_by_state.drop(results.benchmarks) == YES).any().sum()):
        yield say("In {} of them, some policy is within the limit.", f"{met:,}")
    worst = regrets(results).max(axis=1).drop(results.benchmarks, errors="ignore")
    if len(worst) > 1:
        text = "The largest shortfall from any state's best score (worst-case regret) is estimated to be least for {}."
        yield say(text, names(worst.index[worst == worst.min()]))


def across_scenarios(scenarios: list[ScenarioResults]) -> Markup:
    def everywhere(*answers: str) -> list[str]:
        entered = (c for c in scenarios[0].best_first if not any(c in results.benchmarks for results in scenarios))
        return [c for c in entered if all(results.within_limit(c) in answers for results in scenarios)]

    count = "both scenarios" if len(scenarios) == 2 else f"all {len(scenarios)} scenarios"
    windows = " or ".join(dict.fromkeys(filter(None, (results.window_words for results in scenarios))))
    scored = windows and f", counting only {windows}"
    verdicts, safe = [results.verdict() for results in scenarios], everywhere(YES)
    if not (possible := everywhere(YES, CANNOT_TELL)):
        if all(verdict.outcome == "none" for verdict in verdicts):
            count = "either scenario" if len(scenarios) == 2 else "any scenario"
        judged = not everywhere(YES, CANNOT_TELL, FAILED, UNKNOWN)
        return say("No policy {} within the risk limit in {}.", "is" if judged else "could be shown to be", count)
    if not safe:
        return say(
            "This run cannot tell whether any policy is within the risk limit in {}: {} may be.", count, names(possible)
        )
    if best := [candidate for candidate in safe if all(candidate in verdict.best for verdict in verdicts)]:
        if all(verdict.outcome == "best" for verdict in verdicts):
            return say("The best policy within the risk limit is {} in {}{}.", strong(best[0]), count, scored)
        return say("Best within the risk limit, or tied for it, in {}{}: {}.", count, scored, names(best))
    if set.intersection(*(set(verdict.contenders) for verdict in verdicts)):
        opening = "This run cannot tell whether one policy is best in every scenario."
    else:
        opening = "The best policy depends on the scenario."
    return say("{} Within the risk limit in {}: {}.", opening, count, names(safe))


def as_text(sentence: Markup) -> str:
    """For a terminal, where a name stands in quotes. Tags within names were escaped, so these are all ours."""
    return words.plain(html.unescape(re.sub("</?strong>", "'", sentence)))

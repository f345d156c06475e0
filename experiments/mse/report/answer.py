"""The report's opening: which policies meet the risk limit, which is best, and whether its lead is real."""

import html
import re
from collections.abc import Iterator

from markupsafe import Markup

from fleetsim.experiments.mse.report import words
from fleetsim.experiments.mse.report.robustness import regrets
from fleetsim.experiments.mse.report.scenario_results import ScenarioResults
from fleetsim.experiments.mse.report.words import series, strong
from fleetsim.experiments.output.numbers import amount, percent


def _say(text: str, *values: object) -> Markup:
    return Markup(text).format(*values)


def headline(results: ScenarioResults) -> Markup:
    risk, goal = (words.noun(name, results.metrics[name]) for name in (results.risk, results.goal))
    limit = f"the {risk} within {100 * results.limit:g}%"
    if not results.exists(results.risk) or not results.exists(results.goal):
        return _say("No policy can be judged, as none has a value for both the {} and the {}.", risk, goal)
    if not results.ranked:
        safest = results.best_first[0]
        return _say("No policy keeps {}. The safest is {}.", limit, _with_risk(results, safest))
    if len(results.ranked) == 1:
        return _say("{}{} keeps {}.", "Only " * (len(results.overall) > 1), strong(results.ranked[0]), limit)
    best, most = strong(results.ranked[0]), "highest" if results.sign > 0 else "lowest"
    return _say("The best policy is {}: it has the {} {} of those that keep {}.", best, most, goal, limit)


def reasons(results: ScenarioResults) -> list[tuple[str, Markup]]:
    """The answer's supporting points, each under a word or two."""
    if not results.exists(results.risk) or not results.exists(results.goal):
        return []
    points = {
        "Risk": _risk(results),
        "Lead": _lead(results),
        "The fleet": _cost(results),
        "Unknowns": _unknowns(results),
        "Engines": _engines(results),
    }
    return [(topic, text) for topic, sentences in points.items() if (text := Markup(" ").join(sentences))]


def _with_risk(results: ScenarioResults, candidate: str) -> Markup:
    return _say("{} ({})", strong(candidate), percent(results.row(candidate)[results.risk]))


def _risk(results: ScenarioResults) -> Iterator[Markup]:
    answers = {candidate: results.within_limit(candidate) for candidate in results.best_first}

    def those(*kinds: str) -> list[str]:
        return [candidate for candidate, answer in answers.items() if answer in kinds]

    for opening, named in (("Within the limit", those("yes", "likely")), ("Over it", those("unlikely", "no"))):
        if named:
            opening = "Over the limit" if opening == "Over it" and not those("yes", "likely") else opening
            yield _say("{}: {}.", opening, series(_with_risk(results, candidate) for candidate in named))
    if close := those("likely", "unlikely"):
        more = "replicates or samples" if any(axis["kind"] != "grid" for axis in results.axes) else "replicates"
        yield _say(
            "For {} the 95% interval spans the limit, so it takes more {} to be sure.", series(map(strong, close)), more
        )
    if unjudged := those("failed", "unknown"):
        yield _say("Not judged, for want of results: {}.", series(map(strong, unjudged)))


def _lead(results: ScenarioResults) -> Iterator[Markup]:
    if not results.ranked:
        return
    best, metric = results.ranked[0], results.metrics[results.goal]
    value, name = words.of_row(results.row(best), results.goal, metric)[0], words.noun(results.goal, metric)
    yield _say("Its {} is {}.", name, value)
    for rival, (mean, low, high) in results.verdicts[results.engine]["leads"].items():
        role = "the next best" if rival == results.ranked[1] else "the best of the other policies"
        if mean == 0:
            yield _say("It ties with {}, {}.", role, strong(rival))
            continue
        gap, interval = (text.replace("+", "") for text in words.figure(metric, mean, low, high, signed=True))
        yield _say(
            "{} is {} {} than {}, {}{}.",
            "That" if rival == results.ranked[1] else "It",
            *(gap, "more" if results.sign > 0 else "less", role, strong(rival)),
            f" (95% interval {interval}, in the same weather)" if interval else "",
        )
        if low is None:
            yield _say("One replicate cannot tell whether this lead is more than noise.")
        elif low == high:
            yield _say("Chance has no part in this lead.")
        elif low > 0:
            yield _say("This lead is more than noise.")
        else:
            yield _say("This lead may be only noise: treat the two as tied, or run more futures.")


def _cost(results: ScenarioResults) -> Iterator[Markup]:
    if (
        not results.ranked
        or results.ranked[0] == results.baseline
        or results.within_limit(results.baseline) == "failed"
    ):
        return
    best, base = results.row(results.ranked[0]), results.row(results.baseline)
    names = {
        "catch": "the yearly catch",
        "profit": "the fleets' yearly profit",
        "jobs": "jobs",
        "public_cost": "the public cost",
    }
    if results.exists("welfare"):  # where consumers spend a fixed sum, open access leaves no profit to speak of
        del names["profit"]
    moves = [
        f"{label} from {before} to {after}"
        for name, label in names.items()
        if (before := amount(base[name])) != (after := amount(best[name]))
    ]
    if moves:
        yield _say("Against {}, it takes {}.", strong(results.baseline), series(moves))
    if best["years_closed"] >= 0.05:
        yield _say("On average it closes the fishery for {} years.", f"{best['years_closed']:.1f}".removesuffix(".0"))


def _unknowns(results: ScenarioResults) -> Iterator[Markup]:
    if results.states == 1:
        return
    yield _say("These are means over {} states of the fishery.", f"{results.states:,}")
    if results.ranked:
        met = int(results.is_within(results.by_state(results.risk).loc[results.ranked[0]]).sum())
        where = "every one" if met == results.states else f"{met:,} of them"
        yield _say("{} is within the limit in {}.", strong(results.ranked[0]), where)
    elif (met := int(results.is_within(results.by_state(results.risk)).any().sum())) > 0:
        yield _say("In {} of them, some policy is within the limit.", f"{met:,}")
    worst = regrets(results).max(axis=1)
    if len(worst) > 1:
        yield _say("The least worst-case regret is that of {}.", strong(str(worst.idxmin())))


def _engines(results: ScenarioResults) -> Iterator[Markup]:
    for engine in results.other_engines:
        ranked = results.verdicts[engine]["ranked"]
        opening = _say("The {} engine", engine)
        if failed := [
            c for c in results.overall.index if results.within_limit(c, engine) == "failed" != results.within_limit(c)
        ]:
            yield _say("{} failed on {}.", opening, series(map(strong, failed)))
        elif ranked[:1] != results.ranked[:1]:
            choice = _say("its best is {}", strong(ranked[0])) if ranked else "no policy is within the limit there"
            lead = next(iter(results.verdicts[engine]["leads"].values()), None)
            close = lead is not None and lead[1] is not None and lead[1] <= 0 <= lead[2]
            yield _say("{} disagrees: {}{}.", opening, choice, ", by a lead that may be only noise" * close)
        elif split := [c for c in results.best_first if (c in ranked) != (c in results.ranked)]:
            yield _say(
                "{} has the same best policy, but puts {} on the other side of the limit.",
                opening,
                series(map(strong, split)),
            )
        elif ranked:
            yield _say("{} agrees: the same policies are within the limit, and the same one is best.", opening)
        else:
            yield _say("{} agrees that no policy is within the limit.", opening)
    for engine in dict.fromkeys(gap["engine"] for gap in results.gaps):
        catches = [gap["metrics"]["catch"] for gap in results.gaps if gap["engine"] == engine]
        known = [(base, abs(gap)) for base, gap, *_ in catches if gap is not None]
        if known and (largest := max(base for base, _ in known)) > 0:
            text = "In the same weather, {} and the aggregate differ in catch by at most {} of the largest."
            yield _say(text, engine, percent(max(gap for _, gap in known) / largest))


def across_scenarios(scenarios: list[ScenarioResults]) -> Markup:
    everywhere = [
        candidate for candidate in scenarios[0].ranked if all(candidate in results.ranked for results in scenarios)
    ]
    count = "both scenarios" if len(scenarios) == 2 else f"all {len(scenarios)} scenarios"
    if not everywhere:
        return _say("No policy is within the risk limit in {}.", count)
    if all(results.ranked[0] == everywhere[0] for results in scenarios):
        return _say("The best policy within the risk limit is {} in {}.", strong(everywhere[0]), count)
    return _say(
        "The best policy depends on the scenario. Within the risk limit in {}: {}.",
        count,
        series(map(strong, everywhere)),
    )


def as_text(sentence: Markup) -> str:
    """For a terminal, where a name stands in quotes. Tags within names were escaped, so these are all ours."""
    return words.plain(html.unescape(re.sub("</?strong>", "'", sentence)))

"""What each policy knew, and what perfect knowledge was worth."""

from collections.abc import Iterator, Sequence
from typing import Any

from markupsafe import Markup

from fleetsim.experiments.mse.metrics import Metric
from fleetsim.experiments.mse.report import words
from fleetsim.experiments.mse.report.scenario_results import ScenarioResults
from fleetsim.experiments.mse.report.words import names, say, series, strong
from fleetsim.experiments.mse.verdict import NO
from fleetsim.experiments.output.numbers import as_setting

_MOST_BELIEFS = 4  # the table of policies has the rest


def _uses_belief(results: ScenarioResults, candidate: str) -> bool:
    """Levers that are held at given numbers depend on no belief."""
    table = results.experiment.policies[results.row(candidate)["policy"]]
    return table.get("rule") != "fixed" or "today" in f"{table} {candidate}" or "believes" in table


def belief_of(results: ScenarioResults, candidate: str) -> str | None:
    """In a few words. The scenario's own controls believe nothing."""
    if (belief := results.beliefs.get(candidate)) is None or not _uses_belief(results, candidate):
        return None
    if belief["truth"]:
        told = "believes" in results.experiment.policies[results.row(candidate)["policy"]] or results.has_unknown_keys
        return "the true parameters" if told else "the scenario as written"
    values = ((words.key_noun(key, results.scenario), value) for key, value in belief["values"].items())
    return series(
        f"its own {key}" if value is None else f"{key} = {as_setting(value)}" for key, value in values
    ).unescape()


def survey_of(results: ScenarioResults) -> str:
    """What keeps even a policy with the true parameters from knowing the stock."""
    keys = results.scenario.get("regulator", {})
    faults = {"noisy": "survey_noise", "late": "survey_lag"}
    found = [word for word, key in faults.items() if keys.get(key) or f"regulator.{key}" in results.unknowns]
    return f"The survey is {' and '.join(found)}." if found else ""


def sentences(results: ScenarioResults) -> Iterator[Markup]:
    informed = _policies(results, truth=True)
    uninformed = _policies(results, truth=False)
    if not uninformed:
        if informed and results.has_unknown_keys:
            yield say("Every policy was told each state's true parameters, which no manager knows.")
        return
    holders: dict[str, list[str]] = {}
    for candidate in uninformed:
        holders.setdefault(str(belief_of(results, candidate)), []).append(candidate)
    if informed:
        yield say(
            "{} knew the true parameters{}.",
            names(informed),
            ", as a benchmark that is not ranked" * bool(results.benchmarks),
        )
    for what, who in list(holders.items())[:_MOST_BELIEFS]:
        subject = names(who) if len(holders) > 1 or len(who) == 1 else "The others" if informed else "The policies"
        yield say("{} believed {}, whatever the truth.", subject, what)
    for found in results.knowledge:
        yield from _value(results, found)


def _policies(results: ScenarioResults, *, truth: bool) -> list[str]:
    holders = (candidate for candidate, belief in results.beliefs.items() if belief["truth"] == truth)
    return [candidate for candidate in holders if _uses_belief(results, candidate)]


def _value(results: ScenarioResults, found: dict[str, Any]) -> Iterator[Markup]:
    goal, risk = results.metrics[results.goal], results.metrics[results.risk]
    perfect, reference = strong(found["perfect"]), strong(found["reference"])
    worth = f"{_with_interval(goal, found['value'])} in {words.noun(results.goal, goal)}"
    if found["same_policy"]:
        yield say("Perfect knowledge is worth {} to {}.", worth, reference)
    else:
        yield say(
            "{} gains {} over the baseline, {}, but the two differ in more than what they know.",
            perfect,
            worth,
            reference,
        )
    if found["risk_change"][0]:
        yield say("It moves the {} by {}.", words.noun(results.risk, risk), _with_interval(risk, found["risk_change"]))
    shares = [
        say(
            "{} {}{}",
            strong(candidate),
            _share(*share),
            ", over the risk limit" * (results.within_limit(candidate) == NO),
        )
        for candidate, share in found["shares"].items()
    ]
    low, high = found["value"][1:]
    if shares:
        yield say("The share of that value which each other policy recovers: {}.", Markup("; ").join(shares))
    elif low is None or low <= 0 < high:
        yield say("This run cannot tell whether that is more than 0.")


def _with_interval(metric: Metric, estimate: Sequence[Any]) -> str:
    value, interval = words.figure(metric, *estimate, signed=True)
    return f"{value} (95% interval {interval})" if interval else value


def _share(mean: float, low: float | None, high: float | None) -> str:
    ends = [f"{round(100 * end):,}" for end in (low, high) if end is not None]
    interval = f" ({ends[0]} to {ends[1]}%)" if len(set(ends)) == 2 else ""
    return f"{round(100 * mean):,}%{interval}".replace("-", "−")

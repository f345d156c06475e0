"""What the scores leave out: the years that are not scored, and whether the policies did what they were meant to."""

from collections.abc import Iterator

from markupsafe import Markup

from fleetsim.experiments.mse.metrics import HARVEST_GOALS
from fleetsim.experiments.mse.report.scenario_results import ScenarioResults
from fleetsim.experiments.mse.report.words import names, noun, say, series, strong
from fleetsim.experiments.mse.verdict import FAILED, NO
from fleetsim.experiments.output.numbers import amount, as_setting, percent, plural
from fleetsim.policies.binding_levers import SELDOM, power_key
from fleetsim.scenario.levers import HARVEST_LEVERS

_MOST_GROUPS = 4


def long_run(results: ScenarioResults) -> Iterator[Markup]:
    if (found := results.long_run) is None:
        return
    leader = strong(found["leader"])
    if "error" in found:
        yield say("Whether the lead of {} lasts is not known, as past the last year {}", leader, found["error"])
        return
    if found["spends_the_stock"]:
        text = "{} owes its lead to spending the stock: it leaves {} in the last year, where {} leaves {}."
        left, rivals = map(amount, found["stocks_left"])
        yield say(text, leader, left, strong(found["rival"]), rivals)
    else:
        yield say("{} leads only because the run ends.", leader)
    ours, theirs = (
        f"{amount(objective)}, with a {percent(risk)} chance of collapse"
        for objective, risk in zip(found["objectives"], found["risks"], strict=True)
    )
    runs = plural(found["futures"], results.run_noun)
    runs += f" in {found['states']} of the states" * (found["states"] < results.states)
    text = "Over the long run of {} years ({}) its discounted objective is {}, and that of {} is {}."
    yield say(text, f"{found['years']:,}", runs, ours, strong(found["rival"]), theirs)


def window(results: ScenarioResults) -> Iterator[Markup]:
    name = "collapse_outside_window"
    if (years := results.experiment.metrics.window) is None or not results.has_built_in(name):
        return
    risky = [
        say("{} ({})", strong(candidate), percent(results.row(candidate)[name]))
        for candidate in results.best_first
        if results.within_limit(candidate) != NO and results.row(candidate)[name] > results.limit
    ]
    if risky:
        where = (
            f"before year {results.first_year + years[0]}" if results.years == years[1] + 1 else "outside the window"
        )
        at_blim = results.has_ages and results.level("collapse_below") == results.level("blim")
        what = "an SSB below Blim (after the first year)" if at_blim else "collapses"
        yield say("The answer does not count {} {}, whose chance is high under {}.", what, where, series(risky))


def deferred_catch(results: ScenarioResults) -> Iterator[Markup]:
    first, _ = results.experiment.metrics.window or (0, None)
    if first and results.goal in HARVEST_GOALS:
        yield say(
            "The {} before year {} is not scored, which favours a policy that defers its catch.",
            noun(results.goal, results.metrics[results.goal]),
            results.first_year + first,
        )


def no_process_noise(results: ScenarioResults) -> Iterator[Markup]:
    """Several replicates show that the user expects chance to matter."""
    is_noisy = results.scenario["stock"].get("noise") or "stock.noise" in results.unknowns
    if not is_noisy and results.experiment.replicates_on(results.engine) > 1:
        yield say("The stock has no process noise, so these risks are too low for a real one. Set stock.noise.")


def start_below_blim(results: ScenarioResults) -> Iterator[Markup]:
    if results.risk in ("below_blim_worst", "below_blim_once") and (results.overall[results.risk] == 1).all():
        yield say(
            "The risk is 100% under every policy, as it must be if the stock starts below Blim, however well it "
            "recovers. To allow time for recovery, start metrics.window later in the experiment's file. It applies "
            "to every metric."
        )


def levers(results: ScenarioResults) -> Iterator[Markup]:
    """Rules whose own limit did not bind, and why; and limits that bound though the rule did not set them."""
    idle: dict[tuple[str, tuple[str, ...]], dict[str, float]] = {}
    inherited: dict[str, dict[str, list[float]]] = {}
    unlimited: dict[str, list[float]] = {}
    for candidate in results.listed:
        if candidate not in results.levers or results.within_limit(candidate) == FAILED:
            continue
        use, policy = results.levers[candidate], results.row(candidate)["policy"]
        left = results.inherits.get(policy, {})
        bound = {lever: share for lever, share in use["share_bound"].items() if share > 0}
        acting = [lever for lever in bound if lever in left and not left[lever]["in_some_years"]]
        own = [lever for lever in HARVEST_LEVERS if lever in use["imposes"]]
        if own and (most := max(bound.get(lever, 0) for lever in own)) < SELDOM:
            stricter = tuple(lever for lever in acting if lever in (*HARVEST_LEVERS, "licences"))
            idle.setdefault((" or ".join(own).replace("_", " "), stricter), {})[candidate] = most
        elif (short := results.fleet_shortfall(candidate)) and results.within_limit(candidate) != NO:
            unlimited[candidate] = [short]
        for lever in acting if candidate in results.beliefs else ():  # or else it is the scenario's own controls
            setting = f"{lever} = {as_setting(left[lever]['value'])}"
            setting = f"restocking ({setting})" if lever == "restock_below" else f"control {setting}"
            inherited.setdefault(setting, {}).setdefault(policy, []).append(bound[lever])
    for (lever, stricter), shares in list(idle.items())[:_MOST_GROUPS]:
        never, seldom = ([name for name, share in shares.items() if bool(share) == ever] for ever in (False, True))
        clauses = [say("of {} was never binding", names(never))] * bool(never)
        clauses += [say("of {} was binding in under {} of years", names(seldom), f"{SELDOM:.0%}")] * bool(seldom)
        yield say("The {} {}{}", lever, Markup(", and that ").join(clauses), _why_idle(results, shares, stricter))
    if unlimited:
        text = "In some years the fleet was too small to take all that was allowed, under {}."
        yield say(f"{text} That can hide most of the risk.", _with_years(unlimited))
    if unlimited or any(not stricter for _, stricter in idle):
        yield say("{}", _if_stronger(results))
    for setting, policies in inherited.items():
        yield say("The scenario's own {} stayed in force, and took effect, under {}.", setting, _with_years(policies))


def _with_years(policies: dict[str, list[float]]) -> Markup:
    """Each policy, with the range of a share of years over its variants."""

    def span(shares: list[float]) -> str:
        return " to ".join(dict.fromkeys(map(percent, (min(shares), max(shares)))))

    return series(say("{} ({} of years)", strong(policy), span(shares)) for policy, shares in policies.items())


def _why_idle(results: ScenarioResults, shares: dict[str, float], stricter: tuple[str, ...]) -> str:
    if stricter:
        keys = " and ".join(f"controls.{lever}" for lever in stricter)
        return f', as the scenario\'s own controls were stricter. Raise {keys}, or set that to "off" in the policy.'
    highest, f_msy = max(results.levers[candidate]["highest_f"] for candidate in shares), results.level("f_msy")
    return (
        f", as the fleet {'seldom' if any(shares.values()) else 'never'} fished that hard: "
        + f"its F was at most {amount(highest)}"
        + (f", where F at MSY is {amount(f_msy)}." if f_msy else ".")
    )


def _if_stronger(results: ScenarioResults) -> str:
    fleets = results.scenario.get("fleets", {})
    keys = series(power_key(name, reacts=fleet.get("rule") != "fixed") for name, fleet in fleets.items()).unescape()
    advice = f"If the real fleet could fish harder, raise {keys}."
    has_quota = "quota" in results.scenario.get("controls", {})
    if not has_quota and any("today" in policy.values() for policy in results.experiment.policies.values()):
        advice += ' That raises the level "today" as well, so first replace it with a number.'
    return advice


def failed_fits(results: ScenarioResults) -> Iterator[Markup]:
    if not results.has_built_in("failed_fits"):
        return
    runs = results.states * results.experiment.replicates_on(results.engine)
    means = results.overall.loc[results.listed, "failed_fits"].dropna()
    if len(means) and not means.any():
        yield say("No assessment failed to fit under {}.", names(means.index))
    elif len(means):
        counts = series(say("{} under {}", f"{round(mean * runs):,}", strong(str(c))) for c, mean in means.items())
        text = "Where an assessment failed to fit, the previous advice was kept. Failures in {}: {}."
        yield say(text, plural(runs, results.run_noun), counts)

"""`fleetsim tune`."""

from dataclasses import replace
from typing import Annotated

import typer

from fleetsim.errors import InputError
from fleetsim.experiments.cli import options
from fleetsim.experiments.output.json import print_json, with_warnings
from fleetsim.experiments.output.numbers import number
from fleetsim.experiments.output.terminal import print_table, progress


def tune(
    scenario: options.ScenarioName,
    rule: Annotated[
        str,
        typer.Option("--rule", metavar="NAME", help="A rule, rules joined by +, or a rule's TOML file to start from."),
    ],
    out: options.PolicyOut,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY[=LOW:HIGH]", help="Tune only this parameter, in this range. Repeatable."),
    ] = None,
    max_risk: Annotated[
        float | None, typer.Option(metavar="P", help="A ceiling on the chance of collapse, such as 0.05.")
    ] = None,
    least_risk: Annotated[
        bool, typer.Option("--least-risk", help="Make collapse least likely, whatever the objective.")
    ] = False,
    long_run: Annotated[
        bool, typer.Option("--long-run", help="Extend each run until the discount factor is below 1%.")
    ] = False,
    draws: options.Draws = None,
    engine: options.Engine = "aggregate",
    replicates: Annotated[
        int | None, typer.Option(metavar="R", help="Replicates to search on. Default: 512, or 4,096 to weigh a risk.")
    ] = None,
    effort: Annotated[float, typer.Option(metavar="X", help="Multiplies the length of the search.")] = 1.0,
    seed: options.Seed = 0,
    settings: options.Settings = None,
    plot: options.PolicyPlot = None,
    as_json: options.AsJson = False,
) -> None:
    """Find a rule's best parameters, and score them on replicates that the search did not use.

    Example: fleetsim tune gatto-managed --rule escapement --out escapement.toml
    """
    from fleetsim import policies
    from fleetsim.experiments.cli import policy_output
    from fleetsim.policies.replicate_set import ReplicateSet
    from fleetsim.policies.verdicts import against_ceiling, is_within

    fishery, states = policy_output.load_uncertain(scenario, settings, draws)
    policy_output.check_outputs(scenario, out, plot, draws)
    with progress("Tuning", 1) as advance:
        tuned = policies.tune(
            fishery,
            rule,
            vary=dict(map(_read_range, vary or [])),
            max_risk=max_risk,
            least_risk=least_risk,
            long_run=long_run,
            draws=states,
            engine=engine,
            replicates=replicates,
            seed=seed,
            effort=effort,
            progress=advance,
        )
    policy_output.write_policy(tuned.policy, out, tuned.notes)
    searching, scoring = ReplicateSet.split(fishery, states, engine, seed)
    scoring = replace(scoring.numbered(len(tuned.score.objectives)), long_run=long_run)
    name = f"tuned {tuned.policy.name}"
    card, cards = policy_output.score_beside_rivals(scoring, name, tuned.policy, tuned.score, tuned.start)
    verdicts = policy_output.verdicts(cards, "the tuned rule", tuned.policy.levers(), "tune")
    if not least_risk:
        verdicts += policy_output.against_the_strongest(cards[-1], "the tuned rule")
    judge, within = cards[-1], None
    if max_risk is not None:
        within = is_within(judge.own_score, max_risk, certain=judge.replicate_set.is_certain)
        said = against_ceiling(judge.own_score, max_risk, certain=judge.replicate_set.is_certain)
        verdicts.append(said if judge is card else f"Judged on individuals: {said[0].lower()}{said[1:]}")
    if as_json:
        found: dict[str, object]
        found = {"policy": tuned.policy.to_table(), "parameters": tuned.parameters, "ranges": tuned.ranges}
        found |= {"inherited": tuned.inherited, "warnings": tuned.notes} | policy_output.as_data(card, cards)
        found |= {"long_run": policy_output.long_run_as_data(tuned.long_run), "verdicts": verdicts}
        found |= {"within_max_risk": within, "rows": tuned.rows and tuned.rows._asdict()}
        print_json(with_warnings(found, fishery))
    else:
        sample = f" on {tuned.search_replicates:,} replicates" * (tuned.search_replicates > 1)
        aim = "safest" if least_risk else "highest-scoring"
        print(f"{scenario}: the {aim} of {tuned.rules_tried:,} '{tuned.policy.name}' rules tried{sample}.")
        if states is not None:
            print(policy_output.describe_split(searching.numbered(tuned.search_replicates), scoring, "search"))
        rows = (
            [key, number(value, 6), " to ".join(map(number, tuned.ranges[key]))]
            for key, value in tuned.parameters.items()
        )
        print_table(["parameter", "value", "range"], rows)
        print()
        policy_output.print_scores(cards)
        policy_output.print_inherited(tuned.inherited)
        policy_output.print_long_run(scoring, tuned.long_run)
        for verdict in verdicts:
            print(verdict)
        if least_risk and not tuned.score.risk.mean:
            print("Of the rules that never collapsed, this keeps the stock furthest from it.")
            print("For the one of them with the highest objective, use --max-risk 0.")
    if plot is not None:
        policy_output.write_picture(scenario, fishery, out, plot)


def _read_range(text: str) -> tuple[str, tuple[float, float] | None]:
    key, equals, ends = (part.strip() for part in text.partition("="))
    try:
        low, high = map(float, ends.split(":")) if equals else (0, 0)
    except ValueError:
        raise InputError(f"--vary {text}: write KEY, or KEY=LOW:HIGH as in --vary season=0.2:0.8.") from None
    return key, (low, high) if equals else None

"""`fleetsim tune`."""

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
    engine: options.Engine = "aggregate",
    replicates: Annotated[
        int | None, typer.Option(metavar="R", help="Futures to search on. Default: 512, or 4,096 to weigh a risk.")
    ] = None,
    effort: Annotated[float, typer.Option(metavar="X", help="Multiplies the length of the search.")] = 1.0,
    seed: options.Seed = 0,
    settings: options.Settings = None,
    plot: options.PolicyPlot = None,
    as_json: options.AsJson = False,
) -> None:
    """Find a rule's best parameters, and score them in fresh weather.

    Example: fleetsim tune gatto-managed --rule escapement --out escapement.toml
    """
    from fleetsim import policies
    from fleetsim.experiments.cli import policy_output

    fishery = options.load_scenario(scenario, settings)
    policy_output.check_outputs(scenario, out, plot)
    with progress("Tuning", 1) as advance:
        tuned = policies.tune(
            fishery,
            rule,
            vary=dict(map(_read_range, vary or [])),
            max_risk=max_risk,
            least_risk=least_risk,
            engine=engine,
            replicates=replicates,
            seed=seed,
            effort=effort,
            progress=advance,
        )
    policy_output.write_policy(tuned.policy, out, tuned.notes)
    scores = {f"tuned {tuned.policy.name}": tuned.score} | policy_output.score_rivals(
        fishery, tuned.score, engine, tuned.start
    )
    if as_json:
        found = {"policy": tuned.policy.to_table(), "parameters": tuned.parameters, "ranges": tuned.ranges}
        noted = {"inherited": tuned.inherited, "warnings": tuned.notes}
        print_json(with_warnings(found | noted | policy_output.as_data(scores), fishery))
    else:
        sample = f" on {tuned.search_replicates:,} replicates" * (tuned.search_replicates > 1)
        print(f"{scenario}: the best of {tuned.rules_tried:,} '{tuned.policy.name}' rules tried{sample}.")
        rows = (
            [key, number(value, 6), " to ".join(map(number, tuned.ranges[key]))]
            for key, value in tuned.parameters.items()
        )
        print_table(["parameter", "value", "range"], rows)
        print()
        policy_output.print_scores(fishery, scores, tuned.inherited)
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

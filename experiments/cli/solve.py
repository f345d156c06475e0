"""`fleetsim solve`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from fleetsim.experiments.cli import options
from fleetsim.experiments.output.json import print_json, with_warnings
from fleetsim.experiments.output.numbers import number
from fleetsim.experiments.output.terminal import print_table, progress

if TYPE_CHECKING:
    from fleetsim.experiments.summaries.scorecard import Scorecard
    from fleetsim.policies.long_run import LongRunScore


def solve(
    scenario: options.ScenarioName,
    out: options.PolicyOut,
    finite_horizon: Annotated[
        bool,
        typer.Option(
            "--finite-horizon",
            help="Put no value on years after the scenario's last, so the stock is fished down by then.",
        ),
    ] = False,
    nodes: Annotated[
        int | None,
        typer.Option(metavar="N", help="Nodes for each state variable. Default: as many as solve in seconds."),
    ] = None,
    lever_nodes: Annotated[int | None, typer.Option(metavar="N", help="Values tried for each lever.")] = None,
    seed: options.Seed = 0,
    settings: options.Settings = None,
    plot: options.PolicyPlot = None,
    as_json: options.AsJson = False,
) -> None:
    """Find the optimal policy by dynamic programming, for up to three state variables.

    Example: fleetsim solve gatto-managed --out optimum.npz --plot optimum.png
    """
    from fleetsim import policies
    from fleetsim.engines.prepared import PreparedScenario
    from fleetsim.experiments.cli import policy_output
    from fleetsim.policies.replicate_set import ReplicateSet

    fishery = options.load_scenario(scenario, settings)
    policy_output.check_outputs(scenario, out, plot)
    with progress("Solving", 1) as advance:
        solution = policies.solve(
            fishery, finite_horizon=finite_horizon, nodes=nodes, lever_nodes=lever_nodes, seed=seed, progress=advance
        )
    policy = solution.policy
    policy_output.write_policy(policy, out, solution.notes)
    scoring = ReplicateSet(PreparedScenario(fishery), None, "aggregate", seed, range(len(solution.score.objectives)))
    card, cards = policy_output.score_beside_rivals(scoring, "the optimum", policy, solution.score)
    verdicts = policy_output.verdicts(cards, "the optimum", policy.box.bounds, "tune or train")
    verdicts += policy_output.against_the_strongest(cards[-1], "the optimum")
    if solution.long_run is not None:
        verdicts += _lead_that_does_not_last(card, solution.long_run)
    grid = [
        {"variable": variable.name, "nodes": len(axis), "top": None if variable.source == "last_action" else axis[-1]}
        for variable, axis in zip(policy.variables, policy.nodes, strict=True)
    ]
    if as_json:
        found: dict[str, object]
        found = {"value": solution.value, "grid": grid, "inherited": solution.inherited, "warnings": solution.notes}
        found |= {"long_run": policy_output.long_run_as_data(solution.long_run), "verdicts": verdicts}
        print_json(with_warnings(found | policy_output.as_data(card, cards), fishery))
    else:
        print(f"{scenario}: {policy.description}")
        print_table(["state variable", "nodes", "up to"], (list(axis.values()) for axis in grid))
        print()
        policy_output.print_scores(cards)
        policy_output.print_inherited(solution.inherited)
        print(f"The value function on the grid predicts {number(solution.value, 5)}.")
        policy_output.print_long_run(scoring, solution.long_run)
        for verdict in verdicts:
            print(verdict)
        if finite_horizon:
            print(f"The policy puts no value on the stock after {fishery.years} years, so it fishes it down by then.")
        else:
            print("The policy counts the years after the run too. With --finite-horizon it would not.")
        if fishery.changes:
            print("The policy foresees the scenario's [[changes]].")
    if plot is not None:
        policy_output.write_picture(scenario, fishery, out, plot, optimum=False)


def _lead_that_does_not_last(card: Scorecard, own: LongRunScore) -> list[str]:
    """Why a rival can be ahead of the optimum in the table."""
    from fleetsim.policies.verdicts import lead_that_does_not_last

    replicate_set = card.replicate_set.numbered(len(own.objectives))
    ahead = (name for name, score in card.scores.items() if score.minus(card.own_score).mean > 0)
    scores = {card.own: own} | {name: replicate_set.score_long_run(card.policies[name]) for name in ahead}
    return list(
        filter(None, [lead_that_does_not_last(scores, replicate_set.scenario, certain=replicate_set.is_certain)])
    )

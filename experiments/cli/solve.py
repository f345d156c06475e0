"""`fleetsim solve`."""

from typing import Annotated

import typer

from fleetsim.experiments.cli import options
from fleetsim.experiments.output.json import print_json, with_warnings
from fleetsim.experiments.output.numbers import number
from fleetsim.experiments.output.terminal import print_table, progress


def solve(
    scenario: options.ScenarioName,
    out: options.PolicyOut,
    finite_horizon: Annotated[
        bool,
        typer.Option("--finite-horizon", help="Count nothing after the scenario's years: fish the stock down by then."),
    ] = False,
    nodes: Annotated[
        int | None, typer.Option(metavar="N", help="Nodes for each state variable. Default: what takes some seconds.")
    ] = None,
    lever_nodes: Annotated[int | None, typer.Option(metavar="N", help="Values tried for each lever.")] = None,
    seed: options.Seed = 0,
    settings: options.Settings = None,
    plot: options.PolicyPlot = None,
    as_json: options.AsJson = False,
) -> None:
    """Find the best of all policies, for up to three state variables.

    Example: fleetsim solve gatto-managed --out optimum.npz --plot optimum.png
    """
    from fleetsim import policies
    from fleetsim.experiments.cli import policy_output

    fishery = options.load_scenario(scenario, settings)
    policy_output.check_outputs(scenario, out, plot)
    with progress("Solving", 1) as advance:
        solution = policies.solve(
            fishery, finite_horizon=finite_horizon, nodes=nodes, lever_nodes=lever_nodes, seed=seed, progress=advance
        )
    policy = solution.policy
    policy_output.write_policy(policy, out, solution.notes)
    scores = {"the optimum": solution.score} | policy_output.score_rivals(fishery, solution.score, "aggregate")
    grid = [
        {"variable": variable.name, "nodes": len(axis), "top": None if variable.source == "last_action" else axis[-1]}
        for variable, axis in zip(policy.variables, policy.nodes, strict=True)
    ]
    if as_json:
        found = {"value": solution.value, "grid": grid, "inherited": solution.inherited, "warnings": solution.notes}
        print_json(with_warnings(found | policy_output.as_data(scores), fishery))
    else:
        print(f"{scenario}: {policy.description}")
        print_table(["state variable", "nodes", "up to"], (list(axis.values()) for axis in grid))
        print()
        policy_output.print_scores(fishery, scores, solution.inherited)
        print(f"The grid itself expects {number(solution.value, 5)}.")
        if not finite_horizon:
            print("The policy leaves a stock for the years after the run. With --finite-horizon it would not.")
        if fishery.changes:
            print("The policy foresees the scenario's [[changes]].")
    if plot is not None:
        policy_output.write_picture(scenario, fishery, out, plot, optimum=False)

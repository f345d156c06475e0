"""`fleetsim train`."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fleetsim.errors import InputError
from fleetsim.experiments.cli import options
from fleetsim.experiments.output.json import print_json, with_warnings
from fleetsim.experiments.output.numbers import with_reach
from fleetsim.experiments.output.terminal import print_table, progress, tell

if TYPE_CHECKING:
    from fleetsim.experiments.summaries.rivals import RivalScores, ScoredPolicy
    from fleetsim.policies.learning.train import Training
    from fleetsim.scenario import Scenario

_INTERRUPTED = 130
_BAR = 30


def train(
    scenario: options.ScenarioName,
    out: options.PolicyOut,
    algorithm: Annotated[str, typer.Option(metavar="NAME", help="ppo or sac.")] = "ppo",
    engine: options.Engine = "aggregate",
    steps: Annotated[
        int | None, typer.Option(metavar="N", help="Years to learn from. Default: 400,000 for ppo, 100,000 for sac.")
    ] = None,
    seed: options.Seed = 0,
    settings: options.Settings = None,
    replicates: Annotated[
        int | None,
        typer.Option(metavar="R", help="Futures for the closing table. Default: 1,000; 40 on agents or arrays."),
    ] = None,
    table: Annotated[bool, typer.Option(help="End by setting the policy against tuned rules and the optimum.")] = True,
    plot: options.PolicyPlot = None,
    curve: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the learning curve, likewise.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """Train a regulator, and set it against tuned rules and the optimum. Ctrl-C keeps the best so far.

    Example: fleetsim train gatto-managed --out regulator.npz --curve curve.png
    """
    from fleetsim import policies
    from fleetsim.experiments.cli import policy_output
    from fleetsim.policies.learning.train import check_training
    from fleetsim.policies.scoring import check_replicates
    from fleetsim.version import VERSION

    fishery = options.load_scenario(scenario, settings)
    steps = check_training(algorithm, steps)
    if replicates is not None and not table:
        raise InputError("--replicates: is for the closing table, which --no-table leaves out. Remove one.")
    futures = (1000 if engine == "aggregate" else 40) if replicates is None else replicates
    check_replicates("--replicates", futures)
    policy_output.check_outputs(scenario, out, plot)
    if curve is not None:
        from fleetsim.experiments.output.style import check_figure_path

        check_figure_path(curve)
        if curve.resolve() in (out.resolve(), plot and plot.resolve()):
            raise InputError("--curve and another output name the same file. Give each its own.")

    words = ["fleetsim", "train", Path(scenario).name, *(word for text in settings or [] for word in ("--set", text))]
    for flag, value, usual in (("--algorithm", algorithm, "ppo"), ("--engine", engine, "aggregate")):
        words += [flag, value] * (value != usual)
    command = shlex.join([*words, "--steps", str(steps), "--seed", str(seed), "--out", out.name])
    with progress("Training", 1) as advance:
        training = policies.train(
            fishery,
            algorithm=algorithm,
            engine=engine,
            steps=steps,
            seed=seed,
            description=f"Learned by `{command}` (version {VERSION}).",
            progress=advance,
        )
    policies.save(training.policy, out)
    stopped = f"Stopped after {training.curve[-1].steps:,} steps. " * training.interrupted
    tell(f"{stopped}Wrote {out}: the best checkpoint, from step {training.best.steps:,}.")

    title = f"{scenario}: {algorithm.upper()} on the {engine} engine"
    if not as_json:
        _print_curve(training, title)
    results = None
    if table and not training.interrupted:
        from fleetsim.experiments.summaries.rivals import score_with_rivals

        with progress("Tuning and scoring its rivals", 1) as advance:
            results = score_with_rivals(
                fishery, training.policy, engine=engine, replicates=futures, seed=seed, progress=advance
            )
    if as_json:
        asked = {"file": str(out), "algorithm": algorithm, "engine": engine, "seed": seed}
        print_json(with_warnings(asked | _data(training, results), fishery))
    elif results is not None:
        _print_rivals(fishery, results, engine)
    entries = {} if results is None else results.entries
    if curve is not None:
        from fleetsim.experiments.figures.learning_curve import draw_learning
        from fleetsim.experiments.output.style import save_figure

        save_figure(draw_learning(training, _levels(fishery, entries, engine, seed), title), curve)
        tell(f"Wrote {curve}")
    if plot is not None:
        solved = entries["optimum"].policy if "optimum" in entries else None
        policy_output.write_picture(scenario, fishery, out, plot, beside=solved, optimum=False)
    if training.interrupted:
        raise typer.Exit(_INTERRUPTED)


def _levels(fishery: Scenario, entries: dict[str, ScoredPolicy], engine: str, seed: int) -> dict[str, float]:
    """What the rivals score in the weather of the learning curve."""
    from fleetsim.engines.prepared import PreparedScenario
    from fleetsim.policies.learning.train import held_out

    rivals = (entries[key] for key in ("optimum", "rule", "fixed") if key in entries)
    return {rival.label: held_out(PreparedScenario(fishery), rival.policy, engine, seed).mean for rival in rivals}


def _print_curve(training: Training, title: str) -> None:
    means = [checkpoint.objective.mean for checkpoint in training.curve]
    low, span = min(means), max(means) - min(means) or 1
    print(f"{title}. The learning curve, in held-out weather:")
    print_table(
        ["steps", "objective", ""],
        (
            [f"{checkpoint.steps:,}", mean, f"{'#' * round(_BAR * (mean - low) / span) + mark:<{_BAR + 5}}"]
            for checkpoint, mean in zip(training.curve, means, strict=True)
            for mark in [" kept" * (checkpoint is training.best)]
        ),
        text_columns=0,
    )


def _print_rivals(fishery: Scenario, results: RivalScores, engine: str) -> None:
    from fleetsim.experiments.cli import policy_output
    from fleetsim.experiments.summaries.rivals import LABELS
    from fleetsim.policies.tuning.tune import inherited_controls
    from fleetsim.scenario.model import movable_levers

    learned, solved = results.entries["learned"].score, results.share_of_optimum("learned") is not None
    print(f"\n{policy_output.heading(fishery, len(learned.objectives), results.certain)}")
    print_table(
        [
            "policy",
            policy_output.measure_of(fishery),
            "minus learned, paired",
            *["of the optimum"] * solved,
            "collapse",
        ],
        (
            [
                entry.label,
                with_reach(entry.score.objective),
                "" if key == "learned" else with_reach(entry.score.minus(learned)),
                *([f"{results.share_of_optimum(key):.2%}"] if solved else []),
                policy_output.risk(entry.score, results.certain),
            ]
            for key, entry in results.entries.items()
        ),
    )
    policy_output.print_inherited(inherited_controls(fishery, set(movable_levers(fishery))))
    if solved and any((results.share_of_optimum(key) or 0) > 1.0001 for key in results.entries):
        print("The optimum keeps a stock for the years after the run, so a policy that spends it can score more.")
    for key, reason in results.missing.items():
        print(f"No row for {'the ' * (key != 'unregulated')}{LABELS[key].removeprefix('the ')}: {reason}.")
    if engine != "aggregate":
        print(f"The rivals were tuned or solved on the aggregate engine, and scored on the {engine} engine.")
    print(results.verdict())


def _data(training: Training, results: RivalScores | None) -> dict[str, Any]:
    from fleetsim.policies.rules.rule import Rule

    data: dict[str, Any] = {
        "interrupted": training.interrupted,
        "kept_steps": training.best.steps,
        "curve": [{"steps": point.steps, "objective": point.objective} for point in training.curve],
    }
    if results is None:
        return data
    learned = results.entries["learned"].score
    rows = {
        key: {
            "objective": entry.score.objective,
            "minus_learned": entry.score.minus(learned),
            "share_of_optimum": results.share_of_optimum(key),
            "risk": entry.score.risk,
            "rule": entry.policy.to_table() if isinstance(entry.policy, Rule) else None,
        }
        for key, entry in results.entries.items()
    }
    return data | {"replicates": len(learned.objectives), "policies": rows, "missing": results.missing}

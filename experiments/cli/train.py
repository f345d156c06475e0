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
    from fleetsim.experiments.summaries.rivals import Rivals
    from fleetsim.experiments.summaries.scorecard import Scorecard
    from fleetsim.policies.learning.train import Training
    from fleetsim.policies.replicate_set import ReplicateSet
    from fleetsim.policies.scoring import Score

_INTERRUPTED = 130
_BAR = 30


def train(
    scenario: options.ScenarioName,
    out: options.PolicyOut,
    draws: options.Draws = None,
    algorithm: Annotated[str, typer.Option(metavar="NAME", help="ppo or sac.")] = "ppo",
    engine: options.Engine = "aggregate",
    steps: Annotated[
        int | None, typer.Option(metavar="N", help="Years to learn from. Default: 400,000 for ppo, 100,000 for sac.")
    ] = None,
    seed: options.Seed = 0,
    settings: options.Settings = None,
    replicates: Annotated[
        int | None,
        typer.Option(metavar="R", help="Replicates for the closing table. Default: 1,000; 40 on agents or arrays."),
    ] = None,
    table: Annotated[bool, typer.Option(help="End by comparing the policy with tuned rules and the optimum.")] = True,
    plot: options.PolicyPlot = None,
    curve: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the learning curve: .png, .svg or .pdf.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Train a regulator, and compare it with tuned rules and the optimum. Ctrl-C keeps the best so far.

    Example: fleetsim train gatto-managed --out regulator.npz --curve curve.png
    """
    from fleetsim import policies
    from fleetsim.experiments.cli import policy_output
    from fleetsim.policies.learning.train import check_training, held_out
    from fleetsim.policies.replicate_set import ReplicateSet
    from fleetsim.policies.scoring import check_replicates
    from fleetsim.version import VERSION

    fishery, states = policy_output.load_uncertain(scenario, settings, draws)
    steps = check_training(algorithm, steps)
    if replicates is not None and not table:
        raise InputError("--replicates: is for the closing table, which --no-table leaves out. Remove one.")
    count = (1000 if engine == "aggregate" else 40) if replicates is None else replicates
    check_replicates("--replicates", count)
    policy_output.check_outputs(scenario, out, plot, draws)
    if curve is not None:
        from fleetsim.experiments.output.style import check_figure_path

        check_figure_path(curve)
        if curve.resolve() in (out.resolve(), plot and plot.resolve()):
            raise InputError("--curve and another output name the same file. Give each its own.")

    words = ["fleetsim", "train", Path(scenario).name, *(word for text in settings or [] for word in ("--set", text))]
    for flag, value, usual in (("--algorithm", algorithm, "ppo"), ("--engine", engine, "aggregate")):
        words += [flag, value] * (value != usual)
    words += [] if draws is None else ["--draws", draws.name]
    command = shlex.join([*words, "--steps", str(steps), "--seed", str(seed), "--out", out.name])
    with progress("Training", 1) as advance:
        training = policies.train(
            fishery,
            draws=states,
            algorithm=algorithm,
            engine=engine,
            steps=steps,
            seed=seed,
            description=f"Learned by `{command}` (version {VERSION}).",
            progress=advance,
        )
    policies.save(training.policy, out)
    stopped = f"Stopped after {training.curve[-1].steps:,} steps. " * training.interrupted
    for note in training.notes:
        tell(f"Warning: {note}")
    tell(f"{stopped}Wrote {out}: the checkpoint that scored highest, from step {training.best.steps:,}.")
    searching, scoring = ReplicateSet.split(fishery, states, engine, seed)
    exact = replicates is not None and (scoring.is_noisy or count < len(scoring.about(count)))
    scoring = (scoring.numbered(count) if exact else scoring.about(count)).in_long_run()

    title = f"{scenario}: {algorithm.upper()} on the {engine} engine"
    if not as_json:
        if states is not None:
            print(policy_output.describe_split(searching.numbered(len(states.rows)), scoring, "learn"))
        _print_curve(training, title, scoring.years)
    rivals, cards, verdicts = None, [], []
    if table and not training.interrupted:
        from fleetsim.experiments.summaries.rivals import find_rivals

        with progress("Tuning and scoring its rivals", 1) as advance:
            rivals = find_rivals(scoring, states, training.policy, advance)
        cards = policy_output.by_engine(rivals.card, replicates)
        verdicts = policy_output.verdicts(cards, "the learned policy", training.policy.features.box.bounds, "train")
    if as_json:
        asked = {
            "file": str(out),
            "algorithm": algorithm,
            "engine": engine,
            "seed": seed,
            "long_run_years": scoring.years,
        }
        print_json(with_warnings(asked | _data(training, rivals, cards, verdicts), fishery))
    elif rivals is not None:
        from fleetsim.policies.baselines import rival_rules

        _print_rivals(rivals, cards, verdicts)
        print(f"That is one network, of {steps:,} steps. Rules tried: {', '.join(rival_rules(fishery))}.")
        print("To judge learning itself, try more --steps and other seeds.")
    if curve is not None:
        from fleetsim.experiments.figures.learning_curve import draw_learning
        from fleetsim.experiments.output.style import save_figure

        save_figure(draw_learning(training, _levels(held_out(searching), rivals), title), curve)
        tell(f"Wrote {curve}")
    if plot is not None:
        solved = rivals and rivals.policies.get("optimum")
        policy_output.write_picture(scenario, fishery, out, plot, beside=solved, optimum=False)
    if training.interrupted:
        raise typer.Exit(_INTERRUPTED)


def _levels(replicate_set: ReplicateSet, rivals: Rivals | None) -> dict[str, float]:
    """What the rivals score in the replicates of the learning curve."""
    if rivals is None:
        return {}
    keys = (key for key in ("optimum", "rule", "fixed", "schedule") if key in rivals.labels.keys() - rivals.missing)
    return {rivals.labels[key]: replicate_set.score(rivals.policies[key]).objective.mean for key in keys}


def _print_curve(training: Training, title: str, years: int) -> None:
    means = [checkpoint.objective.mean for checkpoint in training.curve]
    low, span = min(means), max(means) - min(means) or 1
    print(f"{title}. The learning curve, over {years:,} years on replicates other than the table's:")
    print_table(
        ["steps", "objective", ""],
        (
            [f"{checkpoint.steps:,}", mean, f"{'#' * round(_BAR * (mean - low) / span) + mark:<{_BAR + 5}}"]
            for checkpoint, mean in zip(training.curve, means, strict=True)
            for mark in [" kept" * (checkpoint is training.best)]
        ),
        text_columns=0,
    )


def _print_rivals(rivals: Rivals, cards: list[Scorecard], verdicts: list[str]) -> None:
    from fleetsim.experiments.cli import policy_output
    from fleetsim.experiments.summaries.rivals import LABELS, own_years, share_of_optimum
    from fleetsim.policies.tuning.tune import inherited_controls
    from fleetsim.scenario.model import movable_levers

    replicate_set, shares = rivals.card.replicate_set, []
    fishery = replicate_set.scenario

    def columns(card: Scorecard, score: Score) -> dict[str, str]:
        cells = {"this minus learned": "" if score is card.own_score else with_reach(score.minus(card.own_score))}
        # It is the mean boat's optimum: where individuals behave otherwise, it is only one more rival.
        is_bound = card.replicate_set.engine == "aggregate" or replicate_set.fitting_engine == "aggregate"
        if is_bound and (share := share_of_optimum(score, card.scores.get("optimum"))) is not None:
            cells["of the optimum"] = f"{share:.2%}"
            shares.append(share)
        cells["collapse"] = policy_output.risk(score, card.replicate_set.is_certain)
        if replicate_set.years > fishery.years:
            cells[f"in the first {fishery.years} years"] = with_reach(own_years(score).objective)
        return cells

    print()
    policy_output.print_scores(cards, columns)
    policy_output.print_inherited(inherited_controls(fishery, set(movable_levers(fishery))))
    if "optimum" not in rivals.missing and cards[-1].replicate_set.engine != "aggregate":
        print("The optimum was solved for the mean boat, so on individuals another policy can score more.")
    elif any(share > 1.0001 for share in shares):
        print("The optimum is solved on a grid, and for a fishery that never ends, so another policy can score more.")
    for key, reason in rivals.missing.items():
        print(f"No row for {'the ' * (key != 'unregulated')}{LABELS[key].removeprefix('the ')}: {reason}.")
    if rivals.engine != replicate_set.engine:
        print(f"The rules were tuned on the {rivals.engine} engine, and scored on the {replicate_set.engine} engine.")
    for sentence in filter(None, [*verdicts, rivals.lost_lead(cards[-1]), rivals.verdict(cards[-1])]):
        print(sentence)


def _data(training: Training, rivals: Rivals | None, cards: list[Scorecard], verdicts: list[str]) -> dict[str, Any]:
    from fleetsim.experiments.cli import policy_output

    data: dict[str, Any] = {
        "interrupted": training.interrupted,
        "kept_steps": training.best.steps,
        "curve": [{"steps": point.steps, "objective": point.objective} for point in training.curve],
        "warnings": training.notes,
        "rows": training.rows and training.rows._asdict(),
    }
    if rivals is None:
        return data
    data |= {
        "replicates": len(rivals.card.replicate_set),
        "policies": rivals.as_data(rivals.card),
        "missing": rivals.missing,
    }
    data |= {"individuals": policy_output.individuals_as_data(cards, "policies", rivals.as_data)}
    verdict = rivals.verdict(cards[-1])
    return data | {"verdict": verdict, "verdicts": [*verdicts, *filter(None, [rivals.lost_lead(cards[-1])]), verdict]}

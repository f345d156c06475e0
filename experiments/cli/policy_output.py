"""What `tune`, `solve` and `train` share: their output files, and the policy's score beside what it has to beat."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from fleetsim.errors import InputError, RunError
from fleetsim.experiments.output.numbers import with_reach
from fleetsim.experiments.output.terminal import print_table, progress, tell
from fleetsim.policies.files import PolicyLike, save
from fleetsim.policies.scoring import Score, score
from fleetsim.regulation.policy_runner import Policy
from fleetsim.scenario import Scenario
from fleetsim.scenario.model import objective_weights
from fleetsim.support.files import check_writable


def check_outputs(scenario: str, out: Path, plot: Path | None) -> None:
    check_writable(out)
    if Path(scenario).is_file() and out.is_file() and out.samefile(scenario):
        raise InputError(f"--out: {out} is the scenario itself. Give the policy a file of its own.")
    if plot is not None:
        from fleetsim.experiments.output.style import check_figure_path

        check_figure_path(plot)
        if plot.resolve() == out.resolve():
            raise InputError("--out and --plot name the same file. Give each its own.")


def write_policy(policy: Policy, out: Path, notes: Iterable[str]) -> None:
    save(policy, out)
    for note in notes:
        tell(f"Warning: {note}")
    tell(f"Wrote {out}")


def write_picture(name: str, fishery: Scenario, policy: PolicyLike | None, path: Path, **choices: Any) -> None:
    from fleetsim.experiments.figures.policy import draw_policy
    from fleetsim.experiments.output.style import save_figure

    with progress("Solving for the picture", 1) as advance:
        figure = draw_policy(fishery, policy, title=f"What the policy decides on {name}", progress=advance, **choices)
    save_figure(figure, path)
    tell(f"Wrote {path}")


def score_rivals(fishery: Scenario, own: Score, engine: str, start: PolicyLike | None = None) -> dict[str, Score]:
    """What there was before, in the weather of the score `own`."""
    rivals: dict[str, PolicyLike | None] = {} if start is None else {"the starting rule": start}
    if fishery.controls.given():
        rivals["the scenario's controls"] = None
    rivals["no regulation"] = {"rule": "fixed", **dict.fromkeys(fishery.controls.given(), "off")}
    scores, count = {}, len(own.objectives)
    with progress("Scoring", len(rivals) * count * fishery.years) as advance:
        for name, rival in rivals.items():
            try:
                scores[name] = score(fishery, rival, engine=engine, replicates=count, seed=own.seed, progress=advance)
            except RunError as error:
                tell(f"Warning: {name} cannot be scored: {error}")
    return scores


def as_data(scores: Mapping[str, Score]) -> dict[str, Any]:
    """The scores for JSON. The first is the one that the others are set against."""
    own = next(iter(scores.values()))
    rows = [
        {
            "policy": name,
            "objective": score.objective,
            "difference": score.minus(own),
            "risk": score.risk,
        }
        for name, score in scores.items()
    ]
    return {"replicates": len(own.objectives), "seed": own.seed, "scores": rows}


def print_scores(fishery: Scenario, scores: Mapping[str, Score], inherited: Mapping[str, Any]) -> None:
    own = next(iter(scores.values()))
    certain = len(own.objectives) == 1
    print(heading(fishery, len(own.objectives), certain))
    print_table(
        ["policy", measure_of(fishery), "difference", "collapse"],
        (
            [
                name,
                with_reach(score.objective),
                "" if score is own else with_reach(score.minus(own)),
                risk(score, certain),
            ]
            for name, score in scores.items()
        ),
    )
    print_inherited(inherited)


def print_inherited(inherited: Mapping[str, Any]) -> None:
    kept = ", ".join(f"{name} = {value}" for name, value in inherited.items())
    print(f"\nInherited from the scenario's controls: {kept or 'nothing'}.")


def measure_of(fishery: Scenario) -> str:
    """What to call the objective: "rent", say, where it is nothing more."""
    weights, regulator = objective_weights(fishery), fishery.regulator
    adjusted = regulator.risk_power != 1 or regulator.collapse_penalty or regulator.change_penalty
    return next(iter(weights)) if list(weights.values()) == [1] and not adjusted else "objective"


def heading(fishery: Scenario, count: int, certain: bool) -> str:
    """What a table of scores holds. They are `certain` where one replicate stands for all."""
    rate = fishery.regulator.discount_rate
    discounted = f"discounted at {100 * rate:g}%" if rate else "undiscounted"
    sample = f"means and 95% intervals over {count:,} fresh replicates" if count > 1 else "one fresh replicate"
    sample = "the scenario has no noise" if certain else sample
    return f"{measure_of(fishery).capitalize()} over {fishery.years} years, {discounted}; {sample}."


def risk(score: Score, certain: bool) -> str:
    return ("yes" if score.risk.mean else "no") if certain else "{:.2%} ({:.2%} to {:.2%})".format(*score.risk)

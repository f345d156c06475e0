"""What `tune`, `solve` and `train` share: their output files, and the policy's score beside what it has to beat."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from fleetsim.engines.drawn_states import DrawnStates
from fleetsim.errors import InputError
from fleetsim.experiments.cli import options
from fleetsim.experiments.output.numbers import number, with_reach, without_rounding_error
from fleetsim.experiments.output.terminal import print_table, progress, tell
from fleetsim.experiments.summaries.scorecard import Scorecard
from fleetsim.policies.files import PolicyLike, save
from fleetsim.policies.lever_use import LeverUse
from fleetsim.policies.long_run import LongRunScore, describe_long_run
from fleetsim.policies.replicate_set import ReplicateSet
from fleetsim.policies.scoring import Score
from fleetsim.policies.verdicts import compare
from fleetsim.regulation.policy_runner import Policy
from fleetsim.scenario import Scenario
from fleetsim.scenario.model import objective_weights
from fleetsim.support import file_kinds
from fleetsim.support.files import check_writable
from fleetsim.support.intervals import Estimate
from fleetsim.support.toml_tables import parse_settings


def check_outputs(scenario: str, out: Path, plot: Path | None, draws: Path | None = None) -> None:
    if draws is not None and out.is_file() and out.samefile(draws):
        raise InputError(f"--out: {out} holds the draws. Give the policy a file of its own.")
    if Path(scenario).is_file() and out.is_file() and out.samefile(scenario):
        raise InputError(f"--out: {out} is the scenario itself. Give the policy a file of its own.")
    check_writable(out, file_kinds.POLICY)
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


def load_uncertain(name: str, settings: list[str] | None, draws: Path | None) -> tuple[Scenario, DrawnStates | None]:
    if draws is None:
        return options.load_scenario(name, settings), None
    states = DrawnStates(name, draws, parse_settings(settings or []))
    return states.belief, states


def score_beside_rivals(
    replicate_set: ReplicateSet, name: str, policy: PolicyLike, score: Score, start: PolicyLike | None = None
) -> tuple[Scorecard, list[Scorecard]]:
    """A new policy and what there was before: in all the replicates, and by engine as the table shows them."""
    controls = replicate_set.scenario.controls.given()
    policies: dict[str, PolicyLike | None] = {name: policy}
    if start is not None:
        policies["the starting rule"] = start
    if controls:
        policies["the scenario's controls"] = None
    policies["no regulation"] = {"rule": "fixed", **dict.fromkeys(controls, "off")}
    with progress("Scoring", 1) as advance:
        card = Scorecard.of(replicate_set, policies, name, advance, score)
    return card, by_engine(card)


def by_engine(card: Scorecard, replicates: int | None = None) -> list[Scorecard]:
    with progress("Scoring on individuals", 1) as advance:
        cards = card.by_engine(advance, replicates)
    for name, error in cards[-1].failures.items():
        tell(f"Warning: {name} cannot be scored{' on individuals' * (len(cards) > 1)}: {error}")
    return cards


def verdicts(cards: Sequence[Scorecard], name: str, levers: Collection[str], command: str) -> list[str]:
    """What the table leaves out about the policy called `name`: its levers' use, and what individuals change."""
    card = cards[-1]
    policy = card.policies[card.own]
    assert policy is not None
    found = list(LeverUse.of(cards[0].replicate_set, policy).sentences(name, levers))
    if len(cards) > 1:
        cure = f"To allow for individuals, {command} with --engine {card.replicate_set.engine}."
        found.append(f"{card.against_the_mean_boat(cards[0], name)} {cure}")
    return found


def against_the_strongest(card: Scorecard, name: str) -> list[str]:
    """The table's verdict, with the years and the engine that it holds for."""
    rivals = {rival: score for rival, score in card.scores.items() if rival != card.own}
    if not rivals:
        return []
    strongest, replicate_set = max(rivals, key=lambda rival: rivals[rival].objective.mean), card.replicate_set
    where = f"Over these {replicate_set.years:,} years{' on individuals' * (replicate_set.engine != 'aggregate')}"
    return [compare(f"{where}, {name}", card.own_score, strongest, rivals[strongest], certain=replicate_set.is_certain)]


def describe_split(searching: ReplicateSet, scoring: ReplicateSet, verb: str) -> str:
    """How the rows of the draws were used."""
    assert searching.states is not None and scoring.states is not None
    states = searching.states

    def used(replicate_set: ReplicateSet, rows: int) -> str:
        return f"{rows:,}" + f" (of which its replicates reach {replicate_set.independent:,})" * (
            replicate_set.independent < rows
        )

    return (
        f"{states.source}: seed {searching.seed} split its {len(states.scenarios):,} rows at random, into "
        f"{used(searching, len(states.rows))} to {verb} on and {used(scoring, len(scoring.states.rows))} to score on. "
        f"The policy is not told a row's {', '.join(states.keys)}."
    )


def as_data(card: Scorecard, cards: Sequence[Scorecard]) -> dict[str, Any]:
    """The scores for JSON. Those on individuals have the mean boat's beside them, in the same replicates."""

    def rows(card: Scorecard) -> list[dict[str, Any]]:
        return [
            {
                "policy": name,
                "objective": score.objective,
                "difference": score.minus(card.own_score),
                "risk": score.risk,
            }
            for name, score in card.scores.items()
        ]

    found = {"replicates": len(card.replicate_set), "seed": card.replicate_set.seed, "years": card.replicate_set.years}
    return found | {"scores": rows(card), "individuals": individuals_as_data(cards, "scores", rows)}


def individuals_as_data(cards: Sequence[Scorecard], key: str, rows: Callable[[Scorecard], Any]) -> Any:
    if len(cards) == 1:
        return None
    replicate_set = cards[1].replicate_set
    return {
        "engine": replicate_set.engine,
        "replicates": len(replicate_set),
        key: rows(cards[1]),
        "mean_boat": rows(cards[0]),
    }


def long_run_as_data(score: LongRunScore | None) -> dict[str, Any] | None:
    return None if score is None else {"years": score.years, "objective": score.objective, "risk": score.risk}


def print_scores(
    cards: Sequence[Scorecard], columns: Callable[[Scorecard, Score], Mapping[str, str]] | None = None
) -> None:
    """A row for each policy, and for each engine if there are two. `columns` gives a row's cells, by heading."""

    def usual(card: Scorecard, score: Score) -> dict[str, str]:
        gap = "" if score is card.own_score else with_reach(score.minus(card.own_score))
        return {"difference": gap, "collapse": risk(score, card.replicate_set.is_certain)}

    def objective(card: Scorecard, score: Score) -> str:
        column = [other.objective.mean for other in card.scores.values()]
        return with_reach(Estimate(*without_rounding_error(score.objective, column)))

    replicate_set = cards[-1].replicate_set
    rows = [
        {"policy": name}
        | ({"on": "the mean boat" if card is cards[0] else "individuals"} if len(cards) > 1 else {})
        | {measure_of(replicate_set.scenario): objective(card, score), **(columns or usual)(card, score)}
        for card in cards
        for name, score in card.scores.items()
    ]
    print(heading(replicate_set))
    print_table(list(rows[0]), ([row.get(key, "") for key in rows[0]] for row in rows), text_columns=len(cards))
    print()
    if replicate_set.scenario.stock.counts_numbers:
        level = (
            "its state's limit" if replicate_set.states else number(replicate_set.belief.scale.collapse_below.item())
        )
        print(f"A rule's F is Fbar, and its levels are of SSB. A collapse is a year with the SSB below {level}.")


def print_long_run(replicate_set: ReplicateSet, score: LongRunScore | None) -> None:
    """The line under a table of the scenario's own years."""
    if score is not None and score.years > replicate_set.years:
        where = " on the mean boat" * replicate_set.leaves_out_behaviours
        worth, chance = with_reach(score.objective), risk(score, replicate_set.is_certain)
        print(f"Over the long run of {score.years:,} years{where} it scores {worth}; collapse: {chance}.")


def print_inherited(inherited: Mapping[str, Any]) -> None:
    if kept := ", ".join(f"{name} = {value}" for name, value in inherited.items()):
        print(f"The scenario's other controls stay in force: {kept}.")


def measure_of(fishery: Scenario) -> str:
    """What to call the objective: "rent", say, where it is nothing more."""
    weights, regulator = objective_weights(fishery), fishery.regulator
    adjusted = regulator.risk_power != 1 or regulator.collapse_penalty or regulator.change_penalty
    return next(iter(weights)) if list(weights.values()) == [1] and not adjusted else "objective"


def heading(replicate_set: ReplicateSet) -> str:
    """What a table of scores in these replicates holds."""
    fishery, count = replicate_set.scenario, len(replicate_set)
    rate = fishery.regulator.discount_rate
    discounted = f"discounted at {100 * rate:g}%" if rate else "undiscounted"
    sample = f"means and 95% intervals over {count:,} fresh replicates" if count > 1 else "one fresh replicate"
    if replicate_set.states is not None:
        sample += f" in {replicate_set.independent:,} held-out row{'s' * (count > 1)} of the draws"
    sample = "the scenario has no noise" if replicate_set.is_certain else sample
    if replicate_set.years == fishery.years:
        return f"{measure_of(fishery).capitalize()} over {fishery.years} years, {discounted}; {sample}."
    return (
        f"The long run lasts {describe_long_run(fishery)}.\n"
        f"{measure_of(fishery).capitalize()} over the long run, {discounted}; {sample}."
    )


def risk(score: Score, certain: bool) -> str:
    return ("yes" if score.risk.mean else "no") if certain else "{:.2%} ({:.2%} to {:.2%})".format(*score.risk)

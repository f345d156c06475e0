"""Training a regulator, and keeping the checkpoint that does best over the long run, in held-out replicates."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from fleetsim.engines.checks import whole_number
from fleetsim.engines.drawn_states import DrawnStates, load_uncertain
from fleetsim.envs.optional_libraries import require_rl
from fleetsim.errors import InputError, suggest
from fleetsim.policies.learning.from_sb3 import from_sb3
from fleetsim.policies.long_run import LongRunScore
from fleetsim.policies.replicate_set import ReplicateSet, RowSplit, row_split
from fleetsim.policies.saved.learned import LearnedPolicy
from fleetsim.policies.verdicts import collapse_notes
from fleetsim.scenario import ScenarioLike
from fleetsim.scenario.draws import DrawsLike
from fleetsim.support.intervals import Estimate

DEFAULT_STEPS = {"ppo": 400_000, "sac": 100_000}
_FEWEST_STEPS = 32
_CHECKPOINTS = 16
# Learning and choosing use replicates of the seed that no simulation reaches, so any later score is on unseen ones.
_FIRST_HELD_OUT, _FIRST_TRAINING = 2**39, 2**40
_HELD_OUT = {"aggregate": 256, "agents": 16, "arrays": 16}


class Checkpoint(NamedTuple):
    steps: int
    objective: Estimate
    """The discounted objective over the long run, on the held-out replicates."""


@dataclass(frozen=True, eq=False)
class Training:
    """The best policy of a training run, and the run's learning curve."""

    policy: LearnedPolicy
    best: Checkpoint
    """The policy's checkpoint. It was picked for this score, so score the policy afresh before quoting one."""
    curve: tuple[Checkpoint, ...]
    interrupted: bool
    notes: tuple[str, ...] = ()
    """Reasons to doubt the policy, such as that it is no better than the untrained network."""
    rows: RowSplit | None = field(default=None, repr=False)
    """Over draws, the rows that it learned and was chosen on (`searched`), and those left to be `scored` on."""


def train(
    scenario: ScenarioLike,
    *,
    draws: "DrawsLike | DrawnStates | None" = None,
    algorithm: str = "ppo",
    engine: str = "aggregate",
    steps: int | None = None,
    seed: int = 0,
    description: str = "",
    progress: Callable[[float], None] | None = None,
) -> Training:
    """Learn to move `regulator.levers` for the scenario's objective, with stable-baselines3. It needs the `rl` extra.

    Args:
        scenario: The operating model.
        draws: A CSV file or a DataFrame of uncertain keys. Each episode is in the state of one row, and the learner is
            not told which. It meets only the half of the rows that `tune` searches with the same seed.
        algorithm: "ppo" or "sac".
        engine: "aggregate", "agents" or "arrays".
        steps: Years of one fishery to learn from, rounded down to whole updates. Default: 400,000, or 100,000 for SAC.
        seed: Fixes the noise and the learner.
        description: A sentence that is saved with the policy.
        progress: Called with each share of the work.

    Returns:
        The best `policy` of the run; its checkpoint, `best`, and the `curve` of them all, each with `steps` and
        `objective`; `notes` of doubt; whether Ctrl-C `interrupted` the run; and, over draws, the `rows` that it was and
        was not trained on. The policy was picked for its objective, so `score` it afresh before quoting one.

    Example:
        >>> training = policies.train("gatto-managed", steps=64)  # far too few to learn from
        >>> training.curve[-1].steps
        64
        >>> policies.save(training.policy, "learned.npz")
    """
    fishery, states = load_uncertain(scenario, draws)
    steps, seed = check_training(algorithm, steps), whole_number("seed", seed)
    searching, scoring = ReplicateSet.split(fishery, states, engine, seed)
    require_rl()
    from fleetsim.policies.learning.algorithms import learn, make_learner, undisturbed

    choosing, kept = held_out(searching), dict[int, tuple[LongRunScore, LearnedPolicy]]()

    def keep(taken: int) -> None:
        if taken not in kept:
            policy = from_sb3(learner.model)
            kept[taken] = choosing.score_long_run(policy), policy

    with undisturbed():
        learner = make_learner(searching.numbered(1, _FIRST_TRAINING), algorithm, steps)
        assert learner.model.env is not None
        with closing(learner.model.env):
            interrupted = learn(learner, steps, _CHECKPOINTS, keep, progress)
    curve = tuple(Checkpoint(taken, score.objective) for taken, (score, _) in kept.items())
    best = max(curve, key=lambda checkpoint: checkpoint.objective.mean)
    score, policy = kept[best.steps]
    description = description or f"Learned by {algorithm.upper()} on the {engine} engine, with seed {seed}."
    notes = _notes(score, kept[0][0], choosing)
    return Training(
        replace(policy, description=description), best, curve, interrupted, notes, row_split(searching, scoring)
    )


def check_training(algorithm: str, steps: int | None) -> int:
    """The steps to take."""
    if not isinstance(algorithm, str) or algorithm not in DEFAULT_STEPS:
        raise InputError(f"algorithm: cannot be {algorithm!r}. {suggest(algorithm, DEFAULT_STEPS)}")
    return DEFAULT_STEPS[algorithm] if steps is None else whole_number("steps", steps, _FEWEST_STEPS)


def held_out(searching: ReplicateSet) -> ReplicateSet:
    """The replicates that checkpoints are chosen in."""
    count = _HELD_OUT[searching.engine]
    # Without noise a second replicate closes the interval onto the mean, where one would leave it undefined.
    replicate_set = (
        searching.numbered(2, _FIRST_HELD_OUT) if searching.is_certain else searching.about(count, _FIRST_HELD_OUT)
    )
    return replicate_set.in_long_run()


def _notes(kept: LongRunScore, untrained: LongRunScore, replicate_set: ReplicateSet) -> tuple[str, ...]:
    notes = []
    if not kept.minus(untrained).low > 0:
        outcome = "that network is the one kept" if kept is untrained else "the lead of the one kept may be only noise"
        notes.append(f"Training never beat the untrained network: {outcome}. Train for more steps, or tune a rule.")
    cure = "To make the learner avoid collapse, set regulator.collapse_penalty."
    return (*notes, *collapse_notes(replicate_set.belief, kept, cure, certain=replicate_set.is_certain))

"""`score`: one policy on one scenario, or over draws of its uncertain keys."""

from fleetsim.engines.checks import whole_number
from fleetsim.engines.drawn_states import load_uncertain
from fleetsim.engines.play import Progress
from fleetsim.policies.files import PolicyLike
from fleetsim.policies.replicate_set import ReplicateSet
from fleetsim.policies.scoring import Score, check_replicates
from fleetsim.scenario import ScenarioLike
from fleetsim.scenario.draws import DrawsLike


def score(
    scenario: ScenarioLike,
    policy: PolicyLike | None = None,
    *,
    draws: "DrawsLike | None" = None,
    engine: str = "aggregate",
    replicates: int = 1000,
    seed: int = 0,
    progress: Progress | None = None,
) -> Score:
    """Find a policy's discounted objective and risk of collapse, on the replicates that `simulate` runs for the seed.

    Args:
        scenario: The operating model. With `draws`, it is what the policy believes.
        policy: What sets the levers.
        draws: A CSV file or a DataFrame of uncertain keys. Replicates take its rows in turn, as an environment's
            episodes do, and each row counts once in the mean and its interval. Give rows unseen in training.
        engine: "aggregate", "agents" or "arrays".
        replicates: How many runs, over all rows together.
        seed: Fixes the noise, and the order of the rows.
        progress: Called with the replicate-years just done.

    Example:
        >>> round(policies.score("gatto-managed", "half-escapement", replicates=200).objective.mean, -3)
        3100000.0
    """
    belief, states = load_uncertain(scenario, draws)
    count, seed = check_replicates("replicates", replicates), whole_number("seed", seed)
    return ReplicateSet.of(belief, states, engine, seed).numbered(count).score(policy, progress)

"""`parallel_env`, which can be imported without PettingZoo."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from fleetsim.envs.games.split import Split
from fleetsim.envs.games.task import GameTask
from fleetsim.regulation.policy_runner import Policy
from fleetsim.scenario import ScenarioLike
from fleetsim.scenario.draws import DrawsLike

if TYPE_CHECKING:
    from fleetsim.envs.games.parallel import FisheryParallelEnv


def parallel_env(
    scenario: ScenarioLike = "gatto-managed",
    settings: Mapping[str, Any] | None = None,
    reward: str = "profit",
    regulator: bool | Policy | None = False,
    *,
    split: Split | None = None,
    engine: str | None = None,
    draws: "DrawsLike | None" = None,
    history: int | None = None,
    random_start: float = False,
    scale_reward: bool = False,
    render_mode: str | None = None,
) -> "FisheryParallelEnv":
    """Make a PettingZoo `ParallelEnv` whose agents are the scenario's fleets, by name. It needs the `games` extra.

    A step is one year of `simulate`. An action is one number from -1 to 1: the fleet fishes from none to all of its
    allowed season. An observation has the survey, the fleet's own boats, and the controls of the coming year. Episodes
    are truncated after the scenario's `years`. `reset` takes the seed and the options of `FisheryEnv`.

    Args:
        scenario: The operating model.
        settings: Dotted keys to override.
        reward: The fleet's "profit"; the fleets' mean profit, if "shared"; or its "log-catch", where a catch counts as
            at least a millionth of the unfished stock.
        regulator: False leaves the scenario's `[controls]`, and a policy decides as in `simulate`. True adds the agent
            "regulator", with the spaces and reward of `FisheryEnv`. Its action binds from the next year.
        split: A number divides each fleet into that many fixed fleets, "boats" makes one of each boat, and a dictionary
            gives either by fleet.
        engine, draws, history, random_start, scale_reward, render_mode: As in `FisheryEnv`.

    Example:
        >>> env = envs.parallel_env("schaefer", split=2)
        >>> observations, infos = env.reset(seed=1)
        >>> observations, rewards, terminations, truncations, infos = env.step(dict.fromkeys(env.agents, [0.0]))
        >>> {agent: round(reward) for agent, reward in rewards.items()}
        {'main_1': 4875, 'main_2': 4875}
    """
    from fleetsim.envs.games.parallel import FisheryParallelEnv

    task = GameTask(
        scenario,
        settings=settings,
        reward=reward,
        regulator=regulator,
        split=split,
        engine=engine,
        draws=draws,
        history=history,
        random_start=random_start,
        scale_reward=scale_reward,
        render_mode=render_mode,
    )
    return FisheryParallelEnv(task)

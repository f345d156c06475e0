"""One policy on one scenario, as tables."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fleetsim.engines.checks import check_engine, whole_number
from fleetsim.engines.individuals.accounts import BOAT_COLUMNS, FARM_COLUMNS, AccountsRecorder
from fleetsim.engines.play import Progress
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.trajectories import Trajectories, check_rows, record
from fleetsim.errors import FleetsimWarning, InputError
from fleetsim.policies.files import PolicyLike, runner_for
from fleetsim.regulation.beliefs import TRUTH, believed
from fleetsim.regulation.policy_runner import PolicyRunner
from fleetsim.scenario import Scenario, ScenarioLike, load


def simulate(
    scenario: ScenarioLike,
    policy: PolicyLike | None = None,
    *,
    engine: str = "aggregate",
    years: int | None = None,
    replicates: int = 1,
    seed: int = 0,
    resolution: int | None = None,
    progress: Progress | None = None,
    believes: ScenarioLike | None = None,
    columns: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Run a fishery under a policy, and return its trajectory.

    Args:
        scenario: The operating model.
        policy: What sets the levers.
        engine: "aggregate", "agents" or "arrays".
        years, resolution: Override the scenario's keys of these names.
        replicates: How many runs.
        seed: Fixes the noise.
        progress: Called with the replicate-years just done.
        believes: Another scenario, for the policy to take as its model of the stock, the fleets, the farms and the
            market. It still knows the true `[controls]`, `[regulator]` and top-level keys. Default: the truth.
        columns: Record only these, beside `replicate` and `year`, which saves time and memory.

    Returns:
        A row for each replicate and year, with the state as the year opens and the flows in it.

    Example:
        >>> table = fleetsim.simulate("gatto-managed", "half-escapement", years=3, replicates=2, seed=1)
        >>> table[["replicate", "year", "stock", "boats", "catch"]].round()
           replicate  year     stock  boats     catch
        0          0     0  360000.0  240.0       0.0
        1          0     1  886127.0  216.0  386127.0
        2          0     2  927466.0  248.0  427466.0
        3          1     0  360000.0  240.0       0.0
        4          1     1  597200.0  216.0   97200.0
        5          1     2  507835.0  208.0    7835.0
    """
    overrides = {"years": years, "resolution": resolution}
    return _simulate(
        scenario,
        overrides,
        policy,
        believes,
        engine,
        replicates=replicates,
        seed=seed,
        progress=progress,
        columns=columns,
    )


@dataclass(frozen=True)
class Individuals:
    """A trajectory, with a row for each boat and for each farm in each year."""

    trajectory: pd.DataFrame
    boats: pd.DataFrame
    farms: pd.DataFrame


def simulate_individuals(
    scenario: ScenarioLike,
    policy: PolicyLike | None = None,
    *,
    engine: str = "arrays",
    years: int | None = None,
    replicates: int = 1,
    seed: int = 0,
    resolution: int | None = None,
    progress: Progress | None = None,
    believes: ScenarioLike | None = None,
    columns: Sequence[str] | None = None,
) -> Individuals:
    """Run `simulate` on individuals, and keep each boat's and farm's yearly accounts too.

    Args:
        scenario, policy, years, replicates, seed, resolution, progress, believes, columns: As in `simulate`.
        engine: "arrays" or "agents".

    Returns:
        Three DataFrames, as the attributes `trajectory`, `boats` and `farms`. The last two have a row for each
        replicate, year, and boat or farm.

    Example:
        >>> result = fleetsim.simulate_individuals("selective-exit", years=20, seed=1)
        >>> result.boats.groupby("year").skill.mean()[[0, 19]].round(2).tolist()
        [1.01, 1.45]
    """
    if engine == "aggregate":
        raise InputError("engine: the aggregate engine has no individual boats or farms. Use agents or arrays.")
    overrides, recorder = {"years": years, "resolution": resolution}, AccountsRecorder()
    trajectory = _simulate(
        scenario,
        overrides,
        policy,
        believes,
        engine,
        recorder,
        replicates=replicates,
        seed=seed,
        progress=progress,
        columns=columns,
    )
    boats = _bind(recorder.boats, BOAT_COLUMNS).sort_values(["replicate", "year", "boat"], ignore_index=True)
    return Individuals(trajectory, boats, _bind(recorder.farms, FARM_COLUMNS))


def _simulate(
    scenario: ScenarioLike,
    overrides: dict[str, int | None],
    policy: PolicyLike | None,
    believes: ScenarioLike | None,
    engine: str,
    recorder: AccountsRecorder | None = None,
    *,
    replicates: int,
    seed: int,
    progress: Progress | None,
    columns: Sequence[str] | None,
) -> pd.DataFrame:
    fishery = load(scenario, {key: value for key, value in overrides.items() if value is not None})
    numbers, seed = range(whole_number("replicates", replicates, 1)), whole_number("seed", seed)
    check_rows(numbers.stop, fishery.years)
    check_engine(fishery, engine)
    if engine == "aggregate" and overrides["resolution"] not in (None, 1):
        message = "resolution: does nothing on the aggregate engine, which has no individual boats."
        warnings.warn(message, FleetsimWarning, stacklevel=3)
    policy_runner = believing_runner(policy, fishery, believes)
    prepared, keep = PreparedScenario(fishery), None if columns is None else wanted_columns(columns)
    return as_frame(
        record(prepared, engine, seed, numbers, policy_runner, keep=keep, recorder=recorder, progress=progress), numbers
    )


def wanted_columns(columns: Sequence[str]) -> tuple[str, ...]:
    """Each name once, from a list or from text with commas, without those that every trajectory has."""
    listed = columns.split(",") if isinstance(columns, str) else columns
    if not isinstance(listed, Collection) or not all(isinstance(name, str) for name in listed):
        raise InputError(f"columns: must be a list of names, such as ['stock', 'catch'], not {columns!r:.60}.")
    wanted = tuple(name for name in dict.fromkeys(map(str.strip, listed)) if name not in ("", "replicate", "year"))
    if not wanted:
        raise InputError("columns: names nothing to record. Name some, such as stock and catch, or leave it out.")
    return wanted


def believing_runner(
    policy: PolicyLike | None, fishery: Scenario, believes: ScenarioLike | None
) -> PolicyRunner | None:
    if believes is not None and policy is None:
        raise InputError("believes: there is no policy to believe it. Give a policy, or leave it out.")
    belief = fishery if believes is None or believes == TRUTH else believed(fishery, load(believes))
    return runner_for(policy, belief)


def as_frame(trajectories: Trajectories, replicates: range) -> pd.DataFrame:
    years = next(iter(trajectories.values())).shape[1]
    index = {
        "replicate": np.repeat(np.arange(replicates.start, replicates.stop), years),
        "year": np.tile(np.arange(years), len(replicates)),
    }
    # Columns that share an array share a Series, so that pandas copies it before either is changed.
    rows, arrays = pd.RangeIndex(len(replicates) * years), {id(values): values for values in trajectories.values()}
    series = {key: pd.Series(values.ravel(), rows, copy=False) for key, values in arrays.items()}
    columns = {name: series[id(values)] for name, values in trajectories.items()}
    return pd.DataFrame({**index, **columns}, rows, copy=False)


def _bind(pages: Sequence[Mapping[str, ArrayLike]], names: Iterable[str]) -> pd.DataFrame:
    return pd.DataFrame({name: np.concatenate([page[name] for page in pages] or [[]]) for name in names}, copy=False)

"""`FisheryModel`: the agents engine, with the arguments that Mesa's tools pass."""

import functools
import inspect
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, TypeVar, cast

import numpy as np

from fleetsim.engines.checks import check_engine, whole_number
from fleetsim.engines.individuals.mesa import Boat
from fleetsim.engines.individuals.mesa.collector import Collector
from fleetsim.engines.individuals.mesa.model import EngineModel
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.run import RunSetup, column_names
from fleetsim.errors import FleetsimWarning, InputError, suggest
from fleetsim.experiments.mesa_tools.callers import batch_run_in_progress, model_being_reset
from fleetsim.experiments.simulation import believing_runner
from fleetsim.policies.files import PolicyLike
from fleetsim.scenario import Scenario, ScenarioLike, load
from fleetsim.support.toml_tables import parse_value, split_key

_Constructor = TypeVar("_Constructor", bound=Callable[..., None])
_SEEDS = ("seed", "rng")
_RANDOM_STATES = np.random.Generator | np.random.BitGenerator | np.random.SeedSequence


def _for_mesas_tools(construct: _Constructor) -> _Constructor:
    """Reset passes only the page's `model_params`, so the other arguments are those of the model that it replaces."""

    @functools.wraps(construct)
    def construct_for_tool(self: "FisheryModel", *args: Any, **kwargs: Any) -> None:
        given = dict(zip(("scenario", "policy"), args, strict=False)) | kwargs
        if type(self).__init__ is FisheryModel.__init__ and isinstance(old := model_being_reset(), FisheryModel):
            replaced = _SEEDS if given.keys() & _SEEDS else ()
            args, kwargs = (), {key: value for key, value in old._arguments.items() if key not in replaced} | given
        try:
            construct(self, *args, **kwargs)
        except InputError as error:
            if batch_run_in_progress(type(self)):
                error.add_note("batch_run sweeps whatever it can loop over: put one scenario, rule or table in a list.")
            raise
        self._arguments = given | kwargs

    return cast(_Constructor, construct_for_tool)


class FisheryModel(EngineModel):
    """One replicate of a scenario as a Mesa model, with a step of one year.

    Args:
        scenario, policy, believes: As in `simulate`.
        seed: Fixes the noise. None draws a seed.
        rng: Mesa's name for the seed.
        replicate: Which of `simulate`'s replicates of that seed this is.
        boat_class: A subclass of `Boat`, for the fleets that name none.
        settings: Dotted keys to override.
        agent_rows: "boats" or "farms", for Mesa's `batch_run` to report their accounts beside the trajectory's rows.
        kwargs: More dotted keys to override, which lets `batch_run` sweep a key and a slider of `SolaraViz` move it.

    Attributes:
        year: The year that is about to open.
        seed: The seed, also where it was drawn.
        regulator: The `Regulator`.
        datacollector: After each step it gains the year's row of the trajectory, and the accounts of every boat and
            farm that took part in it, as the agent types `Boat` and `Farm`.

    Example:
        >>> model = fleetsim.FisheryModel("gatto-managed", "half-escapement", seed=1)
        >>> for _ in range(3):
        ...     model.step()
        >>> model.datacollector.get_model_vars_dataframe().catch.round().tolist()
        [0.0, 386127.0, 427466.0]
    """

    _arguments: dict[str, Any]

    @_for_mesas_tools
    def __init__(
        self,
        scenario: ScenarioLike = "gatto",
        policy: PolicyLike | None = None,
        *,
        seed: int | str | None = 0,
        rng: Any = ...,
        replicate: int = 0,
        boat_class: type[Boat] | None = None,
        believes: ScenarioLike | None = None,
        settings: Mapping[str, Any] | None = None,
        agent_rows: str | None = None,
        **kwargs: Any,  # SolaraViz looks for this very name
    ) -> None:
        fishery = _fishery(scenario, settings, kwargs)
        check_engine(fishery, "agents")
        wanted = _one_seed(seed, rng)
        self.seed = wanted if isinstance(wanted, int) else int(np.random.default_rng(wanted).integers(2**32))
        if batch := batch_run_in_progress(type(self)):
            batch.check_seed(wanted)
        replicate = whole_number("replicate", _typed(replicate))
        prepared, runner = PreparedScenario(fishery), believing_runner(policy, fishery, believes)
        collector = Collector(["year", *column_names(prepared)], agent_rows, {"seed": self.seed} if batch else {})
        setup = RunSetup(prepared, self.seed, range(replicate, replicate + 1), runner)
        super().__init__(setup, None, boat_class, collector)
        # Mesa 3.5 keeps parameters of its own kind here, and Reset would pass them as our `scenario`.
        self._scenario = None

    def reset_rng(self, rng: Any = None) -> None:
        _warn_of_reseeding()
        super().reset_rng(rng)

    def reset_randomizer(self, seed: int | None = None) -> None:
        _warn_of_reseeding()
        super().reset_randomizer(seed)

    def close(self) -> None:
        """There is no need to call this: a model is freed like any other object."""


def _warn_of_reseeding() -> None:
    message = "this reseeds only your own code's draws. For other noise and boats, make a model with another seed."
    warnings.warn(message, FleetsimWarning, stacklevel=3)


def _fishery(scenario: ScenarioLike, settings: Mapping[str, Any] | None, keywords: dict[str, Any]) -> Scenario:
    if any(kind.__module__.startswith("mesa.") for kind in type(scenario).__mro__):
        raise InputError(
            "scenario: is a fishery, and not a Scenario of Mesa's. Give its parameters as keywords, as in "
            "FisheryModel('gatto', rng=1, settings={'stock.noise': 0.2})."
        )
    for key in keywords:
        if split_key(key)[0] not in Scenario.model_fields:
            known = [*list(inspect.signature(FisheryModel).parameters)[:-1], *Scenario.model_fields]
            raise InputError(f"{key}: is neither an argument nor a scenario's key. {suggest(split_key(key)[0], known)}")
    if settings is not None and not isinstance(settings, Mapping):
        return load(scenario, settings)  # which explains
    typed = {key: parse_value(value) if isinstance(value, str) else value for key, value in keywords.items()}
    return load(scenario, {**(settings or {}), **typed})


def _one_seed(seed: Any, rng: Any) -> Any:
    """A whole number, or what NumPy can draw one from. Mesa may add a `seed` of None to the user's `rng`."""
    seed = _checked_seed("seed", seed)
    if rng is ...:
        return seed
    if seed not in (0, None):
        raise InputError("seed and rng are two names for one thing. Give only one.")
    return _checked_seed("rng", rng)


def _checked_seed(name: str, seed: Any) -> Any:
    if isinstance(seed, list | tuple | np.ndarray):
        with suppress(TypeError, ValueError):
            return np.random.SeedSequence(seed)
    return seed if seed is None or isinstance(seed, _RANDOM_STATES) else whole_number(name, _typed(seed))


def _typed(number: Any) -> Any:
    """A page's text box gives text, and its slider may give a float."""
    if isinstance(number, str):
        return int(number) if number.strip().isdecimal() else number
    return int(number) if isinstance(number, float) and number.is_integer() else number

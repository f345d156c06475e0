"""A regulator that a network has learned. It runs on NumPy alone, on any engine."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Literal, Self, cast

import numpy as np
from pydantic import StrictBool, StrictStr

from fleetsim.errors import InputError
from fleetsim.policies.saved.archive import Archive, ArchivedPolicy, MadeFor, bounds_arrays, check_scale
from fleetsim.policies.saved.network import AnyNetwork, Layer, LstmLayer, Network, Rows, Standardiser
from fleetsim.regulation.learner_observation import Features
from fleetsim.regulation.memory import Memory
from fleetsim.regulation.observation import Observation
from fleetsim.regulation.policy_runner import MAX_HISTORY, Levers, Policy
from fleetsim.scenario import Scenario
from fleetsim.scenario.values import Number
from fleetsim.support import limits
from fleetsim.support.arrays import Array
from fleetsim.support.toml_tables import Table

_FEATURE_SETTINGS = ("history", "last_action", "interval", "years")


class _LearnedDetails(Table):
    history: Annotated[int, Number(at_least=1, at_most=MAX_HISTORY, whole=True)]
    last_action: StrictBool
    interval: Annotated[int, Number(at_least=1, at_most=limits.YEARS, whole=True)]
    years: Annotated[int, Number(at_least=0, at_most=limits.YEARS, whole=True)]
    activations: tuple[Literal["none", "tanh", "relu"], ...]
    observations: tuple[StrictStr, ...]
    actions: tuple[StrictStr, ...]
    lstm_layers: Annotated[int, Number(at_least=0, at_most=1000, whole=True)] = 0


@dataclass(frozen=True, eq=False, repr=False)
class LearnedPolicy(ArchivedPolicy):
    """It keeps the sizes and the levers' bounds of the scenario that it learned on, so it is the same rule anywhere."""

    kind = "learned"

    made_for: MadeFor
    features: Features
    network: Callable[[Rows], Array]
    description: str = ""

    @property
    def history(self) -> int:
        return self.features.history

    @property
    def initial_memory(self) -> Memory:
        """The state of a recurrent network."""
        return getattr(self.network, "initial_memory", {})

    def __repr__(self) -> str:
        return f"LearnedPolicy(levers={list(self.made_for.levers)}, description={self.description!r})"

    def prepare(self, scenario: Scenario) -> Policy:
        self.made_for.check(scenario)
        check_scale(scenario, self.features.box, float(self.features.stock.sum()), "learned")
        return self._decide

    def _decide(self, observation: Observation) -> Levers:
        rows, network = self.features(observation), cast(AnyNetwork, self.network)
        return self.features.box.levers(network(rows, observation.memory) if self.initial_memory else network(rows))

    def to_archive(self) -> Archive:
        features, network = self.features, self.network
        if not isinstance(network, Network):
            raise InputError(
                "this model's network is more than an LSTM and dense layers with tanh or ReLU, so it runs only on "
                "torch and cannot be saved as a policy. Save the model itself, wrap it in a Python file, and name that "
                "as file.py:name."
            )
        details = _LearnedDetails(
            **{name: getattr(features, name) for name in _FEATURE_SETTINGS},
            activations=tuple(layer.activation for layer in network.layers),
            observations=tuple(features.names(self.made_for.fleets)),
            actions=tuple(features.box.names),
            **({"lstm_layers": len(network.lstm)} if network.lstm else {}),
        )
        arrays = {f"size_{name}": getattr(features, name) for name in ("stock", "boats", "farm_stock", "catch")}
        arrays |= bounds_arrays(features.box)
        for number, layer in enumerate(network.layers):
            arrays |= {f"weights_{number}": layer.weights, f"biases_{number}": layer.biases}
        for number, gates in enumerate(network.lstm):
            arrays |= {f"lstm_weights_{number}": gates.weights, f"lstm_biases_{number}": gates.biases}
        if network.standardiser is not None:
            arrays |= {f"input_{name}": values for name, values in network.standardiser._asdict().items()}
        if network.choices is not None:
            arrays["choices"] = network.choices
        return Archive(self.made_for, details.to_table(), arrays, self.description)

    @classmethod
    def from_archive(cls, archive: Archive) -> Self:
        details = _LearnedDetails.parse(archive.details)
        features = _read_features(archive, details)
        seen, moved = features.names(archive.made_for.fleets), features.box.names
        if (tuple(seen), tuple(moved)) != (details.observations, details.actions):
            raise InputError("the observations and actions that it lists are not those that it uses")
        return cls(archive.made_for, features, _read_network(archive, details), archive.description)


def _floats(archive: Archive, name: str, *shape: int | None, positive: bool = False) -> Array:
    values = np.array(archive.array(name, shape), dtype=np.float64)
    if positive and not (values > 0).all():
        raise InputError(f"its array '{name}' holds a number that is not above 0")
    return values


def _read_features(archive: Archive, details: _LearnedDetails) -> Features:
    made_for = archive.made_for
    return Features(
        stock=_floats(archive, "size_stock", made_for.classes, positive=True),
        boats=_floats(archive, "size_boats", len(made_for.fleets), positive=True),
        farm_stock=_floats(archive, "size_farm_stock", made_for.classes * made_for.hatcheries, positive=True),
        catch=_floats(archive, "size_catch", made_for.classes, positive=True),
        **details.model_dump(include=set(_FEATURE_SETTINGS)),
        box=archive.box(),
    )


def _read_network(archive: Archive, details: _LearnedDetails) -> Network:
    width, standardiser, layers = len(details.observations), None, []
    if "input_mean" in archive.arrays:
        mean, spread = _floats(archive, "input_mean", width), _floats(archive, "input_spread", width, positive=True)
        standardiser = Standardiser(mean, spread, _floats(archive, "input_limit", positive=True).item())
    lstm = []
    for number in range(details.lstm_layers):
        units = len(_floats(archive, "lstm_biases_0", None)) // 4
        weights = _floats(archive, f"lstm_weights_{number}", width + units, 4 * units)
        lstm.append(LstmLayer(weights, _floats(archive, f"lstm_biases_{number}", 4 * units)))
        width = units
    for number, activation in enumerate(details.activations):
        weights = _floats(archive, f"weights_{number}", width, None)
        width = weights.shape[1]
        layers.append(Layer(weights, _floats(archive, f"biases_{number}", width), activation))
    choices = _floats(archive, "choices", width, len(details.actions)) if "choices" in archive.arrays else None
    if not layers or not width or (choices is None and width != len(details.actions)):
        raise InputError(f"its network does not end in {len(details.actions)} action(s)")
    return Network(tuple(layers), standardiser, choices, tuple(lstm))

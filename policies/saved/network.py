"""A trained network, on NumPy alone."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fleetsim.regulation.memory import Memory, for_replicates
from fleetsim.support.arrays import Array

Rows: TypeAlias = NDArray[np.float32]  # an env's observations, as (replicate, feature)
ACTIVATIONS: dict[str, Callable[[NDArray[np.floating]], NDArray[np.floating]]] = {
    "none": lambda values: values,
    "tanh": np.tanh,
    "relu": lambda values: np.maximum(values, 0),
}
LSTM_STATE = ("hidden", "cell")  # each as (replicate, layer, unit)


class Layer(NamedTuple):
    weights: Array  # (input, output)
    biases: Array
    activation: str


class Standardiser(NamedTuple):
    """stable-baselines3's `VecNormalize`, frozen."""

    mean: Array
    spread: Array
    limit: float

    def __call__(self, rows: Rows) -> Rows:
        return np.clip((rows - self.mean) / self.spread, -self.limit, self.limit).astype(np.float32)


class LstmLayer(NamedTuple):
    """The outputs are torch's four gates, side by side: input, forget, cell and output."""

    weights: Array  # (input and hidden state, gates)
    biases: Array

    def step(self, values: NDArray[np.floating], hidden: Array, cell: Array) -> tuple[Array, Array]:
        admit, keep, news, show = np.split(np.hstack([values, hidden]) @ self.weights + self.biases, 4, axis=1)
        cell = _logistic(keep) * cell + _logistic(admit) * np.tanh(news)
        return _as_torch_would(_logistic(show) * np.tanh(cell)), _as_torch_would(cell)


class AnyNetwork(Protocol):
    """From an env's observations to its actions. A recurrent one keeps its state in a policy's `memory`."""

    @property
    def initial_memory(self) -> Memory: ...

    def __call__(self, rows: Rows, memory: Memory | None = None, /) -> Array: ...


@dataclass(frozen=True, eq=False)
class Network:
    """Any `lstm` layers, and then dense ones. With `choices`, the largest output picks one of them."""

    layers: tuple[Layer, ...]
    standardiser: Standardiser | None = None
    choices: Array | None = None
    lstm: tuple[LstmLayer, ...] = ()

    @property
    def initial_memory(self) -> Memory:
        shape = len(self.lstm), len(self.lstm[0].biases) // 4 if self.lstm else 0
        return {name: np.zeros(shape) for name in LSTM_STATE if self.lstm}

    def __call__(self, rows: Rows, memory: Memory | None = None, /) -> Array:
        values: NDArray[np.floating] = rows if self.standardiser is None else self.standardiser(rows)
        if self.lstm:
            values = self._remember(values, memory or for_replicates(self.initial_memory, len(rows)))
        for weights, biases, activation in self.layers:
            values = ACTIVATIONS[activation](values @ weights + biases)
        if self.choices is not None:
            return np.asarray(self.choices[values.argmax(axis=1)])
        return _as_torch_would(np.clip(values, -1, 1))

    def _remember(self, values: NDArray[np.floating], memory: Memory) -> NDArray[np.floating]:
        hidden, cell = (memory[name].copy() for name in LSTM_STATE)
        for number, layer in enumerate(self.lstm):
            values, cell[:, number] = layer.step(values, hidden[:, number], cell[:, number])
            hidden[:, number] = values
        memory.update(zip(LSTM_STATE, (hidden, cell), strict=True))
        return values


def _logistic(values: Array) -> Array:
    return np.asarray(0.5 + 0.5 * np.tanh(values / 2))


def _as_torch_would(values: NDArray[np.floating]) -> Array:
    """BLAS sums in an order that depends on the batch's size. Rounding to torch's precision hides that."""
    return np.asarray(values.astype(np.float32), dtype=np.float64)

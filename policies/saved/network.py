"""A trained network, on NumPy alone."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fleetsim.support.arrays import Array

Rows: TypeAlias = NDArray[np.float32]  # an env's observations, as (replicate, feature)
ACTIVATIONS: dict[str, Callable[[NDArray[np.floating]], NDArray[np.floating]]] = {
    "none": lambda values: values,
    "tanh": np.tanh,
    "relu": lambda values: np.maximum(values, 0),
}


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


@dataclass(frozen=True, eq=False)
class Network:
    """Dense layers from an env's observations to its actions. With `choices`, the largest output picks one of them."""

    layers: tuple[Layer, ...]
    standardiser: Standardiser | None = None
    choices: Array | None = None

    def __call__(self, rows: Rows) -> Array:
        values: NDArray[np.floating] = rows if self.standardiser is None else self.standardiser(rows)
        for weights, biases, activation in self.layers:
            values = ACTIVATIONS[activation](values @ weights + biases)
        if self.choices is not None:
            return np.asarray(self.choices[values.argmax(axis=1)])
        # BLAS sums in an order that depends on the batch's size. Rounding to torch's precision hides that.
        return np.asarray(np.clip(values, -1, 1).astype(np.float32), dtype=np.float64)

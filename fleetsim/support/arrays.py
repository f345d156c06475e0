"""Array conventions.

Inside the simulator the replicate is the *last* axis: a stock is (class, replicate), boats are (fleet,
replicate), and a value shared by all replicates has length 1 there. A value for each replicate then
broadcasts against either, and NumPy's inner loops run over long, contiguous rows. What users see
(observations, actions, tables) has the replicate first.
"""

from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
# One number or an array of them. The same rule serves one boat, a column of boats and a batch of replicates.
Numbers: TypeAlias = NDArray[np.floating[Any]] | float


def total(values: Array) -> Array:
    """Sum over the first axis, in an order that does not depend on how many replicates there are."""
    if len(values) == 1:
        only: Array = values[0]
        return only
    # NumPy adds one long contiguous column pairwise, which would round differently from a batch.
    pairwise = len(values) >= 8 and (values.size == len(values) or not values.flags.c_contiguous)
    summed: Array = np.add.accumulate(values)[-1] if pairwise else np.add.reduce(values)
    return summed


def ratio(numerator: ArrayLike, denominator: ArrayLike, otherwise: ArrayLike = 0.0) -> Array:
    """`numerator / denominator`, and `otherwise` where the denominator is not positive."""
    positive = np.greater(denominator, 0)
    if np.count_nonzero(positive) == positive.size:  # as `all`, but sooner for a small array
        return cast(Array, np.divide(numerator, denominator))
    return cast(Array, np.where(positive, np.divide(numerator, np.where(positive, denominator, 1.0)), otherwise))


def column(values: ArrayLike, length: int) -> Array:
    """One number or a list as a (length, 1) array, ready to broadcast over replicates."""
    rows: Array = np.full(length, values, dtype=np.float64)[:, None]
    return rows


def as_column(values: ArrayLike) -> Array:
    """A key by class as a column, whether or not its table is resolved."""
    return values if isinstance(values, np.ndarray) else np.array(values, dtype=np.float64).reshape(-1, 1)

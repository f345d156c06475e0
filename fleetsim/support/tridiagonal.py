"""Many symmetric, positive tridiagonal systems, which LAPACK takes as one, with zeros where they meet."""

import numpy as np

from fleetsim.support.arrays import Array


class Tridiagonal:
    """`diagonal` and `beside` have a row for each system, and `beside` ends in 0. All must be finite."""

    def __init__(self, diagonal: Array, beside: Array) -> None:
        # A pivot of 0 would stop the work for all later systems. A little more on the diagonal rules that out.
        self._diagonal = diagonal * (1 + 1e-12) + 1e-9
        self._beside = beside.ravel()[: max(beside.size - 1, 1)]
        self._factors = _factorised(self._diagonal.ravel(), self._beside)
        self.pivots = self._factors[0].reshape(diagonal.shape)  # whose product is the determinant

    def solve(self, sides: Array) -> Array:
        """For right-hand sides by (side, system, row)."""
        from scipy.linalg.lapack import dpttrs

        return np.asarray(dpttrs(*self._factors, sides.reshape(len(sides), -1).T)[0].T.reshape(sides.shape))

    def band_of_inverse(self) -> tuple[Array, Array]:
        """The inverse's diagonal and the entries beside it, from the pivots taken downwards and upwards."""
        upwards = _factorised(self._diagonal.ravel()[::-1], self._beside[::-1])[0][::-1].reshape(self.pivots.shape)
        diagonal = 1 / (self.pivots + upwards - self._diagonal)
        beside = np.zeros(diagonal.size)
        beside[:-1] = -self._factors[1][: diagonal.size - 1] * diagonal.ravel()[1:]
        return diagonal, beside.reshape(diagonal.shape)


def _factorised(diagonal: Array, beside: Array) -> tuple[Array, Array]:
    from scipy.linalg.lapack import dpttrf

    pivots, multipliers, _ = dpttrf(diagonal, beside)
    return pivots, multipliers

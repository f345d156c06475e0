"""Ordinary least squares, and the random draws that carry a fit's uncertainty."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from fleetsim.errors import InputError
from fleetsim.fitting.estimates import ParameterEstimate
from fleetsim.support.arrays import Array, Mask
from fleetsim.support.intervals import LEVEL, student_quantile


@dataclass(frozen=True)
class Sampler:
    """The source of every random draw in a fit."""

    count: int
    random: np.random.Generator
    progress: Callable[[float], None] = lambda share: None  # told of each share of a slow fit's work

    def noise(self, rss: float, freedom: float) -> ParameterEstimate:
        """The noise's standard deviation, which is known up to a χ² factor."""
        high, low = np.sqrt(rss / special.chdtri(freedom, [(1 + LEVEL) / 2, (1 - LEVEL) / 2]))
        draws = np.sqrt(rss / self.random.chisquare(freedom, self.count))
        return ParameterEstimate(float(np.sqrt(rss / freedom)), float(low), float(high), draws)

    def errors(self, residuals: Array, noise: ParameterEstimate, length: int) -> Array:
        """Resampled residuals as (year, draw). Each draw has its own noise level, as that too is uncertain."""
        centred = residuals - residuals.mean()
        standard = centred / (centred.std() or 1.0)
        return np.asarray(self.random.choice(standard, (length, self.count)) * noise.draws)


@dataclass(frozen=True)
class Regression:
    coefficients: Array
    residuals: Array
    root: Array  # a square root of (X'X)^-1
    condition: float  # of the regressors, each scaled to length 1

    @property
    def rss(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def freedom(self) -> int:
        return len(self.residuals) - len(self.coefficients)

    def estimates(self, sampler: Sampler) -> tuple[list[ParameterEstimate], ParameterEstimate]:
        """Each coefficient with Student's interval and joint draws to match, and the noise."""
        noise = sampler.noise(self.rss, self.freedom)
        normal = sampler.random.standard_normal((len(self.coefficients), sampler.count))
        draws = self.coefficients[:, None] + self.root @ normal * noise.draws
        errors = noise.value * np.linalg.norm(self.root, axis=1)
        reach = student_quantile(self.freedom)
        return [
            ParameterEstimate(
                float(value), float(value - reach * error), float(value + reach * error), row, float(error)
            )
            for value, error, row in zip(self.coefficients, errors, draws, strict=True)
        ], noise


def regress(regressors: list[Array], response: Array, names: str) -> Regression:
    """(X'X)^-1 X'y (Gatto et al. 1975, eq. 16 and 18), by a decomposition that no choice of units upsets."""
    design = np.column_stack(regressors)
    lengths = np.linalg.norm(design, axis=0)
    left, singular, right = np.linalg.svd(design / np.where(lengths > 0, lengths, 1), full_matrices=False)
    if singular[-1] <= 1e-12 * singular[0]:
        raise InputError(
            f"The data cannot separate {names}, as they do not vary enough from year to year. "
            "Add years in which the fishery changed."
        )
    root = right.T / singular / lengths[:, None]
    coefficients = root @ (left.T @ response)
    # In an exact fit, as of a fleet that never changes, the sign of a rounding error must not pass for a finding.
    rounding, residuals = 1e-14 * np.linalg.norm(response), response - design @ coefficients
    coefficients[abs(coefficients) * lengths <= rounding] = 0.0
    residuals *= np.linalg.norm(residuals) > rounding
    return Regression(coefficients, residuals, root, float(singular[0] / singular[-1]))


def complete(*columns: Array) -> Mask:
    """The years in which every column has a value."""
    return np.asarray(np.isfinite(columns).all(axis=0))


def plausible(rss: Array, freedom: int) -> Mask:
    """Which points of a profile the F test cannot tell from its best. A log residual of 1e-7 counts as 0."""
    return rss <= float(rss.min() * (1 + special.fdtri(1, freedom, LEVEL) / freedom)) + freedom * 1e-14

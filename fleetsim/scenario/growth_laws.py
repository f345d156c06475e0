"""Stocks in biomass: each growth law's keys, and how they feed its equation."""

import inspect
from collections.abc import Callable
from itertools import pairwise
from typing import Annotated, Any, Literal

import numpy as np
from numpy.polynomial import polynomial as polynomials
from pydantic import PrivateAttr, StrictBool

from fleetsim.errors import InputError, RunError
from fleetsim.laws import stocks
from fleetsim.scenario.stock import Stock
from fleetsim.scenario.values import (
    ByClass,
    NonNegativeByClass,
    Number,
    Polynomial,
    PositiveByClass,
    Share,
)
from fleetsim.support.arrays import Array, Numbers, as_column, column, ratio
from fleetsim.support.files import import_named


class _Compensatory(Stock):
    growth: NonNegativeByClass
    """The intrinsic growth rate: a, or r. Lists make independent species."""
    capacity: PositiveByClass
    """The carrying capacity, or unfished equilibrium: N_E, or K."""

    def unfished(self) -> Array:
        return np.asarray(self.capacity)


class _Recruiting(_Compensatory):
    harvest_first: StrictBool = True
    """Recruits come from the fish that the catch has left."""


class Ricker(_Recruiting):
    """x exp(a (1 - x / N_E))"""

    def law(self, stock: Array, dt: float) -> Array:
        return stocks.ricker(stock, self.growth, self.capacity)


class BevertonHolt(_Recruiting):
    """x e^a / (1 + (e^a - 1) x / K)"""

    def law(self, stock: Array, dt: float) -> Array:
        return stocks.beverton_holt(stock, self.growth, self.capacity)


class Logistic(_Compensatory):
    """x + dt r x (1 - x / K)"""

    takes_substeps = True

    def law(self, stock: Array, dt: float) -> Array:
        return stocks.logistic(stock, self.growth, self.capacity, dt)


class Depensation(Stock):
    """x + dt x R(x)"""

    takes_substeps = True

    rate: Polynomial
    """The coefficients of R, constant first."""

    def law(self, stock: Array, dt: float) -> Array:
        return stocks.depensation(stock, self.rate, dt)

    def unfished(self) -> Array:
        levels = [max(_falling_roots(terms), default=0.0) for terms in self.rate[..., 0].T]
        return column(levels, len(self.initial))


class PredatorPrey(Stock):
    """x1 + dt x1 (a1 - b1 x1 + d1 x2) and x2 + dt x2 (a2 - b2 x2 - d2 x1)"""

    takes_substeps = True

    growth: Annotated[ByClass, Number(shape="class")]
    """a: each species' growth rate when alone and scarce. The predator is class 1."""
    crowding: NonNegativeByClass
    """b: each species' density dependence."""
    predation: NonNegativeByClass
    """d: the predator's gain and the prey's loss."""

    def law(self, stock: Array, dt: float) -> Array:
        return stocks.predator_prey(stock, self.growth, self.crowding, self.predation, dt)

    def count_classes(self) -> int:
        return 2

    def unfished(self) -> Array:
        """Where both coexist (Regnier and Schubert 2014, section 3), or else each one's own capacity."""
        (a1, a2), (b1, b2), (d1, d2) = self.growth, self.crowding, self.predation
        together = ratio(np.array([a1 * b2 + a2 * d1, a2 * b1 - a1 * d2]), b1 * b2 + d1 * d2)
        return together if (together > 0).all() else np.maximum(ratio(self.growth, self.crowding), 0)


class Cohorts(Stock):
    """Age or stage classes of one species. The newborn are Σ b_i x_i max(R_i(Σx), 0)."""

    one_species = True

    natality: NonNegativeByClass
    """b: fecundity, the newborn that a unit of each class bears."""
    survival: Annotated[ByClass, Number(at_least=0, at_most=1, shape="transition")]
    """s: the share of each class but the last that moves up."""
    oldest_mortality: Share
    """m: the share of the last class that dies each year."""
    rate: Polynomial
    """The coefficients of R, constant first: one list, or one for each parent class."""
    structure: Literal["age", "stage"] = "age"
    """Whether fish that do not move up die (`age`) or stay (`stage`)."""

    def grow(self, stock: Array, dt: float, shock: Array | None = None) -> Array:
        births = stocks.newborn(stock, self.natality, self.rate)
        return self._aged(stock, births if shock is None else births * shock[0])

    def _aged(self, stock: Array, births: Numbers) -> Array:
        return stocks.cohorts(stock, births, self.survival, self.oldest_mortality, self.structure == "stage")

    def count_classes(self) -> int:
        listed = (keys for keys in (self.natality, self.initial) if isinstance(keys, tuple))
        return len(next(listed, ())) or (len(self.survival) + 1 if isinstance(self.survival, tuple) else 1)

    def spawning_share(self, mortality: Numbers = 0.0) -> Numbers:
        return (as_column(self.natality) > 0) * 1.0 if self.maturity is None else super().spawning_share()

    def unfished(self) -> Array:
        """The largest stock at which a newborn, over its life, just replaces itself."""
        identity = np.eye(len(self.initial))
        try:
            per_newborn = np.linalg.solve(identity - self._aged(identity, 0.0), identity[:, :1])
        except np.linalg.LinAlgError:  # a class that nothing leaves
            return np.zeros(self.initial.shape)
        offspring = (self.rate * self.natality * per_newborn)[..., 0]
        # R_i counts only where it is positive, so the sum is one polynomial between any two of their roots.
        roots = {root for terms in self.rate[..., 0].T for root in _positive_roots(terms)}
        levels = []
        for low, high in pairwise([0.0, *sorted(roots), np.inf]):
            breeding = stocks.polynomial(offspring, min((low + high) / 2, 2 * low + 1)) > 0
            surplus = np.asarray(polynomials.polysub(offspring[:, breeding].sum(axis=1), [1.0]), dtype=np.float64)
            levels += [root for root in _falling_roots(surplus) if low <= root <= high]
        return np.asarray(per_newborn / per_newborn.sum() * max(levels, default=0.0))


class OwnLaw(Stock):
    """`name(stock, **parameters)` from `file.py`. If it takes `dt`, it may be used with substeps."""

    takes_substeps = runs_own_code = True

    parameters: dict[str, Annotated[ByClass, Number(shape="class")]] = {}  # noqa: RUF012 (pydantic copies it)
    """The function's keyword arguments. A list arrives as one row for each class.

    Takes a table of numbers, or of lists by class.
    """

    _function: Callable[..., Any] = PrivateAttr()
    _arguments: dict[str, Any] = PrivateAttr()

    def own_parameters(self) -> dict[str, ByClass]:
        return self.parameters

    def bind(self, substeps: int) -> None:
        """Run the user's file."""
        self._function = import_named(self.model)
        self._arguments = {
            key: np.array(value)[:, None] if isinstance(value, tuple) else value
            for key, value in self.parameters.items()
        }
        if callable(self._function) and "dt" in inspect.signature(self._function).parameters:
            self._arguments["dt"] = 1 / substeps
        elif substeps > 1:
            raise InputError(f"substeps: {self.model} takes no `dt`. Give it one, or set substeps = 1.")

    def law(self, stock: Array, dt: float) -> Array:
        try:
            grown = np.broadcast_to(self._function(stock.copy(), **self._arguments), stock.shape)
            if grown.dtype.kind not in "fiu":
                raise TypeError(f"it returned {grown.flat[0]!r}")
            return grown
        except Exception as error:
            raise RunError(
                f"the stock law {self.model} failed: {type(error).__name__}: {error}. "
                "It must take a (class, replicate) array and its parameters, and return such an array."
            ) from error


def _positive_roots(terms: Array) -> list[float]:
    return [float(root.real) for root in polynomials.polyroots(terms) if root.imag == 0 and root.real > 0]


def _falling_roots(terms: Array) -> list[float]:
    slope = polynomials.polyder(terms)
    return [root for root in _positive_roots(terms) if polynomials.polyval(root, slope) < 0]

"""Growth laws G(x): the stock one step later, if nothing is caught. Classes are on the first axis."""

import numpy as np

from fleetsim.support.arrays import Array, Numbers, total


def ricker(spawners: Array, growth: Numbers, capacity: Numbers) -> Array:
    """Next year's recruits, S exp(a (1 - S / N_E)) (Gatto et al. 1975, eq. 1b)."""
    return spawners * np.exp(growth * (1 - spawners / capacity))


def beverton_holt(spawners: Array, growth: Numbers, capacity: Numbers) -> Array:
    """Next year's recruits, S e^a / (1 + (e^a - 1) S / K): Beverton and Holt's curve in Ricker's terms."""
    return spawners * np.exp(growth) / (1 + np.expm1(growth) * spawners / capacity)


def logistic(stock: Array, growth: Numbers, capacity: Numbers, dt: float = 1.0) -> Array:
    """Schaefer's surplus production, x + dt r x (1 - x / K) (Libralato 2023, exercise 2)."""
    return stock + dt * growth * stock * (1 - stock / capacity)


def polynomial(coefficients: Array, x: Numbers) -> Array:
    """Σ c_k x^k by Horner's rule, with the constant first along the first axis."""
    value: Array = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        value = value * x + coefficient
    return value


def depensation(stock: Array, rate: Array, dt: float = 1.0) -> Array:
    """x + dt x R(x), with R a polynomial (Antonelli et al. 2005, eq. 1)."""
    return stock + dt * stock * polynomial(rate, stock)


def predator_prey(stock: Array, growth: Array, crowding: Array, predation: Array, dt: float = 1.0) -> Array:
    """Lotka-Volterra with crowding; the predator is class 1 (Regnier and Schubert 2014, eq. 5 and 6)."""
    predator, prey = stock
    feeding = np.array([predation[0] * prey, -predation[1] * predator])
    return np.asarray(stock + dt * stock * (growth - crowding * stock + feeding))


def newborn(stock: Array, natality: Array, rate: Array) -> Array:
    """Σ b_i x_i max(R_i(Σx), 0), the first line of Antonelli et al. 2005, eq. 5."""
    return total(natality * stock * np.maximum(polynomial(rate, total(stock)), 0))


def cohorts(stock: Array, births: Numbers, survival: Array, oldest_mortality: Numbers, stages: bool) -> Array:
    """Each class moves up one, and the last accumulates (Antonelli et al. 2005, eq. 5).

    With `stages`, as in their draft, fish that do not move up stay in their class instead of dying.
    """
    promoted = survival * stock[:-1]
    grown = np.empty_like(stock)
    grown[0] = births
    grown[1:] = promoted
    grown[-1] += (1 - oldest_mortality) * stock[-1]
    if stages:
        grown[:-1] += stock[:-1] - promoted
    return grown

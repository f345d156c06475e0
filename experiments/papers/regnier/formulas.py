"""The paper's own formulas. They are what fleetsim is held to, so they share no code with `fleetsim.laws`."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq, minimize_scalar
from scipy.special import expit

from fleetsim.support.arrays import Array, Integers, Mask, Numbers


@dataclass(frozen=True)
class Regnier:
    """Table 1, in the paper's notation: each one number or one for each fishery. A point is (X1, X3, E1, E3)."""

    a1: Numbers = 0.01
    b1: Numbers = 0.05
    d1: Numbers = 0.02
    q1: Numbers = 0.01
    a3: Numbers = 0.09
    b3: Numbers = 0.01
    d3: Numbers = 0.05
    q3: Numbers = 0.04
    sigma: Numbers = 2.0
    c: Numbers = 2.0
    gamma: Numbers = 0.5
    k: Numbers = 0.04
    beta: Numbers = 0.05
    alpha: Numbers = 0.4
    spending: Numbers = 5.0  # I, which Table 1 leaves open

    def __len__(self) -> int:
        return max(np.size(value) for value in vars(self).values())

    def __getitem__(self, which: Integers | Mask | bool | slice) -> "Regnier":
        return Regnier(**{name: np.broadcast_to(value, len(self))[which] for name, value in vars(self).items()})

    @property
    def wild_limit(self) -> Numbers:
        """I_w, the most spending that the edible stock survives without farms (eq. 19)."""
        return self.c / self.q1 * (self.a1 + self.a3 * self.d1 / self.b3)

    @property
    def farmed_limit(self) -> Numbers:
        """Ī, below which a steady state with farms is sure to exist (eq. 36)."""
        return self.c * (self.a1 / self.q1 + self.a3 / (self.gamma * self.q3))

    @property
    def strong_predation(self) -> Numbers:
        """d̄1, above which the biological interaction counts as strong (Proposition 1)."""
        return self.b3 * self.q1 / (self.gamma * self.q3)

    def point(self, share: Numbers) -> Array:
        """The steady state at a farmed share A (eq. 31 to 34). At A = 0 it is the baseline (eq. 16 to 18)."""
        food, feed = (1 - share) * self.spending / self.c, self.gamma * share * self.spending / self.c
        net1, net3 = self.a1 - self.q1 * food, self.a3 - self.q3 * feed
        divisor = self.b1 * self.b3 + self.d1 * self.d3
        stocks = (self.b3 * net1 + self.d1 * net3) / divisor, (self.b1 * net3 - self.d3 * net1) / divisor
        return np.array(np.broadcast_arrays(*stocks, food, feed))

    def market(self, share: Numbers) -> dict[str, Array]:
        """At a steady state: the quantities (eq. 12 and 20), prices (eq. 21, 25 and 26) and utility (eq. 1)."""
        edible, prey, food, feed = self.point(share)
        wild, fed = self.q1 * food * edible, self.q3 * feed * prey
        farmed, power = self.k * fed**self.gamma, 1 - 1 / self.sigma
        return {
            "Y1": wild,
            "Y2": farmed,
            "Y3": fed,
            "P1": (1 - share) * self.spending / wild,
            "P2": share * self.spending / farmed,
            "P3": self.gamma * share * self.spending / fed,
            "U": ((1 - self.alpha) * wild**power + self.alpha * farmed**power) ** (1 / power),
        }

    def excess_share(self, share: Array) -> Array:
        """The left side of eq. 35 over its right, as a logarithm. It is NaN where a stock is not positive."""
        edible, prey, food, feed = self.point(share)
        with np.errstate(all="ignore"):
            supply: Array = (
                np.log(self.k) + self.gamma * np.log(self.q3 * feed * prey) - np.log(self.q1 * food * edible)
            )
            odds: Array = np.log(share / (1 - share) * (1 - self.alpha) / self.alpha)
            return odds - (1 - 1 / self.sigma) * supply

    def share_range(self) -> tuple[Array, Array]:
        """For each fishery, the range of A in which eq. 31 and 33 give both stocks positive."""
        none, everything = (self.point(np.full(len(self), share))[:2] for share in (0.0, 1.0))
        with np.errstate(divide="ignore"):
            empties = none / (none - everything)
        low = np.where(everything > none, empties, 0).max(axis=0).clip(0, 1)
        return low, np.where(everything < none, empties, 1).min(axis=0).clip(low, 1)

    def shares(self) -> tuple[Integers, Array]:
        """Every root A of eq. 35 with both stocks positive, and the fishery of each; by fishery, and then by A."""
        low, high = self.share_range()
        # A root can hug either end, where a stock vanishes, so the grid crowds there.
        inner = np.linspace(0, 1, 202)[1:-1]
        ends = expit(np.linspace(-25, -5.5, 30))
        grid = low + (high - low) * np.concatenate([ends, inner, 1 - ends[::-1]])[:, None]
        signs = np.sign(self.excess_share(grid))
        fishery, cell = np.nonzero((signs[1:] * signs[:-1] < 0).T & (high > low)[:, None])
        left, right, owners = grid[cell, fishery], grid[cell + 1, fishery], self[fishery]
        for _ in range(50):
            middle = (left + right) / 2
            same = np.sign(owners.excess_share(middle)) == signs[cell, fishery]
            left, right = np.where(same, middle, left), np.where(same, right, middle)
        return fishery, left

    def lowest_share(self) -> float:
        """The least root A of eq. 35, for one fishery."""
        return float(self.shares()[1][0])

    def fold(self) -> float:
        """The I above Ī at which the two roots of eq. 35 merge, for one fishery with d1 > d̄1."""

        def peak(spending: float) -> float:
            model = replace(self, spending=spending)
            (low,), (high,) = model.share_range()
            best = minimize_scalar(lambda A: -float(model.excess_share(A)), bounds=(low, high), method="bounded")
            return -float(best.fun)

        return float(brentq(peak, float(self.farmed_limit), 0.999 * float(self.wild_limit)))

    @property
    def break_even_spending(self) -> Numbers:
        """For σ = 2, the I at which farms leave utility unchanged: X1/X1* = 1 - A (appendix C, iv) in eq. 31."""
        return self.wild_limit * self.strong_predation / self.d1

    def rates(self, share: float) -> NDArray[np.complex128]:
        """The eigenvalues of eq. 30 at one steady state: of appendix B.3's matrix, with γ restored to its last row."""
        edible, prey, food, feed = self.point(share)
        market = (1 - 1 / self.sigma) * self.beta * self.spending * share * (1 - share)
        a_terms = market * np.array([1 / edible, -self.gamma / prey, 1 / food, -self.gamma / feed])
        rows = [
            edible * np.array([-self.b1, self.d1, -self.q1, 0]),
            prey * np.array([-self.d3, -self.b3, 0, -self.q3]),
            a_terms - self.beta * self.c * np.eye(4)[2],
            -self.gamma * a_terms - self.beta * self.c * np.eye(4)[3],
        ]
        return np.linalg.eigvals(np.array(rows)).astype(complex)

    def baseline_rates(self) -> NDArray[np.complex128]:
        """The roots of the characteristic equation of appendix B.2, for one fishery."""
        edible, prey = self.point(0)[:2]
        damping, spring = self.b1 * edible + self.b3 * prey, (self.b1 * self.b3 + self.d1 * self.d3) * edible * prey
        return np.append(np.roots([1, damping, spring]), -self.beta * self.c)

    def printed_as_stable(self, share: Numbers) -> Mask:
        """Routh and Hurwitz's test on the polynomial Q of appendix B.3, as printed."""
        edible, prey = self.point(share)[:2]
        entry = self.beta * self.c / self.sigma
        market = (1 - 1 / self.sigma) * self.beta * self.spending * share * (1 - share)
        damping, spring = self.b1 * edible + self.b3 * prey, (self.b1 * self.b3 + self.d1 * self.d3) * edible * prey
        cross = (self.b1 * self.q3 + self.d3 * self.q1) * self.gamma * edible
        cross = cross + (self.b3 * self.q1 - self.d1 * self.q3) * prey
        mu2, mu1 = entry + damping, entry * damping + spring + market * (self.q1 + self.gamma * self.q3)
        mu0 = entry * spring + market * cross
        return np.asarray((mu0 > 0) & (mu2 * mu1 > mu0))


RANGES = (
    "We drew the random fisheries: Table 1's rates, costs and k, each times 1/2 to 2; σ from 1.5 to 4; γ from 0.35 "
    "to 0.75; α from 0.2 to 0.6; d1 from 1/8 to 8 times d̄1. All meet eq. 9."
)


def at_random(count: int, seed: int, spending: tuple[float, float]) -> Regnier:
    """Up to `count` fisheries from `RANGES`, with I between the two multiples of Ī in `spending`."""
    draw = np.random.default_rng(seed).uniform
    drawn = {name: value * 2 ** draw(-1, 1, count) for name, value in vars(Regnier()).items()}
    drawn |= {"sigma": draw(1.5, 4, count), "gamma": draw(0.35, 0.75, count), "alpha": draw(0.2, 0.6, count)}
    drawn["d1"] = Regnier(**drawn).strong_predation * 8 ** draw(-1, 1, count)
    drawn["spending"] = Regnier(**drawn).farmed_limit * draw(*spending, count)
    model = Regnier(**drawn)
    return model[model.a1 * model.d3 < model.a3 * model.b1]

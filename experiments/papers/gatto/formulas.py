"""The paper's own formulas. They are what fleetsim is held to, so they share no code with `fleetsim.laws`."""

from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray
from scipy.optimize import brentq

from fleetsim.experiments.output import style
from fleetsim.experiments.papers.fisheries import Fisheries
from fleetsim.support.arrays import Array, Numbers

NUMBERS = "The paper gives only cT. We chose s = 0.9, i = 0.02, a = 1 and N_E = 1,000,000 (the scenario gatto)."


@dataclass(frozen=True)
class Gatto:
    """Parameters in the paper's notation, each one number or one for each fishery. A point is (N, B)."""

    s: Numbers = 0.9
    i: Numbers = 0.02
    a: Numbers = 1.0
    capacity: Numbers = 1e6
    cT: Numbers = 0.0035

    def settings(self) -> dict[str, Numbers]:
        return {
            "fleets.main.survival": self.s,
            "fleets.main.investment": self.i,
            "fleets.main.catchability": self.cT,
            "stock.growth": self.a,
            "stock.capacity": self.capacity,
        }

    def fisheries(self) -> Fisheries:
        return Fisheries("gatto", varied=self.settings())

    @property
    def ratio(self) -> Numbers:
        """Boats lost for each unit of investment, (1 - s)/i."""
        return (1 - self.s) / self.i

    def catch_per_boat(self, stock: Numbers, boats: Numbers) -> Numbers:
        """C/B by eq. 1c, with its limit cT N for no boats."""
        boats = np.maximum(boats, 1e-100)
        return stock * -np.expm1(-self.cT * boats) / boats

    def step(self, stock: Numbers, boats: Numbers) -> Array:
        """Eq. 3."""
        fishing = self.cT * boats
        recruits = stock * np.exp(self.a - fishing - self.a * stock / self.capacity * np.exp(-fishing))
        return np.array([recruits, self.s * boats + self.i * self.catch_per_boat(stock, boats)])

    def virgin_path(self, years: int) -> Array:
        """Eq. 3 from no boats and an unfished stock, as (year, variable)."""
        path = [np.array([self.capacity, 0.0])]
        for _ in range(years - 1):
            path.append(self.step(*path[-1]))
        return np.array(path)

    def v(self, boats: Numbers) -> Numbers:
        """The fleet's isocline, eq. 9a."""
        return self.ratio * boats**2 / -np.expm1(-self.cT * boats)

    def h(self, boats: Numbers) -> Numbers:
        """The stock's isocline, eq. 9b."""
        return self.capacity * (1 - self.cT * boats / self.a) * np.exp(self.cT * boats)

    def jacobian(self, stock: Numbers, boats: Numbers) -> Array:
        """The matrix F at the productive equilibrium (section 3), reordered to (N, B), as (fishery, row, column)."""
        s, fishing = self.s, self.cT * boats
        slope = 1 - self.a + fishing
        fleet = self.i * self.cT * stock / boats - fishing + s * fishing + 2 * s - 1
        return np.moveaxis(np.array([[slope, -self.cT * stock * slope], [(1 - s) * boats / stock, fleet]]), -1, 0)

    def equilibrium(self) -> Array:
        """The productive equilibrium of one fishery: the root of v(B) = h(B), which has 0 < cBT < a."""
        most = float(self.a / self.cT)
        boats = brentq(lambda trial: float(self.v(trial) - self.h(trial)), 1e-9 * most, most)
        return np.array([self.h(boats), boats])

    def eigenvalues(self) -> NDArray[np.complex128]:
        """Those of F, for one fishery, by rising real and then imaginary part."""
        return np.sort_complex(np.linalg.eigvals(self.jacobian(*self.equilibrium()[:, None])[0]))

    def with_shorter_season(self) -> "Gatto":
        """State B of Fig. 10: the smaller cT that keeps the same fleet. It exists past the peak of B against cT."""
        boats = self.equilibrium()[1]

        def gap(cT: float) -> float:
            other = replace(self, cT=cT)
            return float(other.v(boats) - other.h(boats))

        return replace(self, cT=brentq(gap, 1e-3 * float(self.cT), 0.999 * float(self.cT), xtol=1e-15))

    def region(self) -> Array:
        """The corner (N*, B*) of the region of attraction, appendix 2."""
        stock = self.capacity / self.a * np.exp(2 * self.a - 1)
        return np.array([stock, self.s * np.sqrt(stock / self.ratio) + self.i * self.cT * stock])

    # Eq. 9 has no closed solution for B, but it has one for i or for cT, given the equilibrium mortality cBT.

    def with_investment_for(self, mortality: Numbers) -> tuple["Gatto", Array]:
        """The fisheries whose i gives them an equilibrium at cBT = `mortality`, and that equilibrium."""
        boats = mortality / self.cT
        stock = self.h(boats)
        return replace(self, i=self.i * self.v(boats) / stock), np.array([stock, boats])

    def with_catchability_for(self, mortality: Numbers) -> tuple["Gatto", Array]:
        """The same through cT, by eq. 12."""
        stock = self.h(mortality / self.cT)
        boats = np.sqrt(stock * -np.expm1(-mortality) / self.ratio)
        return replace(self, cT=mortality / boats), np.array([stock, boats])


RANGES = "0.05 < s < 0.99, 0.05 < a < 2, N_E from 1,000 to 100 million and cT from 0.0001 to 0.1"


def at_random(count: int, seed: int) -> Gatto:
    """Fisheries drawn from `RANGES`, uniformly in s and a and in the logarithms of the others."""
    draw = np.random.default_rng(seed).uniform
    return Gatto(
        s=draw(0.05, 0.99, count),
        a=draw(0.05, 2, count),
        capacity=10 ** draw(3, 8, count),
        cT=10 ** draw(-4, -1, count),
    )


def label_plane(axes: Axes) -> None:
    axes.set(xlabel="Boats B", ylabel="Fish N")
    style.short_ticks(axes.yaxis)

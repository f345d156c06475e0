"""The paper's own formulas. They are what fleetsim is held to, so they share no code with `fleetsim.laws`."""

from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes

from fleetsim.experiments.output import style
from fleetsim.experiments.papers.fisheries import Fisheries
from fleetsim.support.arrays import Array, Numbers

NUMBERS = "The paper gives only cT. Ours are s = 0.9, i = 0.02, a = 1 and N_E = 1,000,000, as in the scenario gatto."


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
        """The stock at which the fleet rests, eq. 9a."""
        return self.ratio * boats**2 / -np.expm1(-self.cT * boats)

    def h(self, boats: Numbers) -> Numbers:
        """The stock that rests under a fleet, eq. 9b."""
        return self.capacity * (1 - self.cT * boats / self.a) * np.exp(self.cT * boats)

    def jacobian(self, stock: Numbers, boats: Numbers) -> Array:
        """The matrix F at the productive equilibrium (section 3), reordered to (N, B), as (fishery, row, column)."""
        s, fishing = self.s, self.cT * boats
        slope = 1 - self.a + fishing
        fleet = self.i * self.cT * stock / boats - fishing + s * fishing + 2 * s - 1
        return np.moveaxis(np.array([[slope, -self.cT * stock * slope], [(1 - s) * boats / stock, fleet]]), -1, 0)

    def region(self) -> Array:
        """The corner (N*, B*) of the region of attraction, appendix 2."""
        stock = self.capacity / self.a * np.exp(2 * self.a - 1)
        return np.array([stock, self.s * np.sqrt(stock / self.ratio) + self.i * self.cT * stock])

    # Eq. 9 has no closed solution for B, but it has one for i or for cT, given the mortality cBT at rest.

    def with_investment_for(self, mortality: Numbers) -> tuple["Gatto", Array]:
        """The fisheries whose i brings them to rest at cBT = `mortality`, and that point of rest."""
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

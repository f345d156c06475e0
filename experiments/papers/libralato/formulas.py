"""The lecture's own formulas. They are what fleetsim is held to, so they share no code with `fleetsim.laws`."""

from dataclasses import dataclass

NUMBERS = "The lecture gives r = 0.3, K = 8000, q = 0.01, a price of 20 and a cost of 300 for a unit of effort."


@dataclass(frozen=True)
class Schaefer:
    """The lecture's parameters. A reference point is its stock, catch and effort."""

    r: float = 0.3
    capacity: float = 8000
    q: float = 0.01
    price: float = 20
    cost: float = 300

    def msy(self) -> tuple[float, float, float]:
        return self.capacity / 2, self.r * self.capacity / 4, self.r / (2 * self.q)

    def mey(self) -> tuple[float, float, float]:
        """The lecture gives the stock and the catch; the effort follows from C = q E B."""
        stock = self.capacity / 2 + self.cost / (2 * self.price * self.q)
        catch = self.r * self.capacity / 4 - self.r * self.cost**2 / (4 * self.capacity * self.price**2 * self.q**2)
        return stock, catch, catch / (self.q * stock)

    def open_access(self) -> tuple[float, float, float]:
        """Where the lecture's revenue p q E B equals its cost."""
        stock = self.cost / (self.price * self.q)
        catch = self.r * stock * (1 - stock / self.capacity)
        return stock, catch, catch / (self.q * stock)

"""What a competent user would write instead of fleetsim, for the scenario `gatto-managed`."""

import math
import random

import mesa
import numpy as np
import pandas as pd

GROWTH, CAPACITY, NOISE, START = 1.0, 1e6, 0.3, 360_000.0
BOATS, CATCHABILITY, SURVIVAL, INVESTMENT = 240, 0.0035, 0.9, 0.03
EFFORT_COST, FIXED_COST, PRICE, SEASON = 500.0, 400.0, 1.0, 1.0
COLUMNS = ["replicate", "year", "stock", "boats", "effort", "catch", "revenue", "profit"]


def plain_loop(replicates: int, years: int = 100, noise: float = NOISE) -> pd.DataFrame:
    """Plain floats, and only the eight columns that vary; fleetsim records 31."""
    gauss, exp, rows = random.Random(0).gauss, math.exp, []
    for replicate in range(replicates):
        stock, boats = START, float(BOATS)
        for year in range(years):
            effort = boats * SEASON
            catch = stock * (1 - exp(-CATCHABILITY * effort))
            revenue = PRICE * catch
            profit = revenue - EFFORT_COST * effort - FIXED_COST * boats
            rows.append((replicate, year, stock, boats, effort, catch, revenue, profit))
            left = stock - catch
            stock = left * exp(GROWTH * (1 - left / CAPACITY) + gauss(0, noise))
            boats = SURVIVAL * boats + INVESTMENT * catch / boats
    return pd.DataFrame(rows, columns=COLUMNS)


class PlainBoat(mesa.Agent):
    """It offers its days, keeps the accounts that fleetsim's boats keep, and may wear out."""

    def __init__(self, model: "PlainFishery") -> None:
        super().__init__(model)
        self.skill = self.costs = 1.0
        self.days = self.catch = self.revenue = self.profit = 0.0

    def offer(self) -> None:
        self.days = SEASON
        self.model.power += self.skill * self.days

    def land(self) -> None:
        self.catch = self.skill * self.days * self.model.catch_rate
        self.revenue = PRICE * self.catch
        self.profit = self.revenue - self.costs * (EFFORT_COST * self.days + FIXED_COST)
        self.model.profit += self.profit

    def age(self) -> None:
        if self.random.random() > SURVIVAL:
            self.remove()


class PlainFishery(mesa.Model):
    """Idiomatic Mesa, with `shuffle_do` for each phase."""

    def __init__(self, resolution: int, seed: int, noise: float = NOISE) -> None:
        super().__init__(rng=seed)
        self.resolution, self.noise, self.stock = resolution, noise, START
        PlainBoat.create_agents(self, BOATS * resolution)
        self.datacollector = mesa.DataCollector({name: name for name in ("stock", "boats", "catch", "profit")})

    def step(self) -> None:
        self.power = self.profit = 0.0
        self.boats = len(self.agents) / self.resolution
        self.agents.shuffle_do("offer")
        effort = self.power / self.resolution
        self.catch = self.stock * (1 - math.exp(-CATCHABILITY * effort))
        self.catch_rate = self.catch / effort
        self.agents.shuffle_do("land")
        self.profit /= self.resolution
        self.datacollector.collect(self)
        self.agents.shuffle_do("age")
        PlainBoat.create_agents(self, self.rng.poisson(self.resolution * INVESTMENT * self.catch / self.boats))
        left = self.stock - self.catch
        self.stock = left * math.exp(GROWTH * (1 - left / CAPACITY) + self.rng.normal(0, self.noise))


def plain_mesa(resolution: int, years: int, seed: int = 0, noise: float = NOISE) -> pd.DataFrame:
    model = PlainFishery(resolution, seed, noise)
    for _ in range(years):
        model.step()
    return model.datacollector.get_model_vars_dataframe()


def bare_turnover(resolution: int, years: int) -> int:
    """Mesa's own cost of a fleet: adding and removing a tenth of its agents a year, which do nothing."""
    model, boats = mesa.Model(rng=0), BOATS * resolution
    fleet = [mesa.Agent(model) for _ in range(boats)]
    for _ in range(years):
        for boat in fleet[: boats // 10]:
            boat.remove()
        fleet = fleet[boats // 10 :] + [mesa.Agent(model) for _ in range(boats // 10)]
    return boats * years


def floor(replicates: int, years: int, columns: int) -> list[np.ndarray]:
    """What no engine can avoid: a normal draw for each row, and filling the output."""
    draws = np.random.default_rng(0).standard_normal(replicates * years)
    return [draws, *(np.full(replicates * years, 1.0) for _ in range(columns - 1))]

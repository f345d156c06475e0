"""Small fisheries under a tradable quota, for the tests of the lease market."""

import math

import pytest

import fleetsim

ENGINES = ["aggregate", "arrays", "agents"]
F = -math.log(1 - 200 / 1000)
quiet = pytest.mark.filterwarnings("ignore::fleetsim.FleetsimWarning")


def fishery(costs=(2,), boats=50, years=1, controls=None, **keys):
    fleet = {"rule": "fixed", "boats": boats, "catchability": 0.01, **keys}
    return {
        "years": years,
        "stock": {"model": "beverton-holt", "growth": math.log(4), "capacity": 1000, "initial": 1000},
        "fleets": {name: {**fleet, "effort_cost": cost} for name, cost in zip("abc", costs, strict=False)},
        "market": {"model": "fixed", "price": 1},
        "controls": {"quota": 200, "tradable": True} if controls is None else controls,
    }


def first_year(data, policy=None, **options):
    return fleetsim.simulate(data, policy, **options).iloc[0]


def two_species(**controls):
    data = fishery((1, 2), controls=controls)
    data["stock"] |= {"growth": [1, 1], "capacity": [1000, 200], "initial": [1000, 200]}
    return data

"""Keys of an `ages` stock that are wrong, or idle."""

import re

import pytest

import fleetsim
from fleetsim.errors import InputError

REARED = {"model": "ages", "initial": 100, "natural_mortality": 0.2, "weight": 0.1, "maturity": 0.5}
HATCHERY = {"farms": {"model": "hatchery", "stock": REARED | {"recruitment": "constant", "a": 50}}}
STEEP = {"stock.a": None, "stock.b": None, "stock.steepness": 0.8, "stock.unfished_recruits": 6e5}


def change(key, from_year=3, **how):
    return {"changes": [{"key": key, "from_year": from_year, **how}]}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"stock.fbar_ages": None}, "stock.fbar_ages: is missing. Give [first, last] from age 1 to 8"),
        ({"stock.fbar_ages": [2, 9]}, "stock.fbar_ages: is [2, 9]"),
        ({"stock.fbar_ages": [6, 2]}, "Swap the two"),
        ({"stock.fbar_ages": "2-6"}, "must be [first age, last age]"),
        ({"stock.weight": [1, 2]}, "stock.weight: lists 2 values but needs 8"),
        ({"stock.recruitment": "bevholt"}, "Did you mean 'beverton-holt'"),
        ({"stock.recruitment": "constant"}, "stock.b: is one too many"),
        ({"stock.b": None}, "stock.b: is missing"),
        ({"stock.steepness": 0.8}, "stock.a: is one too many"),
        (STEEP | {"stock.recruitment": "constant"}, "has no steepness or unfished_recruits. Give a."),
        (STEEP | {"stock.steepness": 1.1}, "stock.steepness: must be at most 1"),
        (STEEP | {"stock.weight": 0, "stock.recruitment": "ricker"}, "no unfished SSB"),
        ({"stock.recruit_lag": 3}, "stock.past_ssb: lists 0, and a recruit_lag of 3 needs 2"),
        ({"stock.past_ssb": [3]}, "needs none"),
        ({"stock.recruit_lag": 0, "stock.spawning_f": 0.2}, "stock.recruit_lag: is 0"),
        ({"stock.natural_mortality": 0}, "stock.natural_mortality: is 0 in the plus group"),
        ({"substeps": 2}, "Set substeps = 1"),
        ({"stock.harvest_first": False}, "stock.harvest_first: means nothing"),
        ({"harvest.equation": "linear"}, "harvest.equation: means nothing"),
        ({"controls.quota": [1] * 8}, "controls.quota: cannot be split by age"),
        ({"regulator.collapse_below": [1] * 8}, "lists 8 values but needs 1"),
        (HATCHERY | {"stock.weight.1": 0}, "stock.weight: is 0 at an age that hatcheries may release"),
        (HATCHERY | {"farms.stock.first_age": 0}, "farms.stock.first_age: must be the sea's"),
        (HATCHERY | {"farms.stock.recruit_lag": 0}, "farms.stock.recruit_lag: is 0"),
        (HATCHERY | change("stock.weight", value=0), "changes: by year 3, stock.weight is 0"),
        (STEEP | change("stock.steepness", trend=0.01), "changes: by year 59, stock.steepness must be at most 1"),
        (STEEP | change("stock.a", value=1), "'stock.a' has no value to change"),
        ({"stock.recruit_lag": 0} | change("stock.maturity", value=1, until_year=4), "by year 3, stock.recruit_lag"),
        ({"stock.recruit_lag": 0} | change("stock.spawning_f", value=0.5), "by year 3, stock.recruit_lag"),
    ],
)
def test_a_wrong_key_is_named_with_its_cure(settings, message):
    with pytest.raises(InputError, match=re.escape(message)):
        fleetsim.load("flatfish", settings)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (HATCHERY | {"farms.stock.fbar_ages": [1, 2]}, "farms.stock.fbar_ages: does nothing"),
        (HATCHERY | change("farms.stock.discard_share", value=0.5), "farms.stock.discard_share: does nothing"),
        ({"stock.discard_share": 0}, "stock.discard_weight: does nothing"),
        ({"fleets.main.catchability": [0.1] + [0] * 7}, "Fbar is 0 whatever is caught"),
        ({"first_year": 2024} | change("stock.a", 2030, value=1), "from_year counts from 0, which is 2024"),
        ({"regulator.survey_autocorrelation": 0.5}, "does nothing without regulator.survey_noise"),
    ],
)
def test_an_idle_key_draws_a_warning(settings, message):
    with pytest.warns(fleetsim.FleetsimWarning, match=message):
        fleetsim.load("flatfish", settings)

import os
from pathlib import Path

import pandas as pd
import pytest

from fleetsim import Scenario


@pytest.fixture(scope="session")
def plaice_folder():
    folder = Path(os.environ.get("FLEETSIM_DATA", "nowhere")) / "assessments" / "plaice"
    if not folder.is_dir():
        pytest.skip("FLEETSIM_DATA does not name the folder of real assessments")
    return folder


@pytest.fixture(scope="session")
def plaice(plaice_folder):
    """North Sea plaice as FLBRP takes it: means of the last three years, on the Beverton-Holt curve."""
    long = pd.read_csv(plaice_folder / "ple4_long.csv").query("age != 'all' and year >= 2015").astype({"age": int})
    slots = {name: rows.pivot(index="age", columns="year", values="data") for name, rows in long.groupby("slot")}
    slots["pattern"] = slots["harvest"] / slots["harvest"].loc[2:6].mean()
    slots["discarded"] = slots["discards.n"] / (slots["discards.n"] + slots["landings.n"])
    keys = {"initial": "stock.n", "natural_mortality": "m", "weight": "stock.wt", "maturity": "mat"}
    keys |= {"landings_weight": "landings.wt", "discard_weight": "discards.wt", "discard_share": "discarded"}
    stock = {key: slots[slot].mean(axis=1).tolist() for key, slot in keys.items()}
    stock |= {"model": "ages", "fbar_ages": [2, 6], "recruitment": "beverton-holt", "a": 1_263_309.6, "b": 93_994.85}
    fleet = {"rule": "fixed", "boats": 20, "catchability": (slots["pattern"].mean(axis=1) / 100).tolist()}
    return Scenario.parse({"stock": stock, "fleets": {"main": fleet}, "regulator": {"blim": 207_288}})

"""`FisheryModel` in Mesa's own tools, as their manual teaches them. Each test holds on Mesa 3.3 and 3.5."""

import gc
import inspect
import multiprocessing

import mesa
import numpy as np
import pandas as pd
import pytest

import fleetsim
from fleetsim import FisheryModel, FleetsimWarning, InputError

pytestmark = pytest.mark.filterwarnings("error::fleetsim.FleetsimWarning", "ignore:The `iterations` keyword")
SEEDS_ITS_RUNS = "rng" in inspect.signature(mesa.batch_run).parameters
NOISY = {"scenario": "gatto-managed", "stock.noise": 0.2, "years": 4}


@pytest.fixture(autouse=True)
def start_method_kept():
    """Mesa 3.5's `batch_run` sets it."""
    before = multiprocessing.get_start_method(allow_none=True)
    yield
    multiprocessing.set_start_method(before, force=True)


def batch(parameters, model=FisheryModel, **options):
    return pd.DataFrame(mesa.batch_run(model, parameters, display_progress=False, **options))


def simulated(policy=None, noise=0.2, **options):
    scenario = fleetsim.load("gatto-managed", {"stock.noise": noise, "years": 4})
    return fleetsim.simulate(scenario, policy, engine="arrays", **options)


def test_a_batch_of_replicates_policies_and_settings_is_what_simulate_gives():
    policies, noises = ["half-escapement", "unregulated"], [0.1, 0.3]
    swept = {"rng": 7, "replicate": range(2), "policy": policies, "stock.noise": noises}
    rows = batch(NOISY | swept, data_collection_period=1)
    assert rows.groupby(["policy", "stock.noise"]).ngroups == 4
    for (policy, noise), found in rows.groupby(["policy", "stock.noise"]):
        expected = simulated(policy, noise, seed=7, replicates=2)
        np.testing.assert_allclose(found[expected.columns].astype(float), expected.astype(float), atol=1e-9)


@pytest.mark.parametrize(
    ("kind", "scenario", "column"), [("boats", "gatto", "catch"), ("farms", "rebuild", "released")]
)
def test_agent_rows_add_up_to_the_fisherys_in_the_same_year(kind, scenario, column):
    settings = {"years": 3} | ({"controls.restock_below": 1e6} if kind == "farms" else {})
    rows = batch({"scenario": scenario, "rng": 1, "agent_rows": kind, **settings}, data_collection_period=1)
    years = rows.groupby("year").agg({column: "first", f"agent_{column}": "sum"})
    expected = fleetsim.simulate(fleetsim.load(scenario, settings), engine="arrays", seed=1)[column]
    assert expected.nunique() == 3
    np.testing.assert_allclose(years, np.transpose([expected, expected]))


def test_iterations_differ_and_each_names_the_seed_that_repeats_it():
    rows = batch(NOISY | {"seed": None}, iterations=3)
    assert rows.catch.nunique() == 3
    assert rows.catch.tolist() == pytest.approx([simulated(seed=seed).catch.iloc[-1] for seed in rows.seed])


@pytest.mark.parametrize("fixed", [{"rng": 4}, *([] if SEEDS_ITS_RUNS else [{}, {"seed": 4}])])
def test_iterations_of_one_replicate_are_warned_of(fixed):
    with pytest.warns(FleetsimWarning, match="every iteration of this batch_run is the same replicate"):
        batch(NOISY | fixed, iterations=2)


def test_a_list_of_seeds_is_used_or_else_warned_of():
    expected = pytest.approx([simulated(seed=seed).catch.iloc[-1] for seed in (1, 2)])
    assert batch(NOISY | {"rng": [1, 2]}).catch.tolist() == expected
    if SEEDS_ITS_RUNS:
        assert batch(NOISY, rng=[1, 2]).catch.tolist() == expected
        with pytest.warns(FleetsimWarning, match='Name the parameter "rng"'):
            batch(NOISY | {"seed": [1, 2]})
    else:
        assert batch(NOISY | {"seed": [1, 2]}).catch.tolist() == expected


def test_a_subclass_with_its_own_arguments_and_collector():
    class Mine(FisheryModel):
        def __init__(self, boats=5, rng=None):
            super().__init__("schaefer", rng=rng, settings={"fleets.main.boats": boats, "years": 2})
            self.datacollector = mesa.DataCollector({"afloat": lambda model: len(model.boats)})

    assert batch({"boats": [3, 4]}, Mine, iterations=2).afloat.tolist() == [3, 4, 3, 4]


def test_a_batchs_models_are_freed():
    def alive():
        gc.collect()
        return sum(type(each) is FisheryModel for each in gc.get_objects())

    before = alive()
    batch(NOISY | {"rng": [1, 2]})
    assert alive() <= before


def test_a_scenario_that_batch_run_took_apart_is_explained():
    with pytest.raises(InputError, match="put one scenario, rule or table in a list"):
        batch({"scenario": fleetsim.load("gatto")})


@pytest.mark.parametrize("given", [{"rng": 3}, {"seed": " 3"}, {"rng": "3"}, {"seed": 3.0}, {"rng": np.int64(3)}])
def test_ways_to_give_one_seed(given):
    model = FisheryModel(**NOISY, **given)
    model.run_model()
    assert model.datacollector.model_vars["catch"] == pytest.approx(simulated(seed=3).catch.tolist())


@pytest.mark.parametrize("state", [np.random.default_rng, np.random.SeedSequence, np.random.PCG64, lambda n: [n, 0]])
def test_numpys_random_states_are_seeds(state):
    first, again, other = (FisheryModel(rng=state(number)).seed for number in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"seed": 1, "rng": 2}, "Give only one"),
        ({"seed": "abc"}, "seed: must be a whole number"),
        ({"rng": [-1]}, "rng: must be a whole number"),
        ({"polcy": "unregulated"}, "Did you mean 'policy'"),
        ({"stock.nois": 0.1}, "Did you mean 'noise'"),
        ({"agent_rows": "boat"}, "Did you mean 'boats'"),
        ({"believes": "gatto"}, "no policy to believe it"),
    ],
)
def test_a_wrong_argument_is_named(given, message):
    with pytest.raises(InputError, match=message):
        FisheryModel(**given)


@pytest.mark.parametrize(
    ("model_params", "seed", "noise"),
    [
        ({}, 5, 0.1),
        ({"rng": {"type": "InputText", "value": "42"}, "stock.noise": {"type": "InputText", "value": "0.3"}}, 42, 0.3),
        ({"scenario": "rebuild", "seed": {"type": "SliderInt", "value": 2, "min": 0, "max": 9, "step": 1}}, 2, 0.1),
    ],
)
def test_solaraviz_steps_and_resets_the_same_fishery_with_a_users_components(model_params, seed, noise):
    solara, widgets = pytest.importorskip("solara"), pytest.importorskip("ipyvuetify")
    from mesa.visualization import SolaraViz, make_plot_component

    shown = []

    def boats(model):
        shown.append(model)
        return solara.Text(f"{len(model.boats)} boats")

    first = FisheryModel("rebuild", "half-escapement", seed=5, **{"stock.noise": 0.1})
    page = SolaraViz(
        first, components=[boats, *([] if model_params else [make_plot_component("stock")])], model_params=model_params
    )
    _, view = solara.render(solara.AppLayout(children=[page]), handle_error=False)
    for label in ("Step", "Reset", "Step"):
        view.find(widgets.Btn, children=[label]).widget.click()
    view.close()
    last = shown[-1]
    assert last is not first
    assert (first.year, last.year, last.seed) == (1, 1, seed)
    expected = fleetsim.simulate(
        fleetsim.load("rebuild", {"stock.noise": noise}), "half-escapement", engine="arrays", seed=seed, years=2
    )
    assert last.stock.sum() == pytest.approx(expected.stock[1])

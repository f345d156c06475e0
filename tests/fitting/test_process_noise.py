"""The fit of a noisy stock, against a grid filter, a closed form and the simulator."""

import numpy as np
import pytest
from grid_filter import grid_log_likelihood
from pytest import approx
from scipy import stats

import fleetsim
from fleetsim.fitting import fit
from fleetsim.fitting.models.schaefer.noisy_stock import NoisyStock
from fleetsim.fitting.models.schaefer.observations import Observations
from fleetsim.fitting.numerics.tempering import Particles

pytestmark = pytest.mark.filterwarnings("ignore::fleetsim.errors.FleetsimWarning")
TRUTH = {"growth": 0.3, "capacity": 8000, "msy": 600, "stock_noise": 0.1, "survey_noise": 0.15}


@pytest.fixture(scope="module")
def table():
    table = fleetsim.simulate(fleetsim.load("open-access", {"years": 25, "substeps": 1, "stock.noise": 0.1}), seed=1)
    random = np.random.default_rng(2)
    table["index"] = 0.001 * table["stock"] * random.lognormal(0, 0.15, 25)
    table["survey"] = (0.05 * table["stock"] * random.lognormal(0, 0.25, 25)).where(table["year"] % 3 == 0)
    return table


@pytest.fixture(scope="module")
def result(table):
    shares = []
    result = fit("schaefer", table[["year", "catch", "index"]], process_noise=True, progress=shares.append)
    assert len(shares) > 3 and sum(shares) == approx(1)
    return result


@pytest.mark.parametrize(
    ("columns", "point", "feedback"),
    [
        (["index"], [0.3, 8000, 1.0, 0.1, 0.15], 0.0),
        (["index"], [0.3, 8000, 1.0, 0.1, 0.15], 0.5),
        (["index"], [0.6, 5000, 0.7, 0.2, 0.1], 0.0),
        (["index", "survey"], [0.2, 12000, 0.9, 0.15, 0.2, 0.3], 0.5),
    ],
)
def test_the_likelihood_is_that_of_a_fine_grid_filter(table, columns, point, feedback):
    catch, indices = table["catch"].to_numpy(), table[columns].to_numpy().T
    padded = np.pad(indices, ((0, 0), (0, 1)), constant_values=np.nan)
    model = NoisyStock(Observations(np.arange(26), catch, 1.0, columns, padded), feedback)
    logs = np.log(point)[:, None]
    around = np.log(model.likeliest(logs).catchability) + np.linspace(-1.2, 1.2, 31)
    exact = grid_log_likelihood(catch, indices, point[:4], point[4:], around, feedback)
    assert model.log_likelihood(logs)[0] == approx(exact, abs=0.1)


def test_a_prior_on_the_last_depletion_weighs_each_path_as_the_grid_filter_does(table):
    catch, index = table["catch"].to_numpy(), table["index"].where(table["year"] >= 15).to_numpy()
    data = Observations(np.arange(26), catch, 1.0, ["index"], np.append(index, np.nan)[None])
    model, point = NoisyStock(data, last_depletion=(np.log(0.1), 0.35)), [0.3, 8000, 1.0, 0.1, 0.15]
    around = np.log(model.likeliest(np.log(point)[:, None]).catchability) + np.linspace(-1.2, 1.2, 31)
    exact = grid_log_likelihood(
        catch,
        index[None],
        point[:4],
        point[4:],
        around,
        0.5,
        lambda last: np.exp(-((np.log(last / 0.1) / 0.35) ** 2) / 2),
    )
    assert model.log_likelihood(np.log(point)[:, None])[0] == approx(exact, abs=0.1)


def test_a_late_index_is_warned_of_until_the_last_depletion_has_a_prior(table):
    late = table[["year", "catch"]].assign(index=table["index"].where(table["year"] >= 15))
    assert "--prior last_depletion" in " ".join(fit("schaefer", late, bootstrap=100).warnings)
    result = fit("schaefer", late, process_noise=True, priors={"last_depletion": (0.03, 0.12)})
    low, high = result.intervals["last_stock"]
    assert low < table["stock"].iloc[-1] < high < 2000 and "No index begins" not in " ".join(result.warnings)


def test_tempering_gives_each_of_two_peaks_its_mass():
    centres, weights, spread = np.array([-1.5, 1.0]), np.array([0.8, 0.2]), 0.05

    def log_likelihood(points):
        return np.logaddexp(*(np.log(weights)[:, None] + stats.norm.logpdf(points[0], centres[:, None], spread)))

    particles = Particles.from_prior(log_likelihood, (2, 1000), np.random.default_rng(0))
    particles.temper(lambda share: None)
    particles.spread(0.99)
    masses, left = weights * stats.norm.pdf(centres, 0, np.hypot(1, spread)), particles.points[0] < 0
    assert left.mean() == approx(masses[0] / masses.sum(), abs=4 * np.sqrt(0.25 / 1000))
    assert [particles.points[0, left].std() / spread, particles.points[1].std()] == approx(
        [1, 1], abs=4 / np.sqrt(1200)
    )


def test_the_intervals_hold_the_simulators_parameters_and_its_stock(table, result):
    assert all(result.intervals[name][0] < true < result.intervals[name][1] for name, true in TRUTH.items())
    history = result.stock_history
    assert table["stock"].between(history["low"], history["high"]).mean() > 0.8


def test_the_scenario_and_the_draws_carry_the_noise_and_the_present_stock(result):
    stock, draws = result.scenario.stock, result.draws
    assert (stock.noise, stock.initial) == approx((result.parameters["stock_noise"], result.parameters["last_stock"]))
    for key, name in (("stock.noise", "stock_noise"), ("stock.initial", "last_stock")):
        assert list(draws[key].quantile([0.025, 0.975])) == approx(result.intervals[name], rel=0.03)


def test_the_present_stock_is_uncertain_even_if_every_parameter_is_known(table):
    known = {name: value for name, value in TRUTH.items() if name != "msy"}
    result = fit("schaefer", table[["year", "catch", "index"]], process_noise=True, fixed=known)
    assert 0.05 < np.log(result.draws["stock.initial"]).std() < 0.2


def test_a_stock_that_lasts_only_by_luck_is_warned_of(table, result):
    given = {"growth": 0.3, "capacity": 2000, "stock_noise": 0.1, "survey_noise": 0.15}
    lucky = fit("schaefer", table[["year", "catch", "index"]], process_noise=True, fixed=given, bootstrap=100)
    assert "shocks average +" in " ".join(lucky.warnings) and "shocks" not in " ".join(result.warnings)

import numpy as np
import pytest

import fleetsim
from fleetsim.experiments.figures.policy import draw_policy
from fleetsim.policies import ConstantF, Escapement, Fixed, Schedule


def test_the_map_shows_the_lever_at_each_stock_and_fleet_size():
    figure = draw_policy("gatto-managed", Escapement(target=500_000), beside=ConstantF(f=0.5))
    first, second = (axes.collections[0] for axes in figure.axes[:2])
    edges = first.get_coordinates()
    stock, boats = np.moveaxis((edges[1:, 1:] + edges[:-1, :-1]) / 2, -1, 0)[:, 1:, 1:]
    mortality = np.log(np.maximum(stock / 500_000, 1))
    assert first.get_array().data[1:, 1:] == pytest.approx(np.minimum(mortality / (0.0035 * boats), 1))
    assert second.get_array().data[1:, 1:] == pytest.approx(np.minimum(0.5 / (0.0035 * boats), 1))


def test_a_fixed_fleet_gets_curves_with_the_optimum_beside():
    (axes,) = draw_policy("fishing-v1", Fixed(quota=0.1)).axes
    (_, held), (stock, best) = (line.get_data() for line in axes.lines)
    assert [text.get_text() for text in axes.get_legend().texts] == ["fixed", "the solved optimum"]
    assert set(held) == {0.1}
    assert np.asarray(best) == pytest.approx(np.maximum(stock - 0.5, 0), abs=0.01)


def test_the_caption_tells_what_is_missing_and_what_is_held():
    plan = Schedule(periods=[{"from_year": 5, "season": 0.25}])
    figure = draw_policy("rebuild", plan, year=5)
    caption = " ".join(figure.get_supxlabel().split())
    assert set(figure.axes[1].lines[0].get_ydata()) == {0.25}
    assert "No optimum is shown: it has 7 state variables" in caption
    assert "restock_below_2 = 900" in caption


def test_numbers_at_age_are_drawn_over_their_ssb():
    def from_numbers(seen):
        stock = seen.scenario.stock
        return {"quota": 0.1 * seen.state @ np.multiply(stock.weight, stock.maturity)}

    figure = draw_policy(fleetsim.load("flatfish", {"years": 4, "first_year": 2024}), from_numbers)
    ssb, quota = figure.axes[1].lines[0].get_data()
    assert figure.axes[1].get_xlabel() == "Surveyed SSB"
    assert np.asarray(quota) == pytest.approx(0.1 * ssb)
    assert "year 2026 of a typical run" in " ".join(figure.get_supxlabel().split())

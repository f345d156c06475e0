"""Code from a notebook's cell, and what a notebook shows of our objects."""

import io
import pydoc
import subprocess
import sys
from html.parser import HTMLParser
from importlib import import_module

import numpy as np
import pytest
from matplotlib.figure import Figure

import fleetsim
from fleetsim import InputError, experiments, policies
from fleetsim.policies.rules.catalogue import RULES

ODD = "<b>$1 & $2</b>"
# As in a notebook, this runs as `__main__`, and has no file.
CELL = """
import multiprocessing, sys
import fleetsim
from fleetsim.experiments.mse.execution import processes

SHARE = 0.5
class Homebody(fleetsim.Boat):
    def offer_days(self, quay):
        return SHARE * quay.season

def law(stock, growth):
    return stock + growth * stock * (1 - stock / 1e4)

stock = {"model": law, "initial": 5000, "parameters": {"growth": 0.3}}
scenario = fleetsim.load("schaefer", {"fleets.main.boat": Homebody, "stock": stock, "years": 3, "substeps": 1})
here = fleetsim.simulate(scenario, engine="agents")
assert here.effort[0] == 7.5
processes.WORTH_SHARING_SECONDS = 0
plan = {"scenarios": dict.fromkeys("ab", scenario), "engines": ["agents"], "replicates": 1, "policies": {"open": {}}}
results = fleetsim.experiments.run(plan, "out", workers=2, report=False)
assert (abs(results.summary["catch"] / here["catch"].mean() - 1) < 1e-12).all()
with multiprocessing.get_context("spawn").Pool(1) as pool:
    assert pool.apply(fleetsim.simulate, [scenario], {"engine": "agents"}).equals(here)
"""


class Homebody(fleetsim.Boat):
    def offer_days(self, quay):
        return quay.season / 2


def test_a_cells_boat_and_law_reach_other_processes(tmp_path):
    run = subprocess.run([sys.executable, "-c", CELL], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr[-2000:]


def test_a_law_that_is_defined_again_leaves_the_earlier_scenario_as_it_was():
    def grown_by(factor):
        stock = {"model": lambda stock: factor * stock, "initial": 100}
        return fleetsim.load("gatto", {"stock": stock, "fleets.main.catchability": 0, "regulator.collapse_below": 1})

    first, second = grown_by(0.5), grown_by(0.1)
    assert fleetsim.simulate(first.with_settings({"years": 2})).stock.tolist() == [100, 50]
    assert fleetsim.simulate(second, years=3).stock.tolist() == pytest.approx([100, 10, 1])


def test_an_experiment_sets_and_sweeps_classes_and_never_takes_them_for_the_same(tmp_path):
    plan = {"scenario": "schaefer", "set": {"years": 2}, "engines": ["agents"], "replicates": 1}
    plan |= {"policies": {"open": {}}, "sweep": {"fleets.main.boat": [fleetsim.Boat, Homebody]}}
    results = experiments.run(plan, tmp_path / "out", report=False)
    assert results.summary["jobs"].tolist() == [15, 7.5]
    with pytest.raises(InputError, match="add --overwrite"):
        experiments.run(plan, tmp_path / "out", report=False)


def test_a_saved_name_from_another_session_is_explained():
    with pytest.raises(InputError, match="was an object in another Python session"):
        fleetsim.simulate(fleetsim.load("gatto", {"fleets.main.boat": "<memory>.py:Mine-1"}), engine="agents")


class Page(HTMLParser):
    """An object's HTML as its rows of cells, its whole text, and its tags."""

    def __init__(self, shown):
        super().__init__()
        self.rows, self.text, self.tags, self.in_cell = [], "", set(), False
        self.feed(shown._repr_html_())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")
            self.in_cell = True

    def handle_endtag(self, tag):
        self.in_cell &= tag not in ("td", "th")

    def handle_data(self, data):
        self.text += data
        if self.in_cell:
            self.rows[-1][-1] += data

    def numbers(self, name):
        return [float(cell.replace(",", "")) for cell in next(row for row in self.rows if row[0] == name)[1:]]


@pytest.mark.filterwarnings("ignore:from the scenario")
def test_a_scenario_shows_its_keys_and_its_warnings_as_text():
    page = Page(fleetsim.load("rebuild", {"description": ODD, "warnings": ["A poor fit."], "stock.noise": 0.25}))
    assert ["stock.noise", "0.25"] in page.rows
    assert ODD in page.text and "b" not in page.tags
    assert "Warning: A poor fit." in page.text


def test_a_score_and_a_fit_show_their_intervals():
    score = policies.score(fleetsim.load("gatto-managed", {"years": 5}), "half-escapement", replicates=20)
    assert Page(score).numbers("objective") == pytest.approx(score.objective, rel=1e-3)
    years = fleetsim.simulate(fleetsim.load("gatto", {"stock.noise": 0.1}), years=20)
    fit = fleetsim.fitting.fit("ricker", years[["year", "stock", "catch"]], bootstrap=200)
    assert Page(fit).numbers("growth") == pytest.approx([fit.parameters["growth"], *fit.intervals["growth"]], rel=1e-3)
    assert all(warning in Page(fit).text for warning in fit.warnings)


def test_ipython_prints_a_table_alone_and_a_line_inside_a_list():
    pretty = pytest.importorskip("IPython.lib.pretty").pretty
    score = policies.score(fleetsim.load("gatto-managed", {"years": 2}), "unregulated", replicates=2)
    assert "chance of collapse" in pretty(score)
    assert pretty([score]) == f"[{score!r}]"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    plan = {"scenario": "gatto-managed", "set": {"years": 6}, "replicates": 30}
    plan["policies"] = {"open": {}, ODD: {"rule": "fixed", "season": 0.3}}
    return experiments.run(plan, tmp_path_factory.mktemp("out"), report=False)


def test_results_show_the_answer_and_each_policy(results):
    page = Page(results)
    assert {row[0] for row in page.rows} == {"Policy", "open", ODD}
    assert " to " in page.rows[1][-2] and "b" not in page.tags


def test_results_offer_figures_that_stand_alone(results):
    figures = results.figures()
    assert all(isinstance(figure, Figure) for figure in figures.values())
    assert figures["Catch by year under open"].axes[0].get_title("left") == "open"
    medians = figures["Stock by year: the median under each policy"]
    assert [text.get_text() for text in medians.legends[0].texts] == ["open", ODD]
    simulated = fleetsim.simulate("gatto-managed", years=6, replicates=30).groupby("year").stock.median()
    np.testing.assert_allclose(medians.axes[0].lines[0].get_ydata(), simulated)
    medians.savefig(io.BytesIO(), format="svg")
    assert medians._repr_png_().startswith(b"\x89PNG")


def test_a_comparison_shows_its_findings_and_offers_its_figures():
    comparison = experiments.compare(fleetsim.load("gatto-managed", {"years": 5}), replicates=3)
    page = Page(comparison)
    assert page.rows and all(finding in page.text for finding in comparison.to_dict()["findings"])
    assert {"trajectories", "gaps"} <= comparison.figures().keys()


@pytest.mark.parametrize("name", ["", ".analysis", ".envs", ".experiments", ".fitting", ".policies"])
def test_completion_lists_every_public_name_and_only_what_is_there(name):
    package = import_module(f"fleetsim{name}")
    assert {*package.__all__, *([] if name else ["analysis", "policies", "__version__"])} <= set(dir(package))
    assert all(hasattr(package, listed) for listed in dir(package))


@pytest.mark.parametrize("rule", RULES.values())
def test_help_on_a_rule_begins_with_every_key(rule):
    start = pydoc.plain(pydoc.render_doc(rule)).partition("Method resolution order")[0].partition("Keys:")[2]
    assert [key for key in rule.model_fields if key not in start] == []

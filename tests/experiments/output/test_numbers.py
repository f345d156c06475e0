"""Rounding errors print as 0, at any scale, and small true values do not."""

from pathlib import Path

import numpy as np
import pytest

from fleetsim.experiments.output.numbers import without_rounding_error

# Schaefer's open-access equilibrium, where revenue and cost cancel but for rounding.
OPEN_ACCESS = {"stock.initial": 1500, "fleets.main.boats": 24.375, "fleets.main.effort_cost": 300.0000000000003}


@pytest.mark.parametrize("unit", [1e-20, 1, 1e20])
def test_the_units_do_not_matter(unit):
    column = unit * np.array([-3.59e-11, 1e-3, 2e5, np.nan, np.inf])
    np.testing.assert_array_equal(without_rounding_error(column, column), [0, *column[1:]])


def test_with_no_scale_a_value_stays():
    assert without_rounding_error([1e-30], [np.nan]).tolist() == [1e-30]


def test_simulate_prints_no_profit_under_open_access(command):
    settings = [part for key, value in OPEN_ACCESS.items() for part in ("--set", f"{key}={value!r}")]
    run = command("simulate", "schaefer", *settings, "--years", "3", "--out", "run.csv")
    assert 0 < abs(np.genfromtxt("run.csv", delimiter=",", names=True)["profit"]).max() < 1e-9
    assert [line.split()[-1] for line in run.out.splitlines()[3:6]] == ["0"] * 3


def test_an_experiment_prints_no_rent_under_open_access(command):
    settings = "\n".join(f'"{key}" = {value!r}' for key, value in OPEN_ACCESS.items())
    policies = '[policies.open]\n[policies.half]\nrule = "fixed"\nseason = 0.5'
    Path("plan.toml").write_text(f'scenario = "schaefer"\nreplicates = 2\n[set]\nyears = 9\n{settings}\n{policies}')
    run = command("run", "plan.toml", "--out", "out")
    summary = np.genfromtxt("out/summary.csv", delimiter=",", names=True, encoding="utf-8-sig")
    assert 0 < abs(summary["rent"]).min() < 1e-9
    assert " rent" in run.out and "e-1" not in run.out

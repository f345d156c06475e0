"""An output replaces a file of its own kind, and nothing else."""

from pathlib import Path

import numpy as np
import pytest

import fleetsim
from fleetsim import InputError, policies

SIMULATE = "simulate schaefer --years 2"
FIT = "fit schaefer log.csv --bootstrap 200"
PROGRAM = b"import fleetsim\nrule = 'mine'\n"
LANDINGS = b"year,catch\n2001,15\n"
PROJECT = b'[project]\nname = "thesis"\n'


@pytest.fixture
def fleetsim_(command):
    """The command, in a folder with a series to fit."""
    table = fleetsim.simulate(fleetsim.load("schaefer", {"fleets.main.boats": 40}), years=20)
    table["index"] = table.stock * np.random.default_rng(0).lognormal(0, 0.02, len(table))
    table.assign(year=table.year + 2000)[["year", "catch", "index"]].to_csv("log.csv", index=False)
    return lambda line: command(*line.split())


@pytest.mark.parametrize(
    ("line", "name", "contents"),
    [
        ("solve schaefer --out mine.py", "mine.py", PROGRAM),
        ("tune schaefer --rule constant-f --out pyproject.toml", "pyproject.toml", PROJECT),
        (f"{SIMULATE} --out landings.csv", "landings.csv", LANDINGS),
        (f"{SIMULATE} --engine arrays --boats-out a.parquet", "a.parquet", b"PAR1 cut short"),
        (f"{SIMULATE} --plot paper.pdf", "paper.pdf", b"%PDF-1.5 a paper"),
        ("analyse schaefer --plot notes.svg", "notes.svg", PROGRAM),
        (f"{FIT} --out pyproject.toml", "pyproject.toml", PROJECT),
        (f"{FIT} --draws landings.csv", "landings.csv", LANDINGS),
        ("compare schaefer --out .", "comparison.json", b'{"mine": 1}'),
        ("run rebuild --out . --overwrite", "report.html", b"<p>My report"),
        ("run rebuild --out . --overwrite", "results.json", b'{"mine": 1}'),
        ("run rebuild --out . --overwrite", "cells.parquet", b"PAR1"),
    ],
)
def test_a_users_file_is_refused_before_the_work(fleetsim_, line, name, contents):
    Path(name).write_bytes(contents)
    result = fleetsim_(line)
    assert (result.status, result.out) == (2, "")
    assert name in result.err and "Choose another" in result.err
    assert Path(name).read_bytes() == contents
    assert {path.name for path in Path().iterdir()} == {name, "log.csv"}


@pytest.mark.parametrize(
    "line",
    [
        f"{SIMULATE} --engine arrays --out a.csv --boats-out b.parquet --plot c.pdf",
        f"{SIMULATE} --plot c.svg",
        f"{FIT} --out a.toml --draws b.csv --plot c.png",
    ],
)
def test_a_command_replaces_what_it_wrote(fleetsim_, line):
    assert [fleetsim_(line).status for _ in range(2)] == [0, 0]


def test_a_policy_replaces_any_policy_or_an_empty_file_and_nothing_else(tmp_path):
    path, rule, learned = tmp_path / "policy", policies.load("half-escapement"), policies.load("learned-rebuild")
    path.touch()
    for policy in (rule, learned, learned, rule):
        policies.save(policy, path)
        assert type(policies.load(path)) is type(policy)
    np.savez(tmp_path / "mine.npz", header=np.arange(3))
    (tmp_path / "fishery.toml").write_text(fleetsim.load("gatto").to_toml())
    for name in ("mine.npz", "fishery.toml"):
        with pytest.raises(InputError, match="is not a policy, and would be lost"):
            policies.save(rule, tmp_path / name)

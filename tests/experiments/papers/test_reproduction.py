"""Every claim of every source holds, and every figure can be drawn."""

import re
from pathlib import Path

import pytest

from fleetsim.experiments.output import style
from fleetsim.experiments.papers.misprints import MISPRINTS
from fleetsim.experiments.papers.reproduction import SOURCES, reproduce

ROOT = Path(__file__).parents[3]
MANUAL = (ROOT / "docs/model/papers.md").read_text(encoding="utf-8")


def counts_in_the_manual(row):
    """The claims, and those stated, derived and corrected."""
    return [int(count) for count in re.search(rf"^\| {row} \|( \d+ \|){{4}}", MANUAL, re.M)[0].split("|")[2:6]]


@pytest.mark.parametrize("name", SOURCES)
def test_a_source_is_reproduced(name):
    reproduction = reproduce([SOURCES[name]])
    claims, exhibits = reproduction.claims(), reproduction.exhibits[name]
    assert reproduction.failures == []

    by_basis = [reproduction.count(basis) for basis in ("source", "derived", "corrected")]
    assert counts_in_the_manual(name.capitalize()) == [len(claims), *by_basis]
    assert {claim.misprint for claim in claims} - {None} == {one for one in MISPRINTS if one.source == name}
    assert len({exhibit.name for exhibit in exhibits}) == len(exhibits)
    assert exhibits[-1].name == "agents"
    assert all(exhibit.numbers for exhibit in exhibits)

    with style.styled():
        for exhibit in exhibits:
            for axes in exhibit.draw().axes if exhibit.draw else []:
                assert axes.has_data(), exhibit.name
                assert any(twin.get_xlabel() for twin in axes.get_shared_x_axes().get_siblings(axes)), exhibit.name
                assert any(twin.get_ylabel() for twin in axes.get_shared_y_axes().get_siblings(axes)), exhibit.name


def test_the_manual_lists_every_misprint():
    assert [one for one in MISPRINTS if f"{one.source.capitalize()}, {one.where}" not in MANUAL] == []


def test_the_readme_gives_the_manuals_totals():
    totals = [
        sum(column) for column in zip(*(counts_in_the_manual(name.capitalize()) for name in SOURCES), strict=True)
    ]
    readme = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
    sentence = re.search(r"(\d+) claims: (\d+) that the sources state, (\d+) that we derived.*? and (\d+) ", readme)
    assert [int(count) for count in sentence.groups()] == counts_in_the_manual("All") == totals

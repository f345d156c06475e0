"""Every public name is described with an example that runs, and docs/reference/api.md is current."""

import doctest
import inspect
import re
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest

import fleetsim
from fleetsim.experiments.summaries.api_reference import reference_page
from fleetsim.experiments.summaries.docstrings import PACKAGES, Docstring, documented, public_names
from fleetsim.scenario.documented_keys import keys_of
from fleetsim.support.toml_tables import Table

ROOT = Path(__file__).parents[1]
NEEDS = dict.fromkeys(["SB3VecEnv", "from_sb3", "train"], ("stable_baselines3",))
NEEDS |= {"parallel_env": ("pettingzoo",), "SB3GameEnv": ("stable_baselines3", "pettingzoo")}
# Users get these from fleetsim, so the arguments that make them are not described.
NOT_MADE_BY_USERS = {"Farm", "Regulator", "Fit", "ImportedAssessment"}


def installed(package):
    names = [name for name in public_names(package) if all(map(find_spec, NEEDS.get(name, ())))]
    return {name: getattr(import_module(package), name) for name in names}


def listed(docstring, section):
    return [name for names, _ in docstring.entries(section) for name in names]


def faults_of(name, value, pinned_members):
    found = documented(name, value)
    if not doctest.DocTestParser().get_examples(found.docstring.sections.get("Example", "")):
        yield f"{name} has no example"
    is_table = inspect.isclass(value) and issubclass(value, Table)
    if found.parameters is not None and not is_table and name not in NOT_MADE_BY_USERS:
        parameters, described = inspect.signature(value).parameters, listed(found.docstring, "Args")
        yield from (f"{name}({key}) is not described" for key in parameters if key not in described)
        yield from (f"{name} has no parameter {key}" for key in described if key not in parameters)
    if not inspect.isclass(value):
        return
    described = {*listed(found.docstring, "Attributes"), *(member.name for member in found.members)}
    described |= {key.name for key in keys_of(value)} if is_table else set()
    described |= {key for base in value.__mro__ if not base.__module__.startswith("fleetsim") for key in vars(base)}
    yield from (f"{name}.{key} is not described" for key in pinned_members if key not in described)
    for member in found.members:
        quoted = re.findall(r"`(\w+)", member.docstring.prose + found.docstring.prose)
        for key in (each.partition("=")[0] for each in member.parameters or () if not each.startswith("*")):
            if key not in quoted:
                yield f"{name}.{member.name}({key}) is not described"


@pytest.mark.parametrize("package", PACKAGES)
def test_every_name_has_an_example_and_describes_its_parameters_and_members(package):
    pinned = (ROOT / "tests/released/interface.txt").read_text(encoding="utf-8")
    assert set(re.findall(rf"^{package}\.(\w+)$", pinned, re.MULTILINE)) <= set(public_names(package))
    faults = [
        fault
        for name, value in installed(package).items()
        for fault in faults_of(name, value, re.findall(rf"^{package}\.{name}\.(\w+)$", pinned, re.MULTILINE))
    ]
    assert faults == []


def carelessly_described(stock, effort):
    """Args that have fallen behind.

    Args:
        stock, boats: One is gone.
    """


def test_a_missing_example_and_a_missing_or_stale_parameter_are_found():
    assert list(faults_of("f", carelessly_described, [])) == [
        "f has no example",
        "f(effort) is not described",
        "f has no parameter boats",
    ]


@pytest.mark.filterwarnings("error::fleetsim.FleetsimWarning")
@pytest.mark.parametrize("package", PACKAGES)
def test_the_examples_print_what_they_show(package, tmp_path, monkeypatch):
    imported = {name.rpartition(".")[2]: import_module(name) for name in PACKAGES}
    runner, report = doctest.DocTestRunner(verbose=False), []
    for number, (name, value) in enumerate(installed(package).items()):
        (tmp_path / str(number)).mkdir()
        monkeypatch.chdir(tmp_path / str(number))
        example = doctest.DocTestParser().get_doctest(value.__doc__, imported | {"__name__": name}, name, None, None)
        assert runner.run(example, out=report.append).attempted, f"help({name}) shows no example"
    assert not runner.failures, "".join(report)


def test_the_common_parameters_are_described_once():
    common = listed(Docstring.parse(fleetsim.__doc__), "Common parameters")
    assert {"scenario", "policy", "engine", "seed", "replicates", "progress"} <= set(common)


def test_the_page_is_current():
    pytest.importorskip("stable_baselines3")
    assert (ROOT / "docs/reference/api.md").read_text(encoding="utf-8") == reference_page(), (
        "regenerate it, as the page says"
    )

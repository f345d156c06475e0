"""`list`, `show` and `simulate`."""

import subprocess
import sys

import pytest

from fleetsim.experiments.cli import app


@pytest.mark.parametrize("name", [entry.name or entry.callback.__name__ for entry in app.registered_commands])
def test_every_help_gives_an_example(command, name):
    assert f"Example: fleetsim {name}" in " ".join(command(name, "--help").out.split()).replace("Examples", "Example")


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], ["numpy", "pydantic"]),
        (["simulate", "rebuild"], ["mesa", "torch", "matplotlib", "scipy", "gymnasium"]),
    ],
)
def test_a_command_imports_only_what_it_uses(arguments, unwanted):
    trace = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "fleetsim", *arguments], capture_output=True, text=True, check=True
    )
    imported = {line.rpartition("|")[2].strip() for line in trace.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & set(unwanted)


def test_a_path_that_the_system_refuses_exits_2(command):
    name = "a" * 300 + ".csv"
    assert command("simulate", "gatto", "--out", name).status == command("show", name).status == 2

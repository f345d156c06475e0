"""What `fleetsim dashboard` refuses before it serves anything."""

import socket
from importlib import metadata
from pathlib import Path

import pytest


@pytest.fixture
def installed(monkeypatch):
    """The versions that the command finds. It stops before importing them, so these tests need no extra."""
    versions = {"solara": "1.58", "solara-assets": "1.58", "altair": "6", "ipyvuetify": "1.12", "ipyvue": "1.13"}
    ours, real = set(versions), metadata.version

    def version(name):
        if name in ours and name not in versions:
            raise metadata.PackageNotFoundError(name)
        return versions.get(name) or real(name)

    monkeypatch.setattr(metadata, "version", version)
    return versions


@pytest.mark.parametrize("package", ["solara", "solara-assets"])
def test_the_missing_extra(command, installed, package):
    del installed[package]
    result = command("dashboard")
    assert result.status == 2
    assert f"needs {package}," in result.err
    assert 'pip install ".[dashboard]"' in result.err


def test_a_widget_library_that_would_crash(command, installed):
    installed["ipyvuetify"] = "3.0.0"
    result = command("dashboard")
    assert result.status == 2
    assert "ipyvuetify below version 3" in result.err


def test_a_port_in_use(command, installed):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = command("dashboard", "--port", port)
    assert (result.status, result.out) == (2, "")
    assert f"port {port} is in use. Choose another" in result.err


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--port", "70000"], "from 0 to 65535"),
        (["rebiuld"], "Did you mean 'rebuild'?"),
        (["--set", "stock.nois=1"], "Did you mean 'noise'?"),
        (["--seed", "-1"], "--seed: must be a whole number"),
        (["--policy", "unregulated", "--policy", "lost.toml"], "'lost.toml' is neither a file"),
        (["gatto", "--policy", "restock.toml"], "policy 'restock.toml': restock_below: has no hatchery"),
    ],
)
def test_bad_input(command, installed, arguments, complaint):
    Path("restock.toml").write_text('rule = "fixed"\nrestock_below = 5\n')
    result = command("dashboard", "--port", 0, *arguments)
    assert (result.status, result.out) == (2, "")
    assert complaint in result.err

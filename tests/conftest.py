import os
from types import SimpleNamespace

import pytest

# Tests run side by side, so each keeps to one thread.
os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run `fleetsim ...` in an empty folder, and return its exit status and output."""
    from fleetsim.experiments.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = 0
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return SimpleNamespace(status=status, **capsys.readouterr()._asdict())

    return run

import pytest

from fleetsim import experiments


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(tmp_path):
    """Run an experiment, given as keywords, without drawing its report."""

    def run(out="out", *, options=None, **keys):
        keys = {"scenario": "gatto-managed", "replicates": 20, "policies": {"open": {}}} | keys
        keys = {key: value for key, value in keys.items() if value is not None}
        keys["set"] = ({"years": 12} if keys.get("scenario") == "gatto-managed" else {}) | keys.get("set", {})
        return experiments.run(keys, tmp_path / out, **{"report": False} | (options or {}))

    return run

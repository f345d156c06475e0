import json
import pickle
import zipfile

import numpy as np
import pytest

import fleetsim
from fleetsim import policies
from fleetsim.policies.saved import archive

SHORT = {"years": 8}


@pytest.fixture(scope="module")
def solved():
    return policies.solve(fleetsim.load("gatto-managed", SHORT), nodes=8, lever_nodes=5).policy


@pytest.fixture
def file(solved, tmp_path):
    policies.save(solved, tmp_path / "policy.npz")
    return tmp_path / "policy.npz"


def rewrite(file, header=None, **arrays):
    with np.load(file) as old:
        entries = dict(old) | arrays
    entries["header"] = np.array(json.dumps(json.loads(entries["header"].item()) | (header or {})))
    np.savez(file, **{name: values for name, values in entries.items() if values is not None})


@pytest.mark.parametrize(("name", "engine"), [("a.npz", "aggregate"), ("a.toml", "arrays"), ("a", "agents")])
def test_it_is_written_to_exactly_its_name_and_acts_the_same_on_any_engine(solved, tmp_path, name, engine):
    policies.save(solved, tmp_path / name)
    assert [path.name for path in tmp_path.iterdir()] == [name]
    before, after = (fleetsim.simulate("gatto-managed", p, engine=engine, years=8) for p in (solved, tmp_path / name))
    assert before.equals(after)
    assert before.season.nunique() > 2


def test_a_file_cut_off_anywhere_says_so(file):
    data = file.read_bytes()
    for length in [0, 1, 2, 3, 4, *range(5, len(data), 61), len(data) - 1]:
        file.write_bytes(data[:length])
        with pytest.raises(fleetsim.InputError, match=r"policy\.npz: is cut off or damaged"):
            policies.load(file)


def test_a_changed_byte_is_refused_or_changes_nothing(file, solved):
    data, refused = file.read_bytes(), 0
    for place in range(0, len(data), 7):
        file.write_bytes(data[:place] + bytes([data[place] ^ 0xFF]) + data[place + 1 :])
        try:
            assert np.array_equal(policies.load(file).actions, solved.actions)
        except fleetsim.InputError:
            refused += 1
    assert refused > len(data) / 14


@pytest.mark.parametrize(
    ("header", "arrays", "message"),
    [
        ({"format_version": 2}, {}, "Upgrade fleetsim"),
        ({"kind": "oracle"}, {}, "no policy of the kind 'oracle'"),
        ({"details": {}}, {}, "variables: is missing"),
        (
            {"details": {"unfished": 1, "variables": [{"name": "x", "source": "boats", "column": 3}]}},
            {},
            "not those of its fishery",
        ),
        ({}, {"actions": None}, "no array 'actions'"),
        ({}, {"actions": np.zeros((1, 3, 1))}, "has the shape"),
        ({}, {"actions": np.full((1, 64, 1), np.nan)}, "finite numbers"),
        ({}, {"nodes_1": np.zeros(8)}, "out of order"),
        ({}, {"actions": np.array([{}], dtype=object)}, "holds a pickle"),
    ],
)
def test_wrong_contents_are_named(file, header, arrays, message):
    rewrite(file, header, **arrays)
    with pytest.raises(fleetsim.InputError, match=message):
        policies.load(file)


def test_other_programs_files_are_named_as_such(tmp_path):
    np.savez(tmp_path / "data.npz", x=np.ones(3))
    np.savez(tmp_path / "headed.npz", header=np.ones(3))
    np.save(tmp_path / "data.npy", np.ones(3))
    (tmp_path / "model.pkl").write_bytes(pickle.dumps({}))
    for path in tmp_path.iterdir():
        with pytest.raises(fleetsim.InputError, match="is not a fleetsim policy"):
            policies.load(path)
    with zipfile.ZipFile(tmp_path / "ppo.zip", "w") as model:
        model.writestr("policy.pth", "")
    with pytest.raises(fleetsim.InputError, match="stable-baselines3"):
        policies.load(tmp_path / "ppo.zip")


def test_a_file_that_unpacks_to_too_much_is_refused(file, monkeypatch):
    with np.load(file) as old:
        entries = dict(old)
    np.savez_compressed(file, **entries, padding=np.zeros(300_000))
    monkeypatch.setattr(archive, "MOST_BYTES", 1_000_000)
    with pytest.raises(fleetsim.InputError, match="unpacks to 2 MB"):
        policies.load(file)


@pytest.mark.parametrize(
    ("scenario", "settings", "message"),
    [
        ("rebuild", {}, "observations differ"),
        ("schaefer", {}, "unfished stock of 1,000,000"),
        ("gatto", {"regulator.bounds.season": [0, 0.5]}, "beyond this scenario's regulator.bounds"),
        ("depensation", {}, "without hatcheries"),
        ("gatto", {"fleets.rival": {"rule": "fixed", "boats": 1, "catchability": 0.001}}, "'rival'"),
        ("gatto", {"regulator.levers": ["quota"]}, r"add --set 'regulator.levers=\[.season.\]'$"),
    ],
)
def test_a_scenario_with_other_observations_or_levers_is_refused(file, scenario, settings, message):
    with pytest.raises(fleetsim.InputError, match=message):
        fleetsim.simulate(fleetsim.load(scenario, settings), file)

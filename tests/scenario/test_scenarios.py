"""Loading scenarios: as people save them, and with the mistakes that people make."""

import tomllib

import numpy as np
import pytest

import fleetsim
from fleetsim.scenario.loading import SHIPPED
from fleetsim.support.files import shipped_files

TEXT = (SHIPPED / "gatto.toml").read_text().replace("A virgin stock", "Côte d’Azur")


@pytest.mark.parametrize("name", shipped_files(SHIPPED))
def test_a_shipped_scenario_survives_being_saved(name):
    scenario = fleetsim.load(name)
    assert scenario.description
    assert fleetsim.load(tomllib.loads(scenario.to_toml())) == scenario


def test_a_guessed_code_page_is_said_and_spoils_only_its_own_bytes(tmp_path):
    (tmp_path / "s.toml").write_bytes(b"# caf\xe9\n" + TEXT.encode())
    with pytest.warns(fleetsim.FleetsimWarning, match="line 1 is not UTF-8.*café"):
        assert fleetsim.load(tmp_path / "s.toml").description.startswith("Côte d’Azur")


@pytest.mark.filterwarnings("ignore:.*is not UTF-8")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_any_common_encoding_reads_like_a_clean_file(tmp_path, encoding, newline):
    (tmp_path / "s.toml").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert fleetsim.load(tmp_path / "s.toml") == fleetsim.load(tomllib.loads(TEXT))


def test_settings_take_numpy_values_list_entries_and_removals():
    settings = {"stock.initial": np.array([1.0, 2, 3]), "stock.survival.2": np.float64(0.5), "controls.season": None}
    scenario = fleetsim.load("rebuild", settings | {"years": np.int64(7)})
    assert (scenario.stock.initial, scenario.stock.survival, scenario.years) == ((1, 2, 3), (0.6, 0.5), 7)
    assert scenario.controls.season is None


@pytest.mark.parametrize("last_table", ["[controls]", "[fleets.other]\nrule = 'fixed'", "[[changes]]"])
def test_a_top_level_key_added_at_the_end_of_a_file_is_told_where_it_belongs(tmp_path, last_table):
    (tmp_path / "bay.toml").write_text(f"{fleetsim.load('gatto').to_toml()}\n{last_table}\nsubsteps = 2\n")
    with pytest.raises(fleetsim.InputError, match=r"\.substeps: belongs at the top level"):
        fleetsim.load(tmp_path / "bay.toml")


def change(key, **keys):
    return f"changes=[{{key='{key}', {', '.join(f'{k}={v}' for k, v in ({'from_year': 1} | keys).items())}}}]"


@pytest.mark.parametrize(
    ("name", "setting", "words"),
    [
        ("gatto", "stock.grwoth=1", ["stock.grwoth", "Did you mean 'growth'"]),
        ("gatto", "yaers=3", ["yaers", "'years'"]),
        ("gatto", "controls.seson=1", ["controls.seson", "'season'"]),
        ("gatto", "fleets.mian.boats=3", ["fleets.mian", "'main'"]),
        ("gatto", "stock.model=rickr", ["stock.model", "'ricker'"]),
        ("gatto", "harvest.equation=liner", ["harvest.equation", "'linear'"]),
        ("gatto", "fleets.main.survival=1.2", ["fleets.main.survival", "from 0 to 1"]),
        ("gatto", "stock.growth=nan", ["stock.growth", "nan"]),
        ("gatto", "stock.capacity=inf", ["stock.capacity", "inf"]),
        ("gatto", "stock.growth=true", ["stock.growth", "number"]),
        ("gatto", "stock.growth='1'", ["stock.growth", "without quotes"]),
        ("gatto", "controls.quota=nan", ["controls.quota", '"off"']),
        ("gatto", "years=2.5", ["years", "whole"]),
        ("gatto", "years=100001", ["years", "100,000"]),
        ("schaefer", "substeps=1001", ["substeps", "1,000"]),
        pytest.param("schaefer", f"stock.growth={[1] * 1001}", ["1,001 classes", "1,000"], id="classes"),
        ("rebuild", "stock.initial=[1,2]", ["stock.initial", "needs 3"]),
        ("rebuild", "stock.survival=[0.1,0.2,0.3]", ["stock.survival", "needs 2"]),
        ("rebuild", "controls.restock_below=[1,2]", ["controls.restock_below", "needs 3"]),
        ("rebuild", "controls.min_class=4", ["controls.min_class", "1 to 3"]),
        ("rebuild", "farms.stock.harvest_first=true", ["farms.stock.harvest_first", "Remove"]),
        ("gatto", "fleets.main.catchability=[1,2]", ["fleets.main.catchability", "needs 1"]),
        ("gatto", "controls.restock_below=5", ["controls.restock_below", "hatchery"]),
        ("gatto", "controls.min_class=1", ["controls.min_class", "one class"]),
        ("schaefer", "controls.licences=5", ["controls.licences", "effort_cap"]),
        ("gatto", "controls.season={mian=0.5}", ["controls.season.mian", "'main'"]),
        ("gatto", "regulator.levers=['farm_harvest']", ["regulator.levers", "hatchery"]),
        ("gatto", "regulator.bounds.season=[0.8,0.2]", ["regulator.bounds.season", "below"]),
        ("gatto", "regulator.objective=welfare", ["regulator.objective", "ces"]),
        ("gatto", "substeps=4", ["substeps", "ricker", "substeps = 1"]),
        ("gatto", "fleets.main.entry=0.1", ["fleets.main.entry", "open-access"]),
        ("gatto", "market.expenditure=5", ["market.expenditure", "ces"]),
        ("gatto", "market.farm_price=5", ["market.farm_price", "no farms"]),
        ("gatto", "fleets.main.fine=5", ["fleets.main.inspection", "both"]),
        ("gatto", "fleets.main.switch_rate=0.1", ["switch_rate", "no fleet"]),
        ("aquaculture", "farms.feed_class=3", ["farms.feed_class", "1 to 2"]),
        ("capture-only", "market.min_farmed_weight=0.1", ["min_farmed_weight", "feed farms"]),
        ("gatto", change("stock.capcity", trend=0.1), ["changes.1.key", "'stock.capacity'"]),
        ("gatto", change("stock.initial", value=1), ["changes.1.key", "move during a run"]),
        ("gatto", change("stock.growth"), ["changes.1", "`value` or `trend`"]),
        ("gatto", change("stock.growth", value=-1), ["changes.1.value", "at least 0"]),
        ("gatto", change("stock.growth", value=1, until_year=1), ["changes.1.until_year", "after"]),
        ("gatto", change("fleets.main.survival", trend=0.01), ["changes.1", "until_year"]),
        ("gatto", "format_version=2", ["format_version", "Upgrade"]),
        ("gatto", "stock=3", ["stock", "table"]),
        ("gatto", "years.x=3", ["years.x", "single value"]),
        ("gatto", "years", ["KEY=VALUE"]),
    ],
)
def test_bad_input_names_the_key_and_the_cure_and_writes_nothing(command, tmp_path, name, setting, words):
    result = command("simulate", name, "--set", setting, "--out", "out.csv")
    assert (result.status, result.out, list(tmp_path.iterdir())) == (2, "", [])
    for word in words:
        assert word in result.err


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", ["stock: is missing", "fleets: is missing"]),
        (TEXT.replace("= 0.9", "= 0,9").encode(), ["line 15", "0,9", "0.5"]),
        (TEXT.replace('"ricker"', "“ricker”").encode(), ["curly quotes"]),
        (TEXT.replace("model =", "modle =").encode(), ["stock.model", "'modle'"]),
        (bytes(range(256)), ["s.toml"]),
        pytest.param(b"#" * 1_000_001, ["1 MB"], id="large"),
        pytest.param(b"a = " + b"[" * 5000 + b"]" * 5000, ["s.toml", "nested"], id="deep"),
    ],
)
def test_a_bad_file_names_its_cause(command, tmp_path, content, words):
    (tmp_path / "s.toml").write_bytes(content)
    result = command("simulate", "s.toml")
    assert result.status == 2
    for word in words:
        assert word in result.err


@pytest.mark.parametrize(
    ("setting", "word"),
    [
        ("fleets.main.savings=5", "exit"),
        ("fleets.main.recall=0.1", "stay_in_port"),
        (change("stock.growth", from_year=99, value=1), "after the run"),
    ],
)
def test_a_setting_that_does_nothing_warns(command, setting, word):
    result = command("simulate", "gatto", "--set", setting)
    assert result.status == 0
    assert word in result.err


def test_a_law_of_ones_own_runs_only_when_simulated(tmp_path):
    (tmp_path / "law.py").write_text(
        "import pathlib\npathlib.Path(__file__).with_name('ran').touch()\n"
        "def pella(stock, r, k, shape, dt):\n    return stock + dt * r * stock * (1 - (stock / k) ** shape)\n"
    )
    own = {"model": "law.py:pella", "initial": 8000, "parameters": {"r": 0.3, "k": 8000, "shape": 1}}
    text = fleetsim.load("open-access", {"stock": own}).to_toml()
    (tmp_path / "s.toml").write_text(text.replace(text.split('model = "')[1].split('"')[0], "law.py:pella"))
    scenario = fleetsim.load(tmp_path / "s.toml")
    assert not (tmp_path / "ran").exists()
    ours, theirs = fleetsim.simulate("open-access"), fleetsim.simulate(scenario)
    np.testing.assert_allclose(theirs.astype(float), ours.astype(float), rtol=1e-9, atol=1e-7)
    with pytest.raises(fleetsim.RunError, match=r"law\.py:pella failed"):
        fleetsim.simulate(scenario.with_settings({"stock.parameters.shape": None}))

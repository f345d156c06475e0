import fleetsim
from fleetsim.experiments.figures.trajectory import draw_trajectory


def lines_by_panel(name, settings):
    scenario = fleetsim.load(name, {"years": 3, "first_year": 2024} | settings)
    table = fleetsim.simulate(scenario)
    return table, {axes.get_ylabel(): axes.lines for axes in draw_trajectory(table, scenario, name).axes}


def test_any_stock_is_drawn_over_calendar_years():
    table, lines = lines_by_panel("mixed-fishery", {})
    assert [list(line.get_xdata()) for line in lines["Stock"]] == [[2024, 2025, 2026]] * 3
    assert list(lines["Catch"][2].get_ydata()) == list(table.catch_2)


def test_an_assessed_stock_is_drawn_in_its_own_terms():
    table, lines = lines_by_panel("flatfish", {"controls.quota": 60_000})
    columns = {"SSB": "ssb", "Recruits (age 1)": "recruits", "Fbar (ages 2 to 6)": "mortality", "Quota": "quota"}
    for label, column in (columns | {"Landings": "landings", "Discards": "discards"}).items():
        assert list(lines[label][0].get_ydata()) == list(table[column])
    assert set(lines["SSB"][1].get_ydata()) == {80_000}

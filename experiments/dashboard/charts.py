"""The charts, as options for ECharts, which draws them in the browser and so keeps up with Play."""

import math
from typing import Any, TypeAlias

from fleetsim.experiments.dashboard.live import RunSoFar, Snapshot
from fleetsim.experiments.dashboard.sliders import as_text
from fleetsim.experiments.output.numbers import round_step
from fleetsim.experiments.output.style import BLUE, GREEN, GREY, ORANGE, PURPLE
from fleetsim.experiments.output.terms import TRADE_COLUMNS
from fleetsim.scenario import Scenario

Option: TypeAlias = dict[str, Any]

_AXIS_GROWS_BY, _MOST_POINTS, _MOST_TICKS = 100, 1000, 5
_GRID_LINE = "rgba(138, 138, 138, 0.18)"


def titles(fishery: Scenario, trades: bool = False) -> dict[str, str]:
    """The columns that are charted over time."""
    fleet = {"boats": "Fleet (boats)", "effort": "Effort (boats × season)"}
    money = {"profit": "Fleet profit"} | (TRADE_COLUMNS if trades else {})
    return fishery.stock.fish_columns | fleet | fishery.stock.fishing_columns | money


def over_time(snapshot: Snapshot, name: str, fishery: Scenario, blim: float | None = None) -> Option:
    """One column of the trajectory on both engines, with a mark in each year that the visitor moved a lever."""
    last = min(fishery.years, _AXIS_GROWS_BY * (1 + snapshot.year // _AXIS_GROWS_BY))
    agents, aggregate = _lines(*([[year, _short(v)] for year, v in enumerate(c.series(name))] for c in _both(snapshot)))
    agents["markLine"] = {
        "symbol": "none",
        "silent": True,
        "label": {"show": False},
        "lineStyle": {"color": PURPLE, "type": "dotted", "width": 1.5},
        "data": [{"xAxis": year} for year, _ in snapshot.moves],
    }
    if name == "ssb" and blim is not None:
        aggregate["markLine"] = {
            "symbol": "none",
            "silent": True,
            "label": {"formatter": "Blim", "position": "insideEndTop", "color": GREY},
            "lineStyle": {"color": GREY, "type": "solid"},
            "data": [{"yAxis": _short(blim)}],
        }
    across = _year_axis(fishery.year_labels[: last + 1])
    return _chart(across, _axis(), [agents, aggregate], tooltip={"trigger": "axis", "confine": True})


def _year_axis(years: range) -> Option:
    """Points on it count from 0, whatever its labels."""
    pointer = {"label": {"precision": 0, "formatter": "Year {value}"}}
    axis = _axis(name="Year", min=0, max=len(years) - 1, minInterval=1, splitLine={"show": False}, axisPointer=pointer)
    if years[0]:  # as categories, since ECharts would write the number 2024 as 2,024
        axis |= {"type": "category", "data": list(map(str, years)), "boundaryGap": False}
        axis["axisTick"] = {"alignWithLabel": True}
        axis["axisLabel"]["interval"] = round_step(len(years) - 1, _MOST_TICKS) - 1
    return axis


def phase_plane(snapshot: Snapshot, size: str, label: str) -> Option:
    """Boats against the column of the stock's size. A dot marks where each engine is now."""
    paths = [
        [[_short(stock), _short(boats)] for stock, boats in zip(c.series(size), c.series("boats"), strict=False)]
        for c in _both(snapshot)
    ]
    return _chart(_axis(name=label, splitNumber=3), _axis(), list(_lines(*paths)))


def farms(snapshot: Snapshot, hatcheries: bool) -> Option:
    """A bar for each farm: what it released last year, and what it sold."""
    individuals = snapshot.individuals
    flows = [("released", GREEN, [farm.released for farm in individuals.farms])] if hatcheries else []
    flows.append(("sold", GREY, [farm.output for farm in individuals.farms]))
    series: list[Option] = [
        {"type": "bar", "stack": "farm", "name": name, "color": colour, "data": list(map(_short, values))}
        for name, colour, values in flows
    ]
    # Unseen, it holds the axis at the recent peak, so that bars can be compared from year to year.
    series.append(
        {"type": "scatter", "symbolSize": 0, "tooltip": {"show": False}, "data": [_short(individuals.peak_farm)]}
    )
    numbers = _axis(
        name="Farm", type="category", data=list(range(1, len(individuals.farms) + 1)), splitLine={"show": False}
    )
    return _chart(numbers, _axis(splitNumber=3), series, tooltip={"trigger": "axis", "confine": True})


def describe_moves(snapshot: Snapshot, labels: dict[str, str], years: range) -> list[str]:
    """A phrase for each lever that was moved or handed back, in order."""
    phrases, before = [], dict[str, Any]()
    for year, held in snapshot.moves:
        for lever, label in labels.items():
            if held.get(lever) != before.get(lever):
                phrases.append(
                    f"year {years[year]}, {label.lower()} {as_text(held[lever]) if lever in held else 'handed back'}"
                )
        before = held
    return phrases


def _both(snapshot: Snapshot) -> tuple[RunSoFar, RunSoFar]:
    return snapshot.agents, snapshot.aggregate


def _short(value: float) -> float | None:
    return float(f"{value:.5g}") if math.isfinite(value) else None


def _lines(agents: list[Any], aggregate: list[Any]) -> tuple[Option, Option]:
    def line(name: str, points: list[Any], colour: str, style: Option, dot: int) -> Option:
        thinned = points[:-1][:: 1 + len(points) // _MOST_POINTS]
        head = [{"value": point, "symbol": "circle", "symbolSize": dot} for point in points[-1:]]
        data = thinned + head
        return {"type": "line", "name": name, "color": colour, "lineStyle": style, "symbol": "none", "data": data}

    return (
        line("agents", agents, BLUE, {"width": 2.5}, 9),
        line("aggregate", aggregate, ORANGE, {"width": 1.8, "type": [5, 3]}, 5),
    )


def _axis(**keys: Any) -> Option:
    return {
        "type": "value",
        "splitNumber": 4,
        "nameLocation": "middle",
        "nameGap": 22,
        "nameTextStyle": {"color": GREY},
        "axisLabel": {"color": GREY, "hideOverlap": True},
        "axisLine": {"lineStyle": {"color": GREY}},
        "splitLine": {"lineStyle": {"color": _GRID_LINE}},
    } | keys


def _chart(across: Option, up: Option, series: list[Any], **keys: Any) -> Option:
    grid = {"left": 4, "right": 34, "top": 10, "bottom": 18, "containLabel": True}
    return {"animation": False, "grid": grid, "xAxis": across, "yAxis": up, "series": series, **keys}

"""The report's figures, each made to stand alone."""

import re
from collections.abc import Iterator
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fleetsim.experiments.mse.report.page import section
from fleetsim.experiments.mse.report.panels import Picture, SeriesStyle, series_styles
from fleetsim.experiments.mse.report.scenario_results import by_scenario
from fleetsim.experiments.mse.stored import StoredRun
from fleetsim.experiments.output import style

_FINDINGS = re.compile(r"(\. On the front: |: green in ).*")  # they end some pictures' words, and are no part of a name


@style.styled()
def single_figures(stored: StoredRun) -> dict[str, Figure]:
    scenarios, runs = by_scenario(stored), stored.kept_runs()
    figures = {}
    for results in scenarios:
        for picture in _pictures_in(section(results, runs[runs["scenario"] == results.name], drawn=True)):
            name = f"{results.name}: " * (len(scenarios) > 1) + _FINDINGS.sub("", picture.words)
            figures[name] = _with_heading_or_key(picture, picture.key or series_styles(results))
    return figures


def _pictures_in(part: Any) -> Iterator[Picture]:
    if isinstance(part, Picture):
        yield part
    elif isinstance(part, dict | list | tuple):
        for inner in part.values() if isinstance(part, dict) else part:
            yield from _pictures_in(inner)


def _with_heading_or_key(picture: Picture, key: dict[str, SeriesStyle]) -> Figure:
    figure = picture.figure
    figure.set_layout_engine("constrained")
    if picture.heading:
        figure.set_size_inches(4.4, 3.2)
        figure.axes[0].set_title(style.shortened(picture.heading))
    else:
        figure.set_size_inches(6.2, 3.2)
        marks = [Line2D([], [], color=series.colour, marker=series.marker) for series in key.values()]
        figure.legend(marks, list(map(style.shortened, key)), loc="outside right upper")
    return figure

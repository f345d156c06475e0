"""What the report's figures share. Each is one small panel, so that a page can lay them out for any width."""

from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from fleetsim.experiments.mse.metrics import Metric
from fleetsim.experiments.mse.report.scenario_results import ScenarioResults
from fleetsim.experiments.output import style
from fleetsim.experiments.output.style import shortened

_MARKERS = tuple(zip("osD^vP*X", "●■◆▲▼✚★✖", strict=True))


class Picture(NamedTuple):
    """`words` describe it. The page sets the `heading` above it, or else the policies' key beside it."""

    figure: Figure
    words: str
    heading: str = ""
    key: "dict[str, SeriesStyle] | None" = None  # where its lines are not the drawn candidates

    @property
    def source(self) -> str:
        return style.data_uri(self.figure, dpi=170)


class SeriesStyle(NamedTuple):
    """A shape goes with each colour, for readers and printers that have no colour."""

    colour: str
    marker: str
    glyph: str


def series_styles(results: ScenarioResults) -> dict[str, SeriesStyle]:
    return {
        name: SeriesStyle(colour, *shape)
        for name, colour, shape in zip(results.drawn, style.COLOURS, _MARKERS, strict=False)
    }


def panel(height: float = 2.9) -> tuple[Figure, Axes]:
    figure, grid = style.panels(size=(3.5, height))
    return figure, grid[0, 0]


def label_axis(axis: Any, metric: Metric) -> None:
    axis.set_label_text(shortened(metric.label))
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    if metric.kind == "chance":
        axis.set_major_formatter(PercentFormatter(1))
    else:
        style.short_ticks(axis)

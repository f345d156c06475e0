"""The parts of the page that are plain HTML: the headline figures, and a picture of every boat."""

import math
from importlib.resources import files

import jinja2
from matplotlib import colormaps
from matplotlib.colors import to_hex

from fleetsim.experiments.dashboard.census import MOST_BOATS, Census
from fleetsim.experiments.dashboard.live import Snapshot
from fleetsim.experiments.output.style import short_number

_INCOME_COLOURS = [to_hex(colormaps["viridis"](shade / 40)) for shade in range(33)]  # its yellow is lost on white
# The heights of the boats' panel and of a fleet's caption, as shares of the panel's width, and a berth's shape.
_HARBOUR, _CAPTION, _BERTH = 3 / 13, 0.036, 2 / 3
_BERTHS_IN_A_ROW = (14, 20, 28, 36, 44, 56)
_WIDER_WITHOUT_FARMS = 1.5


def resource(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


_environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
_environment.filters["short"] = short_number
_macros = _environment.from_string(resource("markup.html")).module


def headline(snapshot: Snapshot, years: int) -> str:
    last_year = snapshot.agents.rows[-1] if snapshot.year else None
    return str(_macros.headline(snapshot.year, years, snapshot.agents.now, last_year))  # type: ignore[attr-defined]


def boats(census: Census, resolution: int) -> str:
    def colour(income: float) -> str:
        share = max(income, 0) / census.peak_income if census.peak_income else 0
        return _INCOME_COLOURS[round(share * (len(_INCOME_COLOURS) - 1))]

    return str(_macros.boats(census, resolution, _row(census), colour, _INCOME_COLOURS))  # type: ignore[attr-defined]


def _row(census: Census) -> int:
    """The fewest boats to a row with which the run's largest fleet so far fits the panel."""
    fleets, drawn = len(census.fleets), min(census.peak_boats, MOST_BOATS)
    for berths in _BERTHS_IN_A_ROW:
        if (math.ceil(drawn / berths) + fleets - 1) * _BERTH / berths + fleets * _CAPTION <= _HARBOUR:
            break
    return berths if census.farms else round(berths * _WIDER_WITHOUT_FARMS)

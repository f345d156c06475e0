"""The parts of the page that are plain HTML: the headline figures, and a picture of every boat."""

from importlib.resources import files

import jinja2
from matplotlib import colormaps
from matplotlib.colors import to_hex

from fleetsim.experiments.dashboard.census import Census
from fleetsim.experiments.dashboard.live import Snapshot
from fleetsim.experiments.style import short_number

_INCOME_COLOURS = [to_hex(colormaps["viridis"](shade / 40)) for shade in range(33)]  # its yellow is lost on white
# The widest boat, in pixels, with which a fleet of up to so many fits its panel.
_BOAT_WIDTHS = ((40, 46), (100, 32), (260, 22), (420, 17))
_SMALLEST_BOAT = 14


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

    width = next((width for most, width in _BOAT_WIDTHS if census.peak_boats <= most), _SMALLEST_BOAT)
    return str(_macros.boats(census, resolution, width, colour, _INCOME_COLOURS))  # type: ignore[attr-defined]

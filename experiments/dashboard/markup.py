"""The parts of the page that are plain HTML: the headline figures, and a picture of every boat."""

import math
from importlib.resources import files

import jinja2
from matplotlib import colormaps
from matplotlib.colors import to_hex

from fleetsim.experiments.dashboard.individuals import MOST_BOATS, BoatsAndFarms
from fleetsim.experiments.dashboard.live import Snapshot
from fleetsim.experiments.output.numbers import short_number
from fleetsim.experiments.output.terms import collapses_at_blim
from fleetsim.scenario import Scenario

_INCOME_COLOURS = [to_hex(colormaps["viridis"](shade / 40)) for shade in range(33)]  # its yellow is lost on white
# The heights of the boats' panel and of a fleet's caption, as shares of the panel's width, and a boat's shape.
_PANEL, _CAPTION, _BOAT_SHAPE = 3 / 13, 0.036, 2 / 3
_BOATS_IN_A_ROW = (14, 20, 28, 36, 44, 56)
_WIDER_WITHOUT_FARMS = 1.5


def resource(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


_environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
_environment.filters["short"] = short_number
_macros = _environment.from_string(resource("markup.html")).module


def headline(snapshot: Snapshot, fishery: Scenario) -> str:
    last_year = snapshot.agents.rows[-1] if snapshot.year else None
    years, now = fishery.year_labels, snapshot.agents.now
    (column, label), *_ = fishery.stock.fish_columns.items()
    remark = "now" if column in now else "if none is caught"
    if now["collapsed"]:
        remark = "below Blim" if collapses_at_blim(fishery) else "collapsed"
    size = {"label": label, "value": now["size"], "remark": remark}
    flows = {"effort": "Effort"} | fishery.stock.fishing_columns | {"profit": "Profit"}
    return str(_macros.headline(years[snapshot.year], years, size, flows, now, last_year))  # type: ignore[attr-defined]


def boats(individuals: BoatsAndFarms, resolution: int) -> str:
    def colour(income: float) -> str:
        share = max(income, 0) / individuals.peak_income if individuals.peak_income else 0
        return _INCOME_COLOURS[round(share * (len(_INCOME_COLOURS) - 1))]

    return str(_macros.boats(individuals, resolution, _row(individuals), colour, _INCOME_COLOURS))  # type: ignore[attr-defined]


def _row(individuals: BoatsAndFarms) -> int:
    """The fewest boats to a row with which the run's largest fleet so far fits the panel."""
    fleets, drawn = len(individuals.fleets), min(individuals.peak_boats, MOST_BOATS)
    for across in _BOATS_IN_A_ROW:
        if (math.ceil(drawn / across) + fleets - 1) * _BOAT_SHAPE / across + fleets * _CAPTION <= _PANEL:
            break
    return across if individuals.farms else round(across * _WIDER_WITHOUT_FARMS)

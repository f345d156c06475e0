"""A comparison as one self-contained page."""

from typing import NamedTuple

from matplotlib.figure import Figure

from fleetsim.engines.trajectories import Trajectories
from fleetsim.experiments.comparison import figures, text
from fleetsim.experiments.comparison.measurements import Measurements
from fleetsim.experiments.output.html import render
from fleetsim.experiments.output.style import data_uri
from fleetsim.scenario import Scenario
from fleetsim.scenario.loading import carried_warnings

_GAPS = "Gaps with 95% intervals. The grey band is the tolerance, and a filled dot marks a material gap."
_TRAJECTORIES = "Means over the replicates. The bands hold 50% and 90% of the individuals' replicates."
_ERRORS = "Each replicate's error against the aggregate run with the same noise. An error that levels off is bias."
_RULES = "Each dot is one year of one replicate."
_RANKING = (
    "Each policy's mean, with its 95% interval. Paired differences are more precise than these intervals suggest."
)


class Drawing(NamedTuple):
    section: str
    figure: Figure
    caption: str


def drawings(comparison: Measurements, fishery: Scenario, runs: dict[str, Trajectories]) -> dict[str, Drawing]:
    every = {
        "trajectories": ("gaps", figures.draw_trajectories(comparison, fishery, runs), _TRAJECTORIES),
        "gaps": ("causes" if comparison.behaviours else "gaps", figures.draw_gaps(comparison), _GAPS),
        "convergence": ("convergence", figures.draw_convergence(comparison), _ERRORS),
        "rules": ("recovered", figures.draw_rules(comparison), _RULES),
        "ranking": ("ranking", figures.draw_ranking(comparison), _RANKING),
    }
    return {name: Drawing(section, figure, caption) for name, (section, figure, caption) in every.items() if figure}


def report(comparison: Measurements, fishery: Scenario, runs: dict[str, Trajectories]) -> str:
    images = [
        {"section": section, "uri": data_uri(figure), "caption": caption}
        for section, figure, caption in drawings(comparison, fishery, runs).values()
    ]
    return render(
        "comparison.html",
        f"{comparison.scenario}: individuals against the aggregate",
        description=fishery.description,
        warnings=carried_warnings(fishery),
        findings=text.findings(comparison),
        setting=text.setting(comparison),
        tables=text.tables(comparison),
        images=images,
        scenario=fishery.to_toml(),
    )

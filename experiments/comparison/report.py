"""A comparison as one self-contained page."""

from fleetsim.experiments.comparison import figures, text
from fleetsim.experiments.comparison.result import Comparison
from fleetsim.experiments.output.html import render
from fleetsim.experiments.output.style import data_uri

_GAPS = "Gaps with 95% intervals. The grey band is the tolerance, and a filled dot is material."
_TRAJECTORIES = "Means over the replicates. The bands hold 50% and 90% of the individuals' replicates."
_ERRORS = "Each replicate's error against the aggregate on its own weather. An error that levels off is bias."
_RULES = "Each dot is one year of one replicate."
_RANKING = "Each policy's mean, with its 95% interval. Paired differences are sharper than these intervals suggest."


def report(comparison: Comparison) -> str:
    drawings = [
        ("gaps", figures.draw_trajectories, _TRAJECTORIES),
        ("causes" if comparison.behaviours else "gaps", figures.draw_gaps, _GAPS),
        ("convergence", figures.draw_convergence, _ERRORS),
        ("recovered", figures.draw_rules, _RULES),
        ("ranking", figures.draw_ranking, _RANKING),
    ]
    images = [
        {"section": section, "uri": data_uri(figure), "caption": caption}
        for section, draw, caption in drawings
        if (figure := draw(comparison)) is not None
    ]
    return render(
        "comparison.html",
        f"{comparison.scenario}: individuals against the aggregate",
        description=comparison._fishery.description,
        findings=text.findings(comparison),
        setting=text.setting(comparison),
        tables=text.tables(comparison),
        images=images,
        scenario=comparison._fishery.to_toml(),
    )

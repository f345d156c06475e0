"""The figure of `fleetsim analyse --plot`."""

from typing import Any

from matplotlib.figure import Figure

from fleetsim.experiments.figures.analysis import (
    draw_bifurcation,
    draw_phase_portrait,
    draw_sensitivity,
    draw_stability_map,
)
from fleetsim.experiments.figures.reference_points import (
    draw_per_recruit,
    draw_stochastic_risk,
    draw_stochastic_yield,
    draw_yield_curve,
)
from fleetsim.experiments.output import style
from fleetsim.experiments.summaries.analysis import AnalysisFindings


@style.styled()
def draw_findings(findings: AnalysisFindings, title: str, column: str = "stock") -> Figure:
    """A panel for each analysis that was asked for, or else the yield curve and any curves per recruit."""
    parts: list[tuple[Any, Any, tuple[str, ...]]] = [
        (draw_bifurcation, findings.diagram, (column,)),
        (draw_stability_map, findings.chart, ()),
        (draw_phase_portrait, findings.portrait, ()),
        (draw_sensitivity, findings.sensitivity, (column,)),
        (draw_stochastic_yield, findings.stochastic, ()),
        (draw_stochastic_risk, findings.stochastic if findings.points.blim is not None else None, ()),
    ]
    curves = [draw_yield_curve, *[draw_per_recruit] * findings.has_per_recruit]
    parts = [part for part in parts if part[1] is not None] or [(draw, findings.points, ()) for draw in curves]
    figure, grid = style.panels(*((2, (len(parts) + 1) // 2) if len(parts) > 3 else (1, len(parts))), size=(5.2, 4.2))
    for spare in grid.flat[len(parts) :]:
        spare.remove()
    for axes, (draw, result, extra) in zip(grid.flat, parts, strict=False):
        draw(axes, result, *extra)
    figure.suptitle(title, x=0.01, ha="left")
    return figure

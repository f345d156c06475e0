"""`fleetsim analyse`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fleetsim.errors import InputError
from fleetsim.experiments.cli import options
from fleetsim.experiments.output.json import print_json, with_warnings
from fleetsim.experiments.output.terminal import progress, tell

if TYPE_CHECKING:
    from fleetsim.experiments.summaries.analysis import AnalysisFindings

_SPAN = "KEY=LOW:HIGH"


def analyse(
    scenario: options.ScenarioName,
    settings: options.Settings = None,
    bifurcation: Annotated[
        list[str] | None, typer.Option(metavar=_SPAN, help="Follow the equilibria as a parameter or a control moves.")
    ] = None,
    spans: Annotated[
        list[str] | None,
        typer.Option("--map", metavar=_SPAN, help="Map stability over two keys. Give it for x, then y."),
    ] = None,
    portrait: Annotated[
        bool, typer.Option("--portrait", help="Find the phase portrait: isoclines and basins of attraction.")
    ] = False,
    axis: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME[=LOW:HIGH]", help="The portrait's x, then its y. Default: stock or ssb, and boats."),
    ] = None,
    sensitivity: Annotated[
        bool, typer.Option("--sensitivity", help="Find the elasticities of an equilibrium to each key.")
    ] = False,
    equilibrium: Annotated[
        int | None,
        typer.Option(metavar="N", help="Which listed equilibrium --sensitivity uses. Default: the main one."),
    ] = None,
    restocking: Annotated[
        bool, typer.Option("--restocking", help="Find the least restocking that lets the stock recover.")
    ] = False,
    stochastic: Annotated[
        bool,
        typer.Option(
            "--stochastic", help="Simulate with noise to find Fmsy, and Fp05: the F with a 5% risk of SSB below Blim."
        ),
    ] = False,
    replicates: Annotated[
        int | None, typer.Option(metavar="R", help="Replicates at each F, for --stochastic. Default: 1000.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="S", help="The random seed, for --stochastic. Default: 0.")
    ] = None,
    column: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="What --bifurcation and --sensitivity show. Default: stock, or ssb."),
    ] = None,
    steps: Annotated[
        int | None, typer.Option(metavar="N", help="Grid points on each axis of --bifurcation, --map or --portrait.")
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw what was asked, or else the yield curve: .png, .svg or .pdf."),
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Find a fishery's equilibria, their stability, its reference points, and its tipping points.

    Example: fleetsim analyse depensation --bifurcation fleets.main.boats=0:50 --plot tipping.png
    """
    from fleetsim import analysis
    from fleetsim.analysis.stochastic_reference_points import check_stochastic
    from fleetsim.experiments.summaries.analysis import AnalysisFindings, as_data, check_request
    from fleetsim.experiments.summaries.analysis_terms import terms_of
    from fleetsim.experiments.summaries.analysis_text import print_findings

    fishery = options.load_scenario(scenario, settings)
    portrait, sensitivity = portrait or bool(axis), sensitivity or equilibrium is not None
    ranges = [_span("--bifurcation", text) for text in _counted("--bifurcation", bifurcation, (1,), "once")]
    sides = [_span("--map", text) for text in _counted("--map", spans, (2,), "twice: for x, then for y")]
    plane = _plane(_counted("--axis", axis, (1, 2), "once for x, and perhaps again for y"))
    if steps is not None and not (ranges or sides or portrait):
        raise InputError("--steps: sets the grid of --bifurcation, --map or --portrait. Add one, or remove it.")
    if column is not None and not (ranges or sensitivity):
        raise InputError("--column: chooses what --bifurcation or --sensitivity shows. Add one, or remove it.")
    sampling = {name: value for name, value in (("replicates", replicates), ("seed", seed)) if value is not None}
    if stochastic:
        check_stochastic(fishery, **sampling)
    elif sampling:
        raise InputError(f"--{next(iter(sampling))}: sets the runs of --stochastic. Add that, or remove it.")
    terms = terms_of(fishery)
    column = terms.column(column or terms.size)
    plane |= {name: terms.column(plane[name]) for name in "xy" if name in plane}
    grid: dict[str, Any] = {} if steps is None else {"steps": steps}
    check_request(fishery, column, [*ranges, *sides])
    if plot is not None:
        from fleetsim.experiments.output.style import check_figure_path

        check_figure_path(plot)

    found = AnalysisFindings(fishery)
    tasks: dict[str, Any] = {
        "portrait": portrait and (lambda: analysis.phase_portrait(fishery, **plane, **grid)),
        "sensitivity": sensitivity and (lambda: analysis.sensitivity(fishery, equilibrium=_chosen(found, equilibrium))),
        "chart": sides and (lambda: analysis.stability_map(fishery, *sides, **grid)),
        "diagram": ranges and (lambda: analysis.bifurcation(fishery, *ranges[0], **grid)),
        "restocking": restocking and (lambda: analysis.least_restocking(fishery)),
        "stochastic": stochastic and (lambda: analysis.stochastic_reference_points(fishery, **sampling)),
    }
    tasks = {name: task for name, task in tasks.items() if task}
    with progress("Analysing", len(tasks)) as advance:
        for name, task in tasks.items():
            setattr(found, name, task())
            advance(1)
    if as_json:
        print_json(with_warnings(as_data(found), fishery))
    else:
        print_findings(found, scenario, column)
    if plot is not None:
        from fleetsim.experiments.figures.analysis_findings import draw_findings
        from fleetsim.experiments.output.style import save_figure

        save_figure(draw_findings(found, scenario, column), plot)
        tell(f"Wrote {plot}")


def _counted(flag: str, given: list[str] | None, allowed: tuple[int, ...], how: str) -> list[str]:
    if given and len(given) not in allowed:
        raise InputError(f"{flag}: give it {how}.")
    return given or []


def _span(flag: str, text: str) -> tuple[str, float, float]:
    key, _, ends = text.rpartition("=")
    try:
        low, high = map(float, ends.split(":"))
    except ValueError:
        key = ""
    if not key.strip():
        example = "stock=0:5000" if flag == "--axis" else "season=0.2:1"
        raise InputError(f"{flag} {text}: write {_SPAN}, as in {flag} {example}.")
    return key.strip(), low, high


def _plane(axes: list[str]) -> dict[str, Any]:
    plane: dict[str, Any] = {}
    for name, text in zip("xy", axes, strict=False):
        plane[name], *ends = _span("--axis", text) if "=" in text else (text.strip(),)
        plane[f"{name}_range"] = tuple(ends) or None
    return plane


def _chosen(found: AnalysisFindings, number: int | None) -> Any:
    if number is not None and not 1 <= number <= len(found.equilibria):
        raise InputError(f"--equilibrium: must be from 1 to {len(found.equilibria)}, as `fleetsim analyse` lists them.")
    return None if number is None else found.equilibria[number - 1]

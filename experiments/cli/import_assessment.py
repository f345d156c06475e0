"""`fleetsim import`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from fleetsim.errors import InputError
from fleetsim.experiments.cli import options
from fleetsim.experiments.cli.options import option
from fleetsim.experiments.output.terminal import tell


def import_assessment(
    path: Annotated[
        Path, typer.Argument(metavar="PATH", help="The assessment's file or folder, or the shipped example, roundfish.")
    ],
    out: Annotated[Path | None, option("FILE", "Write the scenario, as TOML.")] = None,
    stock: Annotated[str | None, option("NAME", "Which stock, if the file holds several.")] = None,
    year: Annotated[
        int | None, option("YEAR", "The last year of estimates to use. The scenario starts in the next.")
    ] = None,
    fbar_ages: Annotated[str | None, option("FIRST:LAST", "The ages of Fbar, as in 2:6.")] = None,
    average: Annotated[int, option("N", "Average the biology and the selectivity over N years.")] = 3,
    recruitment: Annotated[
        str | None, option("CURVE", "The stock-recruit curve: beverton-holt, ricker, segmented or constant.")
    ] = None,
    fleet: Annotated[str, option("RULE", "How the fleet's size changes: fixed, gatto or open-access.")] = "fixed",
    summary: Annotated[Path | None, option("FILE", "The published SSB and Fbar by year, to check against.")] = None,
    plot: Annotated[
        Path | None, option("FILE", "Draw the history and the stock-recruit curve: .png, .svg or .pdf.")
    ] = None,
    as_json: options.AsJson = False,
    draws: Annotated[
        Path | None, option("FILE", "Write draws of the stock-recruit curve, as CSV for an experiment.")
    ] = None,
    draw_rows: Annotated[int | None, option("N", "How many draws to write. Default: 100.")] = None,
    seed: Annotated[int, option("S", "The random seed of those draws.")] = 0,
    boats: Annotated[float | None, option("N", "Boats in year 0.")] = None,
    price: Annotated[str | None, option("X", "The price of a tonne landed: one number, or one for each age.")] = None,
    effort_cost: Annotated[float | None, option("X", "What a boat spends to fish a full season.")] = None,
    fixed_cost: Annotated[float | None, option("X", "What a boat costs a year, fishing or not.")] = None,
    blim: Annotated[float | None, option("TONNES", "The official Blim. Default: the lowest SSB.")] = None,
    btrigger: Annotated[float | None, option("TONNES", "The official MSY Btrigger.")] = None,
    fmsy: Annotated[float | None, option("F", "The official Fmsy.")] = None,
    natural_mortality: Annotated[
        str | None, option("M", "M: one number, or one for each age, as in 0.4,0.2,0.2.")
    ] = None,
    maturity: Annotated[str | None, option("SHARES", "The mature share of each age, as in 0,0.5,1.")] = None,
    plus_group: Annotated[
        bool | None, typer.Option("--plus-group/--no-plus-group", help="Whether the last age is a plus group.")
    ] = None,
    number_unit: Annotated[
        str | None, option("UNIT", "The unit of the numbers at age: ones, thousands or millions.")
    ] = None,
    weight_unit: Annotated[str | None, option("UNIT", "The unit of the stock weights: g, kg or t.")] = None,
    pick: Annotated[
        list[str] | None, option("DIMENSION=NAME", "One unit, area or iter, or the spawning season. Repeatable.")
    ] = None,
) -> None:
    """Make a scenario from a stock assessment.

    \b
    PATH is one of:
      FLR's FLStock, in .RData, .rda or .rds
      the long CSV of as.data.frame(FLStock)
      a folder of year-by-age CSV tables, as ICES's TAF writes
      a folder of Lowestoft (VPA) files, or their index

    Example: fleetsim import roundfish --fbar-ages 2:4 --fleet gatto --out roundfish.toml
    """
    from fleetsim import fitting
    from fleetsim.experiments.output.json import print_json
    from fleetsim.experiments.summaries.assessment import print_summary

    outputs = {"--out": out, "--draws": draws, "--plot": plot}
    options.check_outputs(outputs, [path, *filter(None, [summary])])
    if draw_rows is not None and draws is None:
        raise InputError("--draw-rows: there is no file to write them to. Give --draws FILE too.")
    imported = fitting.import_assessment(
        path,
        stock=stock,
        pick=options.pairs("--pick", "DIMENSION=NAME", pick),
        year=year,
        fbar_ages=_age_range(fbar_ages),
        plus_group=plus_group,
        natural_mortality=_numbers("--natural-mortality", natural_mortality),
        maturity=_numbers("--maturity", maturity),
        number_unit=number_unit,
        weight_unit=weight_unit,
        summary=summary,
        average=average,
        recruitment=recruitment,
        fleet=fleet,
        boats=boats,
        price=_numbers("--price", price),
        effort_cost=effort_cost,
        fixed_cost=fixed_cost,
        blim=blim,
        btrigger=btrigger,
        fmsy=fmsy,
        seed=seed,
    )
    options.check_outputs(outputs, imported.files)
    if draws is not None:  # first, as it alone can be refused
        imported.write_draws(draws, **({} if draw_rows is None else {"rows": draw_rows}))
    if out is not None:
        imported.write_scenario(out)
    if plot is not None:
        from fleetsim.experiments.figures.assessment import draw_assessment
        from fleetsim.experiments.output.style import save_figure

        save_figure(draw_assessment(imported), plot)
    if as_json:
        print_json(imported.to_dict())
    else:
        print_summary(imported)
    for written in filter(None, (draws, plot)):
        tell(f"Wrote {written}")
    tell(f"Wrote {out}; check the values marked ASSUMED." if out else "To write the scenario, give --out FILE.toml.")


def _age_range(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    found = re.fullmatch(r"\s*(\d{1,4})\s*(?:[:,–-]\s*(\d{1,4})\s*)?", text)
    if found is None:
        raise InputError(f"--fbar-ages {text}: write the first age and the last, as in --fbar-ages 2:6.")
    return int(found[1]), int(found[2] or found[1])


def _numbers(flag: str, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(part) for part in re.split(r"\s*,\s*|\s+", text.strip("[] "))]
    except ValueError:
        raise InputError(f"{flag} {text}: write one number, or one for each age, as in 0.2,0.5,1.") from None

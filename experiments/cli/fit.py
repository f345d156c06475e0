"""`fleetsim fit`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fleetsim.errors import InputError
from fleetsim.experiments.cli import options
from fleetsim.experiments.output.json import print_json
from fleetsim.experiments.output.terminal import progress, tell


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def fit(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="gatto, fleet, ricker, schaefer or entry.")],
    data: Annotated[Path, typer.Argument(metavar="DATA", help="A table: CSV, TSV, text, xlsx, Parquet or R data.")],
    more_data: Annotated[
        list[Path] | None, typer.Argument(metavar="MORE_DATA", help="Further tables, joined to it by year.")
    ] = None,
    out: Annotated[Path | None, _option("FILE", "Write a scenario that starts from the last year.")] = None,
    draws: Annotated[Path | None, _option("FILE", "Write draws of the parameters, as CSV for an experiment.")] = None,
    draw_rows: Annotated[int | None, _option("N", "How many draws to write. Default: 100.")] = None,
    plot: Annotated[Path | None, _option("FILE", "Draw forecasts and residuals: .png, .svg or .pdf.")] = None,
    as_json: options.AsJson = False,
    free_initial: Annotated[
        bool, typer.Option("--free-initial", help="schaefer: fit the first year's stock too.")
    ] = False,
    prior: Annotated[
        list[str] | None,
        _option(
            "KEY=LOW:HIGH",
            "schaefer: a prior's 95% range, for growth, capacity or first_depletion; with --process-noise, also "
            "for last_depletion, stock_noise or survey_noise. Repeatable.",
        ),
    ] = None,
    fix: Annotated[
        list[str] | None, _option("KEY=VALUE", "schaefer: hold one of --prior's keys at a known value. Repeatable.")
    ] = None,
    process_noise: Annotated[
        bool,
        typer.Option("--process-noise", help="schaefer: fit process error in the stock, as well as observation error."),
    ] = False,
    memory: Annotated[
        bool, typer.Option("--memory", help="fleet, gatto: fit the share of last year's boat orders that is repeated.")
    ] = False,
    lag: Annotated[
        int | None, _option("N", "fleet, gatto: extra years to build a boat. ricker: years to recruit.")
    ] = None,
    cost: Annotated[float | None, _option("X", "entry: a boat's yearly cost, in the revenue's units.")] = None,
    column: Annotated[
        list[str] | None,
        _option(
            "ROLE=NAME", "Take this column for a role, or 'none'; catch=A+B adds, and index=A,B fits both. Repeatable."
        ),
    ] = None,
    where: Annotated[list[str] | None, _option("COLUMN=VALUE", "Keep only such rows. Repeatable.")] = None,
    from_year: Annotated[int | None, _option("YEAR", "The first year to fit.")] = None,
    to_year: Annotated[int | None, _option("YEAR", "The last year to fit.")] = None,
    sheet: Annotated[list[str] | None, _option("NAME", "The sheet of a workbook. Repeatable.")] = None,
    decimal: Annotated[str | None, _option("MARK", "point or comma, if the numbers leave it open.")] = None,
    missing: Annotated[list[str] | None, _option("CODE", "A code for no data, such as -999. Repeatable.")] = None,
    repeats: Annotated[str | None, _option("HOW", "Merge rows of one year: first, last, mean or sum.")] = None,
    bootstrap: Annotated[int, _option("N", "How many draws measure the uncertainty.")] = 1000,
    seed: Annotated[int, _option("S", "The random seed of those draws.")] = 0,
) -> None:
    """Fit a model to a table with a row for each year.

    \b
    gatto     boats and catch; better with stock, and season or effort
    fleet     boats and catch
    ricker    spawners and recruits, or stock and catch
    schaefer  catch, and one or more indices, or effort
    entry     boats, and profit or revenue

    Example: fleetsim fit schaefer landings.xlsx --out mine.toml --plot fit.png
    """
    from fleetsim import fitting
    from fleetsim.experiments.summaries.fit import print_summary

    tables = [data, *(more_data or ())]
    options.check_outputs({"--out": out, "--draws": draws, "--plot": plot}, tables)
    if draw_rows is not None and draws is None:
        raise InputError("--draw-rows: there is no file to write them to. Give --draws FILE too.")
    with progress("Fitting", 1.0) as advance:
        result = fitting.fit(
            model,
            tables,
            free_initial=free_initial,
            priors={key: _range(key, text) for key, text in _pairs("--prior", "KEY=LOW:HIGH", prior).items()},
            fixed={key: _number(f"--fix {key}", text) for key, text in _pairs("--fix", "KEY=VALUE", fix).items()},
            process_noise=process_noise,
            memory=memory,
            lag=lag,
            cost=cost,
            columns=_columns(column or []),
            where=_pairs("--where", "COLUMN=VALUE", where),
            from_year=from_year,
            to_year=to_year,
            sheet=sheet,
            decimal=decimal,
            missing=missing or (),
            repeats=repeats,
            bootstrap=bootstrap,
            seed=seed,
            progress=advance,
        )
    for note in result.notes:
        tell(f"Note: {note}")
    if draws is not None:  # first, as it alone can be refused
        result.write_draws(draws, **({} if draw_rows is None else {"rows": draw_rows}))
        tell(f"Wrote {draws}")
    if as_json:
        print_json(result.to_dict())
    else:
        print_summary(result, " and ".join(map(str, tables)))
    if out is not None:
        result.write_scenario(out)
        tell(f"Wrote {out}; check the values marked ASSUMED.")
    if plot is not None:
        from fleetsim.experiments.figures.fit import draw_fit
        from fleetsim.experiments.output.style import save_figure

        save_figure(
            draw_fit(result, title=f"The {model} model, fitted to {' and '.join(table.name for table in tables)}"), plot
        )
        tell(f"Wrote {plot}")


def _columns(texts: list[str]) -> dict[str, list[str] | None]:
    """Each role's names. Only those that may differ from table to table can be given more than once."""
    columns: dict[str, list[str] | None] = {}
    for text in texts:
        ((role, name),) = _pairs("--column", "ROLE=NAME", [text]).items()
        earlier, refused = columns.get(role.lower(), []), name.lower() == "none"
        if earlier != [] and (earlier is None or refused or role.lower() not in ("index", "year", "series")):
            cure = "To add columns up, write catch=A+B." if role.lower() == "catch" else "Keep one."
            raise InputError(f"--column: '{role}' is given twice. {cure}")
        columns[role.lower()] = None if refused else [*(earlier or ()), name]
    return columns


def _range(key: str, text: str) -> tuple[float, float]:
    if text.count(":") != 1:
        raise InputError(f"--prior {key}={text}: write the 95% range as LOW:HIGH, as in --prior growth=0.2:0.8.")
    low, high = (_number(f"--prior {key}", end) for end in text.split(":"))
    return low, high


def _number(place: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{place}: '{text}' is not a number. Write it like 0.25, 12000 or 1.2e4.") from None


def _pairs(flag: str, form: str, texts: list[str] | None) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts or []:
        key, _, value = (part.strip() for part in text.partition("="))
        if not (key and value):
            raise InputError(f"{flag} {text}: write it as {form}.")
        if key.lower() in map(str.lower, pairs):
            raise InputError(f"{flag}: '{key}' is given twice. Keep one.")
        pairs[key] = value
    return pairs

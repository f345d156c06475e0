"""`fleetsim fit`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fleetsim.errors import InputError
from fleetsim.experiments.cli import options
from fleetsim.experiments.output.json import print_json
from fleetsim.experiments.output.terminal import tell


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def fit(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="gatto, fleet, ricker, schaefer or entry.")],
    data: Annotated[Path, typer.Argument(metavar="DATA", help="A table: CSV, TSV, text, xlsx or Parquet.")],
    out: Annotated[Path | None, _option("FILE", "Write a scenario that starts from the last year.")] = None,
    draws: Annotated[Path | None, _option("FILE", "Write draws of its keys, as CSV for an experiment.")] = None,
    draw_rows: Annotated[int | None, _option("N", "How many draws to write. Default: 100.")] = None,
    plot: Annotated[Path | None, _option("FILE", "Draw forecasts and residuals: .png, .svg or .pdf.")] = None,
    as_json: options.AsJson = False,
    free_initial: Annotated[
        bool, typer.Option("--free-initial", help="schaefer: fit the first year's stock too.")
    ] = False,
    memory: Annotated[bool, typer.Option("--memory", help="fleet, gatto: fit the investors' memory.")] = False,
    lag: Annotated[
        int | None, _option("N", "fleet, gatto: extra years to build a boat. ricker: years to recruit.")
    ] = None,
    cost: Annotated[float | None, _option("X", "entry: a boat's yearly cost, in the revenue's units.")] = None,
    column: Annotated[
        list[str] | None, _option("ROLE=NAME", "Take this column for a role, or 'none'. Repeatable.")
    ] = None,
    where: Annotated[list[str] | None, _option("COLUMN=VALUE", "Keep only such rows. Repeatable.")] = None,
    from_year: Annotated[int | None, _option("YEAR", "The first year to fit.")] = None,
    to_year: Annotated[int | None, _option("YEAR", "The last year to fit.")] = None,
    sheet: Annotated[str | None, _option("NAME", "The sheet of a workbook.")] = None,
    decimal: Annotated[str | None, _option("MARK", "point or comma, if the numbers leave it open.")] = None,
    missing: Annotated[list[str] | None, _option("CODE", "A code for no data, such as -999. Repeatable.")] = None,
    repeats: Annotated[str | None, _option("HOW", "Merge rows of one year: first, last, mean or sum.")] = None,
    bootstrap: Annotated[int, _option("N", "How many draws measure the uncertainty.")] = 1000,
    seed: Annotated[int, _option("S", "Of those draws.")] = 0,
) -> None:
    """Fit a model to a table with a row for each year.

    \b
    gatto     boats and catch; better with stock, and season or effort
    fleet     boats and catch
    ricker    spawners and recruits, or stock and catch
    schaefer  catch, and an index or effort
    entry     boats, and profit or revenue

    Example: fleetsim fit schaefer landings.xlsx --out mine.toml --plot fit.png
    """
    from fleetsim import fitting
    from fleetsim.experiments.summaries.fit import print_summary

    _check_outputs(data, out, draws, plot)
    if draw_rows is not None and draws is None:
        raise InputError("--draw-rows: there is no file to write them to. Give --draws FILE too.")
    columns = _pairs("--column", "ROLE=NAME", column)
    result = fitting.fit(
        model,
        data,
        free_initial=free_initial,
        memory=memory,
        lag=lag,
        cost=cost,
        columns={role: None if name.lower() == "none" else name for role, name in columns.items()},
        where=_pairs("--where", "COLUMN=VALUE", where),
        from_year=from_year,
        to_year=to_year,
        sheet=sheet,
        decimal=decimal,
        missing=missing or (),
        repeats=repeats,
        bootstrap=bootstrap,
        seed=seed,
    )
    for note in result.notes:
        tell(f"Note: {note}")
    if draws is not None:  # first, as it alone can be refused
        result.write_draws(draws, **({} if draw_rows is None else {"rows": draw_rows}))
        tell(f"Wrote {draws}")
    if as_json:
        print_json(result.to_dict())
    else:
        print_summary(result, str(data))
    if out is not None:
        result.write_scenario(out)
        tell(f"Wrote {out}; check the values marked ASSUMED.")
    if plot is not None:
        from fleetsim.experiments.figures.fit import draw_fit
        from fleetsim.experiments.output.style import save_figure

        save_figure(draw_fit(result, title=f"The {model} model, fitted to {data.name}"), plot)
        tell(f"Wrote {plot}")


def _check_outputs(data: Path, out: Path | None, draws: Path | None, plot: Path | None) -> None:
    from fleetsim.support.files import check_writable

    taken = {data.resolve(): "the data"}
    for flag, path, suffix in (("--out", out, ".toml"), ("--draws", draws, ".csv"), ("--plot", plot, None)):
        if path is None:
            continue
        if path.resolve() in taken:
            raise InputError(f"{flag}: {path} would overwrite {taken[path.resolve()]}. Give another name.")
        taken[path.resolve()] = f"the file of {flag}"
        check_writable(path)
        if suffix is None:
            from fleetsim.experiments.output.style import check_figure_path

            check_figure_path(path)
        elif path.suffix.lower() != suffix:
            raise InputError(f"{flag}: {path} will hold {suffix[1:].upper()}. End its name with {suffix}.")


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

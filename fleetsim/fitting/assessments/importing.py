"""`import_assessment`: from an assessment's files to a scenario."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import cast

import numpy as np

from fleetsim.errors import FleetsimWarning, InputError
from fleetsim.fitting.assessments.agreement import compare
from fleetsim.fitting.assessments.assembly import assemble
from fleetsim.fitting.assessments.fishery_keys import put_fishery
from fleetsim.fitting.assessments.formats.detection import read_tables
from fleetsim.fitting.assessments.formats.summary import PublishedSummary, read_summary, summary_beside
from fleetsim.fitting.assessments.options import ByAge, ImportOptions
from fleetsim.fitting.assessments.recent import recent_means
from fleetsim.fitting.assessments.recruitment import draw_parameters, fit_recruitment
from fleetsim.fitting.assessments.result import ImportedAssessment, ImportFindings, stock_name
from fleetsim.fitting.assessments.scenario_text import CommentedKeys, printable
from fleetsim.fitting.assessments.stock_keys import put_stock, recruit_lag
from fleetsim.fitting.assessments.tables import Remarks
from fleetsim.laws.ages import CurveName

SHIPPED = Path(__file__).parent / "shipped"
_YEARS = 50


def import_assessment(
    path: str | os.PathLike[str],
    *,
    stock: str | None = None,
    pick: Mapping[str, str | int] | None = None,
    year: int | None = None,
    fbar_ages: tuple[int, int] | None = None,
    plus_group: bool | None = None,
    natural_mortality: ByAge | None = None,
    maturity: ByAge | None = None,
    number_unit: str | None = None,
    weight_unit: str | None = None,
    summary: str | os.PathLike[str] | None = None,
    average: int = 3,
    recruitment: str | None = None,
    fleet: str = "fixed",
    boats: float | None = None,
    price: ByAge | None = None,
    effort_cost: float | None = None,
    fixed_cost: float | None = None,
    blim: float | None = None,
    btrigger: float | None = None,
    fmsy: float | None = None,
    seed: int = 0,
) -> ImportedAssessment:
    """Read a stock assessment, and make the scenario that starts in the year after its last.

    Args:
        path: An FLStock that R saved, its long CSV, a folder of year-by-age tables, or a folder of Lowestoft files.
            "roundfish" is an invented assessment that ships with fleetsim.
        stock: Which stock, if the file holds several.
        pick: One `unit`, `area` or `iter` of an FLStock, or the `season` in which it spawns.
        year: The last year of estimates. Default: the last with N, F and a catch.
        fbar_ages: The first and last age of Fbar. Default: the file's.
        plus_group: Whether the last age is one. Default: as the file or its survivors say.
        natural_mortality, maturity: One number, or one for each age, in place of the file's.
        number_unit, weight_unit: Those of N and of the stock weights, such as "millions" and "g".
        summary: A table of the published SSB and Fbar by year, to check against. Default: one beside the data.
        average: Over how many last years the biology and the selectivity are averaged.
        recruitment: "beverton-holt", "ricker", "segmented" or "constant". Default: the first that the data can set,
            of all but Ricker's.
        fleet: "fixed", "gatto" or "open-access".
        boats, price, effort_cost, fixed_cost: The fleet's size; the price of a tonne, also by age; and what a boat
            costs for a full season and for a year.
        blim, btrigger, fmsy: The official reference points.
        seed: Of the draws of the curve.

    Example:
        >>> imported = fitting.import_assessment("roundfish", fbar_ages=(2, 4), fleet="gatto")
        >>> imported.scenario.first_year
        2025
    """
    options = ImportOptions(
        stock=stock,
        pick={str(dimension).lower(): str(level) for dimension, level in (pick or {}).items()},
        year=year,
        fbar_ages=fbar_ages,
        plus_group=plus_group,
        natural_mortality=natural_mortality,
        maturity=maturity,
        number_unit=number_unit,
        weight_unit=weight_unit,
        average=average,
        recruitment=cast(CurveName | None, recruitment),
        fleet=fleet,
        boats=boats,
        price=price,
        effort_cost=effort_cost,
        fixed_cost=fixed_cost,
        blim=blim,
        btrigger=btrigger,
        fmsy=fmsy,
        seed=seed,
    )
    with np.errstate(all="ignore"):  # NaN stands for NA throughout
        imported = ImportedAssessment(_findings(_locate(path), None if summary is None else Path(summary), options))
    for warning in imported.warnings:
        warnings.warn(warning, FleetsimWarning, stacklevel=2)
    return imported


def _locate(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"An assessment is the path of a file or a folder, not {path!r:.60}.")
    is_shipped = str(path) in (folder.name for folder in SHIPPED.iterdir()) and not Path(path).exists()
    return SHIPPED / path if is_shipped else Path(path)


def _findings(path: Path, summary_path: Path | None, options: ImportOptions) -> ImportFindings:
    remarks, keys = Remarks(), CommentedKeys()
    published = read_tables(path, options.stock, options.pick, remarks)
    summary = _summary(published.path, summary_path, remarks)
    assessment = assemble(published, summary, options, remarks)
    recent = recent_means(assessment, int(options.average), path, remarks)
    checked = compare(assessment, summary, remarks)
    fit = fit_recruitment(assessment, recruit_lag(assessment, recent, remarks), options.recruitment, path, remarks)

    first, last = assessment.years[[0, -1]].tolist()
    keys.put("description", f"{stock_name(published)}, from its assessment of {first} to {last}.")
    keys.put("first_year", last + 1)
    keys.put("years", _YEARS)
    put_stock(keys, assessment, recent, fit, options)
    fmsy = put_fishery(keys, assessment, recent, options, remarks)
    if remarks.warnings:
        doubts = [printable(warning) for warning in dict.fromkeys(remarks.warnings)]
        keys.put("warnings", doubts, "Every command repeats these. Delete each once you have dealt with it.")
    read = [path, summary.path, *(published.path / table.source for table in published.tables.values())]
    draws = draw_parameters(fit, int(options.seed))
    return ImportFindings(
        published=published,
        files=[file for file in read if file.is_file()],
        assessment=assessment,
        summary=checked,
        fit=fit,
        draws=draws,
        keys=keys,
        fmsy=fmsy,
        remarks=remarks,
    )


def _summary(data: Path, given: Path | None, remarks: Remarks) -> PublishedSummary:
    """The one that is given; or else one beside the data, which may prove to be something else."""
    if given is not None:
        return read_summary(given, remarks.notes)
    try:
        if beside := summary_beside(data):
            return read_summary(beside, remarks.notes)
        remarks.notes.append("SSB and Fbar were recomputed, but not checked. To check them, give --summary.")
    except InputError as error:
        remarks.warnings.append(f"SSB and Fbar were not checked. {error}")
    return PublishedSummary(Path(), {})

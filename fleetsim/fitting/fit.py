"""The models that can be fitted, what each reads, and `fit` itself."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from fleetsim.errors import FleetsimWarning, InputError, suggest
from fleetsim.fitting.export import draft_scenario
from fleetsim.fitting.models.fleet import fit_fleet
from fleetsim.fitting.models.gatto import fit_gatto
from fleetsim.fitting.models.open_access import fit_entry
from fleetsim.fitting.models.ricker import fit_ricker
from fleetsim.fitting.models.schaefer.assumptions import Assumptions
from fleetsim.fitting.models.schaefer.fit import fit_schaefer
from fleetsim.fitting.numerics.regression import Sampler
from fleetsim.fitting.reading.roles import Needs
from fleetsim.fitting.reading.series import read_series
from fleetsim.fitting.reading.sources import Data, Reading
from fleetsim.fitting.result import Fit
from fleetsim.scenario.values import Number

MODELS = {
    "gatto": Needs(
        tuple(
            ("catch", "boats", *stock, *time) for stock in (("stock",), ()) for time in (("effort",), ("season",), ())
        ),
        extras=("revenue",),
    ),
    "fleet": Needs((("catch", "boats"),), extras=("revenue",)),
    "ricker": Needs((("spawners", "recruits"), ("stock", "catch")), extras=("stock", "catch", "boats", "revenue")),
    "schaefer": Needs(
        (("catch", "index"), ("catch", "effort"), ("catch", "stock"), ("catch", "boats", "season"), ("catch", "boats")),
        extras=("boats", "effort", "revenue"),
    ),
    "entry": Needs(
        (("boats", "profit"), ("boats", "revenue", "cost"), ("boats", "revenue")), extras=("catch", "revenue")
    ),
}
_OPTIONS = {
    **dict.fromkeys(("free_initial", "prior", "fix", "process_noise"), ("schaefer",)),
    "memory": ("fleet", "gatto"),
    "lag": ("fleet", "gatto", "ricker"),
    "cost": ("entry",),
}
_MAX_DRAWN_VALUES = 10_000_000  # years × draws


def fit(
    model: str,
    data: Data | Sequence[Data],
    *,
    free_initial: bool = False,
    priors: Mapping[str, tuple[float, float]] | None = None,
    fixed: Mapping[str, float] | None = None,
    process_noise: bool = False,
    memory: bool = False,
    lag: int | None = None,
    cost: float | None = None,
    columns: Mapping[str, str | Sequence[str] | None] | None = None,
    where: Mapping[str, object] | None = None,
    from_year: int | None = None,
    to_year: int | None = None,
    sheet: str | Sequence[str] | None = None,
    decimal: str | None = None,
    missing: Sequence[str | float] | str | float = (),
    repeats: str | None = None,
    bootstrap: int = 1000,
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
) -> Fit:
    """Fit a model to tables of years. Each reason for doubt is raised as a `FleetsimWarning`, and kept.

    Args:
        model: `gatto`, `fleet`, `ricker`, `schaefer` or `entry`.
        data: A DataFrame, or the path of a CSV, TSV, plain text, xlsx, Parquet or R file; or a list of them, which
            are joined by year.
        free_initial: For `schaefer`, fit the first year's stock instead of starting it at capacity.
        priors: For `schaefer`, the 95% range of a lognormal prior on `growth`, `capacity` or `first_depletion`; with
            `process_noise`, also on `last_depletion`, `stock_noise` or `survey_noise`.
        fixed: For `schaefer`, values of those keys, other than `last_depletion`, that are taken as known.
        process_noise: For `schaefer`, let the stock be noisy as well as the index.
        memory: For `fleet` and `gatto`, fit the investors' memory too.
        lag: For `fleet` and `gatto`, the extra years that a boat takes to build. For `ricker`, the years from
            the spawners' row to their recruits'.
        cost: For `entry`, what one boat costs a year, in the revenue's units.
        columns: The header to take for a role, or None to do without that role. A list of headers gives catches to
            add up, or indices to fit side by side. `series` names the labels of a long table.
        where: Keep only the rows in which each named column has the given value.
        from_year: The first year to fit.
        to_year: The last year to fit.
        sheet: The sheet of a workbook, or a list of them.
        decimal: `point` or `comma`, where the numbers do not show which.
        missing: Further codes for a missing value, such as -999.
        repeats: How to merge rows of one year: `first`, `last`, `mean` or `sum`.
        bootstrap: How many draws measure the uncertainty.
        seed: Of those draws. The estimates do not depend on it.
        progress: For `schaefer`, called with each share of the work as it is done.

    Example:
        >>> table = fleetsim.simulate(fleetsim.load("gatto", {"fleets.main.noise": 3}), years=30)
        >>> result = fitting.fit("fleet", table[["year", "boats", "catch"]], bootstrap=100)
        >>> round(result.parameters["survival"], 2)  # the truth is 0.9
        0.91
    """
    if not isinstance(model, str) or model not in MODELS:
        raise InputError(f"'{model}' is not a model that can be fitted. {suggest(model, MODELS)}")
    given = {"free_initial": free_initial, "memory": memory, "lag": lag is not None, "cost": cost is not None}
    given |= {"prior": bool(priors), "fix": bool(fixed), "process_noise": process_noise}
    for option, models in _OPTIONS.items():
        if given[option] and model not in models:
            raise InputError(f"{_flag(option)}: is for {' and '.join(models)}, not {model}. Leave it out.")
    lag, cost = _checked("lag", lag, 0, 20), _checked("cost", cost, 0, 1e100, whole=False)
    count, seed = _checked("bootstrap", bootstrap, 100, 100_000), _checked("seed", seed, 0, 2**53)
    assumed = Assumptions.checked(priors or {}, fixed or {}, bool(free_initial), bool(process_noise))
    codes = [missing] if isinstance(missing, str | int | float) else missing
    reading = Reading(
        columns={role.strip().lower(): _headers(names) for role, names in (columns or {}).items()},
        where=where or {},
        missing=[str(code) for code in codes],
        sheet=sheet,
        decimal=decimal,
        repeats=repeats,
        from_year=_checked("from_year", from_year, 0, 9999),
        to_year=_checked("to_year", to_year, 0, 9999),
    )
    series = read_series(data, MODELS[model], reading)
    if len(series.years) * count > _MAX_DRAWN_VALUES:
        raise InputError(
            f"{series.source}: {len(series.years):,} years are too many for {count:,} draws. "
            f"Check the years, or give --bootstrap {_MAX_DRAWN_VALUES // len(series.years)}."
        )
    sampler = Sampler(count, np.random.default_rng(seed), progress or (lambda share: None))
    if model == "gatto":
        findings = fit_gatto(series, sampler, lag or 0, bool(memory))
    elif model == "fleet":
        findings = fit_fleet(series, sampler, lag or 0, bool(memory))[0]
    elif model == "ricker":
        findings = fit_ricker(series, sampler, lag)
    elif model == "schaefer":
        findings = fit_schaefer(series, sampler, assumed)
    else:
        findings = fit_entry(series, sampler, cost)
    result = Fit(model, series, findings, draft_scenario(model, series, findings.estimates, lag, cost))
    for warning in result.warnings:
        warnings.warn(warning, FleetsimWarning, stacklevel=2)
    return result


def _headers(names: object) -> list[str]:
    return [] if names is None else [str(name) for name in (names if isinstance(names, list | tuple) else [names])]


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def _checked(option: str, value: Any, low: float, high: float, whole: bool = True) -> Any:
    try:
        return None if value is None else Number(at_least=low, at_most=high, whole=whole).check(value)
    except ValueError as error:
        raise InputError(f"{_flag(option)}: {error}") from None

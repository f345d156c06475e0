"""All that `fleetsim analyse` found, as the plain data of its JSON."""

import re
from collections.abc import Collection, Iterator
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import numpy as np

from fleetsim import analysis
from fleetsim.analysis.equilibria import principal
from fleetsim.analysis.numerics.search import MOST_GROUPS
from fleetsim.analysis.numerics.system import System
from fleetsim.analysis.numerics.varied_keys import check_range, find_key
from fleetsim.analysis.per_recruit import PER_RECRUIT_POINTS
from fleetsim.analysis.reference_points import BLIM_SHARE, BPA_FACTOR
from fleetsim.errors import InputError, suggest
from fleetsim.regulation.trade_warnings import may_hold, trade_warnings
from fleetsim.scenario import Scenario
from fleetsim.scenario.changeable import parameter_tables
from fleetsim.scenario.model import behaviours

FORMAT_VERSION = 1
_STATE = re.compile(r"(farm_)?stock|stock_\d+|boats(_.+)?")
_DEFAULT_LIMITS = {"blim": f"{BLIM_SHARE:.0%} of the unfished", "bpa": f"{BPA_FACTOR:.2f} x Blim", "btrigger": "Bpa"}


@dataclass
class AnalysisFindings:
    """The parts after `cycle` are there only if they were asked for."""

    scenario: Scenario
    equilibria: list[analysis.Equilibrium] = field(init=False)
    points: analysis.ReferencePoints = field(init=False)
    run: analysis.LongRun = field(init=False)
    mean_shock: analysis.MeanShock | None = field(init=False)  # where the growth has noise
    cycle: analysis.LongRun | None = None  # around the main equilibrium, where the start does not lead to it
    diagram: analysis.Bifurcation | None = None
    chart: analysis.StabilityMap | None = None
    portrait: analysis.PhasePortrait | None = None
    sensitivity: analysis.Sensitivity | None = None
    restocking: analysis.Restocking | None = None
    stochastic: analysis.StochasticReferencePoints | None = None

    def __post_init__(self) -> None:
        self.equilibria = analysis.equilibria(self.scenario)
        self.points = analysis.reference_points(self.scenario)
        self.run = analysis.long_run(self.scenario)
        self.mean_shock = analysis.mean_shock(self.scenario) if self.scenario.stock.noise else None
        chief = principal(self.equilibria)
        if chief is not None and chief.overshoots and not chief.stable and self.run.period is None:
            nudged = analysis.long_run(self.scenario, near=chief)
            self.cycle = None if nudged.period is None else nudged

    @property
    def has_per_recruit(self) -> bool:
        return any(getattr(self.points, name) for name in PER_RECRUIT_POINTS)

    def number_of(self, one: analysis.Equilibrium | None) -> int | None:
        """An equilibrium's place in the list, counted from 1."""
        places = (at for at, other in enumerate(self.equilibria, 1) if one and np.array_equal(one.point, other.point))
        return next(places, None)

    def definition(self, limit: str) -> str:
        given = getattr(self.scenario.regulator, limit)
        if given is None:
            return _DEFAULT_LIMITS[limit]
        return f"regulator.{limit}" + (f": {given.strip()} of the unfished" if isinstance(given, str) else "")

    def notes(self) -> list[str]:
        return [
            *self._set_aside(),
            *self._on_equilibria(),
            *self._on_points(),
            *self._on_trade(),
            *self._on_stochastic(),
        ]

    def _set_aside(self) -> Iterator[str]:
        scenario = self.scenario
        tables = {**parameter_tables(scenario), "harvest": scenario.harvest}
        noisy = [f"{place}.noise" for place, table in tables.items() if getattr(table, "noise", 0)]
        if noisy := noisy + ["regulator.implementation_noise"] * bool(scenario.regulator.implementation_noise):
            yield f"Noise is left out{', except for Fmsy and Fp05' * bool(self.stochastic)}: {', '.join(noisy)}."
        if scenario.changes:
            yield "The disturbances in [[changes]] are left out: this is the fishery before them."
        if active := behaviours(scenario):
            yield f"The analysis is of the mean boat and farm, so it leaves out: {', '.join(active)}."

    def _on_equilibria(self) -> Iterator[str]:
        if len(System(self.scenario).groups) > MOST_GROUPS:
            yield (
                f"More than {MOST_GROUPS} species, fleets and hatchery stocks can be absent, so their combinations "
                "were sampled. Unstable equilibria at which several are absent may have been missed."
            )
        for number, one in enumerate(self.equilibria, 1):
            if one.continuum is not None:
                ranges = (f"{name} from {low:.6g} to {high:.6g}" for name, (low, high) in one.continuum.items())
                yield f"Equilibrium {number} stands for a continuum, with {', '.join(ranges)}."
        if any(np.isnan(one.modulus) for one in self.equilibria):
            yield (
                "At a kink the derivatives differ on the two sides, so there are no eigenvalues. Stability there is "
                "judged by simulating small perturbations."
            )
        if any(np.isinf(one.modulus) for one in self.equilibria):
            yield (
                "At a singularity the yearly map is discontinuous or infinitely steep, as when the smallest catch "
                "earns all that consumers spend."
            )

    def _on_points(self) -> Iterator[str]:
        points, fleets = self.points, self.scenario.fleets
        if len(fleets) > 1 and (point := points.msy or points.mey) is not None:
            shares = point.effort_by_fleet / point.effort_by_fleet.sum()
            mix = ", ".join(f"{name} {share:.0%}" for name, share in zip(fleets, shares, strict=True))
            yield f"MSY and MEY keep the fleets' starting shares of effort ({mix}). Open access lets each fleet move."
        for label, point in (("MSY", points.msy), ("MEY", points.mey), ("open access", points.open_access)):
            if point is not None and not point.stable:
                yield f"At {label} the stock is unstable: holding that effort will not keep it there."
            if point is not None and not self.scenario.stock.one_species and not point.stock_by_class.all():
                lost = ", ".join(str(at + 1) for at in np.flatnonzero(point.stock_by_class == 0))
                yield f"At {label}, species {lost} is extinct."
        if any(one.columns.get("released") for one in self.equilibria):
            yield "The reference points leave out restocking, so a restocked fishery may catch more than MSY."
        if points.open_access is not None and self.scenario.farms is not None and not self.scenario.hatcheries:
            yield "Rent includes the farms' profit, so it need not be 0 at open access."
        if self.scenario.stock.counts_numbers:
            for name, label in {"msy": "MSY", **PER_RECRUIT_POINTS}.items():
                if (point := getattr(points, name)) is not None and point.ssb < (points.blim or 0):
                    yield f"At {label} the {'SSB is below Blim' if point.ssb else 'stock dies out'}."
        if points.blim is not None and min(points.bpa or 0, points.btrigger or 0) < points.blim:
            yield "Bpa or Btrigger is below Blim. Set regulator.blim too."

    def _on_trade(self) -> Iterator[str]:
        scenario = self.scenario
        if not may_hold("tradable", scenario):
            return
        varied = [self.diagram.key] if self.diagram else []
        varied += [self.chart.x_key, self.chart.y_key] if self.chart else []
        levers = {key.split(".")[1] for key in varied if key.startswith("controls.")}
        yield from trade_warnings(scenario, lambda lever: lever in levers or None, mean_boats=True)
        if len(scenario.fleets) > 1 or any(fleet.cost_curvature for fleet in scenario.fleets.values()):
            yield (
                "The reference points leave out quota trade: every boat fishes a full season. Trade can earn more "
                "than MEY's rent, where marginal costs rise with effort or one fleet is cheaper than another."
            )

    def _on_stochastic(self) -> Iterator[str]:
        if (found := self.stochastic) is None:
            return
        if found.fmsy_interval and found.fp05_interval:
            if found.fmsy_interval[0] > found.fp05_interval[1]:
                yield "Fmsy is above Fp05: holding it leaves more than 5% of years below Blim."
            elif found.fmsy_interval[1] >= found.fp05_interval[0]:
                yield "These runs cannot tell whether Fmsy is below Fp05. Raise --replicates."
        if found.blim is not None and self.scenario.stock.count_species(self.scenario.classes) > 1:
            yield "Blim and Fp05 are for the SSB of all species together, so one may be lost at a lower F."
        if not found.settled:
            yield (
                f"The SSB still drifts after {found.years - found.kept_years} years, so Fmsy and Fp05 depend on the "
                "length of the runs. In Python, stochastic_reference_points takes `years`."
            )


def absent_at(point: analysis.BifurcationPoint | analysis.Equilibrium) -> set[str]:
    """The columns of the stocks, fleets and hatcheries that are 0 there."""
    return {name for name, value in point.columns.items() if value == 0 and _STATE.fullmatch(name)}


def distinct_points(diagram: analysis.Bifurcation, column: str) -> list[analysis.BifurcationPoint]:
    """A bifurcation recurs on the branch that lacks something with no part in it, such as an idle hatchery."""

    def repeats(point: analysis.BifurcationPoint, other: analysis.BifurcationPoint) -> bool:
        alike = np.isclose([point.value, point.columns[column]], [other.value, other.columns[column]], [1e-6, 1e-3], 0)
        return point.kind == other.kind and bool(alike.all()) and absent_at(point) > absent_at(other)

    return [point for point in diagram.points if point.tips or not any(repeats(point, q) for q in diagram.points)]


def check_request(scenario: Scenario, column: str, spans: list[tuple[str, float, float]]) -> None:
    """Refuse a wrong column, key or range before any work starts."""
    system = System(scenario)
    check_column(column, system.columns(system.start, system.no_values(1)))
    for key, low, high in spans:
        check_range(scenario, find_key(scenario, key), low, high)


def check_column(name: str, known: Collection[str]) -> None:
    if name not in known:
        raise InputError(f"{name}: is not a column of this scenario. {suggest(name, known)}")


def as_data(findings: AnalysisFindings) -> dict[str, Any]:
    data: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "fleets": list(findings.scenario.fleets),
        "equilibria": [_equilibrium(one) for one in findings.equilibria],
        "long_run": _run(findings, findings.run),
        "cycle": findings.cycle and _run(findings, findings.cycle),
        "reference_points": _reference_points(findings),
        "mean_shock": findings.mean_shock and asdict(findings.mean_shock),
        "notes": findings.notes(),
    }
    if findings.has_per_recruit:
        data["per_recruit"] = asdict(findings.points.per_recruit())
    if findings.stochastic is not None:
        data["stochastic"] = asdict(findings.stochastic)
    if findings.diagram is not None:
        data["bifurcation"] = asdict(findings.diagram)
    if findings.chart is not None:
        data["stability_map"] = asdict(findings.chart)
    if findings.portrait is not None:
        data["phase_portrait"] = _without(findings.portrait, "equilibria", "change")
    if (result := findings.sensitivity) is not None:
        data["sensitivity"] = _without(result) | {"equilibrium": findings.number_of(result.equilibrium)}
    if (rescue := findings.restocking) is not None:
        data["restocking"] = _without(rescue) | {"goal": rescue.goal and _equilibrium(rescue.goal)}
    return data


def _without(result: Any, *names: str) -> dict[str, Any]:
    return {part.name: getattr(result, part.name) for part in fields(result) if part.name not in names}


def _equilibrium(one: analysis.Equilibrium) -> dict[str, Any]:
    return _without(one, "jacobian", "point", "variables") | {
        "eigenvalues": [[value.real, value.imag] for value in one.eigenvalues],
        **{name: getattr(one, name) for name in ("kink", "extinct", "ssb", "catch", "effort", "profit")},
    }


def _run(findings: AnalysisFindings, run: analysis.LongRun) -> dict[str, Any]:
    return _without(run) | {"equilibrium": findings.number_of(run.equilibrium)}


def _reference_points(findings: AnalysisFindings) -> dict[str, Any]:
    def plain(point: analysis.ReferencePoint | None) -> dict[str, Any] | None:
        return None if point is None else asdict(point)

    points = findings.points
    good = points.pretty_good_yield
    return {
        **{name: plain(getattr(points, name)) for name in ("msy", "mey", "open_access", *PER_RECRUIT_POINTS)},
        "pretty_good_yield": good and {"low": plain(good[0]), "high": plain(good[1])},
        "species_msy": [plain(point) for point in points.species_msy],
        **{name: getattr(points, name) for name in ("choke", "blim", "bpa", "btrigger", "unfished_ssb")},
        "definitions": {name: findings.definition(name) for name in _DEFAULT_LIMITS},
        "missing": {name: reason for name in points.NAMES if (reason := points.why_missing(name))},
    }

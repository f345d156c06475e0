"""What `fleetsim analyse` prints."""

import textwrap
from collections.abc import Iterable

import numpy as np

from fleetsim import analysis
from fleetsim.analysis.per_recruit import PER_RECRUIT_POINTS, in_numbers
from fleetsim.experiments.output.numbers import number
from fleetsim.experiments.output.terminal import print_table
from fleetsim.experiments.summaries.analysis import AnalysisFindings, absent_at, distinct_points
from fleetsim.experiments.summaries.analysis_terms import IN_NUMBERS, Terms, terms_of
from fleetsim.scenario import Scenario

_FIGURES = 6
_MOST_ROWS = 30
_MOST_LISTED = 6
_NO_USE = "so no release has a lasting effect. Reduce fishing first."


def print_findings(findings: AnalysisFindings, name: str, column: str) -> None:
    terms = terms_of(findings.scenario)
    print(f"Equilibria of {name}, under its controls")
    _print_equilibria(findings)
    print()
    _say(f"From its start, the fishery {_fate(findings, findings.run)}.")
    if findings.cycle is not None:
        _say(f"Started near its main equilibrium, it {_fate(findings, findings.cycle)}.")
    _print_points(findings)
    if findings.mean_shock is not None:
        print("\nWhat noise adds")
        _say(_mean_shock(findings.mean_shock))
    if findings.stochastic is not None:
        _print_stochastic(findings.stochastic, terms)
    if findings.diagram is not None:
        _print_diagram(findings.diagram, column, terms)
    if (chart := findings.chart) is not None:
        print(f"\nStability over {chart.x_key} and {chart.y_key}")
        _print_shares("regime", chart.regime, dict(enumerate(chart.regimes)))
    if (portrait := findings.portrait) is not None:
        axes = " and ".join(map(terms.word, portrait.isoclines))
        print(f"\nBasins of attraction over {axes}")
        names = {
            at: f"equilibrium {at + 1}{' (extinction)' * one.extinct}" for at, one in enumerate(portrait.equilibria)
        }
        _print_shares("outcome", portrait.basins, names | analysis.PhasePortrait.OTHER_FATES)
        if portrait.held:
            _say(f"Each run starts with {', '.join(f'{key} = {_short(v)}' for key, v in portrait.held.items())}.")
    if findings.sensitivity is not None:
        _print_sensitivity(findings, findings.sensitivity, column)
    if findings.restocking is not None:
        print("\nLeast restocking")
        _say(_restocking(findings.restocking, findings.scenario))
    if notes := findings.notes():
        print("\nNotes")
        for note in notes:
            _say(f"- {note}", "  ")


def _say(text: str, indent: str = "") -> None:
    print(textwrap.fill(text, 110, subsequent_indent=indent, break_on_hyphens=False))


def _short(value: float) -> str:
    return number(value, _FIGURES - (abs(value) >= 1e4))  # so that 52,817 has its comma, like 115,915


def _listed(values: Iterable[float]) -> str:
    numbers = list(values)
    return f"{_short(sum(numbers))} in all" if len(numbers) > _MOST_LISTED else " / ".join(map(_short, numbers))


def _print_equilibria(findings: AnalysisFindings) -> None:
    def leading(one: analysis.Equilibrium) -> str:
        if one.kink:
            return "-"
        value = one.eigenvalues[0]
        return f"{value.real:.6f}" + (f" ± {abs(value.imag):.6f}i" if abs(value.imag) > 1e-5 else "")

    def remarks(one: analysis.Equilibrium) -> str:
        approach = [] if one.overshoots is None or not one.stable or one.continuum else [one.overshoots]
        words = [one.kind, *("overshoots" if swings else "no overshoot" for swings in approach)]
        binding = f"; binding: {', '.join(one.binding)}" * bool(one.binding)
        return ", ".join([*words, *["extinct"] * one.extinct]) + binding

    def amounts(one: analysis.Equilibrium) -> dict[str, str]:
        fleets_and_farms = {"boats": _listed(one.boats)}
        if one.farm_stock is not None:
            fleets_and_farms["farm stock"] = _short(one.farm_stock.sum())
        trade = {}
        if "lease_price" in one.columns:
            trade = {"lease price": _short(one.columns["lease_price"]), "rent": _short(one.columns["rent"])}
        if not findings.scenario.stock.counts_numbers:
            return {"stock": _listed(one.stock), **fleets_and_farms, "catch": _short(one.catch), **trade}
        names = ("ssb", "mortality", "recruits", "landings", "discards")
        return {IN_NUMBERS.word(name): _short(one.columns[name]) for name in names} | fleets_and_farms | trade

    numbered = list(enumerate(findings.equilibria, 1))
    if not numbered:
        print("None was found.")
        return
    shown = sorted(sorted(numbered, key=lambda entry: not entry[1].stable)[:_MOST_ROWS], key=lambda entry: entry[0])
    print_table(
        ["", "kind", *amounts(shown[0][1]), "modulus", "leading eigenvalue"],
        (
            [str(at), remarks(one), *amounts(one).values(), "-" if one.kink else f"{one.modulus:.6f}", leading(one)]
            for at, one in shown
        ),
        text_columns=2,
    )
    print("The modulus is that of the yearly map's leading eigenvalue: below 1, the equilibrium is stable.")
    if len(shown) < len(numbered):
        print(f"--json lists the other {len(numbered) - len(shown):,}.")


def _fate(findings: AnalysisFindings, run: analysis.LongRun) -> str:
    word = terms_of(findings.scenario).word
    ranges = {word(name): " to ".join(dict.fromkeys(map(_short, ends))) for name, ends in run.ranges.items()}
    spans = ", ".join(f"{name} {ends}" for name, ends in ranges.items())
    if run.kind == "equilibrium":
        reached, place = run.equilibrium, f"equilibrium {findings.number_of(run.equilibrium)}"
        if reached is None or reached.stable or not absent_at(reached):
            return f"converges to {place}"
        return f"ends at {place}, though that is unstable: a fleet or stock that reaches exactly 0 stays there"
    if run.kind == "cycle":
        return f"settles into a cycle of {run.period:g} years: {spans}"
    if run.kind == "oscillation":
        return f"cycles about every {run.period:.3g} years, without repeating exactly in {run.years:,} years: {spans}"
    if run.kind == "dies out":
        return "reaches no equilibrium: a species dies out"
    if run.kind == "unbounded":
        return f"reaches no equilibrium, but grows without limit. Towards year {run.years:,}: {spans}"
    return f"has not settled after {run.years:,} years: {spans}"


def _print_points(findings: AnalysisFindings) -> None:
    points, terms = findings.points, terms_of(findings.scenario)
    per_recruit = PER_RECRUIT_POINTS if findings.scenario.stock.counts_numbers else {}
    good = points.pretty_good_yield or (None, None)
    rows = {"MSY": points.msy, "MEY": points.mey, "open access": points.open_access}
    rows |= {"pretty good yield, from": good[0], "pretty good yield, to": good[1]}
    rows |= {label: getattr(points, name) for name, label in per_recruit.items()}
    if len(points.species_msy) > 1:
        for species, point in enumerate(points.species_msy, 1):
            rows[f"MSY of species {species}{' (choke)' * (species == points.choke)}"] = point
    names = terms.point_columns
    print("\nReference points, under constant effort")
    if any(rows.values()):
        cells = ([label, *(_short(getattr(p, n)) for n in names)] for label, p in rows.items() if p)
        print_table(["", *map(terms.word, names)], cells)
    if good[0]:
        unbounded = ", and here has no upper limit of effort" * (not good[1])
        print(f"Pretty good yield is at least 80% of MSY{unbounded}.")
    if len(points.species_msy) > 1:
        print("A species' row shows the whole fishery, at the effort that maximises that species' catch.")
    labels = {"msy": "MSY", "mey": "MEY", "open_access": "open-access point", "choke": "choke species"}
    for name, label in (labels | per_recruit).items():
        if (name != "choke" or len(points.species_msy) > 1) and (reason := points.why_missing(name)):
            _say(f"There is no {label}: {reason}.")
    print(f"\nLimits on the spawning stock (unfished: {_short(points.unfished_ssb or 0)})")
    limits = ("blim", "bpa", "btrigger")
    print_table(
        ["", "definition", terms.word("ssb")],
        ([name.capitalize(), findings.definition(name), _short(getattr(points, name))] for name in limits),
        text_columns=2,
    )


def _mean_shock(found: analysis.MeanShock) -> str:
    if found.mean == 1:
        return "No bias: with stock.bias_correction, the growth shock has a mean of 1."
    share = f" adds {found.added:.1%} to" if np.isfinite(found.added) else " creates"
    mean = number(found.mean, 6 if found.mean < 1.001 else 4)  # or it would print as 1
    return (
        f"The growth shock has a mean of {mean}, which{share} the stock's greatest surplus production. "
        f"That would be {_short(found.surplus)} if every year had the mean shock, against "
        f"{_short(found.without_noise)} without noise."
    )


def _print_stochastic(found: analysis.StochasticReferencePoints, terms: Terms) -> None:
    def row(label: str, f: float, interval: tuple[float, float]) -> list[str]:
        curves = (found.median_landings, found.median_ssb, found.risk)
        landings, ssb, risk = (float(np.interp(f, found.mortality, curve)) for curve in curves)
        ends = " to ".join(number(end, 3) for end in interval)
        return [
            label,
            number(f, 3),
            ends,
            number(landings, 3),
            number(ssb, 3),
            "-" if np.isnan(risk) else f"{risk:.1%}",
        ]

    print(
        f"\nReference points under noise: the last {found.kept_years} of {found.years} years at each F, in "
        f"{found.replicates:,} replicates"
    )
    points = {"Fmsy": (found.fmsy, found.fmsy_interval), "Fp05": (found.fp05, found.fp05_interval)}
    if rows := [row(label, f, interval) for label, (f, interval) in points.items() if f is not None and interval]:
        medians = ("median landings", f"median {terms.word('ssb')}")
        print_table(["", found.mortality_name, "95% interval", *medians, "years below Blim"], rows)
        print("Fmsy maximises the median landings. Fp05 is the F at which 5% of years have an SSB below Blim.")
        print("The intervals are of Monte Carlo error alone: the scenario's parameters are taken as known.")
    for name, reason in found.missing.items():
        _say(f"There is no {name.capitalize()}: {reason}.")


def _print_diagram(diagram: analysis.Bifurcation, column: str, terms: Terms) -> None:
    def effect(point: analysis.BifurcationPoint) -> str:
        if point.lands is not None:
            return f"{terms.word(column)} jumps to {_short(point.lands[column])}"
        return "a stable equilibrium ends" * point.tips

    def absent(point: analysis.BifurcationPoint) -> str:
        names = absent_at(point)
        return ", ".join(sorted(name for name in names if name.partition("_")[0] not in names - {name}))

    print(f"\nBifurcations as {diagram.key} goes from {diagram.low:g} to {diagram.high:g}")
    if diagram.points:
        points = distinct_points(diagram, column)
        table: dict[str, list[str]] = {
            "": [point.kind for point in points],
            diagram.key: [number(point.value, 7) for point in points],
            terms.word(column): [_short(point.columns[column]) for point in points],
            "absent there": list(map(absent, points)),
            "tipping point": list(map(effect, points)),
        }
        filled = {heading: cells for heading, cells in table.items() if any(cells)}
        print_table(list(filled), zip(*filled.values(), strict=True))
    elif any(len(branch.values) == 1 for branch in diagram.branches):
        stable = sorted({int(branch.values[0]) for branch in diagram.branches if branch.stable[0]})
        print(
            f"The key takes whole numbers. There is a stable equilibrium at: {', '.join(map(str, stable)) or 'none'}."
        )
    else:
        print("None was found.")
    for low, high in diagram.bistable:
        _say(
            f"From {_short(low)} to {_short(high)} several equilibria are stable, so the outcome depends on the "
            "starting state (hysteresis)."
        )
    if (sample := diagram.continuum) is not None:
        first, last = number(sample.values.min(), 3), number(sample.values.max(), 3)
        print(f"From about {first} to {last} there is a continuum of equilibria.")


def _print_shares(heading: str, grid: np.ndarray, names: dict[int, str]) -> None:
    codes, counts = np.unique(grid, return_counts=True)
    rows = ([names[code], f"{count / grid.size:.1%}"] for code, count in zip(codes, counts, strict=True))
    print_table([heading, "share"], rows)


def _print_sensitivity(findings: AnalysisFindings, result: analysis.Sensitivity, column: str) -> None:
    terms = terms_of(findings.scenario)
    names = list(dict.fromkeys([column, *terms.sensitivity_columns]))
    print(f"\nElasticities of equilibrium {findings.number_of(result.equilibrium)}: % change for a 1% rise in each key")
    rows = sorted(result.elasticity.items(), key=lambda item: -abs(np.nan_to_num(item[1][column])))
    moving = [(key, row) for key, row in rows if any(result.derivative[key][name] != 0 for name in names)]
    cells = ([key, result.values[key], *(row[n] for n in names)] for key, row in moving)
    print_table(["key", "value", *map(terms.word, names)], cells)
    if (ages := in_numbers(findings.scenario.stock)) and ages.first_age != 1:
        print(f"A list's entries count from 1, so entry 1 is age {ages.first_age}.")
    if any(np.isnan(row[name]) for _, row in moving for name in names):
        print("A dash stands where the column is 0, or where a rise and a fall have different effects.")
    if idle := [key for key, _ in rows if key not in dict(moving)]:
        _say(f"No effect on these: {', '.join(idle)}.")


def _restocking(result: analysis.Restocking, scenario: Scenario) -> str:
    years, has_farms = scenario.years, scenario.farms is not None
    if result.goal is None:
        return f"Without restocking there is no equilibrium with fish, {_NO_USE}"
    size = f"an SSB of {_short(result.goal.ssb)}" if scenario.stock.counts_numbers else None
    goal = f"the equilibrium with {size or f'a stock of {_short(result.goal.stock.sum())}'}"
    if result.need == "none":
        return f"None is needed: without it, the stock reaches {goal}."
    if result.need == "hopeless":
        return f"Without restocking the stock is collapsed even at {goal}, {_NO_USE}"
    trapped = result.need == "trapped"
    text = f"Without restocking, the stock {'never reaches' if trapped else 'collapses before it reaches'} {goal}. "
    if result.added is None or result.added_by_class is None:
        text += "No single release in year 0 is enough."
    else:
        split = f" ({_listed(result.added_by_class)})" * (1 < len(result.added_by_class) <= _MOST_LISTED)
        text += f"Adding {_short(result.added)}{split} to the sea in year 0 is enough"
        text += (
            f", for which {_short(result.released)} must be released."
            if result.released not in (None, result.added)
            else "."
        )
    if result.restock_below is not None and result.released_over_years is not None:
        lever = f"restock_below = {_listed(result.restock_below)}"
        return f"{text} Or hold {lever} for {years} years, in which {_short(result.released_over_years)} is released."
    return text + f" The farms cannot do it in {years} years at any restock_below." * has_farms

"""A comparison in words and tables, for the terminal and the report alike."""

import textwrap
from collections.abc import Callable
from typing import NamedTuple

from fleetsim.experiments.comparison.gaps import CHANCES, LEAST_RENT, Gap, Measure
from fleetsim.experiments.comparison.measurements import Measurements
from fleetsim.experiments.comparison.recovery import RecoveredParameter
from fleetsim.experiments.output.numbers import hundredths, number, with_interval
from fleetsim.experiments.output.terminal import table_lines
from fleetsim.scenario.model import in_words
from fleetsim.support.intervals import Estimate

_LABELS = {"collapse": "chance of collapse", "fleet_lost": "chance a fleet is lost", "farm_output": "farm output"}
_LABELS |= {"ssb": "SSB", "mortality": "Fbar"}  # compared only under `ages`
_THIN_RENT = 0.1  # of the revenue, as under open access


class TextTable(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    notes: list[str]


def label(name: str) -> str:
    return f"boats of {name.removeprefix('boats_')}" if name.startswith("boats_") else _LABELS.get(name, name)


def rule_label(rule: str) -> str:
    """A recovered rule's name, with its fleet marked as one."""
    what, _, fleet = rule.partition(" of ")
    return f"{what}{' rule' * (what != 'catchability')} of fleet '{fleet}'" if fleet else rule


def shown(comparison: Measurements) -> dict[str, Measure]:
    """The measures, but for extras that are 0 on both sides."""
    always = ("stock", "boats", "catch", "rent", "collapse")
    return {name: m for name, m in comparison.measures.items() if name in always or m.aggregate or m.individuals}


def _size(name: str, gap: Gap) -> str:
    return hundredths(gap.mean) + (" pt" if name in CHANCES else "%")


def _gap(name: str, gap: Gap, mark: bool = True) -> str:
    interval = f" ({hundredths(gap.low)} to {hundredths(gap.high)})" if gap.low < gap.high else ""
    return _size(name, gap) + interval + (" *" if gap.material else "  ") * mark


def _listed(comparison: Measurements, part: Callable[[Measure], Gap]) -> str:
    """The material ones. A share of a level near 0 would mislead, so that gap is given as an amount."""

    def size(name: str, m: Measure) -> str:
        amount = part(m).mean * m.scale
        yearly = f"{'+' * (amount > 0)}{number(amount, 3)} a year"
        if name == "rent" and abs(m.aggregate) < _THIN_RENT * comparison.revenue:
            return f"{yearly} ({number(abs(100 * amount / comparison.revenue), 2)}% of revenue)"
        return yearly if name not in CHANCES and m.is_near_zero else _size(name, part(m))

    return ", ".join(f"{label(name)} {size(name, m)}" for name, m in shown(comparison).items() if part(m).material)


def _scale_note(comparison: Measurements, name: str, m: Measure) -> str:
    by_revenue = name == "rent" and comparison.revenue
    divisor = f"{LEAST_RENT:.0%} of the revenue" if by_revenue else "the individuals' level"
    return f"As the aggregate's {label(name)} is nearly 0, its gap is divided by {number(m.scale)}, which is {divisor}."


def setting(comparison: Measurements) -> list[str]:
    c = comparison
    lines = [
        f"{c.replicates:,} replicates of {c.years:,} years, with common random numbers (seed {c.seed}), "
        f"at resolution {c.resolution:,}, under {c.policy or 'the controls of the scenario'}.",
        f"Individuals ran on the {c.engine} engine"
        + (", which gives the same runs as agents." if c.engine == "arrays" else "."),
    ]
    if c.behaviours:
        return [*lines, f"The aggregate has no individuals, so it leaves out: {in_words(c.behaviours)}."]
    return [*lines, "No individual behaviour is switched on, so any gap comes from having a finite number of boats."]


def findings(comparison: Measurements) -> list[str]:
    """The answer, in a few sentences."""
    measures, tolerance = shown(comparison), f"{100 * comparison.tolerance:g}%"
    unresolved = {label(name): m.replicates_needed for name, m in measures.items() if m.gap.verdict == "unresolved"}
    negligible = ", ".join(label(name) for name, m in measures.items() if m.gap.verdict == "negligible")
    said = []
    if gaps := _listed(comparison, lambda m: m.gap):
        said.append(f"Individuals differ materially from the aggregate in: {gaps}.")
        count = len(measures)
        if marginal := [
            label(name) for name, m in measures.items() if m.gap.may_be_chance(comparison.tolerance, count)
        ]:
            said.append(
                f"With {count} measures tested, these could be flukes, so add replicates: {', '.join(marginal)}."
            )
    if not gaps and not unresolved:
        said.append(f"No material gap, at a tolerance of {tolerance}, in any mean over the years.")
    elif negligible:
        said.append(f"No material gap, at a tolerance of {tolerance}, in the mean of: {negligible}.")
    if finite := _listed(comparison, lambda m: m.finite_fleet):
        alike = f"A finite fleet of identical boats already gives: {finite}."
        said.append(
            alike
            if comparison.behaviours
            else "The cause is the finite fleet: there are few boats, and they enter and leave whole."
        )
    for behaviour in comparison.causes:
        effects = _listed(comparison, lambda m: m.causes[behaviour])  # noqa: B023
        said.append(f"The effect of {in_words([behaviour])}, against individuals without it: {effects}.")
    if not comparison.causes and (joint := _listed(comparison, lambda m: m.behaviour)):
        said.append(f"No one behaviour has a material effect, but together they give: {joint}.")
    recovered = (each for rule in comparison.recovered for each in rule.parameters.items())
    if missed := [key for key, parameter in recovered if _is_far_off(parameter, comparison.tolerance)]:
        said.append(f"The individuals' output does not follow the equations' value of: {', '.join(missed)}.")
    if unresolved:
        each = (f"{name} (perhaps {count:,} replicates would)" if count else name for name, count in unresolved.items())
        said.append(f"These replicates do not settle whether the gap is beyond {tolerance} in: {', '.join(each)}.")
    if ranking := comparison.ranking:
        said += [
            f"The ranking changes: the aggregate prefers {pair.aggregate_prefers} "
            f"by {with_interval(pair.aggregate_lead)}, "
            f"and individuals prefer {pair.individuals_prefer} by {with_interval(pair.individuals_lead)}."
            for pair in ranking.reversals
        ]
        if ranking.agrees:
            said.append("The policies rank the same.")
        elif ranking.unresolved:
            pairs, needed = "; ".join(map(" and ".join, ranking.unresolved)), ranking.replicates_needed
            said.append(f"These replicates cannot tell whether the two models put these in the same order: {pairs}.")
            said += [f"If the estimates hold, about {needed:,} replicates could."] if needed else []
        elif not ranking.changes:
            said.append("No pair is reversed, but some policies tie in one model and not in the other.")
    return said


def tables(comparison: Measurements) -> dict[str, TextTable]:
    found = {
        "gaps": _gaps(comparison),
        "causes": _causes(comparison),
        "convergence": _convergence(comparison),
        "recovered": _recovered(comparison),
        "ranking": _ranking(comparison),
    }
    return {name: table for name, table in found.items() if table is not None}


def _gaps(comparison: Measurements) -> TextTable:
    rows = []
    notes = [
        "A gap is individuals minus aggregate, with its 95% interval. "
        "These are means over the years, which can agree while cycles differ."
    ]
    for name, m in shown(comparison).items():
        levels = [f"{level:.1%}" if name in CHANCES else number(level) for level in (m.aggregate, m.individuals)]
        rows.append([label(name), *levels, _gap(name, m.gap, mark=False), m.gap.verdict])
        if name not in CHANCES and m.is_near_zero and m.gap.mean:
            notes.append(_scale_note(comparison, name, m))
    if comparison.collapses_at_blim:
        notes.append("Collapse is an SSB below Blim in any year after the first.")
    return TextTable("The gap", ["", "aggregate", "individuals", "gap", "verdict"], rows, notes)


def _causes(comparison: Measurements) -> TextTable | None:
    if not comparison.behaviours:
        return None
    rows = []
    for name, m in shown(comparison).items():
        rows.append([label(name), _gap(name, m.finite_fleet), _gap(name, m.behaviour)])
        rows[-1] += [_gap(name, gap) for gap in m.causes.values() if len(m.causes) > 1]
    notes = [
        "The finite-fleet part is the gap that remains with identical boats.",
        "* marks a material gap: one whose whole interval is beyond the tolerance.",
    ]
    behaviours = [in_words([behaviour]) for behaviour in comparison.behaviours]
    if len(behaviours) == 1:
        return TextTable("Its causes", ["", "finite fleet", *behaviours], rows, notes)
    notes.append(
        "A behaviour's part is the change in the gap when it alone is switched off. "
        "Behaviours interact, so the parts need not add up."
    )
    return TextTable("Its causes", ["", "finite fleet", "all behaviours", *behaviours], rows, notes)


def _convergence(comparison: Measurements) -> TextTable:
    convergence, differ = comparison.convergence, bool(comparison.behaviours)
    header = ["resolution", "error in boats", *["error if identical"] * differ, "gap in stock", "gap in catch"]
    rows = [
        [f"{level.resolution:,}", f"{level.error['boats']:.2%}", *[f"{level.identical_error['boats']:.2%}"] * differ]
        + [_gap(name, level.gap[name]) for name in ("stock", "catch")]
        for level in convergence.rungs
    ]
    notes = [
        f"This table uses {convergence.replicates:,} of the {comparison.replicates:,} replicates. "
        "The error is the root mean square of the yearly differences in boats, divided by the aggregate's mean."
    ]
    if slope := convergence.slope:
        notes.append(
            f"For identical boats its log-log slope is {slope.mean:.2f} ({slope.low:.2f} to {slope.high:.2f}). "
            "Demographic noise alone, in a large and stable fleet, gives -0.5."
        )
    return TextTable("Convergence, as each boat is split into more agents", header, rows, notes)


def _is_far_off(parameter: RecoveredParameter, tolerance: float) -> bool:
    """By more than chance would put it, and by enough to matter."""
    miss = abs(parameter.estimate - parameter.true)
    return miss > max(parameter.high - parameter.low, tolerance * abs(parameter.true))


def _coverage(parameter: RecoveredParameter) -> str:
    if parameter.covered or not parameter.true:
        return "yes" if parameter.covered else "no"
    return f"no: off by {hundredths(parameter.estimate / parameter.true - 1)}%"


def _recovered(comparison: Measurements) -> TextTable | None:
    rows = [
        [key, number(p.true, 5), with_interval(Estimate(p.estimate, p.low, p.high), 5), _coverage(p)]
        for rule in comparison.recovered
        for key, p in rule.parameters.items()
    ]
    notes = [
        f"{'For the' if rule.parameters else 'No estimate of the'} {rule_label(rule.rule)}: {rule.note}."
        for rule in comparison.recovered
        if rule.note
    ]
    if any(not p.covered for rule in comparison.recovered for p in rule.parameters.values()):
        notes.append(
            "One interval in twenty misses by chance. The summary names any estimate that is off by more than both its "
            "interval's whole width and the tolerance."
        )
    header = ["parameter", "true", "recovered (95% interval)", "true value in interval"]
    return (
        TextTable("The rules, recovered from the individuals' output", header, rows, notes) if rows or notes else None
    )


def _ranking(comparison: Measurements) -> TextTable | None:
    if (ranking := comparison.ranking) is None:
        return None
    rows = [
        [name]
        + [
            cell
            for ranked in (ranking.aggregate[name], ranking.individuals[name])
            for cell in (with_interval(ranked.objective), str(ranked.rank), f"{ranked.collapse.mean:.1%}")
        ]
        for name in sorted(ranking.aggregate, key=lambda name: ranking.aggregate[name].rank)
    ]
    header = ["policy", "aggregate", "rank", "collapse", "individuals", "rank", "collapse"]
    note = (
        "By the discounted objective. A policy ranks above another only if its paired lead exceeds Monte Carlo error."
    )
    return TextTable("The ranking of policies", header, rows, [note])


def as_text(comparison: Measurements) -> str:
    def wrapped(sentences: list[str]) -> list[str]:
        return [textwrap.fill(text, 100, break_long_words=False, break_on_hyphens=False) for text in sentences]

    blocks = [[f"{comparison.scenario}: individuals against the aggregate", *wrapped(setting(comparison))]]
    for table in tables(comparison).values():
        blocks.append(
            [table.title, *(table_lines(table.header, table.rows) if table.rows else ()), *wrapped(table.notes)]
        )
    return "\n\n".join("\n".join(block) for block in [*blocks, wrapped(findings(comparison))])

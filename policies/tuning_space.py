"""What tuning may change in a rule: each parameter's key, its range from the fishery's scale, and its start."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from fleetsim.arrays import Array, total
from fleetsim.engines.blueprint import Blueprint
from fleetsim.errors import InputError, suggest
from fleetsim.files import shipped_files
from fleetsim.policies import files, levels
from fleetsim.policies.catalogue import RULES, parse_rule
from fleetsim.policies.combined import Combined
from fleetsim.policies.harvest_rules import ConstantF, Escapement, HarvestRule, HockeyStick, IndexTrend
from fleetsim.policies.plans import Schedule
from fleetsim.policies.restocking import Restock
from fleetsim.policies.rule import Rule
from fleetsim.regulation.policy import Adviser
from fleetsim.scenario.levers import LEVERS, OFF
from fleetsim.scenario.model import movable_levers
from fleetsim.scenario.values import Number
from fleetsim.tables import apply_settings, join_key

HARVEST_LEVERS = ("season", "effort_cap", "quota")
# Keys to tune, each with an optional (low, high).
Vary: TypeAlias = Sequence[str] | Mapping[str, Sequence[float] | None]

_ORDERED = (("limit", "trigger"), ("on_below", "off_above"))
_MOST_PARAMETERS = 40


@dataclass(frozen=True)
class Parameter:
    """One number in a rule's table, by dotted key. A list's entries count from 1."""

    key: str
    low: float
    high: float
    start: float
    whole: bool = False
    usual: bool = True  # whether it is tuned unless the user chooses
    ceiling: float = math.inf  # what `high` could be raised to
    lever: str | None = None  # the lever whose value it is

    def at(self, position: float) -> float:
        """The value at a position from 0 to 1, rounded to about a ten-thousandth of the range to stay readable."""
        span = self.high - self.low
        if self.whole:
            return int(min(math.ceil(self.low) + position * (span + 1), self.high))
        if position in (0, 1):
            return self.high if position else self.low
        value = round(float(self.low + position * span), 4 - math.floor(math.log10(span)))
        return min(max(value, self.low), self.high)

    def position_of(self, value: float) -> float:
        span = self.high - self.low
        return min(max((value - self.low + self.whole / 2) / (span + self.whole), 0.0), 1.0)


class Space:
    """The rules that tuning may try: one for each point of a unit cube."""

    def __init__(self, blueprint: Blueprint, rule: files.PolicyLike, vary: Vary | None = None) -> None:
        self._blueprint = blueprint
        self._movable = movable_levers(blueprint.scenario)
        names = _rule_names(rule)
        self.given = None if names else _starting_rule(rule, blueprint)
        start = self.given or _default_rule(names, blueprint)
        for lever in sorted(start.moves() - set(self._movable)):
            if any(lever in part.moves() for part in _parts(start)):
                raise self._not_movable(f"rule '{start.name}' moves {lever}", lever)
        self._table = start.to_table()
        self._moved = start.levers()
        known = list(self._parameters_of(start, self._table, ""))
        spare = [] if self.given and not vary else [lever for lever in self._movable if lever not in self._moved]
        added = {lever: self._middle(lever) for lever in spare}
        known += [replace(p, usual=not self.given) for p in self._lever_parameters(added, "")]
        self.parameters = self._choose(known, vary)
        self._table |= {p.lever: added[p.lever] for p in self.parameters if p.lever in added and p.lever}
        self.start = np.array([parameter.position_of(parameter.start) for parameter in self.parameters])

    def values(self, point: Array) -> dict[str, float]:
        values = {p.key: p.at(position) for p, position in zip(self.parameters, np.clip(point, 0, 1), strict=True)}
        for key in values:
            for lower, upper in _ORDERED:
                if key.endswith(lower) and (other := key.removesuffix(lower) + upper) in values:
                    values[key] = min(values[key], values[other])
        return values

    def rule(self, values: Mapping[str, Any]) -> Rule:
        return parse_rule(apply_settings(self._table, values), "tune")

    def _choose(self, known: list[Parameter], vary: Vary | None) -> list[Parameter]:
        chosen = {parameter.key: parameter for parameter in known if parameter.usual and not vary}
        asked = vary if isinstance(vary, Mapping) else dict.fromkeys([vary] if isinstance(vary, str) else vary or ())
        for key, ends in asked.items():
            # "f" also means "rules.1.f", and "restock_below" means all its classes.
            matches = [parameter for parameter in known if f".{key}." in f".{parameter.key}."]
            if not matches and key in LEVERS and key not in self._movable:
                raise self._not_movable(f"vary: {key} cannot be tuned", key)
            if not matches:
                raise InputError(f"vary: '{key}' is not a number of this rule. {suggest(key, [p.key for p in known])}")
            chosen |= {p.key: p if ends is None else self._with_range(p, ends) for p in matches}
        if not chosen:
            raise InputError(
                f"the rule has nothing to tune: it holds none of regulator.levers ({', '.join(self._movable)}) at a "
                f"number. Name one to vary, such as {self._movable[0]}."
            )
        if len(chosen) > _MOST_PARAMETERS:
            raise InputError(
                f"the rule has {len(chosen)} parameters, and a search is reliable for {_MOST_PARAMETERS} at most. "
                "Choose which to vary, or use `fleetsim train`."
            )
        return list(chosen.values())

    def _with_range(self, parameter: Parameter, ends: Sequence[float]) -> Parameter:
        try:
            low, high = (Number(at_least=0, at_most=parameter.ceiling, whole=parameter.whole).check(e) for e in ends)
        except (ValueError, TypeError) as error:
            bounded = parameter.lever in self._blueprint.scenario.regulator.bounds
            fault = f"each end {error}" if "must" in str(error) else "takes a low and a high end."
            raise InputError(f"vary: {parameter.key}: {fault}{' See regulator.bounds.' * bounded}") from None
        if low >= high:
            raise InputError(f"vary: {parameter.key}: the range {low:g} to {high:g} is empty. Put the lower end first.")
        if low < parameter.low and (parameter.lever or parameter.whole):
            raise InputError(f"vary: {parameter.key}: cannot go below {parameter.low:g}. Raise the range's low end.")
        return replace(parameter, low=low, high=high)

    def _not_movable(self, what: str, lever: str) -> InputError:
        wanted = ", ".join(f'"{name}"' for name in (*self._movable, lever))
        return InputError(
            f"{what}, as regulator.levers allows only {', '.join(self._movable)}. Set regulator.levers = [{wanted}]."
            if what.startswith("vary")
            else f"{what}, and regulator.levers allows only {', '.join(self._movable)}. "
            f"Set regulator.levers = [{wanted}]."
        )

    def _parameters_of(self, rule: Rule, table: dict[str, Any], prefix: str) -> Iterator[Parameter]:
        """The numbers of `rule`. Its `table` gains the scenario's bounds, and a list where a lever has parts."""
        bounds = self._blueprint.scenario.regulator.bounds
        yield from (replace(p, key=prefix + p.key) for p in _own_parameters(rule, self._blueprint))
        yield from self._lever_parameters(table, prefix)
        if isinstance(rule, Combined):
            for number, (part, entry) in enumerate(zip(rule.rules, table["rules"], strict=True), 1):
                yield from self._parameters_of(part, entry, f"{prefix}rules.{number}.")
        elif isinstance(rule, Schedule):
            last = self._blueprint.scenario.years - 1
            for number, period in enumerate(table["periods"], 1):
                place = f"{prefix}periods.{number}."
                yield from self._lever_parameters(period, place)
                for key in ("from_year", "until_year") if last else ():
                    if period.get(key):
                        yield Parameter(place + key, 0, last, period[key], whole=True, usual=False, ceiling=last)
        elif bounded := {lever: _narrower(bounds[lever], rule.bounds.get(lever)) for lever in rule.moves() & {*bounds}}:
            table["bounds"] = table.get("bounds", {}) | bounded

    def _lever_parameters(self, table: dict[str, Any], prefix: str) -> Iterator[Parameter]:
        for lever in (lever for lever in self._movable if lever in table):
            if LEVERS[lever].always_split and not isinstance(table[lever], list) and self._blueprint.base.classes > 1:
                table[lever] = [table[lever]] * self._blueprint.base.classes
            value = table[lever]
            parts = value.items() if isinstance(value, dict) else enumerate(value, 1) if isinstance(value, list) else ()
            entries = {join_key(lever, str(part)): entry for part, entry in parts} or {lever: value}
            lows, highs = (np.broadcast_to(end[:, 0], len(entries)) for end in self._blueprint.bounds(lever))
            bounded = lever in self._blueprint.scenario.regulator.bounds or lever == "min_class"
            for (key, entry), low, high in zip(entries.items(), map(float, lows), map(float, highs), strict=True):
                start = np.nan_to_num(np.clip(LEVERS[lever].lifted, low, high), nan=low) if entry == OFF else entry
                ceiling = high if bounded else LEVERS[lever].number.at_most
                top = high if bounded else min(_round_up(max(high, start)), ceiling)
                if low < top:
                    whole = LEVERS[lever].number.whole
                    yield Parameter(prefix + key, low, top, start, whole, entry != OFF, ceiling, lever)

    def _middle(self, lever: str) -> Any:
        return _middle(lever, self._blueprint)


def _rule_names(rule: files.PolicyLike) -> list[str]:
    """The rules that `rule` names, as in "escapement+restock"; none if it is a policy to start from."""
    if not isinstance(rule, str) or os.path.isfile(rule):  # noqa: PTH113 (Path.is_file raises on a very long name)
        return []
    if rule in shipped_files(files.SHIPPED) or Path(rule).suffix or "/" in rule:
        return []
    names = [name.strip() for name in rule.split("+")]
    for name in names:
        if name == Combined.rule:
            raise InputError("rule: name the rules to combine, as in escapement+restock, or give a file to start from.")
        if name not in RULES:
            raise InputError(f"rule: '{name}' is neither a rule nor a file. {suggest(name, RULES)}")
    return names


def _starting_rule(policy: files.PolicyLike, blueprint: Blueprint) -> Rule:
    rule = files.load(policy)
    adviser = Adviser(rule, blueprint.scenario, os.fspath(policy) if isinstance(policy, str | os.PathLike) else None)
    if not isinstance(rule, Rule) or not all(isinstance(part, Rule) for part in _parts(rule)):
        raise InputError(
            f"policy '{adviser.name}' is not made of rules, so it has no parameters to tune. Give a rule's name "
            f"({', '.join(name for name in RULES if name != Combined.rule)}) or its TOML file."
        )
    return rule


def _parts(rule: Rule) -> list[Any]:
    if not isinstance(rule, Combined):
        return [rule]
    return [leaf for part in rule.rules for leaf in _parts(part)]


def _default_rule(names: list[str], blueprint: Blueprint) -> Rule:
    movable = movable_levers(blueprint.scenario)
    tables: list[dict[str, Any]] = []
    taken = {"restock_below"} if Restock.rule in names else set()
    for name in sorted(names, key=lambda name: name == Schedule.rule):  # a schedule takes the levers left over
        kind, table = RULES[name], dict[str, Any](rule=name)
        if issubclass(kind, HarvestRule):
            usable = [lever for lever in movable if lever in HARVEST_LEVERS]
            if not usable:
                raise InputError(
                    f"rule '{name}' acts through {' or '.join(HARVEST_LEVERS)}, and regulator.levers allows only "
                    f"{', '.join(movable)}. Add one of those, or tune the rule 'fixed'."
                )
            table["lever"] = next((lever for lever in usable if lever not in taken), usable[0])
            taken.add(table["lever"])
        stock, rate = _figures(float(blueprint.scale.stock.sum())), _figures(_ruinous_mortality(blueprint) / 2)
        if kind is Escapement:
            table["target"] = stock / 2
        elif kind in (ConstantF, HockeyStick):
            table |= {"f": rate} if kind is ConstantF else {"f": rate, "trigger": "40%"}
        elif kind is Restock:
            table |= {"on_below": "30%", "off_above": "60%"}
        elif kind is Schedule:
            years = blueprint.scenario.years
            held = {lever: _middle(lever, blueprint) for lever in movable if lever not in taken}
            if not held:
                raise InputError("rule: the other rules leave no lever for the schedule. Add one to regulator.levers.")
            table["periods"] = [{"from_year": year, **held} for year in sorted({0, years // 20, years // 5})]
        tables.append(table)
    rule = parse_rule(tables[0] if len(tables) == 1 else {"rules": tables}, "rule")
    Adviser(rule, blueprint.scenario)  # which refuses a rule that has nothing to act on
    return rule


def _own_parameters(rule: Rule, blueprint: Blueprint) -> Iterator[Parameter]:
    sizes, spawning = blueprint.scale.stock, blueprint.base.stock.spawning_share()
    stock, ssb = float(sizes.sum()), float((spawning * sizes).sum()) or 1.0

    def amount(key: str, start: float, high: float, *, usual: bool = True) -> Parameter:
        return Parameter(key, 0.0, _round_up(max(high, 1.5 * start)), start, usual=usual)

    if isinstance(rule, Escapement) and isinstance(rule.target, tuple):
        for index, start in enumerate(levels.resolve_by_class(rule.target, blueprint)[:, 0]):
            yield amount(f"target.{index + 1}", start, 1.25 * sizes[index, 0])
    elif isinstance(rule, Escapement):
        yield amount("target", levels.resolve(rule.target, blueprint), 1.25 * stock)
    if isinstance(rule, ConstantF | HockeyStick):
        ruinous = _ruinous_mortality(blueprint)
        yield amount("f", ruinous / 2 if isinstance(rule.f, str) else rule.f, 2 * ruinous)
    if isinstance(rule, HockeyStick):
        yield amount("trigger", levels.resolve(rule.trigger, blueprint, "ssb"), 2 * ssb)
        yield amount("limit", levels.resolve(rule.limit, blueprint, "ssb"), ssb)
    if isinstance(rule, IndexTrend):
        low, high = (float(end[0, 0]) for end in blueprint.bounds(rule.lever))
        start = (low + high) / 2 if rule.start is None else rule.start
        yield amount("gain", rule.gain, 5)
        yield Parameter("start", low, max(high, start), start, ceiling=LEVERS[rule.lever].number.at_most)
        yield Parameter("window", 2, max(10, rule.window), rule.window, whole=True)
    if isinstance(rule, Restock):
        yield amount("on_below", levels.resolve(rule.on_below, blueprint), stock)
        yield amount("off_above", levels.resolve(rule.off_above, blueprint), 1.25 * stock)
        if isinstance(rule.threshold, tuple):
            yield from (amount(f"threshold.{i + 1}", start, sizes[i, 0]) for i, start in enumerate(rule.threshold))
        elif rule.threshold is not None:
            yield amount("threshold", rule.threshold, sizes.max())
    if rule.moves():
        yield amount("max_change", rule.max_change or 0.5, 1, usual=False)


def _middle(lever: str, blueprint: Blueprint) -> Any:
    low, high = (end[:, 0] for end in blueprint.bounds(lever))
    middle = [
        int(a) if LEVERS[lever].number.whole else min(max(_figures((a + b) / 2), a), b)
        for a, b in zip(low.tolist(), high.tolist(), strict=True)
    ]
    return middle if len(middle) > 1 else middle[0]


def _ruinous_mortality(blueprint: Blueprint) -> float:
    """About the fishing mortality, on the most heavily fished class, that would wipe out a species."""
    scale, law = blueprint.scale, blueprint.base.stock
    exerted = total(blueprint.base.catchability * scale.boats[:, None])
    exposure = law.by_species(exerted * scale.stock) / law.by_species(scale.stock)
    fished = exposure > 0
    return float((scale.turnover[fished] / exposure[fished]).max() * exerted.max()) if fished.any() else 1.0


def _narrower(ends: Any, others: Any) -> list[Any]:
    low, high = others or ends
    return [np.clip(end, *ends).tolist() for end in (low, high)]


def _figures(value: float) -> float:
    return float(f"{value:.3g}")


def _round_up(value: float) -> float:
    """The next number with two significant figures."""
    step = 10.0 ** (math.floor(math.log10(value)) - 1) if value > 0 else 1.0
    return _figures(math.ceil(value / step - 1e-9) * step)

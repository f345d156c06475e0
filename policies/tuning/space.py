"""What tuning may change in a rule: the numbers that the user chose, within the regulator's levers and bounds."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from fleetsim.engines.prepared import PreparedScenario
from fleetsim.errors import InputError, suggest
from fleetsim.policies.files import SHIPPED, PolicyLike, load
from fleetsim.policies.rules.catalogue import RULES, parse_rule
from fleetsim.policies.rules.combined import Combined, members
from fleetsim.policies.rules.plans import Schedule
from fleetsim.policies.rules.rule import Rule
from fleetsim.policies.rules.today import with_todays
from fleetsim.policies.rules.tunable import TunableNumber, amount, middle_of, round_up
from fleetsim.regulation.policy_runner import PolicyRunner
from fleetsim.scenario.levers import LEVERS, NOT_MOVABLE, OFF
from fleetsim.scenario.model import how_to_allow, movable_levers
from fleetsim.scenario.values import Number
from fleetsim.support.arrays import Array
from fleetsim.support.files import shipped_files
from fleetsim.support.toml_tables import apply_settings, join_key

# Keys to tune, each with an optional (low, high).
Vary: TypeAlias = Sequence[str] | Mapping[str, Sequence[float] | None]

_MOST_PARAMETERS = 40


class RuleSpace:
    """The rules that tuning may try: one for each point of a unit cube."""

    def __init__(self, prepared: PreparedScenario, rule: PolicyLike, vary: Vary | None = None) -> None:
        self._prepared = prepared
        self._movable = movable_levers(prepared.scenario)
        names = _rule_names(rule)
        self.given = None if names else _starting_rule(rule, prepared)
        start = self.given or _named_rule(names, prepared)
        if barred := sorted({lever for part in members(start) for lever in part.moves()} - set(self._movable)):
            raise self._not_movable(f"rule '{start.name}' moves {' and '.join(barred)}", *barred)
        self._table = start.to_table()
        known = list(self._parameters_of(start, self._table, ""))
        spare = [lever for lever in self._movable if lever not in start.levers()]
        standing = prepared.scenario.controls.to_table()
        added = {lever: _opening(standing.get(lever), middle_of(lever, prepared)) for lever in spare}
        known += [replace(p, usual=not self.given) for p in self._lever_parameters(added, "")]
        self.parameters = self._choose(known, vary)
        self._table |= {p.lever: added[p.lever] for p in self.parameters if p.lever in added and p.lever}
        self.start = np.array([parameter.position_of(parameter.start) for parameter in self.parameters])

    def values(self, point: Array) -> dict[str, float]:
        values = {p.key: p.at(position) for p, position in zip(self.parameters, np.clip(point, 0, 1), strict=True)}
        for parameter in self.parameters:
            if parameter.under in values:
                values[parameter.key] = min(values[parameter.key], values[parameter.under])
        return values

    def rule(self, values: Mapping[str, Any]) -> Rule:
        return parse_rule(apply_settings(self._table, values), "tune")

    def _choose(self, known: list[TunableNumber], vary: Vary | None) -> list[TunableNumber]:
        chosen = {parameter.key: parameter for parameter in known if parameter.usual and not vary}
        asked = vary if isinstance(vary, Mapping) else dict.fromkeys([vary] if isinstance(vary, str) else vary or ())
        for key, ends in asked.items():
            # "f" also means "rules.1.f", and "restock_below" means all its classes.
            matches = [parameter for parameter in known if f".{key}." in f".{parameter.key}."]
            if key in LEVERS and LEVERS[key].is_switch:
                raise InputError(f"vary: {key} {NOT_MOVABLE}")
            if not matches and key in LEVERS and key not in self._movable:
                raise self._not_movable(f"vary: {key} is to be tuned", key)
            if not matches:
                raise InputError(f"vary: '{key}' is not a number of this rule. {suggest(key, [p.key for p in known])}")
            chosen |= {p.key: p if ends is None else self._with_range(p, ends) for p in matches}
        if not chosen:
            held = (key for key, lever in LEVERS.items() if self._table.get(key, OFF) != OFF and not lever.is_switch)
            if barred := [key for key in held if key not in self._movable]:
                raise self._not_movable(f"the rule has nothing to tune: it holds {' and '.join(barred)}", *barred)
            raise InputError(
                f"the rule has nothing to tune: it holds none of regulator.levers ({', '.join(self._movable)}) at a "
                f"number. Name one, as with --vary {self._movable[0]}."
            )
        if len(chosen) > _MOST_PARAMETERS:
            raise InputError(
                f"the rule has {len(chosen)} parameters, and a search is reliable for {_MOST_PARAMETERS} at most. "
                "Choose which to vary, or use `fleetsim train`."
            )
        return list(chosen.values())

    def _with_range(self, parameter: TunableNumber, ends: Sequence[float]) -> TunableNumber:
        try:
            low, high = (Number(at_least=0, at_most=parameter.ceiling, whole=parameter.whole).check(e) for e in ends)
        except (ValueError, TypeError) as error:
            bounded = parameter.lever in self._prepared.scenario.regulator.bounds
            fault = f"each end {error}" if "must" in str(error) else "takes a low and a high end."
            raise InputError(f"vary: {parameter.key}: {fault}{' See regulator.bounds.' * bounded}") from None
        if low >= high:
            raise InputError(f"vary: {parameter.key}: the range {low:g} to {high:g} is empty. Put the lower end first.")
        if low < parameter.low and (parameter.lever or parameter.whole):
            raise InputError(f"vary: {parameter.key}: cannot go below {parameter.low:g}. Raise the range's low end.")
        return replace(parameter, low=low, high=high)

    def _not_movable(self, what: str, *levers: str) -> InputError:
        allowed, cure = ", ".join(self._movable), how_to_allow([*self._movable, *levers])
        return InputError(f"{what}, but regulator.levers allows only {allowed}. Add {cure}")

    def _parameters_of(self, rule: Rule, table: dict[str, Any], prefix: str) -> Iterator[TunableNumber]:
        """The numbers of `rule`. Its `table` gains the scenario's bounds, and a list where a lever has parts."""
        bounds = self._prepared.scenario.regulator.bounds
        for own in rule.tunable_numbers(self._prepared):
            yield replace(own, key=prefix + own.key, under=own.under and prefix + own.under)
        if rule.moves():
            yield amount(f"{prefix}max_change", rule.max_change or 0.5, 1, usual=False)
        yield from self._lever_parameters(table, prefix)
        if isinstance(rule, Combined):
            for number, (part, entry) in enumerate(zip(rule.rules, table["rules"], strict=True), 1):
                yield from self._parameters_of(part, entry, f"{prefix}rules.{number}.")
        elif isinstance(rule, Schedule):
            last = self._prepared.scenario.years - 1
            for number, period in enumerate(table["periods"], 1):
                place = f"{prefix}periods.{number}."
                yield from self._lever_parameters(period, place)
                for key in ("from_year", "until_year") if last else ():
                    if period.get(key):
                        yield TunableNumber(place + key, 0, last, period[key], whole=True, usual=False, ceiling=last)
        elif bounded := {lever: _narrower(bounds[lever], rule.bounds.get(lever)) for lever in rule.moves() & {*bounds}}:
            table["bounds"] = table.get("bounds", {}) | bounded

    def _lever_parameters(self, table: dict[str, Any], prefix: str) -> Iterator[TunableNumber]:
        for lever in (lever for lever in self._movable if lever in table):
            if LEVERS[lever].always_split and not isinstance(table[lever], list) and self._prepared.base.classes > 1:
                table[lever] = [table[lever]] * self._prepared.base.classes
            value = with_todays(lever, table[lever], self._prepared.scenario)
            parts = value.items() if isinstance(value, dict) else enumerate(value, 1) if isinstance(value, list) else ()
            entries = {join_key(lever, str(part)): entry for part, entry in parts} or {lever: value}
            lows, highs = (np.broadcast_to(end[:, 0], len(entries)) for end in self._prepared.bounds(lever))
            bounded = lever in self._prepared.scenario.regulator.bounds or lever == "min_class"
            for (key, entry), low, high in zip(entries.items(), map(float, lows), map(float, highs), strict=True):
                start = np.nan_to_num(np.clip(LEVERS[lever].lifted, low, high), nan=low) if entry == OFF else entry
                ceiling = high if bounded else LEVERS[lever].number.at_most
                top = high if bounded else min(round_up(max(high, start)), ceiling)
                if low < top:
                    whole = LEVERS[lever].number.whole
                    yield TunableNumber(
                        prefix + key, low, top, start, whole=whole, usual=entry != OFF, ceiling=ceiling, lever=lever
                    )


def _rule_names(rule: PolicyLike) -> list[str]:
    """The rules that `rule` names, as in "escapement+restock"; none if it is a policy to start from."""
    if not isinstance(rule, str) or os.path.isfile(rule):  # noqa: PTH113 (Path.is_file raises on a very long name)
        return []
    if rule in shipped_files(SHIPPED) or Path(rule).suffix or "/" in rule:
        return []
    names = [name.strip() for name in rule.split("+")]
    for name in names:
        if name == Combined.rule:
            raise InputError("rule: name the rules to combine, as in escapement+restock, or give a file to start from.")
        if name not in RULES:
            raise InputError(f"rule: '{name}' is neither a rule nor a file. {suggest(name, RULES)}")
    return names


def _named_rule(names: list[str], prepared: PreparedScenario) -> Rule:
    free, rules = list(movable_levers(prepared.scenario)), []
    for name in sorted(names, key=lambda name: name == Schedule.rule):  # a schedule takes the levers left over
        rules.append(parse_rule({"rule": name, **RULES[name].first_guess(prepared, free)}, "rule"))
        free = [lever for lever in free if lever not in rules[-1].moves()]
    rule = rules[0] if len(rules) == 1 else Combined(rules=rules)
    PolicyRunner(rule, prepared.scenario)  # which refuses a rule that has nothing to act on
    return rule


def _starting_rule(policy: PolicyLike, prepared: PreparedScenario) -> Rule:
    rule = load(policy)
    given = os.fspath(policy) if isinstance(policy, str | os.PathLike) else None
    policy_runner = PolicyRunner(rule, prepared.scenario, given)
    if not isinstance(rule, Rule) or not all(isinstance(part, Rule) for part in members(rule)):
        raise InputError(
            f"policy '{policy_runner.name}' is not made of rules, so it has no parameters to tune. Give a rule's name "
            f"({', '.join(name for name in RULES if name != Combined.rule)}) or its TOML file."
        )
    return rule


def _opening(standing: Any, middle: Any) -> Any:
    """Where a lever that the rule does not set starts: at the scenario's control, if that is all numbers."""
    parts = standing.values() if isinstance(standing, dict) else standing if isinstance(standing, list) else [standing]
    return middle if None in parts or OFF in parts else standing


def _narrower(ends: Any, others: Any) -> list[Any]:
    low, high = others or ends
    return [np.clip(end, *ends).tolist() for end in (low, high)]

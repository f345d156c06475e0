"""Each rule's parameters: their ranges from the fishery's scale, and the values that a search starts from."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from fleetsim.arrays import total
from fleetsim.engines.blueprint import Blueprint
from fleetsim.errors import InputError
from fleetsim.policies import levels
from fleetsim.policies.catalogue import RULES, parse_rule
from fleetsim.policies.harvest_rules import ConstantF, Escapement, HarvestRule, HockeyStick, IndexTrend
from fleetsim.policies.plans import Schedule
from fleetsim.policies.restocking import Restock
from fleetsim.policies.rule import Rule
from fleetsim.regulation.policy import Adviser
from fleetsim.scenario.levers import LEVERS
from fleetsim.scenario.model import movable_levers

HARVEST_LEVERS = ("season", "effort_cap", "quota")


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


def default_rule(names: list[str], blueprint: Blueprint) -> Rule:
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
            held = {lever: middle_of(lever, blueprint) for lever in movable if lever not in taken}
            if not held:
                raise InputError("rule: the other rules leave no lever for the schedule. Add one to regulator.levers.")
            table["periods"] = [{"from_year": year, **held} for year in sorted({0, years // 20, years // 5})]
        tables.append(table)
    rule = parse_rule(tables[0] if len(tables) == 1 else {"rules": tables}, "rule")
    Adviser(rule, blueprint.scenario)  # which refuses a rule that has nothing to act on
    return rule


def own_parameters(rule: Rule, blueprint: Blueprint) -> Iterator[Parameter]:
    sizes, spawning = blueprint.scale.stock, blueprint.base.stock.spawning_share()
    stock, ssb = float(sizes.sum()), float((spawning * sizes).sum()) or 1.0

    def amount(key: str, start: float, high: float, *, usual: bool = True) -> Parameter:
        return Parameter(key, 0.0, round_up(max(high, 1.5 * start)), start, usual=usual)

    if isinstance(rule, Escapement) and isinstance(rule.target, tuple):
        for index, start in enumerate(levels.resolve_by_class(rule.target, blueprint)[:, 0]):
            yield amount(f"target.{index + 1}", start, 1.25 * sizes[index, 0])
    elif isinstance(rule, Escapement):
        yield amount("target", levels.resolve(rule.target, blueprint, "escapement"), 1.25 * stock)
    if isinstance(rule, ConstantF | HockeyStick):
        ruinous = _ruinous_mortality(blueprint)
        yield amount("f", levels.resolve_mortality(rule.f, blueprint), 2 * ruinous)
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


def middle_of(lever: str, blueprint: Blueprint) -> Any:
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


def _figures(value: float) -> float:
    return float(f"{value:.3g}")


def round_up(value: float) -> float:
    """The next number with two significant figures."""
    step = 10.0 ** (math.floor(math.log10(value)) - 1) if value > 0 else 1.0
    return _figures(math.ceil(value / step - 1e-9) * step)

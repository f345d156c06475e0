"""The numbers of a rule that tuning may change, and the fishery's sizes that their ranges come from."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any

from fleetsim.engines.prepared import PreparedScenario
from fleetsim.scenario.levers import LEVERS
from fleetsim.support.arrays import Numbers, total


@dataclass(frozen=True)
class TunableNumber:
    """One number in a rule's table, by dotted key. A list's entries count from 1."""

    key: str
    low: float
    high: float
    start: float
    _: KW_ONLY
    whole: bool = False
    usual: bool = True  # whether it is tuned unless the user chooses
    ceiling: float = math.inf  # what `high` could be raised to
    lever: str | None = None  # the lever whose value it is
    under: str | None = None  # another key of the same rule, which it may not exceed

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


def amount(key: str, start: Numbers, high: float, *, usual: bool = True, under: str | None = None) -> TunableNumber:
    """A parameter from 0 to about `high`, or to well above a `start` that is near or beyond it."""
    return TunableNumber(key, 0.0, round_up(max(high, 1.5 * float(start))), float(start), usual=usual, under=under)


def middle_of(lever: str, prepared: PreparedScenario) -> Any:
    low, high = (end[:, 0] for end in prepared.bounds(lever))
    middle = [
        int(a) if LEVERS[lever].number.whole else min(max(three_figures((a + b) / 2), a), b)
        for a, b in zip(low.tolist(), high.tolist(), strict=True)
    ]
    return middle if len(middle) > 1 else middle[0]


def ruinous_mortality(prepared: PreparedScenario) -> float:
    """About the fishing mortality, as rules count it, that would wipe out a species."""
    scale, law = prepared.scale, prepared.base.stock
    exerted = total(prepared.base.catchability * scale.boats[:, None])
    exposure = law.by_species(exerted * scale.stock) / law.by_species(scale.stock)
    fished = exposure > 0
    return (
        float((scale.turnover[fished] / exposure[fished]).max() * law.overall_mortality(exerted).item())
        if fished.any()
        else 1.0
    )


def unfished_ssb(prepared: PreparedScenario) -> float:
    return prepared.base.stock.ssb(prepared.scale.stock).item() or 1.0


def three_figures(value: float) -> float:
    return float(f"{value:.3g}")


def round_up(value: float) -> float:
    """The next number with two significant figures."""
    step = 10.0 ** (math.floor(math.log10(value)) - 1) if value > 0 else 1.0
    return three_figures(math.ceil(value / step - 1e-9) * step)

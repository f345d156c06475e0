"""A claim is one row of the report: what a source says, what we compute, and whether they agree."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from fleetsim.experiments.papers.misprints import Misprint
from fleetsim.support.arrays import Array, Mask

Several: TypeAlias = ArrayLike | Sequence[ArrayLike]


@dataclass(frozen=True)
class Claim:
    """One statement, checked. `expected` and `ours` are for reading; the numbers behind them follow, if few."""

    where: str
    statement: str
    expected: str
    ours: str
    holds: bool
    _: KW_ONLY
    expected_numbers: tuple[float, ...] = ()
    our_numbers: tuple[float, ...] = ()
    basis: Literal["source", "derived", "corrected"] = "source"
    """Whether the expectation is in the source, is our own, or corrects the source."""
    misprint: Misprint | None = None
    tolerance: float | None = None
    """The error allowed where a few real numbers are compared: relative, or absolute for an expected 0."""

    def with_numbers(self, expected: tuple[float, ...], ours: tuple[float, ...]) -> "Claim":
        return replace(self, expected_numbers=expected, our_numbers=ours)

    def derived(self) -> "Claim":
        return replace(self, basis="derived")

    def correcting(self, misprint: Misprint) -> "Claim":
        return replace(self, basis="corrected", misprint=misprint)

    @property
    def verdict(self) -> str:
        return "FAILS" if not self.holds else "holds as corrected" if self.misprint else "holds"


@dataclass(frozen=True)
class Exhibit:
    """One result of a source: its claims, and a figure that is drawn only on request."""

    name: str
    title: str
    caption: str
    numbers: str
    """Which parameter values are the source's, and which are ours."""
    claims: Sequence[Claim]
    draw: Callable[[], Figure] | None


@dataclass(frozen=True)
class Source:
    """A paper, and the functions that each reproduce one of its results."""

    name: str
    title: str
    reference: str
    notation: str
    """What the symbols in its claims mean."""
    exhibits: Sequence[Callable[[], Exhibit]]


def listed(numbers: Several, figures: int = 7) -> str:
    return ", ".join(f"{number + 0:.{figures}g}" for number in _flat(numbers)) or "none"


def equal(where: str, statement: str, expected: Several, ours: Several, *, within: float = 1e-6) -> Claim:
    """A few numbers agree to the relative error `within`; an expected 0 is met by anything below `within`."""
    wanted, found = _flat(expected), _flat(ours)
    holds = len(wanted) == len(found) and all(
        abs(got - want) <= within * (abs(want) or 1) for want, got in zip(wanted, found, strict=True)
    )
    tolerance = None if np.asarray(ours).dtype.kind == "i" else within  # a count is exact
    return Claim(where, statement, listed(wanted), listed(found), holds, tolerance=tolerance).with_numbers(
        wanted, found
    )


def matches(where: str, statement: str, expected: Several, ours: Several, *, within: float = 1e-8) -> Claim:
    """Many numbers agree. Errors are relative, or a share of a thousandth of the largest value for those near 0."""
    wanted, found = np.broadcast_arrays(np.asarray(expected), np.asarray(ours))
    size = np.maximum(abs(wanted), 1e-3 * abs(wanted).max(initial=0) or 1.0)
    error = float((abs(found - wanted) / size).max()) if wanted.size else np.nan
    ours = f"{f'at most {error:.0e}' if error else 'no error'} in {wanted.size:,} values"
    return Claim(where, statement, f"error below {within:.0e}", ours, error < within).with_numbers((0.0,), (error,))


def always(where: str, statement: str, cases: Several, noun: str) -> Claim:
    """True in every one of the `cases`, of which there must be some."""
    count, hits = np.size(_flat(cases)), np.count_nonzero(_flat(cases))
    expected, ours = f"all {count:,} {noun}", f"{hits:,} of {count:,}"
    return Claim(where, statement, expected, ours, bool(0 < count == hits)).with_numbers((count,), (int(hits),))


def both_ways(where: str, statement: str, cases: Several, noun: str) -> Claim:
    """True in some `cases` and false in others: what a source calls ambiguous."""
    count, hits = np.size(_flat(cases)), int(np.count_nonzero(_flat(cases)))
    claim = Claim(where, statement, f"some {noun}, not all", f"{hits:,} of {count:,}", 0 < hits < count)
    return claim.with_numbers((), (hits,))


def above(where: str, statement: str, bound: float, ours: float) -> Claim:
    claim = Claim(where, statement, f"above {bound:.6g}", f"{ours:.6g}", bool(ours > bound))
    return claim.with_numbers(_flat(bound), _flat(ours))


def below(where: str, statement: str, bound: float, ours: float) -> Claim:
    return replace(above(where, statement, bound, ours), expected=f"below {bound:.6g}", holds=bool(ours < bound))


def rises(curves: Array) -> Mask:
    """Whether each curve, which runs along the first axis, rises at every step."""
    return np.asarray((np.diff(curves, axis=0) > 0).all(axis=0))


def falls(curves: Array) -> Mask:
    return rises(-curves)


def is_dome(curves: Array) -> Mask:
    """Whether each curve rises to one peak and then falls."""
    slope = np.sign(np.diff(curves, axis=0))
    return np.asarray((slope[0] > 0) & (slope[-1] < 0) & (np.diff(slope, axis=0) <= 0).all(axis=0))


def _flat(numbers: Several) -> tuple[float, ...]:
    return tuple(float(number) for number in np.asarray(numbers).ravel())

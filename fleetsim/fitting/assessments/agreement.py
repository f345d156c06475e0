"""Holds the recomputed SSB and Fbar to the summary that was published with the assessment."""

import numpy as np

from fleetsim.fitting.assessments.assessment import Assessment, typical_ratio
from fleetsim.fitting.assessments.formats.summary import PublishedSummary
from fleetsim.fitting.assessments.tables import Remarks, span
from fleetsim.fitting.assessments.units import nearest_power
from fleetsim.support.arrays import Array

_TOLERANCE = 0.01
_SUSPECTS = {"ssb": "the weights, maturity, the time of spawning and the units", "fbar": "--fbar-ages"}


def compare(assessment: Assessment, summary: PublishedSummary, remarks: Remarks) -> dict[str, Array]:
    """The published `ssb` in tonnes and `fbar`, where there are any, in the assessment's years."""
    years, published = assessment.years, {}
    if (unknown := np.isnan(assessment.ssb)).any():
        remarks.warnings.append(
            f"SSB is unknown in {span(years[unknown])}, for NA in the tables. Those years are skipped."
        )
    for column, name, ours in (("ssb", "SSB", assessment.ssb), ("fbar", "Fbar", assessment.fbar)):
        if column not in summary.columns:
            continue
        theirs = summary.on(column, years)
        if column == "ssb" and (factor := nearest_power(typical_ratio(ours, theirs))) != 1:
            theirs = theirs * factor
            remarks.warnings.append(
                f"The SSB in {summary.path.name} had to be multiplied by {factor:g} to compare it. If it is in tonnes, "
                "correct --number-unit or --weight-unit."
            )
        gaps = np.where(theirs > 0, ours / theirs - 1, np.nan)
        if np.isnan(gaps).all():
            remarks.warnings.append(f"{summary.path.name} has no {name} for {span(years)}, so it was not checked.")
            continue
        published[column], worst = theirs, int(np.nanargmax(abs(gaps)))
        checked, off = np.isfinite(gaps).sum(), (abs(gaps) > _TOLERANCE).sum()
        if not off:
            remarks.notes.append(
                f"{name} agrees with {summary.path.name} in {checked} years, "
                f"to within {max(abs(gaps[worst]), 1e-4):.2%}."
            )
        else:
            remarks.warnings.append(
                f"{name} differs from {summary.path.name} by over {_TOLERANCE:.0%} in {off} of {checked} years. The "
                f"most is {gaps[worst]:+.1%}, in {years[worst]}: {ours[worst]:,.7g} against {theirs[worst]:,.7g}. "
                f"Check {_SUSPECTS[column]}."
            )
    return published

"""The stock as it lately was: its biology and its pattern of F, averaged over the last years."""

from dataclasses import dataclass

import numpy as np

from fleetsim.errors import InputError
from fleetsim.fitting.assessments.assessment import Assessment, first_known, spawning_stock
from fleetsim.fitting.assessments.tables import Remarks, span
from fleetsim.laws import ages as laws
from fleetsim.support.arrays import Array, Integers, Numbers


@dataclass(frozen=True, eq=False)
class RecentMeans:
    """Each is by age. `pattern` is F / Fbar."""

    years: Integers
    natural_mortality: Array
    weight: Array
    maturity: Array
    spawning_f: Array
    spawning_m: Array
    discard_share: Array
    landings_weight: Array
    discard_weight: Array
    pattern: Array

    def ssb(self, numbers: Array, fishing: Numbers) -> Array:
        """The SSB of these numbers under this F, with the recent biology."""
        share = laws.spawning_share(self.maturity, fishing, self.natural_mortality, self.spawning_f, self.spawning_m)
        return spawning_stock(numbers, self.weight, share)


def recent_means(assessment: Assessment, count: int, source: object, remarks: Remarks) -> RecentMeans:
    """Means over the last `count` years. NA is skipped, and 0 is not."""
    if count > len(assessment.years):
        raise InputError(f"--average: is {count}, and the assessment has {len(assessment.years)} years. Give fewer.")
    years, ages = assessment.years[-count:], assessment.ages

    def mean(values: Array) -> Array:
        known = np.isfinite(values[-count:])
        means: Array = np.where(known, values[-count:], 0).sum(axis=0) / known.sum(axis=0)
        return means

    def required(values: Array, words: str, cure: str = "Fill in the NA") -> Array:
        if (unknown := np.isnan(values)).any():
            raise InputError(
                f"{source}: has no {words} at age {span(ages[unknown])} in {span(years)}. {cure}, or take other "
                "years with --average or --year. If the file is cut short, copy it again."
            )
        return values

    maturity = required(mean(assessment.maturity), "maturity", "Give --maturity")
    own_weight = mean(assessment.weight)
    caught = first_known(mean(assessment.catch_weight), mean(assessment.landings_weight))
    weight = required(np.where(maturity == 0, first_known(own_weight, caught, 0), own_weight), "stock weights")
    if (guessed := np.isnan(own_weight)).any():
        remarks.notes.append(
            f"The immature age {span(ages[guessed])} has no stock weight, and takes the catch's, or 0."
        )
    pattern = mean(assessment.fishing_mortality / assessment.fbar[:, None])
    pattern = required(pattern, "F / Fbar", "Check --fbar-ages, as Fbar is 0")
    landed = first_known(mean(assessment.landings_weight), caught)
    if (guessed := np.isnan(landed) & (pattern > 0)).any():
        remarks.notes.append(f"There are no catch weights at age {span(ages[guessed])}, so the stock's are taken.")
    share, landed = mean(assessment.discard_share), first_known(landed, weight)
    if np.isnan(share).all():
        remarks.notes.append(f"There are no discards at age in {span(years)}, so all the catch is taken as landed.")
    return RecentMeans(
        years=years,
        natural_mortality=required(mean(assessment.natural_mortality), "natural mortality", "Give --natural-mortality"),
        weight=weight,
        maturity=maturity,
        spawning_f=required(mean(assessment.spawning_f), "share of F before spawning"),
        spawning_m=required(mean(assessment.spawning_m), "share of M before spawning"),
        discard_share=first_known(share, 0),
        landings_weight=landed,
        discard_weight=first_known(mean(assessment.discard_weight), landed),
        pattern=pattern,
    )

"""The `[stock]` of an imported scenario."""

import numpy as np

from fleetsim.errors import InputError
from fleetsim.fitting.assessments.assessment import Assessment, first_known
from fleetsim.fitting.assessments.options import ImportOptions
from fleetsim.fitting.assessments.recent import RecentMeans
from fleetsim.fitting.assessments.recruitment import RecruitmentFit
from fleetsim.fitting.assessments.scenario_text import ASSUMED, CommentedKeys
from fleetsim.fitting.assessments.tables import Remarks, span
from fleetsim.laws import ages as laws
from fleetsim.support.arrays import Array

EQUATIONS = {"beverton-holt": "a S / (b + S)", "ricker": "a S exp(-b S)", "segmented": "a min(S, b)", "constant": "a"}


def recruit_lag(assessment: Assessment, recent: RecentMeans, remarks: Remarks) -> int:
    """The recruits' age; but 1 for those of age 0, if they would depend on themselves or on their own year's F."""
    first_age = int(assessment.ages[0])
    if first_age == 0 and (recent.spawning_f.any() or recent.maturity[0] > 0):
        remarks.warnings.append(
            "Recruits are of age 0, but some are mature or some fishing comes before spawning. So they are taken to "
            "come from the SSB of the year before, as an autumn spawner's do."
        )
        return 1
    return first_age


def put_stock(
    keys: CommentedKeys, assessment: Assessment, recent: RecentMeans, fit: RecruitmentFit, options: ImportOptions
) -> None:
    mean = f"mean of {span(recent.years)}" if len(recent.years) > 1 else f"as in {recent.years[0]}"
    keys.put("stock.model", "ages")
    keys.put("stock.first_age", int(assessment.ages[0]), f"lists are by age: {span(assessment.ages)}")
    keys.put("stock.plus_group", assessment.plus_group)
    keys.put("stock.fbar_ages", list(assessment.fbar_ages))
    keys.put_list("stock.initial", *_opening_numbers(assessment, recent, fit))
    given = {
        name: "as given" if getattr(options, name) is not None else mean for name in ("natural_mortality", "maturity")
    }
    keys.put_by_age("stock.natural_mortality", recent.natural_mortality, given["natural_mortality"])
    keys.put_by_age("stock.weight", recent.weight, f"kg; {mean}")
    keys.put_by_age("stock.maturity", recent.maturity, given["maturity"])
    keys.put_by_age("stock.spawning_f", recent.spawning_f, "the share of F that comes before spawning")
    keys.put_by_age("stock.spawning_m", recent.spawning_m, "and that of M")
    keys.put_by_age("stock.landings_weight", recent.landings_weight, f"kg; {mean}")
    if recent.discard_share.any():
        keys.put_by_age("stock.discard_share", recent.discard_share, f"by number; {mean}")
        keys.put_by_age("stock.discard_weight", recent.discard_weight, f"kg; {mean}")

    fitted = f"fitted to the log recruits of {span(fit.years)}"
    keys.put("stock.recruitment", fit.curve, f"recruits = {EQUATIONS[fit.curve]}, {fitted}")
    keys.put("stock.a", fit.a)
    if fit.curve != "constant":
        bound = fit.bound_met("b", fit.b)
        keys.put("stock.b", fit.b, f"the {bound} bound of the search, and no estimate" if bound else "")
    keys.put("stock.recruit_lag", fit.lag, "years from spawning to recruitment")
    if fit.lag > 1:
        past_years = assessment.years[1 - fit.lag :]
        keys.put_list("stock.past_ssb", _last_ssb(assessment, recent, fit.lag - 1), f"t, in {span(past_years)}")
    keys.put("stock.noise", float(f"{fit.noise:.4g}"), "the standard deviation of that fit's residuals")
    keys.put("stock.noise_autocorrelation", float(f"{fit.autocorrelation:.4g}"), "and their autocorrelation")


def _last_ssb(assessment: Assessment, recent: RecentMeans, count: int) -> Array:
    """That of the last `count` years, with the recent biology in a year that lacks its own."""
    fishing = first_known(assessment.fishing_mortality[-count:], 0)
    ssb = first_known(assessment.ssb[-count:], recent.ssb(assessment.numbers[-count:], fishing))
    if np.isnan(ssb).any():
        raise InputError(
            f"N is missing in {span(assessment.years[-count:][np.isnan(ssb)])}, whose SSB gives the coming recruits. "
            "Fill it in, or give an earlier --year."
        )
    return ssb


def _opening_numbers(assessment: Assessment, recent: RecentMeans, fit: RecruitmentFit) -> tuple[Array, str]:
    """N in year 0, and where it came from."""
    last, own = assessment.years[-1], assessment.next_numbers.copy()
    own[0] = own[0] or np.nan  # 0 stands for recruits that were not estimated
    if not (own[1:] > 0).any():
        own[1:] = np.nan
    if np.isfinite(own).all():
        return own, f"thousands; the assessment's own for {last + 1}"
    natural = first_known(assessment.natural_mortality[-1], recent.natural_mortality)
    surviving = assessment.numbers[-1] * np.exp(-assessment.fishing_mortality[-1] - natural)
    numbers = first_known(own, laws.aged(surviving, assessment.plus_group))
    older = f"the assessment's own for {last + 1}" if np.isfinite(own[1:]).all() else f"the survivors of {last}"
    if np.isfinite(own[0]):
        return numbers, f"thousands; {older}, with the assessment's recruits"
    parents = _last_ssb(assessment, recent, fit.lag)[0] if fit.lag else recent.ssb(numbers, 0.0)
    numbers[0] = fit.at(np.atleast_1d(parents))[0]
    return numbers, f"thousands; {older}, with recruits {ASSUMED} to be on the curve"

"""An imported assessment as tables in the terminal: what was taken, and what was assumed."""

from fleetsim.experiments.output.numbers import as_setting, number
from fleetsim.experiments.output.terminal import print_table
from fleetsim.fitting import ImportedAssessment
from fleetsim.fitting.assessments.result import bound_notes
from fleetsim.fitting.assessments.stock_keys import EQUATIONS

_LAST_YEARS = 5


def print_summary(imported: ImportedAssessment) -> None:
    about, history = imported.to_dict(), imported.history
    (first_age, last_age), fbar_ages = about["ages"], about["fbar_ages"]
    print(f"{imported.name}, from {imported.format}")
    print(
        f"Years {history['year'].iloc[0]} to {history['year'].iloc[-1]}, so year 0 is {about['first_year']}. "
        f"Ages {first_age} to {last_age}{'+' * about['plus_group']}, with Fbar over {fbar_ages[0]} to {fbar_ages[1]}.\n"
    )
    print_table(["quantity", "taken from"], imported.sources.items(), text_columns=2)
    print()
    print_table(
        ["year", "SSB (t)", "Fbar", "catch (t)", "recruits (thousands)"],
        ([str(year), *values] for year, *values in history.tail(_LAST_YEARS).itertuples(index=False)),
    )
    curve = imported.recruitment
    formula = EQUATIONS[curve["curve"]].replace("S", "SSB")
    print(f"\nRecruitment: {curve['curve']}, R = {formula}, with R in thousands and SSB in tonnes")
    print(f"The noise is the sd of log R about it. Residual sum of squares (log R): {number(curve['rss'], 6)}\n")
    print_table(
        ["parameter", "estimate", "95% from", "to"],
        ([name, curve[name], *interval] for name, interval in imported.intervals.items()),
    )
    for note in bound_notes(imported):
        print(note)
    fmsy = "no Fmsy" if imported.fmsy is None else f"an Fmsy of {number(imported.fmsy)}"
    print(f"\nOn this curve, without noise, the stock has {fmsy}.\n")
    if imported.assumed:
        print_table(
            ["assumed", "value", "why"],
            ([key, _shown(value), why] for key, (value, why) in imported.assumed.items()),
            text_columns=3,
        )
        print()
    for note in imported.notes:
        print(f"Note: {note}")
    if imported.warnings:
        print(f"\nWarnings kept in the scenario: {len(imported.warnings)}. Read them before you use these numbers.")


def _shown(value: object) -> str:
    return "by age" if isinstance(value, list) else as_setting(value)

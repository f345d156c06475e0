"""What a manager believes: a scenario of its own, apart from the operating model that is simulated."""

from fleetsim.errors import InputError
from fleetsim.scenario import Scenario

TRUTH = "truth"  # in place of a scenario: perfect knowledge
# What any manager knows, whatever it believes of the stock, the fleets, the farms and the market.
KNOWN = ("controls", "regulator", "years", "first_year", "substeps", "resolution")


def believed(truth: Scenario, belief: Scenario) -> Scenario:
    """`belief`, with the keys of `truth` that a manager knows. It must be about the same classes, fleets and farms."""
    if belief is truth:
        return truth
    layout = belief.stock.layout()  # a survey shows the biomass of any stock, but its state only to its like
    for what, ours, theirs in (
        ("classes", belief.classes, truth.classes),
        ("fleets", ", ".join(sorted(belief.fleets)), ", ".join(sorted(truth.fleets))),
        ("hatcheries", "yes" if belief.hatcheries else "none", "yes" if truth.hatcheries else "none"),
        ("fish", layout, truth.stock.layout() if belief.stock.counts_numbers else layout),
    ):
        if ours != theirs:
            raise InputError(
                f"believes: the believed scenario's {what} ({ours}) are not the true one's ({theirs}), so it cannot "
                "read the surveys or set the controls. Give it the same."
            )
    true_table, table = truth.to_table(), belief.to_table()
    # A manager may take for a yearly model what in truth grows all year.
    known = [key for key in KNOWN if key != "substeps" or all(s.takes_substeps for s in belief.stocks.values())]
    table = {key: value for key, value in table.items() if key not in known}
    table["fleets"] = {name: table["fleets"][name] for name in truth.fleets}
    return Scenario.parse(table | {key: true_table[key] for key in known if key in true_table}, "believes")

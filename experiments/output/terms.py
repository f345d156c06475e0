"""The field's terms in running text."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fleetsim.scenario import Scenario

# What is charted where quota trades.
TRADE_COLUMNS = {"lease_price": "Lease price of quota", "season_length": "Season length (share of the year)"}


def in_a_sentence(label: str) -> str:
    """A label without its capital, unless it is a symbol."""
    return label if label in ("SSB", "Fbar") else label[:1].lower() + label[1:]


def as_label(name: str) -> str:
    """A name such as yearly_rent, as a heading. Any other text is left as it was written."""
    if not (name.isidentifier() and name.islower()):
        return name
    return name.replace("_", " ").capitalize()


def collapses_at_blim(scenario: "Scenario") -> bool:
    """Whether `collapsed` means that the SSB is below Blim, which is then the thing to say."""
    keys = scenario.regulator
    return scenario.stock.counts_numbers and keys.blim is not None and keys.collapse_below is None

"""The terms in which an analysis speaks of a stock: an assessed one in SSB, Fbar, recruits, landings and discards."""

from typing import NamedTuple

from fleetsim.scenario import Scenario


class Terms(NamedTuple):
    size: str  # the column that says how large the stock is
    point_columns: tuple[str, ...]
    sensitivity_columns: tuple[str, ...]
    words: dict[str, str]  # for the columns that go by another name

    def word(self, column: str) -> str:
        return self.words.get(column, column)

    def column(self, word: str) -> str:
        """The column that a user means by its own name, or by the word that is printed for it."""
        return next((column for column, own in self.words.items() if own.lower() == word.lower()), word)


IN_BIOMASS = Terms(
    "stock",
    ("stock", "catch", "effort", "ssb", "mortality", "rent"),
    ("stock", "boats", "effort", "catch"),
    {"ssb": "SSB", "mortality": "F"},
)
IN_NUMBERS = Terms(
    "ssb",
    ("mortality", "ssb", "recruits", "landings", "discards", "effort", "rent"),
    ("ssb", "mortality", "landings", "discards", "boats"),
    {"ssb": "SSB", "mortality": "Fbar"},
)


def terms_of(scenario: Scenario) -> Terms:
    return IN_NUMBERS if scenario.stock.counts_numbers else IN_BIOMASS

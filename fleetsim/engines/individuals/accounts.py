"""The yearly accounts of each boat and farm, kept only when they are asked for."""

import numpy as np

from fleetsim.engines.individuals.boat import ACCOUNTS
from fleetsim.engines.individuals.fleet import IndividualFleet
from fleetsim.errors import RunError
from fleetsim.support import limits
from fleetsim.support.arrays import Mask, Values

BOAT_COLUMNS = ("replicate", "year", "fleet", "boat", "skill", "costs", "savings", *ACCOUNTS, "entered", "left")
FARM_COLUMNS = (
    *("replicate", "year", "farm", "size", "efficiency", "willingness"),
    *("stock", "output", "released", "feed", "revenue", "profit"),
)


class AccountsRecorder:
    """Pages of columns. A boat's row is written as it leaves or as the year ends."""

    def __init__(self) -> None:
        self.boats: list[dict[str, Values]] = []
        self.farms: list[dict[str, Values]] = []
        self._rows = 0

    def enter_boats(
        self, replicate: int, flotilla: IndividualFleet, first_newcomer: int, leaving: Mask | None, year_ends: bool
    ) -> None:
        roster = flotilla.roster
        left = np.zeros(len(roster), dtype=bool) if leaving is None else leaving
        page = {name: roster.get(name) for name in ("skill", "costs", "savings", *ACCOUNTS)}
        page |= {"replicate": replicate, "year": flotilla.quay.year, "fleet": np.array(flotilla.name, dtype=object)}
        page |= {"boat": roster.get("number"), "entered": roster.get("number") >= first_newcomer, "left": left}
        self._add(self.boats, page, left | year_ends)

    def enter_farms(self, replicate: int, year: int, accounts: dict[str, Values]) -> None:
        everyone = np.ones(len(accounts["farm"]), dtype=bool)
        self._add(self.farms, {"replicate": replicate, "year": year, **accounts}, everyone)

    def _add(self, book: list[dict[str, Values]], page: dict[str, Values], rows: Mask) -> None:
        self._rows += int(rows.sum())
        if self._rows > limits.ROWS:
            raise RunError(
                f"by replicate {page['replicate']}, year {page['year']}, the accounts of boats and farms pass the "
                f"limit of {limits.ROWS:,} rows. Use fewer replicates or years, or a lower resolution."
            )
        if rows.any():
            book.append({name: np.broadcast_to(values, rows.shape)[rows] for name, values in page.items()})

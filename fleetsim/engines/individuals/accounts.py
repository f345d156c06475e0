"""The yearly accounts of each boat and farm, kept only when they are asked for."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fleetsim.engines.farm import FARM_ACCOUNTS
from fleetsim.engines.individuals.boat import ACCOUNTS
from fleetsim.engines.individuals.fleet import IndividualFleet
from fleetsim.errors import RunError
from fleetsim.support import limits
from fleetsim.support.arrays import Array, Mask

Page: TypeAlias = dict[str, NDArray[Any] | float]
BOAT_COLUMNS = ("replicate", "year", "fleet", "boat", "skill", "costs", "savings", *ACCOUNTS, "entered", "left")
FARM_COLUMNS = ("replicate", "year", "farm", *FARM_ACCOUNTS[:3], "stock", *FARM_ACCOUNTS[3:])


class AccountsRecorder:
    """Pages of columns. A boat's row is written as it leaves or as the year ends."""

    def __init__(self) -> None:
        self.boats: list[dict[str, NDArray[Any]]] = []
        self.farms: list[dict[str, NDArray[Any]]] = []
        self._rows = 0

    def enter_boats(
        self, replicate: int, fleet: IndividualFleet, first_newcomer: int, leaving: Mask | None, year_ends: bool
    ) -> None:
        boats = fleet.boats
        left = np.zeros(boats.heads.total, dtype=bool) if leaving is None else leaving
        page: Page = {name: boats.get(name) for name in ("skill", "costs", "savings", *ACCOUNTS)}
        page |= {"replicate": replicate, "year": fleet.year, "fleet": np.array(fleet.name, dtype=object)}
        page |= {"boat": boats.get("number"), "entered": boats.get("number") >= first_newcomer, "left": left}
        self._add(self.boats, page, left | year_ends)

    def enter_farms(self, replicate: int, year: int, accounts: dict[str, Array]) -> None:
        farms = np.arange(len(accounts["stock"]))
        self._add(self.farms, {"replicate": replicate, "year": year, "farm": farms, **accounts}, farms >= 0)

    def _add(self, book: list[dict[str, NDArray[Any]]], page: Page, rows: Mask) -> None:
        self._rows += int(rows.sum())
        if self._rows > limits.ROWS:
            raise RunError(
                f"by replicate {page['replicate']}, year {page['year']}, the accounts of boats and farms pass the "
                f"limit of {limits.ROWS:,} rows. Use fewer replicates or years, or a lower resolution."
            )
        if rows.any():
            book.append({name: np.broadcast_to(values, rows.shape)[rows] for name, values in page.items()})

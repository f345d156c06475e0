"""`[stock]` and `[farms.stock]`: the keys of every stock, and all that the simulator may ask of one.

A stock owns its meaning: how its state is laid out, its biomass, its spawning stock, its F, its catch equation and the
order of growth and catch. Here the *state* is the biomass of each class; `ages.py` has another. Methods are called on
resolved tables (`dynamics/parameters.py`), whose per-class keys are (class, 1) arrays.
"""

from typing import Annotated, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import StrictBool

from fleetsim.laws.harvest import Equation, Fishable
from fleetsim.scenario.values import (
    ByClass,
    Correlation,
    LogNoise,
    Number,
    numbers_of,
)
from fleetsim.support.arrays import Array, Numbers, as_column, total
from fleetsim.support.toml_tables import Table


class Removal(NamedTuple):
    """What people did to a stock in one step, by class."""

    left: Array  # of the fishable biomass
    mortality: Numbers
    released: Array | None  # the biomass that joins it


class Stock(Table):
    """Keys of every growth law. A class is an age, a stage or a species, and x is its biomass."""

    takes_substeps: ClassVar[bool] = False
    one_species: ClassVar[bool] = False  # or else each class is a species
    runs_own_code: ClassVar[bool] = False
    counts_numbers: ClassVar[bool] = False  # as an assessment does: with discards, and with one quota on all classes
    sea_only_keys: ClassVar[tuple[str, ...]] = ("harvest_first", "maturity")
    # The columns that sum it up, with their labels: of the fish, with the measure of their size first; and of fishing.
    fish_columns: ClassVar[dict[str, str]] = {"stock": "Stock"}
    fishing_columns: ClassVar[dict[str, str]] = {"catch": "Catch"}

    model: str
    """The growth law, or `file.py:name` for your own."""
    initial: Annotated[ByClass, Number(at_least=0, shape="class", changeable=False)]
    """Biomass in year 0."""
    harvest_first: StrictBool = False
    """Whether the catch is taken before growth. Not for hatcheries."""
    maturity: Annotated[ByClass, Number(at_least=0, at_most=1, shape="class", changeable=False)] = None
    """The share of a class that counts as spawning stock. Unset, 1, or 0 in a cohort without natality."""
    noise: LogNoise = 0.0
    """Process noise: the standard deviation of the log of each species' yearly growth shock."""
    noise_autocorrelation: Correlation = 0.0
    """Correlation of one year's shock with the next's."""
    bias_correction: StrictBool = False
    """Whether the growth shock has a mean of 1. Otherwise its median is 1, and it adds fish on average."""

    def start(self) -> Array:
        """The state in year 0."""
        return as_column(self.initial)

    def weigh(self, fish: Array) -> Array:
        """The biomass of fish by class, in the state's units."""
        return fish

    def biomass(self, state: Array) -> Array:
        return state

    def with_classes(self, state: Array, fish: Array) -> Array:
        """The state with other fish in its classes, which are its first rows."""
        return fish

    def from_biomass(self, biomass: Array, like: Array | None = None) -> Array:
        """The state with this biomass. What that cannot show is as in `like`, or else as in year 0, scaled."""
        return biomass

    def layout(self) -> str:
        """In words. A state can be read by any stock of the same layout."""
        return "biomass"

    def state_names(self, classes: int) -> list[str]:
        return [f"stock_{number + 1}" for number in range(classes)] if classes > 1 else ["stock"]

    def class_labels(self, classes: int) -> list[str]:
        return [f"class {number + 1}" for number in range(classes)]

    def ages_of_columns(self) -> dict[str, str]:
        """In words, for the columns that speak of some ages only."""
        return {}

    def own_columns(self, state: Array) -> dict[str, Array]:
        """What a trajectory shows of a state besides its biomass."""
        return {}

    def law(self, stock: Array, dt: float) -> Array:
        raise NotImplementedError

    def grow(self, stock: Array, dt: float, shock: Array | None = None) -> Array:
        """G(x), times the `shock` α^dt of each species (Gatto et al. 1975, eq. 6)."""
        grown: Array = np.maximum(self.law(stock, dt), 0)
        return grown if shock is None else grown * shock

    def shock(self, anomaly: Array) -> Array:
        """α for a standard normal anomaly (Gatto et al. 1975, eq. 6)."""
        return np.exp(self.noise * (anomaly - self.noise / 2 if self.bias_correction else anomaly))

    def fishable(self, state: Array, dt: float, shock: Array | None, equation: Equation) -> Fishable:
        """The fish open to a step's fishing."""
        return Fishable(state, state if self.harvest_first else self.grow(state, dt, shock), equation)

    def landed_share(self) -> Array | None:
        """The share of each class's catch that is landed, if any may be discarded."""
        return None

    def end_step(self, state: Array, removal: Removal, dt: float, shock: Array | None) -> tuple[Array, Array]:
        """The next state, and the escapement: the biomass that the catch left, before any release."""
        grown = self.grow(removal.left, dt, shock) if self.harvest_first else removal.left
        return grown if removal.released is None else grown + removal.released, removal.left

    def unfished(self) -> Array:
        """The unfished biomass as a (class, 1) array, with 0 for a species that has none."""
        stock = np.maximum(self.initial, 1e-9)
        with np.errstate(all="ignore"):
            for _ in range(20_000):  # damped, so that it also finds the centre of a cycle
                step = self.grow(stock, 0.1) - stock
                if not (abs(step) > 1e-12 * stock).any():
                    break
                stock = stock + 0.2 * step
            return np.where(abs(step) <= 1e-12 * stock, stock, 0.0)

    def count_classes(self) -> int:
        lists = (kind.listed(getattr(self, key)) for key, kind in numbers_of(self).items())
        return next((length for length in lists if length is not None), 1)

    def count_species(self, classes: int) -> int:
        return 1 if self.one_species else classes

    def by_species(self, stock: Array) -> Array:
        return total(stock)[None] if self.one_species else stock

    def spawning_share(self, mortality: Numbers = 0.0) -> Numbers:
        """The share of each class's biomass that spawns in a year of this F. The table need not be resolved."""
        return 1.0 if self.maturity is None else as_column(self.maturity)

    def ssb(self, biomass: Array, mortality: Numbers = 0.0) -> Array:
        share = self.spawning_share(mortality)
        return total(biomass if isinstance(share, float) else share * biomass)

    def size(self, biomass: Array) -> Array:
        """The first of `fish_columns`, before any fishing."""
        return total(biomass)

    def at_risk(self, biomass: Array, mortality: Numbers = 0.0) -> Array:
        """What each species' level of collapse is a level of."""
        return self.by_species(biomass)

    def turnover(self, size: Array, dt: float) -> Array:
        """Each species' fastest yearly growth rate below this `size`: about the F that would wipe it out."""
        depleted = size * np.linspace(0.01, 1, 100)
        growth = self.by_species(self.grow(depleted, dt)) / self.by_species(depleted)
        return np.asarray(np.log(np.maximum(growth.max(axis=1, keepdims=True), 1.01**dt)) / dt)

    def overall_mortality(self, by_class: Array) -> Array:
        """The F that rules, reference points and figures speak of: that of the most heavily fished class."""
        return np.asarray(by_class[0] if len(by_class) == 1 else by_class.max(axis=0))

    def own_parameters(self) -> dict[str, ByClass]:
        """The arguments of a user's law."""
        return {}

    def bind(self, substeps: int) -> None:
        """Get ready for a run. Loading never does this."""

    def mark_disturbed(self, base: Self) -> None:
        """Be told that `[[changes]]` made this table from `base`."""

    def check_together(self) -> None:
        """Raise `BadKey` if values that are each in range do not fit together, as loaded or under `[[changes]]`."""

    def check_as_sea(self, classes: int) -> None:
        """Raise `BadKey` if it cannot be fished."""

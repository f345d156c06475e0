"""A fishery's own sizes, which give the level of collapse and the default range of each lever."""

import warnings
from functools import cached_property

import numpy as np

from fleetsim.dynamics.parameters import Parameters
from fleetsim.errors import FleetsimWarning
from fleetsim.scenario.levers import LEVERS
from fleetsim.scenario.regulator import level_of
from fleetsim.support.arrays import Array, Mask, column, ratio, total

COLLAPSE_SHARE = 0.1


class CollapseLevel:
    """The level of each species, as (species, replicate), below which it has collapsed."""

    def __init__(self, levels: Array) -> None:
        self._levels = levels

    @cached_property
    def collapse_below(self) -> Array:
        return self._levels

    def has_collapsed(self, at_risk: Array) -> Mask:
        """For each replicate, whether any species is below its level, given `Stock.at_risk`."""
        below = at_risk < self.collapse_below
        return np.asarray(below[0] if len(below) == 1 else below.any(axis=0))

    def collapse_margin(self, at_risk: Array) -> Array:
        """For each replicate, the scarcest species as a multiple of its collapse level. Below 1, it has collapsed."""
        multiples = ratio(at_risk, self.collapse_below, np.inf)
        return np.asarray(np.minimum(multiples.min(axis=0), 1e100))


class Scale(CollapseLevel):
    """Sizes taken from the undisturbed parameters. Arrays are (class, 1), (species, 1) or (fleet, 1)."""

    def __init__(self, base: Parameters) -> None:
        self._base = base
        self._regulator = base.scenario.regulator

    @cached_property
    def unfished(self) -> Array:
        """The unfished, unstocked equilibrium. A species that has none takes its initial stock."""
        law = self._base.stock
        equilibrium = law.unfished()
        lacking = law.by_species(equilibrium) <= 0
        if (
            lacking.any()
            and self._regulator.collapse_below is None
            and not (law.counts_numbers and isinstance(self._regulator.blim, float))
        ):
            warnings.warn(
                "the stock has no positive unfished equilibrium, so collapse is taken as 10% of the initial "
                "stock. Set regulator.collapse_below to choose the level.",
                FleetsimWarning,
                stacklevel=2,
            )
        return np.where(lacking, law.biomass(law.start()), equilibrium)

    @cached_property
    def collapse_below(self) -> Array:
        if self._regulator.collapse_below is not None:
            return column(self._regulator.collapse_below, self._base.species)
        law, blim = self._base.stock, self._regulator.blim
        if not law.counts_numbers:
            return COLLAPSE_SHARE * law.by_species(self.unfished)
        ssb = law.ssb(self.unfished).item()
        return column(COLLAPSE_SHARE * ssb if blim is None else level_of(blim, ssb), 1)

    @cached_property
    def stock(self) -> Array:
        """A positive size for each class: unfished, or a stand-in where that is 0."""
        return np.where(self.unfished > 0, self.unfished, self.unfished.mean() or 1.0)

    @cached_property
    def turnover(self) -> Array:
        """For each species, about the fishing mortality that would wipe it out."""
        return self._base.stock.turnover(self.stock, self._base.dt)

    @cached_property
    def boats(self) -> Array:
        """A large size for each fleet: its start, or the effort that fishes its hardiest target at its turnover."""
        law = self._base.stock
        sizes = []
        for fleet, catchability in zip(self._base.fleets, self._base.catchability, strict=True):
            exposure = law.by_species(catchability * self.stock) / law.by_species(self.stock)
            ruinous = ratio(total(self.turnover * (exposure > 0)), total(exposure)).item()
            sizes.append(max(fleet.boats, ruinous) or 1.0)
        return np.array(sizes)[:, None]

    @cached_property
    def catch(self) -> float:
        """A large year's catch: what fishing at twice the turnover takes from the unfished stock."""
        return float((self.stock * -np.expm1(-2 * self.turnover)).sum())

    def bounds(self, lever: str, price: float) -> tuple[Array, Array]:
        """A lever's lowest and highest value, each as (class, 1) for a hatchery's levers and else as (1, 1)."""
        boats = float(self.boats.sum())
        default = {
            "effort_cap": (0, boats),
            "quota": (0, self.catch),
            "licences": (0, 2 * boats),
            "min_class": (1, self._base.classes),
            "subsidy": (0, price * self.catch / boats / 4),
            "restock_below": (0, self.stock[:, 0]),
        }.get(lever, (0, 1))
        low, high = self._regulator.bounds.get(lever, default)
        parts = self._base.classes if LEVERS[lever].always_split else 1
        return column(low, parts), column(high, parts)

"""A boat, a farm and the regulator as Mesa agents. Their decisions are those that the other engines make."""

import inspect
import warnings
from typing import Any

import mesa
import numpy as np
from mesa.agent import AgentSet

from fleetsim.dynamics.noise import Draws
from fleetsim.engines.farm import FarmRules
from fleetsim.engines.individuals.boat import BoatRules
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.errors import FleetsimWarning, InputError, suggest
from fleetsim.regulation.observation import Observation
from fleetsim.regulation.policy_runner import Decider, Levers
from fleetsim.regulation.regulator_state import RegulatorState
from fleetsim.support.arrays import Array

# What `Boat` takes after its model, for ever. Any other lasting attribute is set on the new boat.
BOAT_ARGUMENTS = ("fleet", "number", "skill", "costs", "savings", "expected_revenue")


class Boat(BoatRules, mesa.Agent):  # type: ignore[misc]
    """A Mesa agent with its own skill, costs, savings, expectations and accounts.

    To change how it decides, subclass it and override `offer_days`, `illegal_days`, `quota_demand`, `leaves` or
    `imitators`. Their argument `quay` holds its fleet's conditions: `year`, `season`, `tax`, `effort_cost`,
    `inspection`, `fine`, `closed_share` and `opens_year`. A subclass's `step` is called once a year, after the controls
    are published and while last year's accounts still stand. `self.rng` is seeded for each replicate.

    Args:
        model: The `FisheryModel`.
        fleet: The name of its fleet.
        number: Its place in the order of launch.
        skill, costs: Its factors on the fleet's catchability, and on both of the fleet's costs.
        savings: Its balance, under `exit = "savings"`.
        expected_revenue: What it expects a full season to bring.

    Attributes:
        fleet, number, skill, costs, savings, expected_revenue: As above.
        afloat: Whether it is still in the fishery.
        days: Its effort in the year, in full seasons.
        catch, revenue: The year's, legal and illegal together.
        income: Revenue after tax, plus subsidy.
        profit, step_profit: Income less costs, fines and its lease: in the year, and in the last substep.
        unreported_catch, fines: The illegal part of its catch, and what it paid for that.
        lease_paid: What it paid for tradable quota.

    Example:
        >>> class PartTime(fleetsim.Boat):
        ...     def offer_days(self, quay):
        ...         return quay.season / 2
        >>> model = fleetsim.FisheryModel("schaefer", boat_class=PartTime)
        >>> model.step()
        >>> float(model.boats.agg("days", max))
        0.5
    """

    __slots__ = ("afloat", "fleet")

    def __init__(
        self,
        model: mesa.Model,
        fleet: str,
        number: int,
        skill: float,
        costs: float,
        savings: float,
        expected_revenue: float,
    ) -> None:
        self.afloat = True
        self.fleet = fleet
        self.number = number
        self.skill = skill
        self.costs = costs
        self.savings = savings
        self.expected_revenue = expected_revenue
        self.step_profit = 0.0
        self.open_books()
        super().__init__(model)  # last, as the model reads the boat that registers

    @classmethod
    def create_agents(cls, model: mesa.Model, n: int, *args: Any, **kwargs: Any) -> AgentSet:
        """Launch `n` boats in `model`, which fish from the coming year on, whatever the licences.

        The keywords `fleet`, `skill`, `costs`, `savings` and `expected_revenue` are each one value or a list of `n`.
        Left out, they are the only fleet, 1, 1, and what an entrant of that fleet has. The model numbers the boats.
        """
        defaults = dict(zip(BOAT_ARGUMENTS, (None, 0, 1.0, 1.0, None, None), strict=True))
        takes = list(inspect.signature(cls).parameters)[1:]
        if takes[: len(defaults)] == list(defaults):  # or else a subclass has arguments of its own
            kwargs = {name: defaults[name] for name in BOAT_ARGUMENTS[len(args) :]} | kwargs
        return super().create_agents(model, n, *args, **kwargs)

    @classmethod
    def from_dataframe(cls, model: mesa.Model, df: Any, **kwargs: Any) -> AgentSet:
        """`create_agents`, with a boat for each row."""
        return cls.create_agents(model, len(df), **df.to_dict("list") | kwargs)

    def remove(self) -> None:
        """Leave the fishery. Called between years, or in `step`, it scraps the boat before the next fishing."""
        self.afloat = False
        super().remove()


class Farm(FarmRules, mesa.Agent):  # type: ignore[misc]
    """A Mesa agent: a hatchery, which holds its own fish and decides its own release, or a farm that bids for feed.

    The model makes those of year 0, and `create_agents` opens more.

    Attributes:
        size: Its share of the sector.
        efficiency: Its factor on a feed farm's output, or on the fish that a hatchery can hold.
        willingness: Its factor on the hatcheries' `steepness`.
        stock: A hatchery's fish, as (class, 1). None for a feed farm.
        output, released, feed, revenue, profit: Its accounts for the year, each an array of one number.

    Example:
        >>> model = fleetsim.FisheryModel("rebuild")
        >>> opened = fleetsim.Farm.create_agents(model, 2, size=0.1)
        >>> len(model.farms), opened.get("size")
        (8, [0.1, 0.1])
    """

    def __init__(self, model: mesa.Model, drawn: FarmRules, position: int) -> None:
        self.size = float(np.asarray(drawn.size)[position])
        self.efficiency = float(np.asarray(drawn.efficiency)[position])
        self.willingness = float(np.asarray(drawn.willingness)[position])
        self.stock = None if drawn.stock is None else drawn.stock[:, [position]]
        self.open_books()
        super().__init__(model)

    @classmethod
    def create_agents(cls, model: mesa.Model, n: int, *args: Any, **kwargs: Any) -> AgentSet:
        """Open `n` farms in `model`, which work from the coming year on. A hatchery starts as full as those of year 0.

        The keywords `size`, `efficiency` and `willingness` are each one number or a list of `n`. Left out, they are
        those of the scenario's mean farm: 1 / `farms.count`, 1 and 1.
        """
        if args or "drawn" in kwargs:
            return super().create_agents(model, n, *args, **kwargs)
        if model.fishery.farms is None:
            raise InputError("Farm.create_agents: the scenario has no [farms] table to say how they work. Add one.")
        drawn, traits = FarmRules(), {"size": 1 / model.fishery.farms.count, "efficiency": 1.0, "willingness": 1.0}
        for name, value in (traits | kwargs).items():
            if name not in traits:
                raise InputError(f"Farm.create_agents: '{name}' is not a farm's trait. {suggest(name, traits)}")
            values = np.asarray(value)
            if (
                values.shape not in ((), (n,))
                or values.dtype.kind not in "fiu"
                or not np.all((values > 0) & (values < np.inf))
            ):
                raise InputError(
                    f"Farm.create_agents: {name}: must be above 0, for all or for each, not {value!r:.60}."
                )
            setattr(drawn, name, np.full(n, values, dtype=np.float64))
        start = model.current_run.prepared.start.farm_stock
        drawn.stock = None if start is None else start * drawn.size
        return super().create_agents(model, n, drawn, list(range(n)))


class Regulator(mesa.Agent):  # type: ignore[misc]
    """The Mesa agent that surveys the fishery, keeps the records, asks its policy, and publishes the controls.

    Each model makes its own, as `model.regulator`.

    Attributes:
        instruction: Set it to a dictionary of levers to overrule the policy, and to None to hand back to it.
        observation: The `Observation` that it sees now.
        surveyed_stock: The latest survey's biomass, as (class, 1).

    Example:
        >>> model = fleetsim.FisheryModel("gatto-managed", "half-escapement")
        >>> model.regulator.instruction = {"season": 0.25}
        >>> model.step()
        >>> model.datacollector.get_model_vars_dataframe().season.tolist()
        [0.25]
    """

    def __init__(
        self, model: mesa.Model, blueprint: PreparedScenario, draws: Draws, adviser: Decider | None, history: int
    ) -> None:
        super().__init__(model)
        self.state = RegulatorState.start(blueprint.reader, draws, np.array([model.replicate]), adviser, history)
        self.instruction: Levers | None = None
        self._decided_in: int | None = None

    @property
    def observation(self) -> Observation:
        return self.state.observation

    @property
    def surveyed_stock(self) -> Array:
        return self.state.surveys[-1]

    def step(self) -> None:
        """Decide the year's controls. The model's own `step` calls this."""
        if self._decided_in == self.model.year:
            warnings.warn(
                "the regulator was stepped twice in one year, so its policy counts that year twice. The model's "
                "`step` already steps the regulator, the boats and the farms: step only your own agents.",
                FleetsimWarning,
                stacklevel=2,
            )
        self.state.decide(self.instruction)
        self._decided_in = self.model.year

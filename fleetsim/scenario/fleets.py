"""`[fleets.NAME]`: a fleet's gear, costs and growth rule, and the ways in which its boats differ and decide."""

from typing import Annotated, ClassVar, Literal, NamedTuple, Self

from pydantic import BeforeValidator, StrictBool, StrictStr, model_validator

from fleetsim.scenario.values import NonNegative, NonNegativeByClass, Number, Share, Spread
from fleetsim.support.code_in_memory import as_reference
from fleetsim.support.files import split_code_reference
from fleetsim.support.toml_tables import BadKey, Table


class Turnover(NamedTuple):
    """The keys by which boats enter and leave, for any fleet. One that a fleet lacks does nothing."""

    survival: float = 1.0
    investment: float = 0.0
    memory: float = 0.0
    lag: int = 0
    noise: float = 0.0
    entry: float = 0.0
    entrants: str = "fresh"
    exit: str = "random"
    savings: float = 0.0
    switch_rate: float = 0.0


class Fleet(Table):
    """Keys of every fleet. Those from `skill_spread` on act on the `agents` and `arrays` engines."""

    reacts: ClassVar[bool] = False  # boats enter and leave
    invests: ClassVar[bool] = False  # once a year, from an order book; or else after each step, by profit

    rule: str
    """How the number of boats changes."""
    boats: Annotated[float, Number(at_least=0, changeable=False)]
    """Boats in year 0."""
    catchability: NonNegativeByClass
    """q: the fishing mortality that one boat exerts in a full season. A list by class is the fleet's selectivity."""
    effort_cost: NonNegative = 0.0
    """What a boat spends to fish a full season."""
    fixed_cost: NonNegative = 0.0
    """What a boat costs a year, fishing or not."""
    cost_curvature: NonNegative = 0.0
    """η: under `tradable`, a boat that fishes the share θ of its allowed days pays θ^(1+η) of their cost.

    Any η above 0 favours trade by assumption, as a race gains nothing by it.
    """

    skill_spread: Spread = 0.0
    """Standard deviation of the log of a boat's skill, which has mean 1 and multiplies its catchability."""
    cost_spread: Spread = 0.0
    """Standard deviation of the log of a factor of mean 1 on both of a boat's costs."""
    stay_in_port: StrictBool = False
    """Whether a boat stays in port when it expects a day's revenue, after tax, to be below the day's cost."""
    inspection: Share = None  # type: ignore[assignment]
    """The chance that a boat fishing past the season or cap is caught. Unset, every boat complies."""
    fine: NonNegative = None  # type: ignore[assignment]
    """What a boat that is caught pays for a full season of illegal fishing; less in proportion."""
    recall: Annotated[float, Number(at_least=0, below=1, changeable=False)] = 0.5
    """The weight that a boat's expected revenue keeps at each step; the rest goes to the latest revenue rate."""
    recall_noise: Spread = 0.0
    """Standard deviation of the log of each boat's error, of mean 1, in seeing that rate."""
    boat: Annotated[StrictStr | None, BeforeValidator(as_reference)] = None
    """A subclass of `Boat`, for the `agents` engine.

    Takes "file.py:name"; in Python, also the class itself.
    """

    @model_validator(mode="after")
    def _check_enforcement(self) -> Self:
        if (self.inspection is None) != (self.fine is None):
            missing = "fine" if self.fine is None else "inspection"
            raise BadKey(missing, "is missing. Boats weigh `inspection` × `fine`, so give both or neither.")
        if self.boat is not None and not split_code_reference(self.boat):
            raise BadKey("boat", f"must name a class as file.py:name, not {self.boat!r}.")
        return self

    @property
    def turnover(self) -> Turnover:
        keys = vars(self)
        return Turnover(**{key: keys[key] for key in Turnover._fields if key in keys})

    def adjusts(self, year_ends: bool) -> bool:
        """Whether boats enter and leave as this step ends."""
        return self.reacts and (year_ends or not self.invests)

    @property
    def may_poach(self) -> bool:
        return self.inspection is not None

    @property
    def forms_expectations(self) -> bool:
        return self.stay_in_port or self.may_poach or self.boat is not None


class FixedFleet(Fleet):
    """The number of boats never changes."""


class ReactingFleet(Fleet):
    """Keys of fleets that boats enter and leave."""

    reacts = True

    entrants: Literal["fresh", "imitate"] = "fresh"
    """Whether a new boat draws its skill and costs afresh, or copies those of a successful boat."""
    exit: Literal["random", "least-profitable", "savings"] = "random"
    """Which boats leave: any, the least profitable, or those whose savings have run out."""
    savings: Annotated[float, Number(at_least=0, changeable=False)] = 0.0
    """What a new boat has in the bank, under `exit = "savings"`."""
    switch_rate: Annotated[float, Number(at_least=0, at_most=1, changeable=False)] = 0.0
    """The yearly chance that a boat looks at the other fleets, and moves if one would have paid it better."""


class GattoFleet(ReactingFleet):
    """Next B = s B + I_(t - lag) + Δ, with I_t = ρ I_(t-1) + i × the take-home catch per boat."""

    invests = True

    survival: Share
    """s: the share of boats that last another year."""
    investment: NonNegative
    """i: boats ordered for each unit of catch per boat."""
    memory: Share = 0.0
    """ρ: the share of last year's orders that is repeated."""
    lag: Annotated[int, Number(at_least=0, at_most=1000, whole=True)] = 0
    """Extra years that a boat takes to build."""
    noise: NonNegative = 0.0
    """Standard deviation of Δ, in boats."""


class OpenAccessFleet(ReactingFleet):
    """Next B = B + β × the fleet's profit."""

    entry: NonNegative
    """β: boats gained for each unit of profit, or lost for each unit of loss."""


FLEETS: dict[str, type[Fleet]] = {"fixed": FixedFleet, "gatto": GattoFleet, "open-access": OpenAccessFleet}

# Each behaviour of individuals, with its keys. The first key switches it on.
BOAT_BEHAVIOURS = {
    "skill spread": ("skill_spread",),
    "cost spread": ("cost_spread",),
    "imitation": ("entrants",),
    "selective exit": ("exit", "savings"),
    "staying in port": ("stay_in_port",),
    "non-compliance": ("inspection", "fine"),
    "switching fleets": ("switch_rate",),
    "own boat class": ("boat",),
}

"""`model = "ages"`: an assessed stock in numbers at age.

Its state is the numbers at each age, and then the SSB of the years whose recruits are yet to come, oldest first.
"""

from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import PrivateAttr, StrictBool, field_validator, model_validator

from fleetsim.laws import ages
from fleetsim.laws.harvest import Equation, Fishable
from fleetsim.scenario.stock import Removal, Stock
from fleetsim.scenario.values import ByClass, NonNegativeByClass, Number, Positive, ShareByClass
from fleetsim.support import limits
from fleetsim.support.arrays import Array, Numbers, as_column, ratio, total
from fleetsim.support.toml_tables import BadKey

_AGE = Number(at_least=0, at_most=limits.CLASSES, whole=True)


class Ages(Stock):
    """Numbers at age, as an assessment gives them. Class 1 is `first_age`. Thousands times kilograms give tonnes."""

    one_species = counts_numbers = True
    sea_only_keys = ("fbar_ages", "landings_weight", "discard_weight", "discard_share", "spawning_f")
    fish_columns: ClassVar[dict[str, str]] = {"ssb": "SSB", "recruits": "Recruits"}
    fishing_columns: ClassVar[dict[str, str]] = {"mortality": "Fbar", "landings": "Landings", "discards": "Discards"}

    first_age: Annotated[int, _AGE] = 1
    """The recruits' age."""
    initial: Annotated[ByClass, Number(at_least=0, shape="class", changeable=False)]
    """N: the numbers at age as year 0 opens."""
    natural_mortality: NonNegativeByClass
    """M: the yearly rate of natural mortality."""
    weight: NonNegativeByClass
    """w: the weight of a fish in the stock."""
    maturity: ShareByClass
    """The proportion mature at age."""
    landings_weight: NonNegativeByClass = None
    """The weight of a fish landed. Unset, `weight`."""
    discard_weight: NonNegativeByClass = None
    """The weight of a fish discarded. Unset, `landings_weight`."""
    discard_share: ShareByClass = 0.0
    """d: the share, by number, of the fish caught that is thrown back dead."""
    spawning_f: ShareByClass = 0.0
    """The share of the year's F that comes before spawning."""
    spawning_m: ShareByClass = 0.0
    """The share of the year's M that comes before spawning."""
    plus_group: StrictBool = True
    """Whether the last age is a plus group, which keeps its own survivors."""
    fbar_ages: Any = None
    """The first and the last age of Fbar, the mean F. `[stock]` needs it.

    Takes two ages, as in [2, 6].
    """
    recruitment: ages.CurveName
    """The stock-recruitment curve. At an SSB of S: a S / (b + S), a S exp(-b S), a min(S, b), or a."""
    a: Positive = None  # type: ignore[assignment]
    """The curve's a."""
    b: Positive = None  # type: ignore[assignment]
    """The curve's b. `constant` has none."""
    steepness: Annotated[float, Number(above=0.2)] = None  # type: ignore[assignment]
    """Instead of a and b, for the first two curves: the share of `unfished_recruits` at 20% of the unfished SSB."""
    unfished_recruits: Positive = None  # type: ignore[assignment]
    """R0: the recruitment of the unfished stock. It goes with `steepness`."""
    recruit_lag: Annotated[int, _AGE] = None  # type: ignore[assignment]
    """Years from spawning to recruitment. Unset, `first_age`. 0 needs `spawning_f` = 0 and immature recruits."""
    past_ssb: Any = ()
    """The SSB of the `recruit_lag` - 1 years before year 0, oldest first.

    Takes a list of numbers.
    """

    # Set while `[[changes]]` act, so that a change of M or of weight does not move a curve given by its steepness.
    _undisturbed: "Ages | None" = PrivateAttr(None)

    @field_validator("fbar_ages")
    @classmethod
    def _check_fbar_ages(cls, ends: Any) -> tuple[int, int]:
        ends = ends.tolist() if isinstance(ends, np.ndarray) else ends
        if not isinstance(ends, list | tuple) or len(ends) != 2:
            raise ValueError(f"must be [first age, last age], not {ends!r:.60}.")
        first, last = (int(_AGE.check(age)) for age in ends)
        if last < first:
            raise ValueError(f"ends at age {last}, before it starts. Swap the two.")
        return first, last

    @field_validator("past_ssb")
    @classmethod
    def _check_past_ssb(cls, given: Any) -> tuple[float, ...]:
        listed = given if isinstance(given, list | tuple | np.ndarray) else [given]
        return tuple(map(Number(at_least=0).check, listed))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if "harvest_first" in self.model_fields_set:
            raise BadKey(
                "harvest_first", "means nothing here, as fishing and natural deaths go on together. Remove it."
            )
        self._check_curve()
        if len(self.past_ssb) != (needed := max(self.lag - 1, 0)):
            raise BadKey(
                "past_ssb",
                f"lists {len(self.past_ssb)}, and a recruit_lag of {self.lag} needs "
                + (f"{needed}: the SSB of the years before year 0, oldest first." if needed else "none. Remove it."),
            )
        return self

    def check_together(self) -> None:
        if self.plus_group and not as_column(self.natural_mortality)[-1, 0]:
            raise BadKey("natural_mortality", "is 0 in the plus group, which would grow for ever. Raise it.")
        if self.lag == 0 and (np.any(self.spawning_f) or as_column(self.maturity)[0, 0]):
            raise BadKey(
                "recruit_lag",
                "is 0, so the SSB must be known as the year opens. Set spawning_f and the first maturity to 0, or "
                "set recruit_lag = 1.",
            )
        if self.steepness is None:
            return
        if self.recruitment == "beverton-holt" and self.steepness > 1:
            raise BadKey("steepness", f"must be at most 1 for 'beverton-holt', not {float(self.steepness):g}.")
        if not np.any(as_column(self.maturity) * as_column(self.weight)):
            raise BadKey(
                "maturity", "is 0 at every age that has a weight, so there is no unfished SSB for steepness. Raise it."
            )

    def _check_curve(self) -> None:
        by_steepness = self.steepness is not None or self.unfished_recruits is not None
        own = ["a"] if self.recruitment == "constant" else ["a", "b"]
        if by_steepness and self.recruitment not in ("beverton-holt", "ricker"):
            raise BadKey(
                "recruitment", f"'{self.recruitment}' has no steepness or unfished_recruits. Give {' and '.join(own)}."
            )
        needed = ["steepness", "unfished_recruits"] if by_steepness else own
        for key in ("a", "b", "steepness", "unfished_recruits"):
            if (getattr(self, key) is None) == (key in needed):
                fault = "is missing. Add it" if key in needed else "is one too many. Remove it"
                raise BadKey(key, f"{fault}: the curve '{self.recruitment}' takes {' and '.join(needed)} here.")

    def check_as_sea(self, classes: int) -> None:
        last_age = self.first_age + classes - 1
        if self.fbar_ages is None or not self.first_age <= self.fbar_ages[0] <= self.fbar_ages[1] <= last_age:
            fault = "is missing" if self.fbar_ages is None else f"is {list(self.fbar_ages)}"
            raise BadKey("stock.fbar_ages", f"{fault}. Give [first, last] from age {self.first_age} to {last_age}.")

    @property
    def lag(self) -> int:
        return self.first_age if self.recruit_lag is None else self.recruit_lag

    def layout(self) -> str:
        return f"numbers from age {self.first_age}, recruited {self.lag} years after spawning"

    def class_labels(self, classes: int) -> list[str]:
        last = self.first_age + classes - 1
        return [f"age {age}{'+' * (self.plus_group and age == last)}" for age in range(self.first_age, last + 1)]

    def ages_of_columns(self) -> dict[str, str]:
        first, last = self.fbar_ages
        fished = f"ages {first} to {last}" if first < last else f"age {first}"
        return {"recruits": f"age {self.first_age}", "mortality": fished}

    # The state, and what is seen of it.

    def numbers(self, state: Array) -> Array:
        return state[: len(state) - len(self.past_ssb)]

    def start(self) -> Array:
        return _stacked(self._initial_numbers(), as_column(self.past_ssb))

    def _initial_numbers(self) -> Array:
        initial = as_column(self.initial)
        return initial if isinstance(self.initial, np.ndarray) else initial * np.ones((self.count_classes(), 1))

    def state_names(self, classes: int) -> list[str]:
        past = [f"past_ssb_{year + 1}" for year in range(len(self.past_ssb))]
        return [*(f"numbers_{number + 1}" for number in range(classes)), *past]

    def weigh(self, fish: Array) -> Array:
        return fish * as_column(self.weight)

    def with_classes(self, state: Array, fish: Array) -> Array:
        return _stacked(fish, state[len(fish) :])

    def biomass(self, state: Array) -> Array:
        return self.weigh(self.numbers(state))

    def from_biomass(self, biomass: Array, like: Array | None = None) -> Array:
        if like is None:
            start = self.start()
            like = start * ratio(self.ssb(biomass), self.ssb(self.biomass(start)), 1.0)
        return self.with_classes(like, ratio(biomass, as_column(self.weight), self.numbers(like)))

    def spawning_share(self, mortality: Numbers = 0.0) -> Array:
        natural, before_f, before_m = map(as_column, (self.natural_mortality, self.spawning_f, self.spawning_m))
        return ages.spawning_share(as_column(self.maturity), mortality, natural, before_f, before_m)

    def overall_mortality(self, by_class: Array) -> Array:
        """Fbar: the plain mean over `fbar_ages`."""
        first, last = self.fbar_ages
        return total(by_class[first - self.first_age : last - self.first_age + 1]) / int(last - first + 1)

    def size(self, biomass: Array) -> Array:
        return self.ssb(biomass)

    def at_risk(self, biomass: Array, mortality: Numbers = 0.0) -> Array:
        # A rule that holds the SSB on Blim misses it in the last digits, and that is no collapse.
        return self.ssb(biomass, mortality)[None] * (1 + 1e-9)

    def own_columns(self, state: Array) -> dict[str, Array]:
        return {"recruits": state[0]}

    # The year.

    def _weights_caught(self) -> tuple[Array, Array]:
        """The weight landed, and the weight discarded, for each fish caught."""
        landed = self.weight if self.landings_weight is None else self.landings_weight
        discarded = landed if self.discard_weight is None else self.discard_weight
        return (1 - self.discard_share) * landed, self.discard_share * discarded

    def fishable(self, state: Array, dt: float, shock: Array | None, equation: Equation) -> Fishable:
        landed, discarded = self._weights_caught()
        return ages.BaranovFishable(self.numbers(state) * (landed + discarded), self.natural_mortality)

    def landed_share(self) -> Array:
        landed, discarded = self._weights_caught()
        return ratio(landed, landed + discarded)

    def end_step(self, state: Array, removal: Removal, dt: float, shock: Array | None) -> tuple[Array, Array]:
        survivors = self.numbers(state) * np.exp(-(removal.mortality + self.natural_mortality))
        numbers = ages.aged(survivors, self.plus_group)
        if removal.released is not None:
            numbers = numbers + ratio(removal.released, self.weight)
        # With no lag, the parents are the fish that open next year.
        ssb = self.ssb(self.biomass(state), removal.mortality) if self.lag else self.ssb(numbers * self.weight)
        spawned = _stacked(state[len(numbers) :], ssb[None])
        recruits = self.recruits(spawned[0]) if shock is None else self.recruits(spawned[0]) * shock[0]
        return _stacked(numbers[:1] + recruits, numbers[1:], spawned[1:]), survivors * self.weight

    def grow(self, stock: Array, dt: float, shock: Array | None = None) -> Array:
        return self.end_step(stock, Removal(left=stock, mortality=0.0, released=None), dt, shock)[0]

    def recruits(self, ssb: Array) -> Array:
        return np.asarray(ages.CURVES[self.recruitment].recruits(ssb, *self.curve_parameters()))

    def curve_parameters(self) -> tuple[Numbers, Numbers]:
        if self.steepness is None:
            return self.a, self.b
        spr = (self._undisturbed or self).ssb_per_recruit(0.0)
        return ages.from_steepness(self.recruitment, self.steepness, self.unfished_recruits, spr)

    def mark_disturbed(self, base: Self) -> None:
        self._undisturbed = base

    # Equilibria, under a lasting F by age.

    def numbers_per_recruit(self, mortality: Numbers) -> Array:
        return ages.numbers_per_recruit(mortality + self.natural_mortality, self.plus_group)

    def ssb_per_recruit(self, mortality: Numbers) -> Array:
        return self.ssb(self.numbers_per_recruit(mortality) * self.weight, mortality)

    def equilibrium(self, mortality: Numbers, shock: Numbers = 1.0) -> Array:
        """The state if every year has this `shock`. It is 0 where the stock cannot replace itself."""
        spr = self.ssb_per_recruit(mortality)
        a, b = self.curve_parameters()
        recruits = np.maximum(ages.CURVES[self.recruitment].equilibrium(spr, shock * a, b), 0)
        past = np.repeat((recruits * spr)[None], len(self.past_ssb), axis=0)
        return _stacked(self.numbers_per_recruit(mortality) * recruits, past)

    def unfished(self) -> Array:
        return self.biomass(self.equilibrium(0.0))

    def turnover(self, size: Array, dt: float) -> Array:
        """The F, on all ages alike, that leaves a tenth of the unfished SSB per recruit."""
        tried = np.geomspace(5, 0.01, 100)
        left = ratio(self.ssb_per_recruit(tried), self.ssb_per_recruit(0.0))
        return np.array([[np.interp(0.1, left, tried)]])


def _stacked(*parts: Array) -> Array:
    """Rows upon rows, of which some may be shared by all replicates."""
    width = max(part.shape[1] for part in parts)
    return np.concatenate([part if part.shape[1] == width else np.repeat(part, width, axis=1) for part in parts])

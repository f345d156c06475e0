"""The model behind one tab: the agents engine with a visitor's hand on the levers, and the aggregate beside it."""

import threading
import warnings
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np

from fleetsim.engines.run import Run, RunSetup, aggregate_run
from fleetsim.errors import FleetsimError, FleetsimWarning
from fleetsim.experiments.dashboard.individuals import BoatsAndFarms, boats_and_farms
from fleetsim.experiments.dashboard.menu import Setup
from fleetsim.experiments.dashboard.replay import PlayedDecision
from fleetsim.experiments.dashboard.sliders import sliders
from fleetsim.experiments.mesa_tools.model import FisheryModel
from fleetsim.experiments.output.table_files import to_csv
from fleetsim.experiments.simulation import as_frame
from fleetsim.support.arrays import total

Row: TypeAlias = dict[str, Any]
_CATCHING_WARNINGS = threading.Lock()  # the filters are global, and each tab has its own thread


@dataclass(frozen=True)
class RunSoFar:
    """One engine's run so far: a trajectory's row for each year, and the fish and boats as the next one opens."""

    rows: tuple[Row, ...]
    now: Row

    def series(self, name: str) -> list[float]:
        return [row[name] for row in (*self.rows, self.now) if name in row]

    def to_csv(self) -> str:
        """What `simulate --out` writes."""
        table = {name: np.array([[row[name] for row in self.rows]]) for name in self.rows[0]}
        return str(to_csv(as_frame(table, range(1))))


@dataclass(frozen=True, eq=False)
class Snapshot:
    """All that the page shows. It never changes, so one thread can draw it while another plays on."""

    agents: RunSoFar
    aggregate: RunSoFar
    individuals: BoatsAndFarms
    advice: PlayedDecision
    """What the policy wants, or in a year between decisions what is in force."""
    played: tuple[PlayedDecision, ...] = ()
    held: dict[str, Any] = field(default_factory=dict)
    """The levers that the visitor holds."""
    moves: tuple[tuple[int, dict[str, Any]], ...] = ()
    """Each year in which other levers were held than in the year before, and those levers."""
    notes: tuple[str, ...] = ()
    failure: str | None = None

    @property
    def year(self) -> int:
        return len(self.played)

    @property
    def coming(self) -> PlayedDecision:
        """The next decision, as things stand."""
        return self.advice.overruled(self.held)


class LiveFishery(FisheryModel):
    """A `FisheryModel` whose policy a visitor can overrule, lever by lever.

    The aggregate run meets the same noise, asks the same policy about its own stock, and is overruled alike.
    SolaraViz resets a model by calling its class, so the one argument holds everything.
    """

    def __init__(self, setup: Setup) -> None:
        self.setup, self._lock = setup, threading.Lock()
        with _CATCHING_WARNINGS, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", FleetsimWarning)
            super().__init__(setup.fishery, setup.policy, seed=setup.choice.seed)
            self.sliders = sliders(self.current_run.prepared, setup.policy)
        self.datacollector: Any = None  # it would keep every boat's accounts for every year
        self._policy_runner = self.regulator.state.policy
        try:
            self._twin: Run | None = aggregate_run(
                RunSetup(self.current_run.prepared, setup.choice.seed, range(1), self._policy_runner)
            )
            self.snapshot = Snapshot(
                agents=RunSoFar((), _opening(self.current_run)),
                aggregate=RunSoFar((), _opening(self._twin)),
                individuals=boats_and_farms(self, None),
                advice=self._advice(self.current_run),
                notes=tuple(dict.fromkeys(str(w.message) for w in caught if w.category is FleetsimWarning)),
            )
        except FleetsimError:
            self.close()
            raise

    @property
    def next_decision(self) -> int:
        """The year in which a lever that is moved now takes effect."""
        year = self.snapshot.year
        return year + -year % self.fishery.regulator.decision_interval

    def hold(self, lever: str, value: Any) -> None:
        """Overrule the policy on one lever from the next decision on. None hands the lever back."""
        with self._lock:
            held = {name: v for name, v in (self.snapshot.held | {lever: value}).items() if v is not None}
            self.snapshot = replace(self.snapshot, held=held)

    def step(self) -> None:
        """Play a year. A fault that the user can mend ends the run, and is kept for the page."""
        with self._lock:
            if not self.running:
                return
            try:
                self._play_year()
                self._follow_with_aggregate()
                if self.running:
                    self.snapshot = replace(self.snapshot, advice=self._advice(self.current_run))
            except FleetsimError as error:
                self.running = False
                self.snapshot = replace(self.snapshot, failure=str(error))

    def _play_year(self) -> None:
        before = self.snapshot
        due = self.next_decision == before.year
        decision = before.coming if due else before.played[-1]
        moved = due and before.held != (before.moves[-1][1] if before.moves else {})
        self.regulator.instruction = decision.instruction()
        super().step()
        assert self.last_year is not None
        row = self.current_run.prepared.columns.plain_row(self.last_year)
        self.snapshot = replace(
            before,
            agents=RunSoFar((*before.agents.rows, row), _opening(self.current_run)),
            individuals=boats_and_farms(self, before.individuals),
            played=(*before.played, decision),
            moves=(*before.moves, (before.year, before.held)) if moved else before.moves,
        )

    def _follow_with_aggregate(self) -> None:
        if self._twin is None:
            return
        before = self.snapshot
        try:
            record = self._twin.step(self._advice(self._twin).overruled(before.held).instruction())
        except FleetsimError as error:
            self._twin = None
            self.snapshot = replace(before, notes=(*before.notes, f"The aggregate run has stopped: {error}"))
        else:
            row = self._twin.prepared.columns.plain_row(record)
            so_far = RunSoFar((*before.aggregate.rows, row), _opening(self._twin))
            self.snapshot = replace(before, aggregate=so_far)

    def _advice(self, run: Run) -> PlayedDecision:
        """The policy is asked as often as `simulate` asks it, but early, so that the page can show its answer."""
        if run.year[0] % self.fishery.regulator.decision_interval:
            controls = run.state.regulator.decided
        else:
            controls = run.state.regulator.advice()
        return PlayedDecision.of(controls, self.fishery)

    def close(self) -> None:
        """Also ends the loop of SolaraViz's Play button, which nothing else stops when its page goes."""
        with self._lock:
            self.running = False
            super().close()


def _opening(run: Run) -> Row:
    law, biomass = run.parameters.stock, run.biomass
    values = {"stock": total(biomass), "size": law.size(biomass), "boats": total(run.state.fleets.boats)}
    values |= law.own_columns(run.state.sea.stock)
    if np.array_equal(law.spawning_share(1.0), law.spawning_share()):  # or else the year's fishing will lower it
        values["ssb"] = law.ssb(biomass)
    return {name: value.item() for name, value in values.items()} | {"collapsed": run.collapsed.item()}

"""The work of an experiment, in a fixed order.

A *candidate* is a policy with one value of each of its swept parameters. A *state* is one value of each of the other
swept keys. A *cell* is one candidate in one state, scenario and engine.
"""

import math
from bisect import bisect_right
from itertools import accumulate, product
from typing import Any, NamedTuple

from fleetsim.errors import InputError, suggest
from fleetsim.experiments.mse.design import sweeps
from fleetsim.experiments.mse.design.chunks import Part, Piece, sizes_for
from fleetsim.experiments.mse.design.format import MAX_CELLS, Experiment
from fleetsim.experiments.mse.design.inputs import Inputs
from fleetsim.experiments.mse.design.parameterised import with_parameters
from fleetsim.experiments.mse.design.sweeps import SweepAxis, is_unknown, policy_of
from fleetsim.experiments.mse.metrics import Metric, with_built_in
from fleetsim.experiments.output.numbers import as_setting
from fleetsim.policies import files as policy_files
from fleetsim.policies.rules.catalogue import parse_rule
from fleetsim.regulation.beliefs import TRUTH
from fleetsim.regulation.policy_runner import Policy
from fleetsim.scenario import Scenario
from fleetsim.scenario.draws import read_draws
from fleetsim.scenario.structure import real_numbers
from fleetsim.support.files import import_named, split_code_reference
from fleetsim.support.toml_tables import apply_settings, join_key, split_key

_MOST_KEPT_RUNS, _MOST_KEPT_ROWS = 500, 2_000_000  # kept for the figures: for a candidate, and in all


class Candidate(NamedTuple):
    policy: str
    settings: dict[str, Any]

    @property
    def label(self) -> str:
        keys = [join_key(*split_key(key)[2:]).removeprefix("parameters.") for key in self.settings]
        values = [f"{key} = {as_setting(value)}" for key, value in zip(keys, self.settings.values(), strict=True)]
        if keys == [self.policy.replace("-", "_")]:
            return values[0]
        return f"{self.policy} ({', '.join(values)})" if values else self.policy


class Plan:
    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.experiment = experiment = Experiment.parse(inputs.table, inputs.source)
        self.axes = self._axes()
        self.state_axes = [axis for axis in self.axes if not axis.is_choice]
        self.states = sweeps.count(self.state_axes)
        self.candidates = [
            Candidate(policy, {k: v for k, v in sweeps.settings_at(axes, point).items() if policy_of(k) == policy})
            for policy in experiment.policies
            for axes in [self.choice_axes(policy)]
            for point in range(sweeps.count(axes))
        ]
        self.sampled_axes = [axis for axis in self.state_axes if axis.kind != "grid" and len(axis.rows) > 1]
        own = experiment.metrics.own.items()
        self.metrics = with_built_in(
            {name: Metric(name, "chance" if metric.chance else "amount", metric.description) for name, metric in own}
        )
        self.parts: list[Part] = []
        for scenario, engine in product(experiment.scenarios, experiment.engines):
            self.parts.append(self._cut(scenario, engine))
        self._starts = list(accumulate((part.chunks for part in self.parts), initial=0))
        self.chunks = self._starts[-1]
        rows = sum(part.candidates * part.years for part in self.parts)
        self._kept_runs = max(1, min(_MOST_KEPT_RUNS, _MOST_KEPT_ROWS // rows))

    def _axes(self) -> list[SweepAxis]:
        experiment, source = self.experiment, self.inputs.source
        axes = sweeps.grids(experiment)
        if experiment.draws is not None:
            file = self.inputs.bundle.locate(experiment.draws)
            axes.append(SweepAxis("draws", *read_draws(self.inputs.bundle.contents[experiment.draws], file)))
            for row in axes[-1].rows:
                if any(isinstance(value, str) and split_code_reference(value) for value in row):
                    raise InputError(f"{file}: draws cannot name code. Sweep that key under [sweep].")
        points = sweeps.count(axes) * (experiment.samples or 1)
        sizes = (points, len(experiment.policies), len(experiment.scenarios), len(experiment.engines))
        self.cells = math.prod(sizes)
        if self.cells > MAX_CELLS:
            raise InputError(
                f"{source}: sweep: points × policies × scenarios × engines is {' × '.join(f'{n:,}' for n in sizes)} "
                f"= {self.cells:,} cells, over the limit of {MAX_CELLS:,}. Use fewer values, or sample the ranges "
                "with a Latin hypercube (`samples`)."
            )
        if experiment.samples is not None:
            axes.append(sweeps.hypercube(experiment))
        keys = [key for axis in axes for key in axis.keys]
        for number, key in enumerate(keys):
            owner = policy_of(key)
            if owner is not None and owner not in experiment.policies:
                raise InputError(
                    f"{source}: sweep: {key}: '{owner}' is not a policy. {suggest(owner, experiment.policies)}"
                )
            for other in keys[:number] + keys[number + 1 :] + self.inputs.fixed_keys:
                if key == other or other.startswith(f"{key}."):
                    raise InputError(f"{source}: {other}: is swept, and also set or swept elsewhere. Keep one.")
        return axes

    def choice_axes(self, policy: str) -> list[SweepAxis]:
        return [axis for axis in self.axes if axis.is_choice and policy in map(policy_of, axis.keys)]

    def _cut(self, name: str, engine: str) -> Part:
        scenario, replicates = self.scenario(name, 0), self.experiment.replicates_on(engine)
        swept = {key: [row[n] for row in axis.rows] for axis in self.axes for n, key in enumerate(axis.keys)}
        most = {
            key: int(max(values))
            for key in ("years", "substeps", "resolution")
            if (values := [v for v in swept.get(key, []) if isinstance(v, int | float) and 1 <= v <= 1e9])
        }
        largest = scenario.model_copy(update=most)
        return Part(
            scenario=name,
            engine=engine,
            replicates=replicates,
            candidates=len(self.candidates),
            states=self.states,
            years=largest.years,
            first_cell=len(self.parts) * len(self.candidates) * self.states,
            first_chunk=sum(part.chunks for part in self.parts),
            **sizes_for(largest, engine, replicates, self.states, self._separate_arrays(scenario))._asdict(),
        )

    def _separate_arrays(self, scenario: Scenario) -> int:
        """A guess at how many arrays the states need, under the policy that needs most."""
        if any(table.get("believes") == TRUTH for table in self.experiment.policies.values()):
            return self.states
        real = tuple(f"{key}." for key in real_numbers(scenario))
        return sweeps.count(
            [axis for axis in self.state_axes if not all(is_unknown(k) and f"{k}.".startswith(real) for k in axis.keys)]
        )

    def pieces(self, chunk: int) -> list[Piece]:
        return self.part_of(chunk).pieces_of(chunk)

    def part_of(self, chunk: int) -> Part:
        return self.parts[bisect_right(self._starts, chunk) - 1]

    def seconds(self, chunk: int) -> float:
        part = self.part_of(chunk)
        return part.seconds * min(part.pieces_in_chunk, part.pieces - (chunk - part.first_chunk) * part.pieces_in_chunk)

    def replicate_numbers(self, state: int, replicates: range) -> range:
        """Which of the seed's replicates a state meets. A grid's values always share theirs, and so do the engines."""
        sample = 0
        if self.experiment.independent_noise:
            for axis, step in zip(self.state_axes, sweeps.steps_at(self.state_axes, state), strict=True):
                sample = sample if axis.kind == "grid" else sample * len(axis.rows) + step
        first = sample * max(map(self.experiment.replicates_on, self.experiment.engines))
        return range(first + replicates.start, first + replicates.stop)

    def kept_for_figures(self, piece: Piece, state: int) -> list[bool]:
        """Which runs the figures will draw: as many from each state, and each state's in other noise."""
        each, total = self._kept_runs // self.states, piece.part.replicates
        if not each and state * self._kept_runs % self.states >= self._kept_runs:
            return [False] * len(piece.replicates)
        each = each or 1
        return [(replicate - state * each) % total < each for replicate in piece.replicates]

    def window(self, scenario: Scenario) -> range:
        first, last = self.experiment.metrics.window or (0, scenario.years - 1)
        if last >= scenario.years:
            raise InputError(
                f"{self.inputs.source}: metrics.window: ends in year {last}, and the run's last year is "
                f"{scenario.years - 1}, as years count from 0. End it sooner, or raise `years`."
            )
        return range(first, last + 1)

    def own_metric(self, name: str) -> Any:
        own = self.experiment.metrics.own[name]
        if own.column is not None:
            return lambda years: years[own.column].mean(axis=1)
        found = self.inputs.find(own.file)
        function = import_named(found) if isinstance(found, str) else found
        if not callable(function):
            raise InputError(f"{self.inputs.source}: metrics.own.{name}: is not a function. Name one.")
        return function

    def describe(self, scenario: str, state: int) -> str:
        """Words that place a state, for a message."""
        values = [f"{key} = {as_setting(value)}" for key, value in sweeps.settings_at(self.state_axes, state).items()]
        return f"scenario '{scenario}'" + (f" at {', '.join(values)}" if values else "")

    def scenario(self, name: str, state: int) -> Scenario:
        settings = {k: v for k, v in sweeps.settings_at(self.state_axes, state).items() if policy_of(k) is None}
        table = self.inputs.with_local_code(apply_settings(self.experiment.scenarios[name].scenario, settings))
        return Scenario.parse(table, f"{self.inputs.source}: {self.describe(name, state)}")

    def policy_table(self, candidate: int, state: int) -> dict[str, Any]:
        name, settings = self.candidates[candidate]
        settings = settings | {
            k: v for k, v in sweeps.settings_at(self.state_axes, state).items() if policy_of(k) == name
        }
        return dict(apply_settings({"policies": {name: self.experiment.policies[name]}}, settings)["policies"][name])

    def policy(self, candidate: int, state: int) -> Policy | None:
        name, table = self.candidates[candidate].policy, self.policy_table(candidate, state)
        place = f"{self.inputs.source}: {join_key('policies', name)}"
        if not isinstance(table.pop("description", ""), str):
            raise InputError(f"{place}.description: must be text. Put it in quotes.")
        if table.pop("believes", None) is not None and not table:
            raise InputError(
                f"{place}.believes: needs a `rule` or a `file` in the same policy. Add one, or remove the key."
            )
        if "file" not in table:
            for key in table if "rule" not in table and "rules" not in table else ():
                if suggest(key, ["file"]).startswith("Did"):
                    raise InputError(f"{place}.{key}: is not a key here. Did you mean 'file'?")
            return parse_rule(table, place) if table else None
        for key in table.keys() - {"file", "parameters"}:
            raise InputError(
                f"{place}.{key}: cannot stand beside this `file`. A function's arguments go in `parameters`."
            )
        if table["file"] != self.experiment.policies[name].get("file"):
            raise InputError(f"{place}.file: cannot be swept. Give each file a policy of its own.")
        policy = policy_files.load(self.inputs.find(table["file"]))
        return with_parameters(policy, table["parameters"], place) if "parameters" in table else policy

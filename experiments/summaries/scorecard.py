"""Several policies scored in the same replicates, and again on individuals if they were made on the mean boat."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from fleetsim.engines.play import Progress
from fleetsim.errors import FleetsimError, FleetsimWarning
from fleetsim.policies.files import PolicyLike
from fleetsim.policies.replicate_set import ReplicateSet
from fleetsim.policies.scoring import Score
from fleetsim.policies.verdicts import compare_engines


@dataclass(frozen=True)
class Scorecard:
    """The `scores` of `policies`, by name. The rest are set against the one called `own`."""

    replicate_set: ReplicateSet
    policies: Mapping[str, PolicyLike | None]
    own: str
    scores: dict[str, Score]
    failures: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        replicate_set: ReplicateSet,
        policies: Mapping[str, PolicyLike | None],
        own: str,
        progress: Callable[[float], None],
        known: Score | None = None,
    ) -> Self:
        """`known` is the own policy's score, if that is at hand. Only its failure is raised."""
        scores, failures = {}, {}
        work = max(len(policies) - (known is not None), 1) * len(replicate_set) * replicate_set.years
        advance: Progress = lambda years: progress(years / work)  # noqa: E731
        for name, policy in policies.items():
            try:
                scores[name] = known if known is not None and name == own else replicate_set.score(policy, advance)
            except FleetsimError as error:
                if name == own:
                    raise
                failures[name] = str(error)
        return cls(replicate_set, policies, own, scores, failures)

    @property
    def own_score(self) -> Score:
        return self.scores[self.own]

    def by_engine(self, progress: Callable[[float], None], replicates: int | None = None) -> list["Scorecard"]:
        """Itself; or, where the mean boat leaves behaviours out, both engines on the same first replicates."""
        try:
            if (replicate_set := self.replicate_set.on_individuals(replicates)) is None:
                return [self]
            individuals = self.of(replicate_set, self.policies, self.own, progress)
        except FleetsimError as error:
            warnings.warn(f"the policy cannot be scored on individuals: {error}", FleetsimWarning, stacklevel=2)
            return [self]
        mean_boat = replace(replicate_set, engine="aggregate")
        return [self.of(mean_boat, self.policies, self.own, lambda share: None), individuals]

    def against_the_mean_boat(self, mean_boat: "Scorecard", name: str) -> str:
        return compare_engines(name, self.own_score, mean_boat.own_score, certain=mean_boat.replicate_set.is_certain)

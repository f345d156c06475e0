"""Running the checks of some or all sources."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from fleetsim.errors import InputError, suggest
from fleetsim.experiments.papers import antonelli, gatto, libralato, regnier
from fleetsim.experiments.papers.claims import Claim, Exhibit, Source
from fleetsim.experiments.papers.misprints import MISPRINTS, READINGS, Misprint
from fleetsim.version import VERSION

FORMAT_VERSION = 1
SOURCES = {source.name: source for source in (gatto.SOURCE, antonelli.SOURCE, regnier.SOURCE, libralato.SOURCE)}


@dataclass(frozen=True)
class Reproduction:
    """The exhibits of each source that was asked for, by its name."""

    exhibits: dict[str, list[Exhibit]]

    def claims(self, source: str | None = None) -> list[Claim]:
        names = self.exhibits if source is None else [source]
        return [claim for name in names for exhibit in self.exhibits[name] for claim in exhibit.claims]

    @property
    def failures(self) -> list[tuple[str, Claim]]:
        return [(name, claim) for name in self.exhibits for claim in self.claims(name) if not claim.holds]

    @property
    def misprints(self) -> list[Misprint]:
        return [misprint for misprint in MISPRINTS if misprint.source in self.exhibits]

    @property
    def readings(self) -> list[tuple[str, str]]:
        return [(source, reading) for source, reading in READINGS if source in self.exhibits]

    def verdict(self) -> str:
        claims, failed = self.claims(), len(self.failures)
        if failed:
            return f"{failed} of {len(claims)} claims FAIL{'S' * (failed == 1)}."
        corrected = sum(claim.misprint is not None for claim in claims)
        return f"All {len(claims)} claims hold" + (
            f", {corrected} of them as corrected for a misprint." if corrected else "."
        )

    def count(self, basis: str, source: str | None = None) -> int:
        return sum(claim.basis == basis for claim in self.claims(source))

    def origins(self) -> str:
        stated, derived, corrected = map(self.count, ("source", "derived", "corrected"))
        return f"Stated by the sources: {stated}. Derived by us (†): {derived}. Corrected: {corrected}."

    def to_json(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "version": VERSION,
            "holds": not self.failures,
            "sources": {name: SOURCES[name].reference for name in self.exhibits},
            "exhibits": [
                {"source": name, "name": exhibit.name, "title": exhibit.title, "numbers": exhibit.numbers}
                for name, exhibits in self.exhibits.items()
                for exhibit in exhibits
            ],
            "claims": [
                {"source": name, "exhibit": exhibit.name, **asdict(claim)}
                for name, exhibits in self.exhibits.items()
                for exhibit in exhibits
                for claim in exhibit.claims
            ],
            "misprints": [asdict(misprint) for misprint in self.misprints],
        }


def choose_sources(names: Sequence[str]) -> list[Source]:
    """The named sources in their usual order, or all of them if none is named."""
    wanted = [part.strip().lower() for name in names for part in name.split(",")]
    for name in wanted:
        if name not in SOURCES:
            raise InputError(f"--source: cannot be {name!r}. {suggest(name, SOURCES)}")
    return [source for name, source in SOURCES.items() if name in wanted or not wanted]


def reproduce(sources: Sequence[Source], progress: Callable[[float], None] = lambda done: None) -> Reproduction:
    """Check every claim of the `sources`. `progress` is told of each exhibit done."""
    exhibits: dict[str, list[Exhibit]] = {source.name: [] for source in sources}
    for source in sources:
        for make in source.exhibits:
            exhibits[source.name].append(_attempt(make))
            progress(1)
    return Reproduction(exhibits)


def _attempt(make: Callable[[], Exhibit]) -> Exhibit:
    """A wrong equation can remove the very equilibrium that a check looks for. That is a failed claim, not a crash."""
    try:
        with np.errstate(all="ignore"):
            return make()
    except Exception as error:
        title = make.__name__.replace("_", " ").capitalize()
        claim = Claim(title, "This result can be computed.", "a result", f"{type(error).__name__}: {error}", False)
        return Exhibit(make.__name__.replace("_", "-"), title, "", "", [claim], None)

"""The levers that were played, as plain values, and as a policy file that plays them again."""

import os
import shlex
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Self

import numpy as np
import tomli_w

from fleetsim.dynamics.controls import Controls
from fleetsim.experiments.dashboard.menu import Setup
from fleetsim.policies.files import FORMAT_VERSION
from fleetsim.policies.rules.combined import Combined
from fleetsim.policies.rules.plans import Schedule
from fleetsim.regulation.policy_runner import Levers
from fleetsim.scenario import Scenario
from fleetsim.scenario.levers import FLEET_QUOTA, FORMS, LEVERS, OFF, is_lifted

POLICY_FILE = "levers.toml"


@dataclass(frozen=True)
class PlayedDecision:
    """Every lever, as TOML holds it. The dashboard plays these very values, so their replay cannot differ."""

    levers: dict[str, Any]
    # Combined rules can set a limit both in total and by part, which one value cannot say. These are the parts.
    parts: dict[str, Any]

    @classmethod
    def of(cls, controls: Controls, scenario: Scenario) -> Self:
        """From the controls of one replicate."""
        levers: dict[str, Any] = dict.fromkeys(LEVERS, OFF)
        parts: dict[str, Any] = {}
        for name, lever in LEVERS.items():
            form = controls.split_form(name)
            total, rows = controls.whole.get(name), controls.parts.get(form)
            if name == "season" and rows is not None:
                total, rows = None, controls.season()
            if total is not None:
                levers[name] = int(total.item()) if lever.is_switch else _plain(total.item())
            if rows is not None and np.isfinite(rows).any():
                values = [_plain(value) for value in rows[:, 0].tolist()]
                by_fleet = FORMS[form].split == "fleet"
                split = dict(zip(scenario.fleets, values, strict=True)) if by_fleet else tuple(values)
                (levers if levers[name] == OFF else parts)[name] = split
        return cls(levers, parts)

    def overruled(self, moves: Levers) -> Self:
        moved = type(self)({**self.levers, **moves}, {k: v for k, v in self.parts.items() if k not in moves})
        if moves.keys() & {"quota", "tradable"}:
            moved.levers["tradable"] = moved._tradable_class(self.levers["tradable"]) if moved.trades else OFF
        return moved

    @property
    def trades(self) -> bool:
        return not is_lifted("tradable", self.levers["tradable"]) and not self.has_quotas_by_fleet

    @property
    def has_quotas_by_fleet(self) -> bool:
        return isinstance(self.quota, dict)

    @property
    def quota(self) -> Any:
        """By part, if it is set both so and in total."""
        return self.parts.get("quota", self.levers["quota"])

    def _tradable_class(self, advised: int | str) -> int:
        """Of a list of quotas, the one that the policy trades, or else the first. For a single quota it is 1."""
        by_class = self.quota if isinstance(self.quota, tuple) else ()
        limited = [number for number, part in enumerate(by_class, 1) if part != OFF]
        return int(advised) if advised in limited else min(limited, default=1)

    def instruction(self) -> Levers:
        """What to tell the regulator."""
        both = {
            name: Controls({name: np.array([self.levers[name]])}, {_form(name, split): _rows(split)})
            for name, split in self.parts.items()
        }
        return self.levers | both


def _plain(value: float) -> float | str:
    return value if np.isfinite(value) else OFF


def _form(lever: str, split: Any) -> str:
    return FLEET_QUOTA if lever == "quota" and isinstance(split, dict) else lever


def _rows(split: Any) -> Any:
    values = split.values() if isinstance(split, dict) else split
    return np.array([[np.inf if value == OFF else value] for value in values])


def _schedule(played: Sequence[PlayedDecision], scenario: Scenario) -> dict[str, Any]:
    """The table of a policy that makes the decisions `played`, one a year, and then keeps to the last."""
    in_use = {name for decision in played for name, value in decision.levers.items() if value != OFF}
    named = [name for name in LEVERS if name in {"season", *in_use, *scenario.controls.given()}]
    totals = [{name: decision.levers[name] for name in named} for decision in played]
    if not any(decision.parts for decision in played):
        return {"rule": Schedule.rule, "periods": _periods(totals)}
    parts = [dict(decision.parts) for decision in played]
    for whole, split in zip(totals, parts, strict=True):
        if "tradable" in whole:  # beside a quota on the whole alone, it could not name a class
            split["tradable"] = whole.pop("tradable")
    schedules = [{"rule": Schedule.rule, "periods": _periods(years)} for years in (totals, parts)]
    return {"rule": Combined.rule, "rules": schedules}


def _periods(years: list[dict[str, Any]]) -> list[dict[str, Any]]:
    periods, first = [], 0
    for levers, alike in groupby(years):
        end = first + len(list(alike))
        if levers:
            periods.append({"from_year": first, **({"until_year": end} if end < len(years) else {}), **levers})
        first = end
    return periods


def command(setup: Setup, years: int) -> str:
    """The command that replays the first `years` from `POLICY_FILE`, quoted for this system's shell."""
    words = ["fleetsim", "simulate", *setup.arguments, "--engine", "agents", "--seed", str(setup.choice.seed)]
    if years < setup.fishery.years:
        words += ["--years", str(years)]
    words += ["--policy", POLICY_FILE, "--out", "replay.csv"]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def policy_file(setup: Setup, played: Sequence[PlayedDecision]) -> str:
    """The text of `POLICY_FILE`, which opens with the command that replays it."""
    comment = "".join(f"# {line}\n" for line in command(setup, len(played)).splitlines())
    head = {"format_version": FORMAT_VERSION, "description": "The levers as they were played in the dashboard."}
    return comment + tomli_w.dumps(head | _schedule(played, setup.fishery))

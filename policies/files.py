"""Policies by name and from files."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import tomli_w

from fleetsim.errors import InputError
from fleetsim.policies.rules.catalogue import RULES, parse_rule
from fleetsim.policies.rules.rule import Rule
from fleetsim.policies.saved.archive import ArchivedPolicy, is_archive, read_archive, write_archive
from fleetsim.policies.saved.learned import LearnedPolicy
from fleetsim.policies.saved.solved import SolvedPolicy
from fleetsim.regulation.policy_runner import Policy, PolicyRunner
from fleetsim.regulation.trade_warnings import warn_about_trade
from fleetsim.scenario import Scenario
from fleetsim.support import file_kinds
from fleetsim.support.files import import_named, locate, read_toml, split_code_reference, write_text
from fleetsim.support.toml_tables import without_version

FORMAT_VERSION = 1
SHIPPED = Path(__file__).parent / "shipped"
_ARCHIVED_KINDS = {kind.kind: kind for kind in (SolvedPolicy, LearnedPolicy)}
PolicyLike: TypeAlias = Policy | str | os.PathLike[str] | Mapping[str, Any]
RULES_WITHOUT_KEYS = ("ices",)  # rules whose name alone is a policy


def load(policy: PolicyLike) -> Policy:
    """Read a policy. Only "file.py:name" runs code.

    Args:
        policy: A shipped name, a file, "file.py:name", or a dictionary of a rule's keys.

    Example:
        >>> policies.load({"rule": "escapement", "target": "50%"}) == policies.Escapement(target="50%")
        True
    """
    owner = getattr(policy, "__self__", None) if getattr(policy, "__name__", "") == "predict" else policy
    if any(kind.__module__ == "stable_baselines3.common.base_class" for kind in type(owner).__mro__):
        raise InputError("A stable-baselines3 model is not yet a policy. Wrap it: fleetsim.policies.from_sb3(model).")
    if callable(policy):
        return policy
    if isinstance(policy, Mapping):
        return parse_rule(without_version(policy, FORMAT_VERSION, "policy"), "policy")
    if not isinstance(policy, str | os.PathLike):
        raise InputError(f"A policy is a function, a shipped name, a file or a rule's table, not {policy!r:.60}.")
    text = os.fspath(policy)
    if split_code_reference(text):
        named: Policy = import_named(text)
        return named
    if text.endswith(".py"):
        raise InputError(f"{text}: name the function to use, as in {text}:my_policy.")
    if text in RULES and not Path(text).is_file():
        if text in RULES_WITHOUT_KEYS:
            return RULES[text]()
        raise InputError(
            f"'{text}' is a rule, and needs its keys. Put rule = \"{text}\" and them in a TOML file, and give that "
            f"file. `fleetsim show {text}` lists the keys."
        )
    path = locate(policy, SHIPPED, "policy")
    if is_archive(path):
        return read_archive(path, text, _ARCHIVED_KINDS)
    return parse_rule(without_version(read_toml(path), FORMAT_VERSION, text), text)


def save(policy: Policy, path: str | os.PathLike[str]) -> None:
    """Write a policy for `load` to read: a rule as TOML, and a solved or learned policy as an archive.

    Args:
        policy: Any of those. A Python function cannot be saved.
        path: The file, which gets exactly this name.

    Example:
        >>> policies.save(policies.ConstantF(f=0.2), "rule.toml")
        >>> policies.load("rule.toml").f
        0.2
    """
    if isinstance(policy, ArchivedPolicy):
        write_archive(policy, Path(path))
    elif isinstance(policy, Rule):
        write_text(
            Path(path), tomli_w.dumps({"format_version": FORMAT_VERSION, **policy.to_table()}), file_kinds.POLICY
        )
    else:
        raise InputError(f"{path}: a Python function cannot be saved. Keep its file, and load it as file.py:name.")


def runner_for(policy: PolicyLike | None, scenario: Scenario, name: str | None = None) -> PolicyRunner | None:
    """A policy loaded and made ready for a scenario. Messages call it `name`, or what the user called it."""
    if policy is None:
        warn_about_trade(scenario)
        return None
    given = os.fspath(policy) if isinstance(policy, str | os.PathLike) else None
    return PolicyRunner(load(policy), scenario, name or given)

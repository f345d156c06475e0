"""A user's policy with its `parameters` filled in, so that they can be swept like a rule's keys."""

import functools
import inspect
from collections.abc import Mapping
from typing import Any

from fleetsim.errors import InputError, suggest
from fleetsim.regulation.policy_runner import Policy


def with_parameters(policy: Any, parameters: Any, place: str) -> Policy:
    """A class is made with them. A function is called with them, after the observation."""
    if not isinstance(parameters, Mapping):
        raise InputError(f"{place}.parameters: must be a table, not {parameters!r:.60}.")
    is_class = isinstance(policy, type)
    if not (is_class or inspect.isfunction(policy)):
        raise InputError(f"{place}.parameters: only a function or a class takes them. Remove the key.")
    signature = inspect.signature(policy)
    try:
        signature.bind(*([] if is_class else [None]), **parameters)
    except TypeError as error:
        known = list(signature.parameters)[0 if is_class else 1 :]
        cure = next((suggest(key, known) for key in parameters if key not in known), "Add it.")
        raise InputError(f"{place}.parameters: {error}. {cure}") from None
    if not is_class:
        return functools.update_wrapper(functools.partial(policy, **parameters), policy)
    try:
        made: Policy = policy(**parameters)
    except (Exception, SystemExit) as error:
        raise InputError(f"{place}.parameters: {policy.__name__} raised {type(error).__name__}: {error}.") from error
    return made

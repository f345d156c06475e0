"""What fleetsim raises and warns of. Each message names the place and the cure."""

from collections.abc import Iterable
from difflib import get_close_matches


class FleetsimError(Exception):
    """The base of the errors that the user can mend. The command line prints one and exits with 2.

    Example:
        >>> try:
        ...     fleetsim.load("gato")
        ... except fleetsim.FleetsimError as error:
        ...     print(type(error).__name__)
        InputError
    """


class InputError(FleetsimError, ValueError):
    """A file, key, value or argument is wrong. It is also a `ValueError`.

    Example:
        >>> fleetsim.load("gatto", {"stock.noise": -1})
        Traceback (most recent call last):
        fleetsim.errors.InputError: gatto: stock.noise: must be a number from 0 to 5, not -1.
    """


class PolicyError(FleetsimError):
    """A policy raised, or returned something that is not a set of controls.

    Example:
        >>> try:
        ...     fleetsim.simulate("gatto", lambda observation: {"season": 2})
        ... except fleetsim.PolicyError as error:
        ...     print(error)
        policy '<lambda>', in replicate 0, year 0, gave season the value 2. It must be a number from 0 to 1.
    """


class RunError(FleetsimError):
    """A run cannot go on, as when a fleet explodes.

    Example:
        >>> try:
        ...     fleetsim.simulate("gatto", engine="arrays", resolution=10**9)
        ... except fleetsim.RunError:
        ...     print("too many boats")
        too many boats
    """


class FleetsimWarning(UserWarning):
    """The work goes on, but its result may not mean what the user expects.

    Example:
        >>> import warnings
        >>> with warnings.catch_warnings(record=True, action="always", category=fleetsim.FleetsimWarning) as caught:
        ...     scenario = fleetsim.load("gatto", {"warnings": ["Fitted to five years."]})
        >>> print(caught[0].message)
        from the scenario: Fitted to five years.
    """


def suggest(word: object, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else lists them all."""
    names = list(choices)
    if nearest := get_close_matches(str(word).lower(), names, n=1):
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from: {', '.join(names)}." if names else "There is nothing to choose from."


class PolicyWarning(FleetsimWarning):
    """It is about the policy being run, which an experiment then names."""


def install_advice(extra: str) -> str:
    """How to add an optional extra. fleetsim is on no package index, so it cannot be installed by name."""
    return f'In your clone of fleetsim, run: pip install ".[{extra}]"'

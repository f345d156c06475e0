"""What fleetsim raises and warns of. Each message names the place and the cure."""

from collections.abc import Iterable
from difflib import get_close_matches


class FleetsimError(Exception):
    """A fault that the user can mend. The command line prints it and exits with 2."""


class InputError(FleetsimError, ValueError):
    """A file, key, value or argument is wrong."""


class PolicyError(FleetsimError):
    """A policy raised, or returned something that is not a set of controls."""


class RunError(FleetsimError):
    """A run cannot go on, as when a fleet explodes."""


class FleetsimWarning(UserWarning):
    """The work goes on, but its result may not mean what the user expects."""


def suggest(word: object, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else lists them all."""
    names = list(choices)
    if nearest := get_close_matches(str(word).lower(), names, n=1):
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from: {', '.join(names)}." if names else "There is nothing to choose from."

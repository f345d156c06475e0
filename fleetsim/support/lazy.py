"""Public names that are imported on first use, so that a command loads only what it needs."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def lazy_names(package: str, homes: Mapping[str, tuple[str, ...]]) -> Callable[[str], Any]:
    """A module `__getattr__` that finds each name in its home, a module below `package`.

    A home with no names is itself the attribute. Assign the result only `if not TYPE_CHECKING`, or a type checker
    will accept any name.
    """

    def find(name: str) -> Any:
        for home, names in homes.items():
            if name in (names or (home,)):
                module = import_module(f"{package}.{home}")
                return getattr(module, name) if names else module
        raise AttributeError(f"module '{package}' has no attribute '{name}'")

    return find


def listed_names(package: str, *more: str) -> Callable[[], list[str]]:
    """A module `__dir__` for tab completion: the public names, whether imported yet or not, and `more`."""

    def names() -> list[str]:
        held = vars(import_module(package))
        return [*held["__all__"], *more, *(name for name in held if name.startswith("__"))]

    return names

"""Functions and classes that have no file, such as those of a notebook's cell, named as if they had one.

A scenario's keys stay plain text, and `import_named` finds such a name here.
"""

import pickle
import uuid
from collections.abc import Iterable
from typing import Any

from fleetsim.errors import InputError

IN_MEMORY = "<memory>.py:"
_known: dict[str, Any] = {}


def is_in_memory(reference: object) -> bool:
    return isinstance(reference, str) and reference.startswith(IN_MEMORY)


def as_reference(code: Any) -> Any:
    """A function's or a class's name in memory. Any other value is unchanged."""
    if not callable(code):
        return code
    known = next((reference for reference, other in _known.items() if other is code), None)
    # A cell that is run again makes another object of the same name, and so may another session.
    name = getattr(code, "__name__", type(code).__name__).replace(":", "")
    reference = known or f"{IN_MEMORY}{name}-{uuid.uuid4().hex[:8]}"
    _known[reference] = code
    return reference


def find_in_memory(reference: str) -> Any:
    if reference not in _known:
        raise InputError(
            f"{reference} was an object in another Python session. Pass the object again, or put it in a file and "
            "name it as file.py:name."
        )
    return _known[reference]


class CodeToCarry:
    """Pickled, it takes the code of these references along to another process, where the same names then find it."""

    def __init__(self, references: Iterable[object]) -> None:
        self.references = [str(each) for each in references if is_in_memory(each) and each in _known]

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        return _arrive, ({reference: cloudpickle.dumps(_known[reference]) for reference in self.references},)


def _arrive(packed: dict[str, bytes]) -> CodeToCarry:
    for reference in packed.keys() - _known.keys():
        _known[reference] = pickle.loads(packed[reference])
    return CodeToCarry(packed)

"""The one writer of JSON. It is strict, so that any reader takes it: a number that is not finite is null."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fleetsim.support.file_kinds import FileKind
from fleetsim.support.files import write_text
from fleetsim.support.intervals import Estimate

if TYPE_CHECKING:
    from fleetsim.scenario import Scenario


def plain(value: Any) -> Any:
    """Dictionaries, lists, text and numbers. A dataclass gives the fields that its `repr` shows."""
    if is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value) if field.repr}
    elif isinstance(value, Estimate):
        value = value._asdict()
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def with_warnings(data: Mapping[str, Any], scenario: Scenario) -> dict[str, Any]:
    """A result whose `warnings` begin with those of the scenario that it is about."""
    return {**data, "warnings": [*scenario.warnings, *data.get("warnings", ())]}


def print_json(data: object) -> None:
    print(json.dumps(plain(data), indent=2))


def write_json(path: Path, data: object, kind: FileKind, *, indent: int = 2, ensure_ascii: bool = True) -> None:
    write_text(path, json.dumps(plain(data), indent=indent, ensure_ascii=ensure_ascii) + "\n", kind)

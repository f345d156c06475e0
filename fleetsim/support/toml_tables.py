"""Validated, frozen TOML tables, whose errors name the key and the cure."""

import re
import tomllib
from collections.abc import Collection, Iterable, Mapping
from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from fleetsim.errors import InputError, suggest

# TOML gives a line that is added at the end of a file to its last table.
BELONGS_AT_TOP = "belongs at the top level. In a file, move it above the first [table]."


class BadKey(ValueError):
    """Raised by a validator to blame a key below the table that it checks."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class _UnknownKey(BadKey):
    pass


class Table(BaseModel):
    """A TOML table. It takes no unknown key, no NaN, and no text in place of a number."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
    _top_level_keys: ClassVar[tuple[str, ...]] = ()  # of a whole file: those that none of its tables takes

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            for key in data:
                if key not in cls.model_fields:
                    raise _UnknownKey(str(key), cls.explain_unknown(str(key)))
        return data

    @classmethod
    def explain_unknown(cls, key: str) -> str:
        return f"is not a key here. {suggest(key, cls.model_fields)}"

    @classmethod
    def parse(cls, data: Any, source: object = None) -> Self:
        """Validate `data`, or raise an `InputError` that lists each fault under the name `source`."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise describe(error, source, cls._top_level_keys) from None

    def to_table(self) -> dict[str, Any]:
        """The keys that were given, as plain data that `parse` reads back."""
        return self.model_dump(mode="json", exclude_unset=True, exclude_none=True)

    def model_dump(self, **options: Any) -> dict[str, Any]:
        """As pydantic's, with the keys of each part's own kind, and not only those that all kinds share."""
        _build_serialisers(self)
        return super().model_dump(**{"serialize_as_any": True, **options})

    def model_dump_json(self, **options: Any) -> str:
        _build_serialisers(self)
        return super().model_dump_json(**{"serialize_as_any": True, **options})


def _build_serialisers(value: object) -> None:
    """Before 2.14, pydantic cannot write out a part whose class it has so far only met inside another."""
    if isinstance(value, BaseModel):
        type(value).model_rebuild()
        value = vars(value)
    for part in value.values() if isinstance(value, dict) else value if isinstance(value, tuple | list) else ():
        if not isinstance(part, float | int | str):
            _build_serialisers(part)


def describe(error: ValidationError, source: object = None, top_level_keys: Collection[str] = ()) -> InputError:
    prefix = f"{source}: " if source else ""
    return InputError("\n".join(prefix + _describe_one(fault, top_level_keys) for fault in error.errors()[:10]))


def _describe_one(fault: ErrorDetails, top_level_keys: Collection[str]) -> str:
    place = [str(part + 1) if isinstance(part, int) else part for part in fault["loc"]]
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, BadKey):
        place.append(cause.key)
    if isinstance(cause, _UnknownKey) and cause.key in top_level_keys:
        message = BELONGS_AT_TOP
    elif cause is not None:
        message = str(cause)
    elif fault["type"] == "missing":
        message = "is missing. Add it."
    elif fault["type"] == "literal_error":
        choices = re.findall(r"'([^']*)'", fault["ctx"]["expected"])
        message = f"cannot be {fault['input']!r}. {suggest(fault['input'], choices)}"
    elif fault["type"] in ("model_type", "dict_type"):
        message = f"must be a table, not {fault['input']!r:.60}."
    else:
        need = fault["msg"].replace("Input should", "must").replace("a valid tuple", "a list")
        message = f"{need}, not {fault['input']!r:.60}."
    return f"{'.'.join(place)}: {message}" if place else message


def choose(kinds: Mapping[str, type[Table]], tag: str, data: Any, default: str | None = None) -> Any:
    """Validate a table as whichever of `kinds` its `tag` key names."""
    if isinstance(data, tuple(kinds.values())):
        return data
    if not isinstance(data, Mapping):
        raise ValueError(f"must be a table, not {data!r:.60}.")
    name = data.get(tag, default)
    every_key = {key for kind in kinds.values() for key in kind.model_fields}
    if name is None:
        strays = "".join(f" '{key}' is not a key here." for key in data if key not in every_key)
        raise BadKey(tag, f"is missing.{strays} Set {tag} to one of: {', '.join(kinds)}.")
    if not isinstance(name, str) or name not in kinds:
        raise BadKey(tag, f"cannot be {name!r}. {suggest(name, kinds)}")
    for key in data:
        if key in every_key and key not in kinds[name].model_fields:
            owners = " or ".join(f"'{other}'" for other, kind in kinds.items() if key in kind.model_fields)
            raise BadKey(key, f"means nothing with {tag} = '{name}'. Remove it, or set {tag} to {owners}.")
    keys = {key: value for key, value in data.items() if key != tag}
    return kinds[name].model_validate(keys | {tag: name} if tag in kinds[name].model_fields else keys)


def without_version(data: Mapping[str, Any], newest: int, source: object) -> dict[str, Any]:
    """A file's keys less its `format_version`, which is 1 if absent and must be one that we read."""
    version = data.get("format_version", 1)
    if type(version) is not int or version < 1:
        raise InputError(f"{source}: format_version: must be a whole number without quotes, not {version!r:.60}.")
    if version > newest:
        raise InputError(
            f"{source}: format_version: is {version!r}, and the newest that this fleetsim reads is {newest}. "
            "Upgrade fleetsim, or correct the number."
        )
    return {key: value for key, value in data.items() if key != "format_version"}


def parse_settings(assignments: Iterable[str]) -> dict[str, Any]:
    """`KEY=VALUE` texts as a dictionary. A value is TOML; a bare word is taken as text."""
    settings = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals and text):
            raise InputError(f"--set {assignment}: write KEY=VALUE, as in --set stock.noise=0.3.")
        settings[key] = parse_value(text)
    return settings


def parse_value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        # TOML wants a digit on each side of the point, and people type .3
        return float(text) if re.fullmatch(r"[+-]?(\.[0-9]+|[0-9]+\.)([eE][+-]?[0-9]+)?", text) else text


def split_key(key: str) -> list[str]:
    """The parts of a dotted key. A part that holds a dot stands in double quotes."""
    parts = [quoted or bare for quoted, bare in re.findall(r'"([^"]+)"|([^.]+)', key)]
    if not parts:
        raise InputError(f"'{key}' is not a key. Write a dotted key such as stock.noise.")
    return parts


def join_key(*parts: str) -> str:
    return ".".join(f'"{part}"' if "." in part else part for part in parts)


def apply_settings(data: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of `data` with each dotted key set. A list's entries count from 1, and None removes a key."""
    result: dict[str, Any] = _plain(data)
    for key, value in settings.items():
        *parents, last = split_key(key)
        node: Any = result
        for part in parents:
            node = node.setdefault(part, {}) if isinstance(node, dict) else node[_position(node, part, key)]
        if not isinstance(node, dict):
            node[_position(node, last, key)] = _plain(value)
        elif value is None:
            node.pop(last, None)
        else:
            node[last] = _plain(value)
    return result


def _position(node: Any, part: str, key: str) -> int:
    if not isinstance(node, list):
        raise InputError(f"{key}: '{part}' cannot be set inside the single value {node!r}. Set it whole.")
    if not (part.isdecimal() and 1 <= int(part) <= len(node)):
        raise InputError(f"{key}: '{part}' is not an entry of this list. Use 1 to {len(node)}.")
    return int(part) - 1


def _plain(value: Any) -> Any:
    """A copy in which NumPy values and tuples have become what TOML would give."""
    if isinstance(value, Mapping):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return value.tolist() if hasattr(value, "tolist") else value

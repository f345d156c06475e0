"""The public functions and classes as their source describes them, which no library's version can change.

A docstring is prose, and then sections such as `Args:`, `Attributes:`, `Returns:` and `Example:`. An entry of the
first two is `name: text`, where several names may share a text.
"""

import ast
import inspect
import re
import sys
import textwrap
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

from fleetsim.support.toml_tables import Table

PACKAGES = ("fleetsim", *(f"fleetsim.{name}" for name in ("analysis", "policies", "experiments", "fitting", "envs")))
# Public, but left out of `__all__` as they cannot be imported without the `rl` extra.
_OPTIONAL = {"fleetsim.envs": ("SB3GameEnv", "SB3VecEnv")}
# Methods through which the engine drives its agents. The manual does not offer them.
INTERNAL = {"bank", "land", "land_illegally", "open_books", "pay_lease", "prospect", "remember", "start_run"}
INTERNAL |= {"bid_for_feed", "book", "choose_release", "fatten", "rear", "adopt", "decide", "receive_report", "survey"}
INTERNAL |= {"observables"}  # Mesa 3.5 adds it to every model
INTERNAL |= {"register_agent", "reset_rng", "reset_randomizer", "from_dataframe"}  # Mesa's own promises
_TABLE_METHODS = ("to_toml", "with_settings")  # the others of a scenario or a rule serve the simulator


@dataclass(frozen=True)
class Docstring:
    prose: str
    sections: dict[str, str]

    @classmethod
    def parse(cls, text: str | None) -> "Docstring":
        prose, *rest = re.split(r"\n\n([A-Z][a-z ]+):\n(?=    )", inspect.cleandoc(text or ""))
        return cls(prose, dict(zip(rest[::2], map(textwrap.dedent, rest[1::2]), strict=True)))

    def entries(self, section: str) -> list[tuple[list[str], str]]:
        """The names and the text of each entry."""
        lines = re.sub(r"\n +", " ", self.sections.get(section, "")).splitlines()
        return [(names.split(", "), text) for names, text in (line.split(": ", 1) for line in lines)]


@dataclass(frozen=True)
class Documented:
    """A function, a class, or a member of one. A property has no `parameters`, nor has a class without `__init__`."""

    name: str
    docstring: Docstring
    parameters: list[str] | None = None
    returns: str = ""
    members: list["Documented"] = field(default_factory=list)


def public_names(package: str) -> list[str]:
    return [*import_module(package).__all__, *_OPTIONAL.get(package, ())]


def documented(name: str, value: Any) -> Documented:
    """What our own source says of a function or a class. What a class inherits from a library is left out."""
    definition = _definition(value)
    if isinstance(definition, ast.FunctionDef):
        return _function(definition, sys.modules[value.__module__])
    methods: dict[str, Documented] = {}
    for base in reversed(value.__mro__):
        if base.__module__.partition(".")[0] == "fleetsim":
            for node in _definition(base).body:
                if isinstance(node, ast.FunctionDef) and (node.name == "__init__" or ast.get_docstring(node)):
                    methods[node.name] = _function(node, sys.modules[base.__module__])
    offered = _TABLE_METHODS if issubclass(value, Table) else methods.keys() - INTERNAL
    members = [method for key, method in methods.items() if key in offered and not key.startswith("_")]
    parameters = methods["__init__"].parameters if "__init__" in methods else None
    return Documented(name, Docstring.parse(ast.get_docstring(definition)), parameters, members=members)


@cache
def _definition(value: Any) -> Any:
    return ast.parse(inspect.getsource(value)).body[0]


def _function(node: ast.FunctionDef, module: ModuleType) -> Documented:
    docstring = Docstring.parse(ast.get_docstring(node))
    if any(ast.unparse(decorator).endswith("property") for decorator in node.decorator_list):
        return Documented(node.name, docstring)
    given = node.args
    defaults = [None] * (len(given.args) - len(given.defaults)) + given.defaults
    parameters = [
        *(_parameter(*pair, module) for pair in zip(given.args, defaults, strict=True)),
        *([f"*{given.vararg.arg}"] if given.vararg else ["*"] * bool(given.kwonlyargs)),
        *(_parameter(*pair, module) for pair in zip(given.kwonlyargs, given.kw_defaults, strict=True)),
        *([f"**{given.kwarg.arg}"] if given.kwarg else []),
    ]
    returns = ast.unparse(node.returns).strip("'") if node.returns else ""
    return Documented(node.name, docstring, [each for each in parameters if each not in ("self", "cls")], returns)


def _parameter(argument: ast.arg, default: ast.expr | None, module: ModuleType) -> str:
    if default is None:
        return argument.arg
    text = repr(getattr(module, default.id)) if isinstance(default, ast.Name) else ast.unparse(default)
    return f"{argument.arg}={text}".replace("'", '"')

"""The manual's page of public functions and classes, made from their docstrings."""

import inspect
import re
import sys
import textwrap
from importlib import import_module
from typing import Any

from fleetsim.experiments.summaries.docstrings import PACKAGES, Docstring, Documented, documented, public_names
from fleetsim.experiments.summaries.key_reference import table_of
from fleetsim.policies.rules.rule import Rule
from fleetsim.scenario.documented_keys import keys_of
from fleetsim.support.toml_tables import Table

_WIDTH = 90  # of a signature, before its return type
_HEADINGS = {"Args": "Parameters"}


def reference_page() -> str:
    """It needs the `rl` extra, to import the adapters for stable-baselines3."""
    lines = [
        "# Python API",
        "",
        "Every public function and class. `help()` shows the same text, and the tests run each example. This page is",
        "generated from the docstrings, by",
        "`python -m fleetsim.experiments.summaries.api_reference > docs/reference/api.md`.",
        "",
        "| Package | Functions | Classes |",
        "|---|---|---|",
    ]
    contents = {package: _contents(package) for package in PACKAGES}
    for package, values in contents.items():
        functions, classes = (
            ", ".join(
                f"[`{name}`](#{_anchor(_title(package, name, value))})"
                for name, value in values.items()
                if inspect.isclass(value) is wanted
            )
            for wanted in (False, True)
        )
        lines.append(f"| [`{package}`](#{_anchor(package)}) | {functions} | {classes} |")
    lines.append("")
    for package, values in contents.items():
        docstring = Docstring.parse(import_module(package).__doc__)
        lines += [f"## `{package}`", "", docstring.prose, "", *_sections(docstring)]
        for name, value in values.items():
            lines += [f"### {_title(package, name, value)}", "", *_describe(name, value)]
    return "\n".join(lines)


def _contents(package: str) -> dict[str, Any]:
    """Functions, then classes, then errors and warnings."""
    values = {name: getattr(import_module(package), name) for name in public_names(package)}

    def order(name: str) -> tuple[bool, bool, str]:
        is_class = inspect.isclass(values[name])
        return is_class, is_class and issubclass(values[name], Exception), name

    return {name: values[name] for name in sorted(values, key=order)}


def _title(package: str, name: str, value: Any) -> str:
    """The word "class" also keeps the anchors of `fit` and `Fit` apart."""
    return f"{'class ' * inspect.isclass(value)}`{package.removeprefix('fleetsim.')}.{name}`"


def _anchor(title: str) -> str:
    return re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")


def _describe(name: str, value: Any) -> list[str]:
    found = documented(name, value)
    docstring, lines = found.docstring, []
    if "Args" in docstring.sections:  # a class without them is made by fleetsim, and not by its users
        lines += ["```py", _signature(found), "```", ""]
    lines += [docstring.prose, ""]
    if inspect.isclass(value) and issubclass(value, Rule):
        lines += [*table_of(keys_of(value, Rule)), "It also takes [the keys of every rule](keys.md#rules).", ""]
    elif inspect.isclass(value) and issubclass(value, Table):
        lines += table_of(keys_of(value))
    properties = [_item(each.name, each.docstring.prose) for each in found.members if each.parameters is None]
    methods = [_item(_call(each), each.docstring.prose) for each in found.members if each.parameters is not None]
    lines += _sections(docstring, {"Attributes": properties, "Methods": methods})
    return [*lines, "```pycon", docstring.sections["Example"], "```", ""]


def _sections(docstring: Docstring, members: dict[str, list[str]] | None = None) -> list[str]:
    """All but the example, with `members` added under their headings."""
    lines, members = [], members or {}
    for heading in dict.fromkeys([*docstring.sections, *members]):
        if heading == "Returns":
            lines += [f"**Returns.** {docstring.sections[heading]}", ""]
        elif heading != "Example":
            items = [_item("`, `".join(names), text) for names, text in docstring.entries(heading)]
            items += members.get(heading, [])
            lines += [f"**{_HEADINGS.get(heading, heading)}**", "", *items, ""] if items else []
    return lines


def _item(name: str, text: str) -> str:
    return f"- `{name}`: {' '.join(text.split())}"


def _call(found: Documented) -> str:
    return f"{found.name}({', '.join(found.parameters or ())})"


def _signature(found: Documented) -> str:
    call = textwrap.fill(_call(found), _WIDTH, subsequent_indent=" " * 4, break_on_hyphens=False)
    return f"{call} -> {found.returns}" if found.returns else call


if __name__ == "__main__":
    sys.stdout.buffer.write(reference_page().encode())

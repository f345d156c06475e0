"""Self-contained HTML reports. Every value is escaped, so users' text stays text."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from fleetsim.version import VERSION

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(template: str, title: str, **values: Any) -> str:
    """A template that extends `page.html`, filled in."""
    return _TEMPLATES.get_template(template).render(title=title, version=VERSION, **values)

"""The report of a reproduction: one self-contained page, and each figure as a file."""

import base64
from collections.abc import Callable, Sequence
from pathlib import Path

from fleetsim.errors import InputError, suggest
from fleetsim.experiments.output import html, style
from fleetsim.experiments.papers.claims import Exhibit
from fleetsim.experiments.papers.reproduction import SOURCES, Reproduction
from fleetsim.support import file_kinds
from fleetsim.support.files import check_writable, write_text

TITLE = "fleetsim against its sources"
REPORT, FIGURES = "report.html", "figures"
_FORMATS = [suffix[1:] for suffix in style.FORMATS]


def choose_formats(names: Sequence[str]) -> list[str]:
    wanted = [part.strip(" .").lower() for name in names for part in name.split(",")]
    for name in wanted:
        if name not in _FORMATS:
            raise InputError(f"--format: cannot be {name!r}. {suggest(name, _FORMATS)}")
    return list(dict.fromkeys(wanted)) or ["png"]


def check_folder(folder: Path) -> None:
    """Refuse, before the work, a folder that cannot be written or that holds some other report."""
    check_writable(folder / REPORT, _THIS_REPORT)
    check_writable(folder / FIGURES / "figure.png", file_kinds.FIGURE)


def _has_our_title(report: Path) -> bool:
    with report.open("rb") as page:
        return f"<title>{TITLE}</title>".encode() in page.read(1000)


_THIS_REPORT = file_kinds.FileKind("the report on the papers", _has_our_title)


def write_report(
    reproduction: Reproduction,
    folder: Path,
    formats: Sequence[str] = ("png",),
    progress: Callable[[float], None] = lambda done: None,
) -> Path:
    """Write the figures and then the page, and return the page's path. `progress` is told of each exhibit drawn."""
    images = {}
    for source, exhibits in reproduction.exhibits.items():
        for exhibit in exhibits:
            name = f"{source}-{exhibit.name}"
            images[name] = _save(exhibit, folder / FIGURES / name, formats)
            progress(1)
    page = html.render("papers.html", TITLE, reproduction=reproduction, sources=SOURCES, images=images)
    write_text(folder / REPORT, page, _THIS_REPORT)
    return folder / REPORT


@style.styled()
def _save(exhibit: Exhibit, stem: Path, formats: Sequence[str]) -> str | None:
    """Save the exhibit's figure, and return it as the page's image."""
    if exhibit.draw is None:
        return None
    try:
        figure = exhibit.draw()
    except Exception:
        if all(claim.holds for claim in exhibit.claims):
            raise
        return None  # results that are wrong may be past drawing, and the report of them still matters
    for suffix in formats:
        style.save_figure(figure, stem.with_suffix(f".{suffix}"))
    if "png" not in formats:
        return style.data_uri(figure, dpi=150)
    return "data:image/png;base64," + base64.b64encode(stem.with_suffix(".png").read_bytes()).decode()

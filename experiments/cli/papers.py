"""`fleetsim papers`."""

from __future__ import annotations

import shutil
import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fleetsim.errors import InputError
from fleetsim.experiments.cli import options
from fleetsim.experiments.output.json import print_json
from fleetsim.experiments.output.terminal import progress, tell

if TYPE_CHECKING:
    from fleetsim.experiments.papers.reproduction import Reproduction


def papers(
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For report.html and the figures. Default: results/papers; none with --json."),
    ] = None,
    as_json: options.AsJson = False,
    source: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="gatto, antonelli, regnier or libralato. Repeatable. Default: all."),
    ] = None,
    figure_format: Annotated[
        list[str] | None,
        typer.Option("--format", metavar="FORMAT", help="Save figures as png (the default), svg or pdf. Repeatable."),
    ] = None,
) -> None:
    """Check the simulator against the formulas and statements of its four sources. Exits with 1 if a claim fails.

    Example: fleetsim papers --out papers --format pdf
    """
    from fleetsim.experiments.papers import report
    from fleetsim.experiments.papers.reproduction import choose_sources, reproduce

    sources, formats = choose_sources(source or []), report.choose_formats(figure_format or [])
    if out is None and not as_json:
        out = Path("results", "papers")
    if out is not None:
        report.check_folder(out)
    elif figure_format:
        raise InputError("--format: --json alone saves no figures. Add --out DIR.")

    exhibits = sum(len(one.exhibits) for one in sources)
    with progress("Checking", exhibits) as advance:
        reproduction = reproduce(sources, advance)
    if out is not None:
        with progress("Drawing", exhibits) as advance:
            page = report.write_report(reproduction, out, formats, advance)
    if as_json:
        print_json(reproduction.to_json())
    else:
        _print_claims(reproduction)
    if out is not None:
        sys.stdout.flush()  # so that this comes last in a log
        tell(f"Wrote {page} and {out / report.FIGURES}")
    if reproduction.failures:
        raise typer.Exit(1)


def _print_claims(reproduction: Reproduction) -> None:
    """Sentences and lists of numbers are too long for aligned columns, so each claim takes a few wrapped lines."""
    from fleetsim.experiments.papers.reproduction import SOURCES

    width = max(min(shutil.get_terminal_size((120, 24)).columns, 120), 40)

    def entry(label: str, *paragraphs: str) -> None:
        for number, text in enumerate(paragraphs):
            print(textwrap.fill(text, width, initial_indent=f"  {label * (not number):11}", subsequent_indent=" " * 13))

    for name, exhibits in reproduction.exhibits.items():
        print(SOURCES[name].title)
        entry("notation", SOURCES[name].notation)
        print()
        for exhibit in exhibits:
            print(f"{name.capitalize()}. {exhibit.title}")
            for claim in exhibit.claims:
                label = "corrected" if claim.holds and claim.misprint else claim.verdict
                expected = claim.expected + (f" (tolerance {claim.tolerance:.0e})" if claim.tolerance else "")
                entry(
                    label + " †" * (claim.basis == "derived"),
                    f"{claim.where}: {claim.statement}",
                    f"expected {expected}; fleetsim {claim.ours}",
                )
            entry("parameters", exhibit.numbers or "-")
            print()
    if reproduction.misprints:
        print('Misprints. A claim marked "corrected" holds in the right form, and not as printed.')
        for misprint in reproduction.misprints:
            entry(misprint.source.capitalize(), f"{misprint.where}: {misprint.printed}", f"Right: {misprint.right}")
        print()
    print(reproduction.origins())
    print(reproduction.verdict())
    for name, claim in reproduction.failures:
        entry(name.capitalize(), f"{claim.where}: {claim.statement}")

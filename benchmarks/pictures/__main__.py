"""Redraw the manual's images and its notebook: `python benchmarks/pictures`. It needs the dev extra, and chromium."""

import argparse
import contextlib
import tempfile
from collections.abc import Callable
from pathlib import Path

import diagrams
import notebook
import results
import screenshots
from manual import IMAGES, ROOT
from PIL import Image

# Each function writes a PNG to the path that it is given, and starts in an empty folder.
PICTURES: dict[str, Callable[[Path], None]] = {
    "year": diagrams.year,
    "layers": diagrams.layers,
    "analysis": results.analysis,
    "comparing": results.comparing,
    "training": results.training,
    "papers": results.papers,
    "policy": results.policy,
    "fit": results.fit,
    "noisy-fit": results.noisy_fit,
    "race-or-trade": results.race_or_trade,
    "commons": results.commons,
    "rebuild": screenshots.rebuild,
    "advice": screenshots.advice,
    "dashboard": screenshots.dashboard,
}
NOTEBOOK = "tour"
NAMES = [*PICTURES, NOTEBOOK]
SLOW = {"commons"}  # it trains three networks for a million steps each


def redraw(name: str) -> Path:
    """Write the picture or the notebook of this name, working in the current folder."""
    if name == NOTEBOOK:
        (target,) = (ROOT / "docs").rglob(f"{name}.ipynb")
        notebook.renew(target)
    else:
        target, drawn = IMAGES / f"{name}.png", Path("drawn.png").resolve()
        PICTURES[name](drawn)
        with Image.open(drawn) as image:
            # A palette takes a third of the space. This method keeps white white, and a thin line's colour.
            image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(target, optimize=True)
    return target


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"Only these, of: {', '.join(NAMES)}.")
    parser.add_argument("--quick", action="store_true", help=f"Leave out those that train: {', '.join(SLOW)}.")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"no picture is called {min(unknown)}. Choose from {', '.join(NAMES)}.")
    for name in arguments.names or NAMES:
        if not (arguments.quick and name in SLOW):
            with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
                target = redraw(name)
            print(f"{target.name}: {target.stat().st_size / 1000:.0f} kB", flush=True)


if __name__ == "__main__":
    main()

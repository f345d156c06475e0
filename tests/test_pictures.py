"""Every image of the manual is shown, is small, and has a recipe in `benchmarks/pictures`."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
IMAGES = sorted((ROOT / "docs" / "images").iterdir())
MOST_BYTES = 120_000


def test_one_command_redraws_every_image():
    # Read, not imported: the command needs a browser's library.
    recipes = re.findall(r'^    "([\w-]+)": ', (ROOT / "benchmarks/pictures/__main__.py").read_text(), re.MULTILINE)
    assert {f"{name}.png" for name in recipes} == {image.name for image in IMAGES}


def test_every_image_is_shown_with_a_description():
    pages = "".join(page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")])
    assert set(re.findall(r"!\[[^\]]+\]\([^)]*images/([^)]+)\)", pages)) == {image.name for image in IMAGES}


def test_images_are_small():
    assert [image.name for image in IMAGES if image.stat().st_size > MOST_BYTES] == []

"""Sizes past which work is refused at once, rather than left to exhaust the machine."""

TOML_BYTES = 1_000_000
YEARS = 100_000
SUBSTEPS = 1_000
CLASSES = 1_000
FARMS = 100_000
ROWS = 50_000_000
CELLS = 2_000_000_000
BOATS = {"agents": 1_000_000, "arrays": 20_000_000}
UNPACKED_BYTES = 100_000_000
R_OBJECTS = 1_000_000
ASSESSED_AGES = 200
ASSESSED_YEARS = 500

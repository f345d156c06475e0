"""The release number, apart so that every layer may read it."""

VERSION = "0.2.0"

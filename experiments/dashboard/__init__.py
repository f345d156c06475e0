"""The live dashboard. Only `page`, `sidebar`, `board` and `server` need the `dashboard` extra."""

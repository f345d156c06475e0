"""The live dashboard. Only `page`, `sidebar`, `main_panel` and `server` need the `dashboard` extra."""

"""The model that users hand to Mesa's own tools."""

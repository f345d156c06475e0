"""From tables as people save them to yearly series."""

"""The `aggregate` engine: the papers' equations, for all replicates in one array."""

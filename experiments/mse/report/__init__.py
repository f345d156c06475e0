"""The report of an experiment, drawn from its stored results alone."""

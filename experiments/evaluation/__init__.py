"""Management strategy evaluation: policies × scenarios × engines × sweeps × replicates.

An experiment (`format`) is resolved into self-contained `inputs`, and cut into a `plan` of chunks. Each chunk is
played by a `worker` and kept in the `folder`. The `summary` reads the chunks in the plan's order, so it does not
depend on who played them, or when. The `report` is drawn from the `results` alone.
"""

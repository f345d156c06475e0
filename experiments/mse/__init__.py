"""Management strategy evaluation: policies × scenarios × engines × sweeps × replicates.

`design` resolves an experiment into self-contained inputs, and cuts it into a plan of chunks. `execution` plays each
chunk, which is kept in the `folder`. `scoring` reads the chunks in the plan's order, so it does not depend on who
played them, or when. The `report` is drawn from the `results` alone.
"""

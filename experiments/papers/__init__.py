"""The results of the four sources, reproduced through fleetsim's own year and checked against their formulas."""

"""`fleetsim solve`."""


def solve() -> None:
    """Not built yet."""
    raise NotImplementedError

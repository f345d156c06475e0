"""`fleetsim fit`."""


def fit() -> None:
    """Not built yet."""
    raise NotImplementedError

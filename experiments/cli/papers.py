"""`fleetsim papers`."""


def papers() -> None:
    """Not built yet."""
    raise NotImplementedError

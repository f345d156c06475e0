"""`fleetsim tune`."""


def tune() -> None:
    """Not built yet."""
    raise NotImplementedError

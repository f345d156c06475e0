"""`fleetsim analyse`."""


def analyse() -> None:
    """Not built yet."""
    raise NotImplementedError

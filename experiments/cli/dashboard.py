"""`fleetsim dashboard`."""


def dashboard() -> None:
    """Not built yet."""
    raise NotImplementedError

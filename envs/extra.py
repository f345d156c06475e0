"""The optional libraries for reinforcement learning."""

from importlib import import_module

from fleetsim.errors import InputError


class MissingExtra(InputError, ImportError):
    """An extra is not installed."""


def require_rl() -> None:
    try:
        import_module("stable_baselines3")
    except ImportError as error:
        raise MissingExtra(
            f"training needs stable-baselines3 and torch ({error}). Install them with: pip install 'fleetsim[rl]', "
            "or, in a copy of the source, pip install '.[rl]'. Running a learned policy needs neither."
        ) from None


def require_pettingzoo() -> None:
    try:
        import_module("pettingzoo")
    except ImportError as error:
        raise MissingExtra(
            f"parallel_env needs PettingZoo ({error}). Install it with: pip install 'fleetsim[games]', or, in a copy "
            "of the source, pip install '.[games]'."
        ) from None

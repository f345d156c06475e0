"""The optional libraries for reinforcement learning."""

from importlib import import_module

from fleetsim.errors import InputError, install_advice


class MissingExtra(InputError, ImportError):
    """An extra is not installed."""


def require_rl() -> None:
    try:
        import_module("stable_baselines3")
    except ImportError as error:
        raise MissingExtra(
            f"training needs stable-baselines3 and torch ({error}). Running a learned policy needs neither. "
            + install_advice("rl")
        ) from None


def require_pettingzoo() -> None:
    try:
        import_module("pettingzoo")
    except ImportError as error:
        raise MissingExtra(f"parallel_env needs PettingZoo ({error}). {install_advice('games')}") from None

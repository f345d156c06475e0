"""`fleetsim dashboard`."""

import errno
import os
import socket
import sys
import threading
from typing import Annotated

import typer

from fleetsim.errors import InputError, install_advice
from fleetsim.experiments.cli import options
from fleetsim.experiments.output.terminal import tell

_LOOPBACK = "127.0.0.1"
_EXTRA = ("solara", "solara-assets", "altair", "ipyvuetify", "ipyvue")
_BELOW_VERSION_3 = ("ipyvuetify", "ipyvue")


def dashboard(
    scenario: options.ScenarioName = "rebuild",
    port: Annotated[int, typer.Option(metavar="P", help="The port on this machine. 0 takes any free one.")] = 8765,
    policy: Annotated[
        list[str] | None,
        typer.Option(
            "--policy",
            metavar="POLICY",
            help="A shipped name, a file, or file.py:name, to start with. Repeat it to offer more on the page.",
        ),
    ] = None,
    seed: options.Seed = 0,
    settings: options.Settings = None,
    browser: Annotated[bool, typer.Option(help="Open the page, when run from a terminal on a desktop.")] = True,
) -> None:
    """Watch the boats and farms in a browser, and change the season or the quota as they fish.

    Example: fleetsim dashboard rebuild --port 8765
    """
    _check_extra()
    with _listen(port) as listener:
        from fleetsim.experiments.dashboard.menu import Menu
        from fleetsim.experiments.dashboard.session import Session

        menu = Menu(scenario, settings or [], policy or [], seed)
        Session.open(menu).model.close()  # what cannot run is refused here, and not on the page
        address = f"http://{_LOOPBACK}:{listener.getsockname()[1]}"

        def announce() -> None:
            print(address, flush=True)
            tell("The dashboard is at the address above. Press Ctrl-C to stop it.")
            if browser and _on_a_desktop():
                import webbrowser

                threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

        from fleetsim.experiments.dashboard.server import serve

        serve(menu, listener, announce)


def _check_extra() -> None:
    from importlib import metadata

    cure = install_advice("dashboard")
    for package in _EXTRA:
        try:
            version = metadata.version(package)
        except metadata.PackageNotFoundError:
            raise InputError(f"the dashboard needs {package}, which is not installed. {cure}") from None
        if package in _BELOW_VERSION_3 and int(version.partition(".")[0]) >= 3:
            raise InputError(f"the dashboard needs {package} below version 3, not {version}. {cure}")


def _listen(port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise InputError(f"--port: must be from 0 to 65535, not {port}.")
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        fault = "is in use" if error.errno == errno.EADDRINUSE else f"cannot be used ({os.strerror(error.errno or 0)})"
        raise InputError(f"--port: port {port} {fault}. Choose another, or --port 0 for any free one.") from None


def _on_a_desktop() -> bool:
    """Without a display, Python would start a text browser in this very terminal."""
    has_display = sys.platform in ("win32", "darwin") or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))
    return has_display and sys.stdout.isatty()

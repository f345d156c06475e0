"""Serving the page to this machine alone, with nothing fetched from or reported to any other."""

import os
import socket
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any

import solara.server.settings
import solara.settings
import uvicorn
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles

from fleetsim.experiments.dashboard.menu import Menu

_PAGE = "fleetsim.experiments.dashboard.page"
_SECONDS_TO_STOP = 3


def serve(menu: Menu, listener: socket.socket, on_ready: Callable[[], None]) -> None:
    """Serve on a bound socket until Ctrl-C. Solara's state is global, so a process can do this once."""
    app = _application(menu, listener.getsockname()[0], on_ready)
    config = uvicorn.Config(app, loop="asyncio", log_level="error", timeout_graceful_shutdown=_SECONDS_TO_STOP)
    with suppress(KeyboardInterrupt):  # uvicorn raises it again once it has shut down
        uvicorn.Server(config).run([listener])


def _application(menu: Menu, host: str, on_ready: Callable[[], None]) -> Starlette:
    settings = solara.server.settings
    settings.main.mode = "production"  # in development the page calls solara.dev
    settings.telemetry.mixpanel_enable = False
    settings.theme.loader, settings.theme.show_banner, settings.theme.title = "plain", False, "fleetsim"
    solara.settings.assets.proxy = True  # the browser asks us for scripts, and not a CDN
    os.environ["SOLARA_APP"] = _PAGE
    from solara.server import starlette as solara_server  # reads all the above as it is imported

    from fleetsim.experiments.dashboard import page

    page.menu = menu

    @asynccontextmanager
    async def lifespan(app: Starlette) -> AsyncIterator[None]:
        async with solara_server.app.router.lifespan_context(app):
            on_ready()
            yield

    # Solara's own route would download whatever it lacks. This one comes first, and has only what is installed.
    scripts = Mount("/_solara/cdn", StaticFiles(directory=settings.assets.proxy_cache_dir))
    # A web site whose name is made to point at this machine is turned away.
    local: Any = Middleware(TrustedHostMiddleware, allowed_hosts=[host, "localhost"])
    return Starlette(routes=[scripts, *solara_server.routes], middleware=[local], lifespan=lifespan)

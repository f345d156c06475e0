"""Serving the page to this machine alone, with nothing fetched from or reported to any other."""

import os
import socket
import warnings
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

import solara.server.settings
import solara.settings
import uvicorn
from starlette.applications import Starlette
from starlette.datastructures import Headers
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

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
    # Neither Solara's review of Mesa's code nor its advice on embedding a page is of use to our user.
    solara.settings.main.check_hooks = "off"
    warnings.filterwarnings("ignore", "Cookies with samesite=none")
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
    guards = [Middleware(TrustedHostMiddleware, allowed_hosts=[host, "localhost"]), Middleware(_own_page_only)]
    return Starlette(routes=[scripts, *solara_server.routes], middleware=guards, lifespan=lifespan)


def _own_page_only(app: ASGIApp) -> ASGIApp:
    """A browser lets any site that is open in it connect a WebSocket to this machine, and says which site asks."""

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "websocket":
            headers = Headers(scope=scope)
            if headers.get("origin") != f"http://{headers.get('host')}":
                return await WebSocketClose()(scope, receive, send)
        return await app(scope, receive, send)

    return guarded

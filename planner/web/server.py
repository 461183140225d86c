"""Serving the page to this machine alone."""

import errno
import os
import signal
import socket
import sys
import threading
import webbrowser
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from importlib import import_module
from pathlib import Path
from typing import Any, TextIO

from planner.errors import InputError, system_reason
from planner.readers.folder import MAX_FILE_BYTES
from planner.reports.render.language import Language, translate
from planner.text import say
from planner.web.words import LANGUAGE_VARIABLE, asked_language

ADDRESS = "127.0.0.1"
_HOSTS = [ADDRESS, "localhost"]
_OPTIONS = {
    "global.developmentMode": False,
    "global.disableWidgetStateDuplicationWarning": True,
    "logger.level": "error",
    "browser.gatherUsageStats": False,
    "client.toolbarMode": "minimal",
    "client.showErrorDetails": "none",
    "client.showErrorLinks": False,
    "runner.fastReruns": False,  # One drawing of a session at a time.
    "runner.magicEnabled": False,
    "runner.postScriptGC": False,
    "server.address": ADDRESS,
    "server.allowedHosts": _HOSTS,
    "server.baseUrlPath": "",
    "server.enableCORS": True,
    "server.enableXsrfProtection": True,
    "server.enableStaticServing": False,
    "server.headless": True,
    "server.fileWatcherType": "none",
    "server.maxUploadSize": MAX_FILE_BYTES // 2**20,
    "server.disconnectedSessionTTL": 3600,  # A laptop's nap must not cost the form.
    "theme.base": "light",
    "theme.primaryColor": "#0072B2",
    "theme.textColor": "#1d2733",
    "theme.secondaryBackgroundColor": "#f1f4f8",
    "theme.baseFontSize": 15,
}


def run_server(port: int, open_browser: bool, lang: Language = "en") -> None:
    """Serve until interrupted. With "en", the page still opens in Chinese in a Chinese browser."""
    os.environ[LANGUAGE_VARIABLE] = lang
    with _listen(port) as listener:
        port = listener.getsockname()[1]
        url = f"http://{ADDRESS}:{port}"

        def announce() -> None:
            _tell(say("Storage Planner is at {url}\nPress Ctrl-C to stop.", url=url), sys.stdout)
            if open_browser:
                threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()

        import uvicorn

        from planner.web.runs import stop_all

        # The browser itself then refuses to ask any other host for anything.
        policy = f"default-src 'self' ws://{ADDRESS}:{port} ws://localhost:{port} data: blob: "
        policy += "'unsafe-inline' 'unsafe-eval'; frame-ancestors 'none'"
        config = uvicorn.Config(
            _application(port, announce),
            log_level="error",
            lifespan="on",
            headers=[("Content-Security-Policy", policy)],
            timeout_graceful_shutdown=5,
        )
        # An orderly exit removes the sessions' folders, so a closed terminal gets one too.
        for name in {"SIGTERM", "SIGHUP"} & set(dir(signal)):
            signal.signal(getattr(signal, name), lambda number, _: sys.exit(128 + number))
        try:
            uvicorn.Server(config).run([listener])
        finally:
            stop_all()
            _tell(say("Stopped."), sys.stderr)


def _tell(text: str, stream: TextIO) -> None:
    print(translate(text, asked_language()), file=stream, flush=True)


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((ADDRESS, port))
    except OSError as error:
        reason = system_reason(OSError(error.errno, os.strerror(error.errno or 0)))
        busy = error.errno == errno.EADDRINUSE
        why = say("is in use") if busy else say("cannot be opened ({reason})", reason=reason)
        problem = say(
            "port {port} {why}; give another with --port, or --port 0", port=port, why=why
        )
        raise InputError(problem) from None


def _application(port: int, announce: Callable[[], None]) -> Any:
    import streamlit as st
    from starlette.middleware.trustedhost import TrustedHostMiddleware

    _configure({**_OPTIONS, "server.port": port})

    # Threads that first import one library at the same moment can each see half of it.
    for module in ("matplotlib.figure", "scipy.stats", "planner.web.page"):
        import_module(module)

    @asynccontextmanager
    async def lifespan(app: Any) -> AsyncIterator[None]:
        announce()
        yield

    page = st.App(Path(__file__).absolute().with_name("app.py"), lifespan=lifespan)
    return TrustedHostMiddleware(_own_origin_only(page), allowed_hosts=_HOSTS)


def _configure(options: dict[str, Any]) -> None:
    """Streamlit has no public way to take options from a program that runs its own server.

    Privacy does not rest on this: the socket, the origin check and the content policy are ours.
    """
    try:
        config: Any = import_module("streamlit.config")
        config.get_config_files = lambda *_, **__: []  # The user's settings are for other apps.
        config.get_config_options(force_reparse=True, options_from_flags=options)
    except (ImportError, AttributeError, TypeError):
        note = say(
            "Warning: this Streamlit does not take the page's settings, so the page may look "
            "different; upgrade storage-planner. It still keeps to this machine."
        )
        _tell(note, sys.stderr)


def _own_origin_only(app: Any) -> Any:
    """Streamlit would ask another host for this machine's address, to judge a foreign origin."""
    from starlette.datastructures import Headers
    from starlette.responses import Response
    from starlette.websockets import WebSocketClose

    async def guarded(scope: Any, receive: Any, send: Any) -> None:
        headers = Headers(raw=scope.get("headers", []))
        if all(each == f"http://{headers.get('host')}" for each in headers.getlist("origin")):
            await app(scope, receive, send)
        else:
            refusal = Response(status_code=403) if scope["type"] == "http" else WebSocketClose()
            await refusal(scope, receive, send)

    return guarded

"""Starting Solara's server on loopback, with a page that calls no other host."""

import errno
import logging
import os
import signal
import socket
import sys
import threading
import warnings
import webbrowser
from contextlib import closing, suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from moodgame import limits
from moodgame.errors import MoodgameError, missing_extra

HOST = "127.0.0.1"
_NEEDED = ("solara", "uvicorn")
_ENVIRONMENT = {
    "SOLARA_MODE": "production",
    "SOLARA_ASSETS_CDN": "offline:///",
    "SOLARA_ASSETS_PROXY": "true",
    "SOLARA_ASSETS_FONTAWESOME_ENABLED": "false",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_THEME_LOADER": "plain",
    "SOLARA_THEME_TITLE": "moodgame",
    "SOLARA_SERVER_HTTP_GZIP": "false",
    # A tab that comes back loads anew, and needs only its run. Solara would keep the rest a day.
    "SOLARA_KERNEL_CULL_TIMEOUT": "10s",
}


def serve(
    port: int,
    browser: bool | None = None,
    app: str = "moodgame.server.page",
    folder: str | Path | None = None,
    **custom: Any,
) -> None:
    """Serve the page until Ctrl-C.

    Args:
        port: On 127.0.0.1; 0 takes any free one.
        browser: Whether to open the page. By default it opens from a terminal on a desktop.
        app: A module or a script with a Solara `Page`.
        folder: A saved run. Each new tab begins with a copy of it.
        **custom: A `model_class`, and its parameters.
    """
    try:
        for name in _NEEDED:
            metadata.distribution(name)
    except metadata.PackageNotFoundError:
        raise missing_extra("server", "the browser page") from None
    with _listen(port) as listener, suppress(KeyboardInterrupt):
        import uvicorn

        from moodgame.server import live_run
        from moodgame.server.origin_check import OriginCheck
        from moodgame.server.scripts import fetched_scripts
        from moodgame.server.tabs import TABS
        from moodgame.spec.origin import origin_of, with_stored_parameters
        from moodgame.spec.spec import ModelSpec

        live_run.served = ModelSpec.from_keywords(**custom)
        if folder is not None:
            from moodgame.files import folder_path

            TABS.saved = folder_path(folder)
            # What is wrong with it is told here, and not on the page.
            with closing(live_run.LiveRun(TABS.saved)) as saved:
                # So that Reset keeps the folder's parameters, as it keeps its settings.
                live_run.served = with_stored_parameters(live_run.served, origin_of(saved.model))
        # uvicorn raises the signal again after it has shut down. Temporary folders are removed
        # only if Python then ends in an orderly way.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        os.environ.update(_ENVIRONMENT, SOLARA_APP=app)
        if not any(metadata.distributions(name="solara-assets")):
            os.environ["SOLARA_ASSETS_PROXY_CACHE_DIR"] = str(fetched_scripts())
        warnings.filterwarnings("ignore", "Cookies with samesite")  # It is about embedding.
        logging.getLogger("solara.server.kernel").addFilter(_worth_logging)
        address = f"http://{HOST}:{listener.getsockname()[1]}"
        print(f"The page is at {address} (Ctrl-C stops it)", flush=True)
        if sys.stdout.isatty() and _has_screen() if browser is None else browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        from solara.server.starlette import app as solara_app  # It reads the environment.

        config = uvicorn.Config(
            OriginCheck(solara_app, TABS.leave),
            log_level="warning",
            ws_max_size=limits.NETWORK_FILE_BYTES + 2**20,
            ws_per_message_deflate=False,
            ws_ping_interval=2,  # A line that has gone silent is a tab that has gone.
            ws_ping_timeout=10,
            timeout_graceful_shutdown=2,
        )
        uvicorn.Server(config).run([listener])


def _worth_logging(record: logging.LogRecord) -> bool:
    """A log filter. It drops Solara's tracebacks for sending to a tab that has just closed."""
    error = str(record.exc_info[1]) if record.exc_info else ""
    return not error.startswith(("This task group is not active", "This portal is not running"))


def _has_screen() -> bool:
    """Without one, `webbrowser` would start a text browser in the terminal."""
    desktop = sys.platform in ("darwin", "win32")
    return desktop or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def _listen(port: int) -> socket.socket:
    if not 0 <= port < 2**16:
        raise MoodgameError(f"--port: must be from 0 to 65535, not {port}")
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        cause = "is in use" if error.errno == errno.EADDRINUSE else "is not open to this user"
        raise MoodgameError(
            f"--port: port {port} {cause}. Choose another, or --port 0 for any free one"
        ) from None

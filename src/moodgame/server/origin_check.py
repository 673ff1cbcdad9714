"""The origin check, which keeps other websites away from the server. Solara has none."""

from collections.abc import Callable

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_LOOPBACK = ("127.0.0.1", "localhost", "[::1]")
_KERNELS = "/jupyter/api/kernels/"


def is_local(headers: Headers) -> bool:
    """Whether a request names this computer, and comes from our own page or from no page.

    Any port will do, so that a tunnel works.
    """
    hosts = [host.lower() for host in headers.getlist("host")]
    if len(hosts) != 1:
        return False
    name, _, port = hosts[0].rpartition(":")
    local = hosts[0] in _LOOPBACK or (name in _LOOPBACK and port.isdecimal())
    return local and all(o.lower() == f"http://{hosts[0]}" for o in headers.getlist("origin"))


class OriginCheck:
    """ASGI middleware that refuses every request that is not local.

    `left` is called with a Solara kernel's id when its websocket ends.
    """

    def __init__(self, app: ASGIApp, left: Callable[[str], object]) -> None:
        self._app, self._left = app, left

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def unframed(message: Message) -> None:
            # Inside another site's frame, our page's requests would pass the check.
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["X-Frame-Options"] = "SAMEORIGIN"
            await send(message)

        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
        elif not is_local(Headers(scope=scope)):
            if scope["type"] == "websocket":
                await send({"type": "websocket.close"})
            else:
                refusal = "moodgame answers only its own page, at 127.0.0.1 or localhost."
                await PlainTextResponse(refusal, 403)(scope, receive, send)
        elif scope["type"] == "websocket":
            try:
                await self._app(scope, receive, send)
            finally:
                self._left(scope["path"].removeprefix(_KERNELS).partition("/")[0])
        else:
            await self._app(scope, receive, unframed)

"""Keep other web sites away from the song, and the page away from other sites."""

from __future__ import annotations

from http import HTTPStatus

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"
UNSTATED_PORT = 80

POLICIES = {
    "Content-Security-Policy": (
        "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",  # decoded audio would fill the browser's cache
}


class Guard:
    """Middleware that answers only requests to this server's own names, from its own page or from no page.

    A site can point its name at 127.0.0.1, which shows in Host, or call that address, which shows in Origin.
    """

    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app = app
        suffix = "" if port == UNSTATED_PORT else f":{port}"
        self._hosts = {LOOPBACK + suffix, "localhost" + suffix}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policies(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(POLICIES)
            await send(message)

        refusal = PlainTextResponse("This mixer answers only its own page.", HTTPStatus.FORBIDDEN)
        answer = self._app if self._is_own(Headers(scope=scope)) else refusal
        await answer(scope, receive, send_with_policies)

    def _is_own(self, headers: Headers) -> bool:
        host = headers.get("host", "").lower()
        return host in self._hosts and headers.get("origin") in (None, f"http://{host}")

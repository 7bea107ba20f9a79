"""Checks that run before every route, so that no other site open in the browser can use one."""

import ipaddress
from collections.abc import Collection
from contextlib import suppress
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data: blob:; "
    "style-src 'self' 'unsafe-inline'; frame-ancestors 'none'; base-uri 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


class SecurityMiddleware:
    """Checks a request's Host, Origin and size, and adds security headers to the response."""

    def __init__(self, app: ASGIApp, names: Collection[str], megabytes: float) -> None:
        """`names` are the host names that are accepted, besides IP addresses."""
        self._app, self._names, self._max_bytes = app, names, megabytes * 1e6
        self._too_large = f"the upload is larger than {megabytes:g} MB; see --max-upload"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        received = 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > self._max_bytes:
                raise HTTPException(413, self._too_large)
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = None
        if scope["type"] == "http":
            refusal = self._refusal(scope)
            # An older FastAPI takes a body of no stated type for JSON.
            MutableHeaders(scope=scope).setdefault("content-type", "application/octet-stream")
        app = JSONResponse({"error": refusal[1]}, refusal[0]) if refusal else self._app
        await app(scope, counted, with_headers)

    def _refusal(self, scope: Scope) -> tuple[int, str] | None:
        headers = Headers(scope=scope)
        host, origin = headers.get("host", ""), headers.get("origin")
        if not self._is_own_host(host):
            return 403, "the Host is not this server; open the address that it printed"
        # A link from another site may open the page, and nothing else.
        is_link = scope["path"] in ("/", "/docs") and scope["method"] == "GET"
        is_foreign = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        if (is_foreign and not is_link) or (origin and origin.partition("://")[2] != host):
            return 403, "requests from other sites are refused"
        if int(headers.get("content-length", 0)) > self._max_bytes:
            return 413, self._too_large
        return None

    def _is_own_host(self, host: str) -> bool:
        """Refuse unknown names, which another site could point at this server (DNS rebinding)."""
        with suppress(ValueError):
            name = urlsplit(f"//{host}").hostname or ""
            return name in self._names or bool(ipaddress.ip_address(name))
        return False

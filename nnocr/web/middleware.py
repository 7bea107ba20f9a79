"""Checks that run before every route, so that no other site open in the browser can use one."""

import ipaddress
from collections.abc import Collection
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
        self._app = app
        self._names = names
        self._max_bytes = megabytes * 1e6
        self._too_large = f"the upload is larger than {megabytes:g} MB; see --max-upload"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        received = 0

        async def counting_receive() -> Message:
            """Count the body as it comes, since a request need not state its length."""
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > self._max_bytes:
                raise HTTPException(413, self._too_large)
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        app = self._app
        if scope["type"] == "http":
            refusal = self._refusal(scope)
            if refusal:
                status, message = refusal
                app = JSONResponse({"error": message}, status)
        await app(scope, counting_receive, send_with_headers)

    def _refusal(self, scope: Scope) -> tuple[int, str] | None:
        """Return the status and the message with which to refuse a request, or None."""
        headers = Headers(scope=scope)
        if not self._is_own_host(headers.get("host", "")):
            return 403, "the Host is not this server; open the address that it printed"
        if _is_from_another_site(scope, headers):
            return 403, "requests from other sites are refused"
        if int(headers.get("content-length", 0)) > self._max_bytes:
            return 413, self._too_large
        return None

    def _is_own_host(self, host: str) -> bool:
        """Refuse unknown names, which another site could point at this server (DNS rebinding)."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            if name not in self._names:
                ipaddress.ip_address(name)  # raises ValueError for anything but an IP address
        except ValueError:
            return False
        return True


def _is_from_another_site(scope: Scope, headers: Headers) -> bool:
    origin = headers.get("origin")
    if origin:
        _, _, origin_host = origin.partition("://")
        if origin_host != headers.get("host", ""):
            return True
    # A link from another site may open the page, and nothing else.
    if scope["method"] == "GET" and scope["path"] in ("/", "/docs"):
        return False
    return headers.get("sec-fetch-site", "none") not in ("none", "same-origin")

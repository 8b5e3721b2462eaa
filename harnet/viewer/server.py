"""Serves one page on loopback, to whoever knows its address. No request can name a file."""

import json
import secrets
import socketserver
import sys
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

import numpy as np

from harnet.core.errors import HarnetError
from harnet.viewer.diary import ConflictError
from harnet.viewer.page import Page

LOOPBACK = "127.0.0.1"
_STATIC = Path(__file__).with_name("static")
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_JSON = "application/json"
_LARGEST_EDIT_BYTES = 32 << 20
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'",
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


class _Answer(NamedTuple):
    status: HTTPStatus
    body: bytes
    kind: str = "text/plain"
    location: str = ""


class Server(socketserver.ThreadingTCPServer):
    """`url` holds the token. `launch_url` leads there once, since all users can see a browser's arguments."""

    daemon_threads = True
    allow_reuse_address = sys.platform != "win32"  # there it would let another program share the port
    request_queue_size = 64

    def __init__(self, page: Page, port: int) -> None:
        super().__init__((LOOPBACK, port), _Handler)
        port = self.server_address[1]
        self.page, self.token, self.tickets = page, secrets.token_urlsafe(24), [secrets.token_urlsafe(24)]
        self.hosts = (f"{LOOPBACK}:{port}", f"localhost:{port}")
        self.url, self.launch_url = (f"http://{self.hosts[0]}/{own}/" for own in (self.token, *self.tickets))
        files = (path for path in _STATIC.rglob("*") if path.suffix in _TYPES)
        self.static = {path.relative_to(_STATIC).as_posix(): path for path in files}

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):  # such as a tab that was closed
            super().handle_error(request, client_address)


def listening(page: Page, port: int | None) -> Server:
    """By default a page always gets the same port, since a browser keeps unsaved edits by port."""
    if port is None:
        usual = 20000 + int(page.identity, 16) % 10000
        for own in range(usual, usual + 10):
            with suppress(OSError):
                return Server(page, own)
    try:
        return Server(page, port or 0)
    except (OSError, OverflowError) as error:
        raise HarnetError(
            f"--port {port} cannot be used ({error}). Choose another, or leave it out."
        ) from None


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 60

    def do_GET(self) -> None:
        self._answer(self._get)

    def do_POST(self) -> None:
        length = self.headers.get("Content-Length", "")
        is_allowed = length.isdecimal() and len(length) < 10 and int(length) <= _LARGEST_EDIT_BYTES
        # Read even if it is refused, or the browser may see a broken connection in place of the refusal.
        body = self.rfile.read(int(length)) if is_allowed else b""
        self._answer(lambda name, _: self._post(name, body))

    def log_message(self, format: str, *args: Any) -> None:
        """Nothing is logged, since every path holds the token."""

    def end_headers(self) -> None:
        for name, value in _HEADERS.items():
            self.send_header(name, value)
        super().end_headers()

    def _answer(self, route: Callable[[str, str], _Answer]) -> None:
        path, _, query = self.path.partition("?")
        token, slash, name = path.removeprefix("/").partition("/")
        try:
            answer = self._refusal(token, bool(slash)) or route(name, query)
        except ConflictError:
            answer = _json(self.server.page.diary.rows())._replace(status=HTTPStatus.CONFLICT)
        except (HarnetError, OSError) as error:
            answer = _Answer(HTTPStatus.INTERNAL_SERVER_ERROR, str(error).encode(errors="replace"))
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
            answer = _Answer(HTTPStatus.BAD_REQUEST, f"Bad request: {error}.".encode(errors="replace"))
        self.send_response(answer.status)
        self.send_header("Content-Type", f"{answer.kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(answer.body)))
        if answer.location:
            self.send_header("Location", answer.location)
        self.end_headers()
        self.wfile.write(answer.body)

    def _refusal(self, token: str, has_slash: bool) -> _Answer | None:
        """A refusal or a redirection, unless the request is from the page itself."""
        server, hosts = self.server, self.headers.get_all("Host", [])
        origin = self.headers.get("Origin")
        if len(hosts) != 1 or hosts[0] not in server.hosts:
            return _Answer(HTTPStatus.FORBIDDEN, b"The viewer answers only at its own address.")
        if origin != f"http://{hosts[0]}" and (origin is not None or self.command != "GET"):
            return _Answer(HTTPStatus.FORBIDDEN, b"The viewer answers only its own page.")
        is_token = _same(token, server.token)
        if is_token and has_slash:
            return None
        with suppress(IndexError):
            if is_token or (_same(token, server.tickets[0]) and server.tickets.pop()):
                return _Answer(HTTPStatus.SEE_OTHER, b"", location=f"/{server.token}/")
        return _Answer(
            HTTPStatus.FORBIDDEN, b"Open the whole address that harnet view printed most recently."
        )

    def _get(self, name: str, query: str) -> _Answer:
        page = self.server.page
        match name:
            case "about":
                return _json(page.about())
            case "tracks":
                return _Answer(HTTPStatus.OK, page.opened.tracks, _JSON)
            case "signal":
                return _json(page.signal(dict(parse_qsl(query))))
            case "diary":
                return _json(page.diary.rows())
        if path := self.server.static.get(name or "index.html"):
            return _Answer(HTTPStatus.OK, path.read_bytes(), _TYPES[path.suffix])
        return _Answer(HTTPStatus.NOT_FOUND, b"There is no such page.")

    def _post(self, name: str, body: bytes) -> _Answer:
        if name != "diary":
            return _Answer(HTTPStatus.NOT_FOUND, b"Only the diary can be changed.")
        if self.headers.get_content_type() != _JSON or not body:
            raise ValueError("an edit is JSON of at most 32 MiB")
        return _json(self.server.page.edit(body))


def _same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(), secret.encode())


def _json(content: Any) -> _Answer:
    def listed(array: np.ndarray) -> Any:
        return np.where(np.isfinite(array), array.astype(object), np.array(None)).tolist()

    return _Answer(HTTPStatus.OK, json.dumps(content, default=listed, separators=(",", ":")).encode(), _JSON)

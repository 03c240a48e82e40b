"""JSON from one address, with a deadline and bounded retries. No proxy is used and no redirect followed."""

import http.client
import json
import re
import socket
import ssl
import threading
import time
from contextlib import closing, suppress
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from raysolve import __version__
from raysolve.model.errors import InputError

DEADLINE_S = 60.0  # for a whole request, however slowly its reply trickles in
CONNECT_S = 10.0
PAUSES_S = (0.5, 2.0)  # before each further try
MAX_REPLY_BYTES = 20_000_000
_TEMPORARY = (408, 429, 500, 502, 503, 504)  # statuses that another try may cure
_SECRETS = re.compile(r"(?<=//).*(?=@)|(?<=\?).*")


def without_secrets(url: str) -> str:
    """The address without any password or query, which messages must not show."""
    return _SECRETS.sub("...", url)


class Response(NamedTuple):
    status: int
    reply: Any  # None if it is not JSON


class Connection:
    """A server's address. Its problems do not name the address: the caller adds that."""

    def __init__(self, url: str) -> None:
        try:
            parts = urlsplit(url)
            self.host, self.port, self.secure = parts.hostname or "", parts.port, parts.scheme == "https"
        except ValueError:
            raise InputError("is not an address like http://HOST:PORT") from None
        if (
            parts.scheme not in ("http", "https")
            or not self.host
            or not (url.isascii() and url.isprintable())
        ):
            raise InputError("is not an address like http://HOST:PORT")
        if "@" in parts.netloc or parts.query or parts.fragment or " " in url:
            raise InputError("must have only a host, a port and a path: no user, password or query")
        self.path = parts.path.rstrip("/")

    def ask(self, path: str, body: Any = None) -> Response:
        """GET the path, or POST the body to it."""
        for pause in (0, *PAUSES_S):
            time.sleep(pause)
            try:
                response = self._exchange(path, None if body is None else json.dumps(body).encode())
            except (OSError, http.client.HTTPException, UnicodeError) as error:
                cause = getattr(error, "strerror", None) or f"{error!r:.100}"
                cause = "no whole reply came in time" if isinstance(error, TimeoutError) else cause
                continue
            if response.status not in _TEMPORARY:
                return response
            cause = f"HTTP status {response.status}"
        raise InputError(f"failed {len(PAUSES_S) + 1} times, the last time with: {cause}")

    def _exchange(self, path: str, body: bytes | None) -> Response:
        headers = {"User-Agent": f"raysolve/{__version__}", "Content-Type": "application/json"}
        with closing(self._open()) as client:
            late = threading.Event()
            watch = threading.Timer(DEADLINE_S, _hang_up, (client.sock, late))
            watch.daemon = True
            watch.start()
            try:
                client.request("GET" if body is None else "POST", path, body, headers)
                with client.getresponse() as response:
                    data = response.read(MAX_REPLY_BYTES + 1)
                    status, missing = response.status, response.length
            finally:
                watch.cancel()
                if late.is_set():
                    raise TimeoutError
        if len(data) > MAX_REPLY_BYTES:
            raise InputError(f"sent a reply larger than the limit of {MAX_REPLY_BYTES // 10**6} MB")
        if missing:
            raise http.client.IncompleteRead(data, missing)
        if 300 <= status < 400:
            raise InputError(f"redirects elsewhere (HTTP status {status}): give the server's own address")
        try:
            return Response(status, json.loads(data))
        except (ValueError, RecursionError):
            return Response(status, None)

    def _open(self) -> http.client.HTTPConnection:
        client: http.client.HTTPConnection
        if self.secure:
            context = ssl.create_default_context()
            client = http.client.HTTPSConnection(
                self.host, self.port or 443, timeout=CONNECT_S, context=context
            )
        else:
            client = http.client.HTTPConnection(self.host, self.port or 80, timeout=CONNECT_S)
        client.connect()
        client.sock.settimeout(DEADLINE_S)
        return client


def _hang_up(sock: socket.socket, late: threading.Event) -> None:
    late.set()
    with suppress(OSError):
        sock.shutdown(socket.SHUT_RDWR)

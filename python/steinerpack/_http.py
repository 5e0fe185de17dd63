"""Requests to the service, repeated while it is away or busy."""

from __future__ import annotations

import ipaddress
import json
import ssl
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from http.client import HTTPConnection, HTTPException, HTTPResponse, HTTPSConnection
from typing import Any, TypeVar
from urllib.error import HTTPError, URLError
from urllib.parse import urlsplit
from urllib.request import (
    HTTPHandler,
    HTTPRedirectHandler,
    HTTPSHandler,
    ProxyHandler,
    Request,
    build_opener,
)

from ._errors import Error, Refused, Unreachable

T = TypeVar("T")

#: The service reads a large upload, and checks a proof, before it answers.
SILENCE_SECONDS = 600.0
#: Full for now, or away behind a proxy.
PASSING_STATUSES = (429, 502, 503, 504)


class Interrupted(Exception):
    """A failure that another try may not meet."""

    def __init__(self, cause: Error, pause: float = 0) -> None:
        self.cause = cause
        self.pause = pause


class Patience:
    """Counts the time since the first of a run of failures, and pauses ever longer."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self.renew()

    def renew(self) -> None:
        self._deadline: float | None = None
        self._pause = 0.1

    def wait(self, failure: Interrupted) -> None:
        if self._deadline is None:
            self._deadline = time.monotonic() + self._seconds
        left = self._deadline - time.monotonic()
        if left <= 0:
            raise failure.cause from None
        time.sleep(min(max(self._pause, failure.pause), left))
        self._pause = min(2 * self._pause, 5)


class Service:
    def __init__(self, url: str, token: str | None, patience: float) -> None:
        address = urlsplit(url)
        if address.scheme not in ("http", "https") or not address.hostname:
            raise Error(f"expected the server as http://HOST:PORT, found {url!r}")
        if token and not (token.isascii() and token.isprintable()):
            raise Error("the token has characters that a header cannot hold")
        self.url = url.rstrip("/")
        self.patience = patience
        self._token = token
        proxies = ProxyHandler({} if _is_loopback(address.hostname) else None)
        self._opener = build_opener(proxies, _PlainHandler, _SecureHandler, _NoRedirects)

    def open(
        self,
        method: str,
        path: str,
        body: Iterable[bytes] | None = None,
        headers: Mapping[str, str] | None = None,
        silence: float = SILENCE_SECONDS,
    ) -> HTTPResponse:
        """One try."""
        request = Request(self.url + path, body, dict(headers or {}), method=method)
        if self._token:
            request.add_header("Authorization", f"Bearer {self._token}")
        try:
            response: HTTPResponse = self._opener.open(request, timeout=silence)
            # http.client takes an answer that breaks off in its headers for one without a body.
            if response.length is None and not response.chunked and not response.peek(1):
                response.close()
                raise self.lost("the answer broke off")
        except HTTPError as answer:
            with answer:
                refused, pause = _refusal(answer), answer.headers.get("Retry-After", "")
            if refused.status in PASSING_STATUSES:
                raise Interrupted(refused, int(pause) if pause.isdecimal() else 0) from None
            raise refused from None
        except (OSError, HTTPException) as error:
            cause = error.reason if isinstance(error, URLError) else error
            if isinstance(cause, ssl.SSLCertVerificationError):
                raise self.lost(cause).cause from None
            raise self.lost(cause) from None
        return response

    def read(self, response: HTTPResponse, size: int) -> bytes:
        """The next piece of a body; nothing at its end."""
        try:
            piece = response.read(size)
        except (OSError, HTTPException) as error:
            raise self.lost(error) from None
        if not piece and response.length:
            raise self.lost("the answer broke off")
        return piece

    def lost(self, why: object) -> Interrupted:
        return Interrupted(Unreachable(f"no answer from {self.url}: {why}"))

    def persist(self, attempt: Callable[[], T]) -> T:
        patience = Patience(self.patience)
        while True:
            try:
                return attempt()
            except Interrupted as failure:
                patience.wait(failure)

    def fetch(
        self,
        method: str,
        path: str,
        body: Iterable[bytes] | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> bytes:
        """The whole answer to a request that is safe to repeat."""

        def attempt() -> bytes:
            with self.open(method, path, body, headers) as response:
                return b"".join(iter(lambda: self.read(response, 1 << 20), b""))

        return self.persist(attempt)


def document(text: bytes) -> dict[str, Any]:
    with suppress(ValueError):
        if isinstance(found := json.loads(text), dict):
            return found
    raise Error(f"the server does not answer as steinerpack does: {text[:60]!r}")


def _refusal(answer: HTTPError) -> Refused:
    if place := answer.headers.get("Location"):
        return Refused(f"the server redirects to {place!r}; give its own address", answer.code)
    with suppress(Error, KeyError, OSError, HTTPException):
        problem = document(answer.read())
        return Refused(problem["detail"], answer.code, problem.get("line"), problem.get("field"))
    return Refused(f"HTTP {answer.code} {answer.reason}", answer.code)


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


class _Plain(HTTPConnection):
    """The service refuses a large upload before it has all of it. Its answer then says why."""

    def request(self, *args: Any, **options: Any) -> None:  # noqa: ANN401
        with suppress(BrokenPipeError, ConnectionResetError):
            super().request(*args, **options)


class _Secure(_Plain, HTTPSConnection):
    pass


class _PlainHandler(HTTPHandler):
    def http_open(self, req: Request) -> HTTPResponse:
        return self.do_open(_Plain, req)


class _SecureHandler(HTTPSHandler):
    def https_open(self, req: Request) -> HTTPResponse:
        return self.do_open(_Secure, req)


class _NoRedirects(HTTPRedirectHandler):
    """urllib would turn a POST into a GET, and take the token along."""

    def redirect_request(self, *_: object, **__: object) -> None:
        return None

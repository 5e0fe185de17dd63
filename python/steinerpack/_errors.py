"""What the client raises."""

from __future__ import annotations


class Error(Exception):
    """Any failure of the client or of a job. A file that cannot be opened raises `OSError`."""


class Refused(Error):
    """The service has answered with an error. `line` and `field` name the place in the input."""

    def __init__(
        self, detail: str, status: int = 0, line: int | None = None, field: str | None = None
    ) -> None:
        super().__init__(detail)
        self.status = status
        self.line = line
        self.field = field


class Unreachable(Error):
    """The service has not answered for longer than the client's patience."""

"""Follows one job, and fetches what it has found."""

from __future__ import annotations

import gzip
import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from http.client import HTTPException
from pathlib import Path
from typing import Any, Literal, Union
from urllib.parse import quote

from ._errors import Error, Refused
from ._events import Event, read_events
from ._http import Interrupted, Patience, Service, document

File = Union[str, "os.PathLike[str]"]
Format = Literal[
    "json", "guide", "markers", "ispd", "ispd24", "labyrinth", "qoblib", "svg", "certificate"
]

#: By extension. Any other means JSON, as on the command line.
FORMATS: dict[str, Format] = {
    ".guide": "guide",
    ".rpt": "markers",
    ".svg": "svg",
    ".ispd": "ispd",
    ".pr_output": "ispd24",
    ".labyrinth": "labyrinth",
    ".qoblib": "qoblib",
    ".sol": "qoblib",
    ".cert": "certificate",
}
#: The service sends a comment now and then, so a stream that is silent for this long is dead.
STREAM_SILENCE_SECONDS = 60.0


class Job:
    """Comes from `Client.submit` or `Client.job`."""

    def __init__(self, service: Service, id: str) -> None:
        self.id = id
        self._service = service
        self._path = f"/v1/jobs/{quote(id, safe='')}"

    def __repr__(self) -> str:
        return f"Job({self.id!r})"

    def info(self) -> dict[str, Any]:
        """The job as the API gives it, with `state`, `queue_position` and the figures so far."""
        return document(self._service.fetch("GET", self._path))

    def events(self, after: int = 0) -> Iterator[Event]:
        """Each event past the id `after` once, up to the job's end. A broken stream is resumed."""
        service, patience = self._service, Patience(self._service.patience)
        while True:
            try:
                path, headers = f"{self._path}/events", {"Last-Event-ID": str(after)}
                with service.open("GET", path, None, headers, STREAM_SILENCE_SECONDS) as stream:
                    if stream.status == 204:
                        return
                    for event in read_events(_signs_of_life(stream, patience)):
                        after = event.id
                        yield event
                        if event.kind == "done":
                            return
                patience.wait(service.lost("the stream ended early"))
            except (OSError, HTTPException) as error:
                patience.wait(service.lost(error))
            except Interrupted as failure:
                patience.wait(failure)

    def wait(self) -> Event:
        """Returns the last event once the job is done or cancelled, and raises if it has failed."""
        *_, last = self.events()
        if last.state == "failed":
            raise Error(f"job {self.id} has failed: {last.error}")
        return last

    def result(self) -> dict[str, Any]:
        """The best result so far, as JSON."""
        return document(self.download())

    def guides(self) -> str:
        """The route guides of a design's best routing so far."""
        return self.download("guide").decode()

    def download(self, format: Format = "json") -> bytes:
        """The best result so far, or the certificate of a job that has ended."""
        return self._service.fetch("GET", self._file(format))

    def save(self, path: File, format: Format | None = None) -> None:
        """The same into a file, which is replaced only once it is whole.

        Without `format`, the extension decides. A name that ends in `.gz` is gzipped.
        """
        name = Path(path).name.lower()
        format = format or FORMATS.get(Path(name.removesuffix(".gz")).suffix, "json")
        source, is_packed = self._file(format), name.endswith(".gz")
        if Path(path).exists() and not Path(path).is_file():
            # A device or a pipe can be neither replaced nor started anew.
            whole = self.download(format)
            Path(path).write_bytes(gzip.compress(whole) if is_packed else whole)
            return

        target = Path(path).resolve()
        partial = target.with_name(f".{uuid.uuid4().hex}.partial")

        def attempt() -> None:
            with self._service.open("GET", source) as response, partial.open("wb") as file:
                with gzip.GzipFile("", "wb", 6, file) if is_packed else nullcontext(file) as sink:
                    while piece := self._service.read(response, 1 << 20):
                        sink.write(piece)

        try:
            self._service.persist(attempt)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)

    def verify(self) -> dict[str, Any]:
        """The checker's verdict on the job's result and certificate."""
        return document(self._service.fetch("POST", f"/v1/verify?job={quote(self.id, safe='')}"))

    def cancel(self) -> None:
        """Stops the job. It keeps its best routing and bound."""
        self._service.fetch("POST", f"{self._path}/cancel")

    def delete(self) -> None:
        """Removes the job and all its files from the service, unless it is gone already."""
        try:
            self._service.fetch("DELETE", self._path)
        except Refused as refusal:
            if refusal.status != 404:
                raise

    def _file(self, format: Format) -> str:
        if format == "certificate":
            return f"{self._path}/certificate"
        return f"{self._path}/result?format={quote(format, safe='')}"


def _signs_of_life(stream: Iterable[bytes], patience: Patience) -> Iterator[bytes]:
    """The same lines. Each whole event, and each comment of an idle stream, renews the patience."""
    last = b""
    for line in stream:
        if not line.strip() and last.startswith((b":", b"data:")):
            patience.renew()
        last = line
        yield line

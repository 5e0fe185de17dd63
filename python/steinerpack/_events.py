"""A job's progress, and the stream that carries it."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

State = Literal["queued", "running", "done", "cancelled", "failed"]
Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Kind = Literal["state", "incumbent", "bound", "progress", "done"]


@dataclass(frozen=True)
class Figure:
    """That of the best routing so far, and a proven lower bound on it."""

    value: float | None
    bound: float | None


@dataclass(frozen=True)
class Event:
    """Where a job stands. The last event has the kind `done`."""

    id: int
    kind: Kind
    state: State
    #: None until the solver's first word.
    status: Status | None
    seconds: float
    congestion: Figure
    wirelength: Figure
    overflow: int | None
    #: Why the job has failed.
    error: str | None
    #: All fields as the service sent them, such as `score` and `room`.
    data: dict[str, Any] = field(repr=False)


def read_events(lines: Iterable[bytes]) -> Iterator[Event]:
    """The server-sent events of a stream. One that is cut off is dropped."""
    fields: dict[str, Any] = {}
    for line in lines:
        name, _, value = line.decode(errors="replace").partition(":")
        if line.strip():
            fields[name] = value.strip()
        elif "data" in fields:
            yield _event(int(fields["id"]), fields["event"], json.loads(fields.pop("data")))


def _event(number: int, kind: Kind, data: dict[str, Any]) -> Event:
    def figure(name: str) -> Figure:
        known = data.get(name) or {}
        return Figure(known.get("value"), known.get("bound"))

    return Event(
        id=number,
        kind=kind,
        state=data["state"],
        status=data.get("status"),
        seconds=data["seconds"],
        congestion=figure("congestion"),
        wirelength=figure("wirelength"),
        overflow=data.get("overflow"),
        error=data.get("error"),
        data=data,
    )

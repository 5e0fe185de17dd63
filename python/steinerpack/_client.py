"""Submits files to the service."""

from __future__ import annotations

import os
import uuid
from collections.abc import Sequence
from pathlib import Path
from typing import Union
from urllib.parse import urlencode

from ._form import Form
from ._http import Service, document
from ._job import File, Job

Value = Union[str, float, bool]


class Client:
    """`server` and `token` default to STEINERPACK_SERVER and STEINERPACK_TOKEN.

    While the service is away or busy, each call tries again for up to `patience` seconds.
    """

    def __init__(
        self, server: str | None = None, token: str | None = None, patience: float = 60
    ) -> None:
        server = server or os.environ.get("STEINERPACK_SERVER") or "http://127.0.0.1:8080"
        self._service = Service(server, token or os.environ.get("STEINERPACK_TOKEN"), patience)

    def submit(
        self,
        instance: File | bytes,
        *,
        lef: File | Sequence[File] = (),
        weights: File | None = None,
        nets: File | None = None,
        warm_start: File | Job | None = None,
        **options: Value | Sequence[Value] | None,
    ) -> Job:
        """Makes one job, even if the request has to be repeated.

        `instance` is a file in any input format, or its bytes. A DEF comes with `lef` and maybe
        `weights`, a `.cap` file with `nets`. `options` are the query parameters of the API, such as
        `time_limit=30` or `adjustment=[0.3, "met1=0.5"]`.
        """
        lefs = [lef] if isinstance(lef, (str, os.PathLike)) else list(lef)
        first = "def" if lefs else "cap" if nets else "instance"
        files = [*(("lef", it) for it in lefs), ("weights", weights), ("nets", nets)]
        if isinstance(warm_start, Job):
            options["warm_start"] = warm_start.id
        else:
            files.append(("warm_start", warm_start))
        parts = [(first, instance if isinstance(instance, bytes) else Path(instance))]
        form = Form(parts + [(name, Path(path)) for name, path in files if path is not None])

        query = [(name, text) for name, value in options.items() for text in _texts(value)]
        headers = {**form.headers, "Idempotency-Key": uuid.uuid4().hex}
        answer = self._service.fetch("POST", f"/v1/jobs?{urlencode(query)}", form, headers)
        return self.job(document(answer)["id"])

    def job(self, id: str) -> Job:
        """A job that was submitted earlier."""
        return Job(self._service, id)


def _texts(value: Value | Sequence[Value] | None) -> list[str]:
    if isinstance(value, bool):
        return ["true" if value else "false"]
    if isinstance(value, Sequence) and not isinstance(value, str):
        return [text for item in value for text in _texts(item)]
    return [] if value is None else [str(value)]

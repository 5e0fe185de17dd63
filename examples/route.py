#!/usr/bin/env python3
"""Routes an instance through a steinerpack service, with the standard library only.

Prints the bounds as they close in, writes the result, and exits as `steinerpack solve` does.
STEINERPACK_SERVER names the service, and STEINERPACK_TOKEN holds its token if it has one.
"""

import argparse
import json
import os
import sys
from collections.abc import Iterator
from http.client import HTTPResponse
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import Request, urlopen

EXIT_CODES = {"optimal": 0, "feasible": 0, "infeasible": 3, "unknown": 4}
FINAL_STATES = {"done", "cancelled", "failed"}


def call(path: str, body: bytes | None = None, last_event: str | None = None) -> HTTPResponse:
    server = os.environ.get("STEINERPACK_SERVER", "http://127.0.0.1:8080")
    request = Request(server.rstrip("/") + path, body)
    if token := os.environ.get("STEINERPACK_TOKEN"):
        request.add_header("Authorization", f"Bearer {token}")
    if last_event is not None:
        request.add_header("Last-Event-ID", last_event)
    response: HTTPResponse = urlopen(request, timeout=120)
    return response


def standings(job: str) -> Iterator[dict[str, Any]]:
    """The data of each event up to the job's end. A stream that ends early is resumed."""
    last_event = "0"
    while True:
        fields: dict[str, str] = {}
        with call(f"{job}/events", last_event=last_event) as stream:
            for line in stream:
                name, _, value = line.decode().partition(":")
                fields[name] = value.strip()
                if line == b"\n" and "data" in fields:
                    last_event, standing = fields["id"], json.loads(fields.pop("data"))
                    yield standing
                    if standing["state"] in FINAL_STATES:
                        return


def route(instance: Path, output: Path, time_limit: float) -> int:
    query = urlencode({"time_limit": time_limit, "label": instance.name})
    with call(f"/v1/jobs?{query}", instance.read_bytes()) as accepted:
        job = accepted.headers["Location"]
    for standing in standings(job):
        figures = (f"{name} {json.dumps(standing[name])}" for name in ("congestion", "wirelength"))
        print(f"{standing['seconds']:8.2f} s", standing["state"], *figures, file=sys.stderr)
    if standing["status"] is None or standing["state"] == "failed":
        print(standing["error"] or "the job ended without a result", file=sys.stderr)
        return 1
    with call(f"{job}/result") as download:
        text = download.read()
    output.write_bytes(text)
    result = json.loads(text)
    print(result["status"], file=sys.stderr)
    if result["status"] == "infeasible" and "bottleneck" in result:
        print(result["bottleneck"]["sentence"], file=sys.stderr)
    return EXIT_CODES[result["status"]]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--time-limit", type=float, default=60, metavar="SECONDS")
    args = parser.parse_args()
    try:
        return route(args.instance, args.output, args.time_limit)
    except HTTPError as refusal:
        ours = refusal.headers.get_content_type() == "application/problem+json"
        print(json.load(refusal)["detail"] if ours else refusal, file=sys.stderr)
        return 2 if refusal.code in (400, 413, 422) else 1
    except OSError as error:
        print(error, file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main())

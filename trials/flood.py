"""One user floods a server that has 2 GiB, while another times tiny jobs.

The flood is chips as jobs, uploads that are large or unpack to much, and unread downloads.
The server gets the budget that it would take under that cap, and the trial measures the resident
memory of it and its helpers together. The argument is the length in seconds.
"""

import asyncio
import gzip
import json
import statistics
import sys
import time
from collections import Counter

import aiohttp
from rig import TINY, Json, Process, Rig, crowded, generate, run

CAP = 2 << 30
SLOW_READERS = 40
FLOOD = {"Authorization": "Bearer flood"}


class Flood:
    def __init__(self, rig: Rig, server: Process) -> None:
        self.rig = rig
        self.server = server
        self.answers: Counter[int] = Counter()

    async def post(self, path: str, body: bytes) -> Json:
        request = self.rig.http.post(
            self.server.url + path, data=body, headers=FLOOD, raise_for_status=False
        )
        async with request as answer:
            self.answers[answer.status] += 1
            document: Json = await answer.json()
            return document

    async def keep_posting(self, path: str, body: bytes) -> None:
        while True:
            try:
                refused = "status" in await self.post(path, body)
            except aiohttp.ClientConnectionError:
                # A refusal may come while the body is still being sent.
                refused = True
            await asyncio.sleep(0.2 if refused else 0.05)

    async def read_slowly(self, url: str) -> None:
        while True:
            async with self.rig.http.get(url, headers=FLOOD, raise_for_status=False) as answer:
                self.answers[answer.status] += 1
                await asyncio.sleep(20 if answer.status == 200 else 1)


async def time_tiny_jobs(rig: Rig, server: Process, seconds: float) -> list[float]:
    times, end = [], time.monotonic() + seconds
    while time.monotonic() < end:
        began = time.monotonic()
        job = await rig.call("GET", await rig.submit(server, TINY) + "?wait=60")
        assert job["result"]["status"] == "optimal", job
        times.append(time.monotonic() - began)
        await asyncio.sleep(0.05)
    return times


async def trial(rig: Rig) -> None:
    (rig.folder / "users").write_text("flood flood\nquiet quiet\n")
    limits = f"--max-memory-bytes {CAP // 4 * 3} --max-body-bytes {CAP // 8}"
    server = await rig.start(f"serve --users {rig.folder / 'users'} {limits}")
    rig.http.headers["Authorization"] = "Bearer quiet"
    flood = Flood(rig, server)

    chip, large = (generate(f"chip --layers 10 --nets {nets}") for nets in (100_000, 600_000))
    done = f"{server.url}/v1/jobs/{(await flood.post('/v1/jobs?method=heuristic', chip))['id']}"
    await rig.http.get(f"{done}?wait=120", headers=FLOOD)
    vast = {"grid": {"width": 4000, "height": 4000}, "vertex_capacity": 1}
    posts = [
        ("/v1/jobs?time_limit=3600", large),
        ("/v1/jobs?time_limit=3600", gzip.compress(large, 1)),
        ("/v1/jobs?time_limit=3600&priority=100", crowded()),
        ("/v1/jobs", json.dumps(vast | {"nets": [{"terminals": [[0, 0], [9, 9]]}]}).encode()),
        *[("/v1/validate", gzip.compress(large, 1))] * 4,
        *[("/v1/validate", gzip.compress(b" " * (1 << 20)) * 1100)] * 2,
    ]
    await flood.post(*posts[0])
    parts = ["result", "result?format=ispd", "result?format=svg", "instance"]
    tasks = [
        asyncio.create_task(action)
        for action in [
            server.watch_memory(),
            *(flood.keep_posting(*post) for post in posts),
            *(flood.read_slowly(f"{done}/{parts[n % len(parts)]}") for n in range(SLOW_READERS)),
        ]
    ]
    times = await time_tiny_jobs(rig, server, float(sys.argv[1]) if sys.argv[1:] else 60)
    broken = [task.exception() for task in tasks if task.done()]
    for task in tasks:
        task.cancel()

    worst = statistics.quantiles(times, n=100, method="inclusive")[98]
    spread = f"median {statistics.median(times):.2f} s, p99 {worst:.2f} s, most {max(times):.2f} s"
    rig.report(f"{len(times)} tiny jobs: {spread}", worst < 2)
    rig.report(f"at most {server.peak >> 20} MiB resident", server.peak < CAP)
    answers = dict(sorted(flood.answers.items()))
    rig.report(f"the flood's answers: {answers}", max(answers) < 500 and not broken)


run(trial)

"""Latency on an idle server, throughput of tiny jobs, and polls beside 1,000 streams."""

import asyncio
import statistics
import time
from collections.abc import Awaitable, Callable

from rig import KIND, TINY, Process, Rig, crowded, run

JOBS = 2000
CLIENTS = 16
STREAMS = 1000
WORKERS = 2


async def solve_tiny(rig: Rig, server: Process) -> None:
    job = await rig.call("GET", await rig.submit(server, TINY) + "?wait=60")
    assert job["result"]["status"] == "optimal", job


async def percentiles(count: int, action: Callable[[], Awaitable[object]]) -> tuple[float, float]:
    """The median and the 99th percentile in milliseconds, with a short pause between actions."""
    times = []
    for _ in range(count):
        began = time.perf_counter()
        await action()
        times.append((time.perf_counter() - began) * 1000)
        await asyncio.sleep(0.005)
    return statistics.median(times), statistics.quantiles(times, n=100)[98]


async def latency(rig: Rig, server: Process) -> None:
    median, worst = await percentiles(300, lambda: solve_tiny(rig, server))
    rig.report(f"POST to done: median {median:.1f} ms, p99 {worst:.1f} ms", worst < 25)


async def throughput(rig: Rig, server: Process) -> None:
    async def client() -> None:
        for _ in range(JOBS // CLIENTS):
            await solve_tiny(rig, server)

    began = time.perf_counter()
    await asyncio.gather(*(client() for _ in range(CLIENTS)))
    rate = JOBS / (time.perf_counter() - began)
    rig.report(f"{rate:.0f} tiny jobs a second", rate >= 200 or KIND != "sqlite")


async def polls(rig: Rig, server: Process) -> None:
    jobs = [await rig.submit(server, crowded(seed), "time_limit=600") for seed in range(WORKERS)]
    streams = [await rig.http.get(f"{jobs[n % WORKERS]}/events") for n in range(STREAMS)]
    median, worst = await percentiles(1500, lambda: rig.call("GET", jobs[0]))
    for job in jobs:
        assert (await rig.call("POST", f"{job}/cancel"))["state"] == "cancelled"
    texts = [await stream.text() for stream in streams]
    assert all("event: done" in text for text in texts)
    events = sum(text.count("event: ") for text in texts)
    beside = f"beside {STREAMS} streams with {events} events"
    rig.report(f"poll {beside}: median {median:.1f} ms, p99 {worst:.1f} ms", worst < 50)


async def trial(rig: Rig) -> None:
    server = await rig.start("serve")
    await latency(rig, server)
    await throughput(rig, server)
    await server.end()
    await polls(rig, await rig.start(f"serve --workers {WORKERS}"))


run(trial)

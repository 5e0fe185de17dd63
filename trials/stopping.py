"""How soon a cancel, a time limit, SIGTERM and a worker's death take effect.

The server and the worker are separate processes. Arguments are instances; by default a generated
switchbox and chip.
"""

import asyncio
import signal
import sys
import time
from pathlib import Path

from rig import Process, Rig, crowded, generate, run

#: Seconds into a job, to meet the solver in different phases.
MOMENTS = [0.3, 1, 3, 6]
LEASE = 2


async def start_job(rig: Rig, server: Process, instance: bytes, time_limit: float = 600) -> str:
    job = await rig.submit(server, instance, f"time_limit={time_limit}")
    async for event in rig.events(job):
        if event.data["state"] == "running":
            break
    return job


async def cancel_delay(rig: Rig, server: Process, instance: bytes, moment: float) -> float:
    job = await start_job(rig, server, instance)
    await asyncio.sleep(moment)
    began = time.perf_counter()
    assert (await rig.call("POST", f"{job}/cancel"))["state"] == "cancelled"
    return time.perf_counter() - began


async def limit_delay(rig: Rig, server: Process, instance: bytes, moment: float) -> float:
    """Counted from the claim, so loading the instance and storing the result are in it."""
    job = await start_job(rig, server, instance, moment)
    began = time.perf_counter()
    assert (await rig.call("GET", f"{job}?wait=60"))["state"] == "done"
    return time.perf_counter() - began - moment


async def hand_over(rig: Rig, server: Process, worker: Process, instance: bytes) -> None:
    job = await start_job(rig, server, instance)
    await rig.await_event(job, "incumbent")
    successor = await rig.start(f"worker --lease {LEASE}")
    began = time.perf_counter()
    await worker.end()
    async for event in rig.events(job):
        if event.data["attempts"] == 2:
            break
    delay = time.perf_counter() - began
    rig.report(f"  taken up {delay:.2f} s after kill -9, with a lease of {LEASE} s", delay < LEASE)
    await asyncio.sleep(1)
    began = time.perf_counter()
    code = await successor.end(signal.SIGTERM)
    delay, state = time.perf_counter() - began, (await rig.call("GET", job))["state"]
    rig.report(f"  exit {delay:.2f} s after SIGTERM", delay < 5 and (code, state) == (0, "queued"))
    await rig.call("POST", f"{job}/cancel")


async def trial(rig: Rig) -> None:
    instances = {name: Path(name).read_bytes() for name in sys.argv[1:]}
    instances = instances or {"switchbox": crowded(), "chip": generate("chip --nets 64000")}
    server = await rig.start(f"serve --workers 0 --lease {LEASE}")
    for name, instance in instances.items():
        rig.report(Path(name).name)
        worker = await rig.start(f"worker --lease {LEASE}")
        for what, delay in [("cancel", cancel_delay), ("time limit", limit_delay)]:
            delays = [await delay(rig, server, instance, moment) for moment in MOMENTS]
            figures = ", ".join(f"{seconds:.2f}" for seconds in delays)
            rig.report(f"  {what} at {MOMENTS} s: late by {figures} s", max(delays) < 0.5)
        await hand_over(rig, server, worker, instance)


run(trial)

"""500 jobs, while workers and servers are killed and paused and PostgreSQL crashes.

Each job has a client that repeats its submission under one key until it is accepted, and follows
its events through any server, reconnecting with the last id. The argument is a seed.
"""

import asyncio
import os
import random
import signal
import sys
import time
from collections import Counter
from collections.abc import Awaitable, Callable
from itertools import pairwise
from typing import TypeVar

import aiohttp
from rig import Event, Json, Process, Rig, crowded, generate, run

JOBS = 500
CLIENTS = 25
#: One job in so many runs to its time limit, so that faults find the workers busy.
LONG_EVERY = 8
LEASE = 1
FLAGS = f"--lease {LEASE} --max-attempts 100"
COMMANDS = [f"serve --workers 0 {FLAGS}"] * 2 + [f"worker --workers 2 {FLAGS}"] * 2

T = TypeVar("T")


class Cluster:
    def __init__(self, rig: Rig, processes: list[Process], seed: int) -> None:
        self.rig = rig
        self.processes = processes
        self.random = random.Random(seed)
        self.counts: Counter[str] = Counter()

    async def disturb(self, done: asyncio.Event) -> None:
        restart = os.environ.get("TEST_POSTGRES_RESTART")
        turn = 0
        while not done.is_set():
            await asyncio.sleep(self.random.uniform(0.1, 0.7))
            turn += 1
            if restart and turn % 12 == 4:
                self.counts["database crashes"] += 1
                await (await asyncio.create_subprocess_exec(restart)).wait()
                continue
            victim = self.random.randrange(len(COMMANDS))
            fault = self.random.choice([signal.SIGKILL] * 2 + [signal.SIGTERM, signal.SIGSTOP])
            self.counts[fault.name] += 1
            if fault == signal.SIGSTOP:
                self.processes[victim].child.send_signal(fault)
                await asyncio.sleep(LEASE * self.random.uniform(0.5, 2))
                self.processes[victim].child.send_signal(signal.SIGCONT)
            else:
                await self.processes[victim].end(fault)
                self.processes[victim] = await self.rig.start(COMMANDS[victim])

    async def insist(self, request: Callable[[str], Awaitable[T]]) -> T:
        """Repeats a request on any server until one answers. Only 429 and 503 are excused."""
        while True:
            try:
                return await request(self.random.choice(self.processes[:2]).url)
            except aiohttp.ClientResponseError as refusal:
                if refusal.status not in (429, 503):
                    raise
            except (aiohttp.ClientError, ConnectionError):
                pass
            self.counts["repeated requests"] += 1
            await asyncio.sleep(0.1)

    async def follow(self, key: str, instance: bytes) -> tuple[str, list[Event]]:
        path = "/v1/jobs?time_limit=0.6&threads=1"
        job = await self.insist(lambda url: self.rig.call("POST", url + path, instance, key))
        events: list[Event] = []

        async def read_to_the_end(url: str) -> None:
            after = events[-1].id if events else 0
            async for event in self.rig.events(f"{url}/v1/jobs/{job['id']}", after):
                events.append(event)
            if not events or events[-1].kind != "done":
                raise ConnectionError

        await self.insist(read_to_the_end)
        return job["id"], events


def goes_back(before: Json, after: Json) -> bool:
    figures = [(before[it]["bound"], after[it]["bound"]) for it in ("congestion", "wirelength")]
    return any(old is not None and (new is None or new < old) for old, new in figures)


async def faults_of(rig: Rig, url: str, id: str, events: list[Event]) -> list[str]:
    job = await rig.call("GET", f"{url}/v1/jobs/{id}")
    verdict = await rig.call("POST", f"{url}/v1/verify?job={id}")
    rules = {
        "not done": job["state"] == "done",
        "a gap or a repeat": [event.id for event in events] == list(range(1, len(events) + 1)),
        "not one end": [event.kind for event in events].count("done") == 1,
        "a bound went back": not any(goes_back(a.data, b.data) for a, b in pairwise(events)),
        "the replay differs": [it async for it in rig.events(f"{url}/v1/jobs/{id}")] == events,
        f"invalid: {verdict['fault']}": verdict["holds"],
        "uncertified": verdict["certified"],
    }
    return [f"{id}: {fault}" for fault, holds in rules.items() if not holds]


async def trial(rig: Rig) -> None:
    small = "grid --width 7 --height 7 --nets 4 --edge-capacity 1 --seed"
    instances = [
        generate(f"{small} {seed}") if seed % LONG_EVERY else crowded(seed, 18)
        for seed in range(JOBS)
    ]
    seed = int(sys.argv[1]) if sys.argv[1:] else 0
    cluster = Cluster(rig, [await rig.start(command) for command in COMMANDS], seed)
    clients, done, began = asyncio.Semaphore(CLIENTS), asyncio.Event(), time.monotonic()

    async def client(number: int) -> tuple[str, list[Event]]:
        async with clients:
            return await cluster.follow(f"job {number}", instances[number])

    async with asyncio.TaskGroup() as group:
        group.create_task(cluster.disturb(done))
        histories = dict(await asyncio.gather(*map(client, range(JOBS))))
        done.set()
    rig.report(f"{time.monotonic() - began:.0f} s, {dict(sorted(cluster.counts.items()))}")

    url = cluster.processes[0].url
    jobs = (await cluster.insist(lambda url: rig.call("GET", f"{url}/v1/jobs?limit=1000")))["jobs"]
    resumed = sum(job["attempts"] > 1 for job in jobs)
    short = sum("certified" in (job["result"] or {}) for job in jobs)
    line = f"{len(jobs)} jobs, {resumed} resumed, {short} with a certificate that proves less"
    rig.report(line, len(jobs) == len(histories) == JOBS and not short)
    faults = [it for id in histories for it in await faults_of(rig, url, id, histories[id])]
    rig.report("\n  ".join([f"{len(faults)} faults", *faults]), not faults)


run(trial)

"""What the trials share: a throwaway database, processes on it, and a client."""

import asyncio
import json
import os
import resource
import secrets
import signal
import subprocess
import sys
import tempfile
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import aiohttp

Json = dict[str, Any]

ROOT = Path(__file__).resolve().parent.parent
BINARY = str(Path(os.environ["STEINERPACK"]).resolve())
POSTGRES = os.environ.get("TEST_POSTGRES_URL")
KIND = "postgres" if POSTGRES else "sqlite"

TINY = json.dumps(
    {
        "grid": {"width": 5, "height": 4},
        "edge_capacity": 1,
        "nets": [{"terminals": [[0, 0], [4, 3], [2, 1]]}, {"terminals": [[0, 3], [4, 0]]}],
    }
).encode()


def generate(flags: str) -> bytes:
    return subprocess.check_output([BINARY, "generate", *flags.split()])


def crowded(seed: int = 0, size: int = 30) -> bytes:
    """A switchbox that takes far longer to prove than any trial lasts."""
    shape = f"--width {size} --height {size} --layers 4 --directions both --vertex-capacity 1"
    return generate(f"grid {shape} --nets {size * 2 // 3} --placement border --seed {seed}")


def figure(process: int, name: str) -> int:
    """The bytes in a line of its status; 0 once it has ended."""
    try:
        return (
            int(Path(f"/proc/{process}/status").read_text().split(f"{name}:")[1].split()[0]) << 10
        )
    except (OSError, IndexError):
        return 0


@dataclass
class Process:
    child: asyncio.subprocess.Process
    #: Where it listens; for a worker, its database.
    url: str
    #: The most bytes that `watch_memory` has seen.
    peak: int = 0

    async def end(self, how: signal.Signals = signal.SIGKILL) -> int:
        if self.child.returncode is None:
            self.child.send_signal(how)
        return await self.child.wait()

    def memory(self) -> int:
        """The resident bytes of it and its helpers, with the program counted once. Linux only."""
        total = figure(self.child.pid, "VmRSS")
        for children in Path(f"/proc/{self.child.pid}/task").glob("*/children"):
            with suppress(OSError):
                total += sum(figure(int(it), "RssAnon") for it in children.read_text().split())
        return total

    async def watch_memory(self) -> None:
        while True:
            self.peak = max(self.peak, self.memory())
            await asyncio.sleep(0.02)


@dataclass
class Event:
    id: int
    kind: str
    data: Json


class Rig:
    def __init__(self, folder: Path, http: aiohttp.ClientSession) -> None:
        self.folder = folder
        self.http = http
        self.processes: list[Process] = []
        self.missed = False
        self.database = f"sqlite:{folder}/jobs.db"
        if POSTGRES:
            name = f"trial_{secrets.token_hex(4)}"
            create = ["psql", "--quiet", POSTGRES, "-c", f"CREATE DATABASE {name}"]
            subprocess.run(create, check=True)
            self.database = f"{POSTGRES}/{name}"

    async def start(self, command: str) -> Process:
        """Starts `serve` or `worker` with flags, and waits until it is ready."""
        variables = {k: v for k, v in os.environ.items() if not k.startswith("STEINERPACK_")}
        variables |= {"STEINERPACK_DATABASE": self.database, "STEINERPACK_LISTEN": "127.0.0.1:0"}
        while True:
            with (self.folder / "log").open("ab") as log:
                child = await asyncio.create_subprocess_exec(
                    BINARY, *command.split(), env=variables, stdout=subprocess.PIPE, stderr=log
                )
            process = Process(child, "")
            self.processes.append(process)
            assert child.stdout
            if ready := (await child.stdout.readline()).split():
                process.url = ready[-1].decode()
                return process
            # As a supervisor would, unless the flags are at fault: the database may be restarting.
            if await child.wait() != 1:
                raise RuntimeError((self.folder / "log").read_text()[-500:])
            await asyncio.sleep(0.2)

    async def call(self, method: str, url: str, body: bytes = b"", key: str | None = None) -> Json:
        headers = {"Idempotency-Key": key} if key else {}
        async with self.http.request(method, url, data=body, headers=headers) as answer:
            document: Json = await answer.json()
            return document

    async def submit(self, server: Process, instance: bytes, query: str = "") -> str:
        """Returns the job's URL."""
        job = await self.call("POST", f"{server.url}/v1/jobs?{query}", instance)
        return f"{server.url}/v1/jobs/{job['id']}"

    async def events(self, job: str, after: int = 0) -> AsyncIterator[Event]:
        async with self.http.get(f"{job}/events", headers={"Last-Event-ID": str(after)}) as answer:
            fields: dict[str, str] = {}
            async for line in answer.content:
                name, _, value = line.decode().partition(": ")
                fields[name] = value.strip()
                if line == b"\n" and "data" in fields:
                    yield Event(int(fields["id"]), fields["event"], json.loads(fields.pop("data")))

    async def await_event(self, job: str, kind: str) -> None:
        async for event in self.events(job):
            if event.kind == kind:
                return
        raise RuntimeError(f"{job} ended without {kind}")

    def report(self, line: str, met: bool = True) -> None:
        print(f"{KIND}: {line}{'' if met else '  MISSED'}", flush=True)
        self.missed |= not met


def run(trial: Callable[[Rig], Awaitable[None]], seconds: float = 600) -> None:
    """Runs a trial, ends its processes, and exits with 1 if it missed a target."""

    async def main(folder: Path) -> bool:
        task = asyncio.current_task()
        assert task
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, task.cancel)
        connector, timeout = aiohttp.TCPConnector(limit=0), aiohttp.ClientTimeout()
        async with aiohttp.ClientSession(
            connector=connector, timeout=timeout, raise_for_status=True
        ) as http:
            rig = Rig(folder, http)
            try:
                await asyncio.wait_for(trial(rig), seconds)
            finally:
                for process in rig.processes:
                    await process.end()
            return rig.missed

    files = min(resource.getrlimit(resource.RLIMIT_NOFILE)[1], 10_000)
    resource.setrlimit(resource.RLIMIT_NOFILE, (files, files))
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(asyncio.run(main(Path(folder))))

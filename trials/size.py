"""The peak memory of a server or worker with its helpers, and of `submit`, on a large chip.

The argument is the number of nets. Each step gets a new process, so that it is measured alone.
"""

import asyncio
import gzip
import os
import re
import sys
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager
from pathlib import Path

import aiohttp
from rig import BINARY, Json, Process, Rig, generate, run

NETS = int(sys.argv[1]) if sys.argv[1:] else 1_000_000
SOLVE = "method=heuristic&threads=1&time_limit=1800"
READERS = 4
#: Seconds for a process to free what it no longer needs.
SETTLE = 2


def wide_chip() -> bytes:
    """With room for every net, so that the first routing fits."""
    chip = generate(f"chip --nets {NETS} --layers 10")
    return re.sub(rb'"capacity":\d+', b'"capacity":1000', chip)


@asynccontextmanager
async def step(rig: Rig, what: str, command: str = "serve --workers 0") -> AsyncIterator[Process]:
    process = await rig.start(command)
    watching = asyncio.create_task(process.watch_memory())
    try:
        yield process
        await asyncio.sleep(SETTLE)
        peak, left = process.peak // 10**6, process.memory() // 10**6
        rig.report(f"{what}: {peak} MB at the peak, then {left} MB")
    except aiohttp.ClientResponseError as error:
        rig.report(f"{what}: refused with {error.status}", met=False)
    watching.cancel()
    await process.end()


async def post(rig: Rig, url: str, **files: Path) -> Json:
    with ExitStack() as stack:
        form = {name: stack.enter_context(path.open("rb")) for name, path in files.items()}
        async with rig.http.post(url, data=form) as answer:
            document: Json = await answer.json()
            return document


async def save(rig: Rig, url: str, path: Path) -> None:
    async with rig.http.get(url, headers={"Accept-Encoding": "identity"}) as answer:
        with path.open("wb") as file:
            async for piece in answer.content.iter_any():
                file.write(piece)


async def uploads(rig: Rig, chip: Path) -> None:
    packed = gzip.compress(chip.read_bytes(), 1)
    for what, body, encoding in [("plain", None, "identity"), ("gzip", packed, "gzip")]:
        async with step(rig, f"upload, {what}") as server:
            url, headers = f"{server.url}/v1/jobs", {"Content-Encoding": encoding}
            async with rig.http.post(url, data=body or chip.open("rb"), headers=headers) as answer:
                await rig.call("POST", f"{url}/{(await answer.json())['id']}/cancel")


async def downloads(rig: Rig, job: str) -> None:
    for name in ["result", "result?format=ispd", "result?format=drawing", "certificate"]:
        async with step(rig, f"download {name}") as server:
            await save(rig, f"{server.url}{job}/{name}", rig.folder / name)
            rig.report(f"  it has {(rig.folder / name).stat().st_size / 1e6:.1f} MB")
    for name in ["result", "instance"]:
        answers: list[aiohttp.ClientResponse] = []
        async with step(rig, f"{READERS} readers of the {name} that stall") as server:
            url = f"{server.url}{job}/{name}"
            answers = await asyncio.gather(*(rig.http.get(url) for _ in range(READERS)))
        for answer in answers:
            answer.close()


async def client(rig: Rig, server: Process, chip: Path, start: Path) -> None:
    flags = f"--server {server.url} --quiet --method heuristic --threads 1 --work-limit 1"
    files = ["--warm-start", str(start), "--output", str(rig.folder / "again.json")]
    child = os.posix_spawn(BINARY, [BINARY, "submit", str(chip), *flags.split(), *files], {})
    _, status, usage = await asyncio.to_thread(os.wait4, child, 0)
    rig.report(f"submit with a warm start: {usage.ru_maxrss * 1024 // 10**6} MB", status == 0)


async def trial(rig: Rig) -> None:
    chip, result = rig.folder / "chip.json", rig.folder / "result"
    chip.write_bytes(wide_chip())
    rig.report(f"{NETS} nets in {chip.stat().st_size / 1e6:.0f} MB")
    await uploads(rig, chip)

    front = await rig.start("serve --workers 0")
    async with step(rig, "worker", "worker"):
        url = await rig.submit(front, chip.read_bytes(), SOLVE)
        ended = await rig.call("GET", f"{url}?wait=1800")
        rig.report(f"  {ended['state']} in attempt {ended['attempts']}", ended["attempts"] == 1)
    id = ended["id"]
    await downloads(rig, f"/v1/jobs/{id}")

    async with step(rig, "verify the job") as server:
        verdict = await rig.call("POST", f"{server.url}/v1/verify?job={id}")
        rig.report(f"  holds: {verdict['holds']}", verdict["holds"] or verdict["stopped"])
    async with step(rig, "verify a form") as server:
        verdict = await post(rig, f"{server.url}/v1/verify", instance=chip, result=result)
        rig.report(f"  holds: {verdict['holds']}", verdict["holds"])
    async with step(rig, "upload with a warm start") as server:
        job = await post(rig, f"{server.url}/v1/jobs", instance=chip, warm_start=result)
        await rig.call("POST", f"{server.url}/v1/jobs/{job['id']}/cancel")
    async with step(rig, "upload a changed chip, starting from the job") as server:
        url = await rig.submit(server, chip.read_bytes() + b"\n", f"warm_start={id}")
        await rig.call("POST", f"{url}/cancel")
    await rig.start("worker")
    await client(rig, front, chip, result)


run(trial, 7200)

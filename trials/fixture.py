"""Writes the test fixture of the newest schema version: a database with a job in each state."""

import re
import sqlite3
import subprocess

from rig import KIND, POSTGRES, ROOT, TINY, Rig, crowded, run


def dump(database: str) -> str:
    if not POSTGRES:
        return "\n".join(sqlite3.connect(database.removeprefix("sqlite:")).iterdump()) + "\n"
    text = subprocess.check_output(["pg_dump", "--inserts", "--no-owner", database], text=True)
    return re.sub(r"^(--.*|\\.*|SET .*|)\n", "", text, flags=re.MULTILINE)


async def trial(rig: Rig) -> None:
    server = await rig.start("serve --workers 1")
    done = await rig.call("GET", await rig.submit(server, TINY, "label=done") + "?wait=60")
    running = await rig.submit(server, crowded(size=18), "label=running&time_limit=1")
    await rig.await_event(running, "incumbent")
    await server.end()
    # Without workers, since short jobs would pass the running one.
    server = await rig.start("serve --workers 0")
    await rig.submit(server, TINY, f"label=queued&warm_start={done['id']}")
    await rig.call("POST", await rig.submit(server, TINY, "label=cancelled") + "/cancel")
    await server.end()
    text = dump(rig.database)
    version = len(re.findall(r"INSERT INTO \S*_sqlx_migrations", text))
    path = ROOT / f"tests/service/fixtures/{KIND}-{version:04}.sql"
    if not path.exists():
        # The running job's lease must have run out whatever the clock of the test says.
        path.write_text(f"{text}UPDATE {'public.' if POSTGRES else ''}jobs SET lease_until = 0;\n")
        rig.report(f"wrote {path.name}")


run(trial)

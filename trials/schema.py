"""Schemathesis against `openapi.yaml`: no 5xx, and no answer that the document does not describe.

Arguments go to `schemathesis run`.
"""

import asyncio
import sys

from rig import ROOT, TINY, Rig, run

# Not the checks that expect every body within the schema to be accepted: it is any bytes.
CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
    "unsupported_method",
    "use_after_free",
    "ensure_resource_availability",
    "ignored_auth",
]


async def trial(rig: Rig) -> None:
    server = await rig.start("serve --token trial --max-time-limit 60")
    # Made-up ids meet only 404, so one round is given a real job.
    rig.http.headers["Authorization"] = "Bearer trial"
    job = await rig.call("GET", await rig.submit(server, TINY) + "?wait=60")
    real = f'[parameters]\n"path.id" = "{job["id"]}"\n"query.job" = "{job["id"]}"\n'
    with_job = ["--exclude-method", "DELETE", "--include-path-regex", "{id}|verify"]
    for settings, flags in [(real, [*with_job, "--phases", "coverage,fuzzing"]), ("", [])]:
        (rig.folder / "schemathesis.toml").write_text(settings)
        child = await asyncio.create_subprocess_exec(
            *["schemathesis", "run", str(ROOT / "openapi.yaml"), "--url", server.url],
            *["--header", "Authorization: Bearer trial", "--checks", ",".join(CHECKS)],
            *["--seed", "1", "--no-color", *flags, *(sys.argv[1:] or ["--max-examples", "30"])],
            cwd=rig.folder,
        )
        code = await child.wait()
        rig.report(f"schemathesis exited with {code}", code == 0)


run(trial)

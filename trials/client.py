"""A client that openapi-python-client generates from `openapi.yaml`, on every route."""

import importlib
import io
import json
import subprocess
import sys
from typing import Any

import yaml
from rig import ROOT, TINY, Rig, run

FORMATS = ["json", "ispd", "labyrinth", "qoblib", "svg", "drawing", "guide", "markers", "ispd24"]
DESIGN = ROOT / "examples/design"


class Generated:
    """The package does not exist before the trial runs, so it has no types here."""

    def __init__(self, rig: Rig, url: str) -> None:
        flags = ["--path", f"{ROOT}/openapi.yaml", "--output-path", "generated", "--meta", "none"]
        command = ["openapi-python-client", "generate", "--fail-on-warning", *flags]
        subprocess.run(command, cwd=rig.folder, check=True)
        sys.path.insert(0, str(rig.folder))
        self.models: Any = importlib.import_module("generated.models")
        self.types: Any = importlib.import_module("generated.types")
        self.client = importlib.import_module("generated").AuthenticatedClient(
            url, "trial", raise_on_unexpected_status=True, httpx_args={"trust_env": False}
        )
        self.called: set[str] = set()

    def call(self, operation: str, status: int = 200, **arguments: object) -> Any:  # noqa: ANN401
        """Returns what the client has made of the answer."""
        module = importlib.import_module(f"generated.api.{operation}")
        answer = module.sync_detailed(client=self.client, **arguments)
        assert answer.status_code == status, (operation, answer.content)
        self.called.add(operation.split(".")[1].replace("_", ""))
        return answer.parsed

    def file(self, content: bytes, name: str = "file") -> object:
        return self.types.File(io.BytesIO(content), name)


def use_jobs(api: Generated) -> None:
    models = api.models
    assert api.call("jobs.validate_instance", body=api.file(TINY)).nets == 2
    as_json = models.SubmitJobJsonBody.from_dict(json.loads(TINY))
    design = models.SubmitJobFilesBody(
        def_=api.file((DESIGN / "demo.def").read_bytes()),
        lef=[api.file((DESIGN / name).read_bytes(), name) for name in ("tech.lef", "cells.lef")],
    )
    contest = models.SubmitJobFilesBody(
        cap=api.file((ROOT / "tests/cli/fixtures/small.cap").read_bytes()),
        nets=api.file((ROOT / "tests/cli/fixtures/small.net").read_bytes()),
    )
    bodies = [api.file(TINY), as_json, design, contest]
    ids = [api.call("jobs.submit_job", 202, body=body).id for body in bodies]
    assert all(api.call("jobs.get_job", id=id, wait=60).state == "done" for id in ids)
    assert len(api.call("jobs.list_jobs").jobs) == len(ids)

    id = ids[0]
    for name in FORMATS:
        source = {"guide": ids[2], "markers": ids[2], "ispd24": ids[3]}.get(name, id)
        result = api.call("jobs.get_result", id=source, format_=models.GetResultFormat(name))
        assert isinstance(result.payload.read(), bytes)
    result = api.call("jobs.get_result", id=id).payload.read()
    assert models.Result.from_dict(json.loads(result)).status == "optimal"
    assert api.call("jobs.get_instance", id=id).payload.read() == TINY
    certificate = api.call("jobs.get_certificate", id=id).payload.read()
    assert "event: done" in api.call("jobs.stream_events", id=id, last_event_id=1)

    files = {"instance": TINY, "result": result, "certificate": certificate}
    form = models.VerifyResultBody(**{name: api.file(it) for name, it in files.items()})
    for arguments in [{"job": id}, {"job": id, "body": models.VerifyResultBody()}, {"body": form}]:
        assert api.call("jobs.verify_result", **arguments).certified
    assert api.call("jobs.cancel_job", id=id).state == "done"
    api.call("jobs.delete_job", 204, id=id)
    assert "no job" in api.call("jobs.get_job", 404, id=id).detail


async def trial(rig: Rig) -> None:
    server = await rig.start("serve --token trial --max-time-limit 5")
    api = Generated(rig, server.url)
    use_jobs(api)
    assert "steinerpack_workers" in api.call("service.get_metrics")
    for name in ["health", "readiness", "page", "reference", "open_api"]:
        api.call(f"service.get_{name}")

    paths = yaml.safe_load((ROOT / "openapi.yaml").read_text())["paths"].values()
    operations = [it for path in paths for it in path.values() if isinstance(it, dict)]
    missed = {it["operationId"].lower() for it in operations} - api.called
    rig.report(f"{len(api.called)} operations work, and {len(missed)} were not called", not missed)


run(trial)

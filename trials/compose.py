"""The commands of the Dockerfile and of `docker-compose.yml`, as plain processes that solve a job.

Only the address and the database differ from those in the containers.
"""

import json
import os
import re
import socket
import subprocess

import yaml
from rig import POSTGRES, ROOT, TINY, Rig, run


async def trial(rig: Rig) -> None:
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    commands = {name: service.get("command") for name, service in services.items()}
    dockerfile = (ROOT / "Dockerfile").read_text()
    default = re.findall(r"^CMD (.*)", dockerfile, re.MULTILINE)[0]
    health_check = re.findall(r"^HEALTHCHECK .* CMD (.*)", dockerfile, re.MULTILINE)[0]
    commands["localhost"] = json.loads(default)
    for names in [["server", "worker"]] if POSTGRES else [["steinerpack"], ["localhost"]]:
        processes = [await rig.start(" ".join(commands[name])) for name in names]
        # As another container would call it.
        rig.http.headers["Host"] = f"{names[0]}:8080"
        job = await rig.call("GET", await rig.submit(processes[0], TINY) + "?wait=60")
        may_listen = "--allow-anonymous" in commands[names[0]]
        line = " & ".join(" ".join(commands[name]) for name in names)
        rig.report(f"{line}: {job['state']}", may_listen and job["state"] == "done")
        check = json.loads(health_check.replace("http://127.0.0.1:8080", processes[0].url))
        with socket.create_server(("127.0.0.1", 0)) as silent_proxy:
            proxy = {
                "http_proxy": f"http://127.0.0.1:{silent_proxy.getsockname()[1]}",
                "no_proxy": "",
            }
            variables = {"PATH": os.environ["PATH"]} | proxy
            code = subprocess.run(check, env=variables, capture_output=True, timeout=60).returncode
        rig.report(f"the health check behind a proxy exited with {code}", code == 0)
        for process in processes:
            await process.end()


run(trial)

#!/usr/bin/env python3
"""Routes an instance or a design through a steinerpack service. It needs the wheel.

Prints the bounds as they close in, writes the result, and exits as `steinerpack solve` does.
STEINERPACK_SERVER names the service, and STEINERPACK_TOKEN holds its token if it has one.
"""

import argparse
import sys
from pathlib import Path

import steinerpack

EXIT_CODES = {"optimal": 0, "feasible": 0, "infeasible": 3, "unknown": 4}


def route(instance: Path, lef: list[Path], output: Path, time_limit: float) -> int:
    job = steinerpack.Client().submit(instance, lef=lef, time_limit=time_limit, label=instance.name)
    for event in job.events():
        figures = f"wirelength {event.wirelength.value} (bound {event.wirelength.bound})"
        print(f"{event.seconds:8.2f} s {event.state}, {figures}", file=sys.stderr)
    job.wait()
    job.save(output)

    result = job.info()["result"]
    print(result["status"], file=sys.stderr)
    if result["status"] == "infeasible" and "bottleneck" in result:
        print(result["bottleneck"]["sentence"], file=sys.stderr)
    return EXIT_CODES[result["status"]]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path)
    parser.add_argument("output", type=Path, help="its extension decides the format")
    parser.add_argument("--lef", type=Path, action="append", default=[], help="for a DEF")
    parser.add_argument("--time-limit", type=float, default=60, metavar="SECONDS")
    args = parser.parse_args()
    try:
        return route(args.instance, args.lef, args.output, args.time_limit)
    except (steinerpack.Error, OSError) as error:
        print(error, file=sys.stderr)
        is_bad_input = isinstance(error, steinerpack.Refused) and error.status in (400, 413, 422)
        return 2 if is_bad_input else 1


if __name__ == "__main__":
    sys.exit(main())

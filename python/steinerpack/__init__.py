"""A client for the steinerpack service, and the path of the `steinerpack` command.

job = steinerpack.Client().submit("top.def", lef=["tech.lef", "cells.lef"])
for event in job.events():
    print(event.wirelength.value, event.wirelength.bound)
job.save("top.guide")
"""

from ._client import Client
from ._command import command
from ._errors import Error, Refused, Unreachable
from ._events import Event, Figure
from ._job import Job

__all__ = ["Client", "Error", "Event", "Figure", "Job", "Refused", "Unreachable", "command"]

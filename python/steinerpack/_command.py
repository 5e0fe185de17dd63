"""Finds the program that came in the same wheel."""

from importlib import metadata
from pathlib import Path

from ._errors import Error


def command() -> Path:
    """The path of the `steinerpack` command, to run with `subprocess` or from Tcl."""
    try:
        files = metadata.files("steinerpack") or []
    except metadata.PackageNotFoundError:
        files = []
    paths = [Path(str(file.locate())).resolve() for file in files if file.name == "steinerpack"]
    # `pip install --target` moves the program beside the package after it has listed it.
    paths.append(Path(__file__).resolve().parent.parent / "bin" / "steinerpack")
    for path in paths:
        if path.is_file():
            return path
    raise Error("the steinerpack command is not installed; it comes with the wheel")

"""`python -m steinerpack` runs the command, also where pip's folder is not on the PATH."""

import os
import sys

from ._command import command

if __name__ == "__main__":
    os.execv(command(), ["steinerpack", *sys.argv[1:]])

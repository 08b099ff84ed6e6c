"""`python -m firmgrid` runs the `firmgrid` command."""

import sys

from firmgrid_command import command

if __name__ == "__main__":
    sys.exit(command())

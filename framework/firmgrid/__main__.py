"""The `firmgrid` command, which `python -m firmgrid` runs too."""

import gc
import sys

from firmgrid.cli.main import main


def command() -> int:
    """Run as a process of its own. Walks over imported code would take a quarter of a short run."""
    gc.freeze()
    gc.set_threshold(10_000)
    status = main()
    gc.freeze()
    return status


if __name__ == "__main__":
    sys.exit(command())

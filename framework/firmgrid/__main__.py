"""`python -m firmgrid` is the `firmgrid` command."""

import sys

from firmgrid.cli.main import main

if __name__ == "__main__":
    sys.exit(main())

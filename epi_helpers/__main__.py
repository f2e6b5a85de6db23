"""Runs the command line for `python -m epi_helpers`."""

import sys

from epi_helpers.cli import main

if __name__ == "__main__":
    sys.exit(main())

"""Runs the command line as `python -m qcd1`."""

import sys

from qcd1.cli import main

sys.exit(main())

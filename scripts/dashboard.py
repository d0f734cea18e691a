"""`neurolab dashboard`, run from a checkout: python scripts/dashboard.py YOUR_TEAM"""

import sys

from neurolab.cli.subcommands import run_subcommand
from neurolab.runs.dashboard import workspace

__all__ = ["workspace"]

if __name__ == "__main__":
    run_subcommand(["dashboard", *sys.argv[1:]])

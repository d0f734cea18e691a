"""The command line: a Hydra config in, an experiment out."""

from neurolab.cli.command import main

__all__ = ["main"]

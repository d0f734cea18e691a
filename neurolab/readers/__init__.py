"""Users' files. Nothing here unpickles."""

from neurolab.readers.genome import read_genome

__all__ = ["read_genome"]

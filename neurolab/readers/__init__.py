"""Users' files. Nothing here unpickles, and every guess is either reported or refused."""

from neurolab.readers.genome import read_genome
from neurolab.readers.links import read_links
from neurolab.readers.options import FileOptions, ReadOptions
from neurolab.readers.recording import read_recording
from neurolab.readers.recording_file import RecordingFile
from neurolab.readers.truth_options import TruthOptions

__all__ = [
    "FileOptions",
    "ReadOptions",
    "RecordingFile",
    "TruthOptions",
    "read_genome",
    "read_links",
    "read_recording",
]

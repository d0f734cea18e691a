"""Genome files: numbers in [−1, 1], separated by white space."""

from pathlib import Path

import torch
from torch import Tensor

from neurolab.errors import InputError
from neurolab.readers.text import read_text

MAX_GENOME_BYTES = 16 * 2**20


def read_genome(path: str | Path, length: int | None = None) -> Tensor:
    """The genes in float64: [gene]. A `#` starts a comment.

    Args:
        length: if given, a file with any other number of genes is refused.
    """
    text, _ = read_text(Path(path).expanduser(), MAX_GENOME_BYTES)
    genes = [
        _gene(word, f"{path}, line {number}")
        for number, line in enumerate(text.split("\n"), 1)
        for word in line.partition("#")[0].split()
    ]
    if not genes:
        raise InputError(f"{path} holds no genes. Give a file such as a run's genome.dat.")
    if length is not None and len(genes) != length:
        raise InputError(
            f"{path} holds {len(genes)} genes, and this model takes {length}. "
            "Use the model settings that the genome was made with."
        )
    return torch.tensor(genes, dtype=torch.float64)


def _gene(word: str, place: str) -> float:
    try:
        gene = float(word.replace("−", "-"))
    except ValueError:
        raise InputError(
            f"{place}: {word[:30]!r} is not a number. "
            "Separate genes with white space, and write decimals with a point."
        ) from None
    if not -1 <= gene <= 1:
        raise InputError(f"{place}: a gene is {word[:30]}. Every gene must be from -1 to 1.")
    return gene

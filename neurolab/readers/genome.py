"""Genome files: numbers in [−1, 1], separated by white space."""

from pathlib import Path

import torch
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab.readers.text import read_text

MAX_GENOME_BYTES = 16 * 2**20
MAX_GENOMES = 10_000
_EXAMPLES = Path(__file__).parents[1] / "examples"
_EXAMPLE_PREFIX = "example:"


def read_genome(path: str | Path, length: int | None = None) -> Tensor:
    """Read a genome: numbers from −1 to 1, separated by white space. A `#` starts a comment.

    Args:
        path: a text file, such as a run's genome.dat. `example:NAME` stands for a genome that
            comes with neurolab, such as `example:multi`.
        length: if given, a file with any other number of genes is refused.

    Returns:
        The genes in float64: [gene].

    Example:
        >>> from pathlib import Path
        >>> from neurolab.readers import read_genome
        >>> _ = Path("genome.dat").write_text("0.5 -1 0.25  # the best of the run")
        >>> read_genome("genome.dat", length=3).tolist()
        [0.5, -1.0, 0.25]
    """
    text, _ = read_text(_located(path), MAX_GENOME_BYTES)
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


def read_genomes(path: str | Path, length: int) -> dict[str, Tensor]:
    """One file, a folder's .dat files, a run's agents, or a sweep's genomes, by name."""
    files = genome_files(path)
    place = _located(path)
    of_sweep = place.is_dir() and files[0].match("genome.dat") and files[0].parent != place
    return {
        file.parent.name if of_sweep else file.stem: read_genome(file, length) for file in files
    }


def genome_files(path: str | Path) -> list[Path]:
    place = _located(path)
    if not place.is_dir():
        return [place]
    for pattern in ("agents/*.dat", "[!.]*.dat", "*/genome.dat"):
        files = sorted(place.glob(pattern))
        if len(files) > MAX_GENOMES:
            raise InputError(f"{path} holds over {MAX_GENOMES:,} genomes. Give fewer.")
        if files:
            return files
    raise InputError(f"{path} holds no .dat file. Give a folder of genomes.")


def _located(path: str | Path) -> Path:
    if not str(path).startswith(_EXAMPLE_PREFIX):
        return Path(path).expanduser()
    examples = {_EXAMPLE_PREFIX + file.stem: file for file in sorted(_EXAMPLES.iterdir())}
    if str(path) not in examples:
        raise InputError(f"There is no {path}. Choose from: {', '.join(examples)}.")
    return examples[str(path)]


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

"""What the header of an edge list says of its columns."""

import re
from collections.abc import Sequence

from neurolab._core.errors import InputError
from neurolab.readers.numbers import is_number

_ENDS = {
    "source": "target",
    "from": "to",
    "pre": "post",
    "src": "dst",
    "sender": "receiver",
    "cause": "effect",
    "presynaptic": "postsynaptic",
    "parent": "child",
    "origin": "destination",
}
_SOURCE = {*_ENDS}
_TARGET = {*_ENDS.values(), "dest", "tgt", "trg"}
_PAIR = re.compile(
    r"((?:node|roi|region|neuron|cell|level|var)_?)[01ai] \1[12bj]|i j|u v|row col(umn)?",
    re.IGNORECASE,
)
_WEIGHT = {"weight", "weights", "w", "strength", "value", "synapses", "connected", "link", "truth"}
_WEIGHT |= {"r", "rho", "corr", "correlation"}
_DELAY = {"delay", "delays", "lag", "lags", "latency", "tau", "time", "timelag", "timedelay"}
_NO_WEIGHT = {"p", "q", "pval", "pvalue", "fdr", "id", "index", "subject"}
# What is joined to a word without a separator, as in SourceNode and delayMs.
_SUFFIX = re.compile(r"(?<=\w\w)(id|idx|index|node|name|neuron|cell|unit|channel|region|ms)$")
_YES_OR_NO = {"yes": "1", "y": "1", "no": "0", "n": "0"}
MAX_UNNAMED_COLUMNS = 4


def _words(cell: str) -> set[str]:
    return {*re.split(r"[\W_]", _SUFFIX.sub(r" \1", cell.lower()))} - {""}


def _columns_named(header: Sequence[str], words: set[str]) -> list[int]:
    return [at for at, cell in enumerate(header) if words & _words(cell)]


def named_ends(header: list[str]) -> list[int] | None:
    """The source and target columns, if this row names them."""
    sources, targets = _columns_named(header, _SOURCE), _columns_named(header, _TARGET)
    if sources and targets:
        source = sources[0]
        # Beside pre_id stands post_id, and time_to_peak or effect_size may come between them.
        partner = {_ENDS.get(word, word) for word in _words(header[source])}
        target = next((at for at in targets if _words(header[at]) == partner), targets[0])
        if source != target:
            return [source, target]
    if len(header) <= MAX_UNNAMED_COLUMNS:
        for at in range(len(header) - 1):
            if _PAIR.fullmatch(" ".join(header[at : at + 2])):
                return [at, at + 1]
    return None


def yes_and_no_as_numbers(header: list[str], table: list[list[str]], spare: list[int]) -> None:
    """In a column that says whether there is a link."""
    for at in _columns_named(header, _WEIGHT) if header else spare[:1]:
        if at in spare and all(row[at].lower() in _YES_OR_NO for row in table):
            for row in table:
                row[at] = _YES_OR_NO[row[at].lower()]


def is_named_weight(title: str) -> bool:
    return bool(_words(title) & _WEIGHT) and not _is_no_weight(title)


def _is_no_weight(title: str) -> bool:
    words = _words(title)
    return bool(words & _NO_WEIGHT or (words & _DELAY and not words & (_WEIGHT - {"value"})))


def weight_column(
    titles: list[str], table: list[list[str]], spare: list[int], wanted: str | None, fix: str
) -> int | None:
    """The `wanted` one of the `spare` columns, or the only one that can be the weight."""
    if wanted is not None:
        if wanted.lower() == "none":
            return None
        for at in spare:
            if wanted.lower() in (titles[at].lower(), str(at + 1)):
                return at
        choices = ", ".join([*(titles[at] for at in spare[:20]), "none"])
        raise InputError(
            f"it has no weights {wanted!r}. Set read_truth.weight to one of: {choices}"
        )
    numeric = [at for at in spare if any(is_number(row[at]) for row in table)]
    numeric = [at for at in numeric if not _is_no_weight(titles[at])]
    candidates = [at for at in numeric if is_named_weight(titles[at])] or numeric
    if len(candidates) > 1:
        raise InputError(f"several columns could be the weight. {fix}")
    return candidates[0] if candidates else None

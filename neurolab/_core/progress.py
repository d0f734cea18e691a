"""Progress bars on standard error."""

import sys
from collections.abc import Collection, Iterator
from typing import NoReturn, TypeVar

from tqdm import tqdm

_Item = TypeVar("_Item")


def progress_bar(label: str | None, total: int, unit: str, done: int = 0) -> "tqdm[NoReturn]":
    """A bar for use in a `with` block; it stays hidden when `label` is None."""
    return tqdm(
        desc=label,
        total=total,
        initial=done,
        unit=f" {unit}",
        disable=label is None,
        # A log file keeps every redraw.
        mininterval=0.1 if sys.stderr.isatty() else 10,
    )


def tracked(label: str | None, items: Collection[_Item], unit: str) -> Iterator[_Item]:
    """The items, for a loop that is to show a progress bar."""
    with progress_bar(label, len(items), unit) as bar:
        for item in items:
            yield item
            bar.update()

"""Progress bars on standard error."""

import sys
from typing import NoReturn

from tqdm import tqdm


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

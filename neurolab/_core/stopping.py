"""Ctrl-C and SIGTERM as one exception, which lets a run save on its way out."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_received: list[int] = []


class Stopped(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.status = 128 + number  # as a shell reports it


@contextmanager
def stopping_on_signals(first: Callable[[], object] = lambda: None) -> Iterator[None]:
    """`first` is called before `Stopped` is raised. A signal that is being ignored stays so."""

    def stop(number: int, _: object) -> None:
        if _received and number == signal.SIGTERM:
            return  # only a person's second Ctrl-C may cut the saving short
        _received.append(number)
        first()
        raise Stopped(number)

    numbers = (n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) != signal.SIG_IGN)
    before = {number: signal.signal(number, stop) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        _received.clear()


def ask_to_stop() -> None:
    """From any thread."""
    if not _received:
        signal.raise_signal(signal.SIGINT)


def stop_if_asked() -> None:
    """A library's bare `except` can swallow the stop, and leave a result that is not to be kept."""
    if _received:
        raise Stopped(_received[0])

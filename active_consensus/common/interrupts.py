"""Turns the signals that end a process into a flag, so that it can finish in good order."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

_ENDING = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]


@contextmanager
def caught_signals() -> Iterator[list[int]]:
    """Yield a list to which each such signal is appended."""
    caught: list[int] = []
    before = {
        number: signal.signal(number, lambda got, _: caught.append(got)) for number in _ENDING
    }
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)

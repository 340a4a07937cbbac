"""The exit codes, and the signals that end a command early."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum

SIGNALS = (signal.SIGINT, signal.SIGTERM)
ECHO_SECONDS = 1.0


class Exit(IntEnum):
    SUCCESS = 0
    REFUTED = 1  # the problem is infeasible, the schedule invalid, or the certificate rejected
    BAD_INPUT = 2
    NO_SCHEDULE = 3
    INTERNAL_ERROR = 4
    INTERRUPTED = 130

    @classmethod
    def after_search(cls, *, found: bool, infeasible: bool, interrupted: bool) -> Exit:
        if interrupted:
            return cls.INTERRUPTED
        return cls.SUCCESS if found else cls.REFUTED if infeasible else cls.NO_SCHEDULE


@contextmanager
def interruptible() -> Iterator[None]:
    """Ctrl-C and SIGTERM raise KeyboardInterrupt.

    An immediate repeat, as `timeout` and impatient fingers send, must not cut short the saving of the result.
    """
    last = -math.inf

    def interrupt(*_: object) -> None:
        nonlocal last
        if time.monotonic() - last > ECHO_SECONDS:
            last = time.monotonic()
            raise KeyboardInterrupt

    with _handling_signals(interrupt):
        yield


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Holds an interruption back until the block is done."""
    received: list[object] = []
    with _handling_signals(lambda number, _: received.append(number)):
        yield
    if received:
        signal.raise_signal(signal.SIGINT)  # the outer handler knows whether it is only a repeat


@contextmanager
def _handling_signals(handler: Callable[[int, object], None]) -> Iterator[None]:
    is_main = threading.current_thread() is threading.main_thread()
    numbers = SIGNALS if is_main else ()
    previous = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, each in previous.items():
            signal.signal(number, each)

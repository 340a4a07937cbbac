"""The wall time that counts against a limit: all of it, except one-time kernel compilation."""

from __future__ import annotations

import threading
import time


class _Compilation:
    """Process-wide, because compiling holds the interpreter and so stalls every solve."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depth = 0
        self._began = 0.0
        self._total = 0.0

    def begin(self) -> None:
        with self._lock:
            if self._depth == 0:
                self._began = time.monotonic()
            self._depth += 1

    def end(self) -> None:
        with self._lock:
            self._depth -= 1
            if self._depth == 0:
                self._total += time.monotonic() - self._began

    @property
    def is_active(self) -> bool:
        return self._depth > 0

    @property
    def seconds(self) -> float:
        """So far in this process."""
        with self._lock:
            return self._total + (time.monotonic() - self._began if self._depth else 0)

    def time_outside(self) -> float:
        with self._lock:
            return (self._began if self._depth else time.monotonic()) - self._total


compilation = _Compilation()
now = compilation.time_outside

"""Progress on standard error: a live line on a terminal, plain lines otherwise."""

from __future__ import annotations

import sys
import threading
from types import TracebackType

from cpjsp.cli.terminal import show_live, tell
from cpjsp.core.result import Progress
from cpjsp.core.run.stopwatch import compilation, now
from cpjsp.report.wording import number, percent

LIVE_SECONDS = 0.1
PLAIN_SECONDS = 1.0
PLAIN_COMPILING_SECONDS = 5.0


class ProgressDisplay:
    """A context manager, and the `on_progress` of the solve inside it."""

    def __init__(self) -> None:
        self._is_live = sys.stderr is not None and sys.stderr.isatty()
        self._latest: Progress | None = None
        self._printed: Progress | None = None
        self._began, self._compiled = now(), compilation.seconds
        self._done = threading.Event()
        self._ticker = threading.Thread(target=self._tick, name="progress", daemon=True)

    def __call__(self, progress: Progress) -> None:
        self._latest = progress

    def __enter__(self) -> ProgressDisplay:
        self._ticker.start()
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        self._done.set()
        self._ticker.join()
        if self._is_live:
            show_live("")
        else:
            self._print_news()

    def _tick(self) -> None:
        pause, told = LIVE_SECONDS, 0.0
        while not self._done.wait(pause):
            waited = compilation.seconds - self._compiled
            compiling = f"{now() - self._began:6.1f} s  compiling for {waited:.0f} s, on top of the limit"
            if self._is_live:
                show_live(compiling if compilation.is_active else _line(now() - self._began, self._latest))
            elif compilation.is_active and waited >= told + PLAIN_COMPILING_SECONDS:
                told = waited
                tell(compiling)
            else:
                self._print_news()
                pause = LIVE_SECONDS if self._printed is None else PLAIN_SECONDS

    def _print_news(self) -> None:
        latest = self._latest
        if latest is not None and latest is not self._printed:
            self._printed = latest
            tell(_line(latest.seconds, latest))


def _line(seconds: float, progress: Progress | None) -> str:
    if progress is None:
        return f"{seconds:6.1f} s  searching"
    values = f"best {number(progress.objective)}  bound {number(progress.lower_bound)}"
    return f"{seconds:6.1f} s  {values}  gap {percent(progress.gap)}  ({progress.source})"

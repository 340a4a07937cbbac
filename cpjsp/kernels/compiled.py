"""How kernels are compiled, cached and paced."""

from __future__ import annotations

import atexit
import hashlib
import os
import re
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event

from cpjsp.core.run.stopwatch import compilation

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = "cpjsp."
_IMPORT = re.compile(r"^from (cpjsp\.(?:kernels|heuristics|models)\.[\w.]+) import", re.MULTILINE)
_decorating = threading.Lock()


def _start_numba() -> None:
    """It walks `builtins` once, and fails if another thread adds to them, as importing OR-Tools does."""
    try:
        numba.njit(lambda: None)
    except RuntimeError as error:
        if "changed size during iteration" not in str(error):
            raise
        _start_numba()


_start_numba()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, or a large one. It can't allocate; pass it its arrays."""
    return _compile(function, forceinline=False)


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call, and that is too large to copy into each."""
    compiled: Any = _compile(function, forceinline=False, no_cpython_wrapper=True)
    template_for = compiled.get_call_template
    # numba would compile it once more for each constant, and for each field of 32 bits, that is passed.
    compiled.get_call_template = lambda kinds, named: template_for(tuple(map(_widened, kinds)), named)
    return cast(Function, compiled)


def _widened(kind: Any) -> Any:
    return numba.int64 if isinstance(kind, numba.types.Integer) and kind.signed else kind


def inlined(function: Function) -> Function:
    """Compile a small function into the kernels that call it. Only kernels may call it."""
    return _compile(function, forceinline=True, no_cpython_wrapper=True)


def _compile(function: Function, **options: bool) -> Function:
    # `_nrt=False` is private to numba. It drops reference counting, which would halve the speed.
    options |= {"nogil": True, "_nrt": False, "no_cfunc_wrapper": True}
    folder = None if "no_cpython_wrapper" in options else _cache_folder(function.__module__)
    with _decorating:
        # numba reads its cache folder while decorating; the user's own setting is put back.
        configured, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder or ""
        try:
            return cast(
                Function, numba.njit(cache=folder is not None, error_model="numpy", **options)(function)
            )
        finally:
            numba.config.CACHE_DIR = configured


def cache_root() -> Path:
    return Path(os.environ.get("CPJSP_CACHE") or platformdirs.user_cache_dir("cpjsp")) / "kernels"


def is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@cache
def _cache_folder(module: str) -> str | None:
    """A writable folder for the module's machine code, or None to compile afresh in each process."""
    folder = cache_root() / _fingerprint(module)
    if is_writable(folder):
        return str(folder)
    try:  # numba reads only where it can write, and an image's cache is often read-only
        stored = [path for path in folder.glob("*/*") if path.is_file()]
        for path in stored:
            (copy := Path(_scratch().name, *path.parts[-3:])).parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(path.read_bytes())
    except OSError:
        return None
    return str(Path(_scratch().name, folder.name)) if stored else None


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    scratch = tempfile.TemporaryDirectory(prefix="cpjsp-")
    atexit.register(scratch.cleanup)
    return scratch


@cache
def _fingerprint(module: str) -> str:
    """A digest of the module and the kernels that it imports, whose changes numba would not notice."""
    path = Path(getattr(sys.modules.get(module), "__file__", None) or "")
    source = path.read_text(encoding="utf-8") if path.is_file() else module
    parts = [source, *map(_fingerprint, _IMPORT.findall(source))]
    return hashlib.sha256("".join(parts).encode()).hexdigest()[:16]


class _CompilationListener(event.Listener):  # type: ignore[misc]
    """Stops the clock of the time limit while one of our kernels compiles."""

    def on_start(self, happening: Any) -> None:
        if happening.data["dispatcher"].py_func.__module__.startswith(_PACKAGE):
            compilation.begin()

    def on_end(self, happening: Any) -> None:
        if happening.data["dispatcher"].py_func.__module__.startswith(_PACKAGE):
            compilation.end()


event.register("numba:compile", _CompilationListener())


class Pace:
    """Sizes the slices of a kernel's work, so that Python can look at the clock about every 20 ms.

    A kernel must reach the same state however its steps are sliced, or seeded runs won't repeat.
    """

    def __init__(self, slice_seconds: float = 0.02, first_steps: int = 1) -> None:
        self._slice_seconds, self._steps = slice_seconds, first_steps
        self._last = self._next_pause = time.perf_counter()

    def steps(self) -> int:
        """How many steps to take next, judging by the time since the last call."""
        now = time.perf_counter()
        ratio = self._slice_seconds / max(now - self._last, 1e-6)
        self._steps, self._last = min(1 << 22, max(1, int(self._steps * min(ratio, 2.0)))), now
        return self._steps

    def pause_for(self, task: Callable[[], object], is_urgent: bool = False) -> None:
        """Do a task that can wait, such as offering a schedule, unless it would take over the time."""
        began = time.perf_counter()
        if is_urgent or began >= self._next_pause:
            task()
            spent = time.perf_counter() - began
            self._last += spent
            if spent > self._slice_seconds / 10:
                self._next_pause = began + 10 * spent

"""Finds DOcplex and the CP Optimizer executable, without importing either."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

from cpjsp.core.errors import EngineError

VARIABLE = "CPJSP_CPOPTIMIZER"
NAMING = f"--param executable=PATH or {VARIABLE}"
_PROGRAM = "cpoptimizer"


def find_executable(named: str | None = None) -> Path:
    """The one that is named, else the one in the `cplex` wheel, else one on the PATH."""
    if find_spec("docplex") is None:
        raise EngineError('CP Optimizer needs the extra cpo; install it with pip install "cpjsp[cpo]"')
    named = named or os.environ.get(VARIABLE)
    for candidate in [str(Path(named).expanduser()) if os.sep in named else named] if named else _installed():
        if found := shutil.which(candidate):
            return Path(found).absolute()
    if named:
        raise EngineError(f"{named} is not an executable file; name {_PROGRAM} with {NAMING}")
    raise EngineError(
        f'{_PROGRAM} is not installed; run pip install "cpjsp[cpo]", or name yours with {NAMING}'
    )


def _installed() -> Iterator[str]:
    # The wheel's own record, because an environment that is not activated is not on the PATH.
    for wheel in metadata.distributions(name="cplex"):
        yield from (os.path.normpath(file.locate()) for file in wheel.files or () if file.stem == _PROGRAM)
    yield _PROGRAM

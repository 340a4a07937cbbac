"""The method cpo."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from cpjsp.core.run import Run
from cpjsp.core.simplification import simplified
from cpjsp.models.cell_sequence import minimize_in_cell_sequence
from cpjsp.models.cpo.installation import find_executable
from cpjsp.models.engines import minimize


@dataclass(frozen=True)
class Parameters:
    executable: str | None = None  # by default CPJSP_CPOPTIMIZER, or the Community Edition of the extra
    model: Literal["auto", "interval", "cell-sequence"] = "auto"


def search(run: Run, parameters: Parameters) -> None:
    path = find_executable(parameters.executable)  # first, since without the extra the imports fail
    from cpjsp.models.cpo.cell_sequence import cell_sequence
    from cpjsp.models.cpo.engine import CpOptimizer

    if parameters.model == "cell-sequence":
        minimize_in_cell_sequence(run, CpOptimizer(path, cell_sequence), "cpo")
    else:
        minimize(simplified(run) if parameters.model == "auto" else run, CpOptimizer(path), "cpo")

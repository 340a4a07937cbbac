"""The method cpo."""

from __future__ import annotations

from dataclasses import dataclass

from cpjsp.core.run import Run
from cpjsp.models.engines import engine_named, minimize


@dataclass(frozen=True)
class Parameters:
    executable: str | None = None  # by default CPJSP_CPOPTIMIZER, or the Community Edition of the extra


def search(run: Run, parameters: Parameters) -> None:
    minimize(run, engine_named("cpo", parameters.executable), "cpo")

"""The method lcg."""

from __future__ import annotations

from dataclasses import dataclass

from cpjsp.core.run import Run
from cpjsp.models.engines import engine_named, minimize


@dataclass(frozen=True)
class Parameters:
    pass


def search(run: Run, parameters: Parameters) -> None:
    minimize(run, engine_named("lcg"), "lcg")

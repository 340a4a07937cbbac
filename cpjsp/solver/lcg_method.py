"""The method lcg: the engine alone, from a dispatching schedule."""

from __future__ import annotations

from dataclasses import dataclass

from cpjsp.core.run import Run
from cpjsp.core.simplification import simplified
from cpjsp.heuristics.dispatching import offer_first_schedule
from cpjsp.models.engines import engine_named, minimize
from cpjsp.models.lcg.scope import refuse_unsupported


@dataclass(frozen=True)
class Parameters:
    pass


def search(run: Run, parameters: Parameters) -> None:
    refuse_unsupported(run.problem, [run.problem.costs])
    offer_first_schedule(run)  # on a large shop, the engine's own first schedule is slow and poor
    if not run.stopped:
        minimize(simplified(run), engine_named("lcg"), "lcg")

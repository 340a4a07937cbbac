"""Sees to it that there are steps for what a solve claims, and stores them as a certificate."""

from __future__ import annotations

import gzip
import json
import os
from contextlib import nullcontext
from dataclasses import replace
from functools import cached_property
from typing import BinaryIO, cast

from cpjsp.core.checker import Cost, Header, RejectionError, Shop
from cpjsp.core.errors import CpjspError, EngineError, InputError, UnsupportedError
from cpjsp.core.flow_line import MOST_EXACT_JOBS
from cpjsp.core.problem.arrays import NEVER
from cpjsp.core.result import Result
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.core.run.incumbent import Refutation
from cpjsp.core.run.query import Engine, Query
from cpjsp.instances.files import PathLike, atomic_output, check_output
from cpjsp.models.engines import engine_named
from cpjsp.models.lcg.scope import obstacle
from cpjsp.solver.cross_check import disagreement
from cpjsp.solver.searches import search_proves
from cpjsp.solver.supervision import logger

LONGEST_LINE = 4000  # jobs; the line search keeps a row of them for each depth


class CertificateError(CpjspError):
    """The certificate could not be stored. `result` is what the solve found."""

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        self.result = result


class Certifier:
    def __init__(self, run: Run, path: PathLike) -> None:
        """Refuses at once what no certificate covers."""
        problem = run.problem
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"the certificate must be the name of a file, not {path!r}")
        self._is_line = search_proves(problem) and len(problem.jobs) <= LONGEST_LINE
        if not self._is_line and (reason := obstacle(problem, ())):
            raise UnsupportedError(f"a certificate needs the engine lcg, which {reason}")
        try:
            # The checker knows no features, and refuses even those fields that have no effect.
            Cost(Shop(problem), problem, problem.objective.terms)
        except RejectionError as error:
            raise UnsupportedError(
                f"a certificate can't be made; {error}. A cross-check can confirm a proof instead"
            ) from None
        self._run, self._path = run, check_output(path)
        run.incumbent.wants_steps = True

    @cached_property
    def _engine(self) -> Engine:
        return engine_named("lcg")

    @property
    def _claimed(self) -> int:
        """The cost that the run has ruled out."""
        return NEVER if self._run.incumbent.infeasible else self._run.bound - 1

    @property
    def _refuted(self) -> int:
        refutation = self._run.incumbent.refutation
        return -1 if refutation is None else refutation.cost

    def catch_up(self, seconds: float) -> None:
        """Have lcg or the line search repeat a bound or a proof that came from elsewhere."""
        run = self._run
        if self._refuted >= self._claimed:
            return
        # With an incumbent of its own, the part is not stopped by the first proof.
        part = run.child(problem=run.problem, time_limit=seconds)
        part.incumbent.wants_steps = True
        try:
            found = self._refute(part)
        except EngineError as error:
            run.note(f"lcg could not repeat the proof for the certificate: {error}")
            return
        if found is not None:
            raise disagreement(run, "the line search" if self._is_line else "lcg", found)
        if part.incumbent.refutation is not None:
            run.incumbent.keep(part.incumbent.refutation)

    def _refute(self, part: Run) -> Schedule | None:
        """Gives a schedule that contradicts the claim, if it finds one."""
        if self._is_line:
            from cpjsp.heuristics.flowshop.exact import refute

            return refute(part, self._claimed)
        return self._engine.ask(part, Query(limits=((part.problem.costs, self._claimed),))).schedule

    def store(self, result: Result) -> Result:
        """Gives the result with what there is to say about its certificate. No failure here loses it."""
        refutation = self._run.incumbent.refutation
        header = _header(result, self._refuted)
        try:
            self._write(header, refutation)
        except KeyboardInterrupt:
            return _noted(replace(result, interrupted=True), f"Interrupted before {self._path} was written.")
        except CpjspError as error:
            raise CertificateError(str(error), result) from None
        if header.claim != "bound":
            return result
        problem, cost = result.problem, header.refuted + 1
        bound = problem.clock.length(cost) if problem.objective.is_makespan else problem.costs.to_value(cost)
        is_long_line = self._is_line and len(problem.jobs) > MOST_EXACT_JOBS
        advice = "" if result.proved_by or is_long_line else "; auto with more time may do more"
        return _noted(result, f"The certificate proves only the lower bound {bound}{advice}.")

    def _write(self, header: Header, refutation: Refutation | None) -> None:
        is_packed = self._path.suffix.lower() == ".gz"
        with atomic_output(self._path) as temporary, temporary.open("wb") as plain:
            packed = gzip.GzipFile("", "wb", compresslevel=1, fileobj=plain) if is_packed else None
            with packed or nullcontext(plain) as file:
                file.write(json.dumps(header._asdict()).encode() + b"\n")
                if refutation is not None:
                    refutation.write_steps(cast(BinaryIO, file))
                file.write(b"end\n")


def _header(result: Result, refuted: int) -> Header:
    problem, best = result.problem, result.schedule
    opening = ("cpjsp-certificate", 2, problem.name, problem.clock.ticks_per_unit)
    objective = str(problem.objective)
    if refuted == NEVER:
        return Header(*opening, "infeasible", problem.horizon, None, None, objective)
    if best is None:
        return Header(*opening, "bound", refuted, None, None, objective)
    claim, machines = "optimal" if best.cost == refuted + 1 else "bound", (best.machines + 1).tolist()
    return Header(
        *opening, claim, refuted, int(best.ends.max()), best.starts.tolist(), objective, best.cost, machines
    )


def _noted(result: Result, note: str) -> Result:
    logger.info(note)
    return replace(result, notes=(*result.notes, note))

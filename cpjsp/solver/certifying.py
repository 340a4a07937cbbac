"""Sees to it that lcg has the steps for what a solve claims, and stores them as a certificate."""

from __future__ import annotations

import gzip
import json
from contextlib import nullcontext
from typing import BinaryIO, cast

from cpjsp.core.checker import Header
from cpjsp.core.errors import CpjspError, EngineError, InputError, UnsupportedError
from cpjsp.core.query import Query
from cpjsp.core.run import Run
from cpjsp.core.schedule import Schedule
from cpjsp.instances.files import PathLike, atomic_output, check_output
from cpjsp.models.engines import engine_named
from cpjsp.models.lcg.scope import obstacle
from cpjsp.solver.cross_check import disagreement


class UnwrittenError(CpjspError):
    """The certificate could not be stored. `schedule` is the best that the solve found, if any."""

    schedule: Schedule | None = None


class Certifier:
    def __init__(self, run: Run, path: PathLike) -> None:
        """Refuses at once what no certificate covers."""
        problem = run.problem
        if not hasattr(path, "__fspath__") and not isinstance(path, str):
            raise InputError(f"the certificate must be the name of a file, not {path!r}")
        if not problem.objective.is_makespan:
            raise UnsupportedError(f"a certificate covers the makespan alone, not {problem.objective}")
        if reason := obstacle(problem, ()):
            raise UnsupportedError(f"a certificate needs the engine lcg, which {reason}")
        self._run, self._path = run, check_output(path)
        run.incumbent.wants_steps = True

    @property
    def _claimed(self) -> int:
        """The makespan that the run has ruled out."""
        return self._run.problem.horizon if self._run.incumbent.infeasible else self._run.bound - 1

    @property
    def _refuted(self) -> int:
        refutation = self._run.incumbent.refutation
        return -1 if refutation is None else refutation.makespan

    def catch_up(self, seconds: float) -> None:
        """Have lcg repeat a bound or a proof that came from elsewhere."""
        run = self._run
        if self._refuted >= self._claimed:
            return
        # With an incumbent of its own, the part is not stopped by the first proof.
        part = run.child(problem=run.problem, time_limit=seconds)
        part.incumbent.wants_steps = True
        try:
            answer = engine_named("lcg").ask(part, Query(limits=((run.problem.costs, self._claimed),)))
        except EngineError as error:
            run.note(f"lcg could not repeat the proof for the certificate: {error}")
            return
        if answer.schedule is not None:
            raise disagreement(run, "lcg", answer.schedule)
        if part.incumbent.refutation is not None:
            run.incumbent.keep(part.incumbent.refutation)

    def write(self) -> None:
        run, refutation = self._run, self._run.incumbent.refutation
        header = self._header(-1 if refutation is None else refutation.makespan)
        if header.claim == "bound":
            bound = run.problem.clock.length(header.refuted + 1)
            run.note(f"The certificate proves only the lower bound {bound}; a longer time limit may do more.")
        try:
            with atomic_output(self._path) as temporary, temporary.open("wb") as plain:
                is_packed = self._path.suffix.lower() == ".gz"
                packed = gzip.GzipFile("", "wb", compresslevel=1, fileobj=plain) if is_packed else None
                with packed or nullcontext(plain) as file:
                    file.write(json.dumps(header._asdict()).encode() + b"\n")
                    if refutation is not None:
                        refutation.write_steps(cast(BinaryIO, file))
                    file.write(b"end\n")
        except CpjspError as error:
            unwritten = UnwrittenError(str(error))
            unwritten.schedule = run.best
            raise unwritten from None

    def _header(self, refuted: int) -> Header:
        problem, best = self._run.problem, self._run.best
        makespan = None if best is None else int(best.ends.max())
        claim = (
            "optimal" if makespan == refuted + 1 else "infeasible" if refuted >= problem.horizon else "bound"
        )
        starts = None if best is None else best.starts.tolist()
        ticks = problem.clock.ticks_per_unit
        return Header("cpjsp-certificate", 1, problem.name, ticks, claim, refuted, makespan, starts)

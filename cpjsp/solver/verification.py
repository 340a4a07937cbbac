"""`verify`: opens a certificate for the checker, and gives the answer in the user's units."""

from __future__ import annotations

import gzip
import io
import os
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

from cpjsp.core.checker import Cost, Header, RejectionError, Shop, check, read_header, require
from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.clock import Number, plain
from cpjsp.instances.files import as_path
from cpjsp.solver.supervision import check_problem_type

GZIP_MAGIC = b"\x1f\x8b"
LONGEST_LINE = 2**26  # bytes; holds the starts of the largest problem, and keeps one line from filling memory


@dataclass(frozen=True)
class Verdict:
    """What a certificate proves. One that is not valid has a reason, and no makespan or bound."""

    valid: bool
    claim: str | None = None  # "optimal", "bound" or "infeasible"; None if the header can't be read
    makespan: Number | None = None
    lower_bound: Number | None = None  # on the objective, or on the makespan where that is all of it
    lemmas: int = 0
    steps: int = 0
    reason: str | None = None
    objective: Number | None = None  # of the schedule, unless the objective is the makespan alone

    def __bool__(self) -> bool:
        return self.valid


def verify(problem: Problem, path: str | os.PathLike[str]) -> Verdict:
    """Check, without any solver, that the certificate in a file proves its claim for this problem."""
    check_problem_type(problem)
    if not isinstance(path, str | os.PathLike) or "\0" in os.fspath(path):
        raise InputError(f"{path!r} can't be the name of a file")
    try:
        with as_path(path).open("rb") as file:
            packed = file.peek(2).startswith(GZIP_MAGIC)
            # A GzipFile's own readline is several times slower.
            return _verdict(
                problem, _Lines(io.BufferedReader(gzip.GzipFile(fileobj=file)) if packed else file)
            )
    except OSError as error:
        raise InputError(f"can't read the certificate {path}: {error.strerror or error}") from None


class _Lines:
    """A file's lines, and the number of the one that was asked for last."""

    def __init__(self, file: io.BufferedIOBase) -> None:
        self.file, self.number = file, 1

    def __iter__(self) -> Iterator[bytes]:
        try:
            while line := self.file.readline(LONGEST_LINE):
                if len(line) == LONGEST_LINE:
                    raise RejectionError("the line is too long")
                yield line
                self.number += 1
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise RejectionError(f"broken gzip: {error}") from None


def _verdict(problem: Problem, source: _Lines) -> Verdict:
    header, lines = None, iter(source)
    try:
        header = read_header(next(lines, b""))
        problem = _in_ticks_of(header, problem)
        lemmas, steps = check(problem, header, lines)
    except RejectionError as rejection:
        reason = f"line {source.number}: {rejection}"
        if header and header.claim != "infeasible" and _terms(header.objective) != _terms(problem.objective):
            reason += f"; it was made for the objective {header.objective!r}, not {str(problem.objective)!r}"
        return Verdict(False, header and header.claim, reason=reason)
    if header.claim == "infeasible":
        return Verdict(True, header.claim, lemmas=lemmas, steps=steps)
    makespan = None if header.makespan is None else problem.clock.to_units(header.makespan)
    if problem.objective.is_makespan:
        return Verdict(
            True, header.claim, makespan, problem.clock.to_units(header.refuted + 1), lemmas, steps
        )
    unit = Cost(Shop(problem), problem, problem.objective.terms).unit
    value = None if header.cost is None else plain(unit * header.cost)
    return Verdict(
        True, header.claim, makespan, plain(unit * (header.refuted + 1)), lemmas, steps, objective=value
    )


def _terms(objective: object) -> set[str]:
    return set(str(objective).split(" + "))


def _in_ticks_of(header: Header, problem: Problem) -> Problem:
    given, own = header.ticks_per_unit, problem.clock.ticks_per_unit
    require(given % own == 0, f"ticks_per_unit is {given}, which is no multiple of the problem's {own}")
    try:
        return problem.refined(given // own)
    except InputError as error:
        raise RejectionError(f"the problem can't have {given} ticks to the unit: {error}") from None

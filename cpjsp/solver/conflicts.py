"""Why a problem has no schedule: a small set of requirements that can't all hold."""

from __future__ import annotations

from cpjsp.core.errors import EngineError
from cpjsp.core.result import Status
from cpjsp.core.run import Run
from cpjsp.core.run.query import Query
from cpjsp.models.engines import engine_named
from cpjsp.models.lcg.scope import obstacle
from cpjsp.solver.remedies import remedy
from cpjsp.solver.requirements import Kind, Requirement, Requirements

DATES = (Kind.DEADLINE, Kind.FIXED)
OF_JOBS = (Kind.JOB, Kind.NO_WAIT)  # named only where no date has a part
NAMED = tuple(kind for kind in Kind if kind not in OF_JOBS)
FIRST_SECONDS = 0.5  # for one trial; doubled for each round that leaves a trial undecided
LARGE = 60  # operations; above this, jobs with no date in the conflict are left out of the trials
MOST_LISTED = 30
REMEDY_SECONDS = 4.0  # for each date in the conflict


def find_conflict(run: Run) -> tuple[str, ...]:
    """For a problem that is proved infeasible. Given the time, no requirement in the answer can be spared."""
    requirements = Requirements(run.problem)
    search = _Search(run, requirements)
    if len(run.problem.operations) > LARGE:
        search.try_dated_jobs_alone()
    search.shrink(NAMED)
    named = NAMED
    if not search.of_kinds(DATES):
        # Then some job is impossible by itself, such as one with a step that is longer than any shift.
        search.shrink(tuple(Kind))
        named = tuple(Kind)
    if not search.is_irreducible:
        run.note("The conflict may hold more requirements than it needs; a longer time limit may shorten it.")
    conflict = search.of_kinds(named)
    lines = list(map(requirements.describe, conflict))
    for place, each in enumerate(conflict[:MOST_LISTED]):
        left = sum(other.kind in DATES for other in conflict[place:MOST_LISTED])
        part = run.child(problem=run.problem, time_limit=min(REMEDY_SECONDS, run.remaining / max(1, left)))
        lines[place] += remedy(part, requirements, search.kept, each)
    if len(lines) > MOST_LISTED:
        lines[MOST_LISTED - 1 :] = [f"and {len(lines) - MOST_LISTED + 1} more requirements"]
    return tuple(lines)


class _Search:
    """Drops requirements, in ever smaller groups, for as long as the rest is proved infeasible."""

    def __init__(self, run: Run, requirements: Requirements) -> None:
        self._run, self._requirements = run, requirements
        # The proof of lcg may have been of a simplified problem, where it can't take the given one.
        by_lcg = run.incumbent.bound_source == "lcg" and not obstacle(run.problem, ())
        self._engine = engine_named("lcg" if by_lcg else "cpsat")
        self._all = list(requirements)
        self.kept = frozenset(self._all)
        self._feasible: set[frozenset[Requirement]] = set()
        self._dated_jobs_only = False
        self._seconds = FIRST_SECONDS
        self._undecided = 0
        self.is_irreducible = True

    def of_kinds(self, kinds: tuple[Kind, ...]) -> list[Requirement]:
        return [each for each in self._all if each.kind in kinds and each in self.kept]

    def try_dated_jobs_alone(self) -> None:
        """A job without a deadline or a fixed step can usually wait until all the others are done."""
        self._dated_jobs_only = True
        self._dated_jobs_only = self._drop([], max(FIRST_SECONDS, self._run.remaining / 4))

    def shrink(self, kinds: tuple[Kind, ...]) -> None:
        while not self._run.cancelled:
            before, self._undecided = self.kept, 0
            self._sweep(kinds)
            if self.kept == before:
                if not self._undecided and not self._run.cancelled:
                    return
                self._seconds *= 2
            if self._seconds > 4 * max(FIRST_SECONDS, self._run.remaining):
                break
        self.is_irreducible = False

    def _sweep(self, kinds: tuple[Kind, ...]) -> None:
        size = len(self.of_kinds(kinds))
        while size:
            candidates = self.of_kinds(kinds)
            for first in range(0, len(candidates), size):
                if self._run.cancelled:
                    return
                self._drop(candidates[first : first + size], self._seconds)
            size = 0 if size == 1 else (min(size, len(self.of_kinds(kinds))) + 1) // 2

    def _drop(self, group: list[Requirement], seconds: float) -> bool:
        """Do without the group if the problem is still infeasible then, and say whether it is."""
        trial = self.kept.difference(group)
        if self._dated_jobs_only:
            dated = {each.owner for each in trial if each.kind in DATES}
            trial = frozenset(each for each in trial if each.kind is not Kind.JOB or each.owner in dated)
        status = Status.FEASIBLE if trial in self._feasible else self._status(trial, seconds)
        if status is Status.INFEASIBLE:
            self.kept = trial
        elif status is Status.UNKNOWN:
            self._undecided += 1
        else:
            self._feasible.add(trial)
        return status is Status.INFEASIBLE

    def _status(self, trial: frozenset[Requirement], seconds: float) -> Status:
        problem = self._requirements.problem_with(trial)
        if problem is None:
            return Status.FEASIBLE
        try:
            return self._engine.ask(self._run.child(problem=problem, time_limit=seconds), Query()).status
        except EngineError:
            return Status.UNKNOWN

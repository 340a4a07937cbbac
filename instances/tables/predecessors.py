"""Predecessors: which jobs and steps a cell names, by the user's own step numbers."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, time, timedelta
from functools import cached_property, lru_cache
from typing import NamedTuple

from cpjsp.core.errors import InputError
from cpjsp.core.problem.arcs import PredecessorCycleError, cycle_message
from cpjsp.core.problem.parts import Predecessor
from cpjsp.instances.messages import listed, shown
from cpjsp.instances.numerals import readings
from cpjsp.instances.tables.draft import Draft
from cpjsp.instances.tables.headings import OPERATIONS
from cpjsp.instances.tables.names import entries_in, unknown
from cpjsp.instances.tables.table import Table
from cpjsp.instances.tables.values import name_in
from cpjsp.instances.tables.vocabulary import heading_in

COLUMNS = ("predecessor", "predecessor step")
_JOB_WORD = re.compile(r"^(?:job|order)\s+", re.IGNORECASE)
_STEP_WORD = re.compile(r"^(?:step|operation|oper|op)[\s.#]*", re.IGNORECASE)
_MARKS = "/:#(["
_LOOSE_MARKS = " \xa0\t-_."  # these also stand in names, lists, ranges and decimals
_LONGEST_STEP = 80


class Place(NamedTuple):
    """Who waits: a job's step from 1, or with None the job."""

    job: str
    step: int | None


@lru_cache(maxsize=4096, typed=True)
def _key(label: object) -> str:
    """010 and 10.0 are step 10."""
    text = str(label)
    return str(next(iter(readings(text).values()), text.casefold()))


class _Names:
    """What an entry can mean."""

    def __init__(self, draft: Draft) -> None:
        self.draft, self.jobs = draft, draft.jobs
        self._steps: dict[str, dict[str, int]] = {}

    def labels(self, job: str) -> list[str]:
        """The steps as its table names them, or else by their positions."""
        if self.has_labels(job):
            table, steps, _ = self.draft.routes[job]
            return [table["step"][rows[0]] for rows in steps]
        return [str(step) for step in range(1, len(self.jobs[job].operations) + 1)]

    def has_labels(self, job: str) -> bool:
        return job in self.draft.routes and "step" in self.draft.routes[job].table.columns

    def step(self, job: str, text: str) -> int | None:
        if job not in self._steps:
            numbers = (self.draft.routes[job].ranks if job in self.draft.routes else None) or {}
            self._steps[job] = {
                key: step
                for step, label in enumerate(self.labels(job), 1)
                for key in (_key(label), str(numbers.get(label, _key(label))))
            }
        return self._steps[job].get(_key(text)) or self._steps[job].get(_key(_STEP_WORD.sub("", text)))

    @cached_property
    def _job_of_step(self) -> dict[str, str]:
        """Where steps are named throughout the table, so that no two jobs share a name."""
        jobs: dict[str, str] = {}
        for job in filter(self.has_labels, self.jobs):
            if any(jobs.setdefault(_key(label), job) != job for label in self.labels(job)):
                return {}
        return jobs

    def as_job(self, entry: str) -> list[Predecessor]:
        name = entry if entry in self.jobs else _JOB_WORD.sub("", entry)
        return [Predecessor(name)] if name in self.jobs else []

    def as_lone_step(self, entry: str, own: str) -> list[Predecessor]:
        job = self._job_of_step.get(_key(entry)) or self._job_of_step.get(
            _key(_STEP_WORD.sub("", entry)), own
        )
        step = self.step(job, entry) if self.has_labels(job) or _STEP_WORD.match(entry) else None
        return [Predecessor(job, step)] if step else []

    def as_job_and_step(self, entry: str, own: str) -> list[Predecessor]:
        return [
            Predecessor(job, step) for job, rest in self.splits(entry, own) if (step := self.step(job, rest))
        ]

    def splits(self, entry: str, own: str) -> Iterator[tuple[str, str]]:
        """Each way to take the entry as a job's name and something after it."""
        for at in range(max(1, len(entry) - _LONGEST_STEP), len(entry)):
            if entry[at] not in _MARKS + _LOOSE_MARKS or not (jobs := self.as_job(entry[:at])):
                continue
            rest = entry[at:].lstrip(_MARKS + _LOOSE_MARKS)
            mark = entry[at : len(entry) - len(rest)]
            is_loose = not mark.strip(_LOOSE_MARKS) and not _STEP_WORD.match(rest)
            if not (
                is_loose and (rest in self.jobs or readings(entry) or self.as_lone_step(entry[:at], own))
            ):
                yield jobs[0].job, rest.rstrip(")]") if "(" in mark or "[" in mark else rest

    def is_known(self, entry: str, own: str) -> bool:
        return bool(self.as_job(entry) or self.as_job_and_step(entry, own) or self.as_lone_step(entry, own))

    def meaning(self, entry: str, place: Place, lone: str | None) -> Predecessor | None:
        """`lone` is "job" or "step" where the heading says what a lone name is."""
        jobs = [] if lone == "step" and readings(entry) else self.as_job(entry)
        steps = [] if lone == "job" else self.as_lone_step(entry, place.job)
        found = (lone == "step" and steps) or (jobs or self.as_job_and_step(entry, place.job)) + steps
        if not found:
            if _key(entry) == "0":  # how exports of numbers say none
                return None
            raise InputError(self._why_unknown(entry, place.job))
        # One that can only be a cycle isn't meant, unless there is no other.
        possible = [each for each in found if self._may_precede(each, place)] or found[:1]
        if len(set(map(self._as_step, possible))) > 1:
            one, other = (self.written(each) for each in possible[:2])
            raise InputError(
                f"{shown(entry)} could be {one} or {other}; write one of these, "
                "or head the column predecessor job or predecessor step"
            )
        return possible[0]

    def _may_precede(self, predecessor: Predecessor, place: Place) -> bool:
        if predecessor.job != place.job:
            return True
        if predecessor.step is None or place.step is None:
            return False
        return (
            predecessor.step != place.step
            if self.jobs[place.job].any_order
            else predecessor.step < place.step
        )

    def _as_step(self, predecessor: Predecessor) -> Predecessor:
        job = self.jobs[predecessor.job]
        return (
            predecessor if predecessor.step or job.any_order else Predecessor(job.name, len(job.operations))
        )

    def written(self, predecessor: tuple[str, int | None]) -> str:
        job, step = predecessor
        return f"job {job}" if step is None else f"{job} step {self.labels(job)[step - 1]}"

    def no_such_step(self, job: str, text: str) -> str:
        return f"job {job} has no step {shown(text)}; use one of {listed(self.labels(job))}"

    def _why_unknown(self, entry: str, own: str) -> str:
        if splits := [split for split in self.splits(entry, own) if split[1] not in self.jobs]:
            return self.no_such_step(*splits[-1])
        return (
            f"{unknown('job or step', entry, self.jobs)}; name a job, or its step like "
            f"{own}/{self.labels(own)[0]}, separate several with ;, and leave out those that are finished"
        )


class Links:
    """Gives the draft's jobs and steps their predecessors, and remembers the cell of each."""

    def __init__(self, draft: Draft, finished: set[tuple[str, str | None]]) -> None:
        self._draft, self._names = draft, _Names(draft)
        self._finished = {(job, step and _key(step)) for job, step in finished}
        self._cells: dict[Place, dict[Predecessor, tuple[Table, int]]] = defaultdict(dict)

    def take(self, tables: list[Table]) -> None:
        """From the tables of operations and of jobs, once all jobs are known."""
        for table in tables:
            if table.columns.keys() & COLUMNS:
                for column in COLUMNS:
                    _gather(table, column)
                (self._of_operations if table.kind is OPERATIONS else self._of_jobs)(table)
        for name in dict.fromkeys(place.job for place in self._cells):
            job = self._draft.jobs[name]
            steps = (
                replace(operation, predecessors=more)
                if (more := self._added(Place(name, step), operation.predecessors))
                else operation
                for step, operation in enumerate(job.operations, 1)
            )
            own = self._added(Place(name, None), job.predecessors) or job.predecessors
            self._draft.jobs[name] = replace(job, operations=tuple(steps), predecessors=own)

    def _added(self, place: Place, before: tuple[Predecessor, ...]) -> tuple[Predecessor, ...]:
        return tuple(dict.fromkeys((*before, *self._cells[place]))) if place in self._cells else ()

    def _of_jobs(self, table: Table) -> None:
        """A job may have several rows, one for each predecessor."""
        table.convert("step", name_in)
        for row, (job, label) in enumerate(zip(table["job"], table["step"], strict=True)):
            if (step := label and self._names.step(job, label)) is None and label is not None:
                raise table.error(row, "step", self._names.no_such_step(job, label))
            self._add(table, row, Place(job, step))
            self._take_waits(table, row, Place(job, step or 1))

    def _take_waits(self, table: Table, row: int, place: Place) -> None:
        for column in ("min wait", "max wait"):
            if column not in table.columns or (wait := table[column][row]) is None:
                continue
            job, index, key = self._draft.jobs[place.job], (place.step or 1) - 1, column.replace(" ", "_")
            self._draft.statements.add(table, row, column, place, "this step")
            if (getattr(job.operations[index], key) or wait) != wait:
                raise table.error(
                    row, column, f"the step has another {column} among the operations; keep one"
                )
            steps = list(job.operations)
            steps[index] = replace(steps[index], **{key: wait})
            self._draft.jobs[place.job] = replace(job, operations=tuple(steps))

    def _add(self, table: Table, row: int, place: Place) -> None:
        for each in self._read(table, row, place):
            self._cells[place].setdefault(each, (table, row))

    def _of_operations(self, table: Table) -> None:
        cells = list(zip(*(table[column] for column in COLUMNS), strict=True))
        unordered, timed = [], []
        for row, (name, machine) in enumerate(zip(table["job"], table["machine"], strict=True)):
            if machine is None:  # a row that heads its job
                self._add(table, row, Place(name, None))
        for name, route in self._draft.routes.items():
            if route.table is not table:
                continue
            filled = [[row for row in rows if cells[row] != (None, None)] for rows in route.steps]
            if not any(filled):
                continue
            is_repeated = all(filled) and len({cells[row] for rows in filled for row in rows}) == 1
            job = self._draft.jobs[name]
            by_step = [
                self._of_step(table, rows, Place(name, None if is_repeated else step))
                for step, rows in enumerate(filled, 1)
            ]
            # Exports repeat a job's predecessors on all its rows; waits must not count from them each time.
            counts = Counter(each for found in by_step for each in found)
            common = {each for each, count in counts.items() if count == len(by_step) > 1}
            for step, found in enumerate(by_step, 1):
                for each, row in found.items():
                    self._cells[Place(name, None if each in common else step)].setdefault(each, (table, row))
            if common and any(operation.max_wait is not None for operation in job.operations[1:]):
                timed.append(name)
            if (
                any(each.job == name for each in counts)
                and not job.any_order
                and not _is_chain(name, by_step)
            ):
                unordered.append(name)
        if timed:
            table.doubt(
                next(column for column in COLUMNS if column in table.columns),
                f"a predecessor on every step of {listed(timed)} was read as the job's, "
                "so only the first step's max wait counts from it",
            )
        if unordered:
            table.doubt(
                next(column for column in COLUMNS if column in table.columns),
                f"the steps of {listed(unordered)} run one after another, whatever "
                "their predecessors; give branches that may run side by side a job each",
            )

    def _of_step(self, table: Table, rows: list[int], place: Place) -> dict[Predecessor, int]:
        found = [self._read(table, row, place) for row in rows]
        for row, own in zip(rows, found, strict=True):
            if set(own) != set(found[0]):
                raise table.error(
                    row,
                    _column_of(table, row),
                    f"this step has other predecessors on {table.line(rows[0])}; list them all in one cell",
                )
        return dict.fromkeys(found[0], rows[0]) if rows else {}

    def _is_finished(self, entry: str, own: str) -> bool:
        """Whether it names only work that its status left out, for which nothing need wait."""
        if not self._finished or self._names.is_known(entry, own):
            return False
        cuts = [(entry[:at], entry[at:]) for at, mark in enumerate(entry) if mark in _MARKS + _LOOSE_MARKS]
        steps = (
            (job, _STEP_WORD.sub("", rest.strip(f"{_MARKS}{_LOOSE_MARKS})]")))
            for job, rest in ((own, entry), *cuts)
        )
        return (_JOB_WORD.sub("", entry), None) in self._finished or any(
            (job, _key(step)) in self._finished for job, step in steps
        )

    def _read(self, table: Table, row: int, place: Place) -> list[Predecessor]:
        names = self._names
        jobs, steps = (table.columns[each][row] if each in table.columns else None for each in COLUMNS)

        def meanings(cell: object, place: Place, lone: str | None) -> list[Predecessor]:
            entries = () if cell is None else entries_in(cell, lambda entry: names.is_known(entry, place.job))
            entries = [entry for entry in entries if not self._is_finished(entry, place.job)]
            return [found for entry in entries if (found := names.meaning(entry, place, lone))]

        column = COLUMNS[0]
        try:
            says_job = jobs is not None and re.search("job|order", heading_in(table.headings[column]).key)
            found = meanings(jobs, place, "job" if says_job or COLUMNS[1] in table.columns else None)
            column = COLUMNS[1]
            if jobs is not None and (
                self._is_finished(name_in(jobs), place.job) or (name_in(jobs), _key(steps)) in self._finished
            ):
                return []
            if not found or steps is None:
                return found or meanings(steps, place, "step")
            job = found[0].job
            labels = entries_in(steps, lambda label: bool(names.step(job, label)))
            if not (labels := [each for each in labels if names.step(job, each) or _key(each) != "0"]):
                return found
            if found != [Predecessor(job)]:
                raise InputError("it needs one job beside it; write several like Frame/20; Axle/10")
            if missing := [label for label in labels if not names.step(job, label)]:
                raise InputError(names.no_such_step(job, missing[0]))
            return [Predecessor(job, names.step(job, label)) for label in labels]
        except InputError as error:
            raise table.error(row, column, str(error)) from None

    def located(self, cycle: PredecessorCycleError) -> InputError | None:
        """The error in the user's step numbers, at a cell that is part of the cycle."""
        message = cycle_message(list(map(self._names.written, cycle.operations)))
        for (job, step), (other, its_step) in zip(cycle.operations, cycle.operations[1:], strict=False):
            cells = self._cells.get(Place(job, None), {}) | self._cells.get(Place(job, step), {})
            if cell := cells.get(Predecessor(other, its_step)) or cells.get(Predecessor(other)):
                return cell[0].error(cell[1], _column_of(*cell), message)
        return None


def _column_of(table: Table, row: int) -> str:
    return next(column for column in COLUMNS if table[column][row] is not None)


def _is_chain(job: str, by_step: list[dict[Predecessor, int]]) -> bool:
    return all(Predecessor(job, step) in found for step, found in enumerate(by_step[1:], 1))


def _gather(table: Table, column: str) -> None:
    """Predecessor 1, predecessor 2 and so on make one list."""
    for each in (columns := table.repeats(column)):
        table.convert(each, _not_a_time, lists=True)
    if len(columns) > 1:
        rows = zip(*(table[each] for each in columns), strict=True)
        table.columns[column] = [
            "; ".join(name_in(cell) for cell in row if cell is not None) or None for row in rows
        ]


def _not_a_time(cell: object) -> object:
    if isinstance(cell, date | time | timedelta):
        raise InputError("the spreadsheet has made a date or a time of it; write it like 10 step 20")
    return cell

"""The table of operations: which rows make a job, in which order, and which are alternatives."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import groupby, repeat
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.core.problem.parts import Fixed, Job, Operation, Option, Skill
from cpjsp.instances.messages import listed, located, shown, warn
from cpjsp.instances.numerals import readings
from cpjsp.instances.routes import check_operation_count
from cpjsp.instances.tables.alternatives import SOURCE_ROW
from cpjsp.instances.tables.details import details_reader
from cpjsp.instances.tables.draft import Draft, Route
from cpjsp.instances.tables.headings import is_among
from cpjsp.instances.tables.names import in_natural_order, trailing_numbers, unknown
from cpjsp.instances.tables.resources import check_alternatives, read_needs
from cpjsp.instances.tables.staff import read_crews, staffed
from cpjsp.instances.tables.table import Table
from cpjsp.instances.tables.values import name_in

_STEP_FACTS = (
    "no wait",
    "family",
    "pausable",
    "not before",
    "fixed start",
    "fixed machine",
    "min wait",
    "max wait",
    "needs",
)
_OF_A_ROW = ("step", "cell", "operator", "needs", "min wait", "max wait")  # none can stand in a job's heading


def take_operations(draft: Draft, table: Table) -> None:
    rows_of = _rows_by_job(table)
    machines = in_natural_order(name for name in table["machine"] if name is not None)
    if draft.machines and (new := [name for name in machines if name not in draft.machine_index]):
        warn(
            f"{table.sheet.label}: {unknown('machine', new[0], draft.machine_index)} in the tables before "
            "it, so "
            f"{listed(new)} was added, without their times off; correct it, or list it in a table of machines"
        )
    draft.add_machines(machines)
    ranks = _step_ranks(table)
    steps_of = {job: _steps(table, rows, ranks) for job, rows in rows_of.items()}
    with located(table.sheet.label):
        check_operation_count(sum(map(len, steps_of.values())))
    options = list(map(Option, map(draft.machine_index.get, table["machine"], repeat(0)), table["duration"]))
    # Where machines and durations repeat, their steps can share one object.
    is_repetitive = len(set(table["duration"])) * len(machines) < len(table) / 2
    plain = cache(Operation) if is_repetitive else Operation
    if "operator" in table.columns:
        read_crews(draft, table)
    if "needs" in table.columns:
        read_needs(draft, table)
    facts = [column for column in _STEP_FACTS if column in table.columns]
    details = details_reader(table) or (lambda _: ())
    is_plain = not facts and "operator" not in table.columns
    for job, steps in steps_of.items():
        if job in draft.jobs:
            raise table.error(
                rows_of[job][0], "job", f"there is a job {job} already; give this one another name"
            )
        described = zip(steps, _labels(table, steps), map(details, steps), strict=True)
        operations = [
            plain((options[rows[0]],), label=label, details=own)
            if is_plain and len(rows) == 1
            else _operation(draft, table, rows, options, facts, rows is steps[0], label=label, details=own)
            for rows, label, own in described
        ]
        draft.jobs[job] = Job(job, tuple(operations))
        draft.routes[job] = Route(table, steps, ranks)
    draft.take_machine_facts(table)
    draft.take_job_facts(table)
    _doubt_alternatives(table, steps_of, ranks)
    _note_doubts(table, [draft.jobs[job].operations for job in steps_of])


def _rows_by_job(table: Table) -> dict[str, list[int]]:
    """A blank job continues the one above. A row with a job but no operation may head the job's rows."""
    jobs, machines, durations = table["job"], table["machine"], table["duration"]
    own = [table.columns[column] for column in _OF_A_ROW if column in table.columns]
    if not jobs:
        raise InputError(f"{table.sheet.label} has a header but no operations; add a row for each")
    rows_of: dict[str, list[int]] = defaultdict(list)
    for index, (job, machine, duration) in enumerate(zip(jobs, machines, durations, strict=True)):
        if job is None and index == 0:
            raise table.error(index, "job", "the job is missing; name it at least on its first row")
        jobs[index] = job or jobs[index - 1]
        if machine is not None and duration is not None:
            rows_of[jobs[index]].append(index)
            continue
        is_bare = machine is duration is None and all(cells[index] is None for cells in own)
        if not (job and is_bare and jobs[index + 1 : index + 2] == [None]):
            missing = "machine" if machine is None else "duration"
            raise table.error(
                index, missing, f"job {jobs[index]} has no {missing} here; fill it in, or remove the row"
            )
    return rows_of


def _step_ranks(table: Table) -> dict[str, Any] | None:
    """The number of each step; None where steps are words, or absent, so that the rows give the order."""
    table.convert("step", name_in)
    labels = [label for label in dict.fromkeys(table["step"]) if label is not None]
    if not labels:
        table.columns.pop("step", None)
        return None
    numbers = {label: next(iter(found.values())) for label in labels if (found := readings(label))}
    if len(numbers) == len(labels):
        first_label: dict[Any, str] = {}
        for label, number in numbers.items():
            if number.denominator > 1 and (other := first_label.setdefault(number, label)) != label:
                raise table.error(
                    table["step"].index(label), "step", f"{label} equals step {other}; use whole numbers"
                )
        return numbers
    if 2 * len(numbers) >= len(labels):
        index = next(index for index, label in enumerate(table["step"]) if label and label not in numbers)
        raise table.error(
            index, "step", f"{table.written(index, 'step')} is not a number as other steps are; correct it"
        )
    return trailing_numbers(labels)


def _steps(table: Table, rows: list[int], ranks: dict[str, Any] | None) -> list[list[int]]:
    """The job's rows, grouped by step and in the order of its route."""
    if "step" not in table.columns:
        if SOURCE_ROW in table.columns:
            return [list(same) for _, same in groupby(rows, table[SOURCE_ROW].__getitem__)]
        return [[row] for row in rows]
    labels = table.columns["step"]
    groups: dict[Any, list[int]] = defaultdict(list)
    previous = None
    for row in rows:
        if (label := labels[row]) is None:
            raise table.error(
                row, "step", "the step is missing; give it on every row, also for alternative machines"
            )
        if ranks is None and label in groups and label != previous:
            raise table.error(
                row, "step", f"{shown(label)} comes twice in this job; number the steps instead"
            )
        groups[label if ranks is None else ranks[label]].append(row)
        previous = label
    return list(groups.values()) if ranks is None else [groups[rank] for rank in sorted(groups)]


def _labels(table: Table, steps: list[list[int]]) -> Sequence[str | None]:
    """None where the steps are just counted from 1. A whole number is written plainly, without a point."""
    if "step" not in table.columns:
        return [None] * len(steps)
    cells = table.columns["step"]
    labels = [cells[rows[0]].removesuffix(".0") for rows in steps]
    is_counted = all(label.lstrip("0") == str(place) for place, label in enumerate(labels, 1))
    return [None] * len(steps) if is_counted else labels


def _doubt_alternatives(
    table: Table, steps_of: dict[str, list[list[int]]], ranks: dict[str, Any] | None
) -> None:
    """Rows that share a step may still be work that is all to be done."""
    if "step" not in table.columns or sum(map(len, steps_of.values())) == len(table):
        return
    sources = table.columns.get(SOURCE_ROW, range(len(table)))
    shared = [
        (job, rows)
        for job, steps in steps_of.items()
        for rows in steps
        if sources[rows[0]] != sources[rows[-1]]
    ]

    def jobs(names: Iterable[str]) -> str:
        return listed(list(dict.fromkeys(names))[:10])

    if names := jobs(job for job, _ in shared if _starts_over(steps_of[job])):
        table.doubt(
            "step",
            f"the steps of {names} start over, and were read as alternative machines; if these are "
            "separate jobs, give each its own name",
        )
    elif ranks is None and shared:
        table.doubt(
            "step",
            f"in {jobs(job for job, _ in shared)}, neighbours with the same word were read as alternative "
            "machines; number the steps",
        )
    elif shared and is_among(table.headings["step"], "step", "erp"):
        names = jobs(job for job, _ in shared)
        table.doubt("step", f"in {names}, rows with the same number were read as alternative machines")
    for column in ("description", "quantity"):
        if (cells := table.columns.get(column)) and (
            names := jobs(job for job, rows in shared if len({cells[row] for row in rows} - {None}) > 1)
        ):
            table.doubt(
                column,
                f"in {names}, rows that differ in it have the same step, and were read as alternative "
                "machines; if all are to be done, give each its own step",
            )


def _starts_over(steps: list[list[int]]) -> bool:
    """Whether the rows run like 10, 20, 10, 20."""
    return len(steps) > 1 and len(steps[0]) > 1 and steps[0][1] > steps[1][0] > steps[0][0]


def _operation(
    draft: Draft,
    table: Table,
    rows: list[int],
    options: list[Option],
    columns: list[str],
    is_first: bool,
    **words: Any,
) -> Operation:
    chosen = tuple([options[row] for row in rows])
    skills: tuple[Skill, ...] = ()
    if "operator" in table.columns:
        chosen, skills = staffed(table, _without_passed_over(table, rows), options)
    elif len(rows) > 1 and len(dict(chosen)) < len(rows):
        first_row: dict[int, int] = {}
        row = next(row for row in rows if first_row.setdefault(options[row].machine, row) != row)
        raise table.error(
            row,
            "machine",
            f"this job, step and machine are also on {table.line(first_row[options[row].machine])}; "
            "remove one row, or give it its own step",
        )
    if len(rows) > 1 and "needs" in table.columns:
        check_alternatives(table, rows)
    facts = {
        column: draft.statements.add(table, row, column, (id(table), rows[0]), "this step")
        for column in columns
        for row in rows
        if table.columns[column][row] is not None
    }
    if not facts:
        return Operation(chosen, operators=skills, **words)
    if facts.get("min wait"):
        _check_waits(table, rows, facts, is_first)
    return Operation(
        chosen,
        no_wait=facts.get("no wait", False),
        family=facts.get("family"),
        pausable=facts.get("pausable", False),
        fixed=_fixed(draft, table, rows, facts),
        not_before=facts.get("not before", 0),
        min_wait=facts.get("min wait", 0),
        max_wait=facts.get("max wait"),
        operators=skills,
        needs=facts.get("needs", ()),
        **words,
    )


def _without_passed_over(table: Table, rows: list[int]) -> list[int]:
    """A fixed start on one operator's row rules out the other operators of that machine."""
    starts, machines = table.columns.get("fixed start"), table.columns["machine"]
    named = table.columns.get("fixed machine")
    if starts is None or (named and any(named[row] for row in rows)):
        return rows
    fixed = {machines[row] for row in rows if starts[row] is not None}
    return [row for row in rows if starts[row] is not None or machines[row] not in fixed]


def _check_waits(table: Table, rows: list[int], facts: dict[str, Any], is_first: bool) -> None:
    row = next(row for row in rows if table.columns["min wait"][row] is not None)
    if facts["min wait"] > facts.get("max wait", facts["min wait"]):
        raise table.error(
            row, "min wait", "it is longer than the max wait; correct one, or clear the max wait"
        )
    if facts.get("no wait") and not is_first:
        raise table.error(
            row,
            "min wait",
            "the step is also no wait; clear that, and for an exact wait give the max wait too",
        )


def _fixed(draft: Draft, table: Table, rows: list[int], facts: dict[str, Any]) -> Fixed | None:
    named, machines = facts.get("fixed machine"), table.columns["machine"]
    if "fixed start" not in facts:
        if named is not None:
            raise table.error(
                rows[0], "fixed machine", "it needs a fixed start too; or keep only that machine's row"
            )
        return None
    marked = [row for row in rows if table.columns["fixed start"][row] is not None]
    if named is None and (others := [row for row in marked if machines[row] != machines[marked[0]]]):
        raise table.error(
            others[0], "fixed start", "give it only on the row of the machine that the step is fixed to"
        )
    if named is not None and named not in [machines[row] for row in rows]:
        raise table.error(marked[0], "fixed machine", f"{shown(named)} can't do this step; add a row for it")
    return Fixed(draft.machine_index[named or machines[marked[0]]], facts["fixed start"])


def _note_doubts(table: Table, routes: list[tuple[Operation, ...]]) -> None:
    if not table.columns.keys() & {"no wait", "family"}:
        return
    longer = [route for route in routes if len(route) > 1]
    if any(route[0].no_wait and not route[1].no_wait for route in longer):
        table.doubt("no wait", "no wait has no effect on a first step; mark the step that follows")
    if any(route[0].family for route in longer) and not any(
        step.family for route in longer for step in route[1:]
    ):
        table.doubt(
            "family", "only first steps have a family, so later steps need no setups; repeat it on each"
        )


def note_idle_waits(draft: Draft, table: Table) -> None:
    """Once the predecessors are known. A wait that was meant to follow its step shows on a first one."""
    if not table.columns.keys() & {"min wait", "max wait", "no wait"}:
        return
    jobs = [draft.jobs[name] for name, route in draft.routes.items() if route.table is table]
    free = [job for job in jobs if not (job.predecessors or job.operations[0].predecessors)]
    for column in ("min wait", "max wait"):
        key = column.replace(" ", "_")
        if column in table.columns and (
            names := [job.name for job in free if getattr(job.operations[0], key)]
        ):
            table.doubt(
                column,
                f"a wait comes before its step, so it has no effect on the first step of {listed(names)}; "
                "for a wait after a step, mark the step that follows",
            )
    if any(
        job.operations[0].no_wait and (job.predecessors or job.operations[0].predecessors) for job in jobs
    ):
        table.doubt("no wait", "no wait doesn't tie a step to its predecessors; a max wait of 0 does")
    if 0 in (waits := table["max wait"]) and None not in waits:
        table.doubt("max wait", "a max wait of 0 allows no wait at all; leave it blank for no limit")

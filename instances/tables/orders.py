"""Which rows are work to be planned, and of which job: routings by part, items, statuses, labour."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from cpjsp.core.validation.forms import actual_times
from cpjsp.instances.messages import listed, note, observe, shown, warn
from cpjsp.instances.tables.details import details_reader
from cpjsp.instances.tables.headings import JOBS, OPERATIONS
from cpjsp.instances.tables.names import NONE, unknown
from cpjsp.instances.tables.roles import determines, filled_down
from cpjsp.instances.tables.sheets import check_size
from cpjsp.instances.tables.table import Table
from cpjsp.instances.tables.values import name_in
from cpjsp.instances.tables.vocabulary import flag_in, heading_in, key_of, keys, words_in

_OF_A_JOB = ("release", "due", "deadline", "weight", "earliness weight", "open shop")


def with_open_orders(tables: list[Table]) -> list[Table]:
    """The same tables, whose operations are the work that is left, under the names of its jobs."""
    for table in tables:
        if table.kind is JOBS:
            for column in ("job", *table.repeats("item")):
                table.convert(column, name_in)
    closed: set[str] = set()
    tables = [_open_jobs(table, closed) if table.kind is JOBS else table for table in tables]
    tables = _routed(tables)
    parts: dict[str, list[str]] = {}
    tables = [
        _open_steps(_without_labour(_by_item(_with_job_statuses(table), parts, closed)), closed)
        if table.kind is OPERATIONS
        else table
        for table in tables
    ]
    gone = {job for table in tables for job, step in table.left_out if step is None}
    for table in tables:
        if table.kind is JOBS and "quantity" in table.columns and tables[0].kind is OPERATIONS:
            named = {job for each in tables if each.kind is JOBS for job in each["job"]}
            if others := sorted(set(_jobs_of(tables[0])) - named.union(*parts.values(), [None])):
                table.doubt("quantity", f"there is none for {listed(others[:10])}, which was planned too")
    return [_following(table, parts, gone) if table.kind is JOBS else table for table in tables]


def _jobs_of(table: Table) -> list[Any]:
    table.convert("job", name_in)
    return filled_down(table["job"])


def _regrouped(table: Table, rows: Sequence[int], jobs: Sequence[Any]) -> Table:
    """These rows under these jobs. The row after one that only heads its job stays blank, as it must."""
    check_size(table.sheet.label, len(rows))
    written, machines, cells = table["job"], table["machine"], list(jobs)
    for index in range(1, len(rows)):
        if (
            machines[rows[index - 1]] is None
            and written[rows[index]] is None
            and jobs[index] == jobs[index - 1]
        ):
            cells[index] = None
    return table.taking(rows).having("job", cells, "job")


def _keeping(table: Table, are_kept: list[bool]) -> Table:
    """What a dropped row says of its job goes to one that is kept."""
    jobs, machines = _jobs_of(table), table["machine"]
    left = {
        job
        for job, machine, is_kept in zip(jobs, machines, are_kept, strict=True)
        if is_kept and machine is not None
    }
    rows = [row for row, job in enumerate(jobs) if are_kept[row] and job in left]
    kept, first = (
        _regrouped(table, rows, [jobs[row] for row in rows]),
        {jobs[row]: index for index, row in reversed(list(enumerate(rows)))},
    )
    for column in (each for each in (*_OF_A_JOB, "quantity") if each in table.columns):
        for row, (job, cell) in enumerate(zip(jobs, table[column], strict=True)):
            if not are_kept[row] and job in first and kept[column][first[job]] is None:
                kept[column][first[job]] = cell
    return kept


def _with_job_statuses(table: Table) -> Table:
    """An order's status may stand on its first row only, and then holds for its other rows."""
    if "status" not in table.columns or None not in table["status"]:
        return table
    jobs, cells, heading = _jobs_of(table), table["status"], heading_in(table.headings["status"])
    own: dict[str, list[Any]] = defaultdict(list)
    for job, machine, cell in zip(jobs, table["machine"], cells, strict=True):
        own[job] += [cell] * (machine is not None)
    subject = heading.remark or heading.key.removesuffix("status")
    if subject in ("job", "order") or (subject and key_of(table.headings["job"]).startswith(subject)):
        whole = {job: cell for job, cell in zip(jobs, cells, strict=True) if cell is not None}
        whole = {job: cell for job, cell in whole.items() if set(own[job]) <= {cell, None}}
    elif subject in ("op", "operation", "step") or any(any(each[1:]) for each in own.values()):
        return table
    else:
        firsts = {job: each[0] for job, each in own.items() if len(each) > 1 and each[0] is not None}
        whole = {job: cell for job, cell in firsts.items() if key_of(cell) in keys("cell: cancelled")}
        if not all(each[0] for each in own.values() if each):  # so it may be that steps are marked
            firsts, whole = whole, {}
        if unsure := [job for job, cell in firsts.items() if job not in whole and _is_finished(cell)]:
            table.doubt(
                "status",
                f"only the first step of {listed(unsure[:10])} was left out, as the others have no status; "
                "if it is the whole job's, head it order status",
            )
    return table.having(
        "status", [whole.get(job, cell) for job, cell in zip(jobs, cells, strict=True)], "status"
    )


def _is_finished(cell: object, heading: str = "") -> bool | None:
    """None where the status doesn't say that all of the work is left, or that none is."""
    key, words = key_of(cell), set(words_in(cell))
    if heading in keys("cell: finished") | keys("done flag") and (
        key in ("0", "1") or flag_in(cell) is not None
    ):
        return key == "1" or bool(flag_in(cell))
    if heading == "state" and key == "confirmed":  # Odoo's is yet to be made, unlike SAP's
        return False
    if key in keys("cell: finished") or words & keys("cell: finished code"):
        return True
    is_open = str(cell) in NONE or key in keys("cell: open") or words & keys("cell: open code")
    return False if is_open and not words & keys("cell: started code") else None


def _finished_rows(table: Table) -> list[bool]:
    if "status" not in table.columns:
        return [False] * len(table)
    heading = heading_in(table.headings["status"]).key
    meanings = {
        cell: _is_finished(cell, heading) for cell in dict.fromkeys(table["status"]) if cell is not None
    }
    if heading == "state" and all(re.fullmatch("[A-Z]{2}", str(cell)) for cell in meanings):  # of an address
        return [False] * len(table)
    finished = [bool(meanings.get(cell)) for cell in table["status"]]
    if finished and all(finished):
        table.doubt("status", "every row is finished or cancelled, so all of them were planned")
        return [False] * len(table)
    unclear = [shown(cell) for cell, meaning in meanings.items() if meaning is None]
    if any(meaning is None and flag_in(cell) is not None for cell, meaning in meanings.items()):
        warn(  # naming the column's role doesn't say what a yes means
            f"{table.sheet.label}, column {shown(table.title('status'))}: rows that are "
            f"{listed(unclear[:10])} "
            "were planned in full; write done or open, or head the column done"
        )
    elif unclear:
        table.doubt(
            "status",
            f"rows that are {listed(unclear[:10])} were planned in full; write done for those that are "
            "not to be",
        )
    if count := sum(finished):
        words = listed([shown(cell) for cell, meaning in meanings.items() if meaning][:10])
        note(text := f"{table.sheet.label}: {count:,} of {len(table):,} rows are {words}, and were left out")
        observe("Rows", text)
    return finished


def _open_jobs(table: Table, closed: set[str]) -> Table:
    if not any(finished := _finished_rows(table)):
        return table
    kept = table.only([not each for each in finished])
    closed.update(set(table["job"]) - set(kept["job"]))
    return kept


def _open_steps(table: Table, closed: set[str]) -> Table:
    if "status" not in table.columns and not closed:
        return table
    jobs, finished = _jobs_of(table), _finished_rows(table)
    if "step" not in table.columns and any(finished):
        counts: Counter[str] = Counter()  # predecessors and earlier plans count the steps as they were
        steps = [
            None if machine is None else counts.update([job]) or counts[job]
            for job, machine in zip(jobs, table["machine"], strict=True)
        ]
        table = table.having("step", steps, "job")
    labels = [None if step is None else name_in(step) for step in table["step"]]
    closed = closed | {
        job
        for job, machine, is_finished in zip(jobs, table["machine"], finished, strict=True)
        if is_finished and machine is None
    }
    are_kept = [not (is_finished or job in closed) for job, is_finished in zip(jobs, finished, strict=True)]
    kept = _keeping(table, are_kept)
    steps_left = {(job, label) for job, label, is_kept in zip(jobs, labels, are_kept, strict=True) if is_kept}
    gone = {pair for pair in zip(jobs, labels, strict=True) if pair[1] is not None} - steps_left
    if twice := {
        job
        for job, label, is_kept in zip(jobs, labels, are_kept, strict=True)
        if not is_kept and label and (job, label) in steps_left
    }:
        table.doubt(
            "status",
            f"in {listed(sorted(twice))}, a step is finished on one row and open on another, and was planned",
        )
    details = details_reader(table) or (lambda _: ())
    reported = tuple(
        (job, label, end)
        for row, (job, label) in enumerate(zip(jobs, labels, strict=True))
        if label and (job, label) in gone and (end := actual_times(details([row]))[1]) is not None
    )
    left_out = frozenset(gone | {(job, None) for job in {*jobs, *closed} - set(kept["job"])})
    return replace(kept, left_out=left_out, finished=reported)


def _without_labour(table: Table) -> Table:
    """Exports give a step's labour a row beside its machine's, which would pass for an alternative."""
    if "resource type" not in table.columns:
        return table
    steps = list(zip(_jobs_of(table), table["step"], strict=True))
    are_labour = [key_of(cell) in keys("cell: labour") for cell in table["resource type"]]
    on_machines = {step for step, is_labour in zip(steps, are_labour, strict=True) if not is_labour}
    are_kept = [
        not (is_labour and step in on_machines and step[1] is not None)
        for step, is_labour in zip(steps, are_labour, strict=True)
    ]
    if not all(are_kept):
        table.doubt(
            "resource type",
            "rows of labour beside a machine's row were left out; to plan people, name them in a column "
            "operator",
        )
        return _keeping(table, are_kept)
    if not determines(steps, table["resource type"]):
        table.doubt(
            "resource type", "rows of different types were all read as machines; remove those that are not"
        )
    return table


def _by_item(table: Table, parts: dict[str, list[str]], closed: set[str]) -> Table:
    """An order's items are jobs of their own where they have the same steps."""
    if "item" not in table.columns:
        return table
    table.convert("item", name_in)
    jobs, items, last = _jobs_of(table), [], dict[str, Any]()
    for job, item in zip(jobs, table["item"], strict=True):
        last[job] = item or last.get(job)
        items.append(last[job])
    own: dict[str, dict[str, None]] = defaultdict(dict)
    for job, item in zip(jobs, items, strict=True):
        own[job].update({item: None} if item else {})
    several = {job for job, each in own.items() if len(each) > 1}
    if not several:
        return table
    if not table.is_stated("item"):
        if (
            "step" not in table.columns
            or heading_in(table.headings["item"]).key in keys("ambiguous")
            or determines(list(zip(jobs, table["step"], strict=True)), items)
        ):
            table.doubt(
                "item",
                "it changes within a job, whose rows were still read as one route; as the item, it would "
                "give each a job",
            )
            return table
        table.doubt(
            "item",
            f"each item of {listed(sorted(several)[:10])} was read as a job of its own, and not as an "
            "alternative",
        )
    parts |= {job: [f"{job} {item}" for item in own[job]] for job in several}
    closed.update(name for job in several & closed for name in parts[job])
    names = [
        f"{job} {item}" if job in several and item else job for job, item in zip(jobs, items, strict=True)
    ]
    return _regrouped(table, range(len(table)), names)


def _following(table: Table, parts: Mapping[str, list[str]], gone: set[str]) -> Table:
    """A table of jobs, once the operations' jobs have been divided or dropped."""
    if not (parts or gone):
        return table
    rows = [
        (row, name)
        for row, (job, item) in enumerate(zip(table["job"], table["item"], strict=True))
        for name in ([f"{job} {item}"] if f"{job} {item}" in parts.get(job, ()) else parts.get(job, [job]))
        if name not in gone
    ]
    return table.taking([row for row, _ in rows]).having("job", [name for _, name in rows], "job")


def _routed(tables: list[Table]) -> list[Table]:
    """Where orders name parts and the operations are those of parts, each order gets its part's rows."""
    routings = tables[0]
    if routings.kind is not OPERATIONS or not any(
        table.kind is JOBS and "item" in table.columns for table in tables
    ):
        return tables
    rows_of = defaultdict(list)
    for row, part in enumerate(_jobs_of(routings)):
        rows_of[part].append(row)
    result, lines, ordered = [], dict[str, list[int]](), set()
    for table in tables[1:]:
        column = next(
            (each for each in table.repeats("item") if not rows_of.keys().isdisjoint(table[each])), None
        )
        if table.kind is JOBS and column and not set(table["job"]) <= rows_of.keys():
            table.require(column)
            for row, part in enumerate(table[column]):
                if part not in rows_of:
                    message = unknown("routing for", part, filter(None, rows_of))
                    raise table.error(row, column, f"{message}; add its operations, or remove the order")
            table.columns["job"] = filled_down(table["job"])
            table.require("job")
            table = table.having("job", _names_of_lines(table["job"], table[column]), "job")
            for row, (job, part) in enumerate(zip(table["job"], table[column], strict=True)):
                if job in lines:
                    raise table.error(
                        row, "job", f"there is an order {job} already; give this one another name"
                    )
                lines[job] = rows_of[part]
            ordered.update(table[column])
            observe("Layout", f"each order in {table.sheet.label} follows the routing of its part")
        result.append(table)
    if not lines:
        return tables
    if idle := [str(part) for part in rows_of if part not in ordered]:
        note(f"{routings.sheet.label}: no order is for {listed(idle)}")
    check_size(routings.sheet.label, sum(map(len, lines.values())))
    routed = _regrouped(
        routings,
        [row for rows in lines.values() for row in rows],
        [job for job, rows in lines.items() for _ in rows],
    )
    return [routed, *result]


def _names_of_lines(orders: list[str], parts: list[str]) -> list[str]:
    counts, seen, names = Counter(orders), Counter[str](), []
    for order, part in zip(orders, parts, strict=True):
        seen[name := order if counts[order] == 1 else f"{order} {part}"] += 1
        names.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return names

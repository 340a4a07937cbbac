"""Other programs' JSON: lists of jobs with their steps, or matrices of durations and machines."""

from __future__ import annotations

from typing import Any

from cpjsp.core.problem import Problem
from cpjsp.core.problem.limits import MAX_MACHINES
from cpjsp.instances.documents.keys import Keys, meaning_of
from cpjsp.instances.documents.nodes import Node
from cpjsp.instances.documents.scheduleopt import is_scheduleopt
from cpjsp.instances.documents.steps import Choices, Steps, paired, side_by_side
from cpjsp.instances.messages import located, observe, pick, shown, warn
from cpjsp.instances.numerals import number_in
from cpjsp.instances.routes import Hints, Shop, check_operation_count, flow_routes
from cpjsp.instances.source import Source
from cpjsp.instances.times import Timescale

_BY_JOB = ("release", "due", "weight")


def is_foreign(root: Node) -> bool:
    if not isinstance(root.value, dict):
        return isinstance(root.value, list)
    kind = root.value.get("format")
    return not (isinstance(kind, str) and kind.startswith("cpjsp")) and not is_scheduleopt(root)


def records_in(root: Node) -> list[Any] | None:
    """The rows of a table of operations, if that is what the document is or holds."""
    if isinstance(root.value, list):
        return root.value if _are_records(root.value) else None
    for key, value in root.value.items() if is_foreign(root) else ():
        if meaning_of(key) in ("jobs", "steps") and value and isinstance(value, list) and _are_records(value):
            keys = Keys(root.label)
            keys.pass_over(root, [key])
            keys.report()
            return value
    return None


def _are_records(rows: list[Any]) -> bool:
    first = rows[0] if rows else {}
    if isinstance(first, list):
        return bool(first) and all(isinstance(cell, str) for cell in first)
    if not isinstance(first, dict):
        return False
    lists = {meaning_of(key) for key, value in first.items() if isinstance(value, list)}
    return not lists & {"steps", "duration"} and not (
        "machine" in lists and "duration" not in map(meaning_of, first)
    )


def read_foreign(root: Node, source: Source, hints: Hints) -> Problem:
    keys = Keys(root.label)
    found = _parts(root, keys)
    steps = Steps(keys)
    is_matrix = "duration" in found and "machine" not in found
    if hints.layout and not (is_matrix and hints.layout.startswith("flow-by")):
        raise root.error(f"this is not the {hints.layout} layout; leave out --format")
    if "duration" not in found and "jobs" in found:
        shop = _of_jobs(found["jobs"], steps, found.get("machine count"))
    elif "duration" not in found:
        names = ", ".join(map(shown, list(root.value)[:10])) or "none"
        raise root.error(
            f'this is not a known kind of JSON or MiniZinc data; a problem has "jobs", or matrices '
            f'"durations" and "machines", but the keys here are {names}'
        )
    elif "machine" in found:
        observe(
            "Layout",
            f"matrices of durations ({_key(found['duration'])}) and machines ({_key(found['machine'])})",
        )
        _check_size(found["duration"])
        rows = side_by_side(found["machine"], found["machine"].items(), found["duration"].items())
        shop = steps.shop([_zipped(*row) for row in rows], found.get("machine count"))
        shop = shop._replace(has_two_matrices=True)
    else:
        shop = _flow_shop(found, hints)
    if "job count" in found and found["job count"].whole() != len(shop.routes):
        raise found["job count"].error(
            f"it doesn't match the {len(shop.routes)} jobs that are given; correct one"
        )
    for meaning in _BY_JOB:
        if meaning in found:
            shop = _with_column(shop, meaning, found[meaning].items(), found[meaning])
    keys.report()
    name = found["name"].name() if "name" in found else source.name
    pick(source.label, [name], source.instance)
    with located(root.label):
        return shop.with_durations_by(hints.durations_by).problem(name)


def _is_count(value: Any) -> bool:
    return type(value) in (int, float) or (isinstance(value, str) and value.isdecimal())


def _key(node: Node) -> str:
    return node.path.lstrip(".")


def _parts(root: Node, keys: Keys) -> dict[str, Node]:
    """The top-level values by meaning. "jobs" and "machines" may be counts, lists or matrices."""
    found: dict[str, Node] = {}
    used = []
    entries = {"jobs": root} if isinstance(root.value, list) else {key: root.get(key) for key in root.value}
    for key, node in entries.items():
        meaning, value = meaning_of(key), node.value
        first = value[0] if isinstance(value, list) and value else None
        if meaning in ("jobs", "machine") and _is_count(value) and key.lower()[0] in "jm":
            meaning = "job count" if meaning == "jobs" else "machine count"
        elif meaning == "machine" and first is not None and not isinstance(first, list):
            for machine in node.items(MAX_MACHINES):  # the steps name them too
                if isinstance(machine.value, dict):
                    keys.take(machine, "machine")
            used.append(key)
            continue
        elif meaning in ("jobs", "steps") and isinstance(value, list | dict):
            is_matrix = isinstance(first, list) and bool(first) and type(first[0]) in (int, float)
            meaning = "duration" if is_matrix else "jobs"
        elif meaning in ("machine", "duration", *_BY_JOB):
            meaning = meaning if isinstance(value, list) else None
        elif meaning not in ("name", "job count", "machine count"):
            continue
        if meaning in found and meaning in ("jobs", "machine", "duration"):
            raise root.error(f"{_key(found[meaning])} and {key} seem to hold the same thing; keep one")
        if meaning is not None and meaning not in found:
            found[meaning] = node
            used.append(key)
    if isinstance(root.value, dict):
        # Of a list of jobs and matrices, only one is read.
        spare = found.get("jobs" if "duration" in found else "machine")
        unread = _key(spare) if spare else None
        keys.pass_over(root, [key for key in used if key != unread])
    return found


def _check_size(node: Node) -> None:
    total = 0
    for job in node.value.values() if isinstance(node.value, dict) else node.value:
        lists = job.values() if isinstance(job, dict) else [job]
        if not (length := max((len(each) for each in lists if isinstance(each, list)), default=0)):
            raise node.error(
                "expected a list of steps for each job, but one has none; add some, or remove it"
            )
        total += length
    with located(node.label):
        check_operation_count(total)
    if not total:
        raise node.error("there are no jobs; add some")


def _zipped(machines: Node, times: Node) -> list[Choices]:
    return [paired(*step) for step in side_by_side(machines, machines.items(), times.items())]


def _of_jobs(node: Node, steps: Steps, machine_count: Node | None) -> Shop:
    observe("Layout", "a list of jobs, each with its steps")
    _check_size(node)
    is_keyed = isinstance(node.value, dict)
    jobs = [node.get(key) for key in node.value] if is_keyed else node.items()
    routes, details, zipped = [], [], 0
    for job in jobs:
        found = {"steps": job}
        if isinstance(job.value, dict):
            has_steps = "steps" in map(meaning_of, job.value)
            found = steps.keys.take(
                job, "name", "id", *_BY_JOB, *(["steps"] if has_steps else ["machine", "duration"])
            )
        if found.keys() >= {"machine", "duration"}:
            routes.append(_zipped(found["machine"], found["duration"]))
            zipped += 1
        elif route := found.get("steps") or found.get("machine"):
            routes.append(steps.route(route))
        else:
            raise job.error('a job needs "operations", or lists of "machines" and "durations"')
        details.append(found)
    names = [own.name() if (own := found.get("name") or found.get("id")) else None for found in details]
    shop = steps.shop(routes, machine_count)._replace(
        job_names=list(node.value)
        if is_keyed
        else [name or f"J{number}" for number, name in enumerate(names, 1)],
        has_two_matrices=zipped == len(jobs),
    )
    for meaning in _BY_JOB:
        if any(meaning in found for found in details):
            column = [found.get(meaning, Node(None, node.label)) for found in details]
            shop = _with_column(shop, meaning, column, node)
    return shop


def _with_column(shop: Shop, meaning: str, column: list[Node], place: Node) -> Shop:
    if len(column) != len(shop.routes) or getattr(shop, f"{meaning}s"):
        raise place.error(f"expected one {meaning} value for each of the {len(shop.routes)} jobs; correct it")
    values = [each.optional(number_in) for each in column]
    if meaning == "release":
        return shop._replace(releases=[value or 0 for value in values])
    if meaning == "due":
        return shop._replace(dues=values)
    return shop._replace(weights=[1 if value is None else value for value in values])


def _flow_shop(found: dict[str, Node], hints: Hints) -> Shop:
    node, length = found["duration"], Timescale().length
    _check_size(node)
    rows = [[time.read(length) for time in row.items()] for row in node.items()]
    if len(set(map(len, rows))) > 1:
        raise node.error('its rows differ in length; correct them, or add a matrix "machines"')
    jobs, machines = (found[key].whole() if key in found else None for key in ("job count", "machine count"))
    is_turned = len(rows) != len(rows[0]) and (jobs == len(rows[0]) or machines == len(rows))
    layout = hints.layout or ("flow-by-machine" if is_turned else "flow-by-job")
    routes = flow_routes(zip(*rows, strict=True) if layout == "flow-by-machine" else rows)
    if machines not in (None, len(routes[0])):
        raise found["machine count"].error(
            f"it doesn't match the matrix's {len(routes[0])} machines; correct one"
        )
    observe("Layout", f"{layout}: a matrix of durations")
    if hints.layout is None and not hints.open_shop:
        warn(
            f"{node.label} names no machines, and was read as a flow shop of {len(routes)} jobs and "
            f"{len(routes[0])} machines; say which way it lies with --format flow-by-job or flow-by-machine"
        )
    return Shop(routes, range(len(routes[0])))

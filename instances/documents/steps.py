"""The ways in which other programs' JSON writes a job's steps, and numbers its machines."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, pairwise
from typing import Any

from cpjsp.core.problem.limits import MAX_MACHINES
from cpjsp.instances.documents.keys import Keys, meaning_of
from cpjsp.instances.documents.nodes import Node
from cpjsp.instances.messages import observe, shown, warn
from cpjsp.instances.routes import Route, Shop
from cpjsp.instances.times import Timescale

Choices = list[tuple[Node, Node]]  # a step's machines, each with its duration


class Steps:
    def __init__(self, keys: Keys) -> None:
        self.keys = keys
        self.has_bare_pairs = self.has_named_pairs = False

    def route(self, node: Node) -> list[Choices]:
        steps = node.items()
        if not steps:
            raise node.error("this job has no operations; add some, or remove it")
        positions = [_position(step.value) for step in steps]
        if None not in positions and any(low >= high for low, high in pairwise(positions)):
            raise node.error("the steps' numbers don't rise; list each step once, in the order of the route")
        ids = [str(step.value["id"]) for step in steps if isinstance(step.value, dict) and "id" in step.value]
        if len(set(ids)) < len(ids):
            warn(
                f"{self.keys.label}: steps of one job with the same id were read as steps in turn; "
                'give each its own id, or list alternatives under "options"'
            )
        return list(map(self.choices, steps))

    def choices(self, node: Node, depth: int = 0) -> Choices:
        if isinstance(node.value, dict):
            return self._of_object(node, depth)
        entries = node.items() if isinstance(node.value, list) else []
        if entries and not depth and isinstance(entries[0].value, list | dict):
            return [pair for entry in entries for pair in self.choices(entry, 1)]
        if len(entries) != 2:
            raise node.error('expected a step, as [machine, duration] or {"machine": …, "duration": …}')
        self.has_bare_pairs = True
        return [(entries[0], entries[1])]

    def _of_object(self, node: Node, depth: int) -> Choices:
        found = self.keys.take(node, "machine", "duration", "options", "position")
        if "duration" in found and "options" not in found:
            self.has_named_pairs = True
            if "machine" in found:
                return paired(found["machine"], found["duration"])
        given = [found[key] for key in ("options", "machine", "duration") if key in found]
        if len(given) == 1 and isinstance(given[0].value, dict) and given[0].value:  # {"Saw": 3, "Mill": 4}
            self.has_named_pairs = True
            return [(given[0]._replace(value=key), given[0].get(key)) for key in given[0].value]
        if len(given) == 1 and not depth and isinstance(given[0].value, list) and given[0].value:
            return [pair for entry in given[0].items() for pair in self.choices(entry, 1)]
        keys = ", ".join(map(shown, list(node.value)[:10])) or "none"
        raise node.error(f'a step needs "machine" and "duration", or "options"; its keys are {keys}')

    def shop(self, jobs: list[list[Choices]], count: Node | None) -> Shop:
        if self.has_bare_pairs and not self.has_named_pairs:
            jobs = self._machines_first(jobs, count.whole() if count else None)
        names = [[[machine.name() for machine, _ in step] for step in job] for job in jobs]
        machines = _machines(list(dict.fromkeys(chain.from_iterable(chain.from_iterable(names)))), count)
        odd = [name for name in machines if not name.isdecimal()]
        if 0 < len(odd) < len(machines):
            warn(
                f"{self.keys.label}: {shown(odd[0])} was read as a machine, though others are numbers; "
                "correct it, or give all machines names"
            )
        index, length = {name: number for number, name in enumerate(machines)}, Timescale().length
        routes: list[Route] = [
            [
                [(index[name], time.read(length)) for name, (_, time) in zip(own, step, strict=True)]
                for own, step in zip(named, job, strict=True)
            ]
            for named, job in zip(names, jobs, strict=True)
        ]
        return Shop(routes, range(len(machines)), machines)

    def _machines_first(self, jobs: list[list[Choices]], count: int | None) -> list[list[Choices]]:
        """OR-Tools' examples write a job shop's pairs one way round, and a flexible shop's the other."""
        first, second = (_likeness_to_machines(jobs, side, count) for side in (0, 1))
        order = "duration, machine" if second > first else "machine, duration"
        observe("Pairs", order)
        if second >= first:
            warn(
                f"{self.keys.label}: the pairs were read as [{order}]; to be sure, write each as "
                '{"machine": …, "duration": …}'
            )
        return [[[(b, a) for a, b in step] for step in job] for job in jobs] if second > first else jobs


def paired(machines: Node, times: Node) -> Choices:
    """One machine or several, with one duration for all or one for each."""
    choices = machines.items() if isinstance(machines.value, list) else [machines]
    lengths = times.items() if isinstance(times.value, list) else [times] * len(choices)
    return side_by_side(machines, choices, lengths)


def side_by_side(place: Node, machines: list[Node], times: list[Node]) -> Choices:
    if len(machines) != len(times) or not times:
        raise place.error(f"it has {len(machines)} entries, and the durations have {len(times)}; correct one")
    return list(zip(machines, times, strict=True))


def _position(step: Any) -> Any:
    items = step.items() if isinstance(step, dict) else ()
    return next((each for key, each in items if meaning_of(key) == "position" and type(each) is int), None)


def _likeness_to_machines(jobs: list[list[Choices]], side: int, count: int | None) -> tuple[bool, ...]:
    """Names; or else numbers without gaps, which no step repeats, and then no job."""
    steps = [[[str(pair[side].value).removesuffix(".0") for pair in step] for step in job] for job in jobs]
    used = {text for job in steps for step in job for text in step}
    size = min(count or len(used), MAX_MACHINES)
    return (
        all(text[:1].isalpha() for text in used),
        any(used <= set(map(str, range(first, first + size))) for first in (0, 1)),
        all(len(set(step)) == len(step) for job in steps for step in job),
        all(len(set(chain(*job))) == sum(map(len, job)) for job in steps),
    )


def _machines(used: list[str], count: Node | None) -> Sequence[str]:
    if not all(
        name.isascii() and name.isdecimal() and len(name) < 10 and name == str(int(name)) for name in used
    ):
        return used
    numbers = sorted(map(int, used))
    if count is None:
        observe("Machines", f"numbered from {numbers[0]}")
        return list(map(str, numbers))
    size = count.whole()
    first = int(numbers[0] > 0 and numbers[-1] >= size)
    if size > MAX_MACHINES or numbers[-1] >= first + size:
        raise count.error(
            f"it says {size} (the limit is {MAX_MACHINES:,}), and the steps name machines {numbers[0]} to "
            f"{numbers[-1]}; correct one"
        )
    observe("Machines", f"numbered from {first}")
    return list(map(str, range(first, first + size)))

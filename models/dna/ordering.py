"""From the description of a family of timed strands to the constraints of a scheduling model, and back."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise, product

from cpjsp.core.result.schedule import Schedule
from cpjsp.models.dna.families import SLOT, Family, Undecided
from cpjsp.models.dna.timing import Latest, Reader, job_symbol


@dataclass(frozen=True)
class Ordering:
    """The orders of operations that take the groups one after another, and each job's steps in turn."""

    reader: Reader
    groups: list[list[int]]

    @classmethod
    def of(cls, family: Family) -> Ordering:
        """Durations and machines come from the family's time, and the groups from its blocks."""
        if not (isinstance(family.time, Latest) and family.time.is_makespan()):
            raise Undecided
        reader = family.time.clocks.reader
        groups = _job_groups(family, reader)
        symbols = [symbol for group in groups for symbol in group]
        steps = {job_symbol(index): len(job.operations) for index, job in enumerate(reader.problem.jobs)}
        if Counter(symbols) != steps:
            raise Undecided
        operations = iter(reader.operations(symbols))
        return cls(reader, [list(islice(operations, len(group))) for group in groups])

    @cached_property
    def precedences(self) -> tuple[tuple[int, int], ...]:
        """A machine finishes its work of one group before it turns to the next group that needs it."""
        arrays = self.reader.problem.arrays
        machines, durations = arrays.machine.tolist(), arrays.duration.tolist()
        turns: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for turn, group in enumerate(self.groups):
            for operation in group:
                if durations[operation]:
                    turns[machines[operation]][turn].append(operation)
        return tuple(
            pair
            for by_turn in turns.values()
            for earlier, later in pairwise(by_turn.values())
            for pair in product(earlier, later)
        )

    def order_like(self, schedule: Schedule) -> list[int]:
        """Each group by the schedule's times. If that keeps the precedences, this order ends no later."""
        starts = schedule.starts.tolist()
        return [
            operation
            for group in self.groups
            for operation in sorted(group, key=lambda operation: (starts[operation], operation))
        ]

    def nearest(self, schedule: Schedule) -> Schedule:
        """The schedule of the strand that is ordered like this one."""
        return self.reader.schedule(self.order_like(schedule))

    def strand(self, family: Family, schedule: Schedule) -> str:
        """The member of the family that is ordered like the schedule."""
        jobs = iter(self.reader.problem.arrays.job[self.order_like(schedule)].tolist())
        words = (
            job_symbol(next(jobs)) if word == SLOT or word in self.reader.jobs else word
            for word in family.stem.split()
        )
        return family.completed(" ".join(words))


def _job_groups(family: Family, reader: Reader) -> list[list[str]]:
    """Along the shape: the contents of each block, and each job symbol that stands between blocks."""
    groups: list[list[str]] = []
    blocks, open_slots = iter(family.blocks), 0
    for word in family.stem.split():
        if word == SLOT:
            if not open_slots:
                groups.append(next(blocks).contents())
                open_slots = len(groups[-1])
            open_slots -= 1
        elif word in reader.jobs:
            if open_slots:
                raise Undecided
            groups.append([word])
    return groups

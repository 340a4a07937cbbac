"""What a strand means: an order of operations (section 3.1), and the times that follow from it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cpjsp.core.errors import InputError, UnsupportedError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.features import Feature
from cpjsp.core.result.schedule import Schedule

Time = Callable[[str], int]  # a number of ticks that each strand has for itself


def job_symbol(job: int) -> str:
    return f"F{job + 1}"


def decode(problem: Problem, strand: str) -> Schedule:
    """The schedule of a strand: the i-th Fj is step i of job j, and each starts as early as it can."""
    reader = Reader(problem)
    order = reader.operations(strand.split())
    if len(order) < len(problem.operations):
        missing = min(set(range(len(problem.operations))).difference(order))
        raise InputError(f"the strand lacks {problem.label(missing)}")
    return reader.schedule(order)


class Step(NamedTuple):
    """An operation in a strand, and the places there of its predecessors in the job and on the machine."""

    release: int
    duration: int
    waits_for: tuple[int, ...]


class Reader:
    """Reads strands as schedules of one job shop."""

    def __init__(self, problem: Problem) -> None:
        if beyond := sorted(problem.features - {Feature.RELEASES}):
            raise UnsupportedError(f"a strand can't express {', '.join(beyond)}")
        arrays = problem.arrays
        self.problem = problem
        self.jobs = {job_symbol(job): job for job in range(len(problem.jobs))}
        self._job_first: list[int] = arrays.job_first.tolist()
        columns = (arrays.job, arrays.machine, arrays.duration, arrays.earliest)
        self._rows: list[list[int]] = np.stack(columns, axis=1).tolist()

    def operations(self, symbols: Iterable[str]) -> list[int]:
        upcoming, order = self._job_first[:-1], []
        for symbol in symbols:
            if (job := self.jobs.get(symbol)) is not None:
                if upcoming[job] == self._job_first[job + 1]:
                    raise InputError(f"the strand has {symbol} more often than that job has steps")
                order.append(upcoming[job])
                upcoming[job] += 1
        return order

    def steps(self, order: Sequence[int]) -> list[Step]:
        last_of_job: dict[int, int] = {}
        last_on_machine: dict[int, int] = {}
        steps = []
        for place, operation in enumerate(order):
            job, machine, duration, release = self._rows[operation]
            waits_for = [last_of_job.get(job)]
            last_of_job[job] = place
            if duration:  # one that takes no time needs no free machine
                waits_for.append(last_on_machine.get(machine))
                last_on_machine[machine] = place
            steps.append(Step(release, duration, tuple(each for each in waits_for if each is not None)))
        return steps

    def schedule(self, order: Sequence[int]) -> Schedule:
        starts, ends = [0] * len(order), [0] * len(order)
        for place, step in enumerate(self.steps(order)):
            starts[order[place]] = start = max([step.release, *(ends[before] for before in step.waits_for)])
            ends[place] = start + step.duration
        return Schedule(self.problem, starts)

    def by_steps(self) -> Schedule:
        """The schedule that takes all first steps, then all second ones, and so on."""
        arrays = self.problem.arrays
        steps = np.arange(len(arrays.job)) - arrays.job_first[arrays.job]
        return self.schedule(np.argsort(steps, kind="stable").tolist())


class Lengths(dict[str, int]):
    """The result of Length: bases, by the stem that stands before the measured stretch.

    For strands that a symbolic tube does not list, it keeps the `time` that their tails spell.
    """

    def __init__(self, u: int) -> None:
        super().__init__()
        self.u = u
        self.time: Time | None = None

    def ticks(self, stem: str) -> int:
        """How many Ψ lie between ω and Ω."""
        return self[stem] // self.u - 2

    def __missing__(self, stem: str) -> int:
        if self.time is None:
            raise KeyError(stem)
        self[stem] = bases = (self.time(stem) + 2) * self.u
        return bases


@dataclass(eq=False)
class Clocks:
    """TJ and TM of Algorithm 3 for all strands at once: the length measured after each place so far."""

    reader: Reader
    measured: list[Lengths] = field(default_factory=list)
    _steps: dict[str, list[Step]] = field(default_factory=dict)

    def step(self, stem: str, place: int) -> Step:
        if stem not in self._steps:
            self._steps[stem] = self.reader.steps(self.reader.operations(stem.split()))
        return self._steps[stem][place]


@dataclass(frozen=True)
class Finish:
    """max(TJ, TM) + t for the operation at one place of the strand (Algorithm 3, lines 13–16)."""

    clocks: Clocks
    place: int

    def __call__(self, stem: str) -> int:
        step = self.clocks.step(stem, self.place)
        ready = (self.clocks.measured[before].ticks(stem) for before in step.waits_for)
        return max([step.release, *ready]) + step.duration

    def __str__(self) -> str:
        return f"max(TJ, TM) + t at place {self.place + 1}"


@dataclass(frozen=True)
class Latest:
    """The greatest time measured on the strand (Algorithm 4, lines 1–3)."""

    clocks: Clocks

    def __call__(self, stem: str) -> int:
        return max(lengths.ticks(stem) for lengths in self.clocks.measured)

    def is_makespan(self) -> bool:
        """Whether every place was timed in turn, and each measurement was of that time."""
        finishes = [Finish(self.clocks, place) for place in range(len(self.clocks.reader.problem.operations))]
        return [lengths.time for lengths in self.clocks.measured] == finishes

    def __str__(self) -> str:
        return "max TJ"

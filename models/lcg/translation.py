"""A problem as a network. A chain of no-wait steps moves as one, so it is one point."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, permutations

import numpy as np

from cpjsp.core.arrays import Ints
from cpjsp.core.bounds import least_transfers
from cpjsp.core.objectives import Costs
from cpjsp.core.run import Run
from cpjsp.core.schedule import Schedule
from cpjsp.models.building import until_stopped
from cpjsp.models.lcg.network import (
    ALWAYS,
    NEVER,
    Arc,
    Neighbours,
    Network,
    Resource,
    Side,
    Task,
    Term,
    negated,
)
from cpjsp.models.setup_times import SetupTimes


def is_makespan(costs: Costs) -> bool:
    return not (costs.flowtime or any(costs.tardiness))


class Translation:
    """Each of `sums` becomes a sum of the network. A makespan alone needs none, only windows."""

    def __init__(self, run: Run, sums: Sequence[Costs]) -> None:
        self._run, self.problem, self._arrays = run, run.problem, run.problem.arrays
        self.network = Network()
        self._durations: list[int] = self._arrays.duration.tolist()
        self._points: list[int] = []
        self._offsets: list[int] = []
        self._gaps: dict[tuple[int, int], int] = {}  # the least setups that are not zero
        self._before: dict[tuple[int, int], Side] = {}
        self._routes()
        self._dates()
        rivals = self._rivals()
        setups = {machine: self._setups(machine, operations) for machine, operations in rivals.items()}
        if self.problem.permutation:
            self._order_jobs()
        else:
            self._order_operations(list(rivals.values()))
        self.network.decisions = len(self.network.arcs) // 2
        for machine, operations in rivals.items():
            self._resource(operations, setups[machine])
        self.network.sums = [self._terms(costs) for costs in sums]

    def latest_within(self, makespan: int) -> Ints:
        """Of each point."""
        latest = np.array(self.network.latest)
        np.minimum.at(latest, self._points, makespan - self._arrays.duration - self._offsets)
        return latest

    def before(self, one: int, other: int) -> Side:
        """That `one` goes first if the two operations compete for a machine."""
        competes = self._durations[one] and self._durations[other]
        return self._before.get((one, other), ALWAYS) if competes else ALWAYS

    def schedule(self, times: Ints) -> Schedule:
        return Schedule(self.problem, times[self._points] + self._offsets)

    def times(self, schedule: Schedule) -> Ints:
        times = np.zeros(len(self.network.labels), np.int64)
        times[self._points] = schedule.starts - self._offsets
        return times

    def _arc(self, one: int, other: int, gap: int | None = None) -> Arc:
        """`other` starts at least `gap` after `one` ends; by default, the least setup between them."""
        gap = self._gaps.get((one, other), 0) if gap is None else gap
        delay = self._offsets[one] + self._durations[one] + gap - self._offsets[other]
        return self._points[one], self._points[other], delay

    def _restrict(self, operation: int, earliest: int, latest: int) -> None:
        network, point, offset = self.network, self._points[operation], self._offsets[operation]
        network.earliest[point] = max(network.earliest[point], earliest - offset)
        network.latest[point] = min(network.latest[point], latest - offset)

    def _routes(self) -> None:
        transfers, is_first = least_transfers(self.problem).tolist(), self._arrays.is_first.tolist()
        for operation, no_wait in enumerate(self._arrays.no_wait.tolist()):
            last = operation - 1
            if no_wait:
                self._points.append(self._points[last])
                self._offsets.append(self._offsets[last] + self._durations[last] + transfers[last])
                continue
            self._points.append(self.network.add_point(operation + 1, 0, self.problem.horizon))
            self._offsets.append(0)
            if not is_first[operation]:
                self.network.arcs[ALWAYS].append(self._arc(last, operation, transfers[last]))

    def _dates(self) -> None:
        arrays = self._arrays
        latest = np.clip(arrays.deadline[arrays.job], -1, self.problem.horizon) - arrays.duration
        dates = zip(arrays.earliest.tolist(), latest.tolist(), arrays.fixed_start.tolist(), strict=True)
        for operation, (earliest, last, fixed) in enumerate(dates):
            self._restrict(operation, earliest, last)
            if fixed >= 0:
                self._restrict(operation, fixed, fixed)

    def _rivals(self) -> dict[int, list[int]]:
        rivals = defaultdict(list)
        for operation, machine in enumerate(self._arrays.machine.tolist()):
            if self._durations[operation]:
                rivals[machine].append(operation)
        return rivals

    def _setups(self, machine: int, operations: list[int]) -> Ints | None:
        """Keeps the gaps that hold between any two. Gives the direct setups, where neighbours need more."""
        if not self.problem.machines[machine].setups:
            return None
        work = [(self.problem.operations[each].family, self._durations[each]) for each in operations]
        times = SetupTimes(self.problem.machines[machine], work)
        families = [times.index[family] for family, _ in work]
        table = np.ix_([*families, -1], families)
        direct, least = times.direct[table], times.least_gaps()[table]
        for row, column in np.argwhere(least[:-1]).tolist():
            self._gaps[operations[row], operations[column]] = int(least[row, column])
        for operation, opening in zip(operations, least[-1].tolist(), strict=True):
            self._restrict(operation, opening, self.problem.horizon)
        return direct if (direct > least).any() else None

    def _set_order(self, one: int, other: int, side: Side) -> None:
        self._before[one, other], self._before[other, one] = side, side ^ 1

    def _order_operations(self, rivals: list[list[int]]) -> None:
        job = self._arrays.job.tolist()
        clashes = defaultdict(list)
        for operations in until_stopped(self._run, rivals):
            for one, other in combinations(operations, 2):
                source, target, delay = arc = self._arc(one, other)
                if job[one] == job[other]:
                    self.network.arcs[ALWAYS].append(arc)
                    self._set_order(one, other, ALWAYS)
                else:
                    clashes[source, target].append((-self._arc(other, one)[2], delay, one, other))
        for (source, target), windows in until_stopped(self._run, clashes.items()):
            self._avoid(source, target, sorted(windows))

    def _avoid(self, source: int, target: int, windows: list[tuple[int, int, int, int]]) -> None:
        """The two points' distance lies within none of the windows. Those that overlap are one choice."""
        network, side, high = self.network, ALWAYS, 0
        for low, end, one, other in windows:
            if side == ALWAYS or low >= high:
                earlier, side, high = side, network.add_choice([], [(target, source, -low)]), end
                if earlier != ALWAYS:
                    network.exclusions.append((earlier ^ 1, side))
            high = max(high, end)
            network.arcs[side] = [(source, target, high)]
            self._set_order(one, other, side)

    def _order_jobs(self) -> None:
        steps = len(self.problem.jobs[0].operations)
        routes = [range(first, first + steps) for first in self._arrays.job_first[:-1].tolist()]
        for one, other in until_stopped(self._run, combinations(routes, 2)):
            forth, back = self._job_arcs(one, other), self._job_arcs(other, one)
            telling = [step for step in range(len(forth)) if forth[step][2] + back[step][2] > 0]
            if not telling:
                self._order_empty_jobs(forth, back)
                continue
            for arcs in (forth, back):
                arcs.insert(0, arcs.pop(telling[0]))
            side = self.network.add_choice(forth, back)
            for pair in zip(one, other, strict=True):
                self._set_order(*pair, side)

    def _job_arcs(self, one: range, other: range) -> list[Arc]:
        """That one job goes first on every machine: an arc for each step."""
        return [self._arc(*pair) for pair in zip(one, other, strict=True)]

    def _order_empty_jobs(self, forth: list[Arc], back: list[Arc]) -> None:
        """Jobs without work may tie on any step. Each step on which they don't tells their order."""
        for ahead, behind in ((forth, back), (back, forth)):
            for arc in behind:
                self.network.add_choice([negated(arc), *ahead], [arc])

    def _resource(self, operations: list[int], direct: Ints | None) -> None:
        tasks = [
            Task(self._points[each], self._offsets[each], self._durations[each], each + 1)
            for each in operations
        ]
        before = [
            [self._before.get((one, other), NEVER) for other in operations]
            for one in until_stopped(self._run, operations)
        ]
        neighbours = None if direct is None else self._neighbours(operations, direct.tolist())
        self.network.resources.append(Resource(tasks, before, neighbours))

    def _neighbours(self, operations: list[int], direct: list[list[int]]) -> Neighbours:
        spaced = [[ALWAYS] * len(operations) for _ in operations]
        for (row, one), (column, other) in permutations(enumerate(operations), 2):
            if direct[row][column] > self._gaps.get((one, other), 0):
                arc = self._arc(one, other, direct[row][column])
                spaced[row][column] = self.network.add_choice([arc], [negated(arc)])
        return Neighbours(spaced, direct[-1])

    def _terms(self, costs: Costs) -> list[Term]:
        arrays, terms = self._arrays, []
        lasts = (arrays.job_first[1:] - 1).tolist()
        ends = [(self._points[last], self._offsets[last] + self._durations[last]) for last in lasts]
        if costs.makespan:
            makespan = self.network.add_point(0, 0, self.problem.horizon)
            self.network.arcs[ALWAYS] += [(point, makespan, length) for point, length in ends]
            terms.append(Term(makespan, costs.makespan, 0))
        jobs = zip(ends, arrays.release.tolist(), arrays.due.tolist(), costs.tardiness, strict=True)
        for (point, length), release, due, weight in jobs:
            terms += [Term(point, costs.flowtime, release - length), Term(point, weight, due - length)]
        return [term for term in terms if term.weight]

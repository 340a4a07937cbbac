"""A problem as a network. A chain of no-wait steps moves as one, so it is one point."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cpjsp.core.problem.arrays import NEVER as NO_LIMIT
from cpjsp.core.problem.arrays import Flags, Ints
from cpjsp.core.problem.modes import NOBODY
from cpjsp.core.problem.objectives import Costs
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.models.building import until_stopped
from cpjsp.models.lcg.network import ALWAYS, NEVER, Arcs, Neighbours, Network, Resource, Task, Term
from cpjsp.models.setup_times import SetupTimes


def is_makespan(costs: Costs) -> bool:
    return not costs.sums_over_jobs


class _Rivals(NamedTuple):
    """The operations that take time on one lane, and tables of their pairs."""

    operations: Ints
    before: Ints  # sides
    least: Ints  # the setup, whatever runs in between; the last row holds the first setups
    direct: Ints
    is_held: Flags  # by operation, until its next step starts


class Translation:
    """Each of `sums` becomes a sum of the network. A makespan alone needs none, only windows."""

    def __init__(self, run: Run, sums: Sequence[Costs]) -> None:
        self.problem, self._arrays = problem, arrays = run.problem, run.problem.arrays
        arcs, modes = problem.arcs, problem.modes  # each operation has one mode, of at most one operator
        self._duration, transfers = modes.duration, np.zeros_like(modes.duration)
        self._operators = np.array([crew[0] if crew else NOBODY for crew in modes.crews])[modes.crew]
        transfers[arcs.source[arcs.travels]] = arcs.least_travel[arcs.travels]
        elapsed = np.cumsum(self._duration + transfers) - self._duration - transfers
        heads, self._points = np.flatnonzero(~arrays.no_wait), np.cumsum(~arrays.no_wait) - 1
        self._offsets = elapsed - elapsed[heads][self._points]
        self.network = Network(heads + 1, np.zeros_like(heads), np.full_like(heads, problem.horizon))
        self._given_arcs()
        self._dates()
        self._rivals = {lane: self._setups(lane, each) for lane, each in until_stopped(run, self._lanes())}
        machines = [each for lane, each in self._rivals.items() if lane < len(problem.machines)]
        if problem.permutation:
            self._order_jobs(machines)
        if by_pairs := list(self._rivals.values())[len(machines) if problem.permutation else 0 :]:
            self._order_operations(by_pairs)
        for each in machines:
            self._hold(each)
        self.network.decisions = self.network.sides // 2
        self.network.resources = [self._resource(each) for each in until_stopped(run, self._rivals.values())]
        self.network.sums = [self._terms(costs) for costs in sums]

    def latest_within(self, makespan: int) -> Ints:
        """Of each point."""
        latest = self.network.latest.copy()
        np.minimum.at(latest, self._points, makespan - self._duration - self._offsets)
        return latest

    def before(self, one: int, other: int) -> int:
        """The side on which `one` goes first, if the two operations compete for a machine."""
        machine, duration = self._arrays.machine, self._duration
        if one == other or machine[one] != machine[other] or not (duration[one] and duration[other]):
            return ALWAYS
        rivals = self._rivals[machine[one]]
        return int(rivals.before[tuple(rivals.operations.searchsorted((one, other)))])

    def schedule(self, times: Ints) -> Schedule:
        return Schedule(self.problem, times[self._points] + self._offsets, operators=self._operators)

    def times(self, schedule: Schedule) -> Ints:
        times = np.zeros_like(self.network.labels)
        times[self._points] = schedule.starts - self._offsets
        return times

    def _arcs(self, one: Ints, other: Ints, gap: Ints) -> Arcs:
        """Each `other` starts at least `gap` after `one` ends."""
        delay = self._offsets[one] + self._duration[one] + gap - self._offsets[other]
        return Arcs(self._points[one], self._points[other], delay)

    def _arcs_once_free(self, one: Ints, other: Ints, gap: Ints, is_held: Flags) -> Arcs:
        """The same from when `one` frees its machine."""
        freeing = one + is_held
        return self._arcs(freeing, other, gap - self._duration[freeing] * is_held)

    def _start_from(self, operations: Ints, times: Ints) -> None:
        np.maximum.at(self.network.earliest, self._points[operations], times - self._offsets[operations])

    def _dates(self) -> None:
        arrays = self._arrays
        self._start_from(np.arange(len(arrays.job)), np.maximum(arrays.earliest, arrays.fixed_start))
        latest = np.clip(arrays.deadline[arrays.job], -1, self.problem.horizon) - self._duration
        latest = np.where(arrays.fixed_start >= 0, np.minimum(latest, arrays.fixed_start), latest)
        np.minimum.at(self.network.latest, self._points, latest - self._offsets)

    def _given_arcs(self) -> None:
        arcs = self.problem.arcs
        is_loose = ~(arcs.travels & self._arrays.no_wait[arcs.target])
        least = self._arcs(arcs.source, arcs.target, arcs.least + arcs.least_travel)
        too_long = self._arcs(arcs.source, arcs.target, arcs.most + arcs.least_travel + 1)
        self.network.add_arcs(ALWAYS, least.at(is_loose))
        self.network.add_arcs(ALWAYS, too_long.negated().at(is_loose & (arcs.most < NO_LIMIT)))

    def _lanes(self) -> Iterator[tuple[int, Ints]]:
        """Those in use, in order, with the operations that take time on them."""
        modes = self.problem.modes
        operator_lanes = np.where(
            self._operators == NOBODY, NOBODY, modes.first_operator_lane + self._operators
        )
        for lanes in (modes.machine, operator_lanes, modes.job_lane):
            busy = np.flatnonzero((self._duration > 0) & (lanes != NOBODY))
            busy = busy[np.argsort(lanes[busy], kind="stable")]
            for group in np.split(busy, np.flatnonzero(np.diff(lanes[busy])) + 1) if len(busy) else ():
                yield int(lanes[group[0]]), group

    def _setups(self, lane: int, operations: Ints) -> _Rivals:
        problem, count, is_machine = self.problem, len(operations), lane < len(self.problem.machines)
        least = direct = np.zeros((count + 1, count), np.int64)
        if is_machine and problem.machines[lane].setups:
            families = [problem.operations[each].family for each in operations.tolist()]
            work = zip(families, self._duration[operations].tolist(), strict=True)
            times = SetupTimes(problem.machines[lane], work)
            indices = [times.index[family] for family in families]
            table = np.ix_([*indices, -1], indices)
            least, direct = times.least_gaps()[table], times.direct[table]
            self._start_from(operations, least[-1])
        is_held = problem.modes.blocks[operations] & is_machine
        return _Rivals(operations, np.full((count, count), NEVER), least, direct, is_held)

    def _order_operations(self, lanes: list[_Rivals]) -> None:
        pairs = [np.triu_indices(len(each.operations), 1) for each in lanes]
        columns = [
            (each.operations[row], each.operations[column], each.least[row, column], each.least[column, row])
            for each, (row, column) in zip(lanes, pairs, strict=True)
        ]
        one, other, gap, gap_back = np.concatenate(columns, axis=1)
        forth, back = self._arcs(one, other, gap), self._arcs(other, one, gap_back)
        job = self._arrays.job
        is_open = (job[one] != job[other]) | self._arrays.any_order[job[one]]
        self.network.add_arcs(ALWAYS, forth.at(~is_open))
        sides = np.full(len(one), ALWAYS)
        if is_open.any():
            sides[is_open] = self._either(forth.at(is_open), back.at(is_open))
        parts = np.split(sides, np.cumsum([len(row) for row, _ in pairs])[:-1])
        for each, (row, column), part in zip(lanes, pairs, parts, strict=True):
            each.before[row, column], each.before[column, row] = part, part ^ 1

    def _hold(self, rivals: _Rivals) -> None:
        """Whatever comes after a blocking operation waits for the start of its next step."""
        row, column = np.nonzero(rivals.is_held[:, None] & (rivals.before != NEVER))
        one, other = rivals.operations[row], rivals.operations[column]
        arcs = self._arcs_once_free(one, other, rivals.least[row, column], rivals.is_held[row])
        self.network.add_arcs(rivals.before[row, column], arcs)

    def _either(self, forth: Arcs, back: Arcs) -> Ints:
        """The side of each arc forth. With its arc back it forbids a range of distances between two points.

        Ranges that overlap are one choice, and those that don't exclude each other's near sides.
        """
        order = np.lexsort((-back.delay, forth.target, forth.source))
        forth, back = forth.at(order), back.at(order)
        has_new_points = (np.diff(forth.source, prepend=-1) != 0) | (np.diff(forth.target, prepend=-1) != 0)
        # A running maximum that starts anew with each two points.
        ends, ranks = np.unique(forth.delay, return_inverse=True)
        reach = ends[np.maximum.accumulate(np.cumsum(has_new_points) * len(ends) + ranks) % len(ends)]
        is_new = has_new_points | (-back.delay >= np.roll(reach, 1))
        is_final = np.roll(is_new, -1)
        sides = self.network.add_choices(forth._replace(delay=reach).at(is_final), back.at(is_new))
        later = sides[~has_new_points[is_new]]
        self.network.exclusions = np.stack((later - 1, later), axis=1)
        by_arc: Ints = sides[np.cumsum(is_new) - 1][np.argsort(order)]
        return by_arc

    def _order_jobs(self, machines: list[_Rivals]) -> None:
        """Rows are steps, and columns pairs of jobs."""
        network, jobs = self.network, len(self.problem.jobs)
        grid = np.arange(len(self._points)).reshape(jobs, -1).T
        gaps = np.zeros((len(grid), jobs, jobs), np.int64)
        busy = [(*np.divmod(each.operations, len(grid)), each) for each in machines]
        for its_jobs, steps, each in busy:
            gaps[steps[0]][np.ix_(its_jobs, its_jobs)] = each.least[:-1]
        one, other = np.triu_indices(jobs, 1)
        forth = self._arcs(grid[:, one], grid[:, other], gaps[:, one, other])
        back = self._arcs(grid[:, other], grid[:, one], gaps[:, other, one])
        is_telling = forth.delay + back.delay > 0
        told = np.flatnonzero(is_telling.any(axis=0))
        telling = is_telling.argmax(axis=0)[told]
        sides = network.add_choices(forth.at((telling, told)), back.at((telling, told)))
        steps, pairs = np.nonzero(np.arange(len(grid))[:, None] != telling)
        network.add_arcs(sides[pairs], forth.at((steps, told[pairs])))
        network.add_arcs(sides[pairs] + 1, back.at((steps, told[pairs])))
        before = np.full((jobs, jobs), NEVER)
        before[one[told], other[told]], before[other[told], one[told]] = sides, sides + 1
        for its_jobs, _, each in busy:
            each.before[:] = before[np.ix_(its_jobs, its_jobs)]
        for pair in np.flatnonzero(~is_telling.any(axis=0)).tolist():
            column = (np.arange(len(grid)), pair)
            self._order_empty_jobs(forth.at(column), back.at(column))

    def _order_empty_jobs(self, forth: Arcs, back: Arcs) -> None:
        """Jobs without work may tie on any step. Each step on which they don't tells their order."""
        for ahead, behind in ((forth, back), (back, forth)):
            self.network.add_arcs(self.network.add_choices(behind.negated(), behind)[:, None], ahead)

    def _resource(self, rivals: _Rivals) -> Resource:
        operations, before, least, direct, is_held = rivals
        columns = (self._points[operations], self._offsets[operations], self._duration[operations])
        tasks = [Task(*row) for row in np.stack((*columns, operations + 1), axis=1).tolist()]
        if (direct == least).all():
            return Resource(tasks, before, None)
        spaced = np.full_like(before, ALWAYS)
        row, column = np.nonzero((direct > least)[:-1] & ~np.eye(len(tasks), dtype=bool))
        arcs = self._arcs_once_free(operations[row], operations[column], direct[row, column], is_held[row])
        spaced[row, column] = self.network.add_choices(arcs, arcs.negated())
        return Resource(tasks, before, Neighbours(spaced, direct[-1]))

    def _terms(self, costs: Costs) -> list[Term]:
        arrays, network, horizon = self._arrays, self.network, self.problem.horizon
        points, lengths = self._completions
        terms = []
        if costs.makespan:
            terms.append(Term(self._point_after(points, lengths, horizon), costs.makespan, 0))
        if costs.max_tardiness:
            delays, latest = (lengths - arrays.due)[arrays.has_due], horizon - min(0, int(arrays.due.min()))
            terms.append(
                Term(self._point_after(points[arrays.has_due], delays, latest), costs.max_tardiness, 0)
            )
        jobs = np.stack((points, arrays.release - lengths, arrays.due - lengths), axis=1).tolist()
        for (point, release, due), flowtime, tardiness in zip(
            jobs, costs.flowtime, costs.tardiness, strict=True
        ):
            terms += [Term(point, flowtime, release), Term(point, tardiness, due)]
        if len(dated := np.flatnonzero(costs.late)):
            # A job's flag is pushed to 1 on the side where it is late; that side is never branched on.
            origins = np.full(len(dated), network.add_point(0))
            flags = np.array([network.add_point(1) for _ in dated])
            late = Arcs(origins, points[dated], (arrays.due - lengths)[dated] + 1)
            network.add_arcs(
                network.add_choices(late, late.negated()), Arcs(origins, flags, np.ones_like(flags))
            )
            terms += [Term(flag, costs.late[job], 0) for flag, job in zip(flags.tolist(), dated, strict=True)]
        return [term for term in terms if term.weight]

    @cached_property
    def _completions(self) -> tuple[Ints, Ints]:
        """Each job ends this long after this point."""
        arrays, reach = self._arrays, self._offsets + self._duration
        points, lengths = self._points[arrays.is_last], reach[arrays.is_last]
        for job in np.flatnonzero(arrays.any_order).tolist():
            steps = slice(*arrays.job_first[job : job + 2])
            points[job], lengths[job] = (
                self._point_after(self._points[steps], reach[steps], self.problem.horizon),
                0,
            )
        return points, lengths

    def _point_after(self, points: Ints, delays: Ints, latest: int) -> int:
        point = self.network.add_point(latest)
        self.network.add_arcs(ALWAYS, Arcs(points, np.full_like(points, point), delays))
        return point

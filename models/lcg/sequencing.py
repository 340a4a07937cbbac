"""The lanes as resources, with a choice for the order of each two tasks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cpjsp.core.problem.arrays import Flags, Ints
from cpjsp.core.run import Run
from cpjsp.models.building import until_stopped
from cpjsp.models.lcg.assignment import Assignment, Uses
from cpjsp.models.lcg.network import (
    ALWAYS,
    NEVER,
    Arcs,
    Neighbours,
    Network,
    Resource,
    Tasks,
    Times,
)
from cpjsp.models.lcg.sharing import Sharing
from cpjsp.models.lcg.timing import Timing
from cpjsp.models.setup_times import SetupTimes


class _Rivals(NamedTuple):
    """The tasks that take time on one lane, and tables of their pairs."""

    uses: Uses
    is_machine: bool
    before: Ints  # sides
    least: Ints  # the setup, whatever runs in between; the last row holds the first setups
    direct: Ints
    is_held: Flags  # by task, until its operation's next step starts
    # An order leads from where the first task frees the lane to where the second takes it. Both are counted
    # from the task's other end where its duration is exact, so that an optional task is judged by its own.
    frees: Times
    takes: Times


class Sequencing:
    def __init__(self, run: Run, network: Network, assignment: Assignment, timing: Timing) -> None:
        self._problem, self._network, self._timing = problem, _, _ = run.problem, network, timing
        sharing = Sharing(problem, network, assignment, timing)
        kinds = [assignment.machines, assignment.operators]
        kinds += [
            assignment.on(each, timing.has_one_duration)
            for each in (problem.modes.job_lane, *sharing.lanes())
        ]
        self._lanes = [self._rivals(each) for uses in kinds for each in until_stopped(run, _by_lane(uses))]
        machines = [each for each in self._lanes if each.is_machine]
        self._machines = {int(each.uses.lane[0]): each for each in machines}
        self._assignment = assignment
        if problem.permutation:
            self._order_jobs(machines)
        if by_pairs := self._lanes[len(machines) if problem.permutation else 0 :]:
            self._order_present_tasks(by_pairs)
        for each in machines:
            self._hold(each)
        sharing.add_capacities()
        network.decisions = network.sides // 2
        if by_pairs and network.presence_labels:
            self._order_optional_tasks(by_pairs)
            self._list_alternatives()
        network.resources = [self._resource(each) for each in until_stopped(run, self._lanes)]

    def before(self, one: int, other: int) -> Iterator[int]:
        """The sides on which `one` goes first, if the two operations compete for a machine."""
        lanes = self._assignment.machines.lane
        for machine in {lanes[each] for each in self._assignment.of(one)} if one != other else ():
            if (rivals := self._machines.get(machine)) is not None:
                low, high, left, right = rivals.uses.operation.searchsorted((other, other + 1, one, one + 1))
                yield from (rivals.before[low:high, left:right] ^ 1).ravel().tolist()

    def _rivals(self, uses: Uses) -> _Rivals:
        problem, timing, count, lane = self._problem, self._timing, len(uses.lane), uses.lane[0]
        is_machine = lane < len(problem.machines)
        starts, ends = timing.starts.at(uses.operation), timing.ends.at(uses.operation)
        least = direct = np.zeros((count + 1, count), np.int64)
        if is_machine and problem.machines[lane].setups:
            families = [problem.operations[each].family for each in uses.operation.tolist()]
            times = SetupTimes(problem.machines[lane], zip(families, uses.duration.tolist(), strict=True))
            indices = [times.index[family] for family in families]
            table = np.ix_([*indices, -1], indices)
            least, direct = times.least_gaps()[table], times.direct[table]
            self._network.start_from(starts, least[-1] * (uses.presence == ALWAYS))
            if (is_optional := (uses.presence != ALWAYS) & (least[-1] > 0)).any():
                firsts = self._network.origin(count).before(starts, least[-1])
                self._network.add_arcs(uses.presence[is_optional], firsts.at(is_optional))
        is_held = ~problem.arrays.is_last[uses.operation] & bool(
            is_machine and problem.machines[lane].blocking
        )
        may_pause = timing.may_pause[uses.operation]
        frees = starts.shifted(uses.duration).unless(may_pause, ends)
        frees = frees.unless(is_held, timing.starts.at(uses.operation + is_held))
        takes = ends.shifted(-uses.duration).unless(may_pause, starts)
        return _Rivals(uses, is_machine, np.full((count, count), NEVER), least, direct, is_held, frees, takes)

    def _arcs(self, one: Ints, other: Ints, gap: Ints) -> Arcs:
        """Each operation `other` starts at least `gap` after `one` ends."""
        return self._timing.ends.at(one).before(self._timing.starts.at(other), gap)

    def _order_present_tasks(self, lanes: list[_Rivals]) -> None:
        pairs = [np.nonzero(np.triu(_both_present(each.uses), 1)) for each in lanes]
        columns = [
            (
                each.uses.operation[row],
                each.uses.operation[column],
                each.least[row, column],
                each.least[column, row],
            )
            for each, (row, column) in zip(lanes, pairs, strict=True)
        ]
        one, other, gap, gap_back = np.concatenate(columns, axis=1)
        forth, back = self._arcs(one, other, gap), self._arcs(other, one, gap_back)
        is_open, may_pause = ~self._follows(one, other), self._timing.may_pause
        self._network.add_arcs(ALWAYS, forth.at(~is_open))
        sides = np.full(len(one), ALWAYS)
        if (is_rigid := is_open & ~may_pause[one] & ~may_pause[other]).any():
            sides[is_rigid] = self._either(forth.at(is_rigid), back.at(is_rigid))
        is_elastic = is_open & ~is_rigid
        sides[is_elastic] = self._network.add_choices(forth.at(is_elastic), back.at(is_elastic))
        parts = np.split(sides, np.cumsum([len(row) for row, _ in pairs])[:-1])
        for each, (row, column), part in zip(lanes, pairs, parts, strict=True):
            each.before[row, column], each.before[column, row] = part, part ^ 1

    def _follows(self, one: Ints, other: Ints) -> Flags:
        """Whether `other` is the same operation, or a later step of the same route."""
        job, any_order = self._problem.arrays.job, self._problem.arrays.any_order
        follows: Flags = (job[one] == job[other]) & (one < other) & ~any_order[job[one]] | (one == other)
        return follows

    def _order_optional_tasks(self, lanes: list[_Rivals]) -> None:
        """Two operations that meet on several machines with the same arc share its choice."""
        pairs, rows = [], []
        for each in lanes:
            operations = each.uses.operation
            row, column = np.nonzero(
                ~_both_present(each.uses) & ~self._follows(operations, operations[:, None])
            )
            arcs = each.frees.at(row).before(each.takes.at(column), each.least[row, column])
            pair = (
                operations[row] * len(self._problem.operations) + operations[column]
            ) * 2 + each.is_machine
            pairs.append((row, column))
            rows.append(np.stack((*arcs, pair)))
        keys = np.concatenate(rows, axis=1)
        order = np.lexsort(keys)
        is_new = np.diff(keys[:, order], prepend=-1).any(axis=0)
        sides = np.empty_like(order)
        sides[order] = self._network.add_choices(Arcs(*keys[:3, order[is_new]]), is_watched=False)[
            np.cumsum(is_new) - 1
        ]
        parts = np.split(sides, np.cumsum([len(row) for row, _ in pairs])[:-1])
        for each, (row, column), part in zip(lanes, pairs, parts, strict=True):
            each.before[row, column] = part

    def _list_alternatives(self) -> None:
        """An operation that may take no time on any machine, or no operator, adds nothing to their loads."""
        problem, assignment = self._problem, self._assignment
        operations, lanes = (
            np.concatenate([each.uses[column] for each in self._lanes]) for column in range(2)
        )
        is_busy = assignment.machines.duration > 0
        is_attended = is_busy & (problem.modes.crew[assignment.modes] > 0)
        first_operator = problem.modes.first_operator_lane
        is_operator = (lanes >= first_operator) & (lanes < first_operator + len(problem.operators))
        for is_kind, uses_kind in ((lanes < first_operator, is_busy), (is_operator, is_attended)):
            tasks = np.flatnonzero(
                is_kind & np.logical_and.reduceat(uses_kind, assignment.first[:-1])[operations]
            )
            self._network.alternatives += [each.tolist() for each in _grouped(tasks, operations)]

    def _hold(self, rivals: _Rivals) -> None:
        """Whatever comes after a blocking operation waits for the start of its next step."""
        row, column = np.nonzero(rivals.is_held[:, None] & (rivals.before != NEVER))
        arcs = rivals.frees.at(row).before(rivals.takes.at(column), rivals.least[row, column])
        self._network.add_arcs(rivals.before[row, column], arcs)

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
        sides = self._network.add_choices(forth._replace(delay=reach).at(is_final), back.at(is_new))
        for later in sides[~has_new_points[is_new]].tolist():
            self._network.forbid((later - 1, later))
            self._network.has_rigid_rivals = True
        by_arc: Ints = sides[np.cumsum(is_new) - 1][np.argsort(order)]
        return by_arc

    def _order_jobs(self, machines: list[_Rivals]) -> None:
        """Rows are steps, and columns pairs of jobs."""
        network, jobs = self._network, len(self._problem.jobs)
        grid = np.arange(len(self._problem.operations)).reshape(jobs, -1).T
        gaps = np.zeros((len(grid), jobs, jobs), np.int64)
        busy = [(*np.divmod(each.uses.operation, len(grid)), each) for each in machines]
        for its_jobs, steps, each in busy:
            gaps[steps[0]][np.ix_(its_jobs, its_jobs)] = each.least[:-1]
        one, other = np.triu_indices(jobs, 1)
        forth = self._arcs(grid[:, one], grid[:, other], gaps[:, one, other])
        back = self._arcs(grid[:, other], grid[:, one], gaps[:, other, one])
        is_busy = self._problem.modes.shortest[grid] > 0
        is_telling = is_busy[:, one] | is_busy[:, other]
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
            self._network.add_arcs(self._network.add_choices(behind.negated(), behind)[:, None], ahead)

    def _resource(self, rivals: _Rivals) -> Resource:
        uses, timing, direct = rivals.uses, self._timing, rivals.direct
        times = timing.starts.at(uses.operation), timing.ends.at(uses.operation)
        tasks = Tasks(*times, uses.duration, uses.presence, uses.label)
        label = rivals.is_machine * (int(uses.lane[0]) + 1)
        if (direct == rivals.least).all():
            return Resource(tasks, rivals.before, None, label)
        spaced, is_longer = np.full_like(rivals.before, ALWAYS), (direct > rivals.least)[:-1]
        for is_watched in (True, False):
            row, column = np.nonzero(
                is_longer & (rivals.before != NEVER) & (_both_present(uses) == is_watched)
            )
            arcs = rivals.frees.at(row).before(rivals.takes.at(column), direct[row, column])
            spaced[row, column] = self._network.add_choices(
                arcs, arcs.negated() if is_watched else None, is_watched
            )
        return Resource(tasks, rivals.before, Neighbours(spaced, direct[-1]), label)


def _both_present(uses: Uses) -> Flags:
    both: Flags = np.logical_and.outer(uses.presence == ALWAYS, uses.presence == ALWAYS)
    return both


def _grouped(items: Ints, keys: Ints) -> list[Ints]:
    items = items[np.argsort(keys[items], kind="stable")]
    return np.split(items, np.flatnonzero(np.diff(keys[items])) + 1) if len(items) else []


def _by_lane(uses: Uses) -> list[Uses]:
    """Those that take time."""
    return [uses.at(each) for each in _grouped(np.flatnonzero(uses.duration > 0), uses.lane)]

"""A problem and its costs as a network, and the network's solutions as schedules."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import product

import numpy as np

from cpjsp.core.bounds import least_moves
from cpjsp.core.problem.arrays import Ints
from cpjsp.core.problem.objectives import Costs
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.models.lcg.assignment import Assignment
from cpjsp.models.lcg.labels import MAKESPAN, MAX_TARDINESS, Kind, labels_of
from cpjsp.models.lcg.network import ALWAYS, Network, Term, Times
from cpjsp.models.lcg.sequencing import Sequencing
from cpjsp.models.lcg.symmetry import Symmetry
from cpjsp.models.lcg.timing import Timing


def is_makespan(costs: Costs) -> bool:
    return not (costs.sums_over_jobs or costs.moves)


class Translation:
    """Each of `sums` becomes a sum of the network. A makespan alone needs none, only windows."""

    def __init__(self, run: Run, sums: Sequence[Costs]) -> None:
        self.problem, self._arrays = problem, _ = run.problem, run.problem.arrays
        self.network = network = Network(problem.horizon, *np.zeros((3, 0), np.int64))
        self._assignment = Assignment(problem, network)
        self._timing = Timing(problem, network, self._assignment)
        self.sequencing = Sequencing(run, network, self._assignment, self._timing)
        self._timing.add_conditional_rules()
        self.symmetry = Symmetry(problem, sums, network, self._timing.starts)
        network.sums = [self._terms(costs) for costs in sums]

    def latest_within(self, makespan: int) -> Ints:
        """Of each point."""
        latest = self.network.latest.copy()
        np.minimum.at(latest, self._timing.ends.point, makespan - self._timing.ends.offset)
        return latest

    def schedule(self, values: Ints) -> Schedule:
        """`values` has one for each point, and then one for each choice."""
        starts = self._timing.starts
        machines, operators = self._assignment.chosen(values[len(self.network.labels) :])
        return Schedule(self.problem, values[starts.point] + starts.offset, machines, operators=operators)

    def values(self, schedule: Schedule) -> Ints:
        values = np.concatenate((np.zeros_like(self.network.labels), self._assignment.choices(schedule)))
        for times, given in ((self._timing.ends, schedule.ends), (self._timing.starts, schedule.starts)):
            values[times.point] = given - times.offset
        return values

    def least_cost(self, costs: Costs, earliest: Ints) -> int:
        """When no point comes sooner than this."""
        ends = earliest[self._timing.ends.point] + self._timing.ends.offset
        moves = costs.moves and costs.moves * least_moves(self.problem)
        return costs.of_completions(self._arrays, self._arrays.by_job(ends)) + moves

    def _terms(self, costs: Costs) -> list[Term]:
        arrays, ends, terms = self._arrays, self._completions, []
        if costs.makespan:
            terms.append(Term(self._makespan, costs.makespan, 0))
        if costs.max_tardiness:
            terms.append(Term(self._max_tardiness, costs.max_tardiness, -self._overdue))
        jobs = np.stack((ends.point, arrays.release - ends.offset, arrays.due - ends.offset), axis=1).tolist()
        for (point, release, due), flowtime, tardiness in zip(
            jobs, costs.flowtime, costs.tardiness, strict=True
        ):
            terms += [Term(point, flowtime, release), Term(point, tardiness, due)]
        if any(costs.late):
            terms += [Term(flag, costs.late[job], 0) for job, flag in self._late_flags.items()]
        if costs.moves:
            terms += [Term(flag, costs.moves, 0) for flag in self._move_flags]
        return [term for term in terms if term.weight]

    @cached_property
    def _completions(self) -> Times:
        arrays, ends = self._arrays, self._timing.ends
        completions = ends.at(arrays.is_last)
        for job in np.flatnonzero(arrays.any_order).tolist():
            steps = ends.at(np.arange(*arrays.job_first[job : job + 2]))
            completions.point[job], completions.offset[job] = self._point_after(steps, Kind.JOB_END, job), 0
        return completions

    @cached_property
    def _makespan(self) -> int:
        return self._point_after(self._completions, Kind.OTHER, MAKESPAN)

    @cached_property
    def _overdue(self) -> int:
        """The greatest tardiness at time 0."""
        return max(0, -int(self._arrays.due.min()))

    @cached_property
    def _max_tardiness(self) -> int:
        """Less what is overdue, so that it lies within the horizon like any other point."""
        lateness = self._completions.shifted(-self._arrays.due - self._overdue).at(self._arrays.has_due)
        return self._point_after(lateness, Kind.OTHER, MAX_TARDINESS)

    @cached_property
    def _late_flags(self) -> dict[int, int]:
        """By job, a point that is pushed to 1 on the side where the job is late."""
        network, dated = self.network, np.flatnonzero(self._arrays.has_due)
        origins = network.origin(len(dated))
        flags = network.add_points(labels_of(self.problem, Kind.LATE, dated), 1)
        late = origins.before(self._completions.at(dated), self._arrays.due[dated] + 1)
        network.add_arcs(network.add_choices(late, late.negated()), origins.before(flags, 1))
        return dict(zip(dated.tolist(), flags.point.tolist(), strict=True))

    @cached_property
    def _move_flags(self) -> list[int]:
        """For each step that may change cell, a point that is pushed to 1 if it does."""
        network, assignment, arcs = self.network, self._assignment, self.problem.arcs
        cells = self._arrays.cell[assignment.machines.lane].tolist()
        presences = assignment.machines.presence.tolist()
        steps: dict[int, Sequence[tuple[int, ...]]] = {}  # with the presences under which they move
        for step in arcs.target[arcs.travels].tolist():
            pairs = list(product(assignment.of(step - 1), assignment.of(step)))
            if moves := [
                (presences[one], presences[other]) for one, other in pairs if cells[one] != cells[other]
            ]:
                steps[step] = [()] if len(moves) == len(pairs) else moves
        origins = network.origin(len(steps))
        flags = network.add_points(labels_of(self.problem, Kind.MOVE, np.array(list(steps), np.int64)), 1)
        for side, conditions in zip(
            network.add_choices(origins.before(flags, 1)).tolist(), steps.values(), strict=True
        ):
            for pair in conditions:
                network.forbid([side ^ 1, *pair], is_probed=True)
        points: list[int] = flags.point.tolist()
        return points

    def _point_after(self, times: Times, kind: Kind, number: int) -> int:
        point = self.network.add_points(labels_of(self.problem, kind, number), self.problem.horizon)
        self.network.add_arcs(ALWAYS, times.before(point))
        return int(point.point[0])

"""Exhaustive search on tiny problems. It reads a problem's raw data and shares no code with the product.

Every choice of machines and of orders on them is tried. All rules are monotone in time, so each such choice
has one earliest timing, found by delaying operations tick by tick. For earliness, every least end of each job
up to its due date is tried as well.
"""

from fractions import Fraction
from itertools import pairwise


def optimum(problem):
    """The least cost (compare with `Schedule.cost`), or None if there is no schedule."""
    value = optimal_value(problem)
    return None if value is None else int(value / problem.costs.scale)


def optimal_value(problem):
    """The least objective value in the user's units, or None."""
    front = _Enumeration(problem, [dict(problem.objective.terms)]).front()
    return front[0][0] if front else None


def pareto_front(problem, objectives):
    """The sorted list of non-dominated tuples of the named objectives' values, in the user's units."""
    return _Enumeration(problem, [{name: 1} for name in objectives]).front()


class _Enumeration:
    def __init__(self, problem, criteria):
        self.problem = problem
        self.criteria = [
            {
                name: _whole(Fraction(weight, 1 if name == "moves" else problem.clock.ticks_per_unit))
                for name, weight in criterion.items()
            }
            for criterion in criteria
        ]
        self.steps = [(job, step, each) for job in problem.jobs for step, each in enumerate(job.operations)]
        self.lasts = [at for at, (job, step, _) in enumerate(self.steps) if step == len(job.operations) - 1]
        self.transfers = {(source, target): time for source, target, time in problem.transfers}
        self.setups = [{(one, other): time for one, other, time in each.setups} for each in problem.machines]
        self.horizon = _generous_horizon(problem)
        self.options = []  # of the operations placed so far
        self.orders = [[] for _ in problem.machines]
        self.known_ends = {}
        self.points = []

    def front(self):
        self.place([])
        return sorted(self.points)

    def place(self, starts):
        """Try the next operation on each of its machines, at each place in that machine's order."""
        number = len(starts)
        if number == len(self.steps):
            self.hold_back(starts, {})
            return
        job, step, operation = self.steps[number]
        earliest = max(job.release, operation.not_before, operation.fixed.start if operation.fixed else 0)
        for machine, duration in operation.options:
            if operation.fixed and operation.fixed.machine != machine:
                continue
            self.options.append((machine, duration))
            order = self.orders[machine]
            if self.problem.permutation and step:
                places = [self.orders[self.options[-2][0]].index(number - 1)]
            else:
                places = range(len(order), -1, -1)
            for place in places if duration or self.problem.permutation else [None]:
                self.orders[machine] = order if place is None else [*order[:place], number, *order[place:]]
                # Setups wait for the complete order, since one more operation may shorten them.
                timed = self.timing([*starts, earliest], {}, with_setups=False)
                if timed and not self.is_covered(self.values(timed, {})):
                    self.place(timed)
            self.orders[machine] = order
            self.options.pop()

    def hold_back(self, starts, floors):
        """`floors` holds the least ends of the first jobs, by their last operations."""
        starts = self.timing(starts, floors, with_setups=True)
        if not starts or self.is_covered(values := self.values(starts, floors)):
            return
        if len(floors) == len(self.lasts) or not any(each.get("earliness") for each in self.criteria):
            self.points = [each for each in self.points if not _at_most(values, each)] + [values]
            return
        last = self.lasts[len(floors)]
        end, due = self.end(last, starts[last]), self.steps[last][0].due
        for floor in range(end if due is None else max(end, due), end - 1, -1):
            self.hold_back(starts, {**floors, last: floor})

    def is_covered(self, values):
        return any(_at_most(point, values) for point in self.points)

    def values(self, starts, floors):
        """What no further choice can lower. A job counts as early as its floor allows it to be."""
        totals = dict.fromkeys(("makespan", "moves", "earliness", "tardiness", "flowtime"), 0)
        for number, start in enumerate(starts):
            job, step, _ = self.steps[number]
            end = self.end(number, start)
            totals["makespan"] = max(totals["makespan"], end)
            totals["moves"] += step > 0 and self.cell(number - 1) != self.cell(number)
            if number in self.lasts:
                totals["flowtime"] += end - job.release
                if job.due is not None:
                    totals["tardiness"] += job.weight * max(0, end - job.due)
                    totals["earliness"] += job.earliness_weight * max(
                        0, job.due - floors.get(number, job.due)
                    )
        return tuple(sum(weight * totals[name] for name, weight in each.items()) for each in self.criteria)

    def timing(self, starts, floors, with_setups):
        """The earliest starts from these on that keep every rule, or None."""
        starts, previous = list(starts), None
        arcs, ties = self.arcs(starts, with_setups)
        while starts != previous:
            previous = list(starts)
            for number in range(len(starts)):
                least_end = floors.get(number, 0)
                if number in ties:
                    least_end = starts[number + 1] - ties[number]
                while (end := self.end(number, starts[number])) is None or end < least_end:
                    starts[number] += 1
                    if starts[number] > self.horizon:
                        return None
                if self.is_too_late(number, starts[number], end):
                    return None
                for after, gap in arcs[number]:
                    starts[after] = max(starts[after], end + gap)
        return starts

    def arcs(self, starts, with_setups):
        """Least gaps to successors, and the exact gaps of no-wait steps. First setups go into `starts`."""
        arcs, ties = [[] for _ in starts], {}
        for after in range(1, len(starts)):
            _, step, operation = self.steps[after]
            if step:
                gap = self.transfers.get((self.cell(after - 1), self.cell(after)), 0)
                arcs[after - 1].append((after, gap))
                if operation.no_wait:
                    ties[after - 1] = gap
        for order, setups in zip(self.orders, self.setups, strict=True):
            for before, after in pairwise(order):
                arcs[before].append((after, 0))
            if with_setups and (
                busy := [(at, self.steps[at][2].family) for at in order if self.options[at][1]]
            ):
                first, family = busy[0]
                starts[first] = max(starts[first], setups.get((None, family), 0))
                for (before, one), (after, other) in pairwise(busy):
                    arcs[before].append((after, 0 if one is None else setups.get((one, other), 0)))
        return arcs, ties

    def is_too_late(self, number, start, end):
        job, _, operation = self.steps[number]
        latest = operation.fixed.start if operation.fixed else self.horizon
        return start > latest or (job.deadline is not None and end > job.deadline)

    def cell(self, number):
        return self.problem.machines[self.options[number][0]].cell

    def end(self, number, start):
        """When the operation ends, or None if its machine's calendar forbids this start."""
        key = (*self.options[number], self.steps[number][2].pausable, start)
        if key not in self.known_ends:
            self.known_ends[key] = _end(self.problem.machines[key[0]], *key[1:])
        return self.known_ends[key]


def _end(machine, duration, pausable, start):
    if not machine.downtime and not machine.shifts:
        return start + duration
    time, left = start, duration
    while left:
        if _works(machine, time):
            left -= 1
        elif time == start or not pausable:
            return None
        time += 1
    return time


def _works(machine, tick):
    if any(begin <= tick < end for begin, end in machine.downtime):
        return False
    shifts = machine.shifts
    return shifts is None or any(begin <= tick % shifts.period < end for begin, end in shifts.windows)


def _generous_horizon(problem):
    operations = [each for job in problem.jobs for each in job.operations]
    dates = [date or 0 for job in problem.jobs for date in (job.release, job.due)]
    dates += [max(each.not_before, each.fixed.start if each.fixed else 0) for each in operations]
    dates += [end for machine in problem.machines for _, end in machine.downtime]
    lags = [each.time for machine in problem.machines for each in (*machine.setups, *problem.transfers)]
    shifts = [machine.shifts for machine in problem.machines if machine.shifts]
    total = max(dates)
    for operation in operations:
        work = max(duration for _, duration in operation.options)
        periods = [
            period * (2 + work // max(end - begin for begin, end in windows)) for period, windows in shifts
        ]
        total += max(lags, default=0) + max(periods, default=work)
    return total + 10


def _at_most(one, other):
    return all(mine <= theirs for mine, theirs in zip(one, other, strict=True))


def _whole(number):
    return int(number) if number.denominator == 1 else number

"""Exhaustive search on tiny problems. It reads a problem's raw data and shares no code with the product.

Every choice of machines, of operators and of orders on the machines is tried. All rules are monotone in time,
so each such choice has one earliest timing, found by delaying operations tick by tick. Where that overloads
an operator, a job or a resource, every way to put one of its users before another is tried. For earliness,
every least end of each job up to its due date is tried as well.
"""

from fractions import Fraction
from itertools import pairwise, permutations, product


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


COUNTS = ("moves", "late_jobs")
NAMES = (
    *COUNTS,
    "makespan",
    "earliness",
    "tardiness",
    "flowtime",
    "max_tardiness",
    "weighted_flowtime",
    "setup_time",
)


class _Enumeration:
    def __init__(self, problem, criteria):
        self.problem = problem
        self.criteria = [
            {
                name: _whole(Fraction(weight, 1 if name in COUNTS else problem.clock.ticks_per_unit))
                for name, weight in criterion.items()
            }
            for criterion in criteria
        ]
        self.steps = [(job, step, each) for job in problem.jobs for step, each in enumerate(job.operations)]
        self.numbers = {
            job.name: [at for at, each in enumerate(self.steps) if each[0] is job] for job in problem.jobs
        }
        self.inputs = [self.awaited_by(number) for number in range(len(self.steps))]
        self.transfers = {(source, target): time for source, target, time in problem.transfers}
        self.setups = [{(one, other): time for one, other, time in each.setups} for each in problem.machines]
        self.horizon = _generous_horizon(problem)
        self.options = []  # machine, duration and operator of the operations placed so far
        self.orders = [[] for _ in problem.machines]
        self.turns = []  # further pairs of operations in order
        self.known_ends = {}
        self.points = []

    def last_steps(self, job):
        return self.numbers[job.name][0 if job.any_order else -1 :]

    def awaited_by(self, number):
        """Each operation that it waits for, and whether by its route. The previous step may come twice."""
        job, step, operation = self.steps[number]
        jobs, inputs = {each.name: each for each in self.problem.jobs}, []
        for name, place in operation.predecessors + (job.predecessors if job.any_order or not step else ()):
            awaited = [self.numbers[name][place - 1]] if place else self.last_steps(jobs[name])
            inputs += [(each, False) for each in awaited]
        return inputs + ([(number - 1, True)] if step and not job.any_order else [])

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
        for machine, duration, operator in _ways(operation):
            self.options.append((machine, duration, operator))
            order = self.orders[machine]
            if self.problem.permutation and step:
                places = [self.orders[self.options[-2][0]].index(number - 1)]
            else:
                places = range(len(order), -1, -1)
            for place in places if duration or self.problem.permutation else [None]:
                self.orders[machine] = order if place is None else [*order[:place], number, *order[place:]]
                # Setups wait for the complete order, since one more operation may shorten them.
                timed = self.timing([*starts, earliest], {}, with_setups=False)
                if timed and not self.is_covered(self.values(timed, {}, with_setups=False)):
                    self.place(timed)
            self.orders[machine] = order
            self.options.pop()

    def hold_back(self, starts, floors):
        """`floors` holds the least ends of the first jobs, by the operations that end them."""
        starts = self.timing(starts, floors, with_setups=True)
        if not starts or self.is_covered(values := self.values(starts, floors, with_setups=True)):
            return
        if crowd := self.overload(starts):
            for pair in permutations(crowd, 2):
                self.turns.append(pair)
                self.hold_back(starts, floors)
                self.turns.pop()
        elif len(floors) == len(self.numbers) or not any(each.get("earliness") for each in self.criteria):
            self.points = [each for each in self.points if not _at_most(values, each)] + [values]
        else:
            job = self.problem.jobs[len(floors)]
            lasts = self.last_steps(job)
            end = max(self.end(last, starts[last]) for last in lasts)
            for floor, last in product(range(end if job.due is None else max(end, job.due), end, -1), lasts):
                self.hold_back(starts, {**floors, last: floor})
            latest = max(lasts, key=lambda last: self.end(last, starts[last]))
            self.hold_back(starts, {**floors, latest: end})

    def overload(self, starts):
        """Operations that run at one time and together need more of something than there is."""
        for time in sorted(set(starts)):
            users = {}
            for number, start in enumerate(starts):
                if start <= time < self.end(number, start):
                    job, _, operation = self.steps[number]
                    uses = [(self.problem.resources[each], amount) for each, amount in operation.needs]
                    uses += [((("job", job.name), 1), 1), ((("operator", self.options[number][2]), 1), 1)]
                    for (name, capacity), amount in uses:
                        users.setdefault(name, {})[number] = amount
                        if name != ("operator", None) and sum(users[name].values()) > capacity:
                            return list(users[name])
        return None

    def is_covered(self, values):
        return any(_at_most(point, values) for point in self.points)

    def values(self, starts, floors, with_setups):
        """What no further choice can lower. A job counts as early as its floor allows it to be."""
        totals = dict.fromkeys(NAMES, 0)
        ends = [self.end(number, start) for number, start in enumerate(starts)]
        totals["makespan"] = max(ends)
        totals["moves"] = sum(
            self.steps[at][1] > 0 and self.cell(at - 1) != self.cell(at) for at in range(len(starts))
        )
        totals["setup_time"] = sum(time for *_, time in self.neighbours()) if with_setups else 0
        for job in self.problem.jobs:
            numbers = self.numbers[job.name]
            if numbers[0] >= len(starts):
                break
            end = max(ends[numbers[0] : numbers[-1] + 1])
            totals["flowtime"] += end - job.release
            totals["weighted_flowtime"] += job.weight * (end - job.release)
            if job.due is not None:
                totals["tardiness"] += job.weight * max(0, end - job.due)
                totals["max_tardiness"] = max(totals["max_tardiness"], end - job.due)
                totals["late_jobs"] += job.weight * (end > job.due)
                floor = next((floors[each] for each in numbers if each in floors), job.due)
                totals["earliness"] += job.earliness_weight * max(0, job.due - floor)
        return tuple(sum(weight * totals[name] for name, weight in each.items()) for each in self.criteria)

    def neighbours(self):
        """The machine, two operations that take time on it, and their setup. None comes before the first."""
        for machine, order in enumerate(self.orders):
            for before, after in pairwise([None, *(at for at in order if self.options[at][1])]):
                one = None if before is None else self.steps[before][2].family or ""
                yield machine, before, after, self.setups[machine].get((one, self.steps[after][2].family), 0)

    def timing(self, starts, floors, with_setups):
        """The earliest starts from these on that keep every rule but the capacities, or None."""
        starts, previous = list(starts), None
        arcs, ties = self.arcs(len(starts))
        neighbours = [(*rest, time * with_setups) for *rest, time in self.neighbours()]
        while starts != previous:
            previous = list(starts)
            for number in range(len(starts)):
                least_end = max(
                    [floors.get(number, 0), *(starts[after] - gap for after, gap in ties[number])]
                )
                while (end := self.end(number, starts[number])) is None or end < least_end:
                    starts[number] += 1
                    if starts[number] > self.horizon:
                        return None
                if self.is_too_late(number, starts[number], end):
                    return None
                for after, gap in arcs[number]:
                    starts[after] = max(starts[after], end + gap)
            fitted = list(starts)
            for index, before, after, setup in neighbours:
                machine, time = self.problem.machines[index], 0
                if before is not None:
                    time = self.end(before, fitted[before]) or 0
                    if machine.blocking and before + 1 < len(starts) and self.steps[before + 1][1]:
                        time = max(time, starts[before + 1])
                while setup:
                    setup -= not self.problem.setups_need_work or _works(
                        machine.downtime, machine.shifts, time
                    )
                    time += 1
                starts[after] = max(starts[after], time)
        return starts

    def arcs(self, count):
        """The least and the greatest gaps from each operation's end to the starts of others."""
        arcs, ties = [[] for _ in range(count)], [[] for _ in range(count)]
        for after in range(count):
            operation = self.steps[after][2]
            for before, is_route in self.inputs[after]:
                if before < count:
                    travel = self.transfers.get((self.cell(before), self.cell(after)), 0) if is_route else 0
                    arcs[before].append((after, travel + operation.min_wait))
                    if (most := 0 if is_route and operation.no_wait else operation.max_wait) is not None:
                        ties[before].append((after, travel + most))
        for before, after in [*self.turns, *(pair for order in self.orders for pair in pairwise(order))]:
            arcs[before].append((after, 0))
        return arcs, ties

    def is_too_late(self, number, start, end):
        job, _, operation = self.steps[number]
        latest = operation.fixed.start if operation.fixed else self.horizon
        return start > latest or (job.deadline is not None and end > job.deadline)

    def cell(self, number):
        return self.problem.machines[self.options[number][0]].cell

    def end(self, number, start):
        """When the operation ends, or None if the calendar of its machine or operator forbids this start."""
        machine, duration, operator = self.options[number]
        key = (machine, operator, duration, self.steps[number][2].pausable, start)
        if key not in self.known_ends:
            calendars = [(self.problem.machines[machine].downtime, self.problem.machines[machine].shifts)]
            if operator is not None:
                calendars.append(
                    (self.problem.operators[operator].absences, self.problem.operators[operator].shifts)
                )
            self.known_ends[key] = _end(calendars, *key[2:])
        return self.known_ends[key]


def _ways(operation):
    for machine, usual in operation.options:
        if operation.fixed is None or operation.fixed.machine == machine:
            skills = [each for each in operation.operators if each.machine in (None, machine)]
            for operator, _, duration in skills or [(None, None, None)]:
                yield machine, usual if duration is None else duration, operator


def _end(calendars, duration, pausable, start):
    if not any(map(any, calendars)):
        return start + duration
    time, left = start, duration
    while left:
        if all(_works(*calendar, time) for calendar in calendars):
            left -= 1
        elif time == start or not pausable:
            return None
        time += 1
    return time


def _works(downtime, shifts, tick):
    if any(begin <= tick < end for begin, end in downtime):
        return False
    return shifts is None or any(begin <= tick % shifts.period < end for begin, end in shifts.windows)


def _generous_horizon(problem):
    operations = [each for job in problem.jobs for each in job.operations]
    dates = [date or 0 for job in problem.jobs for date in (job.release, job.due)]
    dates += [max(each.not_before, each.fixed.start if each.fixed else 0) for each in operations]
    dates += [end for machine in problem.machines for _, end in machine.downtime]
    dates += [end for operator in problem.operators for _, end in operator.absences]
    lags = [each.time for machine in problem.machines for each in (*machine.setups, *problem.transfers)]
    shifts = [each.shifts for each in (*problem.machines, *problem.operators) if each.shifts]
    total = max(dates)
    for operation in operations:
        work = max(duration for _, duration, _ in _ways(operation)) + problem.setups_need_work * max(
            lags, default=0
        )
        periods = [
            period * (2 + work // max(end - begin for begin, end in windows)) for period, windows in shifts
        ]
        total += max(lags, default=0) + operation.min_wait + max(periods, default=work)
    return total + 10


def _at_most(one, other):
    return all(mine <= theirs for mine, theirs in zip(one, other, strict=True))


def _whole(number):
    return int(number) if number.denominator == 1 else number

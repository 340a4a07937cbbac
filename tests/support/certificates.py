"""Writes certificates: from given steps, and by a plain search that throws in random steps."""

import json
from contextlib import suppress
from itertools import combinations, product

from cpjsp import Schedule
from cpjsp.core.checker import SET_RULES, Cost, RejectionError, Shop
from cpjsp.core.checker.shop import negated
from cpjsp.core.checker.steps import State


def certificate(refuted, steps="end", problem=None, schedule=None, **fields):
    """`steps` are separated by semicolons. With a problem it has version 2."""
    header = {"format": "cpjsp-certificate", "version": 1, "instance": "test", "ticks_per_unit": 1}
    header |= {"claim": "bound", "refuted": refuted, "makespan": None, "starts": None}
    if problem is not None:
        header |= {"version": 2, "objective": str(problem.objective), "cost": None, "machines": None}
    if schedule is not None:
        header |= {"makespan": schedule.makespan, "starts": schedule.starts.tolist()}
        header |= {"cost": schedule.cost, "machines": (schedule.machines + 1).tolist()}
    return "\n".join([json.dumps(header | fields), *(step.strip() for step in steps.split(";"))]) + "\n"


def times_of_points(schedule):
    """By their numbers, as the docs define them."""
    arrays, size = schedule.problem.arrays, len(schedule.starts)
    cells, lateness = arrays.cell[schedule.machines], (schedule.completions - arrays.due) * arrays.has_due
    kinds = [
        schedule.starts,
        schedule.ends,
        [0, *(cells[1:] != cells[:-1])],
        schedule.completions,
        lateness > 0,
    ]
    tardiness = max(0, *lateness) - max(0, *-arrays.due)
    chosen = arrays.option_machine == schedule.machines[arrays.option_operation]
    kinds.append([schedule.ends.max(), tardiness, *chosen])
    times = {
        kind * size + place: int(time) for kind, row in enumerate(kinds) for place, time in enumerate(row, 1)
    }
    return {0: 0} | times


class Prover:
    """Branches on options and orders. It keeps whatever steps the checker's state lets through."""

    def __init__(self, problem, limit, generator):
        """Without a limit on the cost, it looks for any schedule."""
        self.problem, self.shop, self.random, self.steps = problem, Shop(problem), generator, []
        cost = Cost(self.shop, problem, () if limit is None else problem.objective.terms)
        self.state = State(
            self.shop, cost, problem.horizon if limit is None else cost.latest_end(limit), limit
        )

    def schedule(self):
        """A schedule, or None once `steps` are a refutation."""
        schedule = None if self.state.contradiction else self.search([])
        if schedule is None:
            self.step("use", len(self.state.lemmas))
            self.steps.append("end")
        return schedule

    def chosen(self):
        options = (i for step in self.shop.steps.values() for i in step.options)
        return [i for i in options if all(map(self.state.known, i.chosen))]

    def search(self, facts):
        state, mark = self.state, len(self.steps)
        self.step("assume", *(number for fact in facts for number in fact))
        self.propagate()
        if not state.contradiction:
            if (arc := self.open_arc()) is None:
                starts = [state.least[0][i.start[0]] + i.start[1] for i in self.chosen()]
                return Schedule(self.problem, starts, [i.machine for i in self.chosen()])
            state.contradiction = True  # takes the lemma back
            state.qed()
            del state.lemmas[-1], self.steps[mark:]
            lemmas = []
            for fact in (arc, negated(arc)):
                if schedule := self.search([*facts, fact]):
                    return schedule
                lemmas.append(len(state.lemmas))
            self.step("assume", *(number for fact in facts for number in fact))
            for lemma in lemmas:
                self.step("use", lemma)
        state.qed()
        self.steps.append("qed")
        return None

    def open_arc(self):
        shop, state = self.shop, self.state
        rules = [(i.chosen, [negated(*i.chosen)]) for i in shop.tasks.values() if i.chosen]
        if shop.permutation:
            jobs = combinations(range(len(shop.routes)), 2)
            rules += [(state.rules.job_order(a, b), state.rules.job_order(b, a)) for a, b in jobs]
        else:
            for i, j in combinations([i for i in self.chosen() if i.duration], 2):
                if i.machine == j.machine or (i.job == j.job and shop.any_order[i.job]):
                    rules.append((state.rules.order(i, j), state.rules.order(j, i)))
        undecided = (one for one, other in rules if not all(map(state.known, other)))
        return next((arc for arcs in undecided for arc in arcs if not state.known(arc)), None)

    def propagate(self):
        least, size = self.state.least, None
        while size != len(self.state.trail) and not self.state.contradiction:
            size = len(self.state.trail)
            for _ in range(20):
                self.random_step()
            for b, row in least.items():
                for c in list(row):
                    if least[0][b] + row[c] > least[0][c]:
                        self.step("sum", 0, b, c)
            for tasks in self.shop.busy:
                numbers = [task.number for task in tasks]
                for pair in product([0, *numbers], numbers):
                    self.step("next", *pair)
            self.step("cost", 0)

    def random_step(self):
        draw, points, machines = self.random, list(self.state.least), range(len(self.shop.busy))
        word = draw.choice(["last", "first", "after", "before", "next", "sum", "use", "deny", "load", "cost"])
        if word == "use":
            self.step(word, draw.randint(0, len(self.state.lemmas)))
        elif word in ("sum", "cost"):
            self.step(word, *draw.choices(points, k=3 if word == "sum" else 1))
        elif word == "deny":
            self.step(word, *draw.choices([*points, *[0] * 9], k=2), draw.randint(-3, 3))
        elif word == "load":
            self.step(word, *(number for each in machines for number in (each + 1, draw.randint(0, 3))))
        else:
            machine = draw.choice([None, *machines])
            numbers = [i.number for i in self.shop.tasks.values() if machine in (None, i.machine)]
            self.step(
                word, *draw.choices([0, *numbers, *numbers], k=2 if word == "next" else draw.randint(1, 4))
            )

    def step(self, word, *numbers):
        if not self.state.contradiction:
            with suppress(RejectionError):
                if word.encode() in SET_RULES:
                    self.state.set_rule(word.encode(), list(numbers))
                else:
                    getattr(self.state, word)(list(numbers))
                self.steps.append(" ".join(map(str, (word, *numbers))))

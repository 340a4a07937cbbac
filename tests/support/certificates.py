"""Writes certificates: from given steps, and by a plain search that throws in random steps."""

import json
from contextlib import suppress
from itertools import combinations, product

from cpjsp.core.checker import RejectionError, Shop
from cpjsp.core.checker.steps import State, precedes


def certificate(refuted, steps="end", **fields):
    """`steps` are separated by semicolons."""
    header = {"format": "cpjsp-certificate", "version": 1, "instance": "test", "ticks_per_unit": 1}
    header |= {"claim": "bound", "refuted": refuted, "makespan": None, "starts": None}
    return "\n".join([json.dumps(header | fields), *(step.strip() for step in steps.split(";"))]) + "\n"


class Prover:
    """Branches on the either-or rules. It keeps whatever steps the checker's state lets through."""

    def __init__(self, problem, refuted, generator):
        self.shop, self.random, self.steps = Shop(problem), generator, []
        self.state = State(self.shop, refuted)

    def schedule(self):
        """The starts of a schedule, or None once `steps` are a refutation."""
        starts = None if self.state.contradiction else self.search([])
        if starts is None:
            self.step("use", len(self.state.lemmas))
            self.steps.append("end")
        return starts

    def search(self, facts):
        state, mark = self.state, len(self.steps)
        self.step("assume", *(number for fact in facts for number in fact))
        self.propagate()
        if not state.contradiction:
            if (arc := self.open_arc()) is None:
                return [state.least[0][task.point] + task.offset for task in self.shop.tasks.values()]
            state.contradiction = True  # takes the lemma back
            state.qed()
            del state.lemmas[-1], self.steps[mark:]
            lemmas = []
            for fact in (arc, (arc[1], arc[0], 1 - arc[2])):
                if starts := self.search([*facts, fact]):
                    return starts
                lemmas.append(len(state.lemmas))
            self.step("assume", *(number for fact in facts for number in fact))
            for lemma in lemmas:
                self.step("use", lemma)
        state.qed()
        self.steps.append("qed")
        return None

    def open_arc(self):
        shop, state = self.shop, self.state
        if shop.permutation:
            jobs = combinations(range(len(shop.routes)), 2)
            rules = [(state.job_order(a, b), state.job_order(b, a)) for a, b in jobs]
        else:
            pairs = [pair for tasks in shop.busy for pair in combinations(tasks, 2)]
            rules = [([precedes(i, j)], [precedes(j, i)]) for i, j in pairs]
        undecided = (one for one, other in rules if not all(map(state.known, other)))
        return next((arc for arcs in undecided for arc in arcs if not state.known(arc)), None)

    def propagate(self):
        least, size = self.state.least, None
        while size != len(self.state.trail) and not self.state.contradiction:
            size = len(self.state.trail)
            for _ in range(20):
                self.random_step()
            for b, a, c in product(least, repeat=3):
                if least[a][b] + least[b][c] > least[a][c]:
                    self.step("sum", a, b, c)
            for tasks in self.shop.busy:
                numbers = [task.number for task in tasks]
                for pair in product([0, *numbers], numbers):
                    self.step("next", *pair)

    def random_step(self):
        draw, word = (
            self.random,
            self.random.choice(["last", "first", "after", "before", "next", "sum", "use"]),
        )
        if word == "use":
            self.step(word, draw.randint(0, len(self.state.lemmas)))
        elif word == "sum":
            self.step(word, *draw.choices(range(len(self.shop.tasks) + 1), k=3))
        else:
            machine = draw.choice([None, *range(len(self.shop.busy))])
            numbers = [i.number for i in self.shop.tasks.values() if machine in (None, i.machine)]
            self.step(
                word, *draw.choices([0, *numbers, *numbers], k=2 if word == "next" else draw.randint(1, 4))
            )

    def step(self, word, *numbers):
        if not self.state.contradiction:
            with suppress(RejectionError):
                if word in ("last", "first", "after", "before"):
                    self.state.set_rule(word.encode(), list(numbers))
                else:
                    getattr(self.state, word)(list(numbers))
                self.steps.append(" ".join(map(str, (word, *numbers))))

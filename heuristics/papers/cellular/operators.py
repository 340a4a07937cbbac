"""The paper's operators on a chromosome, which is an order of jobs (its sections 4.2, 4.4 and 4.6)."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from itertools import chain, groupby, pairwise, zip_longest
from random import Random
from typing import TypeVar

from cpjsp.core.problem import Problem

Order = tuple[int, ...]
Item = TypeVar("Item")


class Operators:
    """A job belongs to the cell of its first machine. Where it has a choice, its quickest machines count."""

    def __init__(self, problem: Problem, random: Random, tournament: int = 2) -> None:
        self._random, self._tournament = random, tournament
        cell = problem.arrays.cell.tolist()
        routes = [
            [min(step.options, key=lambda option: option[1]) for step in job.operations]
            for job in problem.jobs
        ]
        self.cell_of = [cell[route[0][0]] for route in routes]
        # A displacement counts for the cell that the job leaves.
        leaving = [
            [cell[one] for (one, _), (other, _) in pairwise(route) if cell[one] != cell[other]]
            for route in routes
        ]
        self._displacements = Counter(chain.from_iterable(leaving))
        self._job_burden = [
            len(left) * sum(time for _, time in route) for left, route in zip(leaving, routes, strict=True)
        ]

    def runs(self, order: Sequence[int]) -> list[list[int]]:
        """The chromosome's "cells": stretches of neighbouring jobs that belong to one cell."""
        return [list(run) for _, run in groupby(order, key=self.cell_of.__getitem__)]

    def greedy(self) -> Order:
        """Table 4: cells by tournament on few displacements; in each, jobs by displacements × time."""
        by_cell = self._by_cell(range(len(self.cell_of)))
        cells = self._by_tournaments(list(by_cell), self._displacements.__getitem__)
        return tuple(
            job for cell in cells for job in self._by_tournaments(by_cell[cell], self._job_burden.__getitem__)
        )

    def cell_crossover(self, first: Order, second: Order) -> Order:
        """Figure 5: the parents take turns to give a random cell, less the jobs that the child has."""
        turns = zip_longest(self._shuffled(self.runs(first)), self._shuffled(self.runs(second)), fillvalue=())
        return tuple(dict.fromkeys(job for turn in turns for run in turn for job in run))

    def job_crossover(self, first: Order, second: Order) -> Order:
        """Figure 6: one parent gives a random job, and then the other gives its next job of the same cell."""
        parents = (first, second)
        waiting = [self._by_cell(parent[::-1]) for parent in parents]
        child: dict[int, None] = {}
        for place in self._shuffled(range(2 * len(first))):
            giver, job = place % 2, parents[place % 2][place // 2]
            if job not in child:
                child[job] = None
                others = waiting[1 - giver][self.cell_of[job]]
                while others and others[-1] in child:
                    others.pop()
                child.update(dict.fromkeys(others[-1:]))
        return tuple(child)

    def cell_mutation(self, order: Order, rate: float) -> Order:
        """Each cell changes place with a random other one, with the probability `rate`."""
        runs = self.runs(order)
        self._swap_some(runs, range(len(runs)), rate)
        return tuple(chain.from_iterable(runs))

    def job_mutation(self, order: Order, rate: float) -> Order:
        """Each job changes place with a random job of the same cell, with the probability `rate`."""
        jobs, places = list(order), defaultdict(list)
        for place, job in enumerate(order):
            places[self.cell_of[job]].append(place)
        for same_cell in places.values():
            self._swap_some(jobs, same_cell, rate)
        return tuple(jobs)

    def improved(self, order: Order, prevails: Callable[[Order], bool]) -> Order:
        """Table 5: for each cell that is split, bring two of its parts together, if the result prevails."""
        for cell in sorted(set(self.cell_of)):
            runs = self.runs(order)
            parts = [index for index, run in enumerate(runs) if self.cell_of[run[0]] == cell]
            if len(parts) > 1:
                stays, moves = self._random.sample(parts, 2)
                runs[stays], runs[moves] = runs[stays] + runs[moves], []
                if prevails(joined := tuple(chain.from_iterable(runs))):
                    order = joined
        return order

    def _by_cell(self, jobs: Sequence[int]) -> dict[int, list[int]]:
        by_cell: dict[int, list[int]] = defaultdict(list)
        for job in jobs:
            by_cell[self.cell_of[job]].append(job)
        return by_cell

    def _by_tournaments(self, items: list[int], burden: Callable[[int], int]) -> list[int]:
        """All items, each the least burdened of a few that are drawn from those left."""
        left, winners = list(items), []
        while left:
            drawn = [self._random.randrange(len(left)) for _ in range(self._tournament)]
            winner = min(drawn, key=lambda index: burden(left[index]))
            left[winner], left[-1] = left[-1], left[winner]
            winners.append(left.pop())
        return winners

    def _shuffled(self, items: Sequence[Item]) -> list[Item]:
        return self._random.sample(items, len(items))

    def _swap_some(self, items: list[Item], places: Sequence[int], rate: float) -> None:
        for place in places:
            if self._random.random() < rate:
                other = self._random.choice(places)
                items[place], items[other] = items[other], items[place]

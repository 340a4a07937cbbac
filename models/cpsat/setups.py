"""Setups between direct neighbours on a machine."""

from __future__ import annotations

from itertools import combinations, pairwise, permutations

from ortools.sat.python.cp_model import LiteralT

from cpjsp.models.building import has_setups, until_stopped
from cpjsp.models.cpsat.variables import Choice, Variables
from cpjsp.models.setup_times import SetupTimes


def setups(variables: Variables) -> None:
    problem = variables.problem
    for machine, choices in until_stopped(
        variables.run, zip(problem.machines, variables.on_machine, strict=True)
    ):
        if choices and has_setups(machine):
            work = [(problem.operations[choice.operation].family, choice.duration) for choice in choices]
            times = SetupTimes(machine, work)
            sequence = _Sequence(variables, choices, times)
            if times.has_shortcut():
                sequence.add_circuit()
            else:
                sequence.add_pairs()


class _Sequence:
    """The operations that may run on one machine, numbered by their place in `choices`."""

    def __init__(self, variables: Variables, choices: list[Choice], times: SetupTimes) -> None:
        self._variables, self._choices, self._times = variables, choices, times
        self._tasks = [variables.tasks[choice.operation] for choice in choices]
        self._families = [variables.problem.operations[choice.operation].family for choice in choices]
        self._hinted_starts = [variables.hint.starts[choice.operation] for choice in choices]
        self._places = range(len(choices))

    def add_pairs(self) -> None:
        """Without shortcuts a setup holds between any two operations, which propagates far better."""
        variables = self._variables
        for place in self._places:
            self._first_setup(place, *self._choices[place].chosen)
        for one, other in until_stopped(variables.run, combinations(self._places, 2)):
            if not self._between(one, other) and not self._between(other, one):
                continue
            first, second = self._choices[one], self._choices[other]
            both = first.chosen + second.chosen
            jobs = variables.problem.arrays.job[[first.operation, second.operation]].tolist()
            if jobs[0] == jobs[1]:
                self._setup(one, other, *both)
                continue
            if variables.problem.permutation:
                in_order = variables.job_order[jobs[0], jobs[1]]
            else:
                in_order = variables.boolean(self._hinted_starts[one] < self._hinted_starts[other])
            self._setup(one, other, in_order, *both)
            self._setup(other, one, ~in_order, *both)

    def add_circuit(self) -> None:
        """A tour through the machine's operations in their order, from and to a depot."""
        variables, depot = self._variables, len(self._choices)
        hinted = [
            place
            for place, choice in enumerate(self._choices)
            if variables.hint.machines[choice.operation] == choice.machine
        ]
        tour = set(pairwise([depot, *sorted(hinted, key=self._hinted_starts.__getitem__), depot]))
        arcs: list[tuple[int, int, LiteralT]] = []
        for before, after in until_stopped(variables.run, permutations(range(depot + 1), 2)):
            follows = variables.boolean((before, after) in tour)
            arcs.append((before, after, follows))
            if before == depot:
                self._first_setup(after, follows)
            elif after != depot:
                self._setup(before, after, follows)
        arcs += [(place, place, ~each) for place in self._places for each in self._choices[place].chosen]
        if all(choice.chosen for choice in self._choices):
            unused = variables.boolean(not hinted)
            arcs.append((depot, depot, unused))
            # Otherwise the operations could form a tour of their own, without a first setup.
            variables.model.add_bool_and([~each.chosen[0] for each in self._choices]).only_enforce_if(unused)
        variables.model.add_circuit(arcs)

    def _between(self, before: int, after: int) -> int:
        return self._times.between(self._families[before], self._families[after])

    def _setup(self, before: int, after: int, *condition: LiteralT) -> None:
        ready = self._tasks[before].end + self._between(before, after)
        self._variables.model.add(self._tasks[after].start >= ready).only_enforce_if(condition)

    def _first_setup(self, place: int, *condition: LiteralT) -> None:
        if time := self._times.first(self._families[place]):
            self._variables.model.add(self._tasks[place].start >= time).only_enforce_if(condition)

"""The exact engine's part in the hybrid: it refutes costs, closes the gap if it can, and polishes."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

from cpjsp.core.flow_line import is_circuit
from cpjsp.core.problem import Problem
from cpjsp.core.problem.features import Feature
from cpjsp.core.result import Status
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.core.run.query import Engine, Query
from cpjsp.models.engines import minimize
from cpjsp.models.neighbourhoods import Neighbourhoods
from cpjsp.models.size import model_size
from cpjsp.solver.engine_choice import QuickestEngine
from cpjsp.solver.ladder import GROWTH, Attempt, Ladder
from cpjsp.solver.searches import search_proves

LARGEST_MODEL = 2_000_000  # variables and constraints; beyond this, memory is the limit
MODEL_SIZE_PER_SECOND = 5_000  # of time limit; a larger model would not get past presolve
SHORT_LINE = 20  # jobs
LONGEST_CIRCUIT = 2_000  # jobs; it needs a matrix of all pairs
# To build a model and propagate: at least, and for each operation.
QUICK_SECONDS = {"cpsat": (0.04, 1.5e-4), "cpo": (0.2, 1.5e-4), "lcg": (0.005, 4e-5)}
FEWEST_STEPS = 4  # of exact neighbourhoods, for them to be tried
RETREAT = ((1.0, 0.5), (0.65, 0.25), (0.35, 0.15), (0.12, 0.1))  # shares of a rung's height, and of its time


def model_fits(problem: Problem, cost_limit: int | None, seconds: float) -> bool:
    return model_size(problem, cost_limit) <= min(LARGEST_MODEL, MODEL_SIZE_PER_SECOND * max(seconds, 1))


class Prover:
    def __init__(self, run: Run, engine: Engine, name: str, may_choose: bool = False) -> None:
        """With `may_choose`, each exact neighbourhood goes to the engine that suits it."""
        self._run, self._engine, self._name, self._may_choose = run, engine, name, may_choose
        problem = run.problem
        fixed, each = QUICK_SECONDS[name]
        self._quick = quick = fixed + each * len(problem.modes.machine)
        self.shares_work = name == "lcg"  # between its cores, and from one question to the next
        self._spent = Attempt(-1, 0.0)
        self._step_seconds = 2 * fixed + each * len(problem.operations) / 2
        self._neighbourhoods: list[tuple[Neighbourhoods, QuickestEngine | None]] = []
        self._ladder = Ladder(quick, steepness=100 if problem.objective.is_makespan else 12)

    def can_start(self) -> bool:
        run, problem = self._run, self._run.problem
        # On long permutation lines the beam search both finds and proves more than a model does.
        has_beam = search_proves(problem) and len(problem.jobs) > SHORT_LINE
        return model_fits(
            problem, None if run.best is None else run.best.cost, run.remaining / (10 if has_beam else 1)
        )

    def has_special_model(self) -> bool:
        problem = self._run.problem
        return self._name == "cpsat" and is_circuit(problem) and len(problem.jobs) <= LONGEST_CIRCUIT

    def use_special_model(self, part: Run) -> None:
        from cpjsp.models.cpsat import circuit

        circuit.search(part)

    def relax(self, part: Run) -> None:
        """Machine loads bound a flexible makespan far better than the full model does."""
        problem = part.problem
        if (
            (self._name == "cpsat" or self._may_choose)
            and not part.stopped
            and problem.features & {Feature.MACHINE_CHOICE, Feature.OPERATOR_CHOICE}
            and problem.objective.is_makespan
        ):
            from cpjsp.models.cpsat.relaxation import assignment_bound

            part.raise_bound(assignment_bound(part), "cpsat")

    def climb(self, part: Run) -> None:
        """Refute rising limits, until the proof itself looks nearly as cheap as the next rung."""
        if self.shares_work:
            self._climb_with_retreats(part)
            return
        while not part.stopped and part.best is not None:
            attempt = self._ladder.next_attempt(part.bound, part.best.cost, part.remaining)
            if attempt is None:
                return
            self._decide(part, *attempt)

    def _climb_with_retreats(self, part: Run) -> None:
        """Aim high. When time runs short, lower the limit: what has been learnt holds there too."""
        # Loading the kernels and the network is no part of any rung.
        self._engine.ask(part, Query(limits=((part.problem.costs, -1),)))
        seconds, step = 3 * self._quick, None
        self._decide(part, part.bound, seconds)  # its tight windows often lead straight to a schedule
        while not part.stopped and part.best is not None and self.seconds_to_prove() > GROWTH * seconds:
            seconds = part.remaining if part.remaining < GROWTH * seconds else seconds
            bound, began, gap = part.bound, part.elapsed, part.best.cost - part.bound
            step = min(step or gap / 4, gap)
            for height, share in RETREAT:
                self._decide(part, bound + math.ceil(height * step) - 1, share * seconds)
                if part.bound > bound:
                    break
            if part.elapsed - began < seconds / 8:
                step *= 1.3
            else:
                step, seconds = max(1.0, part.bound - bound, step / 12), GROWTH * seconds

    def _decide(self, part: Run, limit: int, seconds: float, hint: Schedule | None = None) -> None:
        """Try to find out whether a schedule within the limit exists."""

        def is_reached() -> bool:
            return part.best is not None and part.best.cost <= limit

        attempt = part.child(time_limit=seconds, until=is_reached)
        answer = self._engine.ask(attempt, Query(limits=((part.problem.costs, limit),), hint=hint))
        if answer.schedule is not None:
            part.offer(answer.schedule, self._name)
        elif answer.status is Status.INFEASIBLE:
            part.raise_bound(limit + 1, self._name)
        is_resumed = self.shares_work and limit <= self._spent.limit
        self._spent = Attempt(limit, attempt.elapsed + (self._spent.seconds if is_resumed else 0))
        if not is_reached():
            self._ladder.record(self._spent, answer.status is Status.INFEASIBLE)

    def can_polish(self, patience: float) -> bool:
        """Whether several neighbourhoods can be solved in that time."""
        return self.can_start() and FEWEST_STEPS * self._step_seconds <= patience

    def polish(self, part: Run, patience: float) -> None:
        """Search exact neighbourhoods of the best schedule, until they have given nothing for that long."""
        while len(self._neighbourhoods) < part.workers:
            seed = part.seed + len(self._neighbourhoods)
            quickest = QuickestEngine() if self._may_choose else None
            self._neighbourhoods.append(
                (Neighbourhoods(quickest or self._engine, seed, self._step_seconds), quickest)
            )

        def work(neighbourhoods: Neighbourhoods, quickest: QuickestEngine | None) -> None:
            centre, gained_at = part.best, part.elapsed
            while centre is not None and not part.stopped and part.elapsed < gained_at + patience:
                found = neighbourhoods.step(part.child(workers=1), centre, part.bound)
                if found is not None and part.offer(found, quickest.name if quickest else self._name):
                    gained_at = part.elapsed
                centre = min(filter(None, (found, centre, part.best)), key=lambda each: each.cost)

        part.in_parallel([partial(work, *each) for each in self._neighbourhoods[: part.workers]])

    def seconds_to_prove(self, improvement: float = 0.0) -> float:
        """An estimate, supposing that the search first gains the fraction `improvement`."""
        best = self._run.best
        return math.inf if best is None else self._ladder.seconds_to_prove(best.cost * (1 - improvement))

    def close_gap(self, part: Run) -> None:
        """Ask for something strictly better than the best schedule; the answer "infeasible" is the proof."""
        while not part.stopped:
            if part.best is not None and part.problem.objective.is_makespan:
                guide = part.best if self.shares_work else None  # a hint slows the others' refutations
                self._decide(part, part.best.cost - 1, part.remaining, guide)
            else:
                minimize(part.child(until=self._is_overtaken(part)), self._engine, self._name)

    def _is_overtaken(self, part: Run) -> Callable[[], bool]:
        """Whether a heuristic has since found a better schedule, which is worth starting again from."""
        before = part.best

        def is_overtaken() -> bool:
            return part.best is not before and part.incumbent.best_source != self._name

        return is_overtaken

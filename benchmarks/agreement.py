"""Holds each engine's bounds and refutations against every valid schedule, on seeded random problems."""

from __future__ import annotations

import argparse
import faulthandler
import sys
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, field, replace
from functools import cache
from math import inf

from benchmarks.mixed_problems import mixed_case
from cpjsp import EngineError, Problem, Schedule, Status, UnsupportedError
from cpjsp.core.run import Run
from cpjsp.core.run.query import Engine, Query
from cpjsp.core.validation.rules import violations_of
from cpjsp.models.engines import ENGINE_NAMES, engine_named

SECONDS = 0.1  # for one question; an unfinished one still gives a bound and a schedule
HANG_SECONDS = 120  # for one problem, beyond its limits
COLUMNS = ("asked", "settled", "refused", "disagreements")
SIZE_REFUSALS = ("too large", "use the method auto")


@dataclass
class Outcome:
    seed: int
    counts: Counter[tuple[str, str]] = field(default_factory=Counter)  # by engine and column
    faults: list[str] = field(default_factory=list)
    is_feasible: bool = False


class Trial:
    """One problem. Each engine minimises, and is then asked for a schedule at the best known cost."""

    def __init__(self, seed: int, engines: Mapping[str, Engine], seconds: float, workers: int) -> None:
        self._problem, known = mixed_case(seed)
        self._engines, self._seconds, self._workers = dict(engines), seconds, workers
        self._outcome = Outcome(seed)
        self._costs = [] if known is None or violations_of(known) else [(known.cost, "dispatching")]
        self._claims: list[tuple[str, float, str]] = []  # engine, bound, question
        self._hint = known if seed % 3 == 0 else None

    def run(self) -> Outcome:
        costs = self._problem.costs
        for name in list(self._engines):
            self._ask(name, Query(costs, hint=self._hint), "minimising")
        if self._costs:
            least, source = min(self._costs)
            for name in list(self._engines):
                self._ask(name, Query(limits=((costs, least),)), f"asked for {least}")
            least, source = min(self._costs)
            for name, bound, question in self._claims:
                if bound > least:
                    claim = "infeasibility" if bound == inf else f"the bound {bound}"
                    self._fault(
                        name, f"{question}, it claimed {claim}, but {source} has a schedule of cost {least}"
                    )
        self._outcome.is_feasible = bool(self._costs)
        return self._outcome

    def _ask(self, name: str, query: Query, question: str) -> None:
        outcome, schedules, bounds = self._outcome, [], []
        run = Run(self._problem, self._seconds, self._workers, outcome.seed)
        outcome.counts[name, "asked"] += 1
        try:
            answer = self._engines[name].ask(
                run, replace(query, on_schedule=schedules.append, on_bound=bounds.append)
            )
        except Exception as error:
            del self._engines[name]
            if _is_refusal(error):
                outcome.counts[name, "refused"] += 1
            else:
                self._fault(name, f"{question}, it crashed with {error!r}")
            return
        outcome.counts[name, "settled"] += answer.status in (Status.OPTIMAL, Status.INFEASIBLE)
        limit = min((limit for _, limit in query.limits), default=inf)
        for schedule in filter(None, [*schedules[:1], answer.schedule]):
            self._take(name, schedule, limit, question)
        if answer.status is Status.INFEASIBLE:
            bounds.append(limit + 1)
        elif answer.status is Status.OPTIMAL and query.minimize:
            bounds.append(answer.schedule.cost)
        self._claims.append((name, max([answer.bound, *bounds]), question))

    def _take(self, name: str, schedule: Schedule, limit: float, question: str) -> None:
        if violations := violations_of(schedule):
            self._fault(name, f"{question}, it gave an invalid schedule: {violations[0]}")
        elif schedule.cost > limit:
            self._fault(name, f"{question}, it gave a schedule of cost {schedule.cost}")
        else:
            self._costs.append((schedule.cost, name))

    def _fault(self, name: str, text: str) -> None:
        self._outcome.counts[name, "disagreements"] += 1
        self._outcome.faults.append(f"seed {self._outcome.seed}: {name}: {text}")


def _is_refusal(error: Exception) -> bool:
    is_size = isinstance(error, EngineError) and any(words in str(error) for words in SIZE_REFUSALS)
    return is_size or isinstance(error, UnsupportedError)


@cache
def _warm_engines() -> dict[str, Engine]:
    """So that no problem's time goes into importing or compiling."""
    engines = {name: engine_named(name) for name in ENGINE_NAMES}
    problem = Problem.from_jobs([[(0, 3), (1, 2)], [(0, 1), (1, 4)]])
    for engine in engines.values():
        engine.ask(Run(problem, time_limit=600), Query(problem.costs))
    return engines


def _try_seed(seed: int, seconds: float, workers: int) -> Outcome:
    engines = _warm_engines()
    # An engine that hangs ends its process, which is reported as a crash.
    faulthandler.dump_traceback_later(
        HANG_SECONDS + 2 * len(engines) * seconds, exit=True, file=sys.__stderr__
    )
    try:
        return Trial(seed, engines, seconds, workers).run()
    finally:
        faulthandler.cancel_dump_traceback_later()


def _outcomes(options: argparse.Namespace) -> Iterator[Outcome]:
    """Each process is a pool of its own, so that one that dies is known by its seed."""
    seeds = list(range(options.first, options.first + options.count))[::-1]
    free = [ProcessPoolExecutor(1) for _ in range(options.processes)]
    busy: dict[Future[Outcome], tuple[ProcessPoolExecutor, int]] = {}
    while seeds or busy:
        while seeds and free:
            pool, seed = free.pop(), seeds.pop()
            busy[pool.submit(_try_seed, seed, options.seconds, options.workers)] = pool, seed
        for future in wait(busy, return_when=FIRST_COMPLETED).done:
            pool, seed = busy.pop(future)
            try:
                yield future.result()
            except BrokenProcessPool:
                pool = ProcessPoolExecutor(1)
                yield Outcome(seed, faults=[f"seed {seed}: the process crashed or hung"])
            except Exception as error:
                yield Outcome(seed, faults=[f"seed {seed}: crashed with {error!r}"])
            free.append(pool)
    for pool in free:
        pool.shutdown()


def main(arguments: list[str]) -> int:
    options, began = _parser().parse_args(arguments), time.monotonic()
    counts: Counter[tuple[str, str]] = Counter()
    faults = feasible = 0
    for done, outcome in enumerate(_outcomes(options), 1):
        counts += outcome.counts
        faults, feasible = faults + len(outcome.faults), feasible + outcome.is_feasible
        for fault in outcome.faults:
            print(fault, flush=True)
        if done % 100 == 0:
            print(
                f"[{done}/{options.count}] {time.monotonic() - began:.0f} s, {faults} faults", file=sys.stderr
            )
    print(f"{options.count} problems, {feasible} with a schedule, {faults} disagreements or crashes")
    for name in ENGINE_NAMES:
        print(f"{name}: " + ", ".join(f"{counts[name, column]} {column}" for column in COLUMNS))
    return int(faults > 0)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.agreement", description=__doc__)
    parser.add_argument("--count", type=int, default=1000, help="of problems")
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--seconds", type=float, default=SECONDS, help="for each question to an engine")
    parser.add_argument("--workers", type=int, default=1, help="of each engine")
    return parser


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

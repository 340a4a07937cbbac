"""A panel: campaigns that together give one table of docs/benchmarks.md."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import cpjsp
from benchmarks.tables import Comparison
from cpjsp.experiments import Campaign, Contender, Record

AUTO = Contender("auto")
ON_CPSAT = Contender("auto", {"engine": "cpsat"}, "engine=cpsat")
PYJOBSHOP = Contender("benchmarks.pyjobshop_adapter:solve", label="PyJobShop")
MODEL_SECONDS = 15  # for PyJobShop to build its model, on top of the limit; on some problems it takes minutes


@dataclass(frozen=True)
class Panel:
    title: str
    instances: Sequence[str]
    time_limit: float
    solvers: Sequence[Contender] = (AUTO, PYJOBSHOP)
    seeds: Sequence[int] = (1,)  # PyJobShop and engine=cpsat run on the first only
    workers: int = 2
    load: Callable[[str], cpjsp.Problem] = cpjsp.load
    longer: Mapping[str, float] = field(default_factory=dict)  # instances with a time limit of their own
    options: Mapping[str, Any] = field(default_factory=dict)  # of `Campaign`
    table: Callable[[Sequence[Record]], str] = field(default_factory=Comparison)

    def limit_of(self, instance: str) -> float:
        return self.longer.get(instance, self.time_limit)

    def seeds_of(self, solver: Contender) -> Sequence[int]:
        return self.seeds[:1] if solver in (PYJOBSHOP, ON_CPSAT) else self.seeds

    @property
    def seconds_at_the_limit(self) -> float:
        runs = sum(len(self.seeds_of(solver)) for solver in self.solvers)
        return runs * sum(map(self.limit_of, self.instances))

    def campaigns(self) -> list[Campaign]:
        """One for each instance and solver, so that the solvers take turns."""
        campaigns = []
        for instance in self.instances:
            problem, limit = self.load(instance), self.limit_of(instance)
            for solver in self.solvers:
                timeout = limit + MODEL_SECONDS if solver == PYJOBSHOP else None
                runs = (self.seeds_of(solver), limit, self.workers)
                campaigns.append(Campaign([problem], [solver], *runs, timeout=timeout, **self.options))
        return campaigns

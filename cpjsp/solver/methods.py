"""The table of methods. A method is a module with `search(run, parameters)` and a `Parameters` dataclass."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from cpjsp.core.errors import InputError, UnsupportedError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.features import Feature
from cpjsp.core.run import Run
from cpjsp.core.run.parameters import parse_parameters
from cpjsp.models.lcg.scope import HONOURED as LCG_HONOURS

EVERYTHING = frozenset(Feature)
JOB_SHOP = frozenset({Feature.RELEASES})
FLOW_SHOP = JOB_SHOP | {Feature.PERMUTATION, Feature.NO_WAIT}
FLEXIBLE = JOB_SHOP | {Feature.MACHINE_CHOICE, Feature.TRANSFERS}


@dataclass(frozen=True)
class Method:
    name: str
    module: str  # imported on first use
    honours: frozenset[Feature]
    summary: str
    refused_objectives: tuple[str, ...] = ()

    def unsupported(self, problem: Problem) -> list[str]:
        features = [feature for feature in Feature if feature in problem.features - self.honours]
        return [*features, *(name for name in problem.objective.names if name in self.refused_objectives)]

    def refuse_unsupported(self, problem: Problem) -> None:
        if missing := self.unsupported(problem):
            raise UnsupportedError(f"the method {self.name} can't honour {', '.join(missing)}; use auto")

    @property
    def parameter_type(self) -> type[Any]:
        kind: type[Any] = import_module(self.module).Parameters
        return kind

    def configured(self, parameters: Any = None) -> Callable[[Run], None]:
        parsed = parse_parameters(self.parameter_type, parameters, self.name)
        search = import_module(self.module).search
        return lambda run: search(run, parsed)


METHODS = {
    method.name: method
    for method in (
        Method("auto", "cpjsp.solver.hybrid", EVERYTHING, "compiled search and an exact engine together"),
        Method(
            "lcg",
            "cpjsp.solver.lcg_method",
            LCG_HONOURS,
            "exact, with our own clause-learning engine",
            refused_objectives=("earliness", "setup_time"),
        ),
        Method("cpsat", "cpjsp.models.cpsat.method", EVERYTHING, "exact, with OR-Tools CP-SAT"),
        Method("cpo", "cpjsp.models.cpo.method", EVERYTHING, "exact, with IBM CP Optimizer (extra cpo)"),
        Method(
            "tabu",
            "cpjsp.heuristics.jobshop.memetic",
            FLEXIBLE | {Feature.SETUPS},
            "tabu search with a pool and recombination",
        ),
        Method(
            "dispatch", "cpjsp.heuristics.dispatching", EVERYTHING, "Giffler–Thompson with priority rules"
        ),
        Method(
            "tga",
            "cpjsp.heuristics.papers.tga",
            JOB_SHOP,
            "tabu-based genetic algorithm (Amirghasemi and Zamani 2015)",
        ),
        Method(
            "membrane", "cpjsp.heuristics.papers.membrane", JOB_SHOP, "membrane system (Tian and Liu 2021)"
        ),
        Method(
            "dna", "cpjsp.models.dna.method", JOB_SHOP, "DNA algorithm on simulated tubes (Tian et al. 2020)"
        ),
        Method(
            "mig",
            "cpjsp.heuristics.papers.mig.search",
            FLOW_SHOP,
            "iterated greedy for flow shops (Wang et al. 2018)",
        ),
        Method(
            "greedy-ga",
            "cpjsp.heuristics.papers.cellular.greedy_ga",
            FLEXIBLE | {Feature.OTHER_OBJECTIVE},
            "greedy genetic algorithm for cellular shops (Rezaeipanah et al. 2021)",
            refused_objectives=("max_tardiness", "late_jobs", "weighted_flowtime", "setup_time"),
        ),
    )
}


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"unknown method {name!r}; choose from {', '.join(METHODS)}")
    return METHODS[name]

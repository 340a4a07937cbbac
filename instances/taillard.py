"""The job shops and flow shops of Taillard (1993), generated from their seeds."""

from __future__ import annotations

import csv
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from cpjsp.core.problem import Problem
from cpjsp.instances.routes import Route, flow_routes, numbered_problem

_MODULUS, _MULTIPLIER = 2**31 - 1, 16807


class Seeds(NamedTuple):
    jobs: int
    machines: int
    time_seed: int
    machine_seed: int | None = None  # None for a flow shop


class _Lehmer:
    """The paper's generator of random numbers."""

    def __init__(self, seed: int) -> None:
        self.state = seed

    def between(self, low: int, high: int) -> int:
        self.state = self.state * _MULTIPLIER % _MODULUS
        return low + self.state * (high - low + 1) // _MODULUS


def packaged_rows(file_name: str) -> list[dict[str, str]]:
    return list(csv.DictReader(files("cpjsp.instances").joinpath(file_name).read_text("utf-8").splitlines()))


@cache
def published_seeds() -> dict[str, Seeds]:
    return {
        row["name"]: Seeds(*(int(row[column]) for column in Seeds._fields if row[column]))
        for row in packaged_rows("taillard-seeds.csv")
    }


def name_of_seed(time_seed: str) -> str | None:
    return next(
        (name for name, seeds in published_seeds().items() if str(seeds.time_seed) == time_seed), None
    )


def generate(name: str, seeds: Seeds) -> Problem:
    times, machines = _Lehmer(seeds.time_seed), range(seeds.machines)
    if seeds.machine_seed is None:
        by_machine = [[times.between(1, 99) for _ in range(seeds.jobs)] for _ in machines]
        return numbered_problem(name, flow_routes(zip(*by_machine, strict=True)), machines)
    shuffle = _Lehmer(seeds.machine_seed)
    routes: list[Route] = []
    for _ in range(seeds.jobs):
        order = list(machines)
        for step in machines:
            other = shuffle.between(step, machines[-1])
            order[step], order[other] = order[other], order[step]
        routes.append([[(machine, times.between(1, 99))] for machine in order])
    return numbered_problem(name, routes, machines)

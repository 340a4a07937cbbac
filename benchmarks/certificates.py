"""What certificates cost on the proof panel: python -m benchmarks.certificates [INSTANCE ...]"""

from __future__ import annotations

import argparse
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import mean
from typing import TypeVar

import cpjsp
from benchmarks.panels import PROOF_PANEL
from cpjsp.experiments.styles import Cell, styled
from cpjsp.experiments.warming import warm_up

SEEDS = (1, 2, 3)
Outcome = TypeVar("Outcome")


def _timed(work: Callable[[], Outcome]) -> tuple[Outcome, float]:
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def _measure(problem: cpjsp.Problem, seed: int, path: Path) -> list[float]:
    solve = partial(cpjsp.solve, problem, workers=2, seed=seed)
    _, plain = _timed(solve)
    result, certified = _timed(partial(solve, certificate=path))
    verdict, checking = _timed(partial(cpjsp.verify, problem, path))
    if not verdict or (verdict.claim, verdict.makespan) != ("optimal", result.makespan):
        raise SystemExit(f"{problem.name}, seed {seed}: {verdict}")
    return [plain, certified, checking, verdict.steps / 1000, path.stat().st_size / 1e6]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", default=PROOF_PANEL)
    problems = [cpjsp.load(name) for name in parser.parse_args().instances]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "proof"
        warm_up(problems[0], lambda excerpt, seconds: cpjsp.solve(excerpt, seconds, 2, certificate=path))
        runs = {problem.name: [_measure(problem, seed, path) for seed in SEEDS] for problem in problems}
    means = {name: [mean(column) for column in zip(*rows, strict=True)] for name, rows in runs.items()}
    means["all"] = [sum(column) for column in zip(*means.values(), strict=True)]
    heading: list[Cell] = ["instance", "proof s", "with certificate s", "verify s", "1,000 steps", "MB"]
    print(styled([heading, *([name, *row] for name, row in means.items())], "markdown"))


if __name__ == "__main__":
    main()

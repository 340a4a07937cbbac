"""The tabu search's moves a second on one core: python -m benchmarks.tabu_speed [INSTANCE] [--moves N]"""

from __future__ import annotations

import argparse
import math
import time

import cpjsp
from cpjsp.experiments.warming import warm_up


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", nargs="?", default="ta21")
    parser.add_argument("--moves", type=int, default=3_000_000)
    options = parser.parse_args()
    problem = cpjsp.load(options.instance)
    warm_up(problem, lambda excerpt, seconds: cpjsp.solve(excerpt, seconds, workers=1, method="tabu"))
    began = time.process_time()
    result = cpjsp.solve(
        problem, math.inf, workers=1, method="tabu", parameters={"iterations": options.moves}
    )
    processor_seconds = time.process_time() - began
    if result.status is cpjsp.Status.OPTIMAL or result.interrupted:
        parser.exit(1, "The search ended before it had made all moves, so there is no rate.\n")
    print(
        f"{problem.name}: {options.moves:,} moves to makespan {result.makespan} in {result.seconds:.2f} s, "
        f"{options.moves / result.seconds:,.0f} a second "
        f"({options.moves / processor_seconds:,.0f} a second of processor time)"
    )


if __name__ == "__main__":
    main()

"""Prove the optimum of a small instance."""

from pathlib import Path

import cpjsp

problem = cpjsp.load(Path(__file__).parent / "papers" / "tian-job-shop.csv")
result = cpjsp.solve(problem, time_limit=30)

print(f"{result.status}: makespan {result.makespan}, lower bound {result.lower_bound}")
if result.schedule is not None:
    print("critical path:", ", ".join(map(problem.label, cpjsp.critical_path(result.schedule))))

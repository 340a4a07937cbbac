"""Check your own heuristic's start times, and learn how far they are from the optimum."""

from pathlib import Path

import cpjsp


def one_job_after_another(problem: cpjsp.Problem, respect_machines: bool) -> cpjsp.StartTimes:
    free = [0] * len(problem.machines)
    starts = []
    for job in problem.jobs:
        ready, times = 0, []
        for operation in job.operations:
            machine, duration = operation.options[0]
            start = max(ready, free[machine]) if respect_machines else ready
            times.append(start)
            ready = free[machine] = start + duration
        starts.append(times)
    return cpjsp.StartTimes(starts)


problem = cpjsp.load(Path(__file__).parent / "papers" / "tian-liu-table-1.csv")

# With its bug, the heuristic forgets that a machine does one thing at a time.
print(cpjsp.validate(problem, one_job_after_another(problem, respect_machines=False)))

report = cpjsp.validate(problem, one_job_after_another(problem, respect_machines=True), prove=True)
print(report)
if report.proof is not None:
    print(f"the best schedule: makespan {report.proof.makespan}, {report.proof.status}")

"""Start the search from your own heuristic's schedule. The result is never worse."""

import cpjsp

problem = cpjsp.load("ta01")

# The heuristic: every job's first step, then every job's second, and so on.
steps = max(len(job.operations) for job in problem.jobs)
sequence = [job.name for step in range(steps) for job in problem.jobs if step < len(job.operations)]
print("the heuristic's makespan:", cpjsp.validate(problem, sequence).makespan)

result = cpjsp.solve(problem, time_limit=2, warm_start=sequence)
print("after the search:", result.makespan)

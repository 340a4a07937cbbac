"""Scaling, shifting, folding, idle stretches, windows and the horizon, against the untouched problem.

`python -m tests.models.test_exact_steps FIRST END` runs any range of seeds.
"""

import random
import sys
from collections import Counter
from dataclasses import replace

import pytest

from cpjsp import Status, validate
from cpjsp.core.problem.arrays import NEVER
from cpjsp.core.problem.horizon import longest_run
from cpjsp.core.problem.scaling import Retiming
from cpjsp.core.run import Run
from cpjsp.core.run.query import Query
from cpjsp.models import fold, windows
from cpjsp.models.cpsat.engine import CpSat
from cpjsp.models.fold import Fold
from cpjsp.models.frame import Frame
from cpjsp.models.timeline import Timeline
from tests.support.problems import FEATURES, OBJECTIVES, mixed_problem, random_problem

TIES = ("no_wait", "max_waits", "blocking", "deadlines", "ragged")


def grid_case(seed):
    """A problem whose times are multiples of a unit, and a query. Odd seeds tie work that pauses."""
    draw = random.Random(f"grid {seed}")
    sizes = {"jobs": draw.choice((2, 2, 3)), "machines": 2, "longest": draw.choice((2, 4))}
    if seed % 2:
        features = [*draw.sample(TIES, 1), *draw.sample(FEATURES, 2)]
        objectives = [each for each in OBJECTIVES if "earliness" in each or draw.random() < 0.2]
        problem = around_a_break(random_problem(seed, features, draw.choice(objectives), **sizes), draw)
    else:
        problem = mixed_problem(seed, **sizes)
    far = 6 * longest_run(problem)
    jobs = [delayed(job, far, draw) if draw.random() < 0.15 else job for job in problem.jobs]
    unit, origin = draw.choice((2, 10, 10)), draw.choice((0, 3, 24, 41))
    problem = Retiming(lambda time: time * unit, -origin).apply(replace(problem, jobs=jobs))
    if draw.random() < 0.7:
        return problem, Query(problem.costs)
    other = problem.costs_of(draw.choice([each for each in OBJECTIVES if "moves" not in each]))
    least = CpSat().ask(Run(problem, workers=1), Query(other)).bound
    return problem, Query(problem.costs, ((other, least + draw.randint(0, 3 * unit)),))


def around_a_break(problem, draw):
    """Jobs are due in a long break, and work that pauses follows them closely. Chance alone misses that."""
    begin = draw.randint(4, 12)
    end, jobs = begin + draw.randint(4, 12), []
    for job in problem.jobs:
        first, *rest = (replace(each, predecessors=()) for each in job.operations)
        first = replace(first, pausable=bool(jobs) or draw.random() < 0.2)
        if jobs and not (job.any_order or jobs[-1].any_order) and draw.random() < 0.8:
            first = replace(first, predecessors=jobs[-1].name, max_wait=first.min_wait + draw.randint(0, 1))
        due = None if jobs and draw.random() < 0.5 else draw.randint(begin, end)
        jobs.append(replace(job, operations=(first, *rest), due=due, predecessors=()))
    machines = list(problem.machines)
    down = jobs[1].operations[0].options[0].machine
    machines[down] = replace(machines[down], downtime=((begin, end),))
    return replace(problem, jobs=jobs, machines=machines)


def delayed(job, far, draw):
    release = job.release + draw.choice((0, far))
    return replace(
        job, release=release, due=far + (job.due or 0), deadline=job.deadline and job.deadline + far
    )


def untouched_answer(problem, query):
    problem = replace(problem)
    vars(problem)["horizon"] = problem.horizon + longest_run(problem)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Fold, "of", lambda problem: None)
        patch.setattr(Timeline, "of", lambda problem, query, horizon: Timeline(horizon))
        patch.setattr(windows, "_affordable_ends", lambda problem, *_: [NEVER] * len(problem.jobs))
        return CpSat()._ask(Run(problem, workers=1), query)


def check(seed):
    """Gives the steps that applied."""
    problem, query = grid_case(seed)
    whole = untouched_answer(problem, query)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fold, "UNFOLDED_PERIODS", seed % 3)  # so that small schedules reach the fold
        answer = CpSat().ask(Run(problem, workers=1), query)
        assert answer.status is whole.status and whole.status in (Status.OPTIMAL, Status.INFEASIBLE), seed
        if whole.schedule is None:
            return ["infeasible"]
        assert answer.bound == answer.schedule.cost == whole.bound, seed
        assert validate(problem, answer.schedule).valid, seed
        assert all(answer.schedule.cost_under(costs) <= limit for costs, limit in query.limits), seed
        for more, exists in ((-1, False), (0, True)):
            limited = Query(limits=(*query.limits, (problem.costs, whole.bound + more)))
            assert (CpSat().ask(Run(problem, workers=1), limited).schedule is not None) == exists, seed
        frame, folded = Frame.of(problem, query), Fold.of(problem)
    steps = {
        "scaled": frame.unit > 1,
        "shifted": frame.origin > 0,
        "folded": folded and answer.schedule.starts.max() - frame.origin >= folded.end,
        "idle": Timeline.of(problem, query, problem.horizon).idle,
        "two costs": query.limits,
    }
    return [name for name, applied in steps.items() if applied]


def test_no_step_changes_an_answer():
    counts = Counter(step for seed in range(70) for step in check(seed))
    assert all(counts[step] for step in ("scaled", "shifted", "folded", "idle", "two costs")), counts


@pytest.mark.parametrize("seed", [13, 563, 835, 985, 1769, 2017, 2379])
def test_earliness_may_push_work_that_pauses_to_the_last_tick_before_a_break(seed):
    assert "scaled" not in check(seed)


if __name__ == "__main__":
    print(Counter(step for seed in range(*map(int, sys.argv[1:])) for step in check(seed)))

"""Each kind of certificate is rejected once it no longer proves its claim."""

import itertools
import json
import random
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

import cpjsp
from tests.support.problems import random_problem

# The features, the objective, and a step that the certificate must hold.
KINDS = {
    "job shop": ([], "makespan", "last"),
    "machine choice": (["machine_choice"], "makespan", "deny"),
    "loads": (["machine_choice", "revisits"], "makespan", "load"),
    "cells": (["machine_choice", "transfers"], "makespan + 3*moves", "cost"),
    "setups with a choice": (["machine_choice", "setups"], "makespan", "next"),
    "predecessors": (["predecessors"], "makespan", "use"),
    "waits": (["min_waits", "max_waits"], "makespan", "use"),
    "blocking": (["blocking"], "makespan", "use"),
    "open shop": (["any_order"], "makespan", "use"),
    **{
        name: ([], name, "cost")
        for name in ("tardiness", "flowtime", "weighted_flowtime", "late_jobs", "max_tardiness")
    },
}

pytestmark = [pytest.mark.parametrize("kind", KINDS), pytest.mark.parametrize("seed", range(2))]


@cache
def certified(kind, seed):
    """A problem, and the header and steps of its certificate, which has lemmas."""
    features, objective, word = KINDS[kind]
    sizes = {"jobs": 5, "machines": 3 if kind == "loads" else 4, "longest": 30}
    with TemporaryDirectory() as folder:
        path = Path(folder, "proof")
        for number in itertools.count(1000 * seed):
            problem = random_problem(number, features, objective, **sizes)
            if kind in ("late_jobs", "max_tardiness"):  # with the drawn due dates, these need no search
                problem = replace(
                    problem, jobs=[replace(job, due=80 + 5 * job.weight) for job in problem.jobs]
                )
            result = cpjsp.solve(problem, method="lcg", workers=1, certificate=path)
            header, *steps = path.read_text().splitlines()
            words = [step.split()[0] for step in steps]
            if result.schedule and word in words and words.count("qed") > 2:
                verdict = cpjsp.verify(problem, path)
                assert (verdict.claim, verdict.lower_bound) == ("optimal", result.objective)
                return problem, json.loads(header), steps
    return None


@pytest.fixture
def verdict(tmp_path):
    def of(problem, header, steps):
        (tmp_path / "proof").write_text("\n".join([json.dumps(header), *steps]))
        return cpjsp.verify(problem, tmp_path / "proof")

    return of


def bare(header):
    """As a bound without its schedule, only the steps can be at fault."""
    return header | {"claim": "bound"} | dict.fromkeys(("makespan", "starts", "cost", "machines"))


def eased(problem):
    """With one operation that takes no time, and then with one kind of constraint less."""
    for number, job in enumerate(problem.jobs):
        for step, operation in enumerate(job.operations):
            shorter = replace(
                operation, options=tuple(each._replace(duration=0) for each in operation.options)
            )
            route = (*job.operations[:step], shorter, *job.operations[step + 1 :])
            yield replace(
                problem,
                jobs=[*problem.jobs[:number], replace(job, operations=route), *problem.jobs[number + 1 :]],
            )
    yield replace(problem, transfers=())
    yield replace(problem, machines=[replace(each, setups=(), blocking=False) for each in problem.machines])
    yield replace(problem, jobs=[replace(job, due=job.due and job.due + 5) for job in problem.jobs])
    for change in ({"predecessors": ()}, {"min_wait": 0}, {"max_wait": None}):
        routes = (tuple(replace(each, **change) for each in job.operations) for job in problem.jobs)
        yield replace(problem, jobs=[replace(job, operations=next(routes)) for job in problem.jobs])


def test_it_is_rejected_for_a_problem_with_a_better_optimum(verdict, kind, seed):
    problem, header, steps = certified(kind, seed)
    results = (cpjsp.solve(each, method="lcg", workers=1) for each in eased(problem))
    better = [each.problem for each in results if each.schedule and each.schedule.cost < header["cost"]]
    assert better
    for other in better:
        assert not verdict(other, header, steps)
        assert not verdict(other, bare(header), steps)


def test_claiming_one_more_is_rejected(verdict, kind, seed):
    problem, header, steps = certified(kind, seed)
    assert verdict(problem, bare(header), steps)
    assert not verdict(problem, bare(header) | {"refuted": header["cost"]}, steps)


def test_it_is_rejected_when_cut_short(verdict, kind, seed):
    problem, header, steps = certified(kind, seed)
    whole = "\n".join(steps)
    for length in [0, len(whole) - 1, *random.Random(seed).sample(range(len(whole) - 1), 10)]:
        assert not verdict(problem, header, [whole[:length]])
    # Nor does it help to close the file properly.
    lemma = next(place for place, step in enumerate(steps) if step.startswith("assume"))
    assert "no contradiction" in verdict(problem, header, [*steps[:lemma], "end"]).reason


def test_it_is_rejected_when_a_step_no_longer_follows(verdict, kind, seed):
    problem, header, steps = certified(kind, seed)
    lemma = next(place for place, step in enumerate(steps) if step.startswith("assume"))
    assert not verdict(problem, header, [*steps[:lemma], "assume 0 1 0", "qed", *steps[lemma:]])
    assert "a proved lemma" in verdict(problem, header, ["use 1", *steps]).reason
    # The steps after those of its own kind lean on them.
    assert not verdict(problem, header, [step for step in steps if not step.startswith(KINDS[kind][2])])

import io
import random
import tempfile
from dataclasses import replace
from itertools import pairwise

import pytest

import cpjsp
from cpjsp.core.checker import RejectionError
from cpjsp.core.checker.orders import check_orders
from cpjsp.core.problem.parts import Option, Transfer
from cpjsp.core.run import Run
from cpjsp.heuristics.flowshop.exact import refute
from tests.support.flow_lines import least_makespan, random_line, varied_line
from tests.support.papers import flow_shop

pytestmark = pytest.mark.usefixtures("tiny_slices")


def steps_for(problem, limit, workers=1):
    run, file = Run(problem, workers=workers), io.BytesIO()
    run.incumbent.wants_steps = True
    assert refute(run, limit) is None
    run.incumbent.refutation.write_steps(file)
    return [*file.getvalue().splitlines()[1:], b"end"]


def follows(problem, limit, steps):
    try:
        check_orders(problem, limit, steps)
    except RejectionError:
        return False
    return True


def with_step(problem, job, place, **changes):
    steps = list(problem.jobs[job].operations)
    steps[place] = replace(steps[place], **changes)
    jobs = list(problem.jobs)
    jobs[job] = replace(jobs[job], operations=tuple(steps))
    return replace(problem, jobs=jobs)


def shortened(problem, draw):
    job, place = draw.randrange(len(problem.jobs)), draw.randrange(len(problem.machines))
    machine, duration = problem.jobs[job].operations[place].options[0]
    return with_step(problem, job, place, options=(Option(machine, draw.randint(0, duration)),))


def garbled(steps, draw):
    """One line dropped, or repeated elsewhere, or with another number."""
    steps, place = list(steps), draw.randrange(len(steps))
    words = steps.pop(place).split()
    if draw.random() < 0.3:
        steps.insert(draw.randint(0, len(steps)), b" ".join(words))
    elif len(words) > 1:
        words[draw.randrange(1, len(words))] = b"%d" % draw.choice([-200, -1, 0, 1, 2, 3, 500, 10**18])
        steps.insert(place, b" ".join(words))
    return steps


def check_certificate(seed):
    problem, draw = varied_line(seed), random.Random(seed)
    optimum = least_makespan(problem)
    steps = steps_for(problem, optimum - 1, workers=1 + seed % 2)
    assert follows(problem, optimum - 1, steps), seed
    assert not follows(problem, optimum, steps), seed
    assert not follows(problem, optimum - 1, steps[:-1]), seed
    assert not follows(problem, optimum - 1, [*steps[: draw.randrange(len(steps) - 1)], b"end"]), seed
    assert not any(follows(problem, optimum, garbled(steps, draw)) for _ in range(10)), seed
    easier = shortened(problem, draw)
    assert least_makespan(easier) >= optimum or not follows(easier, optimum - 1, steps), seed


def test_steps_prove_the_optimum_and_nothing_false():
    for seed in range(50):
        check_certificate(seed)


@pytest.fixture
def mixed():
    problem = random_line(3, jobs=9, machines=7, shortest=1)
    limit = cpjsp.solve(problem, workers=1).objective - 1
    steps = steps_for(problem, limit)
    assert follows(problem, limit, steps)
    return problem, limit, steps


def test_each_subtree_is_needed(mixed):
    problem, limit, steps = mixed
    starts = [place for place, step in enumerate(steps) if step.startswith((b"subtree", b"end"))]
    assert len(starts) > 3
    assert not any(follows(problem, limit, steps[:start] + steps[end:]) for start, end in pairwise(starts))


def test_a_tour_without_its_weights_and_prices_no_longer_follows(mixed):
    problem, limit, steps = mixed
    blank = [b"tour" + b" 0" * step.count(b" ") if step.startswith(b"tour") else step for step in steps]
    assert not follows(problem, limit, blank)


TINY = flow_shop([[3, 1], [1, 3], [2, 2]], no_wait=(1, 2))


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ("subtree 0; done; end", "not refuted"),
        ("subtree 1 0; done; end", "all orders"),
        ("subtree 1 0 1; done; end", "placed twice"),
        ("subtree 4 0; done; end", "unknown"),
        ("subtree 1 2 0 3; done; end", "stay free"),
        ("subtree 0; tour -1 0 0 0 0; done; end", "negative"),
        ("subtree 0; tour 1 0 0 0; done; end", "a weight a stage"),
        ("subtree 0; subtree 0", "no step here"),
        ("subtree 0; end", "no step here"),
        ("first 1", "no step here"),
    ],
)
def test_steps_that_break_a_rule_are_rejected(steps, cause):
    with pytest.raises(RejectionError, match=cause):
        check_orders(TINY, 7, steps.encode().split(b";"))


def test_only_permutation_lines_with_rigid_groups_are_covered():
    steps, (one, other) = [b"subtree 0", b"done", b"end"], TINY.machines
    assert follows(TINY, 5, steps)
    assert not follows(TINY, 5, [*steps, b"done"])
    in_cells = replace(TINY, machines=(replace(one, cell="A"), replace(other, cell="B")))
    assert follows(replace(in_cells, transfers=(Transfer("B", "A", 1),)), 5, steps)
    for problem in (
        replace(TINY, permutation=False),
        with_step(TINY, 1, 1, no_wait=False),
        replace(in_cells, transfers=(Transfer("A", "B", 1),)),
        replace(TINY, machines=(replace(one, downtime=((1, 2),)), other)),
    ):
        with pytest.raises(RejectionError, match="orders"):
            check_orders(problem, 5, steps)


@pytest.mark.parametrize(("tied", "releases", "scale"), [(0.5, False, 1), (0.5, True, 10**10), (0, False, 1)])
def test_solve_writes_what_verify_accepts(tmp_path, tied, releases, scale):
    problem, path = random_line(1, 9, 6, tied, releases, scale), tmp_path / "proof"
    result = cpjsp.solve(problem, workers=2, certificate=path)
    verdict = cpjsp.verify(problem, path)
    assert (verdict.valid, verdict.claim, verdict.makespan) == (True, "optimal", result.objective)
    assert path.read_text().splitlines()[1] == "orders"


def test_a_full_temporary_folder_costs_only_the_steps(monkeypatch):
    def full(**_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    run = Run(TINY)
    run.incumbent.wants_steps = True
    assert refute(run, 6) is None
    assert run.incumbent.refutation is None
    assert "No space left" in run.notes[0]

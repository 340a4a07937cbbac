"""The translation of a problem's words into arcs and modes, and what it refuses."""

from dataclasses import replace

import numpy as np
import pytest

import cpjsp
from cpjsp import (
    InputError,
    Job,
    Machine,
    Need,
    Operation,
    Operator,
    Option,
    Problem,
    Resource,
    Shifts,
    Skill,
)
from cpjsp.core.bounds import cost_bound, makespan_bound
from cpjsp.core.run import Run
from cpjsp.core.run.query import Query
from cpjsp.heuristics.dispatching import dispatch
from cpjsp.models.cpsat.engine import build
from cpjsp.models.engines import engine_named
from tests.support.engines import ENGINES
from tests.support.enumeration import optimum
from tests.support.problems import mixed_problem, random_problem
from tests.support.workshop import assembly_schedule, step

MACHINES = [Machine("A"), Machine("B")]
STAFF = {"operators": [Operator("Ann"), Operator("Bob")], "resources": [Resource("jigs", 2)]}


def test_a_cycle_of_predecessors_is_named():
    jobs = [Job("a", (step(0, 1), step(0, 1)), predecessors="b"), Job("b", (step(0, 1),), predecessors="a")]
    with pytest.raises(InputError, match="a step 1 waits for b step 1 waits for a step 2 waits for a step 1"):
        Problem(jobs, MACHINES)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"predecessors": "nobody"}, "predecessor nobody is not a job"),
        ({"predecessors": [("J", 3)]}, "step 3 of J, whose steps are 1 to 2"),
        ({"predecessors": "J"}, "cycle"),
        ({"min_wait": 3, "max_wait": 2}, "shorter than its least"),
        ({"min_wait": 3, "no_wait": True}, "no-wait, but has a least wait"),
        ({"max_wait": -1}, "can't be negative"),
        ({"operators": 2}, "operator 2 is not an index from 0 to 1"),
        ({"operators": [Skill(0, 1)]}, "Ann is listed for a machine that can't do it"),
        ({"operators": [Skill(0), Skill(0, 0, 5)]}, "Ann is listed twice"),
        ({"needs": Need(0, 3)}, "needs 3 of jigs, whose capacity is 2"),
        ({"needs": [0, 0]}, "listed twice"),
    ],
)
def test_words_that_make_no_sense_are_refused(fields, message):
    with pytest.raises(InputError, match=message):
        Problem([Job("J", (step(0, 1), step(0, 1, **fields)))], MACHINES, **STAFF)


@pytest.mark.parametrize(
    ("fields", "changes", "message"),
    [
        ({"no_wait": True}, {}, "no-wait"),
        ({"max_wait": 2}, {}, "waits"),
        ({}, {"machines": [Machine("A", blocking=True), Machine("B")]}, "blocking"),
        ({}, {"machines": [Machine("A", "x"), Machine("B", "y")], "objective": "moves"}, "moves"),
        (
            {},
            {"machines": [Machine("A", "x"), Machine("B", "y")], "transfers": [cpjsp.Transfer("x", "y", 1)]},
            "transfer",
        ),
    ],
)
def test_a_job_without_a_route_has_nothing_that_speaks_of_the_next_step(fields, changes, message):
    job = Job("J", (step(0, 1), step(1, 1, **fields)), any_order=True)
    with pytest.raises(InputError, match=f"any order, which rules out .*{message}"):
        Problem([job], **{"machines": MACHINES} | changes)


def test_an_operator_who_is_never_there_with_the_machine_is_not_used():
    machine, operators = (
        Machine("M", shifts=Shifts(24, ((6, 14),))),
        [Operator("owl", shifts=Shifts(24, ((14, 22),))), Operator("lark")],
    )
    problem = Problem([Job("J", (step(0, 1, operators=(0, 1)),))], [machine], operators=operators)
    assert cpjsp.solve(problem).schedule.operations[0].operator == "lark"
    with pytest.raises(InputError, match="no operator whose shifts ever meet"):
        replace(problem, jobs=[Job("J", (step(0, 1, operators=0),))])


def test_independent_machines_and_operators_do_not_multiply():
    def size(count):
        anywhere = Operation(tuple(Option(each, 5 + each) for each in range(count)), operators=range(count))
        names = list(map(str, range(count)))
        problem = Problem([Job("J", (anywhere,) * 2)], map(Machine, names), operators=map(Operator, names))
        proto = build(Run(problem), Query(problem.costs)).model.proto
        assert len(problem.modes.machine) == 2 * count
        return len(proto.variables) + len(proto.constraints)

    assert size(40) < 2.1 * size(20)


def test_lines_have_an_operator_only_where_the_problem_has_operators():
    line = cpjsp.Schedule(Problem.from_jobs([[(0, 2)]]), [0]).operations[0]
    assert (line, line.operator) == (("J1", 1, "0", 0, 2), None)
    assert [line.operator for line in assembly_schedule().operations] == [
        "Ann",
        "Ann",
        "Bob",
        None,
        None,
        "Ann",
    ]


@pytest.mark.parametrize(
    ("objective", "value"),
    [("max_tardiness", 3), ("Late jobs", 7), ("weighted-flowtime", 2 * 3 + 5 * 6 + 8), ("setup_time", 3)],
)
def test_the_value_of_each_further_objective(objective, value):
    machine = Machine("M", setups=(cpjsp.Setup(None, "a", 1), cpjsp.Setup("a", "b", 2)))
    jobs = [
        Job("a", (step(0, 2, family="a"),), due=0, weight=2),
        Job("b", (step(0, 2, family="b"),), release=1, due=6, weight=5),
        Job("c", (step(0, 1),)),
    ]
    schedule = cpjsp.Schedule(Problem(jobs, [machine], objective=objective), [1, 5, 7])
    assert schedule.objective == schedule.values[str(schedule.problem.objective)] == value


@pytest.mark.parametrize(
    ("jobs", "bound"),
    [
        ([Job("a", (step(0, 4),)), Job("b", (step(1, 3, min_wait=2),), predecessors="a")], 9),
        ([Job("a", (step(0, 4), step(1, 3)), any_order=True)], 7),
        ([Job("a", (step(0, 4, operators=0),)), Job("b", (step(1, 3, operators=0),))], 7),
        ([Job("a", (step(0, 4, needs=Need(0, 2)),)), Job("b", (step(1, 3, needs=0),))], 6),
    ],
)
def test_the_quick_bound_counts_arcs_and_all_that_is_shared(jobs, bound):
    assert makespan_bound(Problem(jobs, MACHINES, **STAFF)) == bound


def test_no_quick_bound_exceeds_the_optimum():
    for seed in range(300):
        problem = mixed_problem(seed, jobs=2)
        if (least := optimum(problem)) is not None:
            assert cost_bound(problem, problem.costs) <= least, f"seed {seed}"


def test_the_critical_path_passes_through_operators_predecessors_and_blocking():
    jobs = [
        Job("a", (step(0, 3, operators=0),)),
        Job("b", (step(1, 1), step(2, 2, operators=0))),
        Job("c", (step(1, 4),)),
        Job("d", (step(0, 1, min_wait=2),), predecessors="c"),
    ]
    problem = Problem(jobs, [Machine("A"), Machine("B", blocking=True), Machine("C")], **STAFF)
    assert cpjsp.critical_path(cpjsp.Schedule(problem, [0, 1, 3, 3, 9])) == [0, 2, 3, 4]


@pytest.mark.parametrize("method", ENGINES)
def test_scaling_the_times_gives_such_an_operator_no_mode(method):
    day, night = Shifts(1440, ((480, 960),)), Shifts(1440, ((960, 1440),))
    job = Job("J", (step(0, 60, operators=(Skill(0), Skill(1, duration=45))),))
    problem = Problem(
        [job], [Machine("M", shifts=day)], operators=[Operator("Ann"), Operator("Bob", shifts=night)]
    )
    assert engine_named(method).ask(Run(problem), Query(problem.costs)).bound == 540


def test_lists_and_arrays_serve_as_tuples_but_a_mapping_is_refused():
    operation = Operation([[0, 3]], operators=np.array([0, 1]))
    assert Problem([Job("J", (operation,))], MACHINES, **STAFF).modes.crews == [(), (0, 1)]
    with pytest.raises(InputError, match=r"list of cpjsp\.Need"):
        step(0, 1, needs={0: 2})


@pytest.mark.parametrize("operator", [-2, 2])
def test_a_schedule_has_only_the_problems_operators(operator):
    with pytest.raises(InputError, match="indices among the problem's 2"):
        cpjsp.Schedule(Problem([Job("J", (step(0, 1),))], MACHINES, **STAFF), [0], operators=[operator])


def test_a_valid_schedule_keeps_every_arc_of_its_graph():
    for seed in range(300):
        features = ("permutation", "setups", "zero_durations", "not_before")
        problem = mixed_problem(seed) if seed % 2 else random_problem(seed, features)
        if schedule := dispatch(problem):
            starts = dict(enumerate(schedule.starts.tolist())) | {"source": 0, "sink": schedule.ends.max()}
            arcs = cpjsp.disjunctive_graph(schedule).edges(data="weight")
            assert all(starts[after] - starts[before] >= weight for before, after, weight in arcs), (
                f"seed {seed}"
            )


def test_the_horizon_leaves_room_for_a_setup_that_takes_many_shifts():
    machine = Machine("M", setups=(cpjsp.Setup(None, "a", 50),), shifts=Shifts(10, ((0, 1),)))
    problem = Problem([Job("J", (step(0, 1, family="a"),))], [machine], setups_need_work=True)
    assert cpjsp.solve(problem, method="cpsat").makespan == 501

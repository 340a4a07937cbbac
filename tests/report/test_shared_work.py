"""Charts of shops with operators, resources, blocking, predecessors and steps in any order."""

import random
from collections import Counter

import numpy as np
import pytest

import cpjsp
from cpjsp.core.validation.working_time import WorkingTime
from cpjsp.heuristics.dispatching import dispatch
from cpjsp.report import gantt
from cpjsp.report.chart import Chart, Link, Span
from cpjsp.report.rows import Group, Load
from tests.support.problems import FEATURES, mixed_problem, random_problem
from tests.support.workshop import assembly, assembly_schedule, step

SAW, PRESS, BENCH, ANN, BOB, FITTERS = range(6)


@pytest.fixture
def chart():
    return Chart(assembly_schedule())


def test_operators_and_resources_have_rows_under_the_machines(chart):
    assert not chart.violations
    assert chart.rows.names == ["saw", "press", "bench", "Ann", "Bob", "fitters (3)"]
    assert chart.rows.groups == [Group("Machines", 0, 2), Group("Operators", 3, 4), Group("Resources", 5, 5)]
    assert [span for span in chart.work if span.row == BOB] == [Span(BOB, 5, 7, 2)]
    assert (chart.downtime, chart.time_off) == ([Span(SAW, 4, 6)], [Span(ANN, 5, 7)])


def test_an_operators_break_pauses_the_operation_on_both_rows(chart):
    assert chart.pauses == [Span(PRESS, 5, 7, 1), Span(ANN, 5, 7, 1)]
    bars = sorted(span[:3] for span in chart.work if span.operation == 1)
    assert bars == [(PRESS, 3, 5), (PRESS, 7, 9), (ANN, 3, 5), (ANN, 7, 9)]


def test_a_resource_is_in_use_from_start_to_end(chart):
    assert chart.rows.loads == [Load(FITTERS, "fitters", 3, [0, 3, 8, 9, 17], [1, 2, 3, 1])]


def test_utilisation_leaves_out_pauses_blocking_and_time_off(chart):
    assert chart.rows.utilisation == pytest.approx([11 / 15, 7 / 17, 4 / 17, 8 / 15, 2 / 17, 24 / 51])


def test_the_critical_path_leaves_from_the_start_that_frees_a_blocked_machine(chart):
    assert chart.blocked == [Span(SAW, 2, 3, 0)]
    assert chart.critical_links == [Link(0, 1, 2), Link(1, 4, 3)]


def test_a_setup_stops_for_a_break_only_if_it_needs_working_time(chart):
    assert sorted(chart.setups) == [Span(SAW, 3, 4, 4), Span(SAW, 6, 8, 4)]
    assert Chart(assembly_schedule(setups_need_work=False)).setups == [Span(SAW, 5, 8, 4)]


def test_a_setup_without_room_does_not_reach_into_the_blocking():
    assert sorted(Chart(assembly_schedule((0, 3, 5, 0, 7, 9))).setups) == [
        Span(SAW, 3, 4, 4),
        Span(SAW, 6, 7, 4),
    ]


def test_a_job_in_any_order_is_late_at_the_step_that_ends_it(chart):
    assert chart.late == [2]


def test_predecessors_are_linked_unless_they_are_missing(chart):
    assert chart.predecessors == [Link(1, 5, 9), Link(2, 5, 7)]
    without_panel = Chart(cpjsp.validate(assembly(), cpjsp.StartTimes([[0, 3], [], [8], [9]])))
    assert [link.before for link in without_panel.predecessors] == [1]
    assert {span.operation for span in without_panel.work} == {0, 1, 4, 5}


@pytest.mark.parametrize(
    ("starts", "operators", "rows", "overlaps"),
    [
        pytest.param((0, 0), (0, 0), [3, 3], [Span(3, 0, 2, 1)], id="one operator twice"),
        pytest.param((0, 5), (0, 0), [3], [], id="time off"),
        pytest.param((0, 2), (0, 1), [1, 4], [], id="wrong operator"),
        pytest.param((0, 2), (0, -1), [1], [], id="no operator"),
    ],
)
def test_a_fault_of_staffing_is_marked_on_the_rows_where_it_lies(starts, operators, rows, overlaps):
    jobs = [cpjsp.Job(name, (step(machine, 2, operators=0),)) for machine, name in enumerate("AB")]
    problem = cpjsp.Problem(jobs, assembly().machines, operators=assembly().operators)
    chart = Chart(cpjsp.Schedule(problem, starts, operators=operators))
    assert ([span.row for span in chart.violating], chart.overlaps) == (rows, overlaps)


def test_other_faults_are_marked_on_the_machines():
    chart = Chart(assembly_schedule((0, 7, 1, 0, 6, 11)))
    rows = {each.kind: [row for _, row in chart.places_of(each)] for each in chart.violations}
    assert rows == {"overlap": [PRESS, BENCH], "blocking": [SAW, SAW]}
    assert chart.overlaps == [Span(SAW, 6, 7, 4)]


def scrambled(problem, seed):
    draw, count = random.Random(seed).randrange, len(problem.operations)
    ranges = ((-2, 20), (0, len(problem.machines)), (-2, 26), (-1, len(problem.operators)))
    return cpjsp.Schedule(problem, *([draw(*each) for _ in range(count)] for each in ranges))


def test_the_bars_of_random_shops_add_up_and_never_cover_each_other():
    schedules = list(filter(None, (dispatch(mixed_problem(seed, jobs=4)) for seed in range(150))))
    assert len(schedules) > 50
    for schedule in schedules:
        chart, problem = Chart(schedule), schedule.problem
        lengths, setups = Counter(), np.zeros_like(schedule.setups)
        for row, start, end, number in chart.work:
            lengths[number, row] += end - start
        durations = problem.modes.duration[schedule.modes]
        assert lengths == {(n, row): time for n, time in enumerate(durations) for row in chart.rows.of(n)}
        for row, start, end, number in chart.setups:
            working = WorkingTime.of(chart.rows.machines[row]).between(np.array(start), np.array(end))
            assert working == end - start or not problem.setups_need_work
            setups[number] += end - start
        assert setups.tolist() == schedule.setups.tolist()
        spans = (*chart.work, *chart.pauses, *chart.blocked, *chart.setups)
        taken = [(row, tick) for row, start, end, _ in spans for tick in range(start, end)]
        assert len(taken) == len(set(taken))
        assert all(0 <= share <= 1 for share in chart.rows.utilisation)


def test_any_times_machines_and_operators_give_a_page(tmp_path):
    for seed in range(60):
        gantt(scrambled(mixed_problem(seed), seed), tmp_path / "chart.html")


@pytest.mark.parametrize("seed", range(3))
def test_a_shop_with_all_features_gives_a_picture_valid_or_not(tmp_path, seed):
    may_rule_out_a_plan = {"permutation", "flow_shop", "deadlines", "fixed", "no_wait", "max_waits"}
    gantt(dispatch(random_problem(seed, set(FEATURES) - may_rule_out_a_plan)), tmp_path / "valid.svg")
    gantt(scrambled(random_problem(seed, FEATURES), seed), tmp_path / "invalid.svg")

import pytest

import cpjsp
from cpjsp.report.chart import Chart, Link, Span
from cpjsp.report.rows import Group
from tests.support.workshop import workshop, workshop_schedule


@pytest.fixture
def chart():
    return Chart(workshop_schedule())


def test_machines_of_one_cell_stand_together(chart):
    assert chart.rows.names == ["saw", "drill", "$oven^$"]
    assert chart.rows.groups == [Group("front", 0, 1), Group("back", 2, 2)]
    assert chart.rows.of_machine == [0, 2, 0, 1, 1]


def test_a_paused_operation_is_two_bars_around_the_break(chart):
    assert [span for span in chart.work if span.operation == 1] == [Span(2, 4, 5, 1), Span(2, 9, 12, 1)]
    assert chart.pauses == [Span(2, 5, 9, 1)]
    assert chart.downtime == [Span(2, 5, 9)]


def test_setups_lie_just_before_their_operations(chart):
    assert chart.setups == [Span(0, 0, 1, 0), Span(0, 4, 6, 2)]


def test_late_fixed_tied_and_critical_operations_are_marked(chart):
    assert (chart.late, chart.fixed, chart.no_wait, chart.critical) == ([1], [4], [Link(2, 3, 8)], [0, 1])


def test_utilisation_counts_only_working_time(chart):
    assert chart.rows.utilisation == [5 / 12, 5 / 12, 4 / 8]


def test_an_invalid_schedule_has_its_violations_and_no_critical_path():
    chart = Chart(cpjsp.Schedule(workshop(), [1, 4, 3, 5, 1]))
    assert chart.violating == [Span(0, 1, 4, 0), Span(0, 3, 5, 2)]
    assert (chart.overlaps, chart.critical) == ([Span(0, 3, 4, 2)], [])


def test_missing_operations_are_not_drawn():
    chart = Chart(cpjsp.validate(workshop(), cpjsp.StartTimes([[1, 4], [6], []])))
    assert {span.operation for span in chart.work} == {0, 1, 2}
    assert chart.violating == chart.fixed == chart.no_wait == []


def test_a_deadlock_is_refused_with_its_cause():
    problem = cpjsp.Problem.from_jobs([[(0, 1), (1, 1)], [(1, 1), (0, 1)]])
    report = cpjsp.validate(problem, cpjsp.MachineOrders([["J2", "J1"], ["J1", "J2"]]))
    with pytest.raises(cpjsp.InputError, match=r"no times to draw.*J1 step"):
        Chart(report)


def test_a_start_in_the_far_future_does_not_list_every_shift():
    machine = cpjsp.Machine("M", shifts=cpjsp.Shifts(2, ((0, 1),)))
    problem = cpjsp.Problem((cpjsp.Job("J", (cpjsp.Operation((cpjsp.Option(0, 1),)),)),), (machine,))
    assert Chart(cpjsp.Schedule(problem, [10**9])).downtime == []

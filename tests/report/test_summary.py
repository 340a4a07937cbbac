from dataclasses import replace
from datetime import datetime

import pytest

import cpjsp
from cpjsp.report.summary import report_facts, result_facts
from cpjsp.report.wording import percent
from tests.support.workshop import assembly_schedule, workshop_schedule


def result_of(schedule, bound):
    return cpjsp.Result(schedule.problem, cpjsp.Status.FEASIBLE, schedule, bound, "dispatch", 0, 1.0)


def test_the_summary_speaks_in_the_users_units_and_dates():
    clock = cpjsp.Clock(ticks_per_unit=8, unit="hour", start=datetime(2027, 3, 1, 6))
    facts = dict(result_facts(result_of(workshop_schedule(clock=clock, objective="tardiness"), 0)))
    assert facts["Makespan"] == "1.5 hours, ending 2027-03-01 07:30"
    assert facts["Late jobs"] == "1 of 3: $x^$ by 0.5 hours"
    assert facts["Objective"] == "tardiness = 0.5"
    assert facts["With"] == "setup times, downtime, fixed operations"


def test_the_size_counts_operators_and_resources_where_there_are_some():
    facts = dict(result_facts(result_of(assembly_schedule(), 0)))
    assert facts["Problem"].endswith("4 jobs, 3 machines, 2 operators, 1 resource, 6 operations")
    assert (
        facts["With"] == "setup times, setups that need working time, downtime, least waits, greatest waits"
    )
    assert result_facts(result_of(workshop_schedule(), 0))[0][1].endswith("3 machines, 5 operations")


@pytest.mark.parametrize(
    ("objective", "text"),
    [("max_tardiness", "0:30 h"), ("setup_time", "1:30 h"), ("late_jobs", "1"), ("weighted_flowtime", "22")],
)
def test_only_an_objective_that_is_a_length_of_time_has_a_unit(objective, text):
    schedule = assembly_schedule(clock=cpjsp.Clock(2, "hour", hours_minutes=True), objective=objective)
    facts = dict(result_facts(result_of(schedule, schedule.objective)))
    assert (facts["Objective"], facts["Lower bound"]) == (f"{objective} = {text}", f"{text} (gap 0.00%)")
    report = replace(cpjsp.validate(schedule.problem, schedule), proof=result_of(schedule, 0))
    assert ("lower bound 0:00 h;" in dict(report_facts(schedule.problem, report))["Proof"]) == ("h" in text)


def test_late_jobs_say_when_they_are_weighted():
    schedule = assembly_schedule(objective="late_jobs")
    problem = replace(schedule.problem, jobs=[replace(job, weight=3) for job in schedule.problem.jobs])
    facts = dict(result_facts(result_of(schedule.for_problem(problem), 0)))
    assert facts["Objective"] == "late_jobs = 3 (late jobs count by their weights)"


def test_a_proof_that_runs_out_of_time_claims_nothing():
    schedule = workshop_schedule()
    report = replace(cpjsp.validate(schedule.problem, schedule), proof=result_of(schedule, 9))
    assert dict(report_facts(schedule.problem, report))["Proof"].startswith("undecided, gap 25.00%")


def test_a_tiny_gap_does_not_read_as_closed():
    assert (percent(1e-6), percent(0.0)) == ("<0.01%", "0.00%")

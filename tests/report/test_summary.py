from dataclasses import replace
from datetime import datetime

import cpjsp
from cpjsp.report.summary import report_facts, result_facts
from cpjsp.report.wording import percent
from tests.support.workshop import workshop_schedule


def result_of(schedule, bound):
    return cpjsp.Result(schedule.problem, cpjsp.Status.FEASIBLE, schedule, bound, "dispatch", 0, 1.0)


def test_the_summary_speaks_in_the_users_units_and_dates():
    clock = cpjsp.Clock(ticks_per_unit=8, unit="hour", start=datetime(2027, 3, 1, 6))
    facts = dict(result_facts(result_of(workshop_schedule(clock=clock, objective="tardiness"), 0)))
    assert facts["Makespan"] == "1.5 hours, ending 2027-03-01 07:30"
    assert facts["Late jobs"] == "1 of 3: $x^$ by 0.5 hours"
    assert facts["Objective"] == "tardiness = 0.5"
    assert facts["With"] == "setup times, downtime, fixed operations"


def test_a_proof_that_runs_out_of_time_claims_nothing():
    schedule = workshop_schedule()
    report = replace(cpjsp.validate(schedule.problem, schedule), proof=result_of(schedule, 9))
    assert dict(report_facts(schedule.problem, report))["Proof"].startswith("undecided, gap 25.00%")


def test_a_tiny_gap_does_not_read_as_closed():
    assert (percent(1e-6), percent(0.0)) == ("<0.01%", "0.00%")

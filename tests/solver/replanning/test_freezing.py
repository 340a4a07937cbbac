from dataclasses import replace

import pytest

import cpjsp
from cpjsp import Job, Machine, Operation, Operator, Option, Problem, Resource, Schedule
from cpjsp.heuristics.dispatching import dispatch
from tests.support.problems import mixed_problem

PROBLEM = Problem.from_jobs([[(0, 3), (1, 3)], [(0, 2), (1, 2)], [(1, 1), (0, 4)]])
PLAN = Schedule(PROBLEM, [0, 3, 3, 6, 0, 5])


def starts(replan):
    return replan.result.schedule.starts.tolist()


def with_breakdown(window):
    return replace(PROBLEM, machines=[Machine("0", downtime=(window,)), Machine("1")])


def test_an_optimal_plan_for_an_unchanged_problem_stays_as_it_is():
    replan = cpjsp.reschedule(PROBLEM, PLAN, now=2)
    assert (starts(replan), replan.kept, replan.changes) == (PLAN.starts.tolist(), 2, ())


def test_a_rush_job_moves_nothing_that_has_started_and_nothing_into_the_past():
    rush = Job("rush", (Operation((Option(0, 1),)), Operation((Option(1, 1),))), deadline=8)
    replan = cpjsp.reschedule(replace(PROBLEM, jobs=[rush, *PROBLEM.jobs]), PLAN, now=4)
    assert starts(replan)[:2] == [5, 6]
    assert [starts(replan)[number] for number in (2, 3, 4, 6)] == [0, 3, 3, 0]
    assert {(change.job, change.step, change.before is None) for change in replan.changes} == {
        ("rush", 1, True),
        ("rush", 2, True),
        ("J2", 2, False),
        ("J3", 2, False),
    }


def test_a_running_operation_resumes_after_a_breakdown():
    replan = cpjsp.reschedule(with_breakdown((4, 10)), PLAN, now=4)
    assert replan.result.schedule.operations[2] == ("J2", 1, "0", 3, 11)
    assert "J2 step 1 is interrupted" in replan.result.notes[0]
    assert replan.result.history[0].source == "warm start"


def test_what_was_to_start_during_a_breakdown_is_planned_again():
    replan = cpjsp.reschedule(with_breakdown((3, 10)), PLAN, now=7)
    assert replan.kept == 3
    assert all(starts(replan)[number] >= 10 for number in (2, 3, 5))


def test_a_cancelled_job_is_reported_as_dropped():
    replan = cpjsp.reschedule(replace(PROBLEM, jobs=PROBLEM.jobs[:2]), PLAN, now=0)
    assert {change[:2] for change in replan.changes if change.after is None} == {("J3", 1), ("J3", 2)}


def test_the_present_may_lie_between_two_ticks():
    late = Schedule(PROBLEM, PLAN.starts + 20)
    assert (
        min(
            operation.start
            for operation in cpjsp.reschedule(PROBLEM, late, now=2.5).result.schedule.operations
        )
        == 2.5
    )


def test_a_plan_for_other_jobs_is_refused():
    renamed = replace(PROBLEM, jobs=[replace(job, name=f"order {job.name}") for job in PROBLEM.jobs])
    with pytest.raises(cpjsp.InputError, match="no job in common"):
        cpjsp.reschedule(renamed, PLAN, now=1)


def test_a_setup_that_was_never_begun_does_not_lie_in_the_past():
    def job(name, family, **dates):
        return Job(name, (Operation((Option(0, 2),), family=family),), **dates)

    lathe = Machine("lathe", setups=(cpjsp.Setup("steel", "brass", 5),))
    problem = Problem([job("done", "steel")], [lathe])
    changed = replace(problem, jobs=[*problem.jobs, job("rush", "brass")])
    replan = cpjsp.reschedule(changed, Schedule(problem, [0]), now=20)
    assert starts(replan) == [0, 25]
    assert cpjsp.validate(changed, replan.result).valid
    assert starts(cpjsp.reschedule(changed, Schedule(changed, [0, 22]), now=20)) == [0, 20]


def test_an_overrun_that_eats_a_setup_or_a_transfer_frees_what_follows():
    def shop(first_duration):
        red, green = (
            Operation((Option(0, first_duration),), family="red"),
            Operation((Option(0, 1),), family="green"),
        )
        machines = [Machine("saw", "west", (cpjsp.Setup("red", "green", 2),)), Machine("mill", "east")]
        jobs = [Job("A", (red, Operation((Option(1, 1),)))), Job("B", (green,))]
        return Problem(jobs, machines, transfers=[cpjsp.Transfer("west", "east", 2)])

    replan = cpjsp.reschedule(shop(4), Schedule(shop(3), [0, 5, 5]), now=10)
    assert (replan.kept, starts(replan)) == (1, [0, 10, 10])


def test_with_all_features_a_plan_for_an_unchanged_problem_keeps_what_has_started():
    replans = 0
    for seed in range(120):
        problem = mixed_problem(seed)
        if (plan := dispatch(problem)) is None:
            continue
        now = int(plan.starts[seed % len(plan.starts)]) + seed % 2
        replan = cpjsp.reschedule(problem, plan, now, method="cpsat", workers=1)
        started, new = plan.starts < now, replan.result.schedule
        assert replan.kept == started.sum(), f"seed {seed}"
        assert cpjsp.validate(problem, replan.result).valid and new.cost <= plan.cost, f"seed {seed}"
        assert all(
            old == line for old, line in zip(plan.operations, new.operations, strict=True) if old.start < now
        )
        assert (new.starts[~started] >= now).all()
        replans += 1
    assert replans > 60


def staffed(*absences):
    steps = (Operation((Option(0, 4),), operators=(0, 1)),) * 2
    return Problem([Job("J", steps)], [Machine("M")], operators=[Operator("Ann", absences), Operator("Bob")])


def test_an_absent_operator_resumes_what_they_began_and_another_takes_the_rest():
    plan = Schedule(staffed(), [0, 4], operators=[0, 0])
    replan = cpjsp.reschedule(staffed((2, 5), (7, 50)), plan, now=2)
    assert replan.result.schedule.operations == (("J", 1, "M", 0, 7, "Ann"), ("J", 2, "M", 7, 11, "Bob"))
    assert "interrupted by time off of Ann" in replan.result.notes[0]


def test_a_started_step_needs_its_operator_named():
    with pytest.raises(cpjsp.InputError, match="names none of its operators"):
        cpjsp.reschedule(staffed(), [{"job": "J", "step": 1, "machine": "M", "start": 0}], now=2)


@pytest.mark.parametrize("shared", [{"operators": 0}, {"needs": 0}])
def test_an_overrun_holds_up_what_shares_an_operator_or_a_resource(shared):
    def shop(duration):
        jobs = [
            Job(str(each), (Operation((Option(each, time),), **shared),))
            for each, time in enumerate((duration, 2))
        ]
        return Problem(jobs, PROBLEM.machines, operators=[Operator("Ann")], resources=[Resource("jig")])

    replan = cpjsp.reschedule(shop(5), Schedule(shop(3), [0, 3]), now=4)
    assert (replan.kept, starts(replan)) == (1, [0, 5])


def test_a_machine_stays_blocked_if_the_next_step_could_not_start():
    def shop(downtime):
        problem = Problem.from_jobs([[(0, 2), (1, 2)], [(0, 2)]])
        return replace(problem, machines=[Machine("0", blocking=True), Machine("1", downtime=downtime)])

    replan = cpjsp.reschedule(shop(((1, 9),)), Schedule(shop(()), [0, 2, 2]), now=3)
    assert (replan.kept, starts(replan)) == (1, [0, 9, 9])


def test_a_setup_that_needs_work_is_begun_now_and_waits_out_a_break():
    lathe = Machine("lathe", setups=(cpjsp.Setup("steel", "brass", 5),), downtime=((4, 9), (22, 30)))
    done, rush = (Job(name, (Operation((Option(0, 2),), family=name),)) for name in ("steel", "brass"))
    problem = Problem([done, rush], [lathe], setups_need_work=True)
    assert starts(cpjsp.reschedule(problem, Schedule(replace(problem, jobs=[done]), [0]), now=20)) == [0, 33]


def test_so_does_one_that_is_optimal_keep_all_its_times_and_operators():
    for seed in range(80):
        problem = mixed_problem(seed)
        if plan := cpjsp.solve(problem, method="cpsat", workers=1).schedule:
            assert cpjsp.reschedule(problem, plan, now=0, method="dispatch").changes == (), f"seed {seed}"


def test_jobs_that_swap_machines_are_delayed_together():
    def shop(downtime):
        problem = Problem.from_jobs([[(0, 3), (1, 3)], [(1, 3), (0, 3)]])
        return replace(
            problem, machines=[Machine("0", blocking=True), Machine("1", downtime=downtime, blocking=True)]
        )

    replan = cpjsp.reschedule(shop(((0, 1),)), Schedule(shop(()), [0, 3, 0, 3]), now=0, method="dispatch")
    assert starts(replan) == [0, 4, 1, 4]


def test_finished_work_of_an_operator_who_is_gone_is_not_given_to_another():
    only_bob = Problem(
        [Job("J", (Operation((Option(0, 4),), operators=0),) * 2)],
        [Machine("M")],
        operators=[Operator("Bob")],
    )
    with pytest.raises(cpjsp.InputError, match="keep an absent operator"):
        cpjsp.reschedule(only_bob, Schedule(staffed(), [0, 4], operators=[0, 1]), now=5)


def test_a_step_of_no_duration_is_not_what_a_machine_is_being_set_up_for():
    steps = (("steel", 2), ("paper", 0), ("brass", 2))
    jobs = [Job(name, (Operation((Option(0, time),), family=name),)) for name, time in steps]
    problem = Problem(jobs, [Machine("lathe", setups=(cpjsp.Setup("steel", "brass", 5),))])
    assert cpjsp.reschedule(problem, Schedule(problem, [0, 6, 7]), now=5).result.makespan == 9


def test_finished_steps_may_be_left_out_where_the_machines_show_it():
    whole = Problem.from_jobs([[(0, 3), (1, 4), (2, 5)]])
    rest = replace(whole, jobs=[replace(whole.jobs[0], operations=whole.operations[1:])])
    replan = cpjsp.reschedule(rest, Schedule(whole, [0, 3, 7]), now=4)
    assert (starts(replan), replan.changes, replan.result.warnings) == ([3, 7], (), ())


def test_where_they_do_not_a_shorter_route_is_a_warning():
    whole, rest = Problem.from_jobs([[(0, 3), (0, 4)]]), Problem.from_jobs([[(0, 4)]])
    assert "match by position" in cpjsp.reschedule(rest, Schedule(whole, [0, 3]), now=4).result.warnings[0]

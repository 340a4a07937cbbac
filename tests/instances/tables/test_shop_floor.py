from datetime import datetime

import pytest

from cpjsp import Fixed, InputError, load
from tests.instances.helpers import workbook

OPERATIONS = "job,machine,duration,family,cell\nA,Saw,2,steel,X\nA,Mill,3,brass,Y\n"
MONDAY = {"start": "2026-03-02 06:00", "unit": "hour"}


@pytest.fixture
def shop(write):
    def shop(table, name="more.csv", **options):
        return load(write(OPERATIONS, "shop.csv"), tables=[write(table, name)], **options)

    return shop


@pytest.mark.parametrize("table", ["from,to,time\nX,Y,4\nY,X,5\n", "from/to,X,Y\nX,0,4\nY,5,-\n"])
def test_transfers_come_as_a_list_or_a_matrix(shop, table):
    assert shop(table).transfers == (("X", "Y", 4), ("Y", "X", 5))


def test_a_machines_own_setup_overrides_that_for_all(shop):
    saw, mill = shop("machine,from,to,time\nall,steel,brass,4\nall,,steel,1\nMill,steel,brass,6\n").machines
    assert saw.setups == (("steel", "brass", 4), (None, "steel", 1))
    assert mill.setups == (("steel", "brass", 6), (None, "steel", 1))


def test_a_setup_matrix_may_have_a_first_setup(shop):
    saw, _ = shop(",steel,brass\nfirst,1,\nsteel,,4\nbrass,5,\n").machines
    assert saw.setups == ((None, "steel", 1), ("steel", "brass", 4), ("brass", "steel", 5))


def test_downtime_in_dates_is_cut_at_the_start(shop):
    table = "machine,from,to\nSaw,2026-03-01,2026-03-02 08:30\nSaw,2026-02-01,2026-02-02\nall,10,11\n"
    problem = shop(table, **MONDAY)
    assert problem.clock.ticks_per_unit == 2
    assert [set(machine.downtime) for machine in problem.machines] == [{(0, 5), (20, 22)}, {(20, 22)}]


def test_weekly_shifts_count_from_the_start_and_wrap_around_the_week(shop):
    saw, mill = shop(
        "machine,days,start,end\nall,Mon-Tue,8:00,16:00\nMill,Sun,22:00,07:00\n", **MONDAY
    ).machines
    assert saw.shifts == (168, ((2, 10), (26, 34)))
    assert mill.shifts == (168, ((0, 1), (160, 168)))


def test_a_workbook_holds_the_whole_shop(write):
    content = workbook(
        Operations=[
            ["job", "step", "machine", "minutes", "pausable", "fixed start", "not before"],
            ["A", 1, "Saw", 30, True, None, datetime(2026, 3, 2, 7)],
            ["A", 2, "Saw", 40],
            ["A", 2, "Mill", 50, None, datetime(2026, 3, 2, 9)],
        ],
        Orders=[
            ["job", "release", "due", "deadline", "family"],
            ["A", "2026-02-27", "13/03/2026 06:00", "01/04/2026 06:00", "steel"],
        ],
        Machines=[["name"], ["Mill"], ["Spare"], ["Saw"]],
        Settings=[["setting", "value"], ["start", datetime(2026, 3, 2, 6)], ["objective", "tardiness"]],
    )
    problem = load(write(content, "shop.xlsx"))
    [job], (first, second) = problem.jobs, problem.operations
    assert (job.release, job.due, job.deadline) == (0, 11 * 1440, 30 * 1440)
    assert (first.pausable, first.not_before, first.family, second.fixed) == (
        True,
        60,
        "steel",
        Fixed(0, 180),
    )
    assert ([machine.name for machine in problem.machines], str(problem.objective)) == (
        ["Mill", "Spare", "Saw"],
        "tardiness",
    )


def test_tables_add_to_a_benchmark(write):
    tables = [write("job,machine,duration\nRush,3,0.5\n", "rush.csv"), [{"machine": 3, "start": 5, "end": 9}]]
    problem = load("ta01", tables=tables)
    assert (problem.jobs[-1].name, problem.machines[3].downtime) == ("Rush", ((10, 18),))
    assert problem.operations[0].options == ((6, 188),)


@pytest.mark.parametrize(
    ("table", "name", "message"),
    [
        ("machine,start,end\nSaw,03/04/2026,2026-05-01\n", "more.csv", "cell B2.*ambiguous"),
        ("job,due\nA,46090.25\n", "more.csv", "cell B2.*a date without its format"),
        ("machine,start,end\nSew,1,2\n", "more.csv", "cell A2.*did you mean Saw"),
        ("machine,start,end\nSaw,1,2\n,3,4\n", "more.csv", "cell A3.*the machine above or every"),
        ("machine,start,end\nSaw,2,2\n", "more.csv", "cell C2.*after the start"),
        ("machine,start,end\nSaw,08:00,16:00\n", "shifts.csv", "no days column"),
        ("days,start,end\nT,08:00,16:00\n", "more.csv", "cell A2.*can't read the days"),
        ("machine,cell\nSaw,Z\n", "more.csv", "two different values for cell"),
        ("from,to,time\nX,Y,1\nX,Y,2\n", "more.csv", "cell C3.*two different values"),
        ("from,to,time\nX,Q,1\n", "transfers.csv", "cell B2.*no cell 'Q'"),
        ("from,to,time\nred,blue,1\n", "setups.csv", "no operation has any of these families"),
        ("job,machine,duration\nA,Saw,1\n", "more.csv", "there is a job A already"),
        ("colour,size\nred,1\n", "more.csv", "no known table"),
    ],
)
def test_a_mistake_in_a_further_table_is_named(shop, table, name, message):
    with pytest.raises(InputError, match=message):
        shop(table, name, **MONDAY)


def test_weekly_shifts_need_the_start(shop):
    with pytest.raises(InputError, match="give --start and --unit"):
        shop("days,start,end\nMon,08:00,16:00\n")


def test_blocking_goes_by_machine_and_the_setting_is_for_the_others(shop, write):
    assert [each.blocking for each in shop("machine,blocking\nSaw,yes\n").machines] == [True, False]
    tables = [[{"machine": "Saw", "blocking": "no"}], [{"setting": "Blocking", "value": "yes"}]]
    problem = load(write(OPERATIONS, "shop.csv"), tables=tables)
    assert [each.blocking for each in problem.machines] == [False, True]


def test_open_shop_goes_by_job_and_the_setting_is_for_the_others():
    by_job = load("ta01", tables=[[{"job": "J2", "open shop": "x"}]])
    assert [job.name for job in by_job.jobs if job.any_order] == ["J2"]
    tables = [[{"job": "J2", "any order": "no"}], [{"setting": "open_shop", "value": True}]]
    assert [job.name for job in load("ta01", tables=tables).jobs if not job.any_order] == ["J2"]


def test_setups_are_work_or_a_gap(shop):
    assert [shop(f"setting,value\nsetups,{word}\n").setups_need_work for word in ("Work", "gap")] == [
        True,
        False,
    ]
    with pytest.raises(InputError, match=r"cell B2.*write work"):
        shop("setting,value\nsetups,yes\n")

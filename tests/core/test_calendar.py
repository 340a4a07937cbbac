import random

import numpy as np
import pytest

from cpjsp import Machine, Shifts
from cpjsp.core.validation.working_time import WorkingTime


def random_machine(seed):
    draw = random.Random(seed)

    def windows(limit, count):
        return tuple(tuple(sorted(draw.sample(range(limit + 1), 2))) for _ in range(count))

    return Machine(
        "m", downtime=windows(40, draw.randint(0, 3)), shifts=Shifts(12, windows(12, 2)) if seed % 3 else None
    )


def is_working(machine, tick):
    on_shift = not machine.shifts or any(start <= tick % 12 < end for start, end in machine.shifts.windows)
    return on_shift and not any(start <= tick < end for start, end in machine.downtime)


@pytest.mark.parametrize("seed", range(30))
def test_both_readings_of_a_calendar_agree_with_counting_ticks(seed):
    machine = random_machine(seed)
    working = [is_working(machine, tick) for tick in range(200)]
    assert (
        WorkingTime.of(machine).between(np.zeros(200, int), np.arange(1, 201)).tolist()
        == np.cumsum(working).tolist()
    )
    assert {tick for start, end in machine.calendar.breaks(200) for tick in range(start, min(end, 200))} == {
        tick for tick in range(200) if not working[tick]
    }
    for time in range(0, 50, 7):
        ticks = [tick for tick in range(time, 200) if working[tick]]
        assert [machine.calendar.finish(time, work) - 1 for work in range(1, len(ticks) + 1)] == ticks
        assert machine.calendar.earliest_start(time, 4, pausable=True) == ticks[0]
        fitting = next((tick for tick in range(time, 150) if all(working[tick : tick + 4])), None)
        assert machine.calendar.earliest_start(time, 4, pausable=False) == fitting


def test_a_shift_continues_over_the_end_of_the_period():
    assert Machine("m", shifts=Shifts(10, ((0, 3), (4, 5), (6, 10)))).calendar.longest_shift == 7


def test_a_long_downtime_is_jumped_and_not_walked():
    machine = Machine("m", downtime=((0, 24 * 10**11),), shifts=Shifts(24, ((8, 16),)))
    assert machine.calendar.earliest_start(0, 4, pausable=False) == 24 * 10**11 + 8


def test_work_of_any_length_is_finished_without_walking_its_shifts():
    machine = Machine("M", downtime=((24 * 10**9, 24 * 10**9 + 10),), shifts=Shifts(24, ((8, 16),)))
    assert machine.calendar.finish(0, 8 * 10**10) == 24 * 10**10 + 10

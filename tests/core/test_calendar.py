import random

import numpy as np
import pytest

from cpjsp import Machine, Shifts
from cpjsp.core.calendar import breaks, earliest_start, finish, longest_shift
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
        WorkingTime(machine).between(np.zeros(200, int), np.arange(1, 201)).tolist()
        == np.cumsum(working).tolist()
    )
    assert {tick for start, end in breaks(machine, 200) for tick in range(start, min(end, 200))} == {
        tick for tick in range(200) if not working[tick]
    }
    for time in range(0, 50, 7):
        ticks = [tick for tick in range(time, 200) if working[tick]]
        assert finish(machine, time, 4) == ticks[3] + 1
        assert earliest_start(machine, time, 4, pausable=True) == ticks[0]
        fitting = next((tick for tick in range(time, 150) if all(working[tick : tick + 4])), None)
        assert earliest_start(machine, time, 4, pausable=False) == fitting


def test_a_shift_continues_over_the_end_of_the_period():
    assert longest_shift(Machine("m", shifts=Shifts(10, ((0, 3), (4, 5), (6, 10))))) == 7

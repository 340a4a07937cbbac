from datetime import datetime

import pytest

from cpjsp import Clock, InputError
from cpjsp.instances import parse_time

CLOCK = Clock(unit="minute", start=datetime(2026, 3, 2))


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-25T14:30",
        "2026/3/25 14:30:00",
        "25/03/2026 14:30",
        "3/25/26 2:30 PM",
        "25.03.2026 14:30",
        "25-Mar-26 14:30",
        "Wed, March 25th, 2026 2:30pm",
    ],
)
def test_dates_are_read_in_the_usual_spellings(text):
    assert parse_time(text, CLOCK) == datetime(2026, 3, 25, 14, 30)


@pytest.mark.parametrize(("text", "minutes"), [("90", 90), ("1,5", 1.5), ("1:30", 90), ("1h 30 min", 90)])
def test_other_times_come_in_the_problems_unit(text, minutes):
    assert parse_time(text, CLOCK) == minutes


@pytest.mark.parametrize(
    ("text", "clock", "message"),
    [
        ("04/03/2026", CLOCK, "ambiguous; write 2026-03-04 or 2026-04-03"),
        ("2026-02-30", CLOCK, "not a date"),
        ("2026-03-04", Clock(), "give --start and --unit"),
        ("14:00", Clock(unit="hour", start=datetime(2026, 3, 2, 6)), "add the date"),
    ],
)
def test_an_unclear_time_is_refused(text, clock, message):
    with pytest.raises(InputError, match=message):
        parse_time(text, clock)

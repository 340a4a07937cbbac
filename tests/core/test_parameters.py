from dataclasses import dataclass
from typing import Literal

import pytest

from cpjsp import InputError
from cpjsp.core.run.parameters import parse_parameters


@dataclass(frozen=True)
class Example:
    pool_size: int | None = 3
    rate: float = 0.5
    trace: bool = False
    scheme: Literal["a", "B"] = "a"


def test_text_from_the_command_line_is_converted():
    given = {"pool-size": "none", "rate": "1e-2", "trace": "yes", "scheme": "b"}
    assert parse_parameters(Example, given, "example") == Example(None, 0.01, True, "B")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"pol": 1}, "it has pool_size, rate"),
        ({"pool_size": 1.5}, "whole number"),
        ({"rate": "nan"}, "a number"),
        ({"scheme": "c"}, "one of a, b"),
    ],
)
def test_a_bad_parameter_is_named_with_what_is_expected(given, message):
    with pytest.raises(InputError, match=message):
        parse_parameters(Example, given, "example")

"""Simulated annealing's acceptance rule, with a temperature that follows a wanted rate of uphill moves.

Steering the rate instead of the temperature needs no knowledge of the objective's scale.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cpjsp.kernels.compiled import inlined
from cpjsp.kernels.randomness import Generator, random_fraction

ANNEALING = np.dtype(
    [
        ("temperature", np.float64),
        ("wanted_rate", np.float64),
        ("gain", np.float64),  # how fast the temperature reacts
        ("value", np.float64),  # the cost of the present solution, with its overruns
        ("best_value", np.float64),
    ]
)


@inlined
def accepts(annealing: Any, generator: Generator, value: float) -> bool:
    rise = value - annealing["value"]
    if rise <= 0:
        return True
    is_accepted = rise < -annealing["temperature"] * math.log(1 - random_fraction(generator))
    error = 1 - is_accepted / annealing["wanted_rate"]
    factor = max(0.5, 1 + annealing["gain"] * annealing["wanted_rate"] * error)
    annealing["temperature"] = min(1e18, max(0.05, annealing["temperature"] * factor))
    return is_accepted  # type: ignore[no-any-return]

"""The method cpsat."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from cpjsp.core.run import Run
from cpjsp.models.cpsat import circuit, positional
from cpjsp.models.cpsat.engine import CpSat
from cpjsp.models.engines import minimize


@dataclass(frozen=True)
class Parameters:
    model: Literal["auto", "interval", "positional", "circuit"] = "auto"


def search(run: Run, parameters: Parameters) -> None:
    if parameters.model == "positional":
        positional.search(run)
    elif parameters.model == "circuit" or (parameters.model == "auto" and circuit.applies(run.problem)):
        circuit.search(run)
    else:
        minimize(run, CpSat(), "cpsat")

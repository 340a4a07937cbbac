"""The method cpsat."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from cpjsp.core.flow_line import is_circuit
from cpjsp.core.run import Run
from cpjsp.core.simplification import simplified
from cpjsp.models.cell_sequence import minimize_in_cell_sequence
from cpjsp.models.cpsat import circuit, positional
from cpjsp.models.cpsat.cell_sequence import cell_sequence
from cpjsp.models.cpsat.engine import CpSat
from cpjsp.models.engines import minimize

PROVABLE = 300  # operations
OPENING_SECONDS = 2.0


@dataclass(frozen=True)
class Parameters:
    model: Literal["auto", "interval", "positional", "circuit", "cell-sequence"] = "auto"


def search(run: Run, parameters: Parameters) -> None:
    if parameters.model == "positional":
        positional.search(run)
    elif parameters.model == "cell-sequence":
        minimize_in_cell_sequence(run, CpSat(cell_sequence), "cpsat")
    elif parameters.model == "circuit" or (parameters.model == "auto" and is_circuit(run.problem)):
        circuit.search(run)
    else:
        _search_intervals(simplified(run) if parameters.model == "auto" else run)


def _search_intervals(run: Run) -> None:
    """Start again once there is a good schedule, to cut the domains and tune for a proof."""
    if len(run.problem.operations) <= PROVABLE and run.remaining > 2 * OPENING_SECONDS:
        minimize(run.child(time_limit=OPENING_SECONDS), CpSat(), "cpsat")
    if not run.stopped:
        minimize(run, CpSat(), "cpsat")

"""The method `dna`: the algorithm of Tian et al. (2020) on simulated tubes."""

from __future__ import annotations

import sys
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from cpjsp.core.run import Run
from cpjsp.core.run.parameters import require
from cpjsp.models.dna.algorithms import shortest_strands
from cpjsp.models.dna.encodings import Encoding, layers_of, refuse_too_large_to_list
from cpjsp.models.dna.lab import Lab, TubeKind
from cpjsp.models.dna.selection import SOURCE, Cancelled, Selector
from cpjsp.models.dna.timing import Reader, decode
from cpjsp.models.engines import engine_named


@dataclass(frozen=True)
class Parameters:
    encoding: Encoding = "free"
    tube: TubeKind = "symbolic"
    engine: Literal["cpsat", "cpo", "lcg"] = "cpsat"  # selects from a symbolic tube
    executable: str | None = None  # a licensed cpoptimizer
    trace: bool = False  # print every tube operation, and the counts, to standard error
    neighbourhoods: bool = True  # our addition: also ask for strands near the best one

    def __post_init__(self) -> None:
        require(self.engine == "cpsat" or self.tube == "symbolic", "an explicit tube uses no engine")


def search(run: Run, parameters: Parameters) -> None:
    is_free, is_explicit = parameters.encoding == "free", parameters.tube == "explicit"
    if is_explicit:
        refuse_too_large_to_list(layers_of(run.problem, parameters.encoding))
    engine = None if is_explicit else engine_named(parameters.engine, parameters.executable)
    # CP Optimizer searches neighbourhoods by itself, and starts a process for each question.
    neighbourhoods = parameters.neighbourhoods and parameters.engine != "cpo"
    selector = Selector(run, engine, proves=is_free, neighbourhoods=neighbourhoods)
    lab = Lab(parameters.tube, trace=_to_standard_error if parameters.trace else None, selector=selector)

    run.offer(Reader(run.problem).by_steps(), SOURCE)  # a strand of both encodings, in case time runs out
    with suppress(Cancelled):
        for strand in shortest_strands(lab, run.problem, parameters.encoding)[:1]:
            winner = decode(run.problem, strand)
            run.offer(winner, SOURCE)
            if is_explicit and is_free:
                run.raise_bound(winner.cost, SOURCE)
            if parameters.trace:
                _to_standard_error(f"Shortest strand, with makespan {winner.makespan}: {strand}")
    if not is_free and not run.incumbent.is_settled:
        run.note("The layered encoding leaves most schedules out, so its best may not be the problem's best.")
    if parameters.trace:
        counts = ", ".join(f"{operation} {count}" for operation, count in lab.counts.most_common())
        _to_standard_error(f"{lab.counts.total()} operations: {counts}")


def _to_standard_error(line: str) -> None:
    print(line, file=sys.stderr)

"""Each paper's main experiments: short forms, and with the ending -full, under the paper's own protocol."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import cpjsp
from benchmarks.fronts import PAPER_OBJECTIVES, paper_measures
from benchmarks.panel import AUTO, Panel
from benchmarks.tables import Comparison, arpd, published, time_to_target
from benchmarks.variants import mixed_line
from cpjsp.experiments import Contender
from cpjsp.instances import catalogue

FT_LA = list(published("dna.csv"))
BRANDIMARTE = list(published("greedy-ga.csv"))
CELLS = dict(zip(BRANDIMARTE, (3, 6, 5, 3, 2, 5, 5, 2, 5, 5), strict=True))  # Rezaeipanah et al., Table 6
STATISTICS = ("best", "worst", "mean", "deviation")
UNTIL_BEST_KNOWN = {"target": "best-known"}
DNA = [Contender("dna"), Contender("dna", {"neighbourhoods": False}, "engine alone")]
MEMBRANE = [Contender("membrane"), Contender("membrane", {"duplicates": "makespan"}, "by makespan")]
VNDS = [*(Contender("mig", {"vnd": vnd}, f"VND{vnd}") for vnd in range(7)), AUTO]
DECODERS = [Contender("greedy-ga", {"decoding": each}, each) for each in ("justified", "layered", "active")]


def _runs(count: int) -> range:
    return range(1, count + 1)


def _beside(file_name: str, figures: Sequence[str], **columns: str) -> Comparison:
    """Without `columns`, the paper has the same figures."""
    named = columns or {each: each for each in figures}
    return Comparison(figures, file_name, {f"paper {heading}": name for heading, name in named.items()})


def _limits(instances: Iterable[str], seconds: Callable[[int, int], float]) -> dict[str, float]:
    """By each instance's numbers of jobs and machines."""
    entries = {name: catalogue()[name.partition("-")[0]] for name in instances}
    return {name: seconds(entry.jobs, entry.machines) for name, entry in entries.items()}


def _full_and_short(name: str, panel: Panel, **short: Any) -> dict[str, Panel]:
    return {name: replace(panel, title=f"{panel.title}, in short", **short), f"{name}-full": panel}


def _wang(numbers: Iterable[int], solvers: Sequence[Contender], seeds: Sequence[int]) -> Panel:
    instances = [f"tfs{number:03}-family{family}" for number in numbers for family in range(1, 8)]
    title = "MIG beside Wang et al. (2018), with n·m/2·30 ms for each run"
    limits = _limits(instances, lambda jobs, machines: jobs * machines / 2 * 0.030)
    return Panel(title, instances, 150, solvers, seeds, 1, mixed_line, limits, table=arpd)


def _in_cells(name: str, **options: Any) -> cpjsp.Problem:
    return cpjsp.load(name, cells=CELLS[name], **options)


_TGA = list(published("tga.csv"))
_TABLE_8 = Panel(
    "The greedy genetic algorithm beside Rezaeipanah et al. (2021), Table 8",
    BRANDIMARTE,
    time_limit=60,
    solvers=DECODERS,
    seeds=_runs(10),
    workers=1,
    table=_beside("greedy-ga.csv", ("best", "s"), best="best"),
)

PAPERS = {
    "mig": _wang([1, 31], VNDS, _runs(1)),
    "mig-large": replace(_wang([111], [VNDS[5], AUTO], _runs(1)), instances=["tfs111-family1"]),
    "mig-full": _wang(range(1, 121), VNDS, _runs(5)),
    **_full_and_short(
        "tga",
        Panel(
            "TGA beside Amirghasemi and Zamani (2015), Table 3",
            _TGA,
            time_limit=240,
            solvers=[Contender("tga")],
            seeds=_runs(10),
            workers=1,
            longer=_limits(_TGA, lambda jobs, machines: max(1, jobs / machines * (9 * jobs - 60))),
            options=UNTIL_BEST_KNOWN,
            table=_beside(
                "tga.csv",
                ("best", "least s to best", "mean", "s to best"),
                **{
                    "best": "best",
                    "least s to best": "best_seconds",
                    "mean": "mean",
                    "s to best": "mean_seconds",
                },
            ),
        ),
        instances=["ft10", "la21", "la29", "la40", "orb01", "abz7", "yn1", "swv01"],
        seeds=_runs(4),
        time_limit=10,
        longer={},
    ),
    "tga-ft10": Panel(
        "TGA's time to the optimum of ft10",
        ["ft10"],
        time_limit=30,
        solvers=[Contender("tga")],
        seeds=_runs(10),
        workers=1,
        options=UNTIL_BEST_KNOWN,
        table=time_to_target,
    ),
    "membrane": Panel(
        "The membrane system beside Tian and Liu (2021), Table 4",
        list(published("membrane-table-4.csv")),
        time_limit=10,
        solvers=MEMBRANE,
        seeds=_runs(20),
        workers=1,
        table=_beside("membrane-table-4.csv", STATISTICS),
    ),
    "membrane-table-3": Panel(
        "The membrane system beside Tian and Liu (2021), Table 3",
        list(published("membrane.csv")),
        time_limit=10,
        solvers=MEMBRANE,
        seeds=_runs(20),
        workers=1,
        options=UNTIL_BEST_KNOWN,
        table=_beside("membrane.csv", ("best",)),
    ),
    **_full_and_short(
        "dna",
        Panel(
            "The DNA algorithm beside Tian et al. (2020), Table 4",
            FT_LA,
            time_limit=2000,
            solvers=DNA,
            options=UNTIL_BEST_KNOWN,
            table=_beside("dna.csv", ("best", "s"), best="best"),
        ),
        time_limit=5,
    ),
    **_full_and_short(
        "dna-table-5",
        Panel(
            "The DNA algorithm beside Tian et al. (2020), Table 5",
            list(published("dna-table-5.csv")),
            time_limit=2000,
            solvers=DNA,
            seeds=_runs(20),
            options=UNTIL_BEST_KNOWN,
            table=_beside("dna-table-5.csv", STATISTICS),
        ),
        time_limit=8,
        seeds=_runs(3),
    ),
    **_full_and_short(
        "dna-table-6",
        Panel(
            "The DNA algorithm beside Tian et al. (2020), Table 6",
            list(published("dna-table-6.csv")),
            time_limit=2000,
            solvers=DNA,
            options=UNTIL_BEST_KNOWN,
            table=_beside("dna-table-6.csv", ("best", "% above", "s"), best="best", s="seconds"),
        ),
        instances=["swv01", "swv06", "yn1"],
        time_limit=15,
    ),
    **_full_and_short("greedy-ga", _TABLE_8, seeds=_runs(2)),
    **_full_and_short(
        "greedy-ga-cells",
        replace(
            _TABLE_8,
            title=f"{_TABLE_8.title}, with Table 6's numbers of cells",
            solvers=DECODERS[:1],
            load=_in_cells,
            table=replace(_beside("greedy-ga.csv", ("best", "s"), best="best"), as_in_the_catalogue=True),
        ),
        seeds=_runs(2),
    ),
    **_full_and_short(
        "greedy-ga-fronts",
        Panel(
            "The four objectives of Rezaeipanah et al. (2021), with transfer time 2 and due factor 3",
            BRANDIMARTE,
            time_limit=60,
            solvers=[
                Contender(
                    "benchmarks.fronts:front",
                    {"method": "greedy-ga", "objectives": PAPER_OBJECTIVES},
                    "greedy-ga",
                )
            ],
            seeds=_runs(15),
            workers=1,
            load=lambda name: _in_cells(name, transfer=2, due_factor=3),
            table=paper_measures,
        ),
        seeds=_runs(2),
    ),
}

"""All panels, by name."""

from __future__ import annotations

import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import cpjsp
from benchmarks import planted
from benchmarks.fronts import hypervolumes
from benchmarks.panel import AUTO, ON_CPSAT, PYJOBSHOP, Panel
from benchmarks.papers import BRANDIMARTE, FT_LA, PAPERS
from benchmarks.projects import read_project
from benchmarks.tables import Comparison, published
from benchmarks.variants import CHANGES, mixed_line, variant
from cpjsp.experiments import Contender
from cpjsp.instances import catalogue
from cpjsp.instances.generators import random_job_shop, random_shop


def _names(text: str) -> list[str]:
    return text.split()


def _numbered(prefix: str, numbers: range | list[int]) -> list[str]:
    return [f"{prefix}{number:02}" for number in numbers]


def _shop(name: str, objective: str = "tardiness+makespan", **switches: bool) -> cpjsp.Problem:
    _, operations, seed = name.split("-")
    return random_shop(int(operations), int(seed), objective=objective, **switches)


def _other_file(path: str) -> Path:
    """These files are other people's, and have no place in the catalogue's source."""
    if not (folder := os.environ.get("CPJSP_OTHER_SHOPS")):
        raise cpjsp.InputError(f"set CPJSP_OTHER_SHOPS to a folder that has {path}")
    return Path(folder).expanduser() / path


def _other_shop(pattern: str, name: str, **options: Any) -> cpjsp.Problem:
    return cpjsp.load(_other_file(pattern.format(name)), **options)


def _planted(title: str, instances: str, seeds: tuple[int, ...]) -> Panel:
    """The seeds are those of the plans and the constraints. The solves have one that no plan has."""
    names = planted.names(instances, seeds)
    return Panel(title, names, 10, [AUTO], seeds=(4,), load=planted.planted, table=planted.table)


def _listed(kind: str, figures: tuple[str, ...] = ("", "% above", "proved", "s")) -> Comparison:
    return Comparison(figures, bounds=f"{kind}.csv")


def _weighted_tardiness(name: str) -> cpjsp.Problem:
    instance, factor = name.split("-")
    problem = cpjsp.load(instance, due_factor=factor, weights="4,2,1")
    return replace(problem, name=name).with_objective("tardiness")


def _tuned_and_unseen(name: str, title: str, tuned: str, unseen: str, **settings: Any) -> dict[str, Panel]:
    panel = Panel(title, _names(tuned), time_limit=10, solvers=[AUTO], seeds=(1, 2, 3), **settings)
    others = replace(panel, title=f"{title}, on which nothing was tuned", instances=_names(unseen))
    return {name: panel, f"{name}-unseen": others}


def _line_proofs(size: str, first: int, time_limit: float) -> Panel:
    return Panel(
        f"Proofs of mixed no-wait flow shops of {size}, families 1–6 drawn with seed 1",
        [f"tfs{number:03}-family{family}" for number in range(first, first + 10) for family in range(1, 7)],
        time_limit=time_limit,
        solvers=[AUTO],
        load=partial(mixed_line, seed=1),
        table=PROOFS,
    )


TAILLARD_SIZES = [f"tfs{number:03}" for number in range(1, 120, 10)]
PROOFS = Comparison(("", "proved", "s"))
PROOF_PANEL = _names("ft10 la21 la24 la25 la36 la37 la39 orb01 orb03 ta01")
ON_BOTH = [AUTO, ON_CPSAT]
WITH_BOUNDS = ("", "% above", "bound")
ASSEMBLY = partial(_other_shop, "assembly/{}.txt", format="graph")
REAL_SHOP = partial(_shop, assemblies=True, operators=True)

PANELS = {
    **PAPERS,
    "job-shop": Panel(
        "Job shops, each in a fresh process",
        _names(
            "la29 la40 abz7 abz9 swv01 swv06 swv11 yn1 yn4 ta11 ta21 ta31 ta41 ta51 ta61 ta71 dmu16 dmu46"
        ),
        time_limit=10,
        seeds=(1, 2, 3),
        options={"fresh_process": True},
    ),
    "proofs": Panel("Proofs", PROOF_PANEL, time_limit=60, solvers=ON_BOTH, seeds=(1, 2, 3), table=PROOFS),
    "harder-proofs": Panel(
        "Proofs of 15×15 job shops",
        _names("la38 la40 ta02 ta03 ta04 ta05 ta07 ta08 ta09 ta10"),
        time_limit=60,
        solvers=ON_BOTH,
        seeds=(1, 2, 3),
        table=PROOFS,
    ),
    "long-proofs": Panel("Long proofs", _names("la29 ta06"), time_limit=400, solvers=ON_BOTH, table=PROOFS),
    "no-wait-proofs": Panel(
        "Proofs of no-wait job shops",
        _numbered("la", [*range(1, 11), *range(16, 21)]),
        time_limit=30,
        solvers=ON_BOTH,
        seeds=(1, 2, 3),
        load=CHANGES["nowait"],
        table=PROOFS,
    ),
    "fresh-proofs": Panel(
        "Proofs of random 15×15 job shops, on which nothing was tuned",
        [f"jobshop-15x15-{seed}" for seed in range(1, 21)],
        time_limit=60,
        solvers=[AUTO],
        load=lambda name: random_job_shop(15, 15, int(name.rpartition("-")[2])),
        table=PROOFS,
    ),
    "engines": Panel(
        "auto on each engine, by class of problem",
        _names(
            "ta21 ta41 ta61 dmu76 la16-tardiness la06-tardiness la21-tardiness la01-flowtime la16-flowtime "
            "la06-setups la21-setups la06-shortcuts la16-shortcuts la11-nowait tfs011-overtaking "
            "tfs001-flowtime"
        ),
        time_limit=5,
        solvers=[Contender("auto", {"engine": name}, name) for name in ("lcg", "cpsat")],
        load=variant,
        table=Comparison(("", "bound", "s")),
    ),
    "classics": Panel(
        "All of ft, la and orb except la29",
        [name for name in FT_LA + _numbered("orb", range(1, 11)) if name != "la29"],
        time_limit=120,
        solvers=[AUTO],
        table=PROOFS,
    ),
    "no-wait": Panel(
        "Taillard's flow shops with no waiting",
        TAILLARD_SIZES,
        time_limit=20,
        longer={"tfs111": 120},
        load=CHANGES["nowait"],
        table=PROOFS,
    ),
    "permutation": Panel(
        "Permutation flow shops",
        _names("tfs011 tfs021 tfs031 tfs041 tfs053 tfs071 tfs082 tfs091 tfs104 tfs111"),
        time_limit=10,
    ),
    "mixed-no-wait": Panel(
        "Mixed no-wait flow shops of 50×10, 100×20 and 500×20",
        [f"{name}-family{family}" for name in _names("tfs041 tfs081 tfs111") for family in range(1, 7)],
        time_limit=10,
        solvers=[AUTO, PYJOBSHOP],
        load=mixed_line,
        table=Comparison(("", "bound")),
    ),
    "line-proofs-20x5": _line_proofs("20×5", 1, time_limit=10),
    "line-proofs-20x10": _line_proofs("20×10", 11, time_limit=120),
    "line-proofs-50x5": _line_proofs("50×5", 31, time_limit=10),
    "flexible": Panel(
        "Flexible job shops",
        _names("mk06 mk07 mk10 mk13 mk15 dpp07a dpp12a dpp18a seti5xx behnke20"),
        time_limit=10,
    ),
    **_tuned_and_unseen(
        "flexible-proofs",
        "Proofs of flexible job shops",
        "seti5c12 seti5xyz la21_edata la24_edata la38_edata la40_edata la38_rdata "
        "fattahi18 fattahi19 setb4xx",
        "seti5cc seti5xxx la22_edata la23_edata la37_edata la39_edata la37_rdata la40_rdata "
        "fattahi17 setb4xyz",
        table=PROOFS,
    ),
    "fattahi20": Panel(
        "A proof of the largest of Fattahi's shops",
        ["fattahi20"],
        time_limit=60,
        solvers=[AUTO],
        seeds=(1, 2, 3),
        table=PROOFS,
    ),
    "flexible-catalogue": Panel(
        "Proofs of the catalogue's flexible job shops whose optimum is known",
        [
            name
            for name, entry in catalogue().items()
            if entry.kind == "flexible" and entry.lower_bound == entry.upper_bound
        ],
        time_limit=10,
        solvers=ON_BOTH,
        table=PROOFS,
    ),
    "small-shop-proofs": Panel(
        "Proofs of small shops with cells, tardiness, shifts and shared resources",
        _names(
            "mk01-cells mk02-cells mk04-cells fattahi14-tardiness fattahi16-tardiness la17_edata-tardiness "
            "mk01-shifts mk04-shifts ft10-shifts mk01-pauses ft10-pauses la16-tools la16_edata-tools"
        ),
        time_limit=10,
        solvers=ON_BOTH,
        load=variant,
        table=PROOFS,
    ),
    "brandimarte": Panel(
        "Brandimarte's flexible job shops",
        BRANDIMARTE,
        time_limit=60,
        solvers=[AUTO],
        table=Comparison(("", "bound", "proved", "s to best", "s")),
    ),
    "pareto": Panel(
        "Fronts of makespan, moves and tardiness with 3 cells, transfer time 2 and due factor 1.3",
        BRANDIMARTE,
        time_limit=30,
        solvers=[
            Contender("benchmarks.fronts:front", {"method": name}, name) for name in ("auto", "greedy-ga")
        ],
        load=partial(cpjsp.load, cells=3, transfer=2, due_factor=1.3),
        table=hypervolumes,
    ),
    "tardiness": Panel(
        "Weighted tardiness with due factor 1.3",
        _names("la16 la26 abz7 ta21 ta41 mk06 mk10 mk15 dpp07a dpp18a"),
        time_limit=10,
        load=CHANGES["tardiness"],
        table=Comparison(("",)),
    ),
    **_tuned_and_unseen(
        "weighted-tardiness",
        "Weighted tardiness",
        "la11-1.3 la21-1.3 la26-1.3 la31-1.3 la36-1.3 la40-1.3 la29-1.5 la34-1.6",
        "la12-1.3 la22-1.3 la27-1.3 la32-1.3 la37-1.3 la38-1.3 la28-1.5 la33-1.6",
        load=_weighted_tardiness,
        table=_listed("tardiness", WITH_BOUNDS),
    ),
    "tardiness-proofs": Panel(
        "Proofs of weighted tardiness",
        [f"la{number}-1.3" for number in range(16, 21)],
        time_limit=30,
        solvers=[AUTO],
        seeds=(1, 2, 3),
        load=_weighted_tardiness,
        table=_listed("tardiness"),
    ),
    **_tuned_and_unseen(
        "flowtime",
        "The flow time of permutation flow shops",
        "tfs031 tfs051 tfs061 tfs081 tfs091 tfs101 tfs111",
        "tfs032 tfs052 tfs062 tfs082 tfs092 tfs102 tfs112",
        load=CHANGES["flowtime"],
        table=_listed("flowtime", WITH_BOUNDS),
    ),
    **_tuned_and_unseen(
        "hybrid",
        "Hybrid flow shops",
        "hfs1 hfs149 hfs297 hfs445 hfs704 hfs852 hfs1000 hfs1333",
        "hfs38 hfs112 hfs334 hfs482 hfs667 hfs889 hfs1037 hfs1296",
        load=partial(_other_shop, "hybrid/{}.txt", format="hybrid"),
        table=_listed("hybrid", WITH_BOUNDS),
    ),
    **_tuned_and_unseen(
        "two-set",
        "Job shops with an early and a late set of machines",
        "dmu51 dmu56 dmu61 dmu71 dmu76",
        "dmu52 dmu57 dmu62 dmu72 dmu77",
        table=Comparison(WITH_BOUNDS),
    ),
    **_tuned_and_unseen(
        "no-wait-job-shop",
        "No-wait job shops",
        "la21 la26 la31 la36",
        "la22 la27 la32 la37",
        load=CHANGES["nowait"],
    ),
    **_tuned_and_unseen(
        "large-floor",
        "Weighted tardiness in large flexible shops with setups and shifts",
        "shop-5000-3 shop-50000-3",
        "shop-5000-4 shop-50000-4",
        load=partial(_shop, objective="tardiness"),
        table=Comparison(("", "bound", "s to first")),
    ),
    "planted": _planted("Constraints planted in makespan problems", "ta41 abz9 mk10 dpp18a", (1, 2, 3)),
    "planted-tardiness": _planted(
        "Constraints planted in tardiness problems", "la31:tardiness la26:tardiness", (1, 2, 3)
    ),
    "planted-unseen": _planted(
        "Constraints planted in problems on which nothing was tuned", "ta32 yn2 mk15 la28:tardiness", (1,)
    ),
    **_tuned_and_unseen(
        "projects",
        "Projects with shared resources",
        "j1206_1 j12011_1 j12016_1 j12026_1 j12031_1 j12046_1",
        "j1207_1 j12012_1 j12017_1 j12027_1 j12032_1 j12047_1",
        load=lambda name: read_project(_other_file(f"projects/{name}.rcp")),
        table=_listed("projects", ("", "% above", "best", "worst")),
    ),
    "shop-floor": Panel(
        "Weighted tardiness plus makespan in flexible shops with setups and shifts",
        [f"shop-{200 * number}-{number}" for number in range(1, 11)],
        time_limit=10,
        seeds=(1, 2, 3),
        load=_shop,
        table=Comparison(("", "best", "worst")),
    ),
    "assembly": Panel(
        "Flexible shops whose operations form graphs",
        _numbered("DAFJS", [12, 15, 18, 21, 27, 30]),
        time_limit=10,
        seeds=(1, 2, 3),
        load=ASSEMBLY,
        table=_listed("assembly"),
    ),
    "assembly-y": Panel(
        "Flexible shops in which two chains join",
        _numbered("YFJS", range(1, 21)),
        time_limit=10,
        load=ASSEMBLY,
        table=_listed("assembly"),
    ),
    "workers": Panel(
        "Flexible shops with workers",
        _names(
            "BrandimarteMk7 BrandimarteMk12 Hurinksdata40 Hurinkrdata28 Hurinkvdata30 DPpaulli1 "
            "ChambersBarnes10 Fattahi20"
        ),
        time_limit=10,
        seeds=(1, 2, 3),
        load=partial(_other_shop, "workers/{}.fjs", format="workers"),
        table=_listed("workers"),
    ),
    "blocking": Panel(
        "Blocking job shops",
        _numbered("la", range(11, 37, 5)),
        time_limit=10,
        seeds=(1, 2, 3),
        load=CHANGES["blocking"],
        table=_listed("blocking"),
    ),
    "blocking-proofs": Panel(
        "Proofs of blocking job shops",
        _numbered("la", range(1, 6)),
        time_limit=10,
        load=CHANGES["blocking"],
        table=_listed("blocking"),
    ),
    "open-shop": Panel(
        "Open shops",
        list(published("open-shop.csv")),
        time_limit=10,
        load=partial(_other_shop, "open-shop/{}.txt", open_shop=True),
        table=_listed("open-shop"),
    ),
    "real-shops": Panel(
        "Weighted tardiness plus makespan in shops with assemblies, operators, setups and shifts",
        [f"shop-2000-{seed}" for seed in (1, 2, 3)],
        time_limit=10,
        seeds=(1, 2, 3),
        load=REAL_SHOP,
        table=Comparison(("", "best", "worst", "s to first")),
    ),
    "real-shops-scale": Panel(
        "Assemblies, operators, setups and shifts at 2,000 and 20,000 operations, each in a fresh process",
        _names("shop-2000-1 shop-20000-1"),
        time_limit=10,
        solvers=[AUTO],
        load=REAL_SHOP,
        options={"fresh_process": True},
        table=Comparison(("", "s to first", "s", "MB")),
    ),
    "scale": Panel(
        "10,000 and 100,000 operations, each in a fresh process",
        _names("dct-short-100-10000-1 dct-short-1000-100000-1"),
        time_limit=10,
        options={"fresh_process": True},
        table=Comparison(("", "s to first", "s", "MB")),
    ),
    "large": Panel(
        "10,000 operations, each in a fresh process",
        _names("dct-short-100-10000-1 dct-long-100-10000-1"),
        time_limit=60,
        solvers=[AUTO],
        options={"fresh_process": True},
        table=Comparison(("", "s to first", "s", "MB")),
    ),
    "bel": Panel(
        "Large job shops that can be proved, each in a fresh process",
        _numbered("bel", range(5)),
        time_limit=10,
        options={"fresh_process": True},
        table=Comparison(("", "proved", "s to first", "s", "MB")),
    ),
}

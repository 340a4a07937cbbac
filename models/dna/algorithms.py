"""Algorithms 1–4 of Tian et al. (2020), in tube operations. docs/methods/dna.md lists the corrections."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from cpjsp.core.problem import Problem
from cpjsp.models.dna.encodings import (
    GENE_SYMBOLS,
    Encoding,
    Layer,
    genes,
    layers_of,
    refuse_too_large_to_list,
    strand_symbols,
)
from cpjsp.models.dna.explicit import Tube
from cpjsp.models.dna.lab import Lab
from cpjsp.models.dna.strands import GAP, TIME_CLOSE, TIME_OPEN, complement
from cpjsp.models.dna.timing import Clocks, Finish, Latest, Reader, job_symbol

STRAND_START = "a1.1 p E1 q"


def shortest_strands(lab: Lab, problem: Problem, encoding: Encoding = "free") -> list[str]:
    """Run Algorithms 1–4. Explicit tubes give every strand of least makespan, and symbolic tubes one."""
    layers, clocks = layers_of(problem, encoding), Clocks(Reader(problem))
    if lab.kind == "explicit":
        refuse_too_large_to_list(layers)
    with _traced(lab, "Algorithm 1"):
        layer_tubes = [order_jobs(lab, number, layer) for number, layer in enumerate(layers, 1)]
    with _traced(lab, "Algorithm 2"):
        tube = join_layers(lab, layer_tubes, strand_symbols(layers))
    with _traced(lab, "Algorithm 3"):
        tube = time_operations(lab, tube, clocks)
    with _traced(lab, "Algorithm 4"):
        return choose_shortest(lab, tube, clocks)


def order_jobs(lab: Lab, number: int, layer: Layer) -> Tube:
    """Algorithm 1, lines 2–18: every order of one layer's jobs."""
    gene_start, length = f"p E{number} q", GENE_SYMBOLS * genes(layer) * lab.codebook.u
    jobs = [job_symbol(job) for job in layer]
    splints = [complement(site) for job in jobs for site in (f"q {job}", f"q {job} p")]
    tube, selected = lab.tube(gene_start, name=f"N{number}"), lab.tube(name=f"T{number}")

    lab.merge(tube, lab.tube(*jobs, *splints, name="Q"))
    lab.annealing(tube, length)
    lab.ligation(tube)
    lab.denaturation(tube)
    lab.selection(tube, length, selected)
    lab.discard(tube)
    orders = lab.beginning(selected, gene_start, name=f"V{number}")
    for job, appearances in zip(jobs, layer.values(), strict=True):
        _keep_containing(lab, orders, f" {GAP} ".join([f"q {job}"] * appearances))
    lab.amplify(orders, tube)
    lab.discard(orders)
    lab.append_tail(tube, f"a{number}.2 S")
    lab.append_head(tube, f"a{number}.1")
    return tube


def join_layers(lab: Lab, layer_tubes: list[Tube], symbols: int) -> Tube:
    """Algorithm 2: every row of one strand from each layer."""
    length = symbols * lab.codebook.u
    joints = [f"a{number}.2 S a{number + 1}.1" for number in range(1, len(layer_tubes))]
    # Annealing removes what does not pair, so a lone layer needs a splint too.
    tube, joined = lab.tube(*map(complement, joints or ["a1.2 S"]), name="N0"), lab.tube(name="N0")

    lab.merge(tube, *layer_tubes)
    lab.annealing(tube, length)
    lab.ligation(tube)
    lab.denaturation(tube)
    lab.selection(lab.beginning(tube, STRAND_START), length, joined)
    for number in range(1, len(layer_tubes) + 1):
        _keep_containing(lab, joined, f"a{number}.2 S")
    return joined


def time_operations(lab: Lab, tube: Tube, clocks: Clocks) -> Tube:
    """Algorithm 3: place by place, spell the operation's completion time as a tail, and measure it."""
    for place in range(len(clocks.reader.problem.operations)):
        if place > 0:
            tube = _without_tails(lab, tube)
        lab.append_tail(tube, Finish(clocks, place))
        clocks.measured.append(lab.length(tube, TIME_OPEN, TIME_CLOSE))
    return tube


def choose_shortest(lab: Lab, tube: Tube, clocks: Clocks) -> list[str]:
    """Algorithm 4: give each strand its longest tail, the makespan, and read the shortest strands."""
    tube, shortest = _without_tails(lab, tube), lab.tube(name="V0")
    lab.append_tail(tube, Latest(clocks))
    lab.sort(tube, shortest, lab.tube(name="V3"))
    lab.cutting(shortest, "S", TIME_OPEN)
    return sorted(lab.read(lab.beginning(shortest, STRAND_START, name="T0")))


def _keep_containing(lab: Lab, tube: Tube, probe: str) -> None:
    """Algorithm 1, lines 10–13, and Algorithm 2, lines 7–10."""
    having = lab.tube(name="U")
    lab.separation(tube, probe, having)
    lab.discard(tube)
    lab.amplify(having, tube)
    lab.discard(having)


def _without_tails(lab: Lab, tube: Tube) -> Tube:
    """Algorithm 3, lines 6–10."""
    timed = lab.tube(name="U")
    lab.separation(tube, f"S {TIME_OPEN}", timed)
    lab.discard(tube)
    lab.cutting(timed, "S", TIME_OPEN)
    stems = lab.beginning(timed, STRAND_START, name=tube.name)
    lab.discard(timed)
    return stems


@contextmanager
def _traced(lab: Lab, title: str) -> Iterator[None]:
    before = lab.counts.total()
    yield
    if lab.trace is not None:
        lab.trace(f"{title}: {lab.counts.total() - before} operations")

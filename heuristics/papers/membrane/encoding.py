"""Operation-based chromosomes (section 3.2.1): the j-th appearance of a job stands for its j-th operation."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpjsp.core.problem.arrays import NEVER, Ints
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.heuristics.jobshop.graph import Node, Nodes, order_by
from cpjsp.heuristics.papers.membrane.parameters import Decoding
from cpjsp.kernels.compiled import inlined, kernel

Genes = NDArray[np.uint32]  # job numbers: one chromosome, or one a row
GENES_PER_BATCH = 50_000  # between two looks at the clock
DEEPEST_GAP = 250  # operations from a machine's end; it keeps decoding linear when there are very many jobs


class Population(NamedTuple):
    genes: Genes
    makespans: Ints  # NEVER where the run stopped before the decoding


class Shop(NamedTuple):
    job_first: Nodes
    release: Ints
    machine: Nodes
    duration: Ints
    gap_depth: int
    # The rest is scratch. Each machine has a sentinel node behind the operations, which ends at time zero.
    waiting: Nodes  # by job: its next operation
    job_ready: Ints
    starts: Ints
    ends: Ints
    machine_before: Nodes  # circular; before a sentinel stands the machine's last operation


class Decoder:
    """Evaluates chromosomes for one thread, and offers the run each one that is the best so far."""

    def __init__(self, run: Run, decoding: Decoding) -> None:
        self.run, arrays = run, run.problem.arrays
        count, self._job = len(arrays.job), arrays.job.astype(np.uint32)
        size = count + len(run.problem.machines)
        self._shop = Shop(
            job_first=arrays.job_first[:-1].astype(np.uint32),
            release=arrays.release.copy(),
            machine=(count + arrays.machine).astype(np.uint32),
            duration=arrays.duration.copy(),
            gap_depth=DEEPEST_GAP if decoding == "active" else 0,
            waiting=np.zeros(len(arrays.release), np.uint32),
            job_ready=np.zeros_like(arrays.release),
            starts=np.full(size, NEVER),
            ends=np.zeros(size, np.int64),
            machine_before=np.zeros(size, np.uint32),
        )
        self._offered = NEVER

    def random_genes(self, count: int, random: np.random.Generator) -> Genes:
        genes = np.tile(self._job, (count, 1))
        for rows in self.batches(count):
            random.permuted(genes[rows], axis=1, out=genes[rows])
        return genes

    def encode(self, starts: Ints) -> Genes:
        return self._job[order_by(starts)]

    def schedule(self, chromosome: Genes) -> Schedule:
        _decode_each(self._shop, chromosome[np.newaxis], np.empty(1, np.int64))
        return Schedule(self.run.problem, self._shop.starts[: len(chromosome)])

    def batches(self, count: int) -> Iterator[slice]:
        """The rows of a population, in parts that take little time each. It ends early if the run stops."""
        size = max(1, GENES_PER_BATCH // len(self._job))
        for first in range(0, count, size):
            if self.run.stopped:
                return
            yield slice(first, min(first + size, count))

    def evaluate(self, genes: Genes) -> Population:
        makespans = np.full(len(genes), NEVER)
        for rows in self.batches(len(genes)):
            _decode_each(self._shop, genes[rows], makespans[rows])
        best = makespans.argmin()
        if makespans[best] < self._offered:
            self._offered = makespans[best]
            self.run.offer(self.schedule(genes[best]), "membrane")
        return Population(genes, makespans)


@inlined
def _place(shop: Shop, operation: Node, ready: Any) -> Any:
    """Put the operation last on its machine, or into the earliest gap that holds it. Gives its start."""
    after = chosen = shop.machine[operation]
    before = shop.machine_before[after]
    for _ in range(shop.gap_depth):
        if shop.ends[before] <= ready:
            break
        after, before = before, shop.machine_before[before]
        if max(ready, shop.ends[before]) + shop.duration[operation] <= shop.starts[after]:
            chosen = after
    before = shop.machine_before[chosen]
    shop.machine_before[operation], shop.machine_before[chosen] = before, operation
    return max(ready, shop.ends[before])


@kernel
def _decode_each(shop: Shop, genes: Genes, makespans: Ints) -> None:
    for row in range(len(genes)):
        for job in range(len(shop.release)):
            shop.waiting[job], shop.job_ready[job] = shop.job_first[job], shop.release[job]
        for sentinel in range(len(shop.duration), len(shop.ends)):
            shop.machine_before[sentinel] = sentinel
        makespans[row] = 0
        for place in range(genes.shape[1]):
            gene = genes[row, place]
            operation, start = shop.waiting[gene], shop.job_ready[gene]
            if shop.duration[operation] > 0:
                start = _place(shop, operation, start)
            end = start + shop.duration[operation]
            shop.starts[operation], shop.ends[operation], shop.job_ready[gene] = start, end, end
            shop.waiting[gene] += 1
            makespans[row] = max(makespans[row], end)

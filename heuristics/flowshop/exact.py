"""The exact search for the makespan of a line: rising cutoffs, each searched by all threads together.

A cutoff below which no order lies is a bound. The growth of the trees tells whether a proof is in reach.
"""

from __future__ import annotations

import math
import threading
import time
from collections import deque

from cpjsp.core.flow_line import FlowLine
from cpjsp.core.problem.arrays import Ints
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.core.run.incumbent import Refutation
from cpjsp.heuristics.flowshop.depth_first import DepthFirst, Subtree
from cpjsp.heuristics.flowshop.orders import BestOrder
from cpjsp.heuristics.flowshop.steps import Steps

SOURCE = "line search"
SLICE_SECONDS = 0.004
FIRST_SLICE_NODES = 64
FEWEST_SUBTREES = 8  # that take turns, so that one barren subtree doesn't hold up the search for an order
FIRST_STEP = 1 / 16  # of the gap between the bound and the best makespan
GROWTH = 5.0  # of the tree from one cutoff to the next, as planned
LAST_GROWTH = 40.0  # up to which the best makespan itself is the next cutoff
FEW_NODES = 300  # smaller trees say little about growth
TELLING_NODES = 20_000  # after a smaller tree, the next cutoff is always a step


def _rounded_up(cutoff: int, line: FlowLine) -> int:
    return cutoff + -cutoff % line.unit


class Searches:
    """Keeps depth-first searches that have ended, since their tables take a while to make."""

    def __init__(self, line: FlowLine, highest_cutoff: int) -> None:
        self._line, self.highest_cutoff = line, _rounded_up(highest_cutoff, line)
        self.spare: list[DepthFirst] = []

    def take(self) -> DepthFirst:
        return self.spare.pop() if self.spare else DepthFirst(self._line, self.highest_cutoff)


class TreeSearch:
    """Looks for orders below a cutoff. Threads take its subtrees for a slice of time each."""

    def __init__(self, run: Run, line: FlowLine, cutoff: int, searches: Searches) -> None:
        self._run, self._line, self._searches = run, line, searches
        self.cutoff, self.nodes, self.slice_nodes = _rounded_up(cutoff, line), 0, FIRST_SLICE_NODES
        self._waiting: deque[Subtree | DepthFirst] = deque([Subtree()])
        self._bounds: dict[Subtree, int] = {Subtree(): 0}  # of all subtrees that are not exhausted
        self._wants_steps = run.incumbent.wants_steps and line.problem.permutation
        self._steps = Steps()
        self._lock = threading.Lock()

    @property
    def is_exhausted(self) -> bool:
        return not self._bounds

    @property
    def bound(self) -> int:
        """No order has a smaller makespan."""
        with self._lock:
            return min([self.cutoff, *self._bounds.values()])

    def lower_cutoff(self, makespan: int) -> None:
        with self._lock:
            if makespan < self.cutoff:
                # The steps so far don't show why a child fails at the new cutoff.
                self.cutoff, self._wants_steps = makespan, False

    def advance(self) -> Ints | None:
        """Work for one slice. Returns an order if it has found one, which has then lowered the cutoff."""
        search = self._take()
        if search is None:
            time.sleep(SLICE_SECONDS / 8)
            return None
        search.lower_cutoff(self.cutoff)
        began, planned = time.perf_counter(), self.slice_nodes
        nodes, order = search.advance(planned)
        share = (time.perf_counter() - began) / SLICE_SECONDS
        if nodes == planned:
            self.slice_nodes = math.ceil(nodes / max(0.25, share))
        if order is not None:
            self.lower_cutoff(self._line.makespan(order))
        self._put_back(search, nodes, may_split=share > 0.5)  # a small tree is done sooner than it is split
        return order

    def _take(self) -> DepthFirst | None:
        with self._lock:
            taken = self._waiting.popleft() if self._waiting else None
            if not isinstance(taken, Subtree):
                return taken
            search = self._searches.take()
        search.start(taken, self.cutoff, self._wants_steps)
        return search

    def _put_back(self, search: DepthFirst, nodes: int, may_split: bool) -> None:
        with self._lock:
            self.nodes += nodes
            self._store(search)
            if search.is_exhausted:
                if len(self._bounds) == 1 and self._wants_steps:
                    self._run.incumbent.keep(Refutation(self.cutoff - 1, self._steps.write))
                del self._bounds[search.subtree]
                self._searches.spare.append(search)
                return
            is_short = len(self._bounds) < max(FEWEST_SUBTREES, self._run.workers + 1)
            if may_split and is_short and (part := search.split()):
                self._bounds[part] = part.bound
                self._waiting.append(part)
            self._bounds[search.subtree] = search.bound()
            self._waiting.append(search)

    def _store(self, search: DepthFirst) -> None:
        numbers = search.take_steps()
        try:
            if self._wants_steps:
                self._steps.add(search.subtree, numbers)
        except OSError as error:
            self._wants_steps = False
            self._run.note(f"The steps for the certificate could not be kept: {error.strerror or error}")


def refute(run: Run, makespan: int) -> Schedule | None:
    """Show that no order ends by then, with steps if they are wanted. Or return a schedule that does."""
    line = FlowLine.of(run.problem, SOURCE)
    found: list[Ints] = []
    tree = TreeSearch(run, line, makespan + 1, Searches(line, makespan + 1))

    def work() -> None:
        while not (run.stopped or tree.is_exhausted or found):
            if (order := tree.advance()) is not None:
                found.append(order)

    run.in_parallel([work] * run.workers)
    return line.schedule(found[0]) if found else None


class ExactSearch:
    """All threads of a run share one, and each gives it turns."""

    def __init__(self, run: Run, line: FlowLine) -> None:
        self._run, self._line = run, line
        self._tree: TreeSearch | None = None
        self._searches = Searches(line, 0)
        self._refuted = self._nodes = 0  # the last cutoff that was exhausted, and its tree's size
        self._slope = 0.0  # of the logarithm of that size, for each tick
        self._step = 0.0  # from that cutoff to the next
        self._lock = threading.Lock()

    def work(self, part: Run, best: BestOrder, milliseconds: int) -> None:
        turn = part.child(time_limit=milliseconds / 1000)
        while not turn.stopped:
            best.catch_up()
            tree = self._tree_below(best.makespan)
            tree.lower_cutoff(best.makespan)
            if (order := tree.advance()) is not None:
                best.offer(order)
            part.raise_bound(tree.bound * self._line.problem.costs.makespan, SOURCE)

    def is_in_reach(self, makespan: int) -> bool:
        """Whether there is time for a proof, if the trees go on growing as they have so far."""
        if (tree := self._tree) is None:
            return True
        slope = max(self._slope, self._slope_to(tree))
        nodes = max(tree.nodes, self._nodes) * math.exp(min(100.0, slope * (makespan - tree.cutoff)))
        return nodes / tree.slice_nodes * SLICE_SECONDS <= self._run.workers * min(self._run.remaining, 1e6)

    def _slope_to(self, tree: TreeSearch, fewest: int = FEW_NODES) -> float:
        growth = max(tree.nodes, fewest) / max(self._nodes, fewest)
        return max(0.0, math.log(growth)) / max(1, tree.cutoff - self._refuted)

    def _tree_below(self, makespan: int) -> TreeSearch:
        """The present tree, or the next if that is exhausted."""
        with self._lock:
            last = self._tree
            if last is None:
                self._searches = Searches(self._line, makespan)
                self._refuted = self._run.bound // self._line.problem.costs.makespan
                self._step = FIRST_STEP * (makespan - self._refuted)
            elif last.is_exhausted and last.cutoff < makespan:
                self._plan_step(last, makespan - last.cutoff)
            else:
                return last
            cutoff = min(makespan, self._searches.highest_cutoff, self._refuted + max(1, round(self._step)))
            self._tree = TreeSearch(self._run, self._line, cutoff, self._searches)
            return self._tree

    def _plan_step(self, last: TreeSearch, gap: int) -> None:
        """Steps shrink with the gap: a cutoff just above the optimum finds it sooner than a loose one."""
        # A step that is too long leaves no bound, so the step heeds the smallest trees too.
        self._slope, steepest = self._slope_to(last), self._slope_to(last, self._line.jobs)
        self._refuted, self._nodes = last.cutoff, last.nodes
        if last.nodes > TELLING_NODES and self._slope * gap < math.log(LAST_GROWTH):
            self._step = gap
        else:
            self._step = min(1.5 * self._step, gap / 3, math.log(GROWTH) / max(steepest, 1e-30))

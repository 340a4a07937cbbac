"""The layout of Birgin et al. (2014): operations, and arcs between them that need not form chains."""

from __future__ import annotations

from graphlib import CycleError, TopologicalSorter
from itertools import takewhile

from cpjsp.core.problem.limits import MAX_MACHINES, MAX_OPERATIONS
from cpjsp.instances.messages import listed
from cpjsp.instances.numerals import written
from cpjsp.instances.routes import Shop, Step
from cpjsp.instances.text.blocks import Block, Line
from cpjsp.instances.text.body import Body, Cursor

_Arcs = dict[tuple[int, int], Line]


def read_graph(block: Block) -> Shop:
    """Each job is a chain between forks and joins, and is named after its first operation: op0, op4, …"""
    arc_lines, body = _sections(block)
    arcs = {_arc(block, line, body.job_count): line for line in arc_lines}
    steps = [_step(block, line, number) for number, line in enumerate(body.lines)]
    machines = body.machines_of([[step] for step in steps], usual_first=0)
    sources: list[list[int]] = [[] for _ in steps]
    targets: list[list[int]] = [[] for _ in steps]
    for source, target in sorted(arcs):
        sources[target].append(source)
        targets[source].append(target)
    _refuse_cycle(block, arcs, sources)
    chains = _chains(sources, targets)
    job_ending_in = {chain[-1]: f"op{chain[0]}" for chain in chains}
    return Shop(
        [[steps[number] for number in chain] for chain in chains],
        machines,
        job_names=list(job_ending_in.values()),
        predecessors=[[job_ending_in[source] for source in sources[chain[0]]] for chain in chains],
    )


def seems_graph(block: Block) -> bool:
    """Three counts, and then an arc unless they say that there is none."""
    header, first = block.lines[0].values, block.lines[1].values if len(block.lines) > 1 else []
    return len(header) == 3 and (len(first) == 2 if header[1] else len(first) > 2)


def _sections(block: Block) -> tuple[list[Line], Body]:
    """The lines of arcs, and those of operations."""
    header, *lines = block.lines
    if len(header.values) != 3 or any(count < 0 or count.denominator > 1 for count in header.values):
        raise block.error(header, "expected a header with the numbers of operations, arcs and machines")
    operations, arcs, machines = map(int, header.values)
    if not (1 <= operations <= MAX_OPERATIONS and 1 <= machines <= MAX_MACHINES):
        raise block.error(
            header,
            f"there must be 1 to {MAX_OPERATIONS:,} operations and 1 to {MAX_MACHINES:,} machines; "
            "check the header",
        )
    if len(lines) != arcs + operations:
        pairs = len(list(takewhile(lambda line: len(line.values) == 2, lines)))
        raise block.error(
            header,
            f"the header says {operations} operations and {arcs} arcs, but {pairs} lines of arcs follow, and "
            f"then {len(lines) - pairs} others; correct the header or the lines",
        )
    return lines[:arcs], Body(block, header, operations, machines, lines[arcs:], "operations, arcs, machines")


def _arc(block: Block, line: Line, operations: int) -> tuple[int, int]:
    if len(line.values) != 2:
        raise block.error(
            line,
            f"expected an arc of 2 numbers, but found {len(line.values)}; "
            "correct the line or the header (operations, arcs, machines)",
        )
    for number in line.values:
        if number.denominator > 1 or not 0 <= number < operations:
            raise block.error(
                line,
                f"there is no operation {written(number)}: they count from 0 to {operations - 1}; "
                "correct the arc",
            )
    return int(line.values[0]), int(line.values[1])


def _step(block: Block, line: Line, number: int) -> Step:
    cursor = Cursor(block, line)
    step = cursor.pairs(f"operation {number}")
    cursor.expect_end(f"the {len(step)} machines of operation {number}")
    return step


def _refuse_cycle(block: Block, arcs: _Arcs, sources: list[list[int]]) -> None:
    try:
        TopologicalSorter(dict(enumerate(sources))).prepare()
    except CycleError as error:
        cycle = error.args[1]
        raise block.error(
            arcs[cycle[-2], cycle[-1]],
            f"the arcs form a cycle through the operations {listed(list(map(str, cycle)))}; remove one",
        ) from None


def _chains(sources: list[list[int]], targets: list[list[int]]) -> list[list[int]]:
    """An arc stays within a chain if no other leaves its source or enters its target."""
    following = {
        source: after[0] for source, after in enumerate(targets) if len(after) == 1 == len(sources[after[0]])
    }
    chains = [[first] for first in sorted(set(range(len(sources))) - set(following.values()))]
    for chain in chains:
        while chain[-1] in following:
            chain.append(following[chain[-1]])
    return chains

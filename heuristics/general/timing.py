"""The earliest times on either side of the graph, under every constraint that it holds."""

from __future__ import annotations

from typing import Any

from cpjsp.heuristics.general.calendars import fit, shifted
from cpjsp.heuristics.general.graph import JOB, KINDS, MACHINE, OPERATOR, SHARED, Graph, Side, before, join
from cpjsp.heuristics.general.profiles import clear, room_for_needs, take_needs
from cpjsp.heuristics.general.shop import set_up
from cpjsp.kernels.compiled import inlined, subroutine


@inlined
def travel(graph: Graph, side: Side, arc: Any, source_cell: int, target_cell: int) -> int:
    if graph.shop.cell_count and arc.travels:
        return int(side.transfer[source_cell * graph.shop.cell_count + target_cell])
    return 0


@inlined
def arrival(graph: Graph, side: Side, arc: Any, cell: int) -> int:
    other = side.nodes[arc.other]
    return int(other.end + arc.least + travel(graph, side, arc, other.cell, cell))


@inlined
def ready_by_arcs(graph: Graph, side: Side, node: Any, cell: int) -> int:
    time, place = max(node.floor, arrival(graph, side, side.arcs[node.first_arc], cell)), node.first_arc + 1
    while place < node.end_arc:
        time, place = max(time, arrival(graph, side, side.arcs[place], cell)), place + 1
    return int(time)


@inlined
def ready_after(graph: Graph, previous: Any, free: int, node: Any) -> int:
    """When the machine is set up for the node, if the previous one on it ends at `free`."""
    if not graph.shop.has_setups:
        return free
    calendar = node.machine_calendar if node.duration else previous.machine_calendar
    return set_up(graph.shop, calendar, free, graph.shop.setup_times[previous.row + node.column])


@inlined
def ready_by_link(graph: Graph, side: Side, number: int, kind: int) -> int:
    previous = side.nodes[before(side, number, kind)]
    return (
        ready_after(graph, previous, previous.end, side.nodes[number])
        if kind == MACHINE
        else int(previous.end)
    )


@inlined
def ready_by_links(graph: Graph, side: Side, number: int) -> int:
    time = ready_by_link(graph, side, number, MACHINE)
    if graph.has_other_links:
        for kind in (OPERATOR, JOB, SHARED):
            time = max(time, side.nodes[before(side, number, kind)].end)
    return time


@inlined
def times_from(graph: Graph, node: Any, ready: int) -> tuple[int, int]:
    return fit(graph.shop.calendars, node.calendar, ready, node.duration, node.pausable)


@inlined
def time_by_links(graph: Graph, side: Side, number: int) -> None:
    """A shared resource counts only through the operation that last made room in it."""
    node = side.nodes[number]
    ready = max(ready_by_arcs(graph, side, node, node.cell), ready_by_links(graph, side, number))
    node.start, node.end = times_from(graph, node, ready)


@subroutine
def _time_with_needs(graph: Graph, side: Side, number: int) -> None:
    profiles, node, none = graph.profiles, side.nodes[number], graph.shop.count
    graph.forward.before[KINDS * number + SHARED] = graph.backward.before[KINDS * number + SHARED] = none
    time_by_links(graph, side, number)
    if node.duration == 0:
        return
    profiles.awaited = none
    while True:
        time = room_for_needs(profiles, number, node.start, node.end, node.duration)
        if time == node.start:
            break
        node.start, node.end = times_from(graph, node, time)
    take_needs(profiles, number, node.start, node.end, 1)
    if profiles.awaited != none and side.is_forward:
        join(graph, profiles.awaited, number, SHARED)


@inlined
def schedule_next(graph: Graph, side: Side, number: int) -> None:
    """Time the operation in the room that those before it in this pass have left, and take its share."""
    profiles = graph.profiles
    if profiles.count and profiles.first_need[number] < profiles.first_need[number + 1]:
        _time_with_needs(graph, side, number)
    else:
        time_by_links(graph, side, number)


@subroutine
def schedule_all(graph: Graph, side: Side) -> None:
    """Serial schedule generation, along the order."""
    clear(graph.profiles)
    for place in range(graph.shop.count):
        schedule_next(graph, side, graph.order[place if side.is_forward else graph.shop.count - 1 - place])


@subroutine
def time_from(graph: Graph, side: Side, first: int) -> None:
    """By the links, from that place in the order to the side's end."""
    step, end = (1, graph.shop.count) if side.is_forward else (-1, -1)
    while first != end:
        time_by_links(graph, side, graph.order[first])
        first += step


@inlined
def start_to_end_from(graph: Graph, node: Any, end: int) -> int:
    """The earliest time from which the node would end no sooner than `end`."""
    if node.pausable and node.duration and end > 0:
        return shifted(graph.shop.calendars, node.calendar, end - 1, 1 - node.duration)
    return int(end - node.duration)


@inlined
def latest_by_lag(graph: Graph, side: Side, lag: Any) -> int:
    arc = side.arcs[lag.arc]
    return int(arrival(graph, side, arc, side.nodes[lag.node].cell) - arc.least + arc.most)


@inlined
def start_apart_from(graph: Graph, side: Side, lag: Any) -> int:
    """When the later node of the time lag would start if the earlier one did not hold it up."""
    node = side.nodes[lag.node]
    time = max(node.floor, ready_by_links(graph, side, lag.node))
    for place in range(node.first_arc, node.end_arc):
        time = time if place == lag.arc else max(time, arrival(graph, side, side.arcs[place], node.cell))
    return times_from(graph, node, time)[0]


@inlined
def push(graph: Graph, side: Side, lag: Any, start: int) -> None:
    """Delay the earlier node of the time lag enough for the later one to start then."""
    earlier = side.nodes[side.arcs[lag.arc].other]
    floor = start_to_end_from(graph, earlier, earlier.end + start - latest_by_lag(graph, side, lag))
    if floor > earlier.floor:
        earlier.floor, earlier.pusher = floor, lag.node


@inlined
def drop_floors(graph: Graph, side: Side) -> None:
    for index in range(graph.lag_count):
        earlier = side.nodes[side.arcs[side.lags[index].arc].other]
        earlier.floor = earlier.release


@subroutine
def follow_lags(graph: Graph, side: Side) -> None:
    """Set the floors to what the present times ask for. Each call is one round of Bellman and Ford."""
    drop_floors(graph, side)
    for index in range(graph.lag_count):
        push(graph, side, side.lags[index], start_apart_from(graph, side, side.lags[index]))


@subroutine
def lag_overrun(graph: Graph) -> int:
    overrun = 0
    for index in range(graph.lag_count):
        lag = graph.forward.lags[index]
        overrun += max(0, graph.forward.nodes[lag.node].start - latest_by_lag(graph, graph.forward, lag))
    return overrun


@subroutine
def keep_lags(graph: Graph, rounds: int) -> None:
    """Delay operations until the greatest time lags hold. The sequences may not allow that."""
    side = graph.forward
    while rounds > 0 and lag_overrun(graph) > 0:
        for index in range(graph.lag_count):
            node = side.nodes[side.lags[index].node]
            push(graph, side, side.lags[index], max(node.start, node.floor))
        schedule_all(graph, side)
        rounds -= 1


@inlined
def aim_at(graph: Graph, number: int, end: int) -> None:
    """Make that the operation's latest end on the backward side."""
    node = graph.backward.nodes[number]
    release = max(0, graph.shop.calendars.until - end)
    node.floor = release if node.floor == node.release else max(release, node.floor)
    node.release = release


@inlined
def holding_up(graph: Graph, number: int, minds_lag: bool) -> tuple[int, int]:
    """The node that lets the operation start last, and the kind of their link, which is -1 for an arc."""
    side, node = graph.forward, graph.forward.nodes[number]
    culprit, kind, time = graph.shop.count, -1, node.release
    if minds_lag and node.floor > node.release:
        culprit, time = node.pusher, node.floor
    for place in range(node.first_arc, node.end_arc):
        ready = arrival(graph, side, side.arcs[place], node.cell)
        if ready > time:
            culprit, time = side.arcs[place].other, ready
    for link in range(KINDS if graph.has_other_links else 1):
        # The generator's state is as good as a coin, for ties.
        ready = ready_by_link(graph, side, number, link)
        if ready + (int(graph.generator[0] >> (number & 31)) & 1) > time:
            culprit, kind, time = before(side, number, link), link, ready
    return culprit, kind

"""Tabu search for the makespan on the general graph.

The backward side is timed for a makespan one below the record, for the hard dates, and for no job to cost
more. So the head and the tail of an operation add up to how late the worst path through it is. A move is
judged by the worst path through the operations that it shifts.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from cpjsp.core.problem.arrays import NEVER, Ints
from cpjsp.heuristics.general.calendars import fit
from cpjsp.heuristics.general.graph import (
    JOB,
    MACHINE,
    OPERATOR,
    SHARED,
    Graph,
    Side,
    before,
    carry,
    choose,
    insert_behind,
    link_behind,
    sentinel,
    sort_order,
    unlink,
)
from cpjsp.heuristics.general.record import Record, keep_if_best, load, mend_lags
from cpjsp.heuristics.general.shop import affordable_end, set_up
from cpjsp.heuristics.general.timing import (
    aim_at,
    follow_lags,
    holding_up,
    keep_lags,
    lag_overrun,
    latest_by_lag,
    ready_after,
    ready_by_arcs,
    ready_by_link,
    schedule_all,
    time_from,
    times_from,
)
from cpjsp.kernels.compiled import inlined, kernel, subroutine
from cpjsp.kernels.randomness import random_below
from cpjsp.kernels.workspace import Given, Workspace, array_of, part_of

PAIR_SLOTS = 1 << 16  # pairs are hashed
FORBIDDEN = NEVER  # the score of a tabu move, which is made only when there is no other
FARTHEST = 10  # places that an operation inside a block may move
MOST_OPERATORS = 4  # that are tried for a mode
RIVALS = 40  # places in the order, among which an operation looks for those that share a resource with it
LEAST_TENURE, TENURE_SPREAD = 4, 8
LAG_ROUNDS = 2  # after each move
MOST_BROKEN = 10  # moves in a row that break a greatest time lag, before the order is mended
SORTING = 8  # moves, after which shared resources go to the operations in order of time again
LATER, EARLIER, REASSIGN, GIVE_WAY = range(4)


class Tabu(Workspace):
    graph: Graph = part_of(Graph)
    record: Record = part_of(Record)
    patience: Given  # moves without a record, after which it ends
    move: int  # its number
    record_move: int
    broken_for: int  # the moves since all greatest time lags last held
    pair_tabu: Ints = array_of(np.int64)  # the move until which one operation may not precede another
    mode_tabu: Ints = array_of(np.int64)  # by operation: the move until which it keeps its mode and operator
    visited: Ints = array_of(np.int64)  # the last move at which it was on the path
    path: Ints = array_of(np.int64)  # from its end back
    links: Ints = array_of(np.int64)  # the kind of each one's link to the next in `path`
    # The best move so far
    score: int
    ties: int
    action: int
    node: int
    kind: int
    mode: int
    operator: int
    previous: Ints = array_of(np.int64)  # by kind: whom it follows, on the side on which it goes later


def new_tabu(graph: Graph, record: Record, patience: int) -> Tabu:
    tabu = Tabu()
    tabu.graph, tabu.record, tabu.previous = graph, record, np.zeros(3, np.int64)
    tabu.mode_tabu, tabu.visited, tabu.path, tabu.links = np.zeros((4, graph.node_count), np.int64)
    tabu.pair_tabu, tabu.patience = np.zeros(PAIR_SLOTS, np.int64), patience
    return tabu


@inlined
def _pair(side: Side, first: int, second: int) -> int:
    return (first * 40503 + second if side.is_forward else second * 40503 + first) & (PAIR_SLOTS - 1)


@inlined
def _consider(tabu: Tabu, score: int, action: int, node: int, previous: tuple[int, int, int]) -> bool:
    """Keep the move if it is the best so far, breaking ties at random."""
    if score > tabu.score:
        return False
    tabu.ties = tabu.ties + 1 if score == tabu.score else 1
    if tabu.ties > 1 and random_below(tabu.graph.generator, tabu.ties):
        return False
    tabu.score, tabu.action, tabu.node = score, action, node
    tabu.previous[MACHINE], tabu.previous[OPERATOR], tabu.previous[JOB] = previous
    return True


@inlined
def _may_lead_to(graph: Graph, near: Side, far: Side, source: int, target: int) -> bool:
    """False only if there is no path."""
    heads_allow = near.nodes[source].end <= near.nodes[target].start
    tails_allow = far.nodes[target].end <= far.nodes[source].start
    return bool((source == target) | (heads_allow & tails_allow & (source < graph.shop.count)))


@inlined
def _may_lead_by_arcs(graph: Graph, near: Side, far: Side, source: int, target: int) -> bool:
    leads, place = False, far.nodes[source].first_arc
    while place < far.nodes[source].end_arc:
        leads, place = leads | _may_lead_to(graph, near, far, far.arcs[place].other, target), place + 1
    return leads


@inlined
def _pass_in(graph: Graph, near: Side, far: Side, other: int, kind: int, gap: Any) -> tuple[int, int, bool]:
    """For an operation that is passed: its head and its tail by that link, and whether that closes a cycle.

    `gap` is where the moving operation has got to in that sequence: when it is free, and who is next.
    """
    if other == gap[1]:
        return gap[0], 0, False
    leads = _may_lead_to(graph, near, far, gap[1], other)
    return ready_by_link(graph, near, other, kind), ready_by_link(graph, far, other, kind), leads


@subroutine
def _consider_shifts(
    tabu: Tabu, near: Side, far: Side, number: int, kind: int, last: int, each: bool
) -> None:
    """Put the operation behind `last` in that sequence, or behind `each` of those up to there."""
    graph, node, mirrored = tabu.graph, near.nodes[number], far.nodes[number]
    ready, rest = ready_by_arcs(graph, near, node, node.cell), ready_by_arcs(graph, far, mirrored, node.cell)
    behind = before(near, number, MACHINE), before(near, number, OPERATOR), before(near, number, JOB)
    machine = near.nodes[behind[MACHINE]].end, before(far, number, MACHINE)
    operator = near.nodes[behind[OPERATOR]].end, before(far, number, OPERATOR)
    job = near.nodes[behind[JOB]].end, before(far, number, JOB)
    other, worst, is_tabu = number, 0, False
    while other != last and worst - graph.shop.calendars.until <= tabu.score:
        other = before(far, other, kind)
        passed = near.nodes[other]
        head, tail, leads = _pass_in(graph, near, far, other, MACHINE, machine)
        if other == machine[1]:
            head = ready_after(graph, near.nodes[behind[MACHINE]], head, passed)
        if graph.kinds > 1:
            by_operator = _pass_in(graph, near, far, other, OPERATOR, operator)
            by_job = _pass_in(graph, near, far, other, JOB, job)
            head, tail = max(head, by_operator[0], by_job[0]), max(tail, by_operator[1], by_job[1])
            leads |= by_operator[2] | by_job[2]
        if leads or _may_lead_by_arcs(graph, near, far, number, other):
            return
        end = times_from(graph, passed, max(head, ready_by_arcs(graph, near, passed, passed.cell)))[1]
        worst = max(worst, end + max(tail, ready_by_arcs(graph, far, far.nodes[other], passed.cell)))
        if other == machine[1]:
            machine, behind = (end, before(far, other, MACHINE)), (other, behind[1], behind[2])
        if other == operator[1]:
            operator, behind = (end, before(far, other, OPERATOR)), (behind[0], other, behind[2])
        if other == job[1]:
            job, behind = (end, before(far, other, JOB)), (behind[0], behind[1], other)
        is_tabu |= tabu.pair_tabu[_pair(near, other, number)] > tabu.move
        if each or other == last:
            following = far.nodes[machine[1]]
            head = max(
                ready, operator[0], job[0], ready_after(graph, near.nodes[behind[0]], machine[0], node)
            )
            tail = max(rest, far.nodes[operator[1]].end, far.nodes[job[1]].end)
            tail = max(tail, ready_after(graph, following, following.end, mirrored))
            lateness = max(worst, times_from(graph, node, head)[1] + tail) - graph.shop.calendars.until
            score = FORBIDDEN if is_tabu and lateness > 0 else lateness
            if _consider(tabu, score, LATER if near.is_forward else EARLIER, number, behind):
                tabu.kind = kind


@inlined
def _consider_blocks(tabu: Tabu, size: int) -> None:
    """A block is a stretch of the path in one sequence. These are the moves of N7, and more with setups."""
    graph, path, back = tabu.graph, tabu.path, 0
    shop, forward, backward = graph.shop, graph.forward, graph.backward
    while back < size - 1:
        kind, front = tabu.links[back], back + 1
        while front < size - 1 and tabu.links[front] == kind:
            front += 1
        inside_counts = kind == MACHINE and shop.has_setups > 0
        for place in range(back + 1, front + 1 if 0 <= kind < SHARED else 0):
            mirror = front + back - place
            if inside_counts or place == front or place - back <= FARTHEST:
                each, reach = inside_counts or place == front, place - back
                reach = reach if place == front else min(reach, FARTHEST)
                _consider_shifts(tabu, forward, backward, path[place], kind, path[place - reach], each)
                if reach > 1:
                    _consider_shifts(tabu, backward, forward, path[mirror], kind, path[mirror + reach], each)
        back = front


@inlined
def _last_to_end_by(graph: Graph, home: int, kind: int, time: int) -> int:
    """In the sequence with that sentinel. The cursor is near, since the path is walked in order."""
    nodes, node = graph.forward.nodes, graph.cursor[home]
    while nodes[node].end > time:
        node = before(graph.forward, node, kind)
    following = before(graph.backward, node, kind)
    while following != home and nodes[following].end <= time:
        node, following = following, before(graph.backward, following, kind)
    graph.cursor[home] = node
    return int(node)


@inlined
def _consider_places(tabu: Tabu, number: int, option: int, operator: int, window: tuple[int, int]) -> None:
    """Always pass the one with the longest tail, which closes no cycle and misses no best place."""
    graph, shop = tabu.graph, tabu.graph.shop
    ahead, behind, mode = graph.forward.nodes, graph.backward.nodes, shop.modes[option]
    node, calendar = ahead[number], shop.calendars.index[mode.machine]
    ready, rest = window
    if shop.cell_count:
        ready = ready_by_arcs(graph, graph.forward, node, mode.cell)
        rest = ready_by_arcs(graph, graph.backward, behind[number], mode.cell)
    # A slower mode is charged three quarters of the time that it adds, since that holds up others too.
    offset = ((mode.duration - node.duration) * 3 >> 2) - shop.calendars.until
    if ready + mode.duration + rest + offset > tabu.score:
        return
    on_machine = with_operator = in_job = shop.count
    if mode.duration:
        on_machine = _last_to_end_by(graph, sentinel(graph, mode.machine), MACHINE, window[0])
    if mode.duration and graph.kinds > 1:
        with_operator = _last_to_end_by(graph, sentinel(graph, operator), OPERATOR, window[0])
        in_job = _last_to_end_by(graph, sentinel(graph, shop.operations[number].job_lane), JOB, window[0])
    while True:
        next_machine = before(graph.backward, on_machine, MACHINE)
        next_operator = before(graph.backward, with_operator, OPERATOR)
        next_job = before(graph.backward, in_job, JOB)
        head = max(ready, ahead[on_machine].end, ahead[with_operator].end, ahead[in_job].end)
        if head + mode.duration + rest + offset > tabu.score:
            return
        longest = max(behind[next_machine].end, behind[next_operator].end, behind[next_job].end)
        tail = max(rest, longest)
        if shop.has_setups and mode.duration:
            setup = shop.setup_times[ahead[on_machine].row + mode.setup_column]
            head = max(head, set_up(shop, calendar, ahead[on_machine].end, setup))
            setup = shop.setup_times[mode.setup_row + ahead[next_machine].column]
            tail = max(tail, set_up(shop, calendar + shop.calendars.count, behind[next_machine].end, setup))
        end = fit(shop.calendars, mode.calendar, head, mode.duration, node.pausable)[1]
        score = FORBIDDEN if tabu.mode_tabu[number] > tabu.move else end + tail + offset
        if _consider(tabu, score, REASSIGN, number, (on_machine, with_operator, in_job)):
            tabu.mode, tabu.operator = option, operator
        if longest <= window[1]:
            return
        on_machine = next_machine if behind[next_machine].end == longest else on_machine
        with_operator = next_operator if behind[next_operator].end == longest else with_operator
        in_job = next_job if behind[next_job].end == longest else in_job


@subroutine
def _consider_reassignments(tabu: Tabu, number: int, by_operator: bool, by_machine: bool) -> None:
    """To another mode or operator, unless that keeps the resource whose link is critical, and its length."""
    graph, shop = tabu.graph, tabu.graph.shop
    operation, was, node = (
        shop.operations[number],
        shop.modes[graph.chosen[number]],
        graph.forward.nodes[number],
    )
    window = (
        ready_by_arcs(graph, graph.forward, node, node.cell),
        ready_by_arcs(graph, graph.backward, graph.backward.nodes[number], node.cell),
    )
    side = graph.forward
    previous = before(side, number, MACHINE), before(side, number, OPERATOR), before(side, number, JOB)
    if graph.kinds > 1:
        unlink(graph, number)
    for option in range(operation.first_mode, operation.end_mode):
        mode = shop.modes[option]
        crew, is_alike = mode.end_staff - mode.first_staff, mode.machine == was.machine
        is_quicker = mode.duration < was.duration or (mode.calendar != was.calendar and is_alike)
        if mode.is_usable and (by_operator or is_quicker or not is_alike):
            first = random_below(graph.generator, crew) if crew > MOST_OPERATORS else 0
            for member in range(first, first + min(crew, MOST_OPERATORS)):
                operator = shop.staff[mode.first_staff + (member if member < crew else member - crew)]
                keeps_operator = operator == graph.staff[number]
                if not keeps_operator or (not is_alike and (by_machine or is_quicker or not by_operator)):
                    _consider_places(tabu, number, option, operator, window)
    for kind in range(graph.kinds if graph.kinds > 1 else 0):
        link_behind(graph, number, kind, previous[kind])


@subroutine
def _consider_giving_way(tabu: Tabu, number: int) -> None:
    """The operation waits for room in a shared resource. One that holds a part of it may go after it."""
    graph, forward, backward = tabu.graph, tabu.graph.forward, tabu.graph.backward
    node, first_need = forward.nodes[number], graph.profiles.first_need
    ready = ready_by_arcs(graph, forward, node, node.cell)
    for kind in range(graph.kinds):
        ready = max(ready, ready_by_link(graph, forward, number, kind))
    for place in range(max(0, graph.rank[number] - RIVALS), graph.rank[number]):
        other = graph.order[place]
        rival = forward.nodes[other]
        if first_need[other] < first_need[other + 1] and rival.end > ready and rival.start < node.start:
            end = times_from(graph, node, ready)[1]
            is_awaited = other == before(forward, number, SHARED)
            tail = ready_by_arcs(graph, backward, backward.nodes[other], rival.cell)
            for kind in range(graph.kinds):
                tail = max(tail, ready_by_link(graph, backward, other, kind))
            later = times_from(graph, rival, end if is_awaited else min(end, node.start))[1]
            lateness = max(end + backward.nodes[number].start, later + tail) - graph.shop.calendars.until
            is_tabu = tabu.pair_tabu[_pair(forward, number, other)] > tabu.move
            _consider(tabu, FORBIDDEN if is_tabu else lateness, GIVE_WAY, other, (number, number, number))


@inlined
def _trace_path(tabu: Tabu, minds_lags: bool) -> int:
    """From a time lag that is broken, or else from the operation that is latest for its aim."""
    graph, forward, number, worst = tabu.graph, tabu.graph.forward, 0, -NEVER
    offset = random_below(graph.generator, graph.dated_count)
    for index in range(offset, offset + graph.dated_count):
        other = graph.dated[index if index < graph.dated_count else index - graph.dated_count]
        lateness = forward.nodes[other].end + graph.backward.nodes[other].release
        if lateness > worst:
            number, worst = other, lateness
    worst = 0
    for index in range(graph.lag_count if tabu.record.present_overrun and minds_lags else 0):
        lag = forward.lags[index]
        lateness = forward.nodes[lag.node].start - latest_by_lag(graph, forward, lag)
        if lateness > worst:
            number, worst = lag.node, lateness
    size, tabu.move = 0, tabu.move + 1
    while number < graph.shop.count and tabu.visited[number] != tabu.move:
        tabu.visited[number], tabu.path[size] = tabu.move, number
        number, tabu.links[size] = holding_up(
            graph, number, tabu.visited[forward.nodes[number].pusher] != tabu.move
        )
        size += 1
    return size


@inlined
def _make_move(tabu: Tabu) -> tuple[int, int]:
    """Gives the ends of the stretch of the order from which times may change."""
    graph, number, previous = tabu.graph, tabu.node, tabu.previous
    until = tabu.move + 1 + LEAST_TENURE + random_below(graph.generator, TENURE_SPREAD)
    first = last = graph.rank[number]
    near, far = (graph.backward, graph.forward) if tabu.action == EARLIER else (graph.forward, graph.backward)
    if tabu.action == GIVE_WAY:
        tabu.pair_tabu[_pair(near, number, previous[0])] = until
        carry(graph, near, first, graph.rank[previous[0]])
        return first, last
    passed = number
    while tabu.action != REASSIGN and passed != previous[tabu.kind]:
        passed = before(far, passed, tabu.kind)
        tabu.pair_tabu[_pair(near, number, passed)] = until
    unlink(graph, number)
    if tabu.action == REASSIGN:
        tabu.mode_tabu[number] = until
        choose(graph, number, tabu.mode, tabu.operator)
    for kind in range(graph.kinds):
        link_behind(graph, number, kind, graph.shop.count)
    for kind in range(graph.kinds):
        behind = before(graph.forward, previous[kind], kind) if tabu.action == EARLIER else previous[kind]
        stretch = insert_behind(graph, number, kind, behind)
        first, last = min(first, stretch[0]), max(last, stretch[1])
    return first, last


@kernel
def aim(tabu: Tabu) -> None:
    """Time the backward side for the record. Call this after `load`, too."""
    graph, makespan = tabu.graph, 0
    for index in range(graph.dated_count):
        makespan = max(makespan, tabu.record.ends[graph.dated[index]])
    for index in range(graph.dated_count):
        number = graph.dated[index]
        affordable = affordable_end(
            graph.shop.jobs[graph.shop.operations[number].job], tabu.record.ends[number], 0.0
        )
        aim_at(graph, number, min(makespan - 1, graph.latest_end[number], affordable))
    time_from(graph, graph.backward, graph.shop.count - 1)
    tabu.record_move = tabu.move


@inlined
def _retime(tabu: Tabu, first: int, last: int) -> None:
    graph = tabu.graph
    if graph.profiles.count or graph.lag_count:
        schedule_all(graph, graph.forward)
        keep_lags(graph, LAG_ROUNDS)
        if graph.profiles.count and tabu.move % SORTING == 0:
            sort_order(graph, graph.forward, False)
        last = graph.shop.count - 1
    else:
        time_from(graph, graph.forward, first)
    time_from(graph, graph.backward, last)


@kernel
def advance(tabu: Tabu, moves: int) -> int:
    """Make up to that many moves, and say how many. Fewer means that the search has ended."""
    graph = tabu.graph
    for made in range(moves):
        # After a path without any move, the next comes from elsewhere.
        size = _trace_path(tabu, tabu.ties > 0)
        tabu.score, tabu.ties = FORBIDDEN, 0
        _consider_blocks(tabu, size)
        for place in range(size):
            number, kinds = tabu.path[place], (tabu.links[place], tabu.links[max(0, place - 1)])
            if graph.shop.operations[number].has_choice:
                by_operator = kinds[0] == OPERATOR or kinds[1] == OPERATOR
                _consider_reassignments(tabu, number, by_operator, kinds[0] == MACHINE or kinds[1] == MACHINE)
            if kinds[0] == SHARED:
                _consider_giving_way(tabu, number)
        if tabu.move - tabu.record_move > tabu.patience:
            return made
        if tabu.ties == 0:
            tabu.record_move -= tabu.patience // 20  # another path may have a move, but it soon gives up
            continue
        if graph.lag_count:
            follow_lags(graph, graph.forward)
            follow_lags(graph, graph.backward)
        first, last = _make_move(tabu)
        _retime(tabu, first, last)
        tabu.broken_for = tabu.broken_for + 1 if graph.lag_count and lag_overrun(graph) else 0
        if tabu.broken_for > MOST_BROKEN:
            sort_order(graph, graph.forward, False)
            load(graph, True)
            mend_lags(graph)
            time_from(graph, graph.backward, graph.shop.count - 1)
            tabu.broken_for = 0
        if keep_if_best(graph, tabu.record):
            aim(tabu)
    return moves

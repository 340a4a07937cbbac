"""All that one search knows.

There is one kind of literal, "this variable is at least that value". Variables come in pairs: `x ^ 1` is
minus `x`, so one array of lower bounds holds the windows, and each rule also runs on the shop mirrored in
time. The points come first. From `state.times` on come the sides of the choices: the even one holds when
it is at least 1, and so the odd one when it is at least 0.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpjsp.core.problem.arrays import Ints
from cpjsp.kernels.workspace import Workspace, array_of

# A literal is one number: 45 bits of value, which hold any time, above the variable.
VARIABLE_BITS = 19
VARIABLE_MASK = (1 << VARIABLE_BITS) - 1
EDGES_A_WORD = 32
BUCKETS = 32  # watch lists of a time variable, each for a part of its window

# What a step of the search comes to.
DONE, CONFLICT, PAUSED, CRAMPED, SOLVED, REFUTED = range(6)
# Why a bound rose, by what the event's subject is.
GIVEN, CLAUSE, SUM = 0, 1, 2  # nothing, a clause, a term
ARC, NO_ROOM = 3, 4  # an edge
LOAD, NO_ORDER, TWO_ORDERS = 5, 6, 7  # a task; for the last two, the event's cause is the other task
BEGIN, FINISH = 8, 9  # a piece of work
CYCLE, LAST, AFTER, NEXT, TIMETABLE, OVERLAP = 10, 11, 12, 13, 14, 15  # a note
# A clause is these words, and then its literals. They can't all hold.
SIZE, GLUE, USED, NUMBER, LITERALS = range(5)
# The numbers of the network's own clauses, by whether the checker draws their conclusions unasked.
EVIDENT, PROBED = 0, -1
NOBODY = -1

Indices = NDArray[np.int32]
Records = NDArray[Any]


def _record(wide: str, narrow: str, real: str = "") -> np.dtype[Any]:
    kinds = ((wide, np.int64), (real, np.float64), (narrow, np.int32))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


EVENT = _record("value old", "variable previous level rule subject cause")
LEVEL = _record("", "events notes")
TOGGLE = _record("bits", "word")
TASK = _record("offset duration", "variable resource slot row after presence source rivals")
RESOURCE = _record("origin", "first size words spaced coarseness present possible is_flexible")
LISTENER = _record("", "task other")
PRICED_LOAD = _record("price window", "", "weight work")
WORK = _record("start_offset end_offset duration", "start end presence may_pause first last")
SHIFT = _record("begin end worked", "")
CAPACITY = _record("", "first size capacity most")
DEMAND = _record("offset", "variable amount is_lasting slot row")
PART = _record("begin end amount", "")
CANDIDATE = _record("", "side other presence", "activity")
TERM = _record("weight due", "variable sum")
WATCH = _record("guard blocker", "clause")
WATCH_LIST = _record("", "first size room")
SCALE = _record("low", "shift lists")
FRAME = _record("need", "event next end")


class State(Workspace):
    # The network, which all workers share. An array `x_from` says where the items of each owner begin.
    times: int
    variables: int
    first_order: int  # the choices before this one are presences
    decisions: int
    most_levels: int
    weighs_windows: int  # when it branches
    resource_count: int
    sum_count: int
    capacity_count: int
    loaded_count: int  # of operations in `option_from`; 0 where nothing is optional
    most_events: int  # that one step of propagation makes
    edge_from: Indices = array_of(np.int32)  # by time variable; an arc is an edge and its mirror image
    edge: Ints = array_of(np.int64)  # the delay and the target, packed like a literal
    edge_source: Indices = array_of(np.int32)
    edge_side: Indices = array_of(np.int32)
    word_from: Indices = array_of(np.int32)  # by time variable, into `flags`
    side_from: Indices = array_of(np.int32)  # by variable
    side_edges: Indices = array_of(np.int32)
    toggle_from: Indices = array_of(np.int32)  # by variable: the flags that change while a side holds
    toggles: Records = array_of(TOGGLE)
    wake_from: Indices = array_of(
        np.int32
    )  # by variable: its resources, sums, loads, capacities and work, in one count
    wakes: Indices = array_of(np.int32)
    resources: Records = array_of(RESOURCE)
    tasks: Records = array_of(TASK)  # 2t is task t, and 2t + 1 its mirror image
    pair_sides: Indices = array_of(np.int32)  # a `row` for each task, and a square table at `spaced`
    pair_edges: Ints = array_of(np.int64)  # the same rows: the edge that holds if the task goes first
    listener_from: Indices = array_of(np.int32)  # by variable, for resources with optional tasks
    listeners: Records = array_of(LISTENER)
    option_from: Indices = array_of(np.int32)  # tasks of which exactly one is present
    options: Indices = array_of(np.int32)
    capacities: Records = array_of(CAPACITY)
    demands: Records = array_of(DEMAND)  # in pairs, like tasks
    overlap_sides: Indices = array_of(np.int32)  # a `row` for each demand: it ends after the other starts
    works: Records = array_of(WORK)  # in pairs, like tasks
    shifts: Records = array_of(SHIFT)
    openings: Ints = array_of(np.int64)
    term_from: Indices = array_of(np.int32)
    terms: Records = array_of(TERM)

    # What Python asks for. The search takes it in at the root.
    has_news: int
    given: Ints = array_of(np.int64)
    limits: Ints = array_of(np.int64)
    guide: Ints = array_of(np.int64)  # the value of each variable in a good schedule
    has_guide: int
    inbox: Ints = array_of(np.int64)
    inbox_head: int
    inbox_size: int
    outbox: Ints = array_of(np.int64)
    outbox_size: int
    outbox_room: int

    # The bounds, and how they came about.
    bound: Ints = array_of(np.int64)
    root: Ints = array_of(np.int64)  # the bounds before any decision
    latest: Indices = array_of(np.int32)  # the variable's last event, or -1
    # For a variable's edges, the low half of a word says which are open, and the high half which hold.
    # Then sets of a resource's tasks: those that are known to follow a task (`after`), those whose order
    # with it is optional (`rivals`), and those that are `present` and `possible`.
    flags: Ints = array_of(np.int64)
    trail: Records = array_of(EVENT)
    top: int
    trail_room: int
    levels: Records = array_of(LEVEL)
    level: int
    notes: Indices = array_of(np.int32)  # reasons of any length: a count, and that many numbers
    notes_size: int
    notes_room: int
    most_notes: int  # the length of one

    # Propagation.
    arcs_head: int
    clauses_head: int
    queue: Indices = array_of(np.int32)
    queue_mask: int
    queue_head: int
    queue_tail: int
    is_queued: Indices = array_of(np.int32)
    by_start: Indices = array_of(np.int32)  # each resource's tasks, and then their mirror images
    lanes: Indices = array_of(np.int32)
    lane_count: int
    set_pushes: int  # since the last decision
    work: int
    loads: Records = array_of(PRICED_LOAD)  # by resource
    parts: Records = array_of(PART)
    needs_prices: int
    weighs_loads: int
    worth: int  # of the windows at the root
    dearest: int  # option

    # Clauses.
    pool: Ints = array_of(np.int64)
    pool_size: int
    given_size: int  # the network's own clauses come first, and stay
    given_count: int
    pool_room: int
    clause_count: int
    most_clauses: float
    scales: Records = array_of(SCALE)
    watch_lists: Records = array_of(WATCH_LIST)
    watches: Records = array_of(WATCH)
    watches_size: int
    watches_room: int
    next_number: int
    number_step: int

    # Learning. A mark on an event is a value counted from the event's `old`, so zero is no mark.
    conflicts: int
    needed: Ints = array_of(np.int64)
    implied: Ints = array_of(np.int64)
    unimplied: Ints = array_of(np.int64)
    touched: Indices = array_of(np.int32)
    touched_size: int
    resolved: Indices = array_of(np.int32)
    resolved_size: int
    kept: Indices = array_of(np.int32)
    kept_event: Indices = array_of(np.int32)  # by variable: its event in the new clause, or -1
    level_stamp: Ints = array_of(np.int64)
    reasons: Ints = array_of(np.int64)
    frames: Records = array_of(FRAME)

    # Branching. An activity is negative while its choice is made.
    activity: NDArray[np.float64] = array_of(np.float64)
    activity_bits: Ints = array_of(np.int64)  # the same memory
    candidates: Records = array_of(CANDIDATE)
    increment: float
    typical_bite: float  # a running mean of what the orders score beside their activity
    next_restart: int
    follows_guide: int
    next_visit: int
    plan: Indices = array_of(np.int32)  # the next decisions, last first
    plan_size: int

    # The steps of the proof, if a certificate is wanted.
    log: Indices = array_of(np.int32)
    log_size: int
    log_room: int

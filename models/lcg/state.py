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
# Why a bound rose. The event's subject is nothing, a clause, an edge, an edge, a term, and then a note.
GIVEN, CLAUSE, ARC, NO_ROOM, SUM, CYCLE, LAST, AFTER, NEXT = range(9)
# A clause is these words, and then its literals. They can't all hold.
SIZE, GLUE, USED, NUMBER, LITERALS = range(5)

Indices = NDArray[np.int32]
Records = NDArray[Any]


def _record(wide: str, narrow: str) -> np.dtype[Any]:
    fields = [(name, np.int64) for name in wide.split()] + [(name, np.int32) for name in narrow.split()]
    return np.dtype(fields, align=True)


EVENT = _record("value old", "variable previous level rule subject cause")
LEVEL = _record("", "events notes")
TOGGLE = _record("bits", "word")
TASK = _record("offset duration", "variable resource after")
RESOURCE = _record("origin", "first size pairs spaced coarseness")
TERM = _record("weight due", "variable sum")
WATCH = _record("guard blocker", "clause")
WATCH_LIST = _record("", "first size room")
SCALE = _record("low", "shift lists")
FRAME = _record("need", "event next end")


class State(Workspace):
    # The network, which all workers share. An array `x_from` says where the items of each owner begin.
    times: int
    variables: int
    decisions: int
    weighs_windows: int  # when it branches
    resource_count: int
    sum_count: int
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
    wake_from: Indices = array_of(np.int32)  # by variable: its resources, and its sums numbered after those
    wakes: Indices = array_of(np.int32)
    resources: Records = array_of(RESOURCE)
    tasks: Records = array_of(TASK)  # 2t is task t, and 2t + 1 its mirror image
    pair_sides: Indices = array_of(np.int32)  # square tables, at a resource's `pairs` and `spaced`
    openings: Ints = array_of(np.int64)
    term_from: Indices = array_of(np.int32)
    terms: Records = array_of(TERM)

    # What Python asks for. The search takes it in at the root.
    has_news: int
    given: Ints = array_of(np.int64)
    limits: Ints = array_of(np.int64)
    guide: Ints = array_of(np.int64)  # the times of a good schedule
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
    # From a task's `after` on: the tasks that are known to follow it.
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

    # Clauses.
    pool: Ints = array_of(np.int64)
    pool_size: int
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
    increment: float
    next_restart: int
    follows_guide: int
    next_visit: int
    plan: Indices = array_of(np.int32)  # the next decisions, last first
    plan_size: int

    # The steps of the proof, if a certificate is wanted.
    log: Indices = array_of(np.int32)
    log_size: int
    log_room: int

"""One search's memory, and what Python does for it between slices."""

from __future__ import annotations

from collections import deque

import numpy as np
from numpy.typing import NDArray

from cpjsp.core.errors import EngineError
from cpjsp.core.problem.arrays import Ints
from cpjsp.kernels.compiled import Pace
from cpjsp.models.lcg.branching import MOST_CANDIDATES
from cpjsp.models.lcg.clauses import INBOX_WORDS, WATCHES_A_CLAUSE
from cpjsp.models.lcg.layout import Layout
from cpjsp.models.lcg.learning import DEEPEST
from cpjsp.models.lcg.search import MOST_CLAUSES, advance
from cpjsp.models.lcg.state import (
    BUCKETS,
    CANDIDATE,
    CRAMPED,
    EVENT,
    FRAME,
    LEVEL,
    PART,
    PAUSED,
    PRICED_LOAD,
    SCALE,
    WATCH,
    WATCH_LIST,
    Indices,
    State,
)

FIRST_CLAUSES = 8000
POOL_WORDS = 2**23
OUTBOX_WORDS = 2**17
LOG_WORDS = 2**23
MOST_EVENTS = 2**23
SLICE_SECONDS = 0.005


class Worker:
    """The large arrays are never filled beforehand, so only the part in use takes memory."""

    def __init__(self, layout: Layout, given: Ints, seed: int, number: int, colleagues: int) -> None:
        self.state = state = State()
        for name, value in layout.fields.items():
            setattr(state, name, value)
        state.next_number, state.number_step = number + 1, colleagues
        self.mail: deque[Ints] = deque()  # clauses from other workers
        self._given: Ints | None = None
        self._floor = given
        self._pace = Pace(SLICE_SECONDS, first_steps=5000)
        self._prepare_propagation(layout, given)
        self._prepare_clauses(layout)
        self._prepare_learning(layout, np.random.default_rng([seed % 2**64, number]))
        self._make_room()

    @property
    def values(self) -> Ints:
        """The least of each point, and then of each choice; they are a solution once `advance` says so."""
        return self.state.bound[::2].copy()

    @property
    def interest(self) -> NDArray[np.float64]:
        """How much each choice has lately had to do with conflicts."""
        return np.abs(self.state.activity) / self.state.increment

    def add_interest(self, interest: NDArray[np.float64]) -> None:
        """Before the first slice."""
        self.state.activity[:] += interest

    def aim_at(self, given: Ints, limits: Ints, guide: Ints | None) -> None:
        state = self.state
        if given is not self._given:
            self._given, state.given = given, np.maximum(given, self._floor)
            state.limits, state.has_news = limits, 1
        state.has_guide = guide is not None
        if guide is not None:
            state.guide = np.stack((guide, -guide), axis=1).ravel()

    def advance(self) -> int:
        state = self.state
        if self.mail:
            letters = [self.mail.popleft() for _ in range(len(self.mail))]
            state.inbox = np.concatenate((state.inbox[state.inbox_head :], *letters))
            state.inbox_head, state.inbox_size = 0, len(state.inbox)
        outcome = advance(state, self._pace.steps())
        if outcome == CRAMPED:
            self._make_room()
        return PAUSED if outcome == CRAMPED else outcome

    def learn_from(self, other: Worker) -> None:
        """Before the first slice: take over the clauses and root bounds of one that is standing still."""
        self.mail.append(other.state.pool[other.state.given_size : other.state.pool_size].copy())
        self._floor = other.state.root.copy()

    def share(self, is_wanted: bool) -> None:
        self.state.outbox_room = OUTBOX_WORDS * is_wanted

    def take_outbox(self) -> Ints:
        size, self.state.outbox_size = self.state.outbox_size, 0
        return self.state.outbox[:size].copy()

    def start_logging(self) -> None:
        self.state.log, self.state.log_room = np.empty(LOG_WORDS + 1, np.int32), LOG_WORDS

    def take_log(self) -> Indices:
        size, self.state.log_size = self.state.log_size, 0
        if size > self.state.log_room or self.state.next_number >= 2**31:
            raise EngineError("the proof is too long for a certificate")
        return self.state.log[:size]

    def _prepare_propagation(self, layout: Layout, given: Ints) -> None:
        state, rules = self.state, layout.rules
        # Times start one short of what is given, so that each has an event which wakes its rules.
        bound = np.concatenate((given[: layout.times] - 1, layout.open_choices()))
        state.bound, state.root, state.latest = bound, bound.copy(), np.full(layout.variables, -1)
        state.flags, state.by_start = layout.flags.copy(), layout.slots.copy()
        state.levels = np.zeros(state.most_levels + 1, LEVEL)
        state.plan = np.zeros(state.most_levels, np.int32)
        state.queue_mask = (1 << rules.bit_length()) - 1
        state.queue, state.is_queued = np.zeros((2, state.queue_mask + 1), np.int32)
        state.lanes = np.zeros(5 * state.lane_count, np.int32)
        state.most_events = (
            layout.variables + len(state.edge) + len(state.terms) + 2 * layout.largest**2 + len(state.demands)
        )
        state.most_events += INBOX_WORDS
        state.parts = np.zeros(len(state.demands), PART)
        state.loads = np.zeros(state.resource_count, PRICED_LOAD)
        state.most_notes = layout.times + layout.largest + len(state.demands) + 3
        state.trail, state.notes = np.zeros(0, EVENT), np.zeros(0, np.int32)

    def _prepare_clauses(self, layout: Layout) -> None:
        state = self.state
        state.pool_size = state.given_size = len(layout.clauses)
        state.pool_room = state.given_size + POOL_WORDS
        state.pool = np.empty(state.pool_room, np.int64)
        state.pool[: state.given_size] = layout.clauses
        state.most_clauses = FIRST_CLAUSES
        state.scales = np.zeros(layout.variables, SCALE)
        state.watch_lists = np.zeros(BUCKETS * layout.times + layout.network.sides, WATCH_LIST)
        state.watches_room = (
            2 * WATCHES_A_CLAUSE * (MOST_CLAUSES + state.variables + INBOX_WORDS + state.given_count)
        )
        state.watches = np.empty(state.watches_room, WATCH)
        state.inbox, state.outbox = np.empty(0, np.int64), np.empty(OUTBOX_WORDS, np.int64)

    def _prepare_learning(self, layout: Layout, random: np.random.Generator) -> None:
        state = self.state
        state.kept, state.kept_event = np.full((2, layout.variables), -1, np.int32)
        state.level_stamp, state.frames = (
            np.zeros(state.most_levels + 1, np.int64),
            np.zeros(DEEPEST + 1, FRAME),
        )
        state.reasons = np.empty(
            (DEEPEST + 2)
            * (
                layout.variables
                + len(state.terms)
                + 4 * layout.largest
                + len(state.options)
                + len(state.overlap_sides)
                + len(state.demands)
            ),
            np.int64,
        )
        state.activity = 1e-3 * (1 + random.random(layout.network.sides // 2))
        state.candidates = np.empty(layout.optional_pairs + MOST_CANDIDATES + 1, CANDIDATE)
        state.typical_bite = 1.0
        state.activity_bits, state.increment = state.activity.view(np.int64), 1.0

    def _make_room(self) -> None:
        """Between slices no event has a mark."""
        state = self.state
        events = 2 * (state.top + state.most_events + state.clause_count)
        notes = 2 * (state.notes_size + state.most_notes) + 2**16
        if state.top > MOST_EVENTS or state.notes_size > 8 * MOST_EVENTS:
            raise EngineError("lcg has run out of room for its inferences; use the method auto or cpsat")
        trail, written = np.empty(events, EVENT), np.empty(notes, np.int32)
        trail[: state.top], written[: state.notes_size] = (
            state.trail[: state.top],
            state.notes[: state.notes_size],
        )
        state.trail, state.trail_room, state.notes, state.notes_room = trail, events, written, notes
        state.needed, state.implied, state.unimplied = np.zeros((3, events), np.int64)
        state.touched, state.resolved = np.empty((2, events), np.int32)

"""Which column has which role. Among rival headings, the cells have a say as well as the words."""

from __future__ import annotations

import difflib
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.instances.dates import time_of_day
from cpjsp.instances.messages import shown
from cpjsp.instances.numerals import readings
from cpjsp.instances.tables.choices import IGNORE, chosen, flag
from cpjsp.instances.tables.headings import JOBS, MACHINES, OPERATIONS, STATED, Kind, goes_on, is_among
from cpjsp.instances.tables.sheets import Sheet
from cpjsp.instances.tables.vocabulary import flag_in, heading_in, key_of, keys, words_in
from cpjsp.instances.times import UNIT_WORDS, is_date, is_length

_MAY_REPEAT = ("unit", "quantity", "status", "description", "setup time", "date", "count", "centre", "shift")
_SAMPLE = 1000


def filled_down(cells: Iterable[Any]) -> list[Any]:
    last = None
    return [last := last if cell is None else cell for cell in cells]


def determines(causes: Sequence[Hashable], effects: Sequence[Hashable]) -> bool:
    """Whether rows that agree in the first agree in the second, where that is filled."""
    pairs = {pair for pair in zip(causes, effects, strict=True) if pair[1] is not None}
    return len(pairs) == len(dict(pairs))


class Roles:
    """`positions` is the outcome. A rival that is neither there nor settled is reported as unused."""

    def __init__(self, sheet: Sheet, kind: Kind, header: int, passed_over: tuple[int, ...]) -> None:
        self._sheet, self._header = sheet, header
        self._titles = [str(title) for title in sheet.rows[header]]
        self._rivals: dict[str, list[int]] = defaultdict(list)
        self._stated: set[int] = set()
        self.doubts: list[tuple[str, str]] = []
        self._gather(kind, passed_over)
        if kind.name == OPERATIONS.name:
            self._choose_machine()
            self._choose_job()
            self._choose_step()
            self._choose_units()
            self._find_done_flag(passed_over)
        elif kind is JOBS:
            self._move(
                [at for at in self._rivals["job"][1:] if is_among(self._titles[at], "item")], "job", "item"
            )
            self._settle(self._rivals["job"][1:])
        elif kind is MACHINES:
            self._choose_centre()
        elif "start day" in kind.columns:
            self._choose_days()
        elif "step" in kind.columns:
            self._find_order_of_steps()
        self.positions: dict[str, int] = {}
        for role, (first, *others) in ((role, each) for role, each in self._rivals.items() if each):
            self.positions[role] = first
            for at in others:
                if role == "item" or goes_on(self._titles[at], role):
                    self.positions[f"{role}#{at}"] = at
                elif first in self._stated or role == "description" or self._cells(at) == self._cells(first):
                    self._settle([at])

    def _gather(self, kind: Kind, passed_over: tuple[int, ...]) -> None:
        found = sorted(
            (*match, position)
            for position, title in enumerate(self._sheet.rows[self._header])
            if position not in passed_over and (match := kind.column_of(title))
        )
        firsts: dict[str, tuple[int, str]] = {}
        for rank, role, at in found:
            mark = rank, heading_in(self._titles[at]).key
            is_double = role in self._rivals and firsts[role] == mark
            if is_double and role not in _MAY_REPEAT and not goes_on(self._titles[at], role):
                raise InputError(
                    f"{self._sheet.place(self._header, at)}: two columns are headed "
                    f"{shown(self._titles[at])}; "
                    "rename or remove the one that should not be used"
                )
            firsts.setdefault(role, mark)
            self._rivals[role].append(at)
            if rank == STATED:
                self._stated.add(at)
        for role, rivals in self._rivals.items():
            if len(rivals) > 1 and role in kind.required and rivals[0] not in self._stated:
                rivals.sort(key=lambda at: all(cell is None for cell in self._cells(at)))

    @cached_property
    def _body(self) -> list[list[Any]]:
        """Without titles and totals, which have no machine."""
        titles, machines = self._sheet.rows[self._header], self._rivals.get("machine", ())
        rows = (row for row in self._sheet.rows[self._header + 1 :] if row and row != titles)
        return [
            row
            for row in rows
            if not machines or any(at < len(row) and row[at] is not None for at in machines)
        ]

    def _cells(self, at: int) -> list[Any]:
        return [row[at] if at < len(row) else None for row in self._body]

    def _key(self, at: int) -> str:
        return heading_in(self._titles[at]).key

    def _settle(self, positions: Iterable[int]) -> None:
        self._sheet.settled.update(self._titles[at] for at in positions)

    def _move(self, positions: list[int], source: str, target: str | None) -> None:
        self._rivals[source] = [at for at in self._rivals[source] if at not in positions]
        if target is not None:
            self._rivals[target] += positions

    def _prefer(self, role: str, at: int) -> None:
        self._rivals[role].sort(key=lambda each: each != at)

    def _doubt(self, role: str, other: int, reason: str) -> None:
        self._settle([other])
        title = self._titles[other]
        self.doubts.append(
            (role, f"it was taken as the {role}, {reason}; {flag(role, title)} takes the other")
        )

    def _choose_machine(self) -> None:
        """A column Resource beside a work centre may be one of its machines, a person or a tool."""
        if len(rivals := self._rivals["machine"]) < 2:
            return
        first, second = rivals[:2]
        if first not in self._stated and self._key(first).startswith("resource"):
            resources, centres = self._cells(first), self._cells(second)
            pairs = {
                (words_in(one)[0], words_in(other)[0])
                for one, other in set(zip(resources, centres, strict=True))
                if one and other and words_in(one) and words_in(other)
            }
            are_people = any(one.rstrip("0123456789") in keys("cell: trade") for one, _ in pairs)
            if not all(one.startswith(other.rstrip("0123456789")) for one, other in pairs):
                if are_people or not determines(resources, centres):
                    self._prefer("machine", second)
                    first, second = second, first
                self._doubt("machine", second, f"and not {shown(self._titles[second])}")
        if not self._key(first).startswith("resource"):
            self._move(
                [at for at in rivals if self._key(at).startswith("resource") and at != first],
                "machine",
                "needs",
            )
        machines = self._cells(first)
        self._settle(at for at in self._rivals["machine"][1:] if determines(machines, self._cells(at)))

    def _find_order_of_steps(self) -> None:
        """Beside a job column, "order" is the step if it is a number that changes within a job."""
        for at in self._rivals["job"][1:]:
            cells = self._cells(at)
            are_numbers = self._key(at) == "order" and all(
                str(cell).isdecimal() for cell in cells if cell is not None
            )
            if are_numbers and not determines(self._cells(self._rivals["job"][0]), cells):
                self._move([at], "job", "step")

    def _choose_job(self) -> None:
        self._find_order_of_steps()
        if len(jobs := self._rivals["job"]) and self._are_work_orders_steps(jobs[0]):
            jobs += [at for at in range(len(self._titles)) if self._key(at) in ("reference", "ref", "name")]
            if all(is_among(self._titles[at], "item") for at in jobs[1:]):
                self.doubts.append(("job", "it was taken as the job, but seems to name steps"))
        if len(jobs) < 2:
            return
        first, *others = self._rivals["job"]
        for at in () if first in self._stated else others:
            if not is_among(self._titles[at], "item") and self._groups_steps(at, first):
                self._prefer("job", at)
                self._move([first], "job", "description")
                break
            is_part = is_among(self._titles[at], "item", "en") and not is_among(
                self._titles[first], "job", "en"
            )
            if is_part and (
                self._key(first) in keys("ambiguous")
                or determines(filled_down(self._cells(at)), self._cells(first))
            ):
                self._prefer("job", at)  # a customer's order only says whom each part is for
                break
        first, *others = self._rivals["job"]
        jobs = filled_down(self._cells(first))
        varying = [at for at in others if not determines(jobs, self._cells(at))]
        self._settle(set(others) - set(varying))
        if not self._rivals["item"]:
            self._move(varying[:1], "job", "item")

    def _are_work_orders_steps(self, at: int) -> bool:
        """In Odoo they are words such as Cutting, each with its machine, and the job is something else."""
        if not self._key(at).startswith("workorder") or at in self._stated or not self._rivals["machine"]:
            return False
        names, machines = self._cells(at), self._cells(self._rivals["machine"][0])
        are_words = all(re.fullmatch(r"\D{3,}", str(name or "")) for name in set(names))
        return (
            are_words
            and not self._rivals["step"]
            and len(set(names)) < len(names)
            and determines(names, machines)
        )

    def _groups_steps(self, at: int, first: int) -> bool:
        """Whether the column groups rows of which the first-ranked one only names each."""
        names, groups = self._cells(first), filled_down(self._cells(at))
        if None in names or len(set(zip(names, groups, strict=True))) < len(names):
            return False
        is_odoo = self._key(first).startswith("workorder") and re.match(
            "manufacturing|production|mo$", self._key(at)
        )
        if is_odoo and all(re.fullmatch(r"\D{3,}", str(name)) for name in names):
            return True
        if self._are_work_orders_steps(first):
            self._doubt("job", first, f"as {shown(self._titles[first])} seems to name steps")
            return True
        steps = self._cells(self._rivals["step"][0]) if self._rivals["step"] else []
        are_routes = len(set(steps)) > 1 and len(set(zip(groups, steps, strict=True))) == len(steps)
        if len(set(groups)) < len(set(names)) == len(names) and (is_odoo or are_routes):
            self._doubt("job", first, f"as {shown(self._titles[first])} differs on every row")
            return True
        return False

    def _choose_step(self) -> None:
        """Numbers go before words, and those that change within a job before those that don't."""
        rivals = self._rivals["step"]
        if not rivals or not self._rivals["job"] or rivals[0] in self._stated:
            return
        if len(rivals) == 1 and is_among(self._titles[rivals[0]], "step", "en"):
            return
        jobs = filled_down(self._cells(self._rivals["job"][0]))
        cells = {at: self._cells(at) for at in rivals}
        numbers = {at: found for at in rivals if (found := _step_numbers(cells[at]))}
        unfit = [
            at
            for at in rivals
            if at not in numbers
            and not is_among(self._titles[at], "step", "en")
            and not _are_runs(jobs, cells[at])
        ]
        self._move(unfit, "step", "description")
        self._move([at for at in self._rivals["step"] if self._may_be_no_step(at, jobs)], "step", None)
        if not (rivals := self._rivals["step"]):
            return
        first = rivals[0]
        best = next((at for at in numbers if not determines(jobs, cells[at])), next(iter(numbers), first))
        self._prefer("step", best)
        self._move([at for at in rivals if at != best and at not in numbers], "step", "description")
        for at in numbers.keys() - {best}:
            if _routes(jobs, numbers[at]) == _routes(jobs, numbers[best]) or (
                (at != first or self._key(at).startswith("seq")) and determines(jobs, cells[at])
            ):
                self._settle([at])
            else:
                self._doubt("step", at, f"though {shown(self._titles[at])} gives other routes")
        if (
            first not in numbers
            and best != first
            and _routes(jobs, numbers[best]) != _routes(jobs, range(len(jobs)))
            and self._key(first) == "step"
        ):
            self._doubt("step", first, "as it has numbers")

    def _may_be_no_step(self, at: int, jobs: list[Any]) -> bool:
        """An activity may be a kind of cost, so it can't change routes unless it is SAP's 0010."""
        if self._key(at) not in keys("ambiguous") or not self._rivals["machine"]:
            return False
        cells = self._cells(at)
        if all(re.fullmatch(r"0\d{3}", str(cell)) for cell in set(cells)):
            return False
        if numbers := _step_numbers(cells):
            return _routes(jobs, numbers) != _routes(jobs, range(len(jobs)))
        return len(set(zip(jobs, cells, strict=True))) < len(jobs)

    def _find_done_flag(self, passed_over: tuple[int, ...]) -> None:
        """Numbers under such a heading may be pieces, so only yes and no count."""
        for at, title in enumerate(self._titles):
            if (
                not self._rivals["status"]
                and key_of(title) in keys("done flag")
                and at not in passed_over
                and not chosen().role_of(title)
                and all(cell is None or flag_in(cell) is not None for cell in set(self._cells(at)))
            ):
                self._rivals["status"].append(at)

    def _choose_units(self) -> None:
        """Exports put each figure's unit to its right, and head them all alike."""
        rivals, self._rivals["unit"] = self._rivals["unit"], []
        for at in rivals:
            words = {str(cell).lower().rstrip(".") for cell in set(self._cells(at)) if cell is not None}
            left = next((role for role, each in self._rivals.items() if at - 1 in each[:1]), None)
            is_of_time = bool(words & UNIT_WORDS.keys()) and (left != "quantity" or bool(words - {"m"}))
            if at not in self._stated and not is_of_time:
                self._settle(
                    [at] if left == "quantity" or set(map(key_of, words)) <= keys("cell: pieces") else []
                )
            elif left == "setup time" and len(rivals) > 1 and at not in self._stated:
                self._rivals["setup unit"].append(at)
            else:
                self._rivals["unit"].insert(0 if left == "duration" else len(rivals), at)
        self._rivals["unit"].sort(key=lambda at: at not in self._stated)

    def _choose_centre(self) -> None:
        """A list of machines may give each one's work centre."""
        others = self._rivals["machine"][1:]
        counts = [at for at in others if is_among(self._titles[at], "count")]
        self._move(counts, "machine", "count")
        others = [at for at in others if at not in counts]
        centres = [at for at in others if not self._key(at).endswith("name")]
        self._move(centres[:1], "machine", "centre")
        self._settle(others)

    def _choose_days(self) -> None:
        """A start or an end may have its date in one column and its time in another."""
        for role in ("start", "end"):
            if len(self._rivals[role]) > 1:
                cells = {at: set(self._cells(at)) - {None} for at in self._rivals[role]}
                days = [at for at, each in cells.items() if each and all(map(is_date, each))]
                times = [
                    at
                    for at, each in cells.items()
                    if all(time_of_day(str(cell)) is not None for cell in each)
                ]
                self._move(days[:1] if times else [], role, f"{role} day")
        dates = (at for at in self._rivals["date"] if at not in self._stated)
        names = [at for at in dates if not any(map(is_date, self._cells(at)))]  # of holidays or weekdays
        self._move(names, "date", None)
        self._settle(names if self._rivals["date"] or self._rivals["start day"] else ())


def _step_numbers(cells: list[Any]) -> list[Any]:
    """Empty unless each is a number, or a number after the same word."""
    parts = {cell: re.fullmatch(r"(\D*)(\d[\d.]{0,17})", str(cell)) for cell in set(cells)}
    numbers = {
        cell: next(iter(found.values()))
        for cell, match in parts.items()
        if match and (found := readings(match[2]))
    }
    is_whole = len(numbers) == len(parts) and len({match[1] for match in parts.values() if match}) == 1
    return [numbers[cell] for cell in cells] if is_whole else []


def _routes(jobs: list[Any], numbers: Iterable[Any]) -> dict[Any, list[list[int]]]:
    steps: dict[Any, dict[Any, list[int]]] = defaultdict(lambda: defaultdict(list))
    for row, (job, number) in enumerate(zip(jobs, numbers, strict=True)):
        steps[job][number].append(row)
    return {job: [rows for _, rows in sorted(own.items())] for job, own in steps.items()}


def _are_runs(jobs: list[Any], cells: list[Any]) -> bool:
    """Whether words can name steps: none comes back later in its job."""
    pairs = list(zip(jobs, cells, strict=True))
    runs = sum(pair != before for pair, before in zip(pairs, [None, *pairs], strict=False))
    return None not in cells and runs == len(set(pairs))


def guesses(sheet: Sheet, header: int, missing: list[str]) -> dict[str, Any]:
    """For each missing role of a table of operations, the likeliest heading."""
    titles, body = sheet.rows[header], range(header + 1, min(len(sheet.rows), header + _SAMPLE))
    roles = {
        at: (OPERATIONS.column_of(title) or (0, None))[1]
        for at, title in enumerate(titles[:200])
        if title is not None and chosen().role_of(title) != IGNORE
    }
    cells = {at: [cell for row in body if (cell := sheet.cell(row, at)) is not None] for at in roles}
    free = [at for at, role in roles.items() if role in (None, "step", "description") and cells[at]]

    def score(role: str, at: int) -> float:
        key, unit = heading_in(str(titles[at]))[:2]
        likeness = max(difflib.SequenceMatcher(None, key[:40], word).ratio() for word in keys(role))
        are_times = all(map(is_length, cells[at]))
        fit = {"job": -at / len(titles), "duration": at / len(titles) + bool(unit), "machine": not are_times}[
            role
        ]
        is_unlikely = (
            roles[at] is not None or key == "type" or not keys("harmless").isdisjoint(words_in(titles[at]))
        )
        return fit + 2 * likeness * (likeness > 0.7) - 2 * is_unlikely

    machines = sorted(
        (at for at, role in roles.items() if role == "machine" and cells[at]),
        key=lambda at: all(map(is_length, cells[at])),
    )
    if missing == ["duration"] and len({all(map(is_length, cells[at])) for at in machines}) > 1:
        return {"machine": titles[machines[0]], "duration": titles[machines[-1]]}  # SAP's machine time
    jobs = next((cells[at] for at, role in roles.items() if role == "job"), [])
    is_row_a_job = len(set(jobs)) == len(jobs) > 1

    found = {}
    for role in (each for each in ("duration", "job", "machine") if each in missing):
        fitting = [
            at
            for at in free
            if role != "duration"
            or (
                roles[at] is None
                and all(map(is_length, cells[at]))
                and not re.search(r"(?i)(\bper\W|/)\s*[hms\d]|rate|speed", str(titles[at]))
            )
        ]
        if role == "machine" and is_row_a_job and sum(all(map(is_length, cells[at])) for at in fitting) > 2:
            fitting = [at for at in fitting if not all(map(is_length, cells[at]))]  # figures of the job
        if fitting:
            free.remove(best := max(fitting, key=lambda at: score(role, at)))
            found[role] = titles[best]
    return {role: found[role] for role in missing if role in found}

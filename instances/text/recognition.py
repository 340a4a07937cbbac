"""Tells the layout from the content. Where several fit, the likeliest is read with a warning, or none."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from statistics import mode

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.instances.messages import located, note, observe, shown, warn
from cpjsp.instances.routes import Hints, Shop
from cpjsp.instances.source import Source
from cpjsp.instances.text.blocks import Block, chosen_block
from cpjsp.instances.text.body import Body, body_of, is_full_route
from cpjsp.instances.text.captions import is_by_machine, matrix_named
from cpjsp.instances.text.graph import seems_graph
from cpjsp.instances.text.hybrid import seems_hybrid
from cpjsp.instances.text.layouts import FULL_JOBS_THAT_MAKE_A_RULE, LAYOUTS, is_bare_matrix, matrix_captions
from cpjsp.instances.text.margins import (
    TOO_MANY_FOR_CHANCE,
    headed,
    odd_headings,
    without_margins,
    without_row_numbers,
)
from cpjsp.instances.text.sections import Section, divided, possible_tails, with_sections
from cpjsp.instances.text.workers import seems_workers

_MEANINGS = {
    "standard": "pairs of machine and duration",
    "ragged": "pairs of machine and duration",
    "flexible": "steps with a choice of machines",
    "taillard": "a matrix of times and one of machines",
    "flow-by-machine": "flow-shop times, one line a machine",
    "flow-by-job": "flow-shop times, one line a job",
    "graph": "operations joined by arcs",
    "workers": "steps with a choice of machines and workers",
    "hybrid": "machines at each stage, then times",
}
_OPEN_SHOP = "open-shop times, one line a job"
_IF_OPEN = "; for an open shop give --open-shop"
# Tried only where no other layout fits, each with a sign that a faulty file is meant as one.
_RARE = {"graph": seems_graph, "workers": seems_workers, "hybrid": seems_hybrid}
_FLEXIBLE_HEADER, _TAILLARD_FLOW_HEADER, _TAILLARD_JOB_HEADER = 3, 5, 6  # how many numbers they have
_MATRICES = ["flow-by-machine", "flow-by-job"]
_BY_SUFFIX = {".fjs": "flexible", ".fjsp": "flexible", ".jss": "standard", ".jsp": "standard"}


def read_text(source: Source, hints: Hints) -> Problem:
    block, sections = divided(chosen_block(source))
    layout = hints.layout
    if layout == "taillard" and block.has_caption("processing times") and _lacks_machines(block):
        layout = "flow-by-machine"
    odd = odd_headings(block)
    block, names = without_margins(headed(block, layout), layout)
    block, fits, tail = _readings_of_any_part(block, layout, source.suffix)
    if layout is None:
        layout = _choice(block, fits, source.suffix, hints.open_shop)
        _warn_of_doubts(block, layout, fits[layout], hints)
    if odd and layout in _MATRICES:
        warn(
            f"{block.label}: the numbers under {shown(' '.join(odd))} were read as durations; remove them, "
            "head them like the other columns, or save the table as CSV, which may have a column due"
        )
    if hints.open_shop and layout == "graph":
        raise InputError(
            f"{block.label} is a graph, whose arcs --open-shop would drop; leave that option out"
        )
    shop = fits[layout]._replace(job_names=names) if names and layout == "flow-by-job" else fits[layout]
    observe("Layout", f"{layout}: {_meaning(layout, hints.open_shop)}")
    if layout not in (*_MATRICES, "hybrid"):
        observe("Machines", f"numbered from {shop.machines.start}")
    if layout == "taillard" and hints.durations_by is None:
        _warn_if_by_machine(block)
    for doubt in shop.doubts:
        warn(doubt)
    with located(source.label):
        shop = shop.with_durations_by(hints.durations_by)
    shop = with_sections(shop, block, [*sections, *tail], layout)
    with located(source.label):
        return shop.problem(block.name)


def _lacks_machines(block: Block) -> bool:
    return not block.has_caption("machines") and len(block.lines) - 1 != 2 * block.lines[0].values[0]


def _readings_of_any_part(
    block: Block, layout: str | None, suffix: str
) -> tuple[Block, dict[str, Shop], list[Section]]:
    """Of the whole, or else of what is left without the rows' numbers, or without a last section."""

    def readings(part: Block) -> dict[str, Shop]:
        return _fitting(part, [layout]) if layout else _readings(part, suffix)

    try:
        return block, readings(block), []
    except InputError as error:
        failure = error
    if layout:
        with suppress(InputError):
            choices = _choices(block, _readings(block, suffix))
            failure = InputError(f"{failure}; or the layout is another, as the file fits {choices}")
    parts = [(replace(block, lines=block.lines[:end]), [tail]) for end, tail in possible_tails(block)]
    if numbered := without_row_numbers(block):
        parts.insert(0, (numbered, []))
    for part, tail in parts:
        with suppress(InputError):
            if not (fits := readings(part)).keys() & _RARE.keys() or layout:
                if not tail:
                    _account_for_row_numbers(block)
                return part, fits, tail
    raise failure


def _account_for_row_numbers(block: Block) -> None:
    observe("First column", "numbers the lines")
    if len(lines := body_of(block).lines) < TOO_MANY_FOR_CHANCE:
        warn(
            f"{block.label}: the first numbers in lines {lines[0].number} and {lines[1].number} were taken "
            "for the lines' own; if they are, remove them; if not, correct the header"
        )


def _choice(block: Block, fits: dict[str, Shop], suffix: str, open_shop: bool) -> str:
    if len(fits) > 1 and _BY_SUFFIX.get(suffix) in fits:
        return _BY_SUFFIX[suffix]
    if fits.keys() >= set(_MATRICES) and len(block.row_labels) == 1:
        return f"flow-by-{min(block.row_labels)}"
    if open_shop and _is_square_matrix(block, fits):
        del fits["flow-by-machine"]
    if fits.keys() == {"standard", "flexible"}:
        # Counts that add up in every line are rarely chance, but neither are routes through all machines.
        if not all(len(route) == len(fits["standard"].machines) for route in fits["standard"].routes):
            warn(
                f"{block.label} was read as a flexible shop, but also fits {_MEANINGS['standard']}; "
                "say which with --format flexible or --format standard"
            )
            return "flexible"
        if fits["flexible"].doubts and _most_are_full_routes(body_of(block)):
            return "standard"
    if len(fits) > 1:
        raise InputError(f"{block.label} can be read in {len(fits)} ways; give {_choices(block, fits)}")
    [(layout, shop)] = fits.items()
    if layout == "hybrid":
        raise block.error(
            block.lines[0],
            f"{len(shop.routes) + 1} lines follow a header of {len(shop.routes)} jobs; if the first holds "
            "each stage's number of machines, give --format hybrid; if not, correct the header or the lines",
        )
    return layout


def _readings(block: Block, suffix: str) -> dict[str, Shop]:
    """At least one, or else the error of the layout that the file most resembles."""
    try:
        if is_bare_matrix(block) and not block.has_caption("machines"):
            return _readings_of_rectangle(block)
        return _fitting(block, _candidates(block, suffix))
    except InputError as error:
        for layout, seems_so in _RARE.items():
            try:
                return _fitting(block, [layout])
            except InputError as own:
                if seems_so(block):
                    raise InputError(f"{own} (read as --format {layout})") from None
        raise error from None


def _readings_of_rectangle(block: Block) -> dict[str, Shop]:
    """All lines are equally long. A first line that fits the rest as their header is taken for one."""
    try:
        return _fitting(block, ["standard", "flexible"])
    except InputError as error:
        if len(block.lines) == 1:
            raise
        if len(block.lines[0].values) == 2:
            hint = "if it is a flow shop's times with no header, give --format flow-by-job or flow-by-machine"
            raise InputError(f"{error}; {hint}") from None
    return _fitting(block, [*_MATRICES, *_RARE])


def _candidates(block: Block, suffix: str) -> list[str]:
    """The layouts that the file could be meant as. If none fits, the first one's error is shown."""
    body = body_of(block)
    header_length = len(body.header.values)
    if header_length == _TAILLARD_FLOW_HEADER and block.has_caption("processing times"):
        return ["flow-by-machine"]
    if block.has_caption("times") and (
        block.has_caption("machines") or header_length == _TAILLARD_JOB_HEADER
    ):
        return ["taillard"]
    seems_flexible = _seems_flexible(body)
    if seems_flexible and suffix == ".fjs":
        return ["flexible"]
    routed = ["flexible", "standard"] if seems_flexible else ["standard", "flexible"]
    # A job shop with lines missing can have the shape of a matrix, but must not be read as one.
    if _most_are_full_routes(body):
        return routed
    if header_length == _FLEXIBLE_HEADER:
        return ["flexible"]
    width = mode(len(line.values) for line in body.lines or [body.header])
    if width == body.machine_count and (header_length == _TAILLARD_JOB_HEADER or _has_machine_lines(body)):
        return ["taillard", *routed]
    matrices = ["flow-by-machine"] if header_length == _TAILLARD_FLOW_HEADER else _MATRICES
    if width == body.job_count:
        return [*matrices, *routed, "taillard"]
    if width == body.machine_count:
        return [*reversed(matrices), *routed, "taillard"]
    return [*routed, "taillard", *matrices]


def _fitting(block: Block, layouts: list[str]) -> dict[str, Shop]:
    fits: dict[str, Shop] = {}
    errors = []
    for layout in layouts:
        try:
            shop = LAYOUTS[layout](block)
        except InputError as error:
            errors.append(error)
        else:
            if shop not in fits.values():
                fits[layout] = shop
    if not fits:
        raise errors[0]
    return fits


def _is_square_matrix(block: Block, fits: dict[str, Shop]) -> bool:
    """And with a header, as open shops are published."""
    return fits.keys() >= set(_MATRICES) and not is_bare_matrix(block)


def _choices(block: Block, fits: dict[str, Shop]) -> str:
    choices = [f"--format {layout} ({_MEANINGS[layout]})" for layout in fits]
    return " or ".join(choices + [f"--open-shop ({_OPEN_SHOP})"] * _is_square_matrix(block, fits))


def _meaning(layout: str, open_shop: bool) -> str:
    return _MEANINGS[layout].replace("flow-shop", "open-shop") if open_shop else _MEANINGS[layout]


def _warn_of_doubts(block: Block, layout: str, shop: Shop, hints: Hints) -> None:
    """About a layout that the user hasn't named."""
    read_as = f"{block.label} was read as {_meaning(layout, hints.open_shop)}"
    confirm = f"if that is right, give --format {layout}"
    header = block.lines[0].values
    is_taillards = len(header) in (_TAILLARD_FLOW_HEADER, _TAILLARD_JOB_HEADER)
    if layout in _RARE:
        note(f"{block.label} was read as --format {layout}: {_MEANINGS[layout]}")
    if layout in _MATRICES and not block.has_caption("processing times") and not is_taillards:
        sizes = f"{len(shop.routes)} jobs, {len(shop.machines)} machines"
        if hints.open_shop:
            note(f"{read_as}: {sizes}")
        else:
            warn(f"{read_as}: {sizes}; {confirm}{_IF_OPEN}")
    if layout == "taillard":
        _warn_of_two_matrices(block, hints.open_shop, confirm)
    if layout in ("standard", "taillard", *_MATRICES) and len(header) > 2 and not is_taillards:
        warn(
            f"{read_as}, without the numbers after the two counts in line {block.lines[0].number}; {confirm}"
        )
    if layout == "flexible" and seems_workers(block):
        with suppress(InputError):
            LAYOUTS["workers"](block)
            warn(f"{read_as}, but fits --format workers too; {confirm}")
    odd = [job for job, route in enumerate(shop.routes, 1) if len(route) != len(shop.machines)]
    if layout == "standard" and len(odd) == 1 and len(shop.routes) > FULL_JOBS_THAT_MAKE_A_RULE:
        count = len(shop.routes[odd[0] - 1])
        warn(
            f"{block.label}: job {odd[0]} has {count} operations, and all others {len(shop.machines)}; "
            f"{confirm}"
        )


def _warn_of_two_matrices(block: Block, open_shop: bool, confirm: str) -> None:
    body = body_of(block)
    captions = matrix_captions(body)
    if [text.lower() for text in captions] == ["processing times :", "machines :"] and not open_shop:
        warn(
            f"{block.label} has the captions of Taillard's open shops, but was read as a job shop; "
            f"{confirm}{_IF_OPEN}"
        )
    is_named = any(map(matrix_named, captions))
    if not is_named and all(body.visits_each_machine_once(line.values) for line in body.lines):
        warn(
            f"{block.label}: either matrix could hold the machines, and the second was taken for them; "
            "put a line Times above one and a line Machines above the other"
        )


def _warn_if_by_machine(block: Block) -> None:
    for caption in filter(is_by_machine, matrix_captions(body_of(block))):
        warn(
            f"{block.label}: the durations under {shown(caption)} were read in the order of each job's "
            "steps; say which is right with --durations-by step or --durations-by machine"
        )


def _most_are_full_routes(body: Body) -> bool:
    """Also where the header's number of machines is wrong, if the routes are too long to be chance."""
    least = max(2, min(3, body.machine_count))
    routes = (values[::2] for _, values in body.lines if len(values) % 2 == 0)
    return 2 * sum(len(route) >= least and is_full_route(route) for route in routes) > len(body.lines)


def _has_machine_lines(body: Body) -> bool:
    halves = [body.lines[body.job_count :]]
    if len(body.lines) == 2 * body.job_count:
        halves.append(body.lines[: body.job_count])
    return body.machine_count > 1 and any(
        2 * sum(body.visits_each_machine_once(line.values) for line in half) > len(half) for half in halves
    )


def _seems_flexible(body: Body) -> bool:
    """Whether more lines add up as flexible steps than as pairs of machine and duration."""
    votes = 0
    for _, values in body.lines:
        place = steps = 1
        while place < len(values) and values[place] >= 1:
            place, steps = place + 1 + 2 * int(values[place]), steps + 1
        votes += place == len(values) and steps - 1 == values[0]
        votes -= len(values) % 2 == 0 and max(values[::2]) <= body.machine_count
    return votes > 0

"""Tells the layout from the content. A file is read only where exactly one layout fits it."""

from __future__ import annotations

from statistics import mode

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.instances.messages import located, note
from cpjsp.instances.routes import numbered_problem
from cpjsp.instances.source import Source
from cpjsp.instances.text.blocks import Block, chosen_block
from cpjsp.instances.text.layouts import (
    FULL_JOBS_THAT_MAKE_A_RULE,
    LAYOUTS,
    Body,
    Shop,
    body_of,
    is_bare_matrix,
    is_full_route,
)

_MEANINGS = {
    "standard": "pairs of machine and duration",
    "flexible": "steps with a choice of machines",
    "taillard": "times, then machines",
    "flow-by-machine": "flow-shop times, one line a machine",
    "flow-by-job": "flow-shop times, one line a job",
}
_FLEXIBLE_HEADER, _TAILLARD_FLOW_HEADER, _TAILLARD_JOB_HEADER = 3, 5, 6  # how many numbers they have
_MATRICES = ["flow-by-machine", "flow-by-job"]


def read_text(source: Source, layout: str | None) -> Problem:
    block = chosen_block(source)
    if layout == "taillard" and block.has_caption("processing times"):
        layout = "flow-by-machine"
    if layout is not None:
        shop = LAYOUTS[layout](block)
    elif is_bare_matrix(block) and not block.has_caption("machines"):
        shop = _reading_of_rectangle(block)
    else:
        shop = _only_reading(block, _candidates(block, source.suffix))
    with located(source.label):
        return numbered_problem(block.name, *shop)


def _reading_of_rectangle(block: Block) -> Shop:
    """All lines are equally long. A first line that fits the rest as their header is taken for one."""
    try:
        return _only_reading(block, ["standard", "flexible"])
    except InputError as error:
        if len(block.lines) == 1:
            raise
        if len(block.lines[0].values) == 2:
            hint = "if it is a flow shop's times with no header, give --format flow-by-job or flow-by-machine"
            raise InputError(f"{error}; {hint}") from None
    return _only_reading(block, _MATRICES)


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


def _only_reading(block: Block, layouts: list[str]) -> Shop:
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
    if len(fits) > 1:
        choices = " or ".join(f"--format {layout} ({_MEANINGS[layout]})" for layout in fits)
        raise InputError(f"{block.label} can be read in {len(fits)} ways; give {choices}")
    [(layout, shop)] = fits.items()
    _note_doubts(block, layout, shop)
    return shop


def _note_doubts(block: Block, layout: str, shop: Shop) -> None:
    if layout in _MATRICES and not block.has_caption("processing times"):
        sizes = f"{len(shop.routes)} jobs, {len(shop.machines)} machines"
        note(f"{block.label} was read as {_MEANINGS[layout]}: {sizes}")
    odd = [job for job, route in enumerate(shop.routes, 1) if len(route) != len(shop.machines)]
    if layout == "standard" and len(odd) == 1 and len(shop.routes) > FULL_JOBS_THAT_MAKE_A_RULE:
        count = len(shop.routes[odd[0] - 1])
        note(f"{block.label}: job {odd[0]} has {count} operations, and all others {len(shop.machines)}")


def _most_are_full_routes(body: Body) -> bool:
    """Also where the header's number of machines is wrong, if the routes are too long to be chance."""
    least = max(2, min(3, body.machine_count))
    routes = (values[::2] for _, values in body.lines if len(values) % 2 == 0)
    return 2 * sum(len(route) >= least and is_full_route(route) for route in routes) > len(body.lines)


def _has_machine_lines(body: Body) -> bool:
    later = body.lines[body.job_count :]
    full = sum(body.visits_each_machine_once(line.values) for line in later)
    return body.machine_count > 1 and 2 * full > len(later)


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

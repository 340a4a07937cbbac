"""What a sweep knows of the operations that it has not reached: their latest starts, and their shadow prices.

Each job may end as late as a random allowance on its cost permits, and the latest starts follow exactly from
that. An operation's shadow price is what a tick of delay to it costs. It flows back from the costly jobs
along the links and arcs, each of which gets less of it the more slack it has. Slack is measured on a
smoothed clock, since a night between two operations is no room to move in.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cpjsp.core.problem.arrays import NEVER, Floats, Ints
from cpjsp.heuristics.general.calendars import shifted, smoothed
from cpjsp.heuristics.general.graph import KINDS, Graph, before
from cpjsp.heuristics.general.shop import affordable_end, completion_cost, last_to_end, later_by
from cpjsp.heuristics.general.timing import (
    aim_at,
    arrival,
    drop_floors,
    latest_by_lag,
    push,
    ready_by_link,
    start_apart_from,
    time_by_links,
)
from cpjsp.kernels.compiled import inlined, subroutine
from cpjsp.kernels.randomness import random_below, random_fraction
from cpjsp.kernels.workspace import Workspace, array_of, part_of, record

STEPS, REACH = 64, 16  # of the table of e^x: in a unit, and units either side of 0
SECANT, LATEST_SECANT = 0.4, 2.0  # the scales of the spans for the slopes of a job and of the makespan
# An arrival at the smoothed time t costs `weight` × e^((t − `reference`) / softness), and likewise its end.
PRICE = record(
    "calendar",
    "ends_job",
    "weight reference end_weight end_reference flow pushed penalty",
)


class Prices(Workspace):
    graph: Graph = part_of(Graph)
    softness: float  # the slack, in ticks, that leaves a link 1/e of its share
    sharpness: float  # its inverse
    allowance: float  # the mean of what a job's cost may rise by in one sweep
    base: float  # a price on every job's end, so that none is left to drift
    base_share: float  # of the mean price of the jobs' ends
    least_penalty: float  # for a tick past a hard date
    mean_flow: float
    nodes: Any = array_of(PRICE)
    powers: Floats = array_of(np.float64)
    times: Floats = array_of(np.float64)  # scratch, for the arrivals at one operation
    sources: Ints = array_of(np.int64)


def new_prices(graph: Graph) -> Prices:
    prices, nodes = Prices(), graph.forward.nodes
    prices.graph, prices.nodes = graph, np.zeros(graph.node_count, PRICE)
    prices.powers = np.exp(np.linspace(-REACH, REACH, 2 * REACH * STEPS + 1))
    widest = KINDS + 1 + (nodes["end_arc"] - nodes["first_arc"]).max()
    prices.times, prices.sources = np.zeros(widest), np.zeros(widest, np.int64)
    return prices


@inlined
def growth(prices: Prices, ticks: float) -> float:
    """About e^(ticks / softness)."""
    place = min(2.0 * REACH * STEPS, max(0.0, ticks * prices.sharpness * STEPS + (REACH * STEPS + 0.5)))
    return float(prices.powers[np.int64(place)])


@inlined
def cost_of_arrival(prices: Prices, number: int, time: int) -> float:
    price = prices.nodes[number]
    late = smoothed(prices.graph.shop.calendars, price.calendar, time) - price.reference
    return float(price.weight * growth(prices, late))


@inlined
def _exponential(graph: Graph) -> float:
    return -math.log(1 - random_fraction(graph.generator))


@inlined
def _reach(prices: Prices, calendar: int, width: float) -> tuple[float, int]:
    """A random span for a slope, on the smoothed clock and in working time. It may bridge a break."""
    graph = prices.graph
    span = 1 + width * prices.softness * (_exponential(graph) + _exponential(graph))
    work = 1 + int(span / graph.shop.calendars.headers[calendar].stretch)
    return work * graph.shop.calendars.headers[calendar].stretch, work


@inlined
def _price_the_latest(prices: Prices, rate: int, by_due: bool) -> int:
    """Share the rate of the makespan or the greatest tardiness among the jobs. Gives its allowed value."""
    graph, shop, latest, last = prices.graph, prices.graph.shop, 0, 0
    for index in range(shop.job_count):
        job = shop.jobs[index]
        number = last_to_end(job, graph.ends)
        if (job.has_due or not by_due) and graph.ends[number] - job.due * by_due > latest:
            latest, last = graph.ends[number] - job.due * by_due, number
    calendar, end = graph.forward.nodes[last].calendar, graph.ends[last]
    span, work = _reach(prices, calendar, LATEST_SECANT)
    slope, total = rate * max(1.0, (end - shifted(shop.calendars, calendar, end, -work)) / span), 1e-9
    for turn in range(2):
        for index in range(shop.job_count):
            job = shop.jobs[index]
            price = prices.nodes[last_to_end(job, graph.ends)]
            limit = smoothed(shop.calendars, price.calendar, max(0, latest + job.due * by_due))
            share = growth(prices, price.end_reference - limit) * (job.has_due or not by_due)
            total += share * (1 - turn)
            price.end_weight += turn * slope * share / max(total, 1.0)
    return later_by(latest, prices.allowance * _exponential(graph), rate)


@subroutine
def _price_the_ends(prices: Prices) -> None:
    graph, shop, calendars = prices.graph, prices.graph.shop, prices.graph.shop.calendars
    for index in range(graph.dated_count):
        number = graph.dated[index]
        price, end = prices.nodes[number], graph.ends[number]
        price.end_reference, price.end_weight = smoothed(calendars, price.calendar, end), 0.0
        if graph.latest_end[number] < calendars.until:
            # A hard date that is missed gets dearer until it is kept.
            slack = (
                smoothed(calendars, price.calendar, max(0, graph.latest_end[number])) - price.end_reference
            )
            factor = 1.1 if end > graph.latest_end[number] else 0.97
            price.penalty = min(1e4 * prices.least_penalty, max(prices.least_penalty, price.penalty * factor))
            price.end_weight = price.penalty * min(1.0, growth(prices, -slack))
    total = float(shop.makespan_rate + shop.max_tardiness_rate)
    makespan = _price_the_latest(prices, shop.makespan_rate, False) if shop.makespan_rate else NEVER
    tardiness = _price_the_latest(prices, shop.max_tardiness_rate, True) if shop.max_tardiness_rate else NEVER
    for index in range(graph.dated_count):
        number = graph.dated[index]
        operation, price, end = shop.operations[number], prices.nodes[number], graph.ends[number]
        job, aim = shop.jobs[operation.job], graph.latest_end[number]
        last = last_to_end(job, graph.ends)
        price.ends_job, price.flow = number == last, price.flow + price.end_weight
        if operation.may_end_job:
            aim = min(aim, makespan, tardiness + job.due if job.has_due else NEVER)
            aim = min(aim, affordable_end(job, graph.ends[last], prices.allowance * _exponential(graph)))
        aim_at(graph, number, max(aim, end))
        if price.ends_job:
            span, work = _reach(prices, price.calendar, SECANT)
            later = completion_cost(job, shifted(calendars, price.calendar, end, work))
            sooner = completion_cost(job, shifted(calendars, price.calendar, end, -work))
            slope = max(0.0, (later - sooner) / (2 * span))
            price.flow, total = price.flow + prices.base + slope, total + slope
    prices.base += 0.05 * (prices.base_share * total / shop.job_count - prices.base)


@inlined
def _split_lags(prices: Prices) -> None:
    """Each greatest time lag becomes a floor on either side, at a random time that suits both of its ends."""
    graph, forward, backward = prices.graph, prices.graph.forward, prices.graph.backward
    drop_floors(graph, forward)
    drop_floors(graph, backward)
    for index in range(graph.lag_count):
        lag = forward.lags[index]
        node, latest = forward.nodes[lag.node], latest_by_lag(graph, forward, lag)
        start = start_apart_from(graph, forward, lag)
        start += int(max(0, latest - start) * random_fraction(graph.generator))
        if random_below(graph.generator, 8) == 0:  # room for the later one, if the earlier one has slack
            earlier = forward.arcs[lag.arc].other
            slack = graph.shop.calendars.until - backward.nodes[earlier].end - forward.nodes[earlier].start
            start += int(max(0.0, min(slack, prices.softness * _exponential(graph))))
        push(graph, forward, lag, start)
        end = start + node.end - node.start if start > node.start else node.end
        backward.nodes[lag.node].floor = max(backward.nodes[lag.node].floor, graph.shop.calendars.until - end)


@inlined
def _pass_flow_back(prices: Prices, number: int) -> None:
    graph, side, times, sources = prices.graph, prices.graph.forward, prices.times, prices.sources
    node, price, calendars = side.nodes[number], prices.nodes[number], graph.shop.calendars
    count, latest, total = 0, 0.0, 0.0
    for kind in range(KINDS if graph.has_other_links else 1):
        if kind == 0 or before(side, number, kind) < graph.shop.count:
            times[count] = smoothed(calendars, node.calendar, ready_by_link(graph, side, number, kind))
            sources[count], count = before(side, number, kind), count + 1
    for place in range(node.first_arc, node.end_arc):
        if side.arcs[place].other < graph.shop.count:
            times[count] = smoothed(
                calendars, node.calendar, arrival(graph, side, side.arcs[place], node.cell)
            )
            sources[count], count = side.arcs[place].other, count + 1
    is_pushed = node.floor > node.release and node.floor == node.start
    if is_pushed or node.release:
        times[count] = smoothed(calendars, node.calendar, node.floor if is_pushed else node.release)
        sources[count], count = graph.shop.count, count + 1
    for index in range(count):
        latest = max(latest, times[index])
    for index in range(count):
        times[index] = growth(prices, times[index] - latest)
        total += times[index]
    share = 1 / total
    price.weight, price.reference = price.flow * share * prices.softness, latest
    prices.mean_flow += price.flow
    for index in range(count):
        prices.nodes[sources[index]].flow += price.flow * share * times[index]
    if is_pushed:  # that operation is priced already, and gets this the next time
        prices.nodes[node.pusher].pushed += 0.9 * price.flow * share * times[count - 1]
    price.flow = 0.0


@subroutine
def update_prices(prices: Prices) -> None:
    """After `assess`. Flows that the caller has put on operations count too."""
    graph, count = prices.graph, prices.graph.shop.count
    for number in range(count):
        price = prices.nodes[number]
        price.calendar, price.flow = graph.forward.nodes[number].calendar, price.flow + price.pushed
        price.pushed = 0.0
    _price_the_ends(prices)
    prices.mean_flow = 0.0
    for place in range(count - 1, -1, -1):
        _pass_flow_back(prices, graph.order[place])
    prices.mean_flow /= count
    if graph.lag_count:
        _split_lags(prices)
    for place in range(count - 1, -1, -1):
        number = graph.order[place]
        time_by_links(graph, graph.backward, number)
        # Where a rule is broken, the latest start could lie before the present one.
        mirrored = graph.backward.nodes[number]
        mirrored.end = min(
            mirrored.end, max(0, graph.shop.calendars.until - graph.forward.nodes[number].start)
        )

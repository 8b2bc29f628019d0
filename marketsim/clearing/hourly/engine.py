"""The engine's entry point: a batch of auctions in, their prices and awards out."""

from concurrent.futures import ThreadPoolExecutor
from itertools import accumulate
from math import prod
from typing import NamedTuple

import numba
import numpy as np

from marketsim.clearing.hourly.batch import Cases, ClearingJob, Outputs, PackedSegments, clear_chunk
from marketsim.clearing.hourly.currency import money_digits, restore
from marketsim.clearing.hourly.hour import Rules
from marketsim.clearing.hourly.workspaces import borrow, give_back
from marketsim.clearing.network.constraints import Paired
from marketsim.clearing.network.power_flow import Network
from marketsim.clearing.solver.program import INFEASIBLE, OUT_OF_ROWS, SOLVED, TIE_PRICE, UNSOLVED
from marketsim.compiled.direct import call_directly
from marketsim.core.arrays import (
    Floats,
    Ints,
    common_shape,
    compact,
    read_only,
    side_by_side,
    spread,
)
from marketsim.core.errors import ClearingError

CHUNK = 2048
"""Cases cleared from one cold start. It is fixed, so that the number of cores changes nothing."""
_FIRST_LINE_ROWS = 16
_EMPTY = read_only(np.zeros((1, 1, 0)))
_NONE = np.zeros(0, np.int64)
_NONE_PAIRED = Paired(_NONE, _NONE, np.zeros(0))

SPILL, OFFER, BID, SHED, SHED_LAST = -1.0, 0.0, 1.0, 2.0, 3.0
"""Ranks. Among segments tied in price, supply is taken and demand is refused in this order."""


class Segments(NamedTuple):
    """Curves shaped (..., hours, segments), whose axes broadcast.

    Negative MW are a bid, whose price falls along it; an offer's rises.
    """

    mw: Floats
    price_from: Floats
    price_to: Floats
    bus: Ints  # (segments,)
    rank: Floats | float = OFFER
    second_bus: Ints | None = None  # (segments,)
    gain: Floats | None = None
    """(hours, segments) the MW that each MW also injects at `second_bus`, or draws if negative."""

    @property
    def curves(self) -> tuple[Floats, Floats, Floats]:
        """The fields that have batch and hour axes."""
        return self.mw, self.price_from, self.price_to


def joined(*groups: Segments) -> Segments:
    """Several groups as one, in order."""
    mw, price_from, price_to = map(side_by_side, zip(*(x.curves for x in groups), strict=True))
    gains = [np.zeros((1, len(x.bus))) if x.gain is None else x.gain for x in groups]
    return Segments(
        mw=mw,
        price_from=price_from,
        price_to=price_to,
        bus=np.concatenate([x.bus for x in groups]),
        rank=np.concatenate([np.zeros(len(x.bus)) + x.rank for x in groups]),
        second_bus=np.concatenate(
            [x.bus if x.second_bus is None else x.second_bus for x in groups]
        ),
        gain=side_by_side(gains),
    )


NO_SEGMENTS = Segments(np.zeros((1, 0)), np.zeros((1, 0)), np.zeros((1, 0)), np.zeros(0, np.int64))


class OrderBook(NamedTuple):
    """The offers and bids of a batch of auctions, in four groups whose batch axes broadcast."""

    fixed: Floats  # (..., hours, buses) net injection when no segment is taken
    offers: Segments
    other_offers: Segments = NO_SEGMENTS
    bids: Segments = NO_SEGMENTS
    slack: Segments = NO_SEGMENTS
    """Load shedding and spilling, at penalty prices. The solver leaves them out until needed."""
    tie_weight: Floats | None = None
    """Shaped like `offers`. If given, ties minimise tie_weight x MW^2 in place of pro rata."""


class Cleared(NamedTuple):
    """Everything about cleared auctions, shaped (..., hours, segments or buses or lines)."""

    offers: Floats
    other_offers: Floats
    bids: Floats
    slack: Floats
    price: Floats
    energy: Floats
    loss_price: Floats
    flow: Floats
    shadow_price: Floats
    outage_limit: Floats
    """The numbers of the N-1 limits that have a shadow price, padded with zeros."""
    outage_price: Floats
    fallbacks: int


def clear(network: Network, rules: Rules, book: OrderBook) -> Cleared:
    """Clear every auction in a batch, and report all of it."""
    outputs, fallbacks = _run(network, rules, book, None)
    ends = list(accumulate([len(group.bus) for group in _groups(book)]))
    energy = outputs.energy.take(network.island, axis=-1)
    return Cleared(
        slack=outputs.mw[..., : ends[0]],
        offers=outputs.mw[..., ends[0] : ends[1]],
        other_offers=outputs.mw[..., ends[1] : ends[2]],
        bids=outputs.mw[..., ends[2] :],
        price=outputs.price,
        energy=energy,
        loss_price=-energy * outputs.loss_factor,
        flow=outputs.flow,
        shadow_price=outputs.shadow_price,
        outage_limit=outputs.outage_limit,
        outage_price=outputs.outage_price,
        fallbacks=fallbacks,
    )


def clear_offers(
    network: Network, rules: Rules, book: OrderBook, buses: Ints
) -> tuple[Floats, Floats, int]:
    """Clear as `clear` does, but report only the MW of `offers`, prices at `buses`, fallbacks."""
    outputs, fallbacks = _run(network, rules, book, buses)
    return outputs.mw, outputs.price, fallbacks


def _groups(book: OrderBook) -> tuple[Segments, ...]:
    """The groups in the order of the program's columns."""
    return book.slack, book.offers, book.other_offers, book.bids


def _run(
    network: Network, rules: Rules, book: OrderBook, buses: Ints | None
) -> tuple[Outputs, int]:
    digits = money_digits(rules.price_cap, (book.offers.price_to, book.other_offers.price_to))
    if not digits:
        return _run_chunks(network, rules, book, buses)
    unit = 10.0**digits
    slack, offers, others, bids = (
        x._replace(price_from=x.price_from / unit, price_to=x.price_to / unit)
        for x in _groups(book)
    )
    book = book._replace(slack=slack, offers=offers, other_offers=others, bids=bids)
    rules = rules._replace(price_cap=rules.price_cap / unit)
    outputs, fallbacks = _run_chunks(network, rules, book, buses)
    for prices in (outputs.price, outputs.energy, outputs.shadow_price, outputs.outage_price):
        restore(prices, digits)
    return outputs, fallbacks


def _run_chunks(
    network: Network, rules: Rules, book: OrderBook, buses: Ints | None
) -> tuple[Outputs, int]:
    groups = _groups(book)
    arrays = [book.fixed, *[array for group in groups for array in group.curves]]
    if book.tie_weight is not None:
        arrays.append(book.tie_weight)
    shape = common_shape([array.shape[:-1] for array in arrays])
    batch, count = shape[:-1], prod(shape)
    packed = _pack(groups, batch)
    slack, own, others, bids = packed
    tie_weight = _EMPTY
    if book.tie_weight is not None and book.tie_weight.size:
        tie_weight = _table(book.tie_weight[..., own.segments], batch)
    paired, gain = _paired(groups, packed)
    cases = Cases(slack, own, others, bids, _table(book.fixed, batch), tie_weight, gain)
    bus, rank, places = _columns(groups, packed)
    wanted = (0, places, sum([len(group.bus) for group in groups]))
    if buses is not None:
        wanted = own.column, own.segments, len(book.offers.bus)
    outputs = _new_outputs(network, (prod(batch), shape[-1]), *wanted, buses)

    def run_chunk(start: int) -> int:
        stop = min(start + CHUNK, count)
        lines = min(len(network.limit), _FIRST_LINE_ROWS) if rules.line_limits else 0
        rows = network.islands + lines
        while True:
            loan = borrow(network, bus, paired, rank, rows)
            job = ClearingJob(network, rules, cases, loan.work, outputs)
            status, case, fallbacks = call_directly(clear_chunk, (network, rules), job, start, stop)
            give_back(loan)
            if status == SOLVED:
                return fallbacks
            if status != OUT_OF_ROWS:
                raise _failure(status, case // len(outputs.mw), network, rules)
            rows *= 4

    chunks = range(0, count, CHUNK)
    if (threads := min(len(chunks), numba.config.NUMBA_NUM_THREADS)) > 1:
        with ThreadPoolExecutor(threads) as pool:
            fallbacks = sum(pool.map(run_chunk, chunks))
    else:
        fallbacks = sum(map(run_chunk, chunks))
    if outputs.shadow_price.size:  # a line whose multiplier is tied with 0 need not stay full
        outputs.shadow_price[outputs.shadow_price <= TIE_PRICE] = 0.0
    return _with_batch_axes(outputs, shape), fallbacks


def _with_batch_axes(outputs: Outputs, shape: tuple[int, ...]) -> Outputs:
    """Reshape the results from (batch, hours, n) to (*shape, n)."""
    buses, column, places, *results = outputs
    if len(shape) == 1:
        return Outputs(buses, column, places, *[array[0] for array in results])
    return Outputs(buses, column, places, *[x.reshape(*shape, x.shape[-1]) for x in results])


def _paired(groups: tuple[Segments, ...], packed: list[PackedSegments]) -> tuple[Paired, Floats]:
    """The columns that ever act at a second bus, and their gains by hour."""
    columns, buses, gains = [], [], []
    for group, place in zip(groups, packed, strict=True):
        if group.gain is not None and group.second_bus is not None:
            acts = np.flatnonzero(group.gain[:, place.segments].any(axis=0))
            columns.append(place.column + acts)
            buses.append(group.second_bus[place.segments[acts]])
            gains.append(group.gain[:, place.segments[acts]])
    if not columns:
        return _NONE_PAIRED, _EMPTY
    paired = _NONE_PAIRED._replace(
        column=np.concatenate(columns), bus=np.concatenate(buses, dtype=np.int64)
    )
    return paired, _table(side_by_side(gains), ())


def _pack(groups: tuple[Segments, ...], batch: tuple[int, ...]) -> list[PackedSegments]:
    packed, column, first = [], 0, np.zeros(prod(batch), np.int64)
    for group in groups:
        if not len(group.bus):
            packed.append(PackedSegments(_EMPTY, _EMPTY, _EMPTY, first, _NONE, column))
            continue
        own = common_shape([array.shape[:-2] for array in group.curves]) if batch else ()
        variant = first
        if own:
            variant = (first.reshape(batch) + np.arange(prod(own)).reshape(own)).reshape(-1)
        mw, price_from, price_to = [_table(array, own) for array in group.curves]
        segments = np.logical_or.reduce(mw, (0, 1)).nonzero()[0]
        packed.append(PackedSegments(mw, price_from, price_to, variant, segments, column))
        column += len(segments)
    return packed


def _columns(
    groups: tuple[Segments, ...], packed: list[PackedSegments]
) -> tuple[Ints, Floats, Ints]:
    """Each column's bus, its rank, and its place among the segments of all the groups."""
    bus = np.concatenate([group.bus for group in groups], dtype=np.int64)
    rank, places, start = np.empty(len(bus)), [_NONE], 0
    for group, used in zip(groups, packed, strict=True):
        if size := len(group.bus):
            rank[start : start + size] = group.rank
            places.append(used.segments + start)
            start += size
    place = np.concatenate(places)
    return bus[place], rank[place], place


def _table(array: Floats, batch: tuple[int, ...]) -> Floats:
    """Lay out (..., hours, n) as (all of `batch` or 1, hours or 1, n), copying only if need be.

    The result is always read-only and contiguous, so that the kernel is compiled just once.
    """
    if not array.shape[-1]:
        return _EMPTY
    if array.ndim == 2 and 0 not in array.strides:
        table = np.ascontiguousarray(array, float)[None]
    else:
        width, array = array.shape[-1], compact(array)
        if prod(array.shape[:-2]) == 1:
            array, batch = array.reshape(array.shape[-2:]), ()
        array = spread(array, (*batch, array.shape[-2], width))
        table = np.ascontiguousarray(array, float).reshape(prod(batch), *array.shape[-2:])
    table.setflags(write=False)
    return table


def _new_outputs(
    network: Network,
    shape: tuple[int, int],
    column: int,
    places: Ints,
    segments: int,
    buses: Ints | None,
) -> Outputs:
    """Allocate the MW of some `segments`, and prices: at `buses`, or all with the flows."""
    count, lines = len(network.island), len(network.limit)
    outages = min(len(network.contingencies.line), 2) * lines  # more than can bind at once
    detail = [network.islands, count, lines, lines, outages, outages] if buses is None else [0] * 6
    buses = np.arange(count) if buses is None else np.array(buses, np.int64)
    widths = [segments, len(buses), *detail]
    # In one block, which the allocator then keeps for the next call instead of mapping it afresh.
    block, unwanted = np.zeros((sum(widths), prod(shape))), np.empty((*shape, 0))
    arrays = [
        block[end - width : end].reshape(*shape, width) if width else unwanted
        for width, end in zip(widths, accumulate(widths), strict=True)
    ]
    return Outputs(buses, column, places, *arrays)


def _failure(status: int, hour: int, network: Network, rules: Rules) -> ClearingError:
    if status == INFEASIBLE and network.loop_flow.any():
        needs = "within the lines' limits" + " and supplies its losses" * rules.losses
        cause = (
            f"no dispatch of the MW on offer keeps the flow that phase shifters drive {needs}, "
            "even with all load shed. Offer more MW, or check shift_deg and the limits"
        )
    elif status == INFEASIBLE:
        cause = "no dispatch keeps the lines within their limits, even with all load shed"
    elif status == UNSOLVED:
        cause = (
            "a dispatch exists, but no solver found one that passes the check of optimality. "
            "Prices, MW or reactances probably span too many orders of magnitude"
        )
    else:
        cause = "the losses do not settle. Check that resistances are per unit on base_mva"
    return ClearingError(cause, hour)

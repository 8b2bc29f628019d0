"""The engine's entry point: a batch of auctions in, their prices and awards out."""

from concurrent.futures import ThreadPoolExecutor
from itertools import accumulate, pairwise
from math import prod
from typing import NamedTuple

import numba
import numpy as np

from marketsim.clearing.hourly.batch import Cases, ClearingJob, Outputs, PackedSegments, clear_chunk
from marketsim.clearing.hourly.currency import money_digits, restore
from marketsim.clearing.hourly.hour import Rules, new_clearing_workspace
from marketsim.clearing.network.constraints import Paired
from marketsim.clearing.network.power_flow import Network
from marketsim.clearing.solver.program import INFEASIBLE, OUT_OF_ROWS, SOLVED, TIE_PRICE, UNSOLVED
from marketsim.core.arrays import Floats, Ints, common_shape, compact, read_only, side_by_side
from marketsim.core.errors import ClearingError

CHUNK = 2048
"""Cases cleared from one cold start. It is fixed, so that the number of cores changes nothing."""
_FIRST_LINE_ROWS = 16
_EMPTY = read_only(np.zeros((1, 1, 0)))
_NONE_PAIRED = Paired(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))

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
    ends = np.cumsum([len(group.bus) for group in _groups(book)]).tolist()
    energy = outputs.energy[..., network.island]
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
    tie_weight = np.zeros((1, 0)) if book.tie_weight is None else book.tie_weight
    arrays = [book.fixed, tie_weight, *(array for group in groups for array in group.curves)]
    shape = common_shape([array.shape[:-1] for array in arrays])
    packed_groups, column = [], 0
    for group in groups:
        packed_groups.append(_pack(group, shape[:-1], column))
        column += len(packed_groups[-1].segments)
    slack, own, others, bids = packed_groups
    if tie_weight.size:
        tie_weight = tie_weight[..., own.segments]
    fixed, tie_weight = (_table(array, shape[:-1]) for array in (book.fixed, tie_weight))
    kept = [(group, packed.segments) for group, packed in zip(groups, packed_groups, strict=True)]
    paired, gain = _paired(groups, packed_groups)
    cases = Cases(slack, own, others, bids, fixed, tie_weight, gain)
    wanted = packed_groups if buses is None else [own]
    outputs = _new_outputs(network, (prod(shape[:-1]), shape[-1]), wanted, buses)
    bus = np.concatenate([group.bus[used] for group, used in kept])
    rank = np.concatenate([(np.zeros(len(group.bus)) + group.rank)[used] for group, used in kept])

    def run_chunk(start: int) -> int:
        stop = min(start + CHUNK, prod(shape))
        lines = min(len(network.limit), _FIRST_LINE_ROWS) if rules.line_limits else 0
        rows = network.islands + lines
        while True:
            work = new_clearing_workspace(network, bus, paired, rank, rows)
            status, case, fallbacks = clear_chunk(
                ClearingJob(network, rules, cases, work, outputs), start, stop
            )
            if status == SOLVED:
                return fallbacks
            if status != OUT_OF_ROWS:
                raise _failure(status, case // len(outputs.mw), network, rules)
            rows *= 4

    chunks = range(0, prod(shape), CHUNK)
    if (threads := min(len(chunks), numba.config.NUMBA_NUM_THREADS)) > 1:
        with ThreadPoolExecutor(threads) as pool:
            fallbacks = sum(pool.map(run_chunk, chunks))
    else:
        fallbacks = sum(map(run_chunk, chunks))
    if buses is None:  # a line whose multiplier is tied with 0 need not stay full
        outputs.shadow_price[outputs.shadow_price <= TIE_PRICE] = 0.0
    return _with_batch_axes(outputs, shape), fallbacks


def _with_batch_axes(outputs: Outputs, shape: tuple[int, ...]) -> Outputs:
    """Reshape the results from (batch, hours, n) to (*shape, n)."""

    def shaped(array: Floats) -> Floats:
        return array.reshape(*shape, array.shape[-1])

    return Outputs(
        buses=outputs.buses,
        column=outputs.column,
        places=outputs.places,
        mw=shaped(outputs.mw),
        price=shaped(outputs.price),
        energy=shaped(outputs.energy),
        loss_factor=shaped(outputs.loss_factor),
        flow=shaped(outputs.flow),
        shadow_price=shaped(outputs.shadow_price),
        outage_limit=shaped(outputs.outage_limit),
        outage_price=shaped(outputs.outage_price),
    )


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
    paired = _NONE_PAIRED._replace(column=np.concatenate(columns), bus=np.concatenate(buses))
    return paired, _table(side_by_side(gains), ())


def _pack(group: Segments, batch: tuple[int, ...], column: int) -> PackedSegments:
    own = common_shape([array.shape[:-2] for array in group.curves])
    variant = np.zeros(batch, np.int64)
    if own:
        variant[...] = np.arange(prod(own)).reshape(own)
    mw, price_from, price_to = (_table(array, own) for array in group.curves)
    segments = np.asarray(mw.any(axis=(0, 1))).nonzero()[0]
    return PackedSegments(mw, price_from, price_to, variant.reshape(-1), segments, column)


def _table(array: Floats, batch: tuple[int, ...]) -> Floats:
    """Lay out (..., hours, n) as (all of `batch` or 1, hours or 1, n), copying only if need be.

    The result is always read-only and contiguous, so that the kernel is compiled just once.
    """
    if not array.shape[-1]:
        return _EMPTY
    width, array = array.shape[-1], compact(array)
    if prod(array.shape[:-2]) == 1:
        array, batch = array.reshape(array.shape[-2:]), ()
    shape = (*batch, array.shape[-2], width)
    if array.shape != shape:
        array = np.broadcast_to(array, shape)
    table = np.ascontiguousarray(array, float).reshape(prod(batch), *shape[-2:])
    table.flags.writeable = False
    return table


def _new_outputs(
    network: Network, shape: tuple[int, int], wanted: list[PackedSegments], buses: Ints | None
) -> Outputs:
    """Allocate the MW of the `wanted` groups, and prices: at `buses`, or all with the flows."""
    count, lines = len(network.island), len(network.limit)
    starts = list(accumulate((packed.mw.shape[2] for packed in wanted), initial=0))
    places = np.concatenate([x.segments + start for x, start in zip(wanted, starts, strict=False)])
    outages = min(len(network.contingencies.line), 2) * lines  # more than can bind at once
    detail = [network.islands, count, lines, lines, outages, outages] if buses is None else [0] * 6
    buses = np.arange(count) if buses is None else np.array(buses)
    widths = [starts[-1], len(buses), *detail]
    # In one block, which the allocator then keeps for the next call instead of mapping it afresh.
    block = np.zeros((sum(widths), prod(shape)))
    spans = pairwise(accumulate(widths, initial=0))
    arrays = (block[start:end].reshape(*shape, end - start) for start, end in spans)
    return Outputs(buses, wanted[0].column, places, *arrays)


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

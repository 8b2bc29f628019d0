"""The engine's door: a batch of auctions in, their prices and awards out."""

from concurrent.futures import ThreadPoolExecutor
from itertools import accumulate, pairwise
from math import prod
from typing import NamedTuple

import numba
import numpy as np

from marketsim.clearing.hourly.batch import Answers, Book, Cases, Job, clear_chunk
from marketsim.clearing.hourly.hour import Rules, new_workspace
from marketsim.clearing.network.power_flow import Network
from marketsim.clearing.solver.program import INFEASIBLE, OUT_OF_ROWS, SOLVED
from marketsim.core.arrays import Floats, Ints, common_shape, compact, read_only
from marketsim.core.errors import ClearingError

CHUNK = 2048
"""Cases cleared from one cold start. It is fixed, so that the number of cores changes nothing."""
_FIRST_LINE_ROWS = 16
_EMPTY = read_only(np.zeros((1, 1, 0)))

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


NO_SEGMENTS = Segments(np.zeros((1, 0)), np.zeros((1, 0)), np.zeros((1, 0)), np.zeros(0, np.int64))


class Auction(NamedTuple):
    """All that is on the table, in four groups whose batch axes broadcast against each other."""

    fixed: Floats  # (..., hours, buses) net injection when no segment is taken
    offers: Segments
    other_offers: Segments = NO_SEGMENTS
    bids: Segments = NO_SEGMENTS
    standby: Segments = NO_SEGMENTS
    """Shedding and spilling, which the solver leaves out until they are needed."""
    reluctance: Floats | None = None
    """Shaped like `offers`. If given, ties minimise reluctance x MW^2 in place of pro rata."""


class Cleared(NamedTuple):
    """Everything about cleared auctions, shaped (..., hours, segments or buses or lines)."""

    offers: Floats
    other_offers: Floats
    bids: Floats
    standby: Floats
    price: Floats
    energy: Floats
    loss_price: Floats
    flow: Floats
    shadow_price: Floats
    fallbacks: int


def clear(network: Network, rules: Rules, auction: Auction) -> Cleared:
    """Clear every auction in a batch, and report all of it."""
    answers, fallbacks = _run(network, rules, auction, None)
    ends = np.cumsum([len(group.bus) for group in _groups(auction)]).tolist()
    energy = answers.energy[..., network.island]
    return Cleared(
        standby=answers.mw[..., : ends[0]],
        offers=answers.mw[..., ends[0] : ends[1]],
        other_offers=answers.mw[..., ends[1] : ends[2]],
        bids=answers.mw[..., ends[2] :],
        price=answers.price,
        energy=energy,
        loss_price=-energy * answers.loss_factor,
        flow=answers.flow,
        shadow_price=answers.shadow_price,
        fallbacks=fallbacks,
    )


def clear_offers(
    network: Network, rules: Rules, auction: Auction, buses: Ints
) -> tuple[Floats, Floats, int]:
    """Clear as `clear` does, but report only the MW of `offers`, prices at `buses`, fallbacks."""
    answers, fallbacks = _run(network, rules, auction, buses)
    return answers.mw, answers.price, fallbacks


def _groups(auction: Auction) -> tuple[Segments, ...]:
    """The groups in the order of the program's columns."""
    return auction.standby, auction.offers, auction.other_offers, auction.bids


def _run(
    network: Network, rules: Rules, auction: Auction, buses: Ints | None
) -> tuple[Answers, int]:
    groups = _groups(auction)
    reluctance = np.zeros((1, 0)) if auction.reluctance is None else auction.reluctance
    arrays = [auction.fixed, reluctance, *(array for group in groups for array in group[:3])]
    shape = common_shape([array.shape[:-1] for array in arrays])
    books, column = [], 0
    for group in groups:
        books.append(_book(group, shape[:-1], column))
        column += len(books[-1].segments)
    standby, own, others, bids = books
    if reluctance.size:
        reluctance = reluctance[..., own.segments]
    fixed, reluctance = (_table(array, shape[:-1]) for array in (auction.fixed, reluctance))
    cases = Cases(standby, own, others, bids, fixed, reluctance)
    answers = _new_answers(network, (prod(shape[:-1]), shape[-1]), books, buses)
    kept = [(group, book.segments) for group, book in zip(groups, books, strict=True)]
    bus = np.concatenate([group.bus[used] for group, used in kept])
    rank = np.concatenate([(np.zeros(len(group.bus)) + group.rank)[used] for group, used in kept])

    def run_chunk(start: int) -> int:
        stop = min(start + CHUNK, prod(shape))
        lines = min(len(network.limit), _FIRST_LINE_ROWS) if rules.line_limits else 0
        rows = network.islands + lines
        while True:
            work = new_workspace(network, bus, rank, rows)
            status, case, fallbacks = clear_chunk(
                Job(network, rules, cases, work, answers), start, stop
            )
            if status == SOLVED:
                return fallbacks
            if status != OUT_OF_ROWS:
                raise _failure(status, case // len(answers.mw))
            rows *= 4

    chunks = range(0, prod(shape), CHUNK)
    if (threads := min(len(chunks), numba.config.NUMBA_NUM_THREADS)) > 1:
        with ThreadPoolExecutor(threads) as pool:
            fallbacks = sum(pool.map(run_chunk, chunks))
    else:
        fallbacks = sum(map(run_chunk, chunks))
    shaped = (array.reshape(*shape, array.shape[-1]) for array in answers[3:])
    return Answers._make([*answers[:3], *shaped]), fallbacks


def _book(group: Segments, batch: tuple[int, ...], column: int) -> Book:
    own = common_shape([array.shape[:-2] for array in group[:3]])
    variant = np.zeros(batch, np.int64)
    if own:
        variant[...] = np.arange(prod(own)).reshape(own)
    mw, price_from, price_to = (_table(array, own) for array in group[:3])
    segments = np.asarray(mw.any(axis=(0, 1))).nonzero()[0]
    return Book(mw, price_from, price_to, variant.reshape(-1), segments, column)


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


def _new_answers(
    network: Network, shape: tuple[int, int], books: list[Book], buses: Ints | None
) -> Answers:
    """Room for everything, or with `buses` only for their prices and the MW of the own book."""
    count, lines = len(network.island), len(network.limit)
    wanted = books if buses is None else books[1:2]
    starts = list(accumulate((book.mw.shape[2] for book in wanted), initial=0))
    places = np.concatenate([x.segments + start for x, start in zip(wanted, starts, strict=False)])
    detail = [network.islands, count, lines, lines] if buses is None else [0] * 4
    buses = np.arange(count) if buses is None else np.array(buses)
    widths = [starts[-1], len(buses), *detail]
    # In one block, which the allocator then keeps for the next call instead of mapping it afresh.
    block = np.zeros((sum(widths), prod(shape)))
    spans = pairwise(accumulate(widths, initial=0))
    arrays = (block[start:end].reshape(*shape, end - start) for start, end in spans)
    return Answers(buses, wanted[0].column, places, *arrays)


def _failure(status: int, hour: int) -> ClearingError:
    if status == INFEASIBLE:
        cause = (
            "no dispatch keeps the lines within their limits, even with all load shed. "
            "Check the phase shifts and the limits"
        )
    else:
        cause = "the losses do not settle. Check that resistances are per unit on base_mva"
    return ClearingError(cause, hour)

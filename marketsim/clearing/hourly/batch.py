"""The compiled loop over a chunk of cases. A case is one hour of one member of a batch."""

from typing import NamedTuple

import numpy as np

from marketsim.clearing.hourly.hour import ClearingWorkspace, Rules, dispatch, price
from marketsim.clearing.network.constraints import bound_row, run_power_flow, write_row
from marketsim.clearing.network.power_flow import Network
from marketsim.clearing.solver.basis import mark_rows_changed
from marketsim.clearing.solver.program import (
    FALLBACKS,
    FIRST_COLUMN,
    ROWS,
    SOLVED,
    TIE_PRICE,
    Program,
    combine_rows,
    index,
)
from marketsim.compiled.by_reference import by_reference
from marketsim.compiled.jit import inlined, inner, kernel
from marketsim.compiled.simd import lanes, prefetch
from marketsim.core.arrays import Floats, Ints

_PRICE_SCALE = 1e10
_MW_SCALE = 1e9
"""Outputs are rounded at these scales, which removes the last bits of noise: 30, not 29.99...96."""


class PackedSegments(NamedTuple):
    """Segments, as (variants, hours, segments). An axis of length 1 stands for all.

    Keeping groups apart lets a batch of own offers meet one set of rivals without copies.
    """

    mw: Floats
    price_from: Floats
    price_to: Floats
    variant: Ints  # (batch,) which variant each member of the batch uses
    segments: Ints  # those that ever have MW; the rest get no column
    column: int  # where they start in the program


class Cases(NamedTuple):
    """The inputs of a whole batch."""

    slack: PackedSegments
    own: PackedSegments
    others: PackedSegments
    bids: PackedSegments
    fixed: Floats  # (batch or 1, hours or 1, buses)
    tie_weight: Floats  # (batch or 1, hours or 1, own segments or 0)
    gain: Floats  # (1, hours or 1, paired columns)


class Outputs(NamedTuple):
    """Outputs, as (batch, hours, ...). One that is not wanted has a last axis of length 0."""

    buses: Ints  # where prices are wanted
    column: int  # the first column whose MW are wanted
    places: Ints  # where in `mw` that column and those after it go
    mw: Floats
    price: Floats
    energy: Floats  # by island
    loss_factor: Floats  # by bus
    flow: Floats  # by line
    shadow_price: Floats  # by line
    outage_limit: Floats  # the numbers of the limits after an outage that have a shadow price
    outage_price: Floats


class ClearingJob(NamedTuple):
    """All that the loop over a chunk reads and writes."""

    network: Network
    rules: Rules
    cases: Cases
    work: ClearingWorkspace
    outputs: Outputs


@kernel
def clear_chunk(job: ClearingJob, start: int, stop: int) -> tuple[int, int, int]:
    """Clear cases start to stop. Return a status, the case it concerns, and the fallbacks.

    Cases run through the batch within each hour, since those are the most alike.
    """
    return _clear_cases(by_reference(job), start, stop)


@inner
def _clear_cases(job: ClearingJob, start: int, stop: int) -> tuple[int, int, int]:
    network, rules, cases, work, outputs = job.network, job.rules, job.cases, job.work, job.outputs
    batch, n_slack = len(outputs.mw), cases.own.column
    hour, member = divmod(start, batch)
    fallbacks = 0
    for case in range(start, stop):
        calls = _library_calls(work)
        _load(cases, work, member, hour, case == start or member == 0)
        _prefetch_next(cases.own, outputs, min(member + 1, batch - 1), hour)
        work.program.size[FIRST_COLUMN] = 0 if _any_in_use(work.mw, n_slack) else n_slack
        status = dispatch(network, rules, work)
        if status == SOLVED:
            status = price(network, rules, work)
        if status != SOLVED:
            return status, case, fallbacks
        _report(work, outputs, member, hour)
        if outputs.energy.shape[2] > 0:
            _report_grid(network, work, outputs, member, hour)
        fallbacks += _library_calls(work) > calls
        hour, member = (hour, member + 1) if member + 1 < batch else (hour + 1, 0)
    return SOLVED, stop, fallbacks


@inlined
def _library_calls(work: ClearingWorkspace) -> int:
    calls = work.basis.counters[FALLBACKS] + work.ties.basis.counters[FALLBACKS]
    return int(calls + work.pricing.basis.counters[FALLBACKS])


@inlined
def _any_in_use(mw: Floats, count: int) -> bool:
    found = False
    for j in range(index(count)):
        found |= mw[j] != 0.0
    return found


@inlined
def _place(array: Floats, variant: int, hour: int) -> tuple[int, int]:
    return index(variant if array.shape[0] > 1 else 0), index(hour if array.shape[1] > 1 else 0)


@inner
def _prefetch_next(own: PackedSegments, outputs: Outputs, member: int, hour: int) -> None:
    """Prefetch the next member's rows, which lie too far on for the hardware prefetcher."""
    for table in (own.mw, own.price_from, own.price_to):
        for k in lanes(0, table.shape[2]):
            prefetch(table[_place(table, own.variant[index(member)], hour)], k)
    for result in (outputs.mw, outputs.price):
        for k in lanes(0, result.shape[2]):
            prefetch(result[index(member), index(hour)], k)


@inner
def _load(cases: Cases, work: ClearingWorkspace, member: int, hour: int, new_hour: bool) -> None:
    """Bring the program up to date with whatever differs from the last case."""
    for packed in (cases.slack, cases.own, cases.others, cases.bids):
        if new_hour or packed.variant[index(member)] != packed.variant[index(member - 1)]:
            _load_segments(packed, work.program, packed.variant[member], hour)
    if new_hour and cases.gain.shape[2] > 0:
        _load_gains(cases.gain, work, hour)
    a, b = _place(cases.tie_weight, member, hour)
    for j in range(cases.tie_weight.shape[2]):
        work.ties.tie_weight[cases.own.column + j] = cases.tie_weight[a, b, j]
    if new_hour or len(cases.fixed) > 1:
        a, b = _place(cases.fixed, member, hour)
        for bus in range(cases.fixed.shape[2]):
            work.constraints.fixed[bus] = cases.fixed[a, b, bus] - work.losses.demand[bus]
        for row in range(work.program.size[ROWS]):
            bound_row(work.constraints, work.program, row)


@inner
def _load_gains(gain: Floats, work: ClearingWorkspace, hour: int) -> None:
    (a, b), held, changed = _place(gain, 0, hour), work.constraints.paired.gain, False
    for k in range(len(held)):
        changed |= held[k] != gain[a, b, k]
        held[k] = gain[a, b, k]
    if changed:
        for row in range(work.program.size[ROWS]):
            write_row(work.constraints, work.program, row)
        mark_rows_changed(work.basis)
        mark_rows_changed(work.ties.basis)


@inner
def _load_segments(packed: PackedSegments, program: Program, variant: int, hour: int) -> None:
    mw_a, mw_b = _place(packed.mw, variant, hour)
    from_a, from_b = _place(packed.price_from, variant, hour)
    to_a, to_b = _place(packed.price_to, variant, hour)
    for column in range(index(len(packed.segments))):
        j, k = index(packed.column) + column, index(packed.segments[column])
        mw = packed.mw[mw_a, mw_b, k]
        start = program.cost[j] = packed.price_from[from_a, from_b, k]
        rise = packed.price_to[to_a, to_b, k] - start
        sloped = (abs(rise) > TIE_PRICE) & (abs(mw) > 1 / _MW_SCALE)
        program.curvature[j] = rise / mw if sloped else 0.0
        program.lower[j], program.upper[j] = min(mw, 0.0), max(mw, 0.0)


@inlined
def _rounded(value: float, scale: float) -> float:
    return float(np.rint(value * scale) / scale)


@inner
def _report(work: ClearingWorkspace, outputs: Outputs, member: int, hour: int) -> None:
    program, a, b = work.program, index(member), index(hour)
    for k in range(index(len(outputs.places))):
        j = index(outputs.column) + k
        mw, lower, upper = work.mw[j], program.lower[j], program.upper[j]
        if lower < mw < upper:
            mw = min(max(_rounded(mw, _MW_SCALE), lower), upper)
        outputs.mw[a, b, index(outputs.places[k])] = mw
    price, weight = work.flows.angle, work.constraints.weight
    combine_rows(weight, work.multiplier, program.size[ROWS], 0, len(price), price)
    for bus in lanes(0, len(price)):
        price[bus] = round(price[bus] * _PRICE_SCALE) / _PRICE_SCALE
    for k in range(index(len(outputs.buses))):
        outputs.price[a, b, k] = price[index(outputs.buses[k])]


@inner
def _report_grid(
    network: Network, work: ClearingWorkspace, outputs: Outputs, member: int, hour: int
) -> None:
    run_power_flow(network, work.constraints, work.mw, 0, work.flows)
    for island in range(network.islands):
        outputs.energy[member, hour, island] = _rounded(work.multiplier[island], _PRICE_SCALE)
    for bus in range(len(network.island)):
        outputs.loss_factor[member, hour, bus] = work.losses.factor[bus]
    for line in range(len(network.limit)):
        outputs.flow[member, hour, line] = _rounded(work.flows.mw[line], _MW_SCALE)
        outputs.shadow_price[member, hour, line] = 0.0
    listed = 0
    for row in range(work.program.size[ROWS]):
        limit = work.constraints.kind[row]
        shadow_price = _rounded(abs(work.multiplier[row]), _PRICE_SCALE)
        if 0 <= limit < len(network.limit):
            outputs.shadow_price[member, hour, limit] = shadow_price
        elif limit >= 0 and shadow_price > TIE_PRICE and listed < outputs.outage_limit.shape[2]:
            outputs.outage_limit[member, hour, listed] = limit
            outputs.outage_price[member, hour, listed] = shadow_price
            listed += 1

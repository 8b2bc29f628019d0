"""The units' output and reserve as columns and rows: a tight three-binary formulation."""

from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Bools, Floats, Ints, share
from marketsim.scheduling.physics import TOLERANCE_MW
from marketsim.scheduling.system.problem import NO_UNIT, Offers, Reserve, Units
from marketsim.scheduling.system.program import ONE, ZERO, Program, Term, after, before, values_of
from marketsim.scheduling.system.switching import (
    add_switches,
    least_run,
    may_be_on,
    switches_freely,
)


class Curves(NamedTuple):
    """(H, U, K) each unit's segments in price order. The last is unoffered, and has no end."""

    segment: Ints
    """Its place among the offers, or -1."""
    begin: Floats
    """The output at which it begins."""
    mw: Floats
    price: Floats
    slope: Floats


def curves_of(units: Units, offers: Offers) -> Curves:
    owned = np.flatnonzero(offers.unit != NO_UNIT)
    owned = owned[offers.unit[owned].argsort(kind="stable")]
    unit = offers.unit[owned]
    place = np.arange(len(owned)) - unit.searchsorted(unit)
    table = np.full((len(units.bus), place.max(initial=-1) + 2), -1)
    table[unit, place] = owned
    mw, first, last = (np.pad(x, ((0, 0), (0, 1)))[:, table] for x in offers[:3])
    order = np.lexsort(
        (last, np.where(mw > 0, first, np.inf), np.broadcast_to(table < 0, mw.shape))
    )
    segment, mw, first, last = (
        np.take_along_axis(np.broadcast_to(x, mw.shape), order, -1)
        for x in (table, mw, first, last)
    )
    begin = units.offers_from[..., None] + mw.cumsum(-1) - mw
    slope, dearest = share(last - first, mw), np.where(mw > 0, last, -np.inf).max(-1)
    first[..., -1], mw[..., -1] = np.where(np.isfinite(dearest), dearest, 0.0), np.inf
    return Curves(segment.astype(np.int64), begin, mw, first, slope)


class Generation:
    """A unit's output is `low` times its column `on`, plus its columns `above`."""

    def __init__(self, program: Program, units: Units, offers: Offers, given: Bools | None) -> None:
        self._program, self.units, self.free = program, units, switches_freely(units)
        self._curves = curves = curves_of(units, offers)
        offered = curves.begin[..., -1]
        wanted = np.broadcast_to(self.free if given is None else self.free | given, offered.shape)
        self.least = least = least_run(units, wanted)
        self.may_run = least.on
        if given is None:
            self.may_run = least.on | (may_be_on(units) & (offered >= units.low - TOLERANCE_MW))
        self.switches = add_switches(program, units, least, self.may_run)
        self.on, self._start, self._stop, _ = self.switches
        self.chooses = bool((self.may_run & ~least.on).any())
        top = np.maximum(offered, np.where(least.on, least.mw, units.low))
        self.top = np.where(self.may_run, np.minimum(top, units.high), units.low)
        self._add_segments()
        self._limit_starts_and_stops()
        self._limit_first_hour()
        self._limit_rises()
        self._limit_falls()

    def output(self) -> tuple[Term, Term]:
        return (self.on, self.units.low), (self.above, 1)

    def add_reserve(self, reserve: Reserve) -> Ints:
        """Reserve needs the unit on, and room for it below the unit's capacity."""
        room = self.units.high - self.units.low
        most = np.minimum(reserve.mw, room)
        offered = self.may_run & (most > 0) & (reserve.required_mw[:, None] > 0)
        held = self._program.add_columns(offered, high=most, cost=reserve.price, size=most)
        self._program.add_rows(offered, (held, 1), (self.above, 1), (self.on, -room), high=0)
        gated = offered & (most < room) & (self.on != ONE)
        self._program.add_rows(gated, (held, 1), (self.on, -most), high=0)
        return held

    def is_on(self, x: Floats) -> Bools:
        return values_of(x, self.on) > 0.5

    def mw(self, x: Floats) -> Floats:
        return np.asarray(self.units.low * self.is_on(x) + values_of(x, self.above).sum(-1))

    def fill_segments(self, x: Floats, segment_mw: Floats) -> None:
        taken = self._below * self.is_on(x)[..., None] + values_of(x, self.above)
        real = self._curves.segment >= 0
        segment_mw[np.nonzero(real)[0], self._curves.segment[real]] = taken[real]

    def _add_segments(self) -> None:
        """What lies below the minimum is bought by being on."""
        _, begin, mw, price, slope = self._curves
        self._below = below = np.clip(self.units.low[..., None] - begin, 0, mw)
        width = np.clip(self.top[..., None] - begin, below, mw) - below
        self._width = width = np.where(width > 1e-10, width, 0.0)
        low_cost = self.units.no_load_price + (below * (price + 0.5 * slope * below)).sum(-1)
        self._program.add_costs(self.on, low_cost)
        self.above = self._program.add_columns(
            width > 0,
            high=width,
            cost=price + slope * below,
            curvature=slope,
            size=below + width,
            offset=below,
            gate=self.on[..., None],
        )

    def _limit_starts_and_stops(self) -> None:
        """A segment is shut while the unit is off, and so is its part above a start or stop limit.

        These rows, one for each segment, are those of Knueven, Ostrowski and Watson (2020).
        """
        units, width, add_rows = self.units, self._width, self._program.add_rows
        end = units.low[..., None] + width.cumsum(-1)
        start_mw = np.maximum(units.low, np.maximum(units.min_mw, units.ramp_up_mw))
        stop_mw = np.maximum(units.min_mw, units.ramp_down_mw) + 0 * units.low
        start = self._start.copy()
        start[0, np.isnan(units.state.mw)] = ZERO
        stop = after(np.where(units.can_run, self._stop, ZERO), ZERO)
        add_rows((stop != ZERO) & (units.low > stop_mw + TOLERANCE_MW), (stop, 1), high=0)
        starting, stopping = (
            np.clip(end - limit[..., None], 0, width) * (column != ZERO)[..., None]
            for limit, column in ((start_mw, start), (stop_mw, stop))
        )
        gated = (width > 0) & ((self.on != ONE)[..., None] | (starting + stopping > 0))
        capacity = (self.above, 1), (self.on[..., None], -width)
        # A run of one hour is under both limits at once, so each row takes one of them in full.
        brief = ((units.min_up_h <= 1) | (self.on == ONE))[..., None] & (starting * stopping > 0)
        both = np.minimum(starting, stopping) * brief
        start, stop = start[..., None], stop[..., None]
        add_rows(gated, *capacity, (start, starting), (stop, stopping - both), high=0)
        add_rows(brief, *capacity, (start, starting - both), (stop, stopping), high=0)

    def _limit_first_hour(self) -> None:
        units, on, above = self.units, self.on[0], self.above[0]
        low, top, past = units.low[0], self.top[0], units.state.mw
        ramps = units.state.on & ~np.isnan(past) & self.may_run[0]
        least = np.minimum(past - units.ramp_down_mw, units.high[0])
        most = np.maximum(past + units.ramp_up_mw, low)
        self._program.add_rows(ramps & (least > low), (above, 1), (on, low - least), low=0)
        self._program.add_rows(ramps & (most < top), (above, 1), (on, low - most), high=0)

    def _limit_rises(self) -> None:
        """A rise in the minimum overrides the ramp, but only as far as it must."""
        program, units, low, top = self._program, self.units, self.units.low, self.top
        was_low, was_top = before(low, 0.0), before(top, 0.0)
        up = np.minimum(units.ramp_up_mw, np.abs(top) + np.abs(was_low))
        up = np.where((was_low < was_top) & (low < top), up, np.maximum(up, low - was_low))
        binds = self.may_run & before(self.may_run, False) & (up < top - was_low)
        lifted = program.add_columns(binds & (low - was_low > up), high=1.0, integer=True)
        span = top - low
        program.add_rows(lifted != ZERO, (self.above, 1), (lifted, span), (self.on, -span), high=0)
        start_mw = np.minimum(np.maximum(low, np.maximum(units.min_mw, units.ramp_up_mw)), top)
        program.add_rows(
            binds,
            (self.above, 1),
            (before(self.above, ZERO), -1),
            (self.on, low - was_low - up),
            (self._start, was_low + up - start_mw),
            (lifted, was_low + up - low),
            high=0,
        )

    def _limit_falls(self) -> None:
        """A fall in availability overrides the ramp, but only as far as it must."""
        program, units, low, high = self._program, self.units, self.units.low, self.units.high
        was_low, was_top = before(low, 0.0), before(self.top, 0.0)
        down = np.minimum(units.ramp_down_mw, np.abs(was_top) + np.abs(low))
        down = np.where((was_low < was_top) & (low < high), down, np.maximum(down, was_top - high))
        binds = self.may_run & before(self.may_run, False) & (down < was_top - low)
        pressed = program.add_columns(binds & (was_top - high > down), high=1.0, integer=True)
        program.add_rows(pressed != ZERO, (self.above, 1), (pressed, low - high), low=0)
        stop_mw = np.minimum(np.maximum(units.min_mw, units.ramp_down_mw), was_top)
        program.add_rows(
            binds,
            (before(self.above, ZERO), 1),
            (self.above, -1),
            (before(self.on, ZERO), was_low - low - down),
            (self._stop, low + down - stop_mw),
            (pressed, high + down - was_top),
            high=0,
        )

"""Units as the tables that kernels read."""

from collections.abc import Sequence
from itertools import pairwise
from math import pi
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Floats, Ints
from marketsim.core.unit import Unit
from marketsim.scheduling.records import Records, record_type

_COPIED = {
    "min_mw": float,
    "max_mw": float,
    "must_run": bool,
    "cost_quadratic": float,
    "valve_amplitude": float,
    "valve_frequency": float,
    "co2_t_per_mwh": float,
    "co2_quadratic": float,
    "ramp_up_mw": float,
    "ramp_down_mw": float,
    "min_up_h": np.int64,
    "min_down_h": np.int64,
    "hot_start_cost": float,
    "cold_start_cost": float,
    "cold_start_h": np.int64,
    "stop_cost": float,
}
_copied_from = attrgetter(*_COPIED)

UNIT = record_type(
    **_COPIED,
    column=np.int64,  # its place in the caller's arrays
    kind=np.int64,  # shared by units with the same limits and costs, fuel aside
    flexible=bool,  # no minimum output, start or stop cost or minimum times, and not must-run
    lumpy=bool,  # it may choose to be off, and can save something by that
    convex=bool,  # its cost is convex while it is on
    offers_block=bool,  # its cost curve begins with a block from off
    n_offers=np.int64,  # the segments in its cost curve
    n_running=np.int64,  # the segments from its minimum to its maximum
    first_piece=np.int64,
    end_piece=np.int64,
)

# From where the piece before it ends, a unit costs intercept + slope q, plus its curved terms.
PIECE = record_type(end_mw=float, intercept=float, slope=float)

# Where a valve or non-convex cost sags between two corners, it is sampled at these shares.
_SAMPLES = np.array([0.25, 0.5, 0.75])
_LEAST_SAG = 2e-4  # MW at the unit's steepest slope


class UnitTables(NamedTuple):
    """A fleet in site order: site s has the rows `units[site_start[s] : site_start[s + 1]]`."""

    units: Records
    pieces: Records
    site_start: Ints


def build_tables(units: Sequence[Unit], site: Ints, n_sites: int) -> UnitTables:
    rows = []
    pieces: list[tuple[float, float, float]] = []
    kinds: dict[object, int] = {}
    # Like units are described once.
    described: dict[object, tuple[list[tuple[float, float, float]], tuple[int, ...]]] = {}
    for column in np.argsort(site, kind="stable").tolist():
        unit = units[column]
        copied = _copied_from(unit)
        key = copied, unit.cost_fixed, unit.cost_linear, unit.cost_points
        if key not in described:
            own = _pieces(unit)
            kind = kinds.setdefault((copied, *own), len(kinds))
            n_running = max(sum(end_mw > unit.min_mw for end_mw, _, _ in own), 1)
            shape = _is_convex(unit), *_offer_shape(unit, own), n_running
            described[key] = own, (kind, _is_flexible(unit), _is_lumpy(unit), *shape)
        own, traits = described[key]
        rows.append((*copied, column, *traits, len(pieces), len(pieces) + len(own)))
        pieces += own
    site_start = np.searchsorted(np.sort(site), np.arange(n_sites + 1)).astype(np.int64)
    return UnitTables(np.array(rows, UNIT), np.array(pieces, PIECE), site_start)


def links_hours(unit: Unit) -> bool:
    """Say whether what a unit does in one hour can limit, or price, what it does in the next."""
    return ramps_bind(unit) or not (unit.must_run or _switches_freely(unit))


def ramps_bind(unit: Unit) -> bool:
    return min(unit.ramp_up_mw, unit.ramp_down_mw) < unit.max_mw - min(unit.min_mw, 0)


def _has_valves(unit: Unit) -> bool:
    return bool(unit.valve_amplitude and unit.valve_frequency)


def _switches_freely(unit: Unit) -> bool:
    switching_costs = unit.hot_start_cost or unit.cold_start_cost or unit.stop_cost
    return not switching_costs and unit.min_up_h <= 1 and unit.min_down_h <= 1


def _is_flexible(unit: Unit) -> bool:
    return unit.min_mw == 0 and not unit.must_run and _switches_freely(unit)


def _is_lumpy(unit: Unit) -> bool:
    fixed_cost = _lines(unit)[0][1]
    return not unit.must_run and not (_is_flexible(unit) and _is_convex(unit) and fixed_cost <= 0)


def _is_convex(unit: Unit) -> bool:
    # Points on one straight line give slopes that differ by rounding.
    falls = [a[2] - b[2] for a, b in pairwise(_lines(unit))]
    rising = not falls or max(falls) <= 1e-10 * _steepest(unit)
    return rising and not _has_valves(unit) and min(unit.cost_quadratic, unit.co2_quadratic) >= 0


def _steepest(unit: Unit) -> float:
    """Return about the steepest slope of the unit's cost, fuel and carbon aside."""
    curved = 2 * unit.cost_quadratic * unit.max_mw + unit.valve_amplitude * unit.valve_frequency
    return max(abs(slope) for _, _, slope in _lines(unit)) + abs(curved)


def _offer_shape(unit: Unit, pieces: list[tuple[float, float, float]]) -> tuple[bool, int]:
    """Return whether the unit's cost curve begins with a block from off, and its length."""
    intercepts = [intercept for end_mw, intercept, _ in pieces if end_mw > unit.min_mw]
    smooth = not (unit.cost_points or _has_valves(unit))
    if unit.must_run or (unit.min_mw == 0 and smooth):
        return False, max(len(intercepts), 1)
    straight = not (unit.cost_quadratic or unit.co2_quadratic or _has_valves(unit))
    # Average cost falls along a straight piece with a positive intercept, so the block covers it.
    covered = straight and bool(intercepts) and intercepts[0] >= 0
    return True, len(intercepts) + (not covered)


def _lines(unit: Unit) -> list[tuple[float, float, float]]:
    """Return the straight part of the cost as (end MW, intercept, slope), up to `max_mw`."""
    lines = []
    for (mw_a, cost_a), (mw_b, cost_b) in pairwise(unit.cost_points):
        slope = (cost_b - cost_a) / (mw_b - mw_a)
        lines.append((mw_b, unit.cost_fixed + cost_a - slope * mw_a, unit.cost_linear + slope))
        if mw_b >= unit.max_mw:
            break
    if not lines:
        level = sum(cost for _, cost in unit.cost_points)
        return [(unit.max_mw, unit.cost_fixed + level, unit.cost_linear)]
    return [*lines[:-1], (unit.max_mw, *lines[-1][1:])]


def _pieces(unit: Unit) -> list[tuple[float, float, float]]:
    """Return the lines, cut at every point through which the hull of the cost may pass."""
    lines = _lines(unit)
    if _is_convex(unit):
        return lines
    ends = np.array([line[0] for line in lines])
    corners = np.unique([unit.min_mw, *ends[ends > unit.min_mw], *_valve_points(unit)])
    cuts = np.unique([*ends, *corners[1:], *_sagging_points(unit, corners)])
    return [(cut, *lines[at][1:]) for cut, at in zip(cuts, ends.searchsorted(cuts), strict=True)]


def _valve_points(unit: Unit) -> Floats:
    if not _has_valves(unit):
        return np.empty(0)
    points = np.arange(unit.min_mw, unit.max_mw, pi / abs(unit.valve_frequency))
    return points[points < unit.max_mw]


def _sagging_points(unit: Unit, corners: Floats) -> Floats:
    """Return the samples between corners at which the cost can lie below the chord."""

    def curved(mw: Floats) -> Floats:
        valve = unit.valve_amplitude * np.sin(unit.valve_frequency * (unit.min_mw - mw))
        return unit.cost_quadratic * mw**2 + np.abs(valve)

    left, right = corners[:-1, None], corners[1:, None]
    samples = left + (right - left) * _SAMPLES
    chord = curved(left) + (curved(right) - curved(left)) * _SAMPLES
    return samples[
        (curved(samples) < chord - _LEAST_SAG * _steepest(unit)) | (unit.co2_quadratic > 0)
    ]

"""The convex hull of a site's cost in each hour taken by itself, at a target."""

from math import inf
from typing import NamedTuple

import numpy as np

from marketsim.compiled.jit import inlined, kernel
from marketsim.core.arrays import Floats, Ints
from marketsim.scheduling.costs.one_hour import OFF, ON
from marketsim.scheduling.costs.output_cost import hourly_options
from marketsim.scheduling.costs.unit_cost import write_above
from marketsim.scheduling.merit_order import SEGMENT, Margin, area, find_margin, set_segment, taken
from marketsim.scheduling.objective import LEAST_MISS_MW
from marketsim.scheduling.records import Conditions, Records, as_int
from marketsim.scheduling.unit_tables import UnitTables


class Hull(NamedTuple):
    """Each is (B, H, sites). A target outside a site's range stands for the nearest end."""

    cost: Floats
    below: Floats
    """The marginal cost just below the target; -inf if the site has no MW to move."""
    above: Floats
    """That just above it; inf if the site has no MW to move."""


def hull_at(
    tables: UnitTables, pieces: Records, conditions: Conditions, targets: Floats, sites: Ints
) -> Hull:
    """Describe the hull at (B, H, sites) targets. Only the columns of `sites` are written."""
    hull = Hull(*np.zeros((3, *targets.shape)))
    options, segments = hourly_options(tables, pieces, conditions)
    stack = np.empty(len(tables.units) + len(tables.pieces), SEGMENT)
    _write_hull(tables.site_start, options, segments, targets, sites, stack, hull)
    return hull


@kernel
def _write_hull(
    site_start: Ints,
    options: Records,
    segments: Records,
    targets: Floats,
    sites: Ints,
    stack: Records,
    hull: Hull,
) -> None:
    for site in sites:
        for hour in range(len(options)):
            own = options[hour, site_start[site] : site_start[site + 1]]
            count, floor_mw, floor_cost = _stack_hulls(own, segments[hour], stack)
            for row in range(len(targets)):
                mw, at = targets[row, hour, site] - floor_mw, (row, hour, site)
                margin = find_margin(stack, count, mw, inf)
                hull.cost[at], hull.below[at], hull.above[at] = floor_cost, -inf, inf
                for k in range(count):
                    hull.cost[at] += area(stack[k], taken(stack[k], margin))
                if count:
                    guess = margin.low
                    hull.below[at] = _price(find_margin(stack, count, mw - LEAST_MISS_MW, guess))
                    hull.above[at] = _price(find_margin(stack, count, mw + LEAST_MISS_MW, guess))


@inlined
def _stack_hulls(options: Records, segments: Records, stack: Records) -> tuple[int, float, float]:
    """Write the units' hulls. Returns the count of segments, and the MW and cost beneath them."""
    count, floor_mw, floor_cost = as_int(0), 0.0, 0.0
    for k in range(len(options)):
        option, skip_mw = options[k], 0.0
        if option.status == OFF:
            continue
        if option.status == ON:
            floor_mw += option.low
            floor_cost += option.low_cost
        else:
            set_segment(stack[count], option.block_mw, option.block_price, option.block_price, k)
            skip_mw = option.block_mw - option.low
            count += 1
        count = write_above(skip_mw, segments, option.first, option.end, stack, count)
    return count, floor_mw, floor_cost


@inlined
def _price(margin: Margin) -> float:
    return margin.low + (margin.high - margin.low) * margin.share

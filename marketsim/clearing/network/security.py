"""N-1 security: the limits that hold after the loss of one line.

With line k lost, line l carries flow[l] + LODF[k, l] x flow[k]. Such limits are numbered after the
lines' own: (1 + the outage's place among the contingencies) x lines + l.
"""

import numpy as np

from marketsim.clearing.network.power_flow import Contingencies, Network, power_flows, shift_factors
from marketsim.clearing.solver.program import AT_BOUND_MW, index
from marketsim.compiled.jit import inlined, inner
from marketsim.compiled.simd import all_lanes, lanes, least_of, where
from marketsim.core.arrays import Floats, Ints

_NOISE = 1e-9
"""A line outage distribution factor (LODF) below this is rounding error."""


def secured(network: Network, outages: Ints, emergency_factor: float) -> Network:
    """The network, held to survive the loss of each of some lines. None may split an island."""
    each = np.arange(len(outages))
    sent = np.zeros((len(outages), len(network.island)))
    sent[each, network.from_bus[outages]], sent[each, network.to_bus[outages]] = 1.0, -1.0
    factors = power_flows(network._replace(loop_flow=0 * network.loop_flow), sent)
    factors /= 1 - factors[each, outages, None]
    factors[each, outages] = 0.0
    factors[np.abs(factors) < _NOISE] = 0.0
    after = Contingencies(outages.astype(np.uint32), factors, emergency_factor * network.limit)
    return network._replace(contingencies=after)


def after_outage(network: Network, flow: Floats, limit: Ints) -> tuple[Ints, Ints, Floats]:
    """The line, the lost line and the MW of each of (..., n) limits, at (..., lines) flows."""
    outage, line = np.divmod(limit - len(network.limit), len(network.limit))
    lost = network.contingencies.line[outage].astype(np.int64)
    own, moved = (np.take_along_axis(flow, x, axis=-1) for x in (line, lost))
    return line, lost, own + network.contingencies.factors[outage, line] * moved


def worst_outages(network: Network, flow: Floats) -> tuple[Ints, Floats]:
    """For each of (hours, lines) flows, the limit of the outage that loads it most, and its MW."""
    after, lines = network.contingencies, np.arange(flow.shape[1])
    outage = np.array([np.abs(x + after.factors * x[after.line, None]).argmax(0) for x in flow])
    limit = (1 + outage) * len(lines) + lines
    return limit, after_outage(network, flow, limit)[2]


def limits_of(network: Network, flow: Floats, limit: Ints) -> tuple[Floats, Floats]:
    """The MW on each of some limits of either kind at (..., lines) flows, and the most allowed."""
    place, line = np.divmod(limit, len(network.limit))
    if not place.any():
        return flow[..., line], network.limit[line]
    after = network.contingencies
    moved = (place > 0) * after.factors[place - 1, line] * flow[..., after.line[place - 1]]
    return flow[..., line] + moved, np.where(place > 0, after.limit[line], network.limit[line])


def tightest_limits(network: Network, flow: Floats) -> Ints:
    """For each of (hours, lines) flows, the line's limit that has the least room left."""
    own = np.broadcast_to(np.arange(flow.shape[1]), flow.shape)
    if not len(network.contingencies.line):
        return own
    limit, mw = worst_outages(network, flow)
    tighter = network.contingencies.limit - np.abs(mw) < network.limit - np.abs(flow)
    return np.where(tighter, limit, own)


def limit_shift_factors(network: Network, limit: int) -> Floats:
    """The (buses,) PTDFs of a line's own limit, or of one after an outage."""
    place, line = divmod(limit, len(network.limit))
    own, after = shift_factors(network, line), network.contingencies
    if not place:
        return own
    lost = shift_factors(network, int(after.line[place - 1]))
    return np.asarray(own + after.factors[place - 1, line] * lost)


@inner
def worst_unmonitored_outage(after: Contingencies, flow: Floats, monitored: Ints, rows: int) -> int:
    """The limit not among `monitored[:rows]` that is furthest exceeded or just met, or -1."""
    worst, least, lines = -1, AT_BOUND_MW, len(flow)
    for outage in range(len(after.line)):
        factors, lost, nearest = after.factors[outage], flow[after.line[outage]], all_lanes(np.inf)
        for line in lanes(0, lines):
            room = after.limit[line] - abs(flow[line] + lost * factors[line])
            nearest = min(nearest, where(abs(factors[line]) > 0.0, room, np.inf))
        if least_of(nearest) >= least:
            continue
        for k in range(lines):
            headroom = after.limit[k] - abs(flow[k] + lost * factors[k])
            limit = (1 + outage) * lines + k
            if headroom < least and factors[k] != 0.0 and not _is_among(limit, monitored, rows):
                worst, least = limit, headroom
    return worst


@inlined
def _is_among(limit: int, monitored: Ints, rows: int) -> bool:
    found = False
    for row in range(index(rows)):
        found |= monitored[row] == limit
    return found

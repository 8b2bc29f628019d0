"""Finding the line limits that a dispatch breaks, on the intact grid and after each outage."""

from functools import cache, partial
from typing import NamedTuple

import numpy as np

from marketsim.clearing import (
    Network,
    after_outage,
    limit_shift_factors,
    power_flows,
    worst_outages,
)
from marketsim.core.arrays import Floats, Ints

_OVER_MW = 1e-7
_NOISE = 1e-11
_MOST_AN_HOUR = 12
"""Keeping the worst limits relieves many others, which then need no row."""


class Limits(NamedTuple):
    """R limits: |factors @ injection[hour] + offset| <= mw."""

    hour: Ints
    number: Ints
    """As the clearing engine numbers them: a line's own, or one after an outage."""
    factors: Floats
    """(R, buses) PTDFs."""
    offset: Floats
    mw: Floats

    def joined(self, more: "Limits") -> "Limits":
        return Limits._make(map(np.concatenate, zip(self, more, strict=True)))


def no_limits(buses: int) -> Limits:
    none = np.zeros(0, np.int64)
    return Limits(none, none, np.zeros((0, buses)), np.zeros(0), np.zeros(0))


class LineMonitor:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._factors = cache(partial(limit_shift_factors, network))

    def broken(self, injection: Floats, known: Limits) -> Limits:
        """The worst limits in each hour that (H, buses) injections break, but for those known."""
        network = self._network
        flow, limit = power_flows(network, injection), network.limit
        number = np.broadcast_to(np.arange(len(limit)), flow.shape)
        if len(network.contingencies.line):
            worst, after = worst_outages(network, flow)
            flow, number = np.hstack([flow, after]), np.hstack([number, worst])
            limit = np.append(limit, network.contingencies.limit)
        loading, hours = (np.abs(flow) - _OVER_MW) / limit, len(flow)
        keys = number * hours + np.arange(hours)[:, None]
        loading[np.isin(keys, known.number * hours + known.hour)] = 0.0
        order = np.argsort(-loading, axis=1, kind="stable")[:, :_MOST_AN_HOUR]
        hour, place = np.nonzero(np.take_along_axis(loading, order, 1) > 1)
        if not len(hour):
            return no_limits(injection.shape[1])
        place = order[hour, place]
        broken = number[hour, place]
        factors = np.array([self._factors(x) for x in broken.tolist()])
        factors[np.abs(factors) < _NOISE] = 0.0
        return Limits(hour, broken, factors, self._loop_flows(broken), limit[place])

    def _loop_flows(self, number: Ints) -> Floats:
        """What phase shifters drive through each limit when nothing is injected."""
        network = self._network
        flow, later = network.loop_flow[number % len(network.limit)], number >= len(network.limit)
        flow[later] = after_outage(network, network.loop_flow, number[later])[2]
        return np.asarray(flow)

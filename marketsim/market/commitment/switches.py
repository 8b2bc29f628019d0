"""A day's starts and stops, and what they and the hours on come to at some prices."""

from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Bools, Floats, share
from marketsim.market.commitment.terms import TODAY, CommitmentPrices, UnitTerms
from marketsim.scheduling.system import switches_freely


class Switches(NamedTuple):
    """All are (hours, units)."""

    on: Bools
    starts: Bools
    cold: Bools
    """Whether a start in this hour is cold, or would be."""
    stop_cost: Floats
    """Of the stops that are made."""
    obliged: Bools
    """It must run, or serves a contract."""
    idle: Bools
    """It is off, and could not be on for nothing."""
    per_hour: Floats
    """For an idle unit, the share of an hour's no-load that falls on each MWh at full output."""
    per_start: Floats
    """The same for a start, over its shortest run."""
    stop_per_mwh: Floats

    @classmethod
    def of(cls, units: UnitTerms, on: Bools) -> "Switches":
        limits, state = units.limits, units.limits.state
        switched, cold = np.zeros((2, *on.shape), bool)
        for hour, now in enumerate(on):
            switched[hour] = (state.hours > 0) & (now != state.on)
            cold[hour] = ~state.on & (state.hours > limits.cold_start_h)
            state = state.after(now[None], np.zeros((1, len(now))))
        asks = np.any([x.any(axis=0) for x in units.prices], axis=0)
        idle = ~on & (~switches_freely(limits) | asks)
        per_hour = share(1.0 * idle, units.room_mw)
        per_start = per_hour / np.maximum(limits.min_up_h, 1)
        return cls(
            on=on,
            starts=switched & on,
            cold=cold,
            stop_cost=limits.stop_price * (switched & ~on & limits.can_run[TODAY]),
            obliged=limits.must_run[TODAY],
            idle=idle,
            per_hour=per_hour,
            per_start=per_start,
            stop_per_mwh=per_start * limits.stop_price,
        )

    def switching(self, prices: CommitmentPrices) -> Floats:
        return np.asarray(self.starts * self._start_price(prices) + self.stop_cost)

    def asked(self, prices: CommitmentPrices) -> Floats:
        """For starts, stops and no-load. A unit that is obliged to run has committed itself."""
        return np.asarray(~self.obliged * (self.on * prices.no_load + self.switching(prices)))

    def entry_price(self, prices: CommitmentPrices) -> Floats:
        """What an idle unit needs on top of its energy offers, for each MWh of a short full run."""
        start = self.per_start * self._start_price(prices) + self.stop_per_mwh
        return np.asarray(self.per_hour * prices.no_load + start)

    def _start_price(self, prices: CommitmentPrices) -> Floats:
        return np.where(self.cold, prices.cold_start, prices.hot_start)

"""Trade with neighbours, whose swings a fit may damp.

Real exports rise when the price is low. Entered as fixed load they lift just those prices, so a
model that is given them in full comes out too flat.
"""

from dataclasses import replace

import numpy as np

from marketsim.core.arrays import Floats, Ints
from marketsim.core.hourly import HOURS_PER_DAY, Hourly
from marketsim.core.scenario import ConsumerSpec, Scenario


class TradeDamping:
    """A vector holds the share of each trader's swings around its mean that is left out.

    A trader is a consumer whose demand is positive in some hours and negative in others.
    """

    def __init__(self, scenario: Scenario, wanted: bool) -> None:
        self._hours = scenario.days * HOURS_PER_DAY
        self._traders = {
            number: consumer
            for number, consumer in enumerate(scenario.consumers)
            if wanted and consumer.demand_mw.values.min() < 0 < consumer.demand_mw.values.max()
        }
        self.size = len(self._traders)

    def load_change(self, hours: Ints, loads: int) -> Floats:
        """(size, hours, loads) the MW that leaving out all of each trader's swings would add."""
        change = np.zeros((self.size, len(hours), loads))
        for row, (number, trader) in enumerate(self._traders.items()):
            swing = self._swing(trader) * trader.scale.span(0, self._hours)
            change[row, :, number] = -swing[hours]
        return change

    def by_consumer(self, vector: Floats) -> dict[str, float]:
        return dict(zip((x.name for x in self._traders.values()), vector.tolist(), strict=True))

    def applied(self, scenario: Scenario, vector: Floats) -> Scenario:
        consumers = list(scenario.consumers)
        for (number, trader), damping in zip(self._traders.items(), vector, strict=True):
            if damping:
                consumers[number] = self._damped(trader, damping)
        return replace(scenario, consumers=tuple(consumers))

    def _damped(self, trader: ConsumerSpec, damping: float) -> ConsumerSpec:
        """Its actual demand moves alike, so that its forecast errors stay."""

        def less(mw: Hourly) -> Hourly:
            return Hourly(mw.span(0, self._hours) - damping * self._swing(trader))

        actual = trader.actual_mw and less(trader.actual_mw)
        return replace(trader, demand_mw=less(trader.demand_mw), actual_mw=actual)

    def _swing(self, trader: ConsumerSpec) -> Floats:
        mw = trader.demand_mw.span(0, self._hours)
        return np.asarray(mw - mw.mean())

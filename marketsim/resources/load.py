"""A consumer's load: the curve that it bids, and what it then really wants."""

import numpy as np

from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.random_streams import stream
from marketsim.core.scenario import ConsumerSpec, MarketRules
from marketsim.market.demand import DemandCurve, RealDemand


class Load:
    def __init__(self, spec: ConsumerSpec, market: MarketRules, seed: int) -> None:
        self._spec, self._market = spec, market
        self.state = stream(seed, "demand", spec.name) if spec.forecast_error else None
        """What it carries overnight: the stream of its forecast errors."""

    def forecast(self, day: int) -> DemandCurve:
        return demand_curve(self._spec, self._market, day)

    def actual(self, forecast: DemandCurve) -> RealDemand:
        """Draw the day's real curve."""
        if self.state is None:
            return RealDemand(forecast)
        factor = np.maximum(self.state.normal(1.0, self._spec.forecast_error, HOURS_PER_DAY), 0.0)
        return RealDemand(forecast.scaled(factor), factor != 1.0)


def demand_curve(consumer: ConsumerSpec, market: MarketRules, day: int) -> DemandCurve:
    if consumer.bids:
        mw = np.stack([step.mw.day(day) for step in consumer.bids], axis=1)
        price = np.stack([step.price.day(day) for step in consumer.bids], axis=1)
        fixed = mw * (price >= market.price_cap)
        price = np.clip(price, market.price_floor, market.price_cap)
        return DemandCurve(mw.sum(axis=1), fixed.sum(axis=1), mw - fixed, price, price)
    nominal = consumer.demand_mw.day(day) * consumer.scale.day(day)
    if not consumer.elasticity or consumer.reference_price is None:
        return DemandCurve(nominal, nominal)
    reference = consumer.reference_price.day(day)
    choke = reference * (1 - 1 / consumer.elasticity)
    at_cap, at_floor = (
        nominal * np.maximum(1 + consumer.elasticity * (price / reference - 1), 0.0)
        for price in (market.price_cap, market.price_floor)
    )
    top = np.clip(choke, market.price_floor, market.price_cap)[:, None]
    floor = np.full_like(top, market.price_floor)
    return DemandCurve(nominal, at_cap, (at_floor - at_cap)[:, None], top, floor)

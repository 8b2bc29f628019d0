"""A consumer's load: the curve that it bids, and what it then really wants."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.last_call import EachDay
from marketsim.core.random_streams import stream
from marketsim.core.scenario import ConsumerSpec, MarketRules
from marketsim.market.demand import Demand, DemandCurve, RealDemand, gather_demand
from marketsim.market.index import MarketIndex


class Load:
    def __init__(self, spec: ConsumerSpec, market: MarketRules, seed: int) -> None:
        self._spec, actual = spec, spec.actual_mw
        self._real = None if actual is None else _each_day(replace(spec, demand_mw=actual), market)
        self.forecast = _each_day(spec, market)
        self.state = stream(seed, "demand", spec.name) if spec.forecast_error else None
        """What it carries overnight: the stream of its forecast errors."""

    def actual(self, day: int, forecast: DemandCurve) -> RealDemand:
        """Draw the day's real curve."""
        curve, news = forecast, None
        if self._real is not None:
            curve = self._real(day)
            news = curve.nominal != forecast.nominal
        if self.state is None:
            return RealDemand(curve, news)
        factor = self.draw_factor()
        return RealDemand(
            curve.scaled(factor), factor != 1.0 if news is None else news | (factor != 1)
        )

    def draw_factor(self) -> Floats:
        """The next day's (24,) real demand over what it would be with no forecast error."""
        assert self.state is not None
        return np.maximum(self.state.normal(1.0, self._spec.forecast_error, HOURS_PER_DAY), 0.0)


class DemandAhead:
    """The consumers' forecasts for any days, with nothing of what they will really want."""

    def __init__(self, consumers: Sequence[ConsumerSpec], index: MarketIndex) -> None:
        self._consumers = [replace(x, actual_mw=None) if x.actual_mw else x for x in consumers]
        self._index = index

    def over(self, day: int, today: Demand, hours: int) -> Demand:
        """Some hours from a day's start. Contracts draw each day what they do today."""
        index, days = self._index, [today]
        for later in range(day + 1, day - (-hours // HOURS_PER_DAY)):
            curves = [demand_curve(consumer, index.market, later) for consumer in self._consumers]
            days.append(gather_demand(curves, index))
            days[-1].load[:, len(curves) :] = today.load[:, len(curves) :]
        fields = zip(*((x.load, x.mw, x.price_from, x.price_to) for x in days), strict=True)
        load, mw, price_from, price_to = (np.vstack(field)[:hours] for field in fields)
        return Demand(load, mw, price_from, price_to, today.bidder)


def _each_day(consumer: ConsumerSpec, market: MarketRules) -> EachDay[DemandCurve]:
    series = [consumer.demand_mw, consumer.scale, consumer.reference_price]
    series += [one for step in consumer.bids for one in (step.mw, step.price)]
    return EachDay(partial(demand_curve, consumer, market), series)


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

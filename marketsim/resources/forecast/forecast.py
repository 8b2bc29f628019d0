"""One morning's forecast. Nothing is worked out until somebody asks."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from marketsim.core.arrays import Floats, sum_by
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.demand import Demand
from marketsim.market.design import MarketDesign
from marketsim.market.records import MarketInputs
from marketsim.market.supply import Supply, join
from marketsim.resources.forecast.market import forecast_prices, typical_price
from marketsim.resources.forecast.part_awards import ExpectedMarket
from marketsim.resources.forecast.prospect import Foreseeable, Prospect, repeat_daily
from marketsim.resources.forecast.units import TakerUnits
from marketsim.scheduling.relaxation.prices import Relaxed
from marketsim.scheduling.storage.bids import StoreCurves, taker_curves
from marketsim.scheduling.storage.plans import plans_at

PAST_DAYS = 7
"""A forecast from past prices gives half its weight to yesterday, and half to this many days."""


class Forecast:
    """Prices for `hours` from midnight, and what the price takers among `plant` would offer.

    With `demand`, `plant` is the whole market's and the prices follow from it. Without, they
    follow from `past_prices`, each (24, buses), the latest last.
    """

    def __init__(
        self,
        design: MarketDesign,
        day: int,
        hours: int,
        plant: Sequence[Foreseeable],
        unit_firm: Floats,
        demand: Callable[[int], Demand] | None = None,
        past_prices: Sequence[Floats] = (),
    ) -> None:
        self.design, self._day, self.hours, self.plant = design, day, hours, plant
        self._unit_firm, self._demand, self._past_prices = unit_firm, demand, past_prices

    @property
    def is_informed(self) -> bool:
        """False if there is nothing to go by: no costs are disclosed, and no day has passed."""
        return self._demand is not None or len(self._past_prices) > 0

    @cached_property
    def price(self) -> Floats:
        """(hours, buses), to a millionth of a typical price."""
        digits = 6 - int(np.floor(np.log10(self.scale)))
        return np.asarray(
            self._relaxed.price.round(digits) if self._smoothed else self._relaxed.price
        )

    @cached_property
    def scale(self) -> float:
        """A typical price, of which all margins and tolerances are shares."""
        costs = [supply for x in self._prospects for supply in (x.hourly, x.linked_supply)]
        past = np.abs(self._past_prices).mean() if len(self._past_prices) else 0.0
        return float(past) or typical_price(self.design.index, join(costs))

    @cached_property
    def units(self) -> TakerUnits | None:
        """The plans and offers of the units whose hours are linked, if there are any."""
        found = next((x for x in self._prospects if x.linked is not None), None)
        if found is None or not self.is_informed:
            return None
        price, firm = self._price_at(found.linked_units), self._unit_firm[:, found.linked_units]
        expected = None if self._demand is None else self._expected_market
        share_on = self._relaxed.share_on
        return TakerUnits(self.design.index, found, price, share_on, firm, self.scale, expected)

    @cached_property
    def stores(self) -> tuple[slice, StoreCurves]:
        """Which of the market's units the stores are, and their bids for today."""
        (found,) = (x for x in self._prospects if x.stores is not None)
        assert found.stores is not None
        market, price = self.design.index.market, self._price_at(found.units)
        plans = self._relaxed.stores or plans_at(found.stores, price, self.scale, market.price_cap)
        today = price[:, :HOURS_PER_DAY]
        curves = taker_curves(found.stores, plans, today, self.scale, market.pays_as_bid)
        return found.units, curves._replace(mw=curves.mw * self.is_informed)

    @property
    def _smoothed(self) -> bool:
        return self._relaxed.share_on is not None or self._relaxed.stores is not None

    @cached_property
    def _prospects(self) -> list[Prospect]:
        return [plant.prospect(self.hours, self._unit_firm) for plant in self.plant]

    @cached_property
    def _relaxed(self) -> Relaxed:
        if self._demand is not None:
            ahead = (
                self._demand(self.hours),
                self.design.index.areas.exchanges(self._day, self.hours),
            )
            return forecast_prices(self.design, *ahead, self._prospects, self.scale)
        if not self._past_prices:
            return Relaxed(np.full((self.hours, len(self.design.index.bus_names)), self.scale))
        day = (self._past_prices[-1] + np.mean(self._past_prices, axis=0)) / 2
        return Relaxed(repeat_daily(day, self.hours))

    def _expected_market(self) -> ExpectedMarket:
        assert self._demand is not None
        index, today = self.design.index, slice(HOURS_PER_DAY)
        firm = np.zeros((HOURS_PER_DAY, len(index.unit_site)))
        parts = [x.hourly.at(today) for x in self._prospects]
        for prospect in self._prospects:
            firm[:, prospect.units] = prospect.firm[today]
            firm[:, prospect.linked_units] = prospect.linked_firm[today]
            if prospect.stores is not None:
                units, curves = self.stores
                unit = np.arange(units.start, units.stop).repeat(curves.mw.shape[2])
                arrays = (array.reshape(HOURS_PER_DAY, -1) for array in curves)
                parts.append(Supply._make([*arrays, index.unit_site[unit], unit]))
                firm[:, units] = -curves.mw[..., :2].sum(axis=-1)
        firm = sum_by(firm, index.unit_site, len(index.site_bus))
        demand, exchanges = self._demand(HOURS_PER_DAY), index.areas.exchanges(self._day)
        inputs = MarketInputs(index.site_bus, firm, np.ones_like(firm), demand, exchanges)
        others = join(parts).clipped(*index.market.price_range)
        return ExpectedMarket(self.design.auction, inputs, others)

    def _price_at(self, units: np.ndarray | slice) -> Floats:
        index = self.design.index
        return np.ascontiguousarray(self._relaxed.price.T[index.site_bus[index.unit_site[units]]])

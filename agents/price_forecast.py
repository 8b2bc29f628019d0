"""The price taker of Oriola and Chowdhury."""

import numpy as np
from pydantic import Field

from marketsim import DayResult, MarketView, Offers, Series, Strategy
from marketsim.optimize import Optimizer, maximize_each, optimizer

from ._outage_table import reserve_mw
from ._price_outlook import CENTRE, PriceOutlook
from ._price_plan import Floats, PricePlan, at_most_cost, offers_for, spinning
from ._price_taking import ProfitCurves, net_of_prices

_PAY_AS_BID_ASK = 0.9
_PAUSE_DAYS = 7


class PriceForecast(Strategy):
    """Forecast prices, sell what pays at them, and keep some back for outages and spot.

    Oriola and Chowdhury, "Optimal Operation of GENCOs in Competitive Electricity Markets".
    What the paper leaves unoffered is offered here above the forecast, so that no load is shed
    for it. If that offer sets an hour's price, it keeps nothing back in that hour for a week.
    """

    prices: Series | None = None
    optimizer: Optimizer = optimizer("golden_section", iterations=25, sweeps=1)
    load_sd: float = Field(default=0.03, ge=0, le=0.5)
    risk: float = Field(default=0.01, ge=0, le=1)
    max_reserve_share: float = Field(default=0.2, ge=0, le=1)
    spot_share: float = Field(default=0.05, ge=0, le=1)
    release_markup: float = Field(default=0.1, ge=0)
    ask: float | None = Field(default=None, ge=0, le=1)

    def __init__(self) -> None:
        self._outlook: PriceOutlook | None = None
        self._today: PricePlan | None = None
        self._release = np.full((24, 1), np.nan)
        self._paused_until = np.zeros(24, int)

    def plan(self, view: MarketView) -> PricePlan | None:
        """Its plan for the day, or None while it has no prices or nothing to sell."""
        price = self._outlook_for(view).step_prices(view, self.load_sd)
        capacity = view.cost_offers.mw.sum(axis=-1)
        if price is None or not capacity.any():
            return None
        profit_of = ProfitCurves(net_of_prices(view, price))
        most = np.tile(capacity, len(price))
        best = maximize_each(self.optimizer, profit_of, 0 * most, most, view.rng)[0]
        best = best.reshape(len(price), -1)

        keeps_back = view.day >= self._paused_until
        reserve = np.where(keeps_back, np.minimum(self._reserve_mw(view), capacity), 0.0)
        room = capacity - reserve
        spot_pays = (best[CENTRE] >= room) & (price[-1] > price[CENTRE]).any(axis=-1)
        share_mw = self.spot_share * (view.available_mw.sum(axis=-1) - reserve)
        spot = keeps_back * spot_pays * np.minimum(share_mw, room)
        profit = profit_of(np.minimum(best, room - spot).ravel()).reshape(best.shape)
        return PricePlan(price, best, room - spot, reserve, spot, profit)

    def bid(self, view: MarketView) -> Offers:
        plan = self._today = self.plan(view)
        if plan is None:
            return view.cost_offers
        ask = self.ask
        if ask is None:
            ask = _PAY_AS_BID_ASK if view.market.pays_as_bid else 0.0
        highest = plan.price[-1] + self.release_markup * np.abs(plan.price[-1])
        self._release = np.minimum(highest, view.market.price_cap)
        return offers_for(view, plan, ask, self._release)

    def choose_schedule(self, view: MarketView, planned_mw: Floats) -> Floats:
        return planned_mw if self._today is None else spinning(view, self._today, planned_mw)

    def bid_spot(self, view: MarketView, hour: int, offers: Offers) -> Offers:
        return at_most_cost(view, hour, offers)

    def learn(self, view: MarketView, result: DayResult) -> None:
        self._outlook_for(view).record(view, result.price)
        set_the_price = np.isclose(result.price, self._release).any(axis=-1)
        self._paused_until[set_the_price] = view.day + 1 + _PAUSE_DAYS

    def _outlook_for(self, view: MarketView) -> PriceOutlook:
        self._outlook = self._outlook or PriceOutlook(len(view.buses), self.prices)
        return self._outlook

    def _reserve_mw(self, view: MarketView) -> list[float]:
        rates = np.array([unit.outage_rate for unit in view.units])
        fleets, by_hour = np.unique(view.available_mw, axis=0, return_inverse=True)
        needed = [reserve_mw(mw, rates, self.risk, self.max_reserve_share) for mw in fleets]
        return [needed[fleet] for fleet in by_hour.ravel()]

"""A price taker's plan for a day, and the offers that carry it out."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from marketsim import MarketView, Offers

from ._price_outlook import CENTRE, CHANCE_OF_AT_LEAST, STEP_WEIGHTS
from ._price_taking import bus_columns, dispatch, net_of_prices

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class PricePlan:
    """What it expects of a day. Its MW lie above must-run minimums and physical contracts."""

    price: Floats
    """(5, 24, buses) at each step of load."""
    best_mw: Floats
    """(5, 24) the most profitable quantity, if nothing were kept back."""
    limit_mw: Floats
    """(24,) the most that it means to sell a day ahead."""
    reserve_mw: Floats
    """(24,)"""
    spot_mw: Floats
    """(24,) kept for the spot market."""
    profit: Floats
    """(5, 24) from `mw`."""

    @property
    def mw(self) -> Floats:
        """(5, 24) what it sells a day ahead."""
        return np.minimum(self.best_mw, self.limit_mw)

    @property
    def expected_profit(self) -> Floats:
        """(24,) over the steps of load."""
        return np.asarray(STEP_WEIGHTS @ self.profit)


def offers_for(view: MarketView, plan: PricePlan, ask: float, release: Floats) -> Offers:
    """Offer the plan's MW, and the rest at cost or at the (24, buses) `release` price if dearer."""
    cost = view.cost_offers
    bus = bus_columns(view)
    column = {unit.name: number for number, unit in enumerate(view.units)}
    unit = np.array([column[name] for name in cost.unit])
    beneath = cost.mw @ np.triu(unit[:, None] == unit, 1)
    planned = _share(dispatch(view, plan.price[-1], plan.mw[-1])[:, unit] - beneath, cost.mw)
    # Where the limit does not bind, the MW beyond the plan are too dear to sell anyway.
    binds = plan.best_mw[-1] > plan.limit_mw
    release = np.where(binds[:, None], release[:, bus], cost.price_from)
    held = np.maximum(_share(release - cost.price_from, cost.price_to - cost.price_from), planned)
    parts = [
        _marked_up(_part(cost, 0.0, planned), plan.price[..., bus], ask),
        _part(cost, planned, held).with_prices(release),
        _part(cost, held, 1.0),
    ]
    offers = Offers.join(*parts)
    return offers.select(offers.mw.any(axis=0))


def spinning(view: MarketView, plan: PricePlan, planned_mw: Floats) -> Floats:
    """Add to a (24, units) schedule the units that hold what was kept back and is still unsold."""
    if (plan.best_mw[CENTRE] <= plan.limit_mw).all():
        return planned_mw
    cost = view.cost_offers
    of_unit = np.equal.outer([unit.bus for unit in view.units], view.buses)
    of_segment = np.equal.outer(cost.bus, view.buses)
    quantities = np.stack([plan.mw[CENTRE], plan.best_mw[CENTRE]])
    ahead, best = view.cheapest(net_of_prices(view, plan.price[CENTRE]), quantities).mw @ of_segment
    planned, firm = planned_mw @ of_unit, view.available_mw @ of_unit - cost.mw @ of_segment
    return view.schedule_for_load(planned + np.clip(firm + best - planned, 0.0, best - ahead)).mw


def at_most_cost(view: MarketView, hour: int, offers: Offers) -> Offers:
    """Lower an hour's offers to the dearest marginal cost of each one's unit."""
    cost = view.cost_offers
    same = (offers.unit[:, None] == cost.unit) & (cost.mw[hour] > 0)
    dearest = np.where(same, cost.price_to[hour], -np.inf).max(axis=1, initial=-np.inf)
    most = np.where(same.any(axis=1), dearest, np.inf)
    return offers.with_prices(
        np.minimum(offers.price_from, most), np.minimum(offers.price_to, most)
    )


def _marked_up(cost: Offers, price: Floats, ask: float) -> Offers:
    """Ask for a share of the margin up to a step's price: the step that promises the most."""
    margin = price - (cost.price_from + cost.price_to) / 2
    step = (CHANCE_OF_AT_LEAST[:, None, None] * np.maximum(margin, 0.0)).argmax(axis=0)
    target = np.take_along_axis(price, step[None], axis=0)[0]
    ends = cost.price_from, cost.price_to
    return cost.with_prices(*(end + ask * np.maximum(target - end, 0.0) for end in ends))


def _part(offers: Offers, start: Floats | float, end: Floats | float) -> Offers:
    """Each segment, between two shares of its length."""
    low, rise = offers.price_from, offers.price_to - offers.price_from
    return offers.with_mw(offers.mw * (end - start)).with_prices(
        low + rise * start, low + rise * end
    )


def _share(part: Floats, whole: Floats) -> Floats:
    """part / whole within [0, 1]. Of a whole of 0, any part above 0 is all."""
    return np.where(
        whole > 0, np.clip(part, 0.0, whole) / np.where(whole > 0, whole, 1.0), part > 0
    )

"""The games whose equilibria can be found. An action is (..., hours, levers)."""

from abc import ABC, abstractmethod
from copy import copy
from dataclasses import replace
from typing import ClassVar, Self

import numpy as np

from marketsim.analysis.response import best_response
from marketsim.core.arrays import Bools, Floats, Ints, share, side_by_side, sum_by
from marketsim.core.errors import InputError, suggest
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers
from marketsim.core.scenario import MarketRules, StrategySpec
from marketsim.market.supply import at_hours
from marketsim.simulation.strategy.view import MarketView

_BESIDE = 1e-6
"""The share of a price by which an offer passes it, or stops short of it."""
_UNTIED = 4e-8
"""The least such step in money, since the auction takes prices within 1e-8 as tied."""
_MOST_JUMPS = 400


class Player(ABC):
    """One GENCO in some hours of a day. Its `view` has no forward sales signed."""

    action_name: ClassVar[str]
    plays: ClassVar[bool] = True

    def __init__(self, view: MarketView) -> None:
        self.view, self.hours = view, np.arange(HOURS_PER_DAY)
        chosen = [self.plays and x.optional and x.kind == "financial" for x in view.contracts]
        self._is_forward = np.array(chosen, bool)
        self.forwards = [x for x, optional in zip(view.contracts, chosen, strict=True) if optional]
        """The contracts whose MW it chooses in the first stage."""
        self.forward_limit = view.counterfactual.proposed[:, self._is_forward]
        if self.forwards:
            self.view = self.signed_view(0 * self.forward_limit)
        self.low, self.start, self.high = self._range()

    @abstractmethod
    def _range(self) -> tuple[Floats, Floats, Floats]:
        """The (24, levers) lowest action, the one at cost, and the highest."""

    @abstractmethod
    def offers(self, action: Floats) -> Offers: ...

    @abstractmethod
    def shown(self, action: Floats) -> Floats:
        """The (..., hours) figure that a user would call the action."""

    @abstractmethod
    def strategy(self, actions: Floats) -> StrategySpec:
        """A bundled strategy that plays (hours, levers) actions, as `setting` gives them."""

    def setting(self, action: Floats) -> Floats:
        """An action in the terms of the strategy."""
        return action

    def starts(self) -> list[Floats]:
        """Actions from which to seek equilibria: at cost, holding back, and holding back all."""
        return [self.start] * 3

    def jumps(self, rivals: Offers) -> Floats | None:
        """(n, ..., hours) actions at and on both sides of the known jumps in its profit."""
        return None

    def enumerates(self, rivals: Offers) -> Bools:
        """The hours in which its best action is sure to be one of `jumps`, or an end."""
        return np.asarray((self.low == self.high).all(axis=-1))

    def suggestion(self, rivals: Offers, forward: Floats) -> Floats | None:
        """An action that does as well as its best response among offers of any kind."""
        return None

    def at(self, columns: Ints) -> Self:
        """The same player in some of its hours."""
        part = copy(self)
        part.hours, part.forward_limit = self.hours[columns], self.forward_limit[columns]
        part.low, part.start, part.high = (x[columns] for x in (self.low, self.start, self.high))
        return part

    def signed_view(self, forward: Floats) -> MarketView:
        """Its view with (24, forwards) MW sold ahead."""
        if not self.forwards:
            return self.view
        known = self.view.counterfactual
        signed = known.position.signed.copy()
        signed[:, self._is_forward] = forward
        position = known.position._replace(signed=signed)
        return replace(self.view, counterfactual=replace(known, position=position))

    def admitted(self, action: Floats) -> Offers:
        """What its rivals face: its offers, with what the ISO adds to them or cuts."""
        known = self.view.counterfactual
        supply = known.admitted(self.offers(action), known.position.at(self.hours), self.hours)
        return known.design.index.to_offers(supply)

    def profit(self, action: Floats, rivals: Offers, forward: Floats | None = None) -> Floats:
        """(..., hours), less what it owes on `forward` MW, whose own price is sunk."""
        buses = [x.bus for x in self.forwards] if forward is not None and self.forwards else None
        outcome = self.view.what_if(self.offers(action), rivals, hours=self.hours, buses=buses)
        earned = outcome.profit
        if buses and forward is not None:
            earned = earned - (outcome.price * forward).sum(axis=-1)
        return earned + np.zeros(action.shape[:-1])  # with no units, the offers are no batch


class PriceTaker(Player):
    """A fringe GENCO, which has nothing to choose."""

    plays = False

    def _range(self) -> tuple[Floats, Floats, Floats]:
        nothing = np.zeros((HOURS_PER_DAY, 1))
        return nothing, nothing, nothing

    def offers(self, action: Floats) -> Offers:
        return offers_at(self.view.competitive_offers, self.hours)

    def shown(self, action: Floats) -> Floats:
        return np.full(action.shape[:-1], np.nan)

    def strategy(self, actions: Floats) -> StrategySpec:
        return StrategySpec(name="competitive")


class Cournot(Player):
    """Chooses MW, and takes any price for them. Where the grid plays no part, only their total."""

    action_name = "mw"

    def _range(self) -> tuple[Floats, Floats, Floats]:
        view, cost = self.view, self.view.counterfactual.position.cost
        sites = len(view.buses)
        high = self._levers(cost.total(cost.site, sites) + np.zeros((HOURS_PER_DAY, sites)))
        return 0 * high, self._sold(view, view.cost_offers, None).clip(0, high), high

    def _levers(self, site_mw: Floats) -> Floats:
        one_price = self.view.counterfactual.design.has_one_price
        return site_mw.sum(axis=-1, keepdims=True) if one_price else site_mw

    def _sold(self, view: MarketView, offers: Offers, rivals: Offers | None) -> Floats:
        known = view.counterfactual
        firm = known.units.portfolio.by_site(known.position.firm)
        return self._levers(view.what_if(offers, rivals).delivery_mw - firm)

    def starts(self) -> list[Floats]:
        return [self.start, self.start / 2, self.low]

    def suggestion(self, rivals: Offers, forward: Floats) -> Floats | None:
        if self.view.storage:
            return None
        # A best response takes a whole day, so the other hours repeat their neighbours.
        near = self.hours.searchsorted(np.arange(HOURS_PER_DAY)).clip(max=len(self.hours) - 1)
        view, rivals = self.signed_view(forward[near]), offers_at(rivals, near)
        return self._sold(view, best_response(view, rivals).offers, rivals)[self.hours]

    def setting(self, action: Floats) -> Floats:
        known, sites = self.view.counterfactual, len(self.view.buses)
        if sites == 1 or not known.design.has_one_price:
            return action
        cost = known.position.cost.at(self.hours)
        return sum_by(cost.fill(np.zeros_like(cost.site), action), cost.site, sites)

    def offers(self, action: Floats) -> Offers:
        floor = self.view.market.price_floor
        return Offers(self.setting(action), floor, floor, bus=self.view.buses)

    def shown(self, action: Floats) -> Floats:
        return np.asarray(action.sum(axis=-1))

    def strategy(self, actions: Floats) -> StrategySpec:
        mw = dict(zip(self.view.buses, map(_hourly, actions.T), strict=True))
        return StrategySpec(name="quantity", parameters={"mw": mw})


class _ByFactor(Player):
    """Chooses one factor for each hour. The action is its logarithm, as it spans many powers."""

    @property
    def _cost(self) -> Offers:
        return offers_at(self.view.cost_offers, self.hours)

    def starts(self) -> list[Floats]:
        return [self.start, np.minimum(np.log(2.0), self.high), self.high]

    def setting(self, action: Floats) -> Floats:
        return np.exp(action)


class BidFactor(_ByFactor):
    """Multiplies the slopes of its cost curve."""

    action_name = "factor"

    def _range(self) -> tuple[Floats, Floats, Floats]:
        start = np.zeros((HOURS_PER_DAY, 1))
        sloped = _has_slopes(self._cost)[:, None]
        return start + sloped * np.log(1e-2), start, start + sloped * np.log(1e6)

    def offers(self, action: Floats) -> Offers:
        return self._cost.scale_slopes(self.setting(action))

    def shown(self, action: Floats) -> Floats:
        return self.setting(action[..., 0])

    def strategy(self, actions: Floats) -> StrategySpec:
        return StrategySpec(name="bid_factor", parameters={"factor": _hourly(actions[:, 0])})


class Markup(_ByFactor):
    """Multiplies the prices of its cost curve."""

    action_name = "markup"

    def _range(self) -> tuple[Floats, Floats, Floats]:
        """Once all of its offers are at the cap, a higher factor changes nothing."""
        cost, start = self._cost, np.zeros((HOURS_PER_DAY, 1))
        moved = (cost.mw > 0) & ((cost.price_from != 0) | (cost.price_to != 0))
        cheapest = cost.price_from.min(axis=-1, where=moved, initial=np.inf, keepdims=True)
        most = np.where(cheapest > 0, share(self.view.market.price_cap + start, cheapest), np.inf)
        return start + np.log(0.25), start, np.log(most.clip(1, 1e3))

    def _levels(self, rivals: Offers) -> Offers:
        """All else that has a price: rivals, stores, consumers, the floor and the cap."""
        known, market = self.view.counterfactual.disclosure, self.view.market
        bids, limits = known.inputs.demand.at(self.hours), [[market.price_floor, market.price_cap]]
        parts = [
            (rivals.mw, rivals.price_from, rivals.price_to),
            (bids.mw, bids.price_to, bids.price_from),
            (np.ones((1, 2)), np.array(limits, float), np.array(limits, float)),
            *([] if known.others is None else [known.others.offers.at(self.hours).curve]),
        ]
        mw, one, other = map(side_by_side, zip(*parts, strict=True))
        return Offers(mw, np.minimum(one, other), np.maximum(one, other))

    def jumps(self, rivals: Offers) -> Floats | None:
        """The factors that bring one of its blocks to another's price."""
        own, level = self._cost.price_from[..., None], self._levels(rivals).price_from[..., None, :]
        if not 0 < own.shape[-2] * level.shape[-1] <= _MOST_JUMPS:
            return None
        step = np.maximum(_BESIDE * np.abs(level), _UNTIED)
        factor = share(np.concatenate([level - step, level, level + step], axis=-1), own)
        factor = factor.reshape(*factor.shape[:-2], -1)
        return np.moveaxis(np.log(np.where(factor > 0, factor, 1.0)), -1, 0)

    def enumerates(self, rivals: Offers) -> Bools:
        """With blocks alone at one price, profit is linear in the factor between two jumps."""
        design = self.view.counterfactual.design
        plain = design.is_smooth or (self.view.market.pays_as_bid and not design.screens)
        known = design.has_one_price and plain and self.jumps(rivals) is not None
        blocks = ~_has_slopes(self._cost) & ~_has_slopes(self._levels(rivals))
        return super().enumerates(rivals) | (known & blocks)

    def offers(self, action: Floats) -> Offers:
        return self._cost.scale_prices(self.setting(action))

    def shown(self, action: Floats) -> Floats:
        return self.setting(action[..., 0]) - 1

    def strategy(self, actions: Floats) -> StrategySpec:
        return StrategySpec(name="markup", parameters={"markup": _hourly(actions[:, 0] - 1)})


GAMES: dict[str, type[Player]] = {"cournot": Cournot, "bid_factor": BidFactor, "markup": Markup}


def player_type(game: str, market: MarketRules) -> type[Player]:
    if game not in GAMES:
        raise InputError(f'unknown game "{game}".{suggest(game, GAMES)}')
    if game == "cournot" and market.pays_as_bid:
        raise InputError(
            "a Cournot seller names no price, so the game needs uniform or lmp pricing."
        )
    return GAMES[game]


def offers_at(offers: Offers, hours: Ints) -> Offers:
    mw, price_from, price_to = (
        at_hours(x, hours) for x in (offers.mw, offers.price_from, offers.price_to)
    )
    return Offers(mw, price_from, price_to, offers.unit, offers.bus, offers.genco)


def _has_slopes(offers: Offers) -> Bools:
    return np.asarray(((offers.mw > 0) & (offers.price_to > offers.price_from)).any(axis=-1))


def _hourly(values: Floats) -> float | list[float]:
    """The shortest form that a scenario can give these values in."""
    days = values.reshape(-1, HOURS_PER_DAY)
    if (values == values[0]).all():
        return float(values[0])
    return list(map(float, days[0] if (days == days[0]).all() else values))

"""The game that the GENCOs play in each of some hours, and the yardsticks of its money."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from marketsim.analysis.equilibrium.climb import Choice
from marketsim.analysis.equilibrium.games import Player
from marketsim.core.arrays import Floats, Ints, share, sum_by
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers

TOLERANCE = 1e-4
"""An hour is in equilibrium when no one could add this share to its profit."""
_LEAST_PROFIT = 1e-3
"""A smaller profit than this share of the hour's stake, or of all profits, counts as that much."""
_NOISE = 1e-9
"""The share of the stake within which two profits are the same."""
_PRICE_ROUNDING = 1e-10
_LOG = logging.getLogger("marketsim.equilibrium")

Profile = list[Floats]
"""A (..., hours, levers) action for each player."""


@dataclass(frozen=True)
class Stage:
    """Each hour is a game of its own."""

    players: Sequence[Player]
    forwards: Profile
    """Each player's (..., hours, contracts) MW sold ahead."""
    demand_mw: Floats
    """(hours, buses) all that consumers bid for."""
    stake: Floats
    """(hours,) that demand at the mean cost of capacity: the scale of every tolerance."""

    @classmethod
    def of(cls, players: Sequence[Player]) -> Self:
        """For a whole day, with nothing sold ahead."""
        view = players[0].view
        known, index = view.counterfactual.disclosure, view.counterfactual.design.index
        demand, costs, buses = known.inputs.demand, known.costs, len(index.bus_names)
        assert costs is not None
        mw = sum_by(np.abs(demand.load), index.load_bus, buses)
        mw = mw + sum_by(demand.mw, index.load_bus[demand.bidder], buses)
        price = np.full(HOURS_PER_DAY, float(view.market.price_cap - view.market.price_floor))
        for curve in (demand, costs):  # costs set the scale, unless they are all 0
            area = curve.mw * np.abs(curve.price_from + curve.price_to) / 2
            mean = share(area.sum(axis=-1), curve.mw.sum(axis=-1))
            price = np.where(mean > 0, mean, price)
        nothing = [0 * player.forward_limit for player in players]
        return cls(players, nothing, mw, price * np.maximum(mw.sum(axis=1), 1.0))

    @property
    def movers(self) -> list[int]:
        """The players that have a choice."""
        return [n for n, player in enumerate(self.players) if (player.low < player.high).any()]

    @property
    def noise(self) -> Floats:
        return np.asarray(_NOISE * self.stake + _PRICE_ROUNDING * self.demand_mw.sum(axis=1))

    def at(self, columns: Ints, rows: Ints | None = None) -> Self:
        """Some of the hours, and where forward sales are a batch, some of its rows."""
        forwards = [x if rows is None or x.ndim == 2 else x[rows] for x in self.forwards]
        return replace(
            self,
            players=[player.at(columns) for player in self.players],
            forwards=[x[..., columns, :] for x in forwards],
            demand_mw=self.demand_mw[columns],
            stake=self.stake[columns],
        )

    def log(self, doing: str, number: int) -> None:
        """Say what is being done for one player, since a large grid's day can take minutes."""
        player = self.players[number]
        hours = player.view.day * HOURS_PER_DAY + player.hours
        which = f"hour {hours[0]}" if len(hours) == 1 else f"{len(hours)} hours"
        _LOG.info("Day %d, %s: %s (%s)", player.view.day + 1, which, doing, player.view.genco)

    def offers(self, profile: Profile) -> list[Offers]:
        return [player.admitted(x) for player, x in zip(self.players, profile, strict=True)]

    def choice(self, number: int, rivals: Offers) -> Choice:
        player = self.players[number]
        profit = partial(player.profit, rivals=rivals, forward=self.forwards[number])
        return Choice(profit, player.low, player.high, self.noise, player.jumps(rivals))

    def profits(self, profile: Profile) -> Floats:
        """(..., hours, players). Forward sales add nothing, as they fetch the resulting price."""
        offers = self.offers(profile)
        earned = [
            player.profit(profile[n], rivals_of(offers, n)) for n, player in enumerate(self.players)
        ]
        return np.stack(earned, axis=-1)

    def yardstick(self, profits: Floats) -> Floats:
        """What each of some (..., hours, players) profits' regret is a share of."""
        whole = np.maximum(self.stake[:, None], np.abs(profits).sum(axis=-1, keepdims=True))
        return np.asarray(np.maximum(np.abs(profits), _LEAST_PROFIT * whole))

    def bus_prices(self, profile: Profile) -> Floats:
        """(..., hours, buses)"""
        first, rivals = self.players[0], rivals_of(self.offers(profile), 0)
        view, buses = first.view, first.view.grid.buses
        price = view.what_if(first.offers(profile[0]), rivals, hours=first.hours, buses=buses).price
        return price + np.zeros((*profile[0].shape[:-1], 1))

    def price(self, profile: Profile) -> Floats:
        """(..., hours) weighted by the demand bid at each bus, which no action changes."""
        weights = self.demand_mw + ~self.demand_mw.any(axis=1, keepdims=True)
        return np.asarray((self.bus_prices(profile) * weights).sum(axis=-1) / weights.sum(axis=1))


def rivals_of(offers: Sequence[Offers], number: int) -> Offers:
    return Offers.join(*offers[:number], *offers[number + 1 :])

"""The search under prices by place: clear many quantities, and climb from the best that differ."""

from typing import NamedTuple

import numpy as np

from marketsim.analysis.response.nodal.regimes import Point, climb, regime_of
from marketsim.analysis.response.nodal.targets import offers_for
from marketsim.analysis.response.rest_of_market import Lines, RestOfMarket
from marketsim.clearing import Segments, limits_of, tightest_limits
from marketsim.core.arrays import Bools, Floats, Ints, share, sum_by
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers

_WORK = 6e5
"""Samples x hours x the market's size, in each round of a search at full effort."""
_ROUNDS = 3
_SAMPLES = 24, 1500
_SAMPLES_PER_START = 60
_MOST_LINES = 48
"""A climb watches only the most loaded lines. `what_if` judges its result with them all."""
_STEPS = 12


class _Starts(NamedTuple):
    """Cleared outcomes, shaped (starts, hours, n), with the most profitable first."""

    own_mw: Floats
    others_mw: Floats
    price: Floats
    flow: Floats


class NodalSearch:
    """Searches the `wanted` hours, and those that pose the same problem only once."""

    def __init__(self, rest: RestOfMarket, wanted: Bools, effort: float) -> None:
        self._rest, self._problem, self._like = rest, rest.problem, rest.first_like()
        self._hours: Ints = np.unique(self._like[wanted])
        size = len(rest.problem.index.bus_names) + len(rest.others.bus) + len(rest.own.bus)
        self._samples = int(np.clip(effort * _WORK / (size * len(self._hours)), *_SAMPLES))
        self._climbs = max(self._samples // _SAMPLES_PER_START, 1)
        self._rng = np.random.default_rng(0)
        self._capacity = self._problem.capacity[self._hours]
        # MW that stop a unit from drawing power are always offered, or the grid might not clear.
        self._drawn = np.maximum(-self._problem.firm[self._hours], 0.0)
        self._cost = self._problem.cost.at(self._hours)
        self._seen: list[set[bytes]] = [set() for _ in self._hours]
        self._found: list[list[Point]] = [[] for _ in self._hours]
        self._lines: Lines | None = None

    def responses(self) -> list[Offers]:
        rest, cost, sites = self._rest, self._problem.cost, self._problem.sites
        at_cost = sum_by(rest.clear(rest.at_cost)[0].offers, cost.site, sites)[self._hours]
        centre = at_cost
        for number in range(_ROUNDS):
            tried = self._around(centre, fresh=number == 0)
            self._climb_from(self._best_starts(tried))
            centre = self._ranked(0, at_cost)[0]
        # The best outcome may need a price that no offer can hold, so the runner-up is kept too.
        found = []
        for rank in (0, 1):
            day = np.zeros((2, HOURS_PER_DAY, sites))
            day[:, self._hours] = self._ranked(rank, at_cost)
            found += offers_for(rest, *day[:, self._like])
        return found

    def _around(self, centre: Floats, fresh: bool) -> Floats:
        """(samples, hours, sites) MW: `centre` with some sites redrawn, and other hours' best."""
        random, sites = self._rng.random, self._problem.sites
        shape = self._samples, 1, sites
        drawn = (1.5 * random(shape) - 0.25).clip(0, 1) * self._capacity
        nudged = centre + (random(shape) - 0.5) * random((self._samples, 1, 1)) * self._capacity
        changed = random(shape) < np.maximum(random((self._samples, 1, 1)) * (1 + fresh), 1 / sites)
        tried = np.where(changed, drawn, centre)
        tried[::3] = np.where(changed, nudged, centre)[::3]
        scaled = np.linspace(1, 0, 8)[:, None, None] * centre
        borrowed = np.repeat(centre[:, None], len(centre), axis=1)[:: 1 + 4 * fresh]
        return np.concatenate([scaled, borrowed, tried]).clip(self._drawn, self._capacity)

    def _best_starts(self, site_mw: Floats) -> _Starts:
        """Sell (samples, hours, sites) MW at the floor, and keep the best with distinct prices."""
        rest, problem, hours, cost = self._rest, self._problem, self._hours, self._cost
        floor = np.full((1, problem.sites), float(problem.market.price_floor))
        cleared, others_mw = rest.clear(Segments(site_mw, floor, floor, problem.site_bus), hours)
        own_mw, price = cost.fill(cost.site, cleared.offers), cleared.price
        own = rest.own._replace(price=rest.own.price[hours], slope=rest.own.slope[hours])
        profit = (price[..., problem.site_bus] * cleared.offers).sum(axis=-1) - own.area(own_mw)
        profit += np.einsum("shb,hb->sh", price, rest.exposure[hours])
        order = np.argsort(-profit, axis=0, kind="stable")
        columns = np.arange(len(hours))
        mark = (price @ np.sqrt(np.arange(2, price.shape[-1] + 2)) / problem.typical_price).round(5)
        for column in columns:
            repeats = np.ones(len(order), bool)
            repeats[np.unique(mark[order[:, column], column], return_index=True)[1]] = False
            order[:, column] = order[repeats.argsort(kind="stable"), column]
        best = order[: 8 * self._climbs], columns
        return _Starts(own_mw[best], others_mw[best], price[best], cleared.flow[best])

    def _climb_from(self, starts: _Starts) -> None:
        lines, network = self._watched(starts.flow), self._rest.network
        for column, number in enumerate(self._hours.tolist()):
            hour, seen, left = self._rest.hour(number, lines), self._seen[column], self._climbs
            mw, unit = hour.mw_unit, hour.price_unit
            for own_mw, others_mw, price, flow in zip(*(x[:, column] for x in starts), strict=True):
                point = Point(own_mw / mw, others_mw[hour.kept] / mw, price / unit)
                regime = regime_of(hour, point, limits_of(network, flow, lines.number)[0] / mw)
                if regime.key in seen:
                    continue
                top = climb(hour, point, regime, seen, _STEPS)
                self._found[column].append(
                    top._replace(own_mw=top.own_mw * mw, price=top.price * unit)
                )
                if not (left := left - 1):
                    break

    def _watched(self, flow: Floats) -> Lines:
        if self._lines is None:
            network, limited = self._rest.network, self._rest.limited
            if len(limited) and len(network.contingencies.line):
                tightest = tightest_limits(network, flow[:4].reshape(-1, flow.shape[-1]))
                limited = np.union1d(limited, tightest[:, limited])
            mw, limit = limits_of(network, flow, limited)
            loading = share(np.abs(mw).max(axis=(0, 1)), limit)
            most = np.argsort(-loading.round(6), kind="stable")[:_MOST_LINES]
            self._lines = self._rest.lines(limited[np.sort(most)])
        return self._lines

    def _ranked(self, rank: int, otherwise: Floats) -> Floats:
        """The (2, hours, sites) MW and prices of each hour's best outcome, or of a lesser one."""
        problem, chosen = self._problem, np.stack([otherwise, 0 * otherwise])
        for column, found in enumerate(self._found):
            distinct = {round(point.profit, 6): point for point in reversed(found)}
            if profits := sorted(distinct, reverse=True):
                point = distinct[profits[min(rank, len(profits) - 1)]]
                chosen[0, column] = np.bincount(problem.cost.site, point.own_mw, problem.sites)
                chosen[1, column] = point.price[problem.site_bus]
        return chosen

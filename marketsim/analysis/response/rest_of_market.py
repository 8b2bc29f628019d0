"""All of the auction but one GENCO's units, as the columns and rows of its dispatch problem."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from marketsim.analysis.response.position import exposure_mw, opportunity_cost
from marketsim.analysis.response.problem import BestResponseProblem
from marketsim.clearing import (
    Cleared,
    Rules,
    Segments,
    clear,
    joined,
    limit_shift_factors,
    limits_of,
)
from marketsim.core.arrays import Floats, Ints, share, side_by_side
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.auctions.hourly import HourlyAuction
from marketsim.market.slack import Slack
from marketsim.market.supply import DUST_MW, NO_SUPPLY, at_hours, join


class Columns(NamedTuple):
    """Each gives from `low` to `high` MW at its bus, at a price of `price + slope x MW`.

    A link's also gives `gain` times as much at its `second_bus`.
    """

    low: Floats
    high: Floats
    price: Floats
    slope: Floats
    bus: Ints
    second_bus: Ints
    gain: Floats

    @classmethod
    def of(cls, *parts: Segments) -> "Columns":
        each = joined(*parts)
        assert each.second_bus is not None and each.gain is not None
        mw, start, end = (np.broadcast_to(x, (HOURS_PER_DAY, x.shape[-1])) for x in each.curves)
        slope = share(np.abs(end - start), np.abs(mw))
        ends = np.minimum(mw, 0.0), np.maximum(mw, 0.0)
        return cls(*ends, start, slope, each.bus, each.second_bus, each.gain[0])

    def through(self, by_bus: Floats) -> Floats:
        """Turn (rows, buses) effects of a MW into (rows, columns) ones."""
        return np.asarray(by_bus[:, self.bus] + self.gain * by_bus[:, self.second_bus])

    def injection(self, mw: Floats, buses: int) -> Floats:
        there = np.bincount(self.second_bus, self.gain * mw, buses)
        return np.asarray(np.bincount(self.bus, mw, buses) + there, float)

    def area(self, mw: Floats) -> Floats:
        return np.asarray((mw * (self.price + self.slope * mw / 2)).sum(axis=-1))


class Lines(NamedTuple):
    """Some limits on lines, intact or after an outage. A flow is `ptdf @ injection + loop_flow`."""

    number: Ints
    ptdf: Floats
    loop_flow: Floats
    limit: Floats


class HourProblem(NamedTuple):
    """One hour, in units of a typical MW and price, so that solvers' tolerances are relative."""

    own: Columns
    others: Columns
    kept: Ints
    """Which of the day's columns `others` are."""
    fixed: Floats  # (buses,) injection
    exposure: Floats  # (buses,)
    lines: Lines
    islands: Floats  # (islands, buses) 1 where a bus belongs
    floor: float
    mw_unit: float
    price_unit: float


class RestOfMarket:
    """Rivals' offers, bids, links, shedding and spilling. The GENCO's stores count among them.

    It knows no reserve. Under zonal pricing, its buses include those of the transfers.
    """

    def __init__(self, problem: BestResponseProblem) -> None:
        self.problem, index, market = problem, problem.index, problem.market
        inputs, own, rivals = problem.imagine(problem.view.cost_offers)
        others = join([rivals, own.select(~own.within(problem.counterfactual.units.span.sites))])
        load = inputs.demand.load
        slack = Slack.of(index, inputs, load)
        book = HourlyAuction(index).order_book(inputs, load, NO_SUPPLY, others, slack)
        if inputs.exchanges is not None:
            book = book._replace(bids=joined(book.bids, inputs.exchanges.segments))
        self.book, self.network = book, index.areas.network
        self.others = Columns.of(book.other_offers, book.bids, book.slack)
        cost = opportunity_cost(problem)
        self.at_cost = Segments(*cost.curve, problem.site_bus[cost.site])
        added = len(self.network.island) - len(index.bus_names)
        self.own = Columns.of(self.at_cost)
        self.exposure = np.pad(exposure_mw(problem), ((0, 0), (0, added)))
        self._rules = Rules(market.is_nodal, False, float(market.price_cap))

    def clear(
        self, offers: Segments, hours: Ints | slice = slice(None), injected: Floats | float = 0.0
    ) -> tuple[Cleared, Floats]:
        """Clear without losses. Also returns the (..., hours, columns) MW of `others`."""

        def cut(part: Segments) -> Segments:
            mw, start, end = (at_hours(x, hours) for x in (part.mw, part.price_from, part.price_to))
            return part._replace(mw=mw, price_from=start, price_to=end)

        book = self.book._replace(
            fixed=self.book.fixed[hours] + injected,
            offers=offers,
            other_offers=cut(self.book.other_offers),
            bids=cut(self.book.bids),
            slack=cut(self.book.slack),
        )
        cleared = clear(self.network, self._rules, book)
        return cleared, side_by_side([cleared.other_offers, cleared.bids, cleared.slack])

    @cached_property
    def limited(self) -> Ints:
        """The lines whose limits the auction keeps."""
        limit = self.problem.index.network.limit
        return np.flatnonzero(np.isfinite(limit) & self.problem.market.is_nodal)

    def lines(self, numbers: Ints) -> Lines:
        network = self.network
        ptdf = np.array([limit_shift_factors(network, line) for line in numbers.tolist()])
        ptdf = ptdf.reshape(len(numbers), len(network.island))
        return Lines(numbers, ptdf, *limits_of(network, network.loop_flow, numbers))

    def first_like(self) -> Ints:
        """(24,) for each hour, the first that poses the same problem."""
        data = side_by_side([*self.own[:4], *self.others[:4], self.book.fixed, self.exposure])
        first: dict[bytes, int] = {}
        return np.array([first.setdefault(row.tobytes(), hour) for hour, row in enumerate(data)])

    def hour(self, hour: int, lines: Lines) -> HourProblem:
        network, price = self.network, self.problem.typical_price
        mw = max(float(self.problem.capacity[hour].max()), 1.0)
        kept = np.flatnonzero((self.others.high - self.others.low)[hour] > DUST_MW)

        def scaled(x: Columns, at: Ints | slice) -> Columns:
            ends = x.low[hour, at] / mw, x.high[hour, at] / mw
            prices = x.price[hour, at] / price, x.slope[hour, at] * mw / price
            return Columns(*ends, *prices, x.bus[at], x.second_bus[at], x.gain[at])

        return HourProblem(
            own=scaled(self.own, slice(None)),
            others=scaled(self.others, kept),
            kept=kept,
            fixed=self.book.fixed[hour] / mw,
            exposure=self.exposure[hour] / mw,
            lines=lines._replace(loop_flow=lines.loop_flow / mw, limit=lines.limit / mw),
            islands=(network.island == np.arange(network.islands)[:, None]).astype(float),
            floor=self.problem.market.price_floor / price,
            mw_unit=mw,
            price_unit=price,
        )

"""All of the auction but one GENCO's units, as the columns and rows of its dispatch problem."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from marketsim.analysis.response.position import exposure_mw, opportunity_cost
from marketsim.analysis.response.problem import BestResponseProblem
from marketsim.clearing import Cleared, Rules, Segments, clear, shift_factors
from marketsim.core.arrays import Floats, Ints, share, side_by_side
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.auctions.hourly import HourlyAuction
from marketsim.market.slack import Slack
from marketsim.market.supply import DUST_MW, NO_SUPPLY, at_hours, join


class Columns(NamedTuple):
    """Each gives from `low` to `high` MW at its bus, at a price of `price + slope x MW`."""

    low: Floats
    high: Floats
    price: Floats
    slope: Floats
    bus: Ints

    @classmethod
    def of(cls, *parts: Segments) -> "Columns":
        mw, start, end = (
            np.broadcast_to(x, (HOURS_PER_DAY, x.shape[-1]))
            for x in map(side_by_side, zip(*(part[:3] for part in parts), strict=True))
        )
        slope = share(np.abs(end - start), np.abs(mw))
        bus = np.concatenate([part.bus for part in parts])
        return cls(np.minimum(mw, 0.0), np.maximum(mw, 0.0), start, slope, bus)

    def area(self, mw: Floats) -> Floats:
        return np.asarray((mw * (self.price + self.slope * mw / 2)).sum(axis=-1))


class Lines(NamedTuple):
    """Some lines with limits. A flow is `ptdf @ injection + loop_flow`."""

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
    """Rivals' offers, bids, shedding and spilling. The GENCO's stores count among them."""

    def __init__(self, problem: BestResponseProblem) -> None:
        self.problem, index, market = problem, problem.index, problem.market
        inputs, own, rivals = problem.imagine(problem.view.cost_offers)
        others = join([rivals, own.select(~own.within(problem.counterfactual.units.span.sites))])
        load = inputs.demand.load
        slack = Slack.of(index, inputs, load)
        self.book = book = HourlyAuction(index).order_book(inputs, load, NO_SUPPLY, others, slack)
        self.others = Columns.of(book.other_offers, book.bids, book.slack)
        cost = opportunity_cost(problem)
        self.at_cost = Segments(*cost.curve, problem.site_bus[cost.site])
        self.own, self.exposure = Columns.of(self.at_cost), exposure_mw(problem)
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
        cleared = clear(self.problem.index.network, self._rules, book)
        return cleared, side_by_side([cleared.other_offers, cleared.bids, cleared.slack])

    @cached_property
    def limited(self) -> Ints:
        """The lines whose limits the auction keeps."""
        limit = self.problem.index.network.limit
        return np.flatnonzero(np.isfinite(limit) & self.problem.market.is_nodal)

    def lines(self, numbers: Ints) -> Lines:
        network = self.problem.index.network
        ptdf = np.array([shift_factors(network, line) for line in numbers.tolist()])
        ptdf = ptdf.reshape(len(numbers), len(network.island))
        return Lines(numbers, ptdf, network.loop_flow[numbers], network.limit[numbers])

    def first_like(self) -> Ints:
        """(24,) for each hour, the first that poses the same problem."""
        data = side_by_side([*self.own[:-1], *self.others[:-1], self.book.fixed, self.exposure])
        first: dict[bytes, int] = {}
        return np.array([first.setdefault(row.tobytes(), hour) for hour, row in enumerate(data)])

    def hour(self, hour: int, lines: Lines) -> HourProblem:
        network, price = self.problem.index.network, self.problem.typical_price
        mw = max(float(self.problem.capacity[hour].max()), 1.0)
        kept = np.flatnonzero((self.others.high - self.others.low)[hour] > DUST_MW)

        def scaled(x: Columns, at: Ints | slice) -> Columns:
            ends = x.low[hour, at] / mw, x.high[hour, at] / mw
            return Columns(
                *ends, x.price[hour, at] / price, x.slope[hour, at] * mw / price, x.bus[at]
            )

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

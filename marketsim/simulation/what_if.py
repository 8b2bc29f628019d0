"""A GENCO's private copy of today's day-ahead market."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from marketsim.core.arrays import Bools, Floats, Ints, side_by_side, total
from marketsim.core.errors import InputError, suggest
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers
from marketsim.market.index import Layout
from marketsim.market.supply import NO_SUPPLY, WHOLE_SITE, Supply, at_hours, join
from marketsim.market.trade import Board, trade_for_seller
from marketsim.scheduling import commit
from marketsim.simulation import admission
from marketsim.simulation.mitigation import mitigate
from marketsim.simulation.payments import (
    ContractTerms,
    curtailment_charge,
    energy_revenue,
    reserve_revenue,
)
from marketsim.simulation.portfolio import Capacity, Standing

_WHOLE_DAY = slice(None)


class Notice(NamedTuple):
    """What the ISO tells all GENCOs before they decide. What is not disclosed is None."""

    day: int
    layout: Layout
    board: Board
    demand_mw: Floats  # (24,) the consumers' nominal demand
    costs: Supply | None
    past_offers: Supply | None


@dataclass(frozen=True)
class Outcome:
    """What `what_if` found."""

    profit: Floats
    """(..., hours) the day-ahead settlement, less costs."""
    mw: Floats
    """(..., hours) the award, which leaves out physical contracts."""
    price: Floats
    """(..., hours, buses) at the GENCO's own buses, unless others were asked for."""
    delivery_mw: Floats
    """(..., hours, own buses) all that it has to generate."""
    fallbacks: int
    """How many of the clearings went to a library solver."""


@dataclass(frozen=True)
class Trial:
    """Clears imagined offers with the ISO's own code. It never sees a rival's offer of today."""

    notice: Notice
    capacity: Capacity
    standing: Standing
    proposed: Floats  # (24, contracts)
    willingness: Floats  # (24,) its scenario's

    def rivals_of(self, supply: Supply) -> Supply:
        return supply.select(~self.is_own(supply))

    def is_own(self, supply: Supply) -> Bools:
        sites = self.capacity.portfolio.sites
        return (sites.start <= supply.site) & (supply.site < sites.stop)

    def run(
        self,
        offers: Offers,
        rivals: Offers | None,
        with_commitment: bool,
        hours: ArrayLike | None,
        willingness: ArrayLike | None,
        contracts: Mapping[str, ArrayLike] | None,
        buses: Sequence[str] | None,
    ) -> Outcome:
        layout, portfolio = self.notice.layout, self.capacity.portfolio
        chosen = _WHOLE_DAY if hours is None else _checked_hours(hours, with_commitment)
        standing = self._standing(contracts, chosen)
        own = self._own_supply(offers, standing, chosen)
        own_willingness = self.willingness
        if willingness is not None:
            own_willingness = np.atleast_1d(admission.checked_willingness(willingness))
        own_willingness = _for_hours(own_willingness[..., None], chosen, "willingness")
        board, others = self.belief(rivals, self._board(standing, own_willingness, chosen), chosen)

        if layout.market.mitigation is not None:
            own, others = self._mitigated(board, own, others, standing, chosen)
        needed = [layout.site_bus[portfolio.sites], portfolio.contract_bus]
        needed += [layout.load_bus[portfolio.loads], _number_buses(layout, buses or [])]
        site_mw, moved, price, fallbacks = trade_for_seller(
            layout, board, portfolio.in_market(own), others, portfolio.sites, np.concatenate(needed)
        )
        ends = np.cumsum([len(part) for part in needed[:-1]])
        at_site, at_contract, at_load, asked = np.split(price, ends, axis=-1)

        firm = portfolio.by_site(standing.firm)
        profit = total(energy_revenue(layout.market, own, firm, site_mw, at_site))
        if isinstance(moved, np.ndarray):
            profit -= total(curtailment_charge(layout.market, own_willingness, moved))
        if portfolio.contracts:
            terms = ContractTerms.of(portfolio.contracts, self.notice.day)
            terms = terms._replace(price=terms.price[chosen])
            contract, cfd = terms.payments(standing.signed, at_contract)
            profit = profit + total(contract + cfd) - total(standing.loads * at_load)
        profit = profit + self._running_profit(site_mw, at_site, chosen, with_commitment)
        award = total(site_mw) - total(standing.signed[..., portfolio.physical])
        shown = at_site if buses is None else asked
        return _outcome(profit, award, shown, site_mw, fallbacks)

    def _standing(self, contracts: Mapping[str, ArrayLike] | None, hours: Ints | slice) -> Standing:
        standing = self.standing
        if contracts is not None:
            part = admission.chosen_contracts(
                contracts, self.capacity.portfolio, standing.signed[hours], self.proposed[hours]
            )
            signed = np.zeros((*part.shape[:-2], *standing.signed.shape))
            signed[..., hours, :] = part
            standing = self.capacity.stand(signed)
        signed, firm, cover, loads = (array[..., hours, :] for array in standing[:4])
        return Standing(signed, firm, cover, loads, standing.cost)

    def _own_supply(self, offers: Offers, standing: Standing, hours: Ints | slice) -> Supply:
        portfolio, market = self.capacity.portfolio, self.notice.layout.market
        admission.require_offers(offers, {HOURS_PER_DAY, _count(hours)}, batch=True)
        supply = _supply_for_hours(admission.own_supply(offers, portfolio, market), hours)
        usable = self.capacity.usable_mw[hours]
        return admission.fit_to_capacity(supply, portfolio, standing.firm, usable, market.price_cap)

    def _board(self, standing: Standing, willingness: Floats, hours: Ints | slice) -> Board:
        """Put this GENCO's own part into the public board."""
        portfolio, board = self.capacity.portfolio, self.notice.board.at(hours)
        if self.notice.layout.curtails:
            board = board._replace(
                willingness=_put(board.willingness, portfolio.sites, willingness)
            )
        if not portfolio.physical.any():
            return board
        load = _put(board.demand.load, portfolio.loads, standing.loads)
        firm = _put(board.firm, portfolio.sites, portfolio.by_site(standing.firm))
        return board._replace(firm=firm, demand=board.demand._replace(load=load))

    def belief(
        self, rivals: Offers | None, board: Board, hours: Ints | slice
    ) -> tuple[Board, Supply]:
        """The rivals' supply, and the board with a site for each seller that is only imagined."""
        layout = self.notice.layout
        if rivals is None:
            known = self.notice.past_offers or self.notice.costs
            if known is None:
                raise InputError(
                    "under `disclosure: prices` nothing is known of the rivals' offers, so "
                    "what_if has no default for them. Pass your own belief as rivals=."
                )
            return board, self.rivals_of(known).at(hours)
        admission.require_offers(rivals, {HOURS_PER_DAY, _count(hours)}, batch=True)
        if self.capacity.portfolio.name in rivals.genco:
            raise InputError("rivals= holds some of this GENCO's own offers.")
        one_bus = layout.grid.buses[0] if len(layout.grid.buses) == 1 else ""
        buses = [bus or one_bus for bus in rivals.bus.tolist()]
        keys = list(zip(rivals.genco.tolist(), buses, strict=True))
        imagined = [key for key in dict.fromkeys(keys) if key not in layout.site_index]
        extra = {key: len(board.site_bus) + number for number, key in enumerate(imagined)}
        site = np.array([extra.get(key, layout.site_index.get(key)) for key in keys], np.int64)
        board = board._replace(
            site_bus=np.append(board.site_bus, _number_buses(layout, [b for _, b in imagined])),
            firm=side_by_side([board.firm, np.zeros((1, len(extra)))]),
            willingness=side_by_side([board.willingness, np.ones((1, len(extra)))]),
        )
        supply = admission.as_supply(rivals, site, np.full_like(site, WHOLE_SITE), layout.market)
        return board, _supply_for_hours(supply, hours)

    def _mitigated(
        self, board: Board, own: Supply, others: Supply, standing: Standing, hours: Ints | slice
    ) -> tuple[Supply, Supply]:
        """Screen everyone whose costs this GENCO knows."""
        layout, portfolio = self.notice.layout, self.capacity.portfolio
        own_costs = standing.cost.clipped(layout.market.price_floor, layout.market.price_cap)
        costs = [portfolio.in_market(own_costs), self.rivals_of(self.notice.costs or NO_SUPPLY)]
        offers = join([portfolio.in_market(own), others])
        offers, _ = mitigate(layout, board, offers, join([part.at(hours) for part in costs]))
        own = offers.select(self.is_own(offers))
        site, unit = own.site - portfolio.sites.start, np.full_like(own.unit, WHOLE_SITE)
        return own._replace(site=site, unit=unit), self.rivals_of(offers)

    def _running_profit(
        self, site_mw: Floats, price: Floats, hours: Ints | slice, with_commitment: bool
    ) -> Floats:
        """Reserve and the carbon allowance, less the cost of delivering `site_mw`."""
        capacity, conditions = self.capacity, self.capacity.conditions
        if with_commitment:
            schedule = commit(capacity.portfolio.fleet, conditions, capacity.state, site_mw)
            # The day-ahead price is the best guess there is of the spot price.
            profit = total(schedule.imbalance_mw * price) - schedule.cost
            site_mw = site_mw + schedule.imbalance_mw
        else:
            profit = -capacity.output_cost(site_mw, np.arange(HOURS_PER_DAY)[hours])
        reserve_price = self.notice.layout.market.reserve_price.day(self.notice.day)[hours]
        if reserve_price.any():
            available = total(conditions.available_mw[hours])
            profit += reserve_revenue(reserve_price, available, total(site_mw))
        return profit + conditions.carbon_price[hours] * capacity.portfolio.hourly_allowance_t


def _outcome(
    profit: Floats, award: Floats, price: Floats, site_mw: Floats, fallbacks: int
) -> Outcome:
    """Give every array the whole batch's shape."""
    shape = np.broadcast_shapes(profit.shape, award.shape)
    price, site_mw = (np.broadcast_to(x, (*shape, x.shape[-1])) for x in (price, site_mw))
    return Outcome(profit, np.broadcast_to(award, shape), price, site_mw, fallbacks)


def _put(array: Floats, columns: Ints | slice, values: Floats) -> Floats:
    shape = np.broadcast_shapes(array.shape[:-1], values.shape[:-1])
    result = np.broadcast_to(array, (*shape, array.shape[-1])).copy()
    result[..., columns] = values
    return result


def _checked_hours(hours: ArrayLike, with_commitment: bool) -> Ints:
    if with_commitment:
        raise InputError("commit=True needs the whole day, so it cannot go with hours=.")
    chosen = np.atleast_1d(hours)
    whole = chosen.dtype.kind in "iu" and chosen.ndim == 1 and len(chosen) > 0
    if (
        not whole
        or chosen[0] < 0
        or chosen[-1] >= HOURS_PER_DAY
        or (chosen[1:] <= chosen[:-1]).any()
    ):
        raise InputError("hours= takes rising whole numbers from 0 to 23.")
    return chosen.astype(np.int64)


def _count(hours: Ints | slice) -> int:
    return HOURS_PER_DAY if isinstance(hours, slice) else len(hours)


def _for_hours(array: Floats, hours: Ints | slice, what: str) -> Floats:
    """An array may cover the whole day, or just the chosen hours."""
    if array.shape[-2] == _count(hours):
        return array
    if array.shape[-2] not in (1, HOURS_PER_DAY):
        raise InputError(f"{what} covers {array.shape[-2]} hours, not {_count(hours)}.")
    return at_hours(array, hours)


def _supply_for_hours(supply: Supply, hours: Ints | slice) -> Supply:
    mw, price_from, price_to = (_for_hours(array, hours, "an offer") for array in supply[:3])
    return supply._replace(mw=mw, price_from=price_from, price_to=price_to)


def _number_buses(layout: Layout, buses: Sequence[str]) -> Ints:
    for bus in buses:
        if bus not in layout.grid.bus_index:
            cause = f'there is no bus "{bus}"' if bus else "a rival's offer names no bus"
            raise InputError(f"{cause}.{suggest(str(bus), layout.grid.buses)}")
    return layout.number_buses(list(buses))

"""A GENCO's private copy of today's day-ahead market."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from marketsim.core.arrays import Floats, Ints, total, with_columns
from marketsim.core.commitment_bids import CommitmentBids
from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers
from marketsim.market.blocks.bids import NO_BLOCKS, BlockBids
from marketsim.market.commitment.held import HeldCommitment
from marketsim.market.commitment.hourly import hold_units
from marketsim.market.commitment.offers import forced_mw
from marketsim.market.commitment.terms import (
    TODAY,
    CommitmentMarket,
    CommitmentPrices,
    SellerTerms,
)
from marketsim.market.design import MarketDesign
from marketsim.market.records import MarketInputs, SellerResult
from marketsim.market.settlement.charges import profit
from marketsim.market.settlement.ledger import ContractSales, Ledger, Trades
from marketsim.market.side_offers import SideOffers
from marketsim.market.submission import Bid
from marketsim.market.supply import NO_SUPPLY, Supply, join
from marketsim.resources.base import Holding
from marketsim.resources.contract import ContractPosition
from marketsim.resources.forecast.forecast import Forecast
from marketsim.resources.thermal.holding import ThermalHolding
from marketsim.simulation.strategy import admission
from marketsim.simulation.strategy.beliefs import believed, checked_buses
from marketsim.simulation.strategy.blocks import BLOCKS, admitted_blocks, without_blocks
from marketsim.simulation.strategy.commitment import (
    COMMITMENT,
    admitted_prices,
    hour_at_cap,
    seller_terms,
)
from marketsim.simulation.strategy.delivery import OwnPlant
from marketsim.simulation.strategy.disclosure import Disclosure
from marketsim.simulation.strategy.hours import (
    WHOLE_DAY,
    checked_hours,
    count_hours,
    for_hours,
    supply_for_hours,
)
from marketsim.simulation.strategy.outcome import ImaginedMarket, Outcome, Question, outcome_of
from marketsim.simulation.strategy.seller import Seller
from marketsim.simulation.strategy.side_offers import side_offers, with_free_reserve, with_own


@dataclass(frozen=True)
class Counterfactual:
    """Clears imagined offers with the ISO's own code. It never sees a rival's offer of today."""

    disclosure: Disclosure
    seller: Seller
    units: ThermalHolding
    others: tuple[Holding, ...]
    """Its holdings of the other resources."""
    position: ContractPosition
    proposed: Floats  # (24, contracts)
    willingness: Floats  # (24,) its scenario's
    answers: Mapping[str, object] = field(default_factory=dict)
    """Its side offers, by hook, for a question that gives none. Without them, those at cost."""

    @property
    def design(self) -> MarketDesign:
        return self.disclosure.design

    @property
    def hours_independent(self) -> bool:
        """Whether an hour's profit, without commitment, depends on that hour's offers alone."""
        return self.design.auction.hours_independent and all(
            holding.hours_independent for holding in self.others
        )

    @cached_property
    def forecast(self) -> Forecast:
        """The ISO's, or else one from past prices that knows only its own plant."""
        known, units = self.disclosure, self.units.span.units
        if known.forecast is not None:
            return known.forecast
        firm = np.zeros((HOURS_PER_DAY, units.stop))
        firm[:, units] = self.position.firm
        plant = self.units, *self.others
        return Forecast(
            self.design, known.day, known.horizon_h, plant, firm, None, known.past_prices
        )

    @cached_property
    def competitive(self) -> Supply:
        """A price taker's offers for its generating units, numbered from 0."""
        return self.units.competitive(self.position.cost, self.forecast)

    @property
    def bid_on_forecast(self) -> bool:
        return "competitive" in vars(self)

    @cached_property
    def side_at_cost(self) -> SideOffers:
        return side_offers(self.design, self.units, self.position, WHOLE_DAY, {})

    @cached_property
    def terms(self) -> SellerTerms:
        """At cost, for an ISO that commits its units."""
        return seller_terms(self.design.index, self.units, self.others, self.position.firm)

    def commitment_prices(self, answer: object, batch: bool) -> CommitmentPrices:
        most = hour_at_cap(self.design.index, self.units)
        return admitted_prices(answer, self.terms.units.at_cost, most, batch)

    @cached_property
    def held(self) -> HeldCommitment:
        """Where no costs are disclosed, its own units run only as far as they have to."""
        known, units = self.disclosure, self.terms.units
        if known.commitment is not None:
            return known.known_commitment or known.commitment.held
        on = units.limits.must_run[TODAY] | (forced_mw(units) > 0)
        return hold_units(units, on, units.cost.at(TODAY))

    def rivals_of(self, supply: Supply) -> Supply:
        return supply.select(~self.seller.owns(supply))

    def answer(self, question: Question) -> Outcome:
        design, seller, book = self.design, self.seller, self.seller.book
        index, hours = design.index, self._hours(question)
        position = self._position(question.contracts, hours)
        blocks = self._blocks(question, position)
        inputs, own, rivals = market = self.imagine(question, position, hours, blocks)
        buses = seller.settled_at
        if question.buses is not None:
            buses = np.concatenate([buses, checked_buses(index, question.buses)])
        if len(blocks.unit):
            result = design.clear_with_blocks(inputs, join([own, rivals]), blocks)[1]
            sold = SellerResult.of(result, seller.sites, buses, design.congestion.moves_sellers)
        else:
            sold = design.clear_for_seller(inputs, own, rivals, seller.sites, buses)
        at_site, at_contract, at_load = (sold.price[..., x] for x in seller.price_columns[:3])

        plant = OwnPlant(design, seller, self.units, self.others)
        cost, missed, at_spot = plant.deliver(market, sold, at_site, hours, question.commit)
        paid_mw, moved, reserve_pay = sold.site_mw, sold.moved, None
        if sold.move_pay is not None and moved is not None:
            paid_mw, moved = paid_mw - moved, None
        if sold.reserve_price is not None:
            held, extra = plant.reserve_held(inputs, position.cost.at(hours), sold)
            cost, reserve_pay = cost + extra, held * sold.reserve_price
        ledger = Ledger(
            auction=design.auction,
            day=self.disclosure.day,
            hours=hours,
            owners=seller.owners,
            offers=Supply(*own.curve, seller.sites.searchsorted(own.site), own.unit),
            firm=inputs.firm[..., seller.sites],
            day_ahead=Trades(paid_mw, at_site, position.loads, at_load),
            spot=None
            if missed is None
            else Trades(missed, at_site if at_spot is None else at_spot),
            moved=None if moved is None else np.abs(moved),
            willingness=inputs.willingness[..., seller.sites],
            contracts=ContractSales.of(
                book.contracts, self.disclosure.day, hours, position.signed, at_contract
            ),
            available_mw=self.units.available_mw[hours],
            output_mw=(sold.site_mw if missed is None else sold.site_mw + missed)[
                ..., : seller.n_buses
            ],
            running_cost=cost[..., None],
            start_cost=None,
            co2_t=None,
            move_pay=sold.move_pay,
            reserve_pay=reserve_pay,
            make_whole=None if sold.schedule is None else sold.schedule.make_whole,
        )
        award = total(sold.site_mw)
        if len(book.loads):
            award = award - total(position.signed[..., book.physical])
        shown = slice(seller.n_buses) if question.buses is None else seller.price_columns[-1]
        earned, delivery = profit(design.charges, ledger), seller.by_bus(sold.site_mw)
        approximate = design.commits and not question.commit
        return outcome_of(earned, award, delivery, sold, shown, approximate)

    def imagine(
        self,
        question: Question,
        position: ContractPosition,
        hours: Ints | slice,
        blocks: BlockBids = NO_BLOCKS,
    ) -> ImaginedMarket:
        """Put its own answers beside its beliefs, and screen them as the ISO would."""
        own = self.admitted(question.offers, position, hours)
        own = without_blocks(own, blocks, self.units, position.firm)
        inputs = self._inputs(position, question.willingness, hours)
        inputs, rivals = believed(self.disclosure, self.seller, question.rivals, inputs, hours)
        if inputs.reserve is not None and self.disclosure.costs is None:
            inputs = with_free_reserve(inputs, rivals)
        if inputs.reserve or inputs.redispatch:
            answers = {**self.answers, **question.others}
            side = side_offers(self.design, self.units, position, hours, answers, True)
            inputs = with_own(inputs, self.seller, side)
        if self.design.commits:
            inputs = inputs._replace(commitment=self._commitment(question, position, hours))
        market = ImaginedMarket(inputs, own, rivals)
        if self.others or self.disclosure.others is not None:
            market = self._with_other_resources(market, question.others, hours)
        return self._screened(market, position, hours, blocks) if self.design.screens else market

    def admitted(self, offers: Offers, position: ContractPosition, hours: Ints | slice) -> Supply:
        """Its units' offers as the ISO would hold them: clipped, cut and numbered."""
        portfolio, market = self.units.portfolio, self.design.index.market
        admission.require_offers(offers, {HOURS_PER_DAY, count_hours(hours)}, batch=True)
        supply = supply_for_hours(admission.own_supply(offers, portfolio, market), hours)
        limits = position.firm, self.units.usable_mw[hours], market.price_cap
        return self.units.span.place(admission.fit_to_capacity(supply, portfolio, *limits))

    def _hours(self, question: Question) -> Ints | slice:
        if question.hours is None:
            return WHOLE_DAY
        if question.commit:
            raise InputError("commit=True needs the whole day, so it cannot go with hours=.")
        if not self.design.clears_by_hour:
            raise InputError("this market clears the whole day at once, so it takes no hours=.")
        return checked_hours(question.hours)

    def _blocks(self, question: Question, position: ContractPosition) -> BlockBids:
        if BLOCKS not in question.others:
            return NO_BLOCKS
        if question.hours is not None or position.firm.ndim > 2:
            raise InputError("blocks= needs the whole day, and one choice of contracts.")
        market = self.design.index.market
        return admitted_blocks(question.others[BLOCKS], self.units, position.firm, market)

    def _commitment(
        self, question: Question, position: ContractPosition, hours: Ints | slice
    ) -> CommitmentMarket | HeldCommitment:
        """With its own prices, and without any of its stores that it bids itself."""
        answers = {**self.answers, **question.others}
        prices = self.commitment_prices(answers.get(COMMITMENT, CommitmentBids()), batch=True)
        bid = [
            x
            for x in self.others
            if x.hook in answers and not x.scheduled_bid(self.forecast, answers[x.hook or ""])
        ]
        if question.commit:
            if position.firm.ndim > 2:
                raise InputError(
                    "where the ISO commits, commit=True takes one choice of contracts."
                )
            market, left = self.disclosure.inputs.commitment, () if bid else self.others
            assert isinstance(market, CommitmentMarket)
            terms = seller_terms(self.design.index, self.units, left, position.firm)
            return market.with_own(terms.asking(prices))
        held = self.held.releasing(self.seller.sites) if bid else self.held
        own = np.flatnonzero(np.isin(held.columns.site, self.seller.sites))
        pairs = zip(held.units.prices, prices, strict=True)
        held = held.asking(CommitmentPrices._make(with_columns(x, own, y) for x, y in pairs)).at(
            hours
        )
        if question.contracts is None:
            return held
        firm = with_columns(held.units.firm_mw, own, position.firm)
        return held._replace(units=held.units._replace(firm_mw=firm))

    def _position(
        self, contracts: Mapping[str, ArrayLike] | None, hours: Ints | slice
    ) -> ContractPosition:
        position, book = self.position, self.seller.book
        if contracts is not None:
            part = admission.chosen_contracts(
                contracts, book.contracts, position.signed[hours], self.proposed[hours]
            )
            signed = np.zeros((*part.shape[:-2], *position.signed.shape))
            signed[..., hours, :] = part
            position = book.position(signed, self.units)
        return position if hours is WHOLE_DAY else position.at(hours)

    def _inputs(
        self, position: ContractPosition, willingness: ArrayLike | None, hours: Ints | slice
    ) -> MarketInputs:
        """Put this GENCO's own part into the public inputs."""
        seller, inputs = self.seller, self.disclosure.inputs
        inputs = inputs if hours is WHOLE_DAY else inputs._replace(commitment=None).at(hours)
        own = self.willingness
        if willingness is not None:
            own = np.atleast_1d(admission.checked_willingness(willingness))
        own = for_hours(own[..., None], hours, "willingness")
        if self.design.congestion.uses_willingness:
            inputs = inputs._replace(
                willingness=with_columns(inputs.willingness, seller.sites, own)
            )
        if not len(seller.book.loads):
            return inputs
        load = with_columns(inputs.demand.load, seller.book.loads, position.loads)
        firm = with_columns(
            inputs.firm, seller.span.sites, self.units.portfolio.by_site(position.firm)
        )
        return inputs._replace(firm=firm, demand=inputs.demand._replace(load=load))

    def _with_other_resources(
        self, market: ImaginedMarket, answers: Mapping[str, object], hours: Ints | slice
    ) -> ImaginedMarket:
        """Add its own other resources, and its rivals' as far as those are disclosed."""
        index, (inputs, own, rivals) = self.design.index, market

        def place(bid: Bid, sites: slice) -> tuple[MarketInputs, Supply]:
            firm = with_columns(inputs.firm, sites, bid.firm_mw[..., hours, :])
            return inputs._replace(firm=firm), bid.offers.at(hours)

        if (everyone := self.disclosure.others) is not None:
            inputs, offers = place(everyone, slice(len(index.site_index), len(index.site_bus)))
            rivals = join([rivals, self.rivals_of(offers)])
        for holding in self.others:
            sites = holding.span.sites
            if holding.hook is not None and holding.hook in answers:
                bid = holding.admit(answers[holding.hook], self.forecast, batch=True)
                inputs, offers = place(bid, sites)
            elif everyone is None:
                inputs, offers = place(holding.bid(self.forecast), sites)
            else:
                offers = everyone.offers.select(everyone.offers.within(sites)).at(hours)
            own = join([own, offers])
        return ImaginedMarket(inputs, own, rivals)

    def _screened(
        self,
        market: ImaginedMarket,
        position: ContractPosition,
        hours: Ints | slice,
        blocks: BlockBids,
    ) -> ImaginedMarket:
        """Screen everyone whose costs this GENCO knows."""
        rules = self.design.index.market
        own_costs = self.units.span.place(position.cost.clipped(rules.price_floor, rules.price_cap))
        own_costs = without_blocks(own_costs, blocks, self.units, position.firm)
        known = own_costs, self.rivals_of(self.disclosure.costs or NO_SUPPLY)
        costs = join([part.at(hours) for part in known])
        offers = join([market.own, market.rivals])
        inputs, offers, _ = self.design.screen(market.inputs, offers, costs, blocks)
        is_own = self.seller.owns(offers)
        return ImaginedMarket(inputs, offers.select(is_own), offers.select(~is_own))

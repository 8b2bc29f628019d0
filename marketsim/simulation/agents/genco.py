"""A generating company: its resources, plus a strategy whose every answer is checked."""

from collections.abc import Mapping, Sequence
from typing import Any

import mesa
import numpy as np

from marketsim.core.arrays import Floats, read_only
from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.last_call import EachDay, LastCall
from marketsim.core.offers import Offers
from marketsim.core.random_streams import stream
from marketsim.core.scenario import Contract, GencoSpec
from marketsim.market.commitment.terms import SellerTerms
from marketsim.market.side_offers import SideOffers
from marketsim.market.spot_offers import fit_to_range
from marketsim.market.submission import Bid, Submission
from marketsim.market.supply import Supply
from marketsim.plugins.blame import blame, describe
from marketsim.plugins.neighbours import folder_of
from marketsim.resources.base import Holding, Plan
from marketsim.resources.contract import ContractPosition
from marketsim.resources.forecast.forecast import Forecast
from marketsim.resources.thermal.holding import ThermalHolding
from marketsim.simulation.agents.party import Party
from marketsim.simulation.books import Books
from marketsim.simulation.strategy import admission
from marketsim.simulation.strategy.asking import Asking
from marketsim.simulation.strategy.base import Strategy, build_strategy
from marketsim.simulation.strategy.blocks import (
    BLOCKS,
    admitted_blocks,
    why_no_blocks,
    without_blocks,
)
from marketsim.simulation.strategy.commitment import COMMITMENT, seller_terms
from marketsim.simulation.strategy.disclosure import Disclosure
from marketsim.simulation.strategy.hours import WHOLE_DAY
from marketsim.simulation.strategy.seller import Seller
from marketsim.simulation.strategy.side_offers import hooks_in, side_offers
from marketsim.simulation.strategy.view import DayResult, MarketView
from marketsim.simulation.strategy.what_if import Counterfactual


class Genco(Party):
    """A seller. A rival is a Genco with a simpler strategy."""

    def __init__(
        self,
        model: mesa.Model,
        spec: GencoSpec,
        contracts: Sequence[Contract],
        books: Books,
        seed: int,
    ) -> None:
        super().__init__(model, spec.name, books)
        self.strategy = build_strategy(spec.strategy, spec.name)
        self._asking = Asking(folder_of(type(self.strategy)), self._explain)
        self.units = spec.units
        self.yesterday: DayResult | None = None
        self._design, self._market = books.design, books.design.index.market
        self._seller = Seller(spec, contracts, books.design.index)
        self._stream = stream(seed, "strategy", spec.name)
        self._willingness_on = EachDay(spec.willingness.day, [spec.willingness])
        self._take_fixed = LastCall(self._with_fixed_contracts)
        self._at_cost, self._admit_bid = LastCall(self._energy_at_cost), LastCall(self._fit_bid)
        self._mw_that_fit: list[bytes] = []
        self._side_hooks = hooks_in(self._design)
        if self._overrides(BLOCKS) and (setting := why_no_blocks(self._market)):
            place = spec.strategy.places.get("name", f'GENCO "{spec.name}"')
            raise InputError(
                f"{place}: this strategy defines {BLOCKS}(), "
                f"but a market with `{setting}` takes no block bids."
            )

    @property
    def output_mw(self) -> float:
        """What its units gave in the hour last stepped."""
        return self._books.output_of(self.name)

    @property
    def strategy_seconds(self) -> float:
        """The time spent in its strategy's hooks."""
        return self._asking.seconds

    def open_day(
        self, day: int, plant: Mapping[str, dict[int, Holding]], proposals: Mapping[str, Floats]
    ) -> None:
        """Look over its own plant, and take its fixed contracts."""
        self._others = dict(plant[self.name])
        units = self._others.pop(0)
        assert isinstance(units, ThermalHolding)
        self._day, self._units, self._usual_willingness = day, units, self._willingness_on(day)
        proposed = [proposals[contract.name] for contract in self._seller.book.contracts]
        self._proposed, self._position = self._take_fixed(units.cost, *proposed)

    def _with_fixed_contracts(self, _: Supply, *mw: Floats) -> tuple[Floats, ContractPosition]:
        """The units' costs come first, since a change in the units shows in those."""
        book, proposed = self._seller.book, np.array(mw).reshape(-1, HOURS_PER_DAY).T
        return proposed, book.position(proposed * book.fixed, self._units)

    def declare(self) -> Submission:
        """Its generating units at cost, under the contracts signed so far."""
        position, units = self._position, self._units
        self._declared = self._at_cost(position, units.available_mw, self._usual_willingness)
        if self._design.takes_side_offers:
            side = side_offers(self._design, units, position, WHOLE_DAY, {})
            self._declared = self._declared._replace(side=side)
        if self._design.commits:
            terms = seller_terms(self._design.index, units, self._others.values(), position.firm)
            self._declared = self._declared._replace(terms=terms)
        return self._declared

    def _energy_at_cost(
        self, position: ContractPosition, available_mw: Floats, willingness: Floats
    ) -> Submission:
        costs = self._seller.in_market(position.cost)
        return Submission(
            seller=self.name,
            units=Bid(position.firm, available_mw, costs),
            others={},
            costs=costs,
            willingness=willingness,
            signed=position.signed,
            cover=position.cover,
            contract_loads=position.loads,
        )

    def sign_contracts(self, disclosure: Disclosure) -> None:
        book = self._seller.book
        if book.fixed.all():
            return
        with self._asking("choose_contracts"):
            chosen = self.strategy.choose_contracts(self.look(disclosure))
            signed = admission.chosen_contracts(
                chosen, book.contracts, self._position.signed, self._proposed
            )
            if signed.ndim > 2:
                raise InputError("the MW are a batch. Give one number per contract, or 24.")
        self._position = book.position(signed, self._units)

    def bid(self, disclosure: Disclosure) -> Submission:
        self.view = self.look(disclosure)
        with self._asking("bid"):
            offers = self.strategy.bid(self.view)
            supply = self._admit_bid(offers, self._position.firm, self._units.usable_mw)
        at_cost = self._declared
        if self._overrides(BLOCKS):
            own = self._units, self._position.firm
            with self._asking(BLOCKS):
                blocks = admitted_blocks(self.strategy.bid_blocks(self.view), *own, self._market)
            supply, costs = (without_blocks(x, blocks, *own) for x in (supply, at_cost.costs))
            at_cost = at_cost._replace(blocks=blocks, costs=costs)
        self._bids_stores = False
        others = {number: self._bid_for(holding) for number, holding in self._others.items()}
        return at_cost._replace(
            units=Bid(at_cost.units.firm_mw, at_cost.units.available_mw, supply),
            others=others,
            terms=at_cost.terms and self._bid_commitment(at_cost.terms),
            side=self._bid_beside(at_cost.side),
            willingness=self._choose_willingness(),
            bid_spot=self._bid_spot if self._overrides("bid_spot") else None,
        )

    def foresight(self) -> Forecast | None:
        """Its forecast, if it plans past midnight: when it bid on that, or the rules say so."""
        known = self.view.counterfactual
        return known.forecast if self._market.look_ahead_h or known.bid_on_forecast else None

    def schedule_units(self, least_cost: Plan) -> tuple[slice, Plan] | None:
        """Let its strategy change its own part of the generating units' plan."""
        if self._design.commits or not self._overrides("choose_schedule"):
            return None
        units = self._units.span.units
        on, planned = least_cost.on[:, units], least_cost.mw[:, units]
        with self._asking("choose_schedule"):
            chosen = self.strategy.choose_schedule(self.view, planned.copy())
            mw = admission.numbers(chosen, "the planned output", planned.shape)
        # A unit that idles at 0 MW to save a start stays on, unless the strategy changed its hour.
        return units, Plan(np.where(mw == planned, on, mw != 0), mw)

    def learn(self, results: Mapping[str, DayResult]) -> None:
        self.yesterday = results[self.name]
        with self._asking("learn"):
            self.strategy.learn(self.view, self.yesterday)

    def look(self, disclosure: Disclosure) -> MarketView:
        counterfactual = Counterfactual(
            disclosure=disclosure,
            seller=self._seller,
            units=self._units,
            others=tuple(self._others.values()),
            position=self._position,
            proposed=self._proposed,
            willingness=read_only(self._usual_willingness),
        )
        return MarketView(self._stream, self.yesterday, counterfactual)

    def carried(self) -> Any:
        # Together, so that a strategy that keeps `view.rng` still shares it with its GENCO.
        return self.strategy, self._stream, self.yesterday

    def restore(self, carried: Any) -> None:
        self.strategy, self._stream, self.yesterday = carried

    def _bid_for(self, holding: Holding) -> Bid:
        forecast, hook = self.view.counterfactual.forecast, holding.hook
        if hook is None or not self._overrides(hook):
            return holding.scheduled_bid(forecast) or holding.bid(forecast)
        with self._asking(hook):
            answer = getattr(self.strategy, hook)(self.view)
            if answer is not None and (bid := holding.scheduled_bid(forecast, answer)):
                return bid
            self._bids_stores = True
            return holding.admit(answer, forecast, batch=False)

    def _bid_commitment(self, terms: SellerTerms) -> SellerTerms:
        terms = terms._replace(stores=None) if self._bids_stores else terms
        if not self._overrides(COMMITMENT):
            return terms
        with self._asking(COMMITMENT):
            answer = self.strategy.bid_commitment(self.view)
            return terms.asking(self.view.counterfactual.commitment_prices(answer, batch=False))

    def _bid_beside(self, side: SideOffers) -> SideOffers:
        answers = {}
        for hook in filter(self._overrides, self._side_hooks):
            with self._asking(hook):
                answers[hook] = getattr(self.strategy, hook)(self.view)
                side = side_offers(self._design, self._units, self._position, WHOLE_DAY, answers)
        return side

    def _choose_willingness(self) -> Floats:
        if self._design.congestion.uses_willingness:
            with self._asking("choose_willingness"):
                if (chosen := self.strategy.choose_willingness(self.view)) is not None:
                    return admission.checked_willingness(chosen, (HOURS_PER_DAY,))
        return self._usual_willingness

    def _fit_bid(self, offers: object, firm: Floats, usable: Floats) -> Supply:
        supply, portfolio = self._admit(offers, HOURS_PER_DAY), self._units.portfolio
        mw = [array.tobytes() for array in (supply.mw, supply.site, supply.unit, firm, usable)]
        if mw != self._mw_that_fit:  # many strategies change only their prices
            offered, cap = supply, self._market.price_cap
            supply = admission.fit_to_capacity(offered, portfolio, firm, usable, cap)
            self._mw_that_fit = mw if supply is offered else []
        return Supply(*supply.curve, *self._seller.sources_in_market(supply.site, supply.unit))

    def _bid_spot(self, hour: int, offers: Offers, room: Floats) -> Supply:
        with self._asking("bid_spot"):
            supply = self._admit(self.strategy.bid_spot(self.view, hour, offers), 1)
        return self._units.span.place(fit_to_range(supply, room, self._market.price_cap))

    def _overrides(self, hook: str) -> bool:
        return getattr(type(self.strategy), hook) is not getattr(Strategy, hook)

    def _admit(self, answer: object, hours: int) -> Supply:
        offers = admission.require_offers(answer, {hours}, batch=False)
        return admission.own_supply(offers, self._units.portfolio, self._market)

    def _explain(self, error: BaseException, hook: str) -> str:
        where = blame(error, type(self.strategy), hook)
        return f'{where}: GENCO "{self.name}", day {self._day}, {hook}(): {describe(error)}'

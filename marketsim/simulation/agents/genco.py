"""A generating company: its resources, plus a strategy whose every answer is checked."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from time import perf_counter
from typing import Any

import mesa
import numpy as np

from marketsim.core.arrays import Floats, read_only
from marketsim.core.errors import ClearingError, InputError, StrategyError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.last_call import LastCall
from marketsim.core.offers import Offers
from marketsim.core.random_streams import stream
from marketsim.core.scenario import Contract, GencoSpec
from marketsim.market.commitment.terms import SellerTerms
from marketsim.market.side_offers import SideOffers
from marketsim.market.spot_offers import fit_to_range
from marketsim.market.submission import Bid, Submission
from marketsim.market.supply import Supply
from marketsim.plugins.blame import blame, describe
from marketsim.plugins.neighbours import folder_of, neighbours_in
from marketsim.resources.base import Holding, Plan
from marketsim.resources.forecast.forecast import Forecast
from marketsim.resources.thermal.holding import ThermalHolding
from marketsim.simulation.agents.party import Party
from marketsim.simulation.books import Books
from marketsim.simulation.strategy import admission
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
        self._strategy_folder = folder_of(type(self.strategy))
        self.units = spec.units
        self.yesterday: DayResult | None = None
        self.strategy_seconds = 0.0
        """The time spent in its strategy's hooks."""
        self._spec, self._design, self._market = spec, books.design, books.design.index.market
        self._seller = Seller(spec, contracts, books.design.index)
        self._stream = stream(seed, "strategy", spec.name)
        self._admit_bid = LastCall(self._fit_bid)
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

    def open_day(
        self, day: int, plant: Mapping[str, dict[int, Holding]], proposals: Mapping[str, Floats]
    ) -> None:
        """Look over its own plant, and take its fixed contracts."""
        book, self._others = self._seller.book, dict(plant[self.name])
        units = self._others.pop(0)
        assert isinstance(units, ThermalHolding)
        self._day, self._units, self._usual_willingness = (
            day,
            units,
            self._spec.willingness.day(day),
        )
        proposed = [proposals[contract.name] for contract in book.contracts]
        self._proposed = np.array(proposed).reshape(-1, HOURS_PER_DAY).T
        self._position = book.position(self._proposed * book.fixed, units)

    def declare(self) -> Submission:
        """Its generating units at cost, under the contracts signed so far."""
        position, units = self._position, self._units
        costs = self._seller.in_market(position.cost)
        self._declared = Submission(
            seller=self.name,
            units=Bid(position.firm, units.available_mw, costs),
            others={},
            costs=costs,
            willingness=self._usual_willingness,
            signed=position.signed,
            cover=position.cover,
            contract_loads=position.loads,
            side=side_offers(self._design, units, position, WHOLE_DAY, {}),
        )
        if self._design.commits:
            terms = seller_terms(self._design.index, units, self._others.values(), position.firm)
            self._declared = self._declared._replace(terms=terms)
        return self._declared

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
        for hook in filter(self._overrides, hooks_in(self._design)):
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
        fitted = admission.fit_to_capacity(supply, portfolio, firm, usable, self._market.price_cap)
        return self._units.span.place(fitted)

    def _bid_spot(self, hour: int, offers: Offers, room: Floats) -> Supply:
        with self._asking("bid_spot"):
            supply = self._admit(self.strategy.bid_spot(self.view, hour, offers), 1)
        return self._units.span.place(fit_to_range(supply, room, self._market.price_cap))

    def _overrides(self, hook: str) -> bool:
        return getattr(type(self.strategy), hook) is not getattr(Strategy, hook)

    def _admit(self, answer: object, hours: int) -> Supply:
        offers = admission.require_offers(answer, {hours}, batch=False)
        return admission.own_supply(offers, self._units.portfolio, self._market)

    @contextmanager
    def _asking(self, hook: str) -> Iterator[None]:
        started = perf_counter()
        try:
            with neighbours_in(self._strategy_folder):
                yield
        except ClearingError:
            raise  # what_if met a market that the ISO could not have cleared either
        except (Exception, SystemExit) as error:
            where = blame(error, type(self.strategy), hook)
            who = f'GENCO "{self.name}", day {self._day}, {hook}()'
            raise StrategyError(f"{where}: {who}: {describe(error)}") from error
        self.strategy_seconds += perf_counter() - started

"""A generating company: units, plus a strategy whose every answer is checked."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from marketsim.core.arrays import Floats, read_only
from marketsim.core.errors import ClearingError, InputError, StrategyError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.last_call import LastCall
from marketsim.core.offers import Offers
from marketsim.core.scenario import GencoSpec
from marketsim.market.records import Plan
from marketsim.market.supply import Supply
from marketsim.plugins.blame import blame, describe
from marketsim.scheduling import Conditions, UnitState, commit
from marketsim.simulation import admission
from marketsim.simulation.agents import Party
from marketsim.simulation.outages import Outages
from marketsim.simulation.portfolio import Capacity, Portfolio
from marketsim.simulation.random_streams import stream
from marketsim.simulation.spot_offers import fit_to_range
from marketsim.simulation.strategy import Strategy, build_strategy
from marketsim.simulation.view import DayResult, MarketView
from marketsim.simulation.what_if import Notice, Trial

if TYPE_CHECKING:
    from marketsim.simulation.model import MarketModel


class Bid(NamedTuple):
    offers: Supply  # numbered for the whole market
    willingness: Floats  # (24,)


class Genco(Party):
    """A seller. A rival is a Genco with a simpler strategy."""

    _CARRIES = ("strategy", "_stream", "_outages", "_yesterday")

    def __init__(
        self, model: "MarketModel", spec: GencoSpec, portfolio: Portfolio, seed: int
    ) -> None:
        super().__init__(model, spec.name)
        self.strategy = build_strategy(spec.strategy, spec.name)
        self.units = spec.units
        self._spec, self._portfolio = spec, portfolio
        self._stream = stream(seed, "strategy", spec.name)
        self._outages = Outages(spec.units, seed, spec.name)
        self._yesterday: DayResult | None = None
        self._look_over: Callable[[Conditions, UnitState], Capacity] = partial(Capacity, portfolio)
        self._admit_bid = LastCall(self._fit_bid)

    @property
    def output_mw(self) -> float:
        """What its units gave in the hour last stepped."""
        return self.model.iso._output_of(self._portfolio.units)

    def _open_day(self, state: UnitState, proposals: Mapping[str, Floats]) -> None:
        """Look over its units, and take its fixed contracts."""
        day, portfolio = self.model.day, self._portfolio
        known_out, self._real_out = self._outages.next_day()
        available = np.where(known_out, 0.0, portfolio.fleet.capacity(day))
        conditions = Conditions(available, known_out, self.model.market.carbon_price.day(day))
        self._capacity = self._look_over(conditions, state.select(portfolio.units))
        self._look_over = self._capacity.a_day_later
        self._usual_willingness = self._spec.willingness.day(day)
        proposed = [proposals[contract.name] for contract in portfolio.contracts]
        self._proposed = np.array(proposed).reshape(-1, HOURS_PER_DAY).T
        fixed = [not contract.optional for contract in portfolio.contracts]
        self._standing = self._capacity.stand(self._proposed * fixed)

    def _sign_contracts(self, notice: Notice) -> None:
        if not any(contract.optional for contract in self._portfolio.contracts):
            return
        with self._asking("choose_contracts"):
            chosen = self.strategy.choose_contracts(self._look(notice))
            signed = admission.chosen_contracts(
                chosen, self._portfolio, self._standing.signed, self._proposed
            )
            if signed.ndim > 2:
                raise InputError("the MW are a batch. Give one number per contract, or 24.")
        self._standing = self._capacity.stand(signed)

    def _bid(self, notice: Notice) -> Bid:
        self._view = self._look(notice)
        with self._asking("bid"):
            offers = self.strategy.bid(self._view)
            supply = self._admit_bid(offers, self._standing.firm, self._capacity.usable_mw)
        willingness = self._usual_willingness
        if notice.layout.curtails:
            with self._asking("choose_willingness"):
                chosen = self.strategy.choose_willingness(self._view)
                if chosen is not None:
                    willingness = admission.checked_willingness(chosen, (HOURS_PER_DAY,))
        return Bid(supply, willingness)

    def _fit_bid(self, offers: object, firm: Floats, usable: Floats) -> Supply:
        portfolio, cap = self._portfolio, self.model.market.price_cap
        supply = self._admit(offers, HOURS_PER_DAY)
        return portfolio.in_market(admission.fit_to_capacity(supply, portfolio, firm, usable, cap))

    def _schedule_units(self, site_mw: Floats) -> Plan:
        """Plan to deliver its part of the whole market's (24, sites) MW."""
        capacity, portfolio = self._capacity, self._portfolio
        own = site_mw[:, portfolio.sites]
        schedule = commit(portfolio.fleet, capacity.conditions, capacity.state, own)
        if not self._overrides("choose_schedule"):
            return Plan(schedule.on, schedule.mw)
        with self._asking("choose_schedule"):
            chosen = self.strategy.choose_schedule(self._view, schedule.mw.copy())
            mw = admission.numbers(chosen, "the planned output", schedule.mw.shape)
        # A unit that idles at 0 MW to save a start stays on, unless the strategy changed its hour.
        return Plan(np.where(mw == schedule.mw, schedule.on, mw != 0), mw)

    def _bid_spot(self, hour: int, offers: Offers, room: Floats) -> Supply:
        """Answer its default offers, given the whole market's room by site."""
        with self._asking("bid_spot"):
            supply = self._admit(self.strategy.bid_spot(self._view, hour, offers), 1)
        supply = fit_to_range(supply, room[self._portfolio.sites], self.model.market.price_cap)
        return self._portfolio.in_market(supply)

    def _learn(self, result: DayResult) -> None:
        self._yesterday = result
        with self._asking("learn"):
            self.strategy.learn(self._view, result)

    def _overrides(self, hook: str) -> bool:
        return getattr(type(self.strategy), hook) is not getattr(Strategy, hook)

    def _look(self, notice: Notice) -> MarketView:
        willingness = read_only(self._usual_willingness)
        trial = Trial(notice, self._capacity, self._standing, self._proposed, willingness)
        return MarketView(self._stream, self._yesterday, trial)

    def _admit(self, answer: object, hours: int) -> Supply:
        offers = admission.require_offers(answer, {hours}, batch=False)
        return admission.own_supply(offers, self._portfolio, self.model.market)

    @contextmanager
    def _asking(self, hook: str) -> Iterator[None]:
        try:
            yield
        except ClearingError:
            raise  # what_if met a market that the ISO could not have cleared either
        except (Exception, SystemExit) as error:
            where = blame(error, type(self.strategy), hook)
            who = f'GENCO "{self.name}", day {self.model.day}, {hook}()'
            raise StrategyError(f"{where}: {who}: {describe(error)}") from error

"""What a strategy is shown."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from marketsim import scheduling
from marketsim.core.arrays import Floats, read_only
from marketsim.core.block import Block
from marketsim.core.commitment_bids import CommitmentBids
from marketsim.core.errors import ClearingError, InputError
from marketsim.core.grid import Grid
from marketsim.core.hourly import HOURS_PER_DAY, Hourly
from marketsim.core.offers import Offers
from marketsim.core.scenario import Contract, MarketRules
from marketsim.core.storage import Storage
from marketsim.core.storage_bids import StorageBids
from marketsim.core.unit import Unit
from marketsim.market.supply import Supply, curves
from marketsim.resources.storage.holding import StorageHolding
from marketsim.scheduling import Schedule
from marketsim.simulation.strategy.admission import numbers
from marketsim.simulation.strategy.blocks import BLOCKS
from marketsim.simulation.strategy.commitment import COMMITMENT, as_bids
from marketsim.simulation.strategy.hours import checked_hours
from marketsim.simulation.strategy.outcome import Outcome, Question
from marketsim.simulation.strategy.side_offers import REDISPATCH, RESERVE
from marketsim.simulation.strategy.what_if import Counterfactual


@dataclass(frozen=True)
class DayResult:
    """A finished day, as one GENCO saw it."""

    day: int
    profit: Floats
    """(24,) the sum of its accounts."""
    mw: Floats
    """(24,) its day-ahead award."""
    output_mw: Floats
    """(24, units)"""
    price: Floats
    """(24, own buses) day-ahead."""
    spot_price: Floats
    """(24, own buses)"""
    grid_price: Floats
    """(24, all buses) day-ahead, in the order of `grid.buses`."""
    demand_mw: Floats
    """(24,) what the consumers really wanted."""


@dataclass(frozen=True, eq=False)
class MarketView:
    """All that one GENCO may know before a day, and nothing else. It is read-only."""

    rng: np.random.Generator
    """The GENCO's own generator."""
    yesterday: DayResult | None
    counterfactual: Counterfactual = field(repr=False)
    """The engine's side of the view, for the analysis. It is not promised to stay as it is."""

    @property
    def day(self) -> int:
        """Counted from 0."""
        return self.counterfactual.disclosure.day

    @property
    def genco(self) -> str:
        return self.counterfactual.seller.name

    @property
    def market(self) -> MarketRules:
        return self.counterfactual.design.index.market

    @property
    def grid(self) -> Grid:
        return self.counterfactual.design.index.grid

    @property
    def units(self) -> tuple[Unit, ...]:
        """Its units, in name order."""
        return self.counterfactual.units.portfolio.fleet.units

    @property
    def buses(self) -> tuple[str, ...]:
        """The buses where it has units or stores, in name order."""
        return self.counterfactual.units.portfolio.buses

    @property
    def available_mw(self) -> Floats:
        """(24, units) capacity, after availability and the outages known this morning."""
        return read_only(self.counterfactual.units.conditions.available_mw)

    @property
    def contracts(self) -> tuple[Contract, ...]:
        return self.counterfactual.seller.book.contracts

    @property
    def contract_mw(self) -> Mapping[str, Floats]:
        """The (24,) MW signed so far today, by contract."""
        signed = zip(self.contracts, read_only(self.counterfactual.position.signed).T, strict=True)
        return MappingProxyType({contract.name: mw for contract, mw in signed})

    @property
    def demand_mw(self) -> Floats:
        """(24,) the forecast of the consumers' demand, at their reference prices."""
        return read_only(self.counterfactual.disclosure.demand_mw)

    @cached_property
    def cost_offers(self) -> Offers:
        """Its capacity above must-run minimums and physical contracts, at cost with carbon.

        Under `commitment: iso` these are incremental costs, without no-load.
        """
        return self.counterfactual.seller.as_offers(self.counterfactual.position.cost)

    @cached_property
    def competitive_offers(self) -> Offers:
        """What a price taker offers at the forecast, given its starts, stops, minimums and ramps.

        A GENCO that has read this also plans its units past midnight.
        """
        known = self.counterfactual
        if known.competitive is known.position.cost:
            return self.cost_offers
        return known.design.index.to_offers(known.units.span.place(known.competitive))

    @cached_property
    def reserve_offers(self) -> Offers:
        """One block for each unit: all the reserve that it can hold, at cost.

        The auction adds what a unit forgoes in energy, so a price taker leaves that out.
        """
        known = self.counterfactual
        offers, units = known.side_at_cost.reserve, known.units.span.units
        if offers is None:
            raise InputError("this market clears no reserve. Set market.reserve_mw.")
        unit = np.arange(units.start, units.stop)
        blocks = Supply(offers.mw, offers.price, offers.price, offers.site, unit)
        return known.design.index.to_offers(blocks)

    @property
    def commitment_costs(self) -> CommitmentBids:
        """Its no-load and start costs, under `commitment: iso`."""
        if not self.counterfactual.design.commits:
            raise InputError("this market takes no start or no-load prices. Set commitment: iso.")
        return as_bids(self.counterfactual.terms.units.at_cost)

    @cached_property
    def price_forecast(self) -> Floats:
        """(hours, own buses) the ISO's public forecast, for today and the look-ahead."""
        known = self.counterfactual
        return read_only(
            known.forecast.price[:, known.design.index.site_bus[known.units.span.sites]]
        )

    @property
    def fuel_prices(self) -> Mapping[str, Floats]:
        """Today's (24,) price of each of the market's fuels."""
        fuels = self.counterfactual.disclosure.fuels
        return MappingProxyType({name: read_only(x.day(self.day)) for name, x in fuels.items()})

    @property
    def fuel_rank(self) -> Floats:
        """(units,) each one's place by cost among the market's units of its fuel, from 0 to 1."""
        return read_only(self.counterfactual.units.fuel_rank)

    @property
    def storage(self) -> tuple[Storage, ...]:
        """Its stores, in name order."""
        return tuple(self._stores.stores.specs) if self._stores else ()

    @property
    def stored_mwh(self) -> Floats:
        """(stores,) their energy at midnight."""
        return read_only(self._stores.energy_mwh if self._stores else np.zeros(0))

    @cached_property
    def competitive_storage_bids(self) -> StorageBids:
        """What a price taker bids for its stores at the forecast."""
        stores = self._stores
        return stores.price_taker_bids(self.counterfactual.forecast) if stores else StorageBids()

    @property
    def _stores(self) -> StorageHolding | None:
        return next((x for x in self.counterfactual.others if isinstance(x, StorageHolding)), None)

    @cached_property
    def rival_costs(self) -> Offers | None:
        """The rivals' cost offers for today, or None under `disclosure: prices`."""
        return self._rivals(self.counterfactual.disclosure.costs)

    @cached_property
    def rival_offers(self) -> Offers | None:
        """The rivals' offers of yesterday, under `disclosure: offers` and after the first day."""
        return self._rivals(self.counterfactual.disclosure.past_offers)

    def what_if(
        self,
        offers: Offers,
        rivals: Offers | None = None,
        *,
        commit: bool = False,
        hours: ArrayLike | None = None,
        willingness: ArrayLike | None = None,
        contracts: Mapping[str, ArrayLike] | None = None,
        buses: Sequence[str] | None = None,
        storage: StorageBids | None = None,
        reserve: Offers | None = None,
        redispatch: Offers | None = None,
        blocks: Sequence[Block] | None = None,
        commitment: CommitmentBids | None = None,
    ) -> Outcome:
        """Clear a batch of offers under the real rules. All batch axes broadcast together.

        Args:
            offers: this GENCO's offers.
            rivals: what it believes the rivals offer; by default `rival_offers`, or else
                `rival_costs`.
            commit: count start costs, ramps and minimum times across the hours. Under
                `commitment: iso`, have the ISO commit each member anew, which is slow.
            hours: clear only these hours.
            willingness: its (..., hours) willingness, in place of the scenario's.
            contracts: (..., hours) MW of optional contracts, in place of those signed.
            buses: report prices at these buses, in place of its own.
            blocks: its block bids. Rivals' blocks count only as they are in their offers.
            storage: its bids for its stores, in place of a price taker's.
            reserve: its reserve offers, in place of `reserve_offers`.
            redispatch: its redispatch offers, in place of `cost_offers`.
            commitment: its start and no-load prices, in place of `commitment_costs`.

        The last three have no effect in a market that takes no such offers.

        A earns 10 x 80 an hour by asking 30, and nothing by asking more than B's 50:

        >>> import marketsim
        >>> a = {"name": "A", "units": [{"name": "coal", "max_mw": 100, "cost_linear": 20}]}
        >>> b = {"name": "B", "units": [{"name": "gas", "max_mw": 200, "cost_linear": 50}]}
        >>> market = {"gencos": [a, b], "consumers": [{"name": "town", "demand_mw": 80}]}
        >>> view = marketsim.view_of(market, "A")
        >>> outcome = view.what_if(view.cost_offers.with_prices([[[30]], [[60]]]))
        >>> outcome.price[:, 0, 0].tolist(), outcome.profit[:, 0].tolist()
        ([30.0, 50.0], [800.0, 0.0])
        """
        given = {
            RESERVE: reserve,
            REDISPATCH: redispatch,
            COMMITMENT: commitment,
            BLOCKS: blocks or None,
        }
        others: dict[str, object] = {hook: x for hook, x in given.items() if x is not None}
        if storage is not None and self._stores is not None:
            others[str(self._stores.hook)] = storage
        elif storage is not None and (storage.charge.mw.size or storage.discharge.mw.size):
            raise InputError("storage= has bids, but this GENCO has no storage.")
        question = Question(offers, rivals, commit, hours, willingness, contracts, buses, others)
        try:
            return self.counterfactual.answer(question)
        except ClearingError as error:
            hour = error.hour if hours is None else int(checked_hours(hours)[error.hour])
            tried = f'with offers that "{self.counterfactual.seller.name}" tries in what_if'
            raise ClearingError(f"{tried}, {error.cause}", hour) from None

    def today(self, values: ArrayLike) -> Floats:
        """Pick today's (24,) from one number, 24 that repeat daily, or one for each hour."""
        hourly = Hourly(numbers(values, "an hourly parameter"))
        today = hourly.day(self.day)
        if today.shape != (HOURS_PER_DAY,):
            raise InputError(f"{len(hourly.values)} hourly values do not cover day {self.day}.")
        return today

    def cheapest(self, offers: Offers, mw: ArrayLike) -> Offers:
        """Cut offers down to their cheapest (..., hours) MW."""
        supply = curves(offers.mw, offers.price_from, offers.price_to)
        kept = supply.between(0.0, supply.fill(supply.site, numbers(mw, "mw")[..., None]))
        return Offers(*kept.curve, offers.unit, offers.bus, offers.genco)

    def schedule_for_load(self, mw: ArrayLike, *, exact: bool = False) -> Schedule:
        """Commit its units to deliver (..., 24, own buses) MW at least cost.

        `exact` solves a MILP, for one day only, in place of the fast search.
        """
        units = self.counterfactual.units
        solve = scheduling.commit_exact if exact else scheduling.commit
        fleet, target = units.portfolio.fleet, self._by_bus(mw, "mw")
        return solve(fleet, units.conditions, units.state, target)

    def schedule_for_prices(self, price: ArrayLike, *, exact: bool = False) -> Schedule:
        """Commit its units for the most profit at (..., 24, own buses) prices."""
        units, prices = self.counterfactual.units, self._by_bus(price, "price")
        return scheduling.commit_for_prices(
            units.portfolio.fleet, units.conditions, units.state, prices, exact=exact
        )

    def _by_bus(self, values: ArrayLike, what: str) -> Floats:
        array = numbers(values, what)
        array = array[:, None] if array.ndim == 1 else array
        return numbers(array, what, (*array.shape[:-2], HOURS_PER_DAY, len(self.buses)))

    def _rivals(self, supply: Supply | None) -> Offers | None:
        if supply is None:
            return None
        return self.counterfactual.design.index.to_offers(self.counterfactual.rivals_of(supply))

"""The class that every bidding strategy extends."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from marketsim.core.arrays import Floats
from marketsim.core.block import Block
from marketsim.core.commitment_bids import CommitmentBids
from marketsim.core.errors import InputError
from marketsim.core.offers import Offers
from marketsim.core.scenario import Contract, StrategySpec
from marketsim.core.storage_bids import StorageBids
from marketsim.plugins.catalog import Catalog
from marketsim.plugins.parameters import Configurable, ParameterError, paths_from
from marketsim.simulation.strategy.view import DayResult, MarketView


class Strategy(Configurable):
    """How a GENCO bids. Only `bid` is required; the hooks are called in the order given here.

    Annotated fields are parameters, which a scenario can set. A strategy may keep any other
    state between days. It need not know the units' limits, since the engine enforces them.

    >>> import marketsim
    >>> a = {"name": "A", "units": [{"name": "coal", "max_mw": 100, "cost_linear": 20}]}
    >>> b = {"name": "B", "units": [{"name": "gas", "max_mw": 200, "cost_linear": 50}]}
    >>> market = {"gencos": [a, b], "consumers": [{"name": "town", "demand_mw": 80}]}
    >>> class Adder(marketsim.Strategy):
    ...     amount: float = 0.0
    ...
    ...     def bid(self, view):
    ...         return view.cost_offers.shift_prices(self.amount)
    >>> results = marketsim.run(market, overrides={"gencos.A.strategy": Adder(amount=5)})
    >>> print(results.prices.price[0])  # 20 + 5
    25.0
    """

    def choose_contracts(self, view: MarketView) -> Mapping[str, ArrayLike]:
        """Return the MW to take of each optional contract, as one number or 24.

        By default it takes, best price first, what it can make for less than the contract
        price, in the hours when it does not expect the market to pay more.
        """
        chosen, sold = {}, np.zeros_like(view.demand_mw)
        optional = [contract for contract in view.contracts if contract.optional]
        for contract in sorted(optional, key=lambda item: -item.price.day(view.day).mean()):
            price, mw = contract.price.day(view.day), contract.mw.day(view.day)
            mw = np.where(price >= _expected_price(view, contract), mw, 0.0)
            if contract.kind == "physical":
                mw = np.clip(view.cost_offers.mw_at(price) - sold, 0.0, mw)
                sold += mw
            chosen[contract.name] = mw
        return chosen

    @abstractmethod
    def bid(self, view: MarketView) -> Offers:
        """Return the day-ahead offers for 24 hours."""

    def bid_blocks(self, view: MarketView) -> Sequence[Block]:
        """Return its all-or-nothing blocks. Its hourly offers lose the MW that they take."""
        return []

    def bid_storage(self, view: MarketView) -> StorageBids:
        """Return its stores' bids to charge and to discharge. By default, a price taker's."""
        return view.competitive_storage_bids

    def bid_commitment(self, view: MarketView) -> CommitmentBids:
        """Return its start and no-load prices, under `commitment: iso`. By default, its costs."""
        return CommitmentBids()

    def bid_reserve(self, view: MarketView) -> Offers:
        """Return one block for each unit that offers reserve, where `reserve_mw` is cleared."""
        return view.reserve_offers

    def bid_redispatch(self, view: MarketView) -> Offers:
        """Return the curves along which its units are moved, under `redispatch_market`.

        They start where its offers do. It asks these prices to be raised, and pays them to be cut.
        """
        return view.cost_offers

    def choose_willingness(self, view: MarketView) -> ArrayLike | None:
        """Return the willingness, as one number or 24, or None for the scenario's."""
        return None

    def choose_schedule(self, view: MarketView, planned_mw: Floats) -> ArrayLike:
        """Return the (24, units) output to plan for, 0 being off, given the least-cost plan."""
        return planned_mw

    def bid_spot(self, view: MarketView, hour: int, offers: Offers) -> Offers:
        """Return one hour's spot offers, given the default ones.

        It is asked again within the hour if the ISO has to start idle units.
        """
        return offers

    def learn(self, view: MarketView, result: DayResult) -> None:
        """Look back on the day just ended. `view` is the one that it bid on."""


STRATEGIES = Catalog(Strategy, "strategy", "marketsim.agents", "marketsim.strategies")


def build_strategy(spec: StrategySpec, genco: str) -> Strategy:
    """Make a fresh strategy. One given as an instance is copied, so a rerun starts alike."""
    place = spec.places.get("name", f'GENCO "{genco}"')
    try:
        with paths_from(spec.folder):
            strategy: Strategy = STRATEGIES.build(spec.given or spec.name, spec.parameters)
    except ParameterError as error:
        raise InputError(f"{spec.places.get(error.key, place)}: {error}") from None
    except InputError as error:
        raise type(error)(f"{place}: {error}") from error.__cause__
    return strategy


def _expected_price(view: MarketView, contract: Contract) -> Floats | float:
    """The (24,) day-ahead price that a contract stands in for."""
    off_grid = contract.kind == "physical" and not contract.uses_grid
    buses = view.buses if off_grid else (contract.bus,)
    if view.rival_costs is not None:
        return np.asarray(view.what_if(view.cost_offers, buses=buses).price.mean(axis=-1))
    if view.yesterday is not None:
        columns = [view.grid.bus_index[bus] for bus in buses]
        return np.asarray(view.yesterday.grid_price[:, columns].mean(axis=-1))
    # With nothing to go by, a sale above cost is still safe, and a bet on the price is not.
    return -np.inf if contract.kind == "physical" else np.inf

"""One hour on a grid, with every generator at cost: a DC optimal power flow."""

from dataclasses import dataclass
from os import PathLike

import numpy as np

from marketsim.core.arrays import Floats, sum_by
from marketsim.io import load_scenario
from marketsim.market.demand import gather_demand
from marketsim.market.design import MarketDesign
from marketsim.market.index import MarketIndex
from marketsim.market.records import MarketInputs
from marketsim.market.supply import Supply
from marketsim.resources.load import demand_curve
from marketsim.scheduling import Fleet, cost_curves


@dataclass(frozen=True)
class Clearing:
    """The result of `marketsim.clear`."""

    cost: float
    """$/h of all generation, with its constant terms."""
    prices: dict[str, float]
    dispatch: dict[str, float]
    flows: dict[str, float]
    shadow_prices: dict[str, float]
    unserved_mw: float
    spilled_mw: float
    loss_mw: float


def clear(
    grid: str | PathLike[str], losses: bool = False, price_cap: float | None = None
) -> Clearing:
    """Clear a network's own generators and loads at nodal prices.

    `grid` is a bundled name, a MATPOWER file or a folder of tables. Load is shed at `price_cap`,
    by default a scenario's, and no offer asks more.

    A line brings only 50 of B's 80 MW, so the dearer unit there sets B's LMP:

    >>> import marketsim, os, pandas
    >>> tables = {
    ...     "buses": {"name": ["A", "B"], "load_mw": [0, 80]},
    ...     "lines": {"from_bus": ["A"], "to_bus": "B", "reactance": 0.1, "limit_mw": 50},
    ...     "generators": {"bus": ["A", "B"], "max_mw": 100, "cost_linear": [20, 50]},
    ... }
    >>> os.mkdir("network")
    >>> for name, columns in tables.items():
    ...     pandas.DataFrame(columns).to_csv(f"network/{name}.csv", index=False)
    >>> cleared = marketsim.clear("network")
    >>> cleared.prices, cleared.cost  # 50 x 20 + 30 x 50
    ({'A': 20.0, 'B': 50.0}, 2500.0)
    """
    rules = {"pricing": "lmp", "losses": losses}
    rules |= {} if price_cap is None else {"price_cap": price_cap}
    scenario = load_scenario({"network": grid, "market": rules})
    index, market = MarketIndex(scenario), scenario.market
    fleet = Fleet([unit for genco in scenario.gencos for unit in genco.units], index.unit_site)
    conditions = fleet.conditions(day=0, hours=1, out=False, carbon_price=0.0)
    curves = cost_curves(fleet, conditions)
    offers = Supply(
        curves.mw, curves.price_from, curves.price_to, fleet.site[curves.unit], curves.unit
    )
    demand = gather_demand([demand_curve(x, market, 0) for x in scenario.consumers], index)
    firm = sum_by(curves.floor_mw, fleet.site, fleet.n_sites)
    links = index.areas.exchanges(day=0, hours=1)
    inputs = MarketInputs(index.site_bus, firm, np.ones_like(firm), demand.at(slice(1)), links)
    offers = offers.clipped(market.price_floor, market.price_cap)
    result = MarketDesign.of(index).clear(inputs, offers)

    mw = result.site_mw[0, fleet.site]  # each generator is a GENCO, and so a site, of its own
    on = fleet.must_run | (mw != 0)
    lines = [x.name for x in scenario.grid.lines] + [x.name for x in scenario.grid.links]
    flow, shadow_price = result.with_links(len(scenario.grid.links))
    return Clearing(
        cost=float(fleet.running_cost(mw, on, conditions.fuel_cost[0]).sum()),
        prices=_named(list(scenario.grid.buses), result.price[0]),
        dispatch=_named(index.unit_names.tolist(), mw),
        flows=_named(lines, flow[0]),
        shadow_prices=_named(lines, shadow_price[0]),
        unserved_mw=float(result.unserved.sum()),
        spilled_mw=float(result.site_spilled.sum() + result.load_spilled.sum()),
        loss_mw=float(index.loss_mw(result.flow, result.sent)[0]),
    )


def _named(names: list[str], values: Floats) -> dict[str, float]:
    return dict(zip(names, (values + 0.0).tolist(), strict=True))

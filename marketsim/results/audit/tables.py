"""One part of a run as arrays, each with an hour on a row and a subject in a column."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from marketsim.core.arrays import Bools, Floats
from marketsim.results.audit.curves import Curves
from marketsim.results.audit.design_tables import (
    PricedOutages,
    Reserves,
    read_outages,
    read_redispatch_curves,
    read_redispatch_prices,
    read_reserves,
)
from marketsim.results.audit.findings import Findings
from marketsim.results.audit.groups import Axis
from marketsim.results.audit.limits import UnitLimits, unit_limits
from marketsim.results.audit.placing import Placed, place_segments
from marketsim.results.audit.system import System
from marketsim.results.schema import MARKETS
from marketsim.results.storage.parts import Part

TRANSFERS: tuple[str, ...] = (
    "day_ahead",
    "spot",
    "contract",
    "cfd",
    "reserve",
    "curtailment",
    "redispatch",
)
TRANSFERS += ("make_whole",)
ITEMS = (*TRANSFERS, "fuel", "startup", "carbon")


@dataclass(frozen=True)
class Market:
    """The tables that have a `market` column, for one market."""

    name: str
    curves: Curves
    # By unit: the offers that name it.
    unit_curves: Curves
    outages: PricedOutages
    price_cap: float
    # By bus.
    price: Floats
    energy: Floats
    congestion: Floats
    loss: Floats
    redispatch_price: Floats
    # By line.
    flow: Floats
    shadow_price: Floats
    # By link.
    sent: Floats
    link_shadow_price: Floats
    # By border.
    transfer: Floats
    transfer_shadow_price: Floats
    # By trader.
    award: Floats
    # By site.
    delivered: Floats
    firm: Floats
    set_aside: Floats
    moved: Floats
    willingness: Floats
    spilled: Floats
    # By load.
    demand: Floats
    unserved: Floats
    load_spilled: Floats
    # One column, from `balance`.
    total_demand: Floats
    total_unserved: Floats
    total_spilled: Floats
    total_loss: Floats
    committed: Bools = field(default_factory=lambda: np.zeros((1, 1), bool))
    """(hours, 1) where this is the schedule of an ISO that commits, as it is or repeated."""
    relaxed: Bools = field(default_factory=lambda: np.zeros((1, 1), bool))
    """Those of them with relaxed prices, which need not support the dispatch."""

    @property
    def served(self) -> Floats:
        return self.demand - self.unserved


@dataclass(frozen=True)
class PartArrays:
    hours: range
    day_ahead: Market
    spot: Market
    redispatch_curves: Curves
    unit_redispatch_curves: Curves
    # By unit.
    reserves: Reserves
    on: Bools
    output: Floats
    co2: Floats
    outage: Bools
    forecast: UnitLimits
    actual: UnitLimits
    # By store.
    charge: Floats
    discharge: Floats
    energy: Floats
    # By contract.
    signed: Floats
    # By item, then by party.
    accounts: dict[str, Floats]


def read_tables(system: System, part: Part, findings: Findings) -> PartArrays:
    """Read a part, noting what is wrong with its rows. What is missing becomes NaN."""
    placed = partial(Placed, part, findings=findings)
    output = placed("output", subjects=system.units, key=("genco", "unit"))
    outages = placed("outages", subjects=system.units, key=("genco", "unit"))
    storage = placed("storage", subjects=system.stores, key=("genco", "unit"))
    contracts = placed("contracts", subjects=system.contracts, key=("contract",))
    accounts = placed("accounts", subjects=system.parties, key=("party",), layers=("item", ITEMS))
    unchecked = accounts.rows.index("item", ITEMS) < 0
    findings.about("money").never_at(
        "accounts has an item that the audit has no check for", accounts.rows.hour[unchecked]
    )
    output.once()
    storage.once()
    contracts.once()
    accounts.once(required=False)
    day_ahead, spot = _read_markets(system, part, findings)
    if system.commits:
        day_ahead, spot = (_as_committed(system, x, day_ahead) for x in (day_ahead, spot))
    redispatch_curves, unit_redispatch_curves = read_redispatch_curves(system, part, findings)
    return PartArrays(
        hours=part.hours,
        day_ahead=day_ahead,
        spot=spot,
        redispatch_curves=redispatch_curves,
        unit_redispatch_curves=unit_redispatch_curves,
        reserves=read_reserves(system, part, findings),
        on=output.dense("on")[0] == 1,
        output=output.dense("mw")[0],
        co2=output.dense("co2_t")[0],
        outage=outages.once(required=False)[0],
        forecast=unit_limits(system, part.hours, actual=False),
        actual=unit_limits(system, part.hours, actual=True),
        charge=storage.dense("charge_mw")[0],
        discharge=storage.dense("discharge_mw")[0],
        energy=storage.dense("energy_mwh")[0],
        signed=contracts.dense("mw")[0],
        accounts=dict(zip(ITEMS, accounts.dense("amount", absent=0.0), strict=True)),
    )


_FIELDS = {
    "prices": {"price": "price", "energy": "energy", "congestion": "congestion", "loss": "loss"},
    "flows": {"flow": "mw", "shadow_price": "shadow_price"},
    "transfers": {"transfer": "mw", "transfer_shadow_price": "shadow_price"},
    "awards": {"award": "mw"},
    "deliveries": {
        "delivered": "mw",
        "firm": "firm_mw",
        "set_aside": "contract_mw",
        "moved": "moved_mw",
        "willingness": "willingness",
        "spilled": "spilled_mw",
    },
    "loads": {"demand": "demand_mw", "unserved": "unserved_mw", "load_spilled": "spilled_mw"},
    "balance": {
        "total_demand": "demand_mw",
        "total_unserved": "unserved_mw",
        "total_spilled": "spilled_mw",
        "total_loss": "loss_mw",
    },
}
"""Each table's fields of `Market`, and the columns that they come from."""
_STORE_FIELDS = ("delivered", "firm", "moved")
"""Those of `deliveries` in which a store has a part, given in `storage_awards`."""


def _read_markets(system: System, part: Part, findings: Findings) -> list[Market]:
    arrays: dict[str, Floats] = {}
    for table, subjects, key in (
        ("prices", system.buses, ("bus",)),
        ("flows", Axis('line "{}"', [*system.lines.keys, *system.links.names.keys]), ("line",)),
        ("transfers", system.areas.borders, ("from_zone", "to_zone")),
        ("awards", system.traders, ("party",)),
        ("deliveries", system.connections, ("genco", "bus")),
        ("loads", system.loads, ("party", "bus")),
        ("balance", Axis("", [()]), ()),
    ):
        placed = Placed(part, table, findings, subjects, key, ("market", MARKETS))
        placed.once()
        arrays |= {name: placed.dense(column) for name, column in _FIELDS[table].items()}
    for of_lines, of_links in (("flow", "sent"), ("shadow_price", "link_shadow_price")):
        arrays[of_lines], arrays[of_links] = np.split(arrays[of_lines], [len(system.lines)], axis=2)
    arrays["redispatch_price"] = read_redispatch_prices(system, part, findings)
    offers = Placed(
        part, "offers", findings, system.connections, ("genco", "bus"), ("market", MARKETS)
    )
    outages = read_outages(system, part, findings)
    stores = Placed(
        part, "storage_awards", findings, system.stores, ("genco", "unit"), ("market", MARKETS)
    )
    stores.once()
    markets = []
    for layer, curves in enumerate(place_segments(system, offers, findings)):
        fields = {name: array[layer] for name, array in arrays.items()}
        cap = system.rules.price_cap
        markets.append(Market(MARKETS[layer], *curves, outages[layer], cap, **fields))
    own = {name: stores.dense(_FIELDS["deliveries"][name]) for name in _STORE_FIELDS}
    return [
        _with_stores_apart(system, market, {name: array[layer] for name, array in own.items()})
        for layer, market in enumerate(markets)
    ]


def _as_committed(system: System, market: Market, day_ahead: Market) -> Market:
    differs = np.hstack([market.price != day_ahead.price, market.delivered != day_ahead.delivered])
    committed = np.asarray(~differs.any(axis=1, keepdims=True) | (market is day_ahead))
    relaxed = committed & (system.rules.commitment_pricing == "relaxed")
    return replace(market, committed=committed, relaxed=relaxed)


def _with_stores_apart(system: System, market: Market, stores: dict[str, Floats]) -> Market:
    """Turn the columns of `deliveries` into sites, by taking each store out of its connection."""
    group = system.store_connection
    nothing = np.zeros_like(stores["delivered"])
    own = stores | {"set_aside": nothing, "spilled": nothing}
    by_site: dict[str, Any] = {
        name: np.hstack([getattr(market, name) - group.sum(mw), mw]) for name, mw in own.items()
    }
    willingness = np.hstack([market.willingness, group.spread(market.willingness)])
    return replace(market, willingness=willingness, **by_site)

"""One part of a run as arrays, each with an hour on a row and a subject in a column."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from marketsim.core.arrays import Bools, Floats
from marketsim.results.audit.curves import Curves
from marketsim.results.audit.findings import Findings
from marketsim.results.audit.limits import UnitLimits, unit_limits
from marketsim.results.audit.placing import Placed, locate
from marketsim.results.audit.system import Axis, System
from marketsim.results.schema import MARKETS
from marketsim.results.storage.parts import Part

TRANSFERS = ("day_ahead", "spot", "contract", "cfd", "reserve", "curtailment")
ITEMS = (*TRANSFERS, "fuel", "startup", "carbon")


@dataclass(frozen=True)
class Market:
    """The tables that have a `market` column, for one market."""

    name: str
    curves: Curves
    # By unit: the MW of the offers that name it.
    unit_offered: Floats
    # By bus.
    price: Floats
    energy: Floats
    congestion: Floats
    loss: Floats
    # By line.
    flow: Floats
    shadow_price: Floats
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

    @property
    def served(self) -> Floats:
        return self.demand - self.unserved


@dataclass(frozen=True)
class PartArrays:
    hours: range
    day_ahead: Market
    spot: Market
    # By unit.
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
    return PartArrays(
        hours=part.hours,
        day_ahead=day_ahead,
        spot=spot,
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
        ("flows", system.lines, ("line",)),
        ("awards", system.traders, ("party",)),
        ("deliveries", system.connections, ("genco", "bus")),
        ("loads", system.loads, ("party", "bus")),
        ("balance", Axis("", [()]), ()),
    ):
        placed = Placed(part, table, findings, subjects, key, ("market", MARKETS))
        placed.once()
        arrays |= {name: placed.dense(column) for name, column in _FIELDS[table].items()}
    stores = Placed(
        part, "storage_awards", findings, system.stores, ("genco", "unit"), ("market", MARKETS)
    )
    stores.once()
    markets = []
    for layer, (curves, unit_offered) in enumerate(_read_curves(system, part, findings)):
        fields = {name: array[layer] for name, array in arrays.items()}
        markets.append(Market(MARKETS[layer], curves, unit_offered, **fields))
    own = {name: stores.dense(_FIELDS["deliveries"][name]) for name in _STORE_FIELDS}
    return [
        _with_stores_apart(system, market, {name: array[layer] for name, array in own.items()})
        for layer, market in enumerate(markets)
    ]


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


def _read_curves(system: System, part: Part, findings: Findings) -> list[tuple[Curves, Floats]]:
    """For each market, the sites' curves and the MW offered in each unit's name."""
    connections = system.connections
    offers = Placed(part, "offers", findings, connections, ("genco", "bus"), ("market", MARKETS))
    unit = locate(offers.rows, ("genco", "unit"), system.units)[offers.known]
    store = locate(offers.rows, ("genco", "unit"), system.stores)[offers.known]
    # The last place is for the index -1, which is at no connection.
    of_unit = np.append(system.unit_site.index, -1)[unit] == offers.subject
    of_store = np.append(system.store_connection.index, -1)[store] == offers.subject
    stray = ~of_unit & ~of_store & (offers.rows.index("unit", [""])[offers.known] != 0)
    findings.about("rows", connections).never_at(
        "offers names a unit that is not there", offers.hour[stray], offers.subject[stray]
    )
    site = np.where(of_store, len(connections) + store, offers.subject)
    mw, *prices = (offers.values(column) for column in ("mw", "price_from", "price_to"))
    columns: list[np.ndarray] = [offers.hour, site, mw, *prices]
    hours, found = len(part.hours), []
    for layer in range(len(MARKETS)):
        rows = offers.layer == layer
        curves = Curves((hours, len(system.sites)), *(column[rows] for column in columns))
        by_unit, named = np.zeros((hours, len(system.units))), rows & of_unit
        np.add.at(by_unit, (offers.hour[named], unit[named]), mw[named])
        found.append((curves, by_unit))
    return found

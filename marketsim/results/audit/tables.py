"""One part of a run as arrays, each with an hour on a row and a subject in a column."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from marketsim.core.arrays import Bools, Floats
from marketsim.results.audit.curves import Curves
from marketsim.results.audit.findings import Findings
from marketsim.results.audit.placing import Placed, locate
from marketsim.results.audit.system import Axis, System, by_hour
from marketsim.results.schema import MARKETS
from marketsim.results.storage.parts import Part

TRANSFERS = ("day_ahead", "spot", "contract", "cfd", "reserve", "curtailment")
ITEMS = (*TRANSFERS, "fuel", "startup", "carbon")


@dataclass(frozen=True)
class Market:
    """The tables that have a `market` column, for one market."""

    name: str
    curves: Curves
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
    # By unit. `capacity` is max_mw x availability, whether or not the unit is on outage.
    on: Bools
    output: Floats
    co2: Floats
    outage: Bools
    capacity: Floats
    # By contract.
    signed: Floats
    # By item, then by party.
    accounts: dict[str, Floats]


def read_tables(system: System, part: Part, findings: Findings) -> PartArrays:
    """Read a part, noting what is wrong with its rows. What is missing becomes NaN."""
    placed = partial(Placed, part, findings=findings)
    output = placed("output", subjects=system.units, key=("genco", "unit"))
    outages = placed("outages", subjects=system.units, key=("genco", "unit"))
    contracts = placed("contracts", subjects=system.contracts, key=("contract",))
    accounts = placed("accounts", subjects=system.parties, key=("party",), layers=("item", ITEMS))
    unchecked = accounts.rows.index("item", ITEMS) < 0
    findings.about("money").never_at(
        "accounts has an item that the audit has no check for", accounts.rows.hour[unchecked]
    )
    output.once()
    contracts.once()
    accounts.once(required=False)
    availability = by_hour((unit.availability for unit in system.unit_specs), part.hours)
    day_ahead, spot = _read_markets(system, part, findings)
    return PartArrays(
        hours=part.hours,
        day_ahead=day_ahead,
        spot=spot,
        on=output.dense("on")[0] == 1,
        output=output.dense("mw")[0],
        co2=output.dense("co2_t")[0],
        outage=outages.once(required=False)[0],
        capacity=system.per_unit("max_mw") * availability,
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


def _read_markets(system: System, part: Part, findings: Findings) -> list[Market]:
    arrays: dict[str, Floats] = {}
    for table, subjects, key in (
        ("prices", system.buses, ("bus",)),
        ("flows", system.lines, ("line",)),
        ("awards", system.traders, ("party",)),
        ("deliveries", system.sites, ("genco", "bus")),
        ("loads", system.loads, ("party", "bus")),
        ("balance", Axis("", [()]), ()),
    ):
        placed = Placed(part, table, findings, subjects, key, ("market", MARKETS))
        placed.once()
        arrays |= {name: placed.dense(column) for name, column in _FIELDS[table].items()}
    return [
        Market(MARKETS[layer], curves, **{name: array[layer] for name, array in arrays.items()})
        for layer, curves in enumerate(_read_curves(system, part, findings))
    ]


def _read_curves(system: System, part: Part, findings: Findings) -> list[Curves]:
    offers = Placed(part, "offers", findings, system.sites, ("genco", "bus"), ("market", MARKETS))
    unit = locate(offers.rows, ("genco", "unit"), system.units)[offers.known]
    whole_site = offers.rows.index("unit", [""])[offers.known] == 0
    stray = ~whole_site & ((unit < 0) | (system.unit_site.index[unit] != offers.subject))
    findings.about("rows", system.sites).never_at(
        "offers names a unit that is not there", offers.hour[stray], offers.subject[stray]
    )
    columns: list[np.ndarray] = [offers.hour, offers.subject]
    columns += [offers.values(column) for column in ("mw", "price_from", "price_to")]
    shape = (len(part.hours), len(system.sites))
    segments = (np.flatnonzero(offers.layer == layer) for layer in range(len(MARKETS)))
    return [Curves(shape, *(column[rows] for column in columns)) for rows in segments]

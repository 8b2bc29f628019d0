"""The tables of zones, contingencies, redispatch and reserve, as arrays."""

from dataclasses import dataclass

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.results.audit.curves import Curves
from marketsim.results.audit.findings import Findings
from marketsim.results.audit.groups import Axis
from marketsim.results.audit.placing import Placed, locate, place_segments
from marketsim.results.audit.security import Limits
from marketsim.results.audit.system import System
from marketsim.results.schema import MARKETS
from marketsim.results.storage.parts import Part

_NOTHING = Axis("", [])


@dataclass(frozen=True)
class PricedOutages:
    """One market's rows of `contingencies`."""

    limits: Limits
    mw: Floats
    shadow_price: Floats


@dataclass(frozen=True)
class Reserves:
    """Shaped (hours, units), and all 0 where no reserve is cleared."""

    mw: Floats
    price: Floats
    offered_mw: Floats
    offered_price: Floats


def read_outages(system: System, part: Part, findings: Findings) -> list[PricedOutages]:
    """For each market."""
    placed = Placed(part, "contingencies", findings, system.lines, ("line",), ("market", MARKETS))
    outage = locate(placed.rows, ("outage",), system.security.outages)[placed.known]
    lines, stray = findings.about("rows", system.lines), outage < 0
    message = "contingencies names an outage that is not a contingency"
    lines.never_at(message, placed.hour[stray], placed.subject[stray])
    keys = np.column_stack([placed.layer, placed.hour, placed.subject, outage])
    unique, counts = np.unique(keys, axis=0, return_counts=True)
    lines.never_at("contingencies has a row twice", *unique[counts > 1, 1:3].T)
    mw, price = placed.values("mw"), placed.values("shadow_price")
    return [
        PricedOutages(Limits(*keys[rows, 1:].T), mw[rows], price[rows])
        for rows in (~stray & (placed.layer == layer) for layer in range(len(MARKETS)))
    ]


def read_redispatch_prices(system: System, part: Part, findings: Findings) -> Floats:
    """Return (markets, hours, buses), with no buses where there is no redispatch."""
    buses = system.buses if system.redispatches else _NOTHING
    placed = Placed(part, "redispatch_prices", findings, buses, ("bus",), ("market", MARKETS))
    placed.once()
    return placed.dense("price")


def read_redispatch_curves(system: System, part: Part, findings: Findings) -> tuple[Curves, Curves]:
    """The sites' curves, and those of the segments that name a unit."""
    placed = Placed(part, "redispatch_offers", findings, system.connections, ("genco", "bus"))
    if not system.redispatches:
        findings.never_at("redispatch_offers has a row, but there is no redispatch", placed.hour)
    return place_segments(system, placed, findings)[0]


def read_reserves(system: System, part: Part, findings: Findings) -> Reserves:
    units = system.units if system.clears_reserve else _NOTHING
    held, offers = (
        Placed(part, table, findings, units, ("genco", "unit"))
        for table in ("reserves", "reserve_offers")
    )
    held.once()
    offers.once(required=False)
    if not system.clears_reserve:
        return Reserves(*np.zeros((4, len(part.hours), len(system.units))))
    return Reserves(
        mw=held.dense("mw")[0],
        price=held.dense("price")[0],
        offered_mw=offers.dense("mw", absent=0.0)[0],
        offered_price=offers.dense("price", absent=0.0)[0],
    )

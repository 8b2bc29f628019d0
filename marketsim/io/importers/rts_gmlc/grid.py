"""The buses, branches and loads."""

from math import inf

from marketsim.io.importers.market import Market, Profile
from marketsim.io.importers.rts_gmlc.series import REAL_TIME, Pointers
from marketsim.io.importers.rts_gmlc.tables import Tables
from marketsim.io.importers.sheet import Row

_GROUPS = {"area": "Area", "region": "Area", "zone": "Zone", "bus": "Bus ID"}


def add_grid(tables: Tables, market: Market) -> None:
    for bus in tables.rows("bus"):
        area = bus.text("Area", "")
        zone = f"area{area}" if area else None
        market.add_bus(bus.name, bus.place, zone=zone, shunt_mw=bus.number("MW Shunt G", 0.0))
        if bus.text("Bus Type", "").lower() == "ref":
            market.reference_bus = market.reference_bus or bus.name

    def ends(row: Row) -> dict[str, str]:
        titles = {"from_bus": "From Bus", "to_bus": "To Bus"}
        return {key: row.one_of(title, market.buses) for key, title in titles.items()}

    for line in tables.rows("branch"):
        market.add_line(
            line.name,
            line.place,
            **ends(line),
            reactance=line.number("X"),
            resistance=line.number("R", 0.0),
            limit_mw=line.limit("Cont Rating") or inf,
            tap=line.amount("Tr Ratio", 0.0) or 1.0,
        )
    for link in tables.rows("dc_branch"):
        market.add_link(link.name, link.place, **ends(link), limit_mw=link.amount("MW Load"))
        market.notes.assume(
            "A DC line carries up to its MW Load either way, without loss", link.name
        )
    market.notes.assume("Lines are held to their Cont Rating, with no losses and no contingencies")


def add_loads(tables: Tables, pointers: Pointers, market: Market) -> None:
    """An area's series is shared among its buses by their MW Load."""
    buses, loads = tables.rows("bus"), {}
    for pointer in pointers.of("MW Load"):
        name, kind = pointer.text("Object"), pointer.text("Category", "area").lower()
        if kind not in _GROUPS:
            continue
        title = _GROUPS[kind]
        members = [x for x in buses if x.text(title).removesuffix(".0") == name.removesuffix(".0")]
        if not (total := sum(bus.number("MW Load") for bus in members)):
            raise pointer.error(f"no bus with this {title} has a MW Load, to share the series by.")
        series = {
            "demand_mw": pointers.get(name, "MW Load"),
            "actual_mw": pointers.get(name, "MW Load", REAL_TIME),
        }
        for bus in members:
            if bus.name in loads:
                raise pointer.error(f"bus {bus.name} already has a series of load.")
            loads[bus.name] = {
                key: Profile(f"{kind} {name} {key}", values, bus.number("MW Load") / total)
                for key, values in series.items()
                if values is not None
            }
    for bus in buses:
        if mw := bus.number("MW Load"):
            if bus.name not in loads:
                market.notes.assume("These buses have no series, so their load is steady", bus.name)
            keys = loads.get(bus.name, {"demand_mw": mw})
            market.add_consumer(f"load{bus.name}", bus.place, bus=bus.name, **keys)

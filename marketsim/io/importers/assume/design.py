"""ASSUME's markets, as one day-ahead auction and its grid."""

import re
from math import inf
from typing import NamedTuple

from marketsim.io.importers.assume.case import Case, Settings
from marketsim.io.importers.assumptions import quoted
from marketsim.io.importers.folder import located
from marketsim.io.importers.market import BASE_MVA, LEAST_LIMIT_MW, Market
from marketsim.io.importers.sheet import Row, read_sheet, report_columns
from marketsim.io.text import shown

_NODAL = ("nodal_clearing", "nodal")
_TRANSPORT = ("complex_clearing", "pay_as_clear_complex", "pay_as_clear_complex_dmas")
_MECHANISMS = ("pay_as_clear", "pay_as_bid", *_TRANSPORT, *_NODAL)
_KEYS = (
    *("operator", "product_type", "products", "opening_frequency", "opening_duration"),
    *("start_date", "end_date", "volume_unit", "price_unit", "market_mechanism", "param_dict"),
    *("maximum_bid_price", "minimum_bid_price", "maximum_bid_volume", "additional_fields"),
    *("supports_get_unmatched", "price_tick", "volume_tick", "max_gradient"),
)
_PARAMETERS = (
    *("network_path", "zones_identifier", "pricing_mechanism", "payment_mechanism"),
    *("solver", "solver_name", "log_flows", "backup_marginal_cost"),
)
_BUS_COLUMNS = ("name", "v_nom", "x", "y", "carrier", "zone_id", "country")
_LINE_COLUMNS = ("name", "bus0", "bus1", "s_nom", "s_max_pu", "x", "r", "b", "length", "carrier")


class Design(NamedTuple):
    market_id: str
    nodes: dict[str, str]
    """The bus that each node becomes. Empty if there is no grid."""
    most_bid_mw: float


def add_design(case: Case, market: Market) -> Design:
    markets = case.settings.inner("markets_config")
    each = {name: markets.inner(name) for name in markets.values}
    energy = [name for name, x in each.items() if x.text("product_type", "energy") == "energy"]
    redispatch = [name for name in energy if each[name].text("market_mechanism") == "redispatch"]
    auctions = [name for name in energy if each[name].text("market_mechanism") in _MECHANISMS]
    if not auctions:
        known = ", ".join(_MECHANISMS)
        raise case.settings.error("markets_config", f"no market trades energy by one of {known}.")
    name = min(auctions, key=lambda name: max(_product_hours(each[name]), 1))
    if others := [other for other in each if other not in (name, *redispatch[:1])]:
        market.notes.warn(f"Only the market {quoted(name)} is imported, and not", *others)
    settings = each[name]
    _add_rules(settings, case, market)
    after = each[redispatch[0]] if redispatch else None
    nodes = _add_grid(settings, after, case, market)
    return Design(name, nodes, settings.number("maximum_bid_volume", inf))


def _product_hours(settings: Settings) -> float:
    products = settings.values.get("products")
    if not isinstance(products, list) or not products:
        raise settings.error("products", f"products must be a list, not {shown(products)}.")
    return min(settings.inner("products", x).hours("duration") for x in range(len(products)))


def _add_rules(settings: Settings, case: Case, market: Market) -> None:
    notes, parameters = market.notes, settings.inner("param_dict")
    settings.report_unknown(notes, _KEYS)
    parameters.report_unknown(notes, _PARAMETERS)
    payment = parameters.text("pricing_mechanism", "pay_as_clear")
    if payment not in _MECHANISMS[:2]:
        raise parameters.error("pricing_mechanism", f"{shown(payment)} is not a way of pricing.")
    as_bid = "pay_as_bid" in (payment, settings.text("market_mechanism"))
    market.rules |= {
        "pricing": "pay_as_bid" if as_bid else "uniform",
        "price_cap": settings.number("maximum_bid_price", 3000),
        "price_floor": settings.number("minimum_bid_price", -3000),
    }
    currency = settings.text("price_unit", "EUR").partition("/")[0].strip()
    market.settings["currency"] = currency.replace("€", "EUR") or "EUR"
    if as_bid:
        notes.warn("Under pay-as-bid, prices are the marginal offer, where ASSUME reports a mean")
    if not re.fullmatch(r"MWh?", settings.text("volume_unit", "MW"), re.IGNORECASE):
        notes.assume("Volumes are taken as MW, since volume_unit is only a label in ASSUME")
    if _product_hours(settings) != 1 or case.step_h != 1:
        notes.warn("The time step or the products are not one hour long, and here both are")
    for key in ("price_tick", "volume_tick", "max_gradient"):
        if settings.values.get(key):
            notes.warn(f"{key} has no counterpart here, and is left out")
    notes.assume(
        "One auction a day clears every hour from start_date to end_date, with those before "
        "ASSUME's first delivery and after its last"
    )


def _add_grid(
    settings: Settings, redispatch: Settings | None, case: Case, market: Market
) -> dict[str, str]:
    mechanism, parameters = settings.text("market_mechanism"), settings.inner("param_dict")
    sees_grid = mechanism in (*_NODAL, *_TRANSPORT) and "network_path" in parameters.values
    if not sees_grid and mechanism in _NODAL:
        raise settings.error("param_dict", "nodal clearing needs a network_path.")
    if not sees_grid and redispatch is None:
        return {}
    holder = parameters if sees_grid or redispatch is None else redispatch.inner("param_dict")
    buses, lines = (_grid_rows(holder, case, table) for table in ("buses", "lines"))
    by_zone = parameters.text("zones_identifier", "") if sees_grid else ""
    zones = {bus.name: bus.text(by_zone) if by_zone else bus.name for bus in buses}
    report_columns(market.notes, "buses", buses, (*_BUS_COLUMNS, by_zone, *_index_title(buses)))
    report_columns(market.notes, "lines", lines, (*_LINE_COLUMNS, *_index_title(lines)))
    if sees_grid:
        if market.rules["pricing"] == "pay_as_bid":
            market.notes.warn("On a grid, sellers are paid the clearing price and not their bids")
        market.rules["pricing"] = "lmp" if mechanism in _NODAL or redispatch is None else "zonal"
    if mechanism in _TRANSPORT and redispatch is None:
        _add_transfers(buses, lines, zones, market)
        return zones
    if mechanism not in _NODAL:
        market.rules["congestion"] = "redispatch"
        market.notes.warn("The redispatch market is redispatch at cost, with no backup plants")
    _add_lines(buses, lines, zones if by_zone or market.rules["pricing"] == "zonal" else {}, market)
    return {bus.name: bus.name for bus in buses}


def _index_title(rows: list[Row]) -> list[str]:
    return rows[0].sheet.titles[:1] if rows else []


def _grid_rows(parameters: Settings, case: Case, table: str) -> list[Row]:
    name = f"{parameters.text('network_path')}/{table}.csv"
    if not (path := located(case.folder, name)):
        raise parameters.error("network_path", f"there is no file {shown(name)}.")
    case.used.add(path)
    return read_sheet(path, (*_BUS_COLUMNS, *_LINE_COLUMNS)).rows()


def _capacity(line: Row) -> float:
    return line.amount("s_nom") * line.amount("s_max_pu", 1.0)


def _add_transfers(
    buses: list[Row], lines: list[Row], zones: dict[str, str], market: Market
) -> None:
    market.notes.assume("As in ASSUME's transport model, zones are buses and lines are links")
    for bus in buses:
        market.add_bus(zones[bus.name], bus.place)
    for line in lines:
        one, other = (zones[line.one_of(end, zones)] for end in ("bus0", "bus1"))
        if one != other:
            market.add_link(
                line.name, line.place, from_bus=one, to_bus=other, limit_mw=_capacity(line)
            )


def _add_lines(buses: list[Row], lines: list[Row], zones: dict[str, str], market: Market) -> None:
    kv = {bus.name: bus.positive("v_nom", 1.0) for bus in buses}
    for bus in buses:
        market.add_bus(bus.name, bus.place, zone=zones.get(bus.name))
    for line in lines:
        one, other = (line.one_of(end, kv) for end in ("bus0", "bus1"))
        per_ohm = BASE_MVA / kv[one] ** 2
        market.add_line(
            line.name,
            line.place,
            from_bus=one,
            to_bus=other,
            reactance=line.number("x") * per_ohm,
            resistance=line.number("r", 0.0) * per_ohm,
            limit_mw=max(_capacity(line), LEAST_LIMIT_MW),
        )

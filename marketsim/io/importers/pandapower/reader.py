"""A pandapower network as the market that its `rundcopp` would clear."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from marketsim.core.errors import InputError
from marketsim.io.importers.market import Market
from marketsim.io.importers.pandapower import elements
from marketsim.io.importers.pandapower.grid import add_grid
from marketsim.io.importers.pandapower.injections import Injections
from marketsim.io.importers.pandapower.network import Network
from marketsim.io.importers.pandapower.saved import Saved, from_json, from_network
from marketsim.io.importers.price_range import widen_price_range
from marketsim.io.importers.sheet import report_columns


def read_pandapower(source: Path | Mapping[str, Any], case: str | None) -> Market:
    saved = from_json(source) if isinstance(source, Path) else from_network(source)
    if case is not None:
        raise InputError(f"{saved.label}: a pandapower network has no cases to choose from.")
    _refuse_other_forms(saved)
    given = saved.values.get("name")
    name = source.stem if isinstance(source, Path) else isinstance(given, str) and given.strip()
    market = Market(name or "pandapower", "pandapower", saved.label, rules={"pricing": "lmp"})
    market.settings["currency"] = "EUR"
    network = Network(saved)
    add_grid(network, market)
    Injections(network, market).add_all()
    widen_price_range(market)
    _report(network, market)
    return market


def _refuse_other_forms(saved: Saved) -> None:
    in_kw = any("p_kw" in sheet for sheet in saved.tables.values())
    if in_kw or saved.release < (2,):
        raise InputError(
            f"{saved.label}: this is from before pandapower 2.0, in kW. Open it with pandapower's "
            "from_json, which converts it, and save it again."
        )
    for key in saved.values.keys() & {*elements.KNOWN, *elements.REFUSED}:
        raise InputError(f"{saved.label}: {key} is not a table. Save it again with to_json.")


def _report(network: Network, market: Market) -> None:
    notes = market.notes
    for table, rows in network.rows.items():
        if table in elements.HARMLESS or table == "bus_dc":
            notes.leave_out("Tables that a DC optimal power flow does not use", table)
            continue
        live = network.in_service(table)
        if table in elements.KNOWN:
            uncarried = elements.UNCARRIED.get(table, {})
            report_columns(notes, table, live, elements.KNOWN[table], uncarried)
            if idle := [network.name(table, x) for x in rows if not x.flag("in_service", True)]:
                notes.leave_out("Out of service", *idle)
        elif live and table in elements.REFUSED:
            raise live[0].error(
                "DC grids and series compensators cannot be imported. Model this as a dcline or "
                "an impedance, or take it out of service."
            )
        elif live and table in elements.IGNORED_BY_OPF:
            notes.warn("As in pandapower's OPF, these tables are left out", table)
        elif live:
            notes.warn("These tables are not known, and are left out", table)
    for table, index in network.opened:
        notes.leave_out("Branches, or windings, that a switch has opened", f"{table}_{index}")
    for key, value in network.saved.values.items():
        if (
            key not in elements.VALUES
            and value is not None
            and (not hasattr(value, "__len__") or len(value))
        ):
            notes.warn("These entries of the network are not known, and are left out", key)
    if market.lines and not any("limit_mw" in line.keys for line in market.lines):
        notes.assume("No branch has a max_loading_percent, so as in pandapower none has a limit")
    notes.assume("Buses are named by their index. All plant is always on, and offers at cost")
    notes.assume("Loads are the buses' own, so load_factor can give them a profile")
    notes.leave_out("Reactive power and its costs, voltages, short-circuit data and stored results")

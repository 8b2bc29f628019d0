"""The buses and branches of a pandapower network."""

from collections.abc import Iterator
from math import inf, isnan, nan, sqrt
from typing import NamedTuple

import networkx as nx

from marketsim.io.importers.market import BASE_MVA, Market
from marketsim.io.importers.pandapower.network import Network
from marketsim.io.importers.pandapower.transformers import SIDES, three_windings, two_windings
from marketsim.io.importers.sheet import Row

_SWITCH_REACTANCE = 1 / sqrt(1 + 0.5**2)
"""The share of a switch's impedance, at the R/X that rundcopp takes."""


class _Branch(NamedTuple):
    name: str
    row: Row
    ends: tuple[str, str]
    keys: dict[str, float]


def add_grid(network: Network, market: Market) -> None:
    """Buses that no slack can reach go out of service, as they do in pandapower."""
    branches = [*_lines(network), *_transformers(network), *_stars(network, market)]
    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(network.node[bus] for bus in network.live)
    graph.add_edges_from(_nodes(network, branch) for branch in branches)
    slacks = network.in_service("ext_grid", "bus")
    slacks += [row for row in network.in_service("gen", "bus") if row.flag("slack", False)]
    nodes = [network.node[network.bus(row)] for row in slacks]
    reached = set().union(*(nx.node_connected_component(graph, x) for x in nodes)) or set(graph)
    market.reference_bus = next(iter(nodes), None)
    for bus, row in network.buses.items():
        if bus not in network.live:
            market.notes.leave_out("Buses out of service, with all that is at them", bus)
        elif network.node[bus] not in reached:
            market.notes.warn("As in pandapower, buses that reach no slack are left out", bus)
            network.live.remove(bus)
        else:
            market.add_bus(bus, row.place, zone=row.text("zone", "").strip() or None)
            if (node := network.node[bus]) != bus:
                market.add_line(
                    f"switch {node}-{bus}", row.place, from_bus=node, to_bus=bus, reactance=0
                )
                market.notes.assume(
                    "Closed switches make these buses one with another, where their lines, plant "
                    "and load now stand. Each keeps a price, through a line that carries nothing",
                    bus,
                )
    for branch in branches:
        one, other = _nodes(network, branch)
        if one == other and branch.keys.get("shift_deg"):
            market.notes.warn("Phase shifters that a switch bypasses are left out", branch.name)
        elif one != other and one in reached:
            for star in {one, other} - network.buses.keys() - market.buses.keys():
                zone = network.buses[network.bus(branch.row, "hv_bus")].text("zone", "").strip()
                market.add_bus(star, branch.row.place, zone=zone or None)
            market.add_line(
                branch.name, branch.row.place, from_bus=one, to_bus=other, **branch.keys
            )


def _nodes(network: Network, branch: _Branch) -> tuple[str, str]:
    one, other = (network.node.get(end, end) for end in branch.ends)
    return one, other


def _limit(row: Row, *factors: float) -> float:
    """Without `max_loading_percent` there is none."""
    limit = row.limit("max_loading_percent", nan) / 100
    for factor in factors:
        limit *= factor
    return inf if isnan(limit) or not limit or limit >= 1e10 else limit


def _lines(network: Network) -> Iterator[_Branch]:
    for row in network.in_service("line", "from_bus", "to_bus"):
        kv, parallel = network.kv(row, "from_bus"), row.positive("parallel", 1.0)
        per_ohm = row.amount("length_km") / parallel * BASE_MVA / kv**2
        amperes = row.limit("max_i_ka", nan) * row.number("df", 1.0) * parallel
        keys = {
            "reactance": row.number("x_ohm_per_km") * per_ohm,
            "resistance": row.number("r_ohm_per_km", 0.0) * per_ohm,
            "limit_mw": _limit(row, sqrt(3), kv, amperes),
        }
        yield _branch(network, "line", row, "from_bus", "to_bus", keys)
    for row in network.in_service("impedance", "from_bus", "to_bus"):
        mva = row.positive("sn_mva")
        keys = {
            "reactance": row.number("xft_pu") * BASE_MVA / mva,
            "resistance": row.number("rft_pu", 0.0) * BASE_MVA / mva,
            "limit_mw": mva if network.saved.release >= (3,) else inf,
        }
        yield _branch(network, "impedance", row, "from_bus", "to_bus", keys)
    for row in network.couplers:
        reactance = row.number("z_ohm") * _SWITCH_REACTANCE * BASE_MVA / network.kv(row) ** 2
        yield _branch(network, "switch", row, "bus", "element", {"reactance": reactance})


def _transformers(network: Network) -> Iterator[_Branch]:
    for row in network.in_service("trafo", "hv_bus", "lv_bus"):
        winding = two_windings(row, network.kv(row, "hv_bus"), network.kv(row, "lv_bus"))
        parallel = row.positive("parallel", 1.0)
        limit = _limit(row, winding.mva, row.positive("df", 1.0), parallel)
        keys = winding.line_keys(parallel) | {"limit_mw": limit}
        yield _branch(network, "trafo", row, "hv_bus", "lv_bus", keys)


def _stars(network: Network, market: Market) -> Iterator[_Branch]:
    for row in network.in_service("trafo3w"):
        name, star = network.name("trafo3w", row), f"star_{row.name}"
        market.notes.assume("A three-winding transformer is three lines to a new bus", name)
        if row.flag("tap_at_star_point", False) and isnan(row.number("tap_step_degree", nan)):
            market.notes.warn(
                "A tap at the star point counts, though pandapower ignores one that has no "
                "tap_step_degree",
                name,
            )
        arms = three_windings(row, {side: network.kv(row, f"{side}_bus") for side in SIDES})
        for side, arm in arms.items():
            bus = network.bus(row, f"{side}_bus")
            if bus in network.live and bus not in network.opened.get(("trafo3w", row.name), ()):
                keys = arm.line_keys() | {"limit_mw": _limit(row, arm.mva)}
                yield _Branch(
                    f"{name} {side}", row, (bus, star) if side == "hv" else (star, bus), keys
                )


def _branch(
    network: Network, table: str, row: Row, one: str, other: str, keys: dict[str, float]
) -> _Branch:
    ends = network.bus(row, one), network.bus(row, other)
    return _Branch(network.name(table, row), row, ends, keys)

"""PyPSA's lines, transformers and links."""

import re
from math import isinf, sqrt

import numpy as np
from networkx.utils import UnionFind

from marketsim.io.importers.market import BASE_MVA, LEAST_LIMIT_MW, Market
from marketsim.io.importers.pypsa.network import Asset, Network
from marketsim.io.importers.pypsa.standard_types import (
    LINE_TYPES,
    TRANSFORMER_TYPES,
    TransformerType,
)


def add_passive_branches(network: Network, market: Market) -> None:
    line_types = LINE_TYPES | {
        x.name: (x.row.number("r_per_length", 0.0), x.row.number("x_per_length", 0.0))
        for x in network.assets["line_types"]
    }
    transformer_types = TRANSFORMER_TYPES | {
        x.name: TransformerType(*(x.row.number(key, 0.0) for key in TransformerType._fields))
        for x in network.assets["transformer_types"]
    }
    joined: UnionFind[str] = UnionFind()
    for branch in (*network.assets["lines"], *network.assets["transformers"]):
        ends = {"from_bus": branch.bus("bus0"), "to_bus": branch.bus("bus1")}
        if branch.table == "lines":
            impedance, rating, keys = _line(branch, line_types)
        else:
            impedance, rating, keys = _transformer(branch, transformer_types)
        share = branch.steady("s_max_pu", 1.0)
        if share < 0:
            raise branch.row.error(f"s_max_pu ({share:g}) must not be negative.")
        limit = rating * share if share else 0.0
        is_ac = network.buses[ends["from_bus"]].row.text("carrier", "AC") == "AC"
        if not is_ac:
            market.notes.assume("Between buses that are not AC, flow is shared by r", branch.name)
        reactance = impedance.imag if is_ac else impedance.real
        one, other = ends.values()
        if one == other:
            market.notes.leave_out("Branches from a bus to itself", branch.name)
        elif (
            not reactance
            and (not limit or joined[one] == joined[other])
            and not keys.get("shift_deg")
        ):
            market.notes.assume("Nothing sets the flow on these, so they are links", branch.name)
            limit = network.ample_mw if isinf(limit) else limit
            market.add_link(branch.name, branch.row.place, **ends, limit_mw=limit)
        else:
            if not reactance:
                joined.union(one, other)
            if limit < LEAST_LIMIT_MW:
                market.notes.assume(
                    "A branch with no capacity still ties the angles at its ends, as in PyPSA. "
                    f"Its limit is {LEAST_LIMIT_MW:g} MW, since 0 would mean none",
                    branch.name,
                )
            keys |= {"reactance": reactance * BASE_MVA, "resistance": impedance.real * BASE_MVA}
            keys |= {"limit_mw": max(limit, LEAST_LIMIT_MW)}
            market.add_line(branch.name, branch.row.place, **ends, **keys)


_Branch = tuple[complex, float, dict[str, float]]
"""The impedance per unit on 1 MVA, the rating, and any other keys."""


def _line(line: Asset, types: dict[str, tuple[float, float]]) -> _Branch:
    row = line.row
    if row.text("type", ""):
        per_km = complex(*types[row.one_of("type", types, "line type")])
        ohms = per_km * row.amount("length", 0.0) / row.positive("num_parallel", 1.0)
    else:
        ohms = complex(row.number("r", 0.0), row.number("x", 0.0))
    kv = line.network.buses[line.bus("bus0")].row.positive("v_nom", 1.0)
    return ohms / kv**2, line.rating("s_nom"), {}


def _transformer(transformer: Asset, types: dict[str, TransformerType]) -> _Branch:
    """Its impedance is per unit on its own rating. The optimiser ignores its shunt."""
    row, rating = transformer.row, transformer.rating("s_nom")
    if row.text("type", ""):
        kind = types[row.one_of("type", types, "transformer type")]
        if not (kind.s_nom > 0 and kind.vsc >= abs(kind.vscr)):
            raise row.error("its type needs an s_nom above 0, and a vsc of at least vscr.")
        own = complex(kind.vscr, sqrt(kind.vsc**2 - kind.vscr**2)) / 100
        impedance = own / row.positive("num_parallel", 1.0) / kind.s_nom
        tap = 1 + (row.number("tap_position", 0.0) - kind.tap_neutral) * kind.tap_step / 100
        shift = kind.phase_shift
        if not (row.flag("s_nom_extendable", False) and transformer.network.is_solved):
            rating = kind.s_nom
    else:
        impedance = complex(row.number("r", 0.0), row.number("x", 0.0)) / row.positive("s_nom")
        tap, shift = row.positive("tap_ratio", 1.0), transformer.steady("phase_shift", 0.0)
    if row.limit("phase_shift_min", 0.0) < row.limit("phase_shift_max", 0.0):
        transformer.warn("A phase shift is not optimised here, and stays at phase_shift")
    if shift and transformer.network.release < (1, 4):
        transformer.warn("Phase shifts are kept, though older releases of PyPSA optimise without")
    return impedance, rating, {"tap": tap, "shift_deg": shift}


def refuse_further_ports(link: Asset) -> None:
    for title in link.row.sheet.titles:
        if re.fullmatch(r"bus(?![01]$)\d+", title) and link.row.text(title, ""):
            raise link.row.error(
                f"this link has a third bus ({title}), and a link here joins two. Import the "
                "electric part of the network, with such plant as generators."
            )


def add_link(link: Asset, market: Market) -> None:
    """Any flow that it must carry becomes a load at one end and an injection at the other."""
    row, hourly = link.row, link.network.snapshots.hourly
    ends = {"from_bus": link.bus("bus0"), "to_bus": link.bus("bus1")}
    rating, fixed = link.finite_rating("p_nom"), link.set_point()
    low, high = (
        np.where(np.isnan(fixed), rating * link.varying(attribute, default), fixed)
        for attribute, default in (("p_min_pu", 0.0), ("p_max_pu", 1.0))
    )
    if row.flag("committable", False):
        low = np.minimum(low, 0)
    if (low > high).any():
        raise row.error("p_min_pu is above p_max_pu.")
    efficiency = link.steady("efficiency", 1.0)
    if not 0 < efficiency <= 1:
        raise row.error(
            f"efficiency ({efficiency:g}) must be above 0 and at most 1, since a link here carries "
            "only power. Model a heat pump or the like as a load."
        )
    forced = np.clip(0, low, high)
    if forced.any():
        market.notes.assume("Flow that a link must carry is a load and an injection", link.name)
        for bus, end, share in zip(
            ends.values(), ("sent", "received"), (1, -efficiency), strict=True
        ):
            demand = hourly(forced * share)
            market.add_consumer(f"{link.name} {end}", row.place, bus=bus, demand_mw=demand)
    forward, back = link.mean("p_max_pu", high - forced), link.mean("p_min_pu", forced - low)
    if efficiency < 1 and (back or (forward and (forced < 0).any())):
        link.warn("In reverse these links lose energy, where PyPSA's gain it")
    if link.varying("marginal_cost", 0.0).any():
        link.warn("marginal_cost of links has no counterpart here, and is left out")
    if ends["from_bus"] == ends["to_bus"]:
        link.warn("Links from a bus to itself are left out")
        return
    keys = {"limit_mw": forward, "reverse_limit_mw": None if back == forward else back}
    market.add_link(link.name, row.place, **ends, **keys, efficiency=efficiency)

"""A MATPOWER case as the keys of an inline network."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from math import inf, radians
from pathlib import Path
from typing import Any

from marketsim.core.errors import InputError, InputWarning
from marketsim.io.document import Document
from marketsim.io.matpower.dc_lines import dc_lines, left_out_of_links, link_keys
from marketsim.io.matpower.expressions import Matrix
from marketsim.io.matpower.rows import Row, table_rows
from marketsim.io.matpower.statements import CONSTANTS, read_case_fields
from marketsim.io.packed import read_data
from marketsim.io.text import decode

_LAST_COLUMNS = {"bus": "VMIN", "gen": "PMIN", "branch": "BR_STATUS", "gencost": "NCOST"}
_EXTENSIONS = {
    "A": "user constraints",
    "N": "user costs",
    "if.map": "interface limits",
    "reserves.req": "reserve zones",
    "storage": "storage",
    "switch": "switches",
}
# MatACDC's and PowerModelsACDC's tables, in each of their spellings: busdc, dcbus, dc_bus, busDC.
_DC_GRID = re.compile(
    r"(?:bus|conv|branch|gen|load)\w*?dc|dc_?(?:bus|conv|branch|gen|load)\w*", re.I
)


def read_matpower(path: Path) -> Document:
    """Read a case. Rows that are out of service, or at an isolated bus, are absent."""
    label = str(path)
    fields = read_case_fields(decode(read_data(path), label).content, label)
    buses, gens, branches, costs = (
        table_rows(fields, name, last, label) for name, last in _LAST_COLUMNS.items()
    )
    if "baseMVA" not in fields or fields["baseMVA"].values.size != 1:
        raise InputError(f"{label}: the case needs mpc.baseMVA, as one number.")
    for row in buses:
        if row.whole("BUS_TYPE") not in (1, 2, 3, 4):
            raise row.error(f"BUS_TYPE ({row['BUS_TYPE']:g}) must be 1, 2, 3 or 4.")
    live = [row for row in buses if row["BUS_TYPE"] != CONSTANTS["NONE"]]
    isolated = {row["BUS_I"] for row in buses} - {row["BUS_I"] for row in live}
    branches = [
        row
        for row in branches
        if row.whole("BR_STATUS") > 0 and isolated.isdisjoint((row["F_BUS"], row["T_BUS"]))
    ]
    references = [row.whole("BUS_I") for row in live if row["BUS_TYPE"] == CONSTANTS["REF"]]
    base_mva = fields["baseMVA"].values.item()
    document = Document(
        {"base_mva": base_mva, "reference_bus": min(references, default=None)},
        {(): label, ("base_mva",): f"{label}, line {fields['baseMVA'].lines[0]}"},
        path.parent,
    )
    links = dc_lines(fields, isolated, label)
    _add(document, "buses", list(zip(live, _buses(live, links.values()), strict=True)))
    _add(document, "lines", [(row, _line(row)) for row in branches])
    _add(document, "generators", list(_generators(gens, costs, isolated, label)))
    all_mw = sum(abs(unit["max_mw"]) for unit in document.data["generators"])
    all_mw += sum(abs(row["PD"]) for row in live)
    _add(document, "links", [(row, link_keys(row, all_mw)) for row in links.values()])
    for index, generator in enumerate(document.data["generators"]):
        place = costs[int(generator["name"].removeprefix("gen")) - 1].place
        document.places |= {("generators", index, k): place for k in generator if "cost" in k}
    if left_out := _left_out(fields, branches, base_mva) + left_out_of_links(fields, links):
        message = f"{label}: left out of the model: {'; '.join(left_out)}."
        warnings.warn(message, InputWarning, stacklevel=2)
    return document


def _add(document: Document, part: str, items: list[tuple[Row, dict[str, Any]]]) -> None:
    document.data[part] = [keys for _, keys in items]
    document.places |= {(part, index): row.place for index, (row, _) in enumerate(items)}


def _buses(rows: list[Row], links: Iterable[Row]) -> Iterator[dict[str, Any]]:
    """Zones are the areas, or where there is only one, the loss zones if there are several.

    A DC line's fixed loss is drawn at its far end whatever it carries, as a shunt's is.
    """
    column = next((x for x in ("BUS_AREA", "ZONE") if len({row[x] for row in rows}) > 1), None)
    fixed_loss: defaultdict[float, float] = defaultdict(float)
    for link in links:
        fixed_loss[link["T_BUS"]] += link["LOSS0"]
    for row in rows:
        yield {
            "name": row.bus("BUS_I"),
            "load_mw": row["PD"],
            "shunt_mw": row["GS"] + fixed_loss[row["BUS_I"]],
            "zone": column and f"{row[column]:.15g}",
        }


def _line(row: Row) -> dict[str, Any]:
    return {
        "from_bus": row.bus("F_BUS"),
        "to_bus": row.bus("T_BUS"),
        "reactance": row["BR_X"],
        "resistance": row["BR_R"],
        "limit_mw": row["RATE_A"],
        "tap": row["TAP"] or 1.0,
        "shift_deg": row["SHIFT"],
    }


def _generators(
    gens: list[Row], costs: list[Row], isolated: set[float], label: str
) -> Iterator[tuple[Row, dict[str, Any]]]:
    # A second set of cost rows prices reactive power.
    if len(costs) not in (len(gens), 2 * len(gens)):
        place = costs[0].place if costs else label
        raise InputError(f"{place}: mpc.gencost has {len(costs)} rows for {len(gens)} generators.")
    for number, (row, cost) in enumerate(zip(gens, costs, strict=False), 1):
        if row.whole("GEN_STATUS") > 0 and row["GEN_BUS"] not in isolated:
            limits = {"min_mw": row["PMIN"], "max_mw": row["PMAX"]}
            yield row, {"name": f"gen{number}", "bus": row.bus("GEN_BUS"), **limits, **_cost(cost)}


def _cost(row: Row) -> dict[str, Any]:
    if row["MODEL"] not in (CONSTANTS["PW_LINEAR"], CONSTANTS["POLYNOMIAL"]):
        raise row.error(f"the cost model ({row['MODEL']:g}) must be 1 or 2.")
    piecewise = row["MODEL"] == CONSTANTS["PW_LINEAR"]
    count = row.whole("NCOST") * (2 if piecewise else 1)
    given = row.values[CONSTANTS["COST"] - 1 :]
    if not 0 <= count <= len(given) or any(given[count:]):
        raise row.error(f"NCOST ({row['NCOST']:g}) does not match the cost values after it.")
    if piecewise:
        return {"cost_points": [given[index : index + 2] for index in range(0, count, 2)]}
    rising = given[:count][::-1]
    if any(rising[3:]):
        raise row.error("the cost is cubic or higher. Give a quadratic or piecewise one.")
    return dict(zip(("cost_fixed", "cost_linear", "cost_quadratic"), rising, strict=False))


def _left_out(fields: dict[str, Matrix], branches: list[Row], base_mva: float) -> list[str]:
    left_out = [
        f"{meaning} (line {fields[name].lines[0]})"
        for name, meaning in _EXTENSIONS.items()
        if name in fields and fields[name].values.size
    ]
    if tables := [x for x in fields if _DC_GRID.fullmatch(x) and fields[x].values.size]:
        names = ", ".join(f"mpc.{name}" for name in tables)
        line = min(fields[name].lines[0] for name in tables)
        left_out.append(
            f"the DC grid (HVDC) of {names} (line {line}), whose links mpc.dcline can hold"
        )
    if count := sum(_angle_can_bind(row, base_mva) for row in branches):
        left_out.append(f"angle limits tighter than the rating, on {count} of the lines")
    return left_out


def _angle_can_bind(row: Row, base_mva: float) -> bool:
    """Whether the line would reach an angle limit before its rating. 0 and 360 mean no limit."""
    limits = [row[side] for side in ("ANGMIN", "ANGMAX") if 0 < abs(row[side]) < 360]
    span = (row["RATE_A"] or inf) * abs(row["BR_X"] * (row["TAP"] or 1.0))
    return any(abs(radians(limit - row["SHIFT"])) * base_mva < span for limit in limits)

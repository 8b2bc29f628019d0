"""MATPOWER's DC lines as links. There, PT = PF - LOSS0 - LOSS1 x PF."""

from math import inf, isfinite
from typing import Any

from marketsim.io.matpower.expressions import Matrix
from marketsim.io.matpower.rows import Row, table_rows
from marketsim.io.matpower.statements import CONSTANTS

_NAMES = "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1"
_COLUMNS = {name: number for number, name in enumerate(_NAMES.split(), 1)}


def dc_lines(fields: dict[str, Matrix], isolated: set[float], label: str) -> dict[int, Row]:
    """Those in service, by their place in the table."""
    if "dcline" not in fields or not fields["dcline"].values.size:
        return {}
    live = {
        index: row
        for index, row in enumerate(table_rows(fields, "dcline", "LOSS1", label, _COLUMNS))
        if row.whole("BR_STATUS") > 0 and isolated.isdisjoint((row["F_BUS"], row["T_BUS"]))
    }
    for row in live.values():
        if not row["PMIN"] <= row["PMAX"]:
            raise row.error(f"PMIN ({row['PMIN']:g}) must be at most PMAX ({row['PMAX']:g}).")
        if not 0 <= row["LOSS1"] < 1:
            raise row.error(f"LOSS1 ({row['LOSS1']:g}) must be at least 0 and below 1.")
        if not isfinite(row["LOSS0"]):
            raise row.error(f"LOSS0 ({row['LOSS0']:g}) must be a finite number.")
    return live


def link_keys(row: Row, unlimited_mw: float) -> dict[str, Any]:
    """A negative PMIN limits PT, and so the MW sent in reverse."""
    limits = (max(0.0, mw) for mw in (row["PMAX"], -row["PMIN"]))
    forward, back = (unlimited_mw if mw == inf else mw for mw in limits)
    return {
        "from_bus": row.bus("F_BUS"),
        "to_bus": row.bus("T_BUS"),
        "limit_mw": forward,
        "reverse_limit_mw": None if back == forward else back,
        "efficiency": 1 - row["LOSS1"],
    }


def left_out_of_links(fields: dict[str, Matrix], live: dict[int, Row]) -> list[str]:
    """Describe what a link cannot hold."""
    left_out = []
    if forced := [index for index, row in live.items() if row["PMIN"] > 0 or row["PMAX"] < 0]:
        line = fields["dcline"].lines[forced[0]]
        left_out.append(f"the least flow of {len(forced)} of the DC lines (line {line})")
    if "dclinecost" in fields:
        costs, lines = fields["dclinecost"]
        priced = [i for i in live if i < len(costs) and _has_cost(costs[i].tolist())]
        if priced:
            left_out.append(f"the cost of {len(priced)} of the DC lines (line {lines[priced[0]]})")
    return left_out


def _has_cost(row: list[float]) -> bool:
    given = row[CONSTANTS["COST"] - 1 :]
    return any(given[1::2] if row[:1] == [CONSTANTS["PW_LINEAR"]] else given)

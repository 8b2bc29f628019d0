"""One DC optimal power flow in PYPOWER, with its own interior-point solver."""

import numpy as np
from pypower import idx_brch, idx_bus, idx_cost, idx_gen
from pypower.api import ppoption, rundcopf

from benchmarks.processes import Json
from benchmarks.timing import timed


def clear(case: Json, repeats: int) -> Json:
    matrices, options = _matrices(case), ppoption(VERBOSE=0, OUT_ALL=0)
    solved, seconds = timed(lambda: rundcopf(matrices, options), repeats)
    names = [unit["name"] for unit in case["units"]]
    return {
        "seconds": seconds,
        "prices": dict(zip(case["buses"], solved["bus"][:, idx_bus.LAM_P], strict=True)),
        "dispatch": dict(zip(names, solved["gen"][:, idx_gen.PG], strict=True)),
    }


def _matrices(case: Json) -> Json:
    row = {name: k for k, name in enumerate(case["buses"])}
    bus = np.zeros((len(row), idx_bus.VMIN + 1))
    bus[:, idx_bus.BUS_I] = np.arange(len(row))
    bus[:, [idx_bus.BUS_TYPE, idx_bus.VM]] = idx_bus.PQ, 1
    bus[0, idx_bus.BUS_TYPE] = idx_bus.REF
    for load in case["loads"]:
        bus[row[load["bus"]], idx_bus.PD] += load["mw"][0]

    gen = np.zeros((len(case["units"]), idx_gen.APF + 1))
    gen[:, [idx_gen.GEN_BUS, idx_gen.PMAX, idx_gen.GEN_STATUS, idx_gen.VG]] = [
        (row[unit["bus"]], unit["max_mw"], 1, 1) for unit in case["units"]
    ]
    cost = np.array([(idx_cost.POLYNOMIAL, 0, 0, 2, unit["cost"], 0) for unit in case["units"]])

    branch = np.zeros((len(case["lines"]), idx_brch.ANGMAX + 1))
    branch[:, [idx_brch.F_BUS, idx_brch.T_BUS, idx_brch.BR_X, idx_brch.RATE_A]] = [
        (row[line["from_bus"]], row[line["to_bus"]], line["x"], line["limit_mw"])
        for line in case["lines"]
    ]
    branch[:, [idx_brch.BR_STATUS, idx_brch.ANGMIN, idx_brch.ANGMAX]] = 1, -360, 360
    tables = {"bus": bus, "gen": gen, "branch": branch, "gencost": cost}
    return {"version": "2", "baseMVA": 100.0} | tables

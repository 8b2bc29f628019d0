"""marketsim's side of the whole-run benchmarks. Each task is called in a process of its own."""

from functools import partial

import numpy as np
import pandas as pd

import marketsim
from benchmarks.processes import Json
from benchmarks.timing import timed
from marketsim.io import load_scenario

NO_LIMIT_MW = 1e6


def _timed_run(scenario: Json, to_disk: bool, repeats: int = 1) -> tuple[marketsim.Results, Json]:
    """The mean time, since a peer's one long run also takes the machine as it comes."""
    marketsim.run(scenario | {"days": 1}, "warm-up" if to_disk else None)
    total = 0.0
    for number in range(repeats):
        results, seconds = timed(partial(marketsim.run, scenario, f"{number}" if to_disk else None))
        total += seconds
    return results, {"seconds": total / repeats, "fallbacks": results.fallbacks}


def run(scenario: Json, to_disk: bool = False) -> Json:
    """Time a run, after an untimed one of its first day."""
    return _timed_run(scenario, to_disk)[1]


def run_and_audit(scenario: Json) -> Json:
    results, figures = _timed_run(scenario, to_disk=True)
    return figures | {"violations": len(marketsim.audit(results))}


def simulate(scenario: Json, to_disk: bool, repeats: int) -> Json:
    """Time some runs, and return each bus's day-ahead prices and each unit's output too."""
    results, figures = _timed_run(scenario, to_disk, repeats)
    return figures | {
        "clearings": results.summary()["clearings"],
        "prices": _by_hour(results.prices.query("market == 'day_ahead'"), "bus", "price"),
        "dispatch": _by_hour(results.output, "unit", "mw"),
    }


def clear(path: str, repeats: int) -> Json:
    cleared, seconds = timed(lambda: marketsim.clear(path), repeats)
    return {"seconds": seconds, "prices": cleared.prices, "dispatch": cleared.dispatch}


def describe(scenario: Json) -> Json:
    """Spell a scenario out for the peers, with no more than these cases use."""
    spec = load_scenario(scenario)
    units = [
        {
            "name": x.name,
            "genco": genco.name,
            "bus": x.bus,
            "max_mw": x.max_mw,
            "cost": x.cost_linear,
        }
        for genco in spec.gencos
        for x in genco.units
    ]
    lines = [
        {key: getattr(line, key) for key in ("name", "from_bus", "to_bus")}
        | {"x": line.reactance * line.tap, "limit_mw": min(line.limit_mw, NO_LIMIT_MW)}
        for line in spec.grid.lines
    ]
    loads = []
    for buyer in spec.consumers:
        mw = [buyer.demand_mw.day(day) * buyer.scale.day(day) for day in range(spec.days)]
        loads.append({"name": buyer.name, "bus": buyer.bus, "mw": np.concatenate(mw).tolist()})
    tables = {"buses": spec.grid.buses, "lines": lines, "units": units, "loads": loads}
    return {"case": {"days": spec.days} | tables}


def _by_hour(table: pd.DataFrame, name: str, value: str) -> Json:
    return {str(key): rows.tolist() for key, rows in table.groupby(name)[value]}

"""The work that `benchmarks.release` gives to two versions of marketsim, by public names only.

As a script, it writes its tables to the file that it is given, or without one serves times.
"""

import pickle
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np

import marketsim

BUNDLED_DAYS = {
    "carbon_slope": 1,
    "curtailment": 1,
    "duopoly": 2,
    "five_methods": 2,
    "forward_cover": 1,
    "ieee118_month": 30,
    "load_pocket": 1,
    "pjm_hedging": 1,
    "price_taker": 2,
    "pricing_rules": 5,
    "q_collusion": 20,
    "three_gencos": 1,
    "willingness": 1,
}
RANDOM_MARKETS = 60
TABLES = (
    *("prices", "awards", "output", "flows", "balance", "accounts", "offers", "deliveries"),
    *("loads", "contracts", "outages", "mitigations"),
)


def _scenarios() -> Iterator[tuple[str, Any, dict[str, Any]]]:
    from tests.simulation.random_markets import random_market

    for name, days in BUNDLED_DAYS.items():
        yield name, name, {"days": days}
    for seed in range(RANDOM_MARKETS):
        market = random_market(seed, surprises=seed % 4 > 0)
        yield f"random market {seed}", market, {"market.mitigation": {}} if seed % 5 == 0 else {}


def tables() -> dict[str, dict[str, Any]]:
    """Every table of a spread of runs, and what the first GENCO's `what_if` makes of a markup."""
    found = {}
    for name, scenario, overrides in _scenarios():
        results = marketsim.run(scenario, overrides=overrides)
        found[name] = {table: getattr(results, table) for table in TABLES}
        if name.startswith("random"):
            known = overrides | {"market.disclosure": "costs"}
            view = marketsim.view_of(scenario, "G0", 1, overrides=known)
            for commit in (False, True):
                outcome = view.what_if(view.cost_offers.scale_prices(1.2), commit=commit)
                found[name][f"what_if, commit={commit}"] = np.array([outcome.profit, outcome.mw])
    return found


def _what_if(scenario: str, genco: str, batch: int, calls: int) -> Callable[[], object]:
    view = marketsim.view_of(scenario, genco, overrides={"days": 1})
    offers = view.cost_offers.scale_prices(np.linspace(1, 2, batch)[:, None, None])
    return lambda: [view.what_if(offers) for _ in range(calls)]


def nine_units(days: int) -> dict[str, Any]:
    """Three GENCOs, each with a base, a mid-merit and a peaking unit, and 5% forecast error."""
    keys = "min_mw", "max_mw", "cost_linear", "ramp_up_mw", "min_up_h", "hot_start_cost"
    kinds = {
        "base": (120, 300, 18, 60, 8, 3000),
        "mid": (50, 180, 32, 70, 4, 800),
        "peak": (10, 80, 60, 60, 2, 100),
    }
    gencos = []
    for number in range(3):
        units = []
        for name, figures in kinds.items():
            unit: dict[str, Any] = dict(zip(keys, figures, strict=True))
            unit |= {"ramp_down_mw": unit["ramp_up_mw"], "min_down_h": unit["min_up_h"]}
            unit |= {"cost_linear": unit["cost_linear"] + 2 * number, "cost_quadratic": 0.01}
            units.append({"name": f"{name}{number}", **unit})
        gencos.append({"name": f"G{number}", "units": units})
    hours = np.arange(24 * days)
    demand_mw = 1050 - 300 * np.cos((hours - 3) * np.pi / 12) + 60 * np.sin(hours * np.pi / 84)
    city = {"name": "city", "demand_mw": demand_mw.tolist(), "forecast_error": 0.05}
    return {"days": days, "gencos": gencos, "consumers": [city]}


def _run(scenario: Any, **overrides: Any) -> Callable[[], object]:
    return partial(marketsim.run, scenario, overrides=overrides)


WORK: dict[str, Callable[[], Callable[[], object]]] = {
    "what_if, duopoly, one day of offers": partial(_what_if, "duopoly", "G1", 1, 500),
    "what_if, duopoly, 1,000 days of offers": partial(_what_if, "duopoly", "G1", 1000, 10),
    "what_if, 118 buses, 100 days of offers": partial(_what_if, "ieee118_month", "North", 100, 3),
    "run, duopoly, 100 days": partial(_run, "duopoly", days=100),
    "run, ieee118_month": partial(_run, "ieee118_month"),
    "run, q_collusion": partial(_run, "q_collusion"),
    "run, duopoly with forecast error, 30 days": partial(
        _run, "duopoly", days=30, **{"consumers.city.forecast_error": 0.05}
    ),
    "run, nine units with forecast error, 14 days": partial(_run, nine_units(14)),
}
TARGETS = {
    "run, q_collusion": 2,
    "run, duopoly with forecast error, 30 days": 5,
    "run, nine units with forecast error, 14 days": 4,
}
"""How many times as fast as the first release. The rest must be no slower."""


def serve_times() -> None:
    """For each name on standard input, do that work once and print its CPU seconds."""
    ready: dict[str, Callable[[], object]] = {}
    for name in map(str.strip, sys.stdin):
        if name not in ready:
            ready[name] = WORK[name]()
            ready[name]()
        start = process_time()
        ready[name]()
        print(process_time() - start, flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", marketsim.InputWarning)
    if len(sys.argv) > 1:
        Path(sys.argv[1]).write_bytes(pickle.dumps(tables()))
    else:
        serve_times()

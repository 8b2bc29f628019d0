"""The tables of a market with a store, worked out by hand so that the audit is tested alone.

One bus, for two days. Gas costs 10 / 0.5 = 20 and then, from hour 24, 25 / 0.5 = 50. The city wants
60 MW. The store bids 30 to charge, so it takes 10 MW in hours 20 to 23 and holds 4 x 10 x 0.8 = 32
MWh at midnight. It asks 40 to discharge, and gives 8 MW in hours 24 and 25, for 16 MWh each.
"""

import pandas as pd
import pyarrow as pa

from marketsim.io import load_scenario
from marketsim.results.results import ResultsInParts
from marketsim.results.schema import MARKETS, SCHEMAS
from marketsim.results.storage.manifest import Manifest
from marketsim.results.storage.parts import Part

STORE = {"name": "cell", "charge_mw": 10, "discharge_mw": 8, "energy_mwh": 40, "cost_linear": 1}
STORE |= {"charge_efficiency": 0.8, "discharge_efficiency": 0.5}
GAS = {"name": "gas", "max_mw": 100, "fuel": "gas", "efficiency": 0.5}


def scenario(store=(), unit=(), pricing="uniform"):
    return {
        "days": 2,
        "market": {"pricing": pricing, "reserve_price": 2},
        "fuels": {"gas": [10] * 24 + [25] * 24},
        "gencos": [{"name": "G", "units": [GAS | dict(unit)], "storage": [STORE | dict(store)]}],
        "consumers": [{"name": "city", "demand_mw": 60}],
    }


def tables(pricing="uniform"):
    rows, energy = {table: [] for table in SCHEMAS}, 0
    for hour in range(48):
        price = 20 if hour < 24 else 50
        charge, discharge = 10 * (20 <= hour < 24), 8 * (hour in (24, 25))
        gas, energy = 60 + charge - discharge, energy + 0.8 * charge - discharge / 0.5
        rows["output"].append((hour, "G", "gas", True, gas, 0))
        rows["storage"].append((hour, "G", "cell", charge, discharge, energy))
        for market in MARKETS:
            now = (hour, market)
            rows["prices"].append((*now, "system", price, price, 0, 0))
            rows["awards"] += [(*now, "G", 60), (*now, "city", -60)]
            rows["balance"].append((*now, 60, 0, 0, 0))
            rows["loads"].append((*now, "city", "system", 60, 0, 0))
            rows["deliveries"].append((*now, "G", "system", 60, -charge, 0, 0, 1, 0))
            rows["storage_awards"].append((*now, "G", "cell", discharge - charge, -charge, 0))
            for unit, mw, ask in (
                ("gas", 100, price),
                ("cell", charge, 30),
                ("cell", discharge, 40),
            ):
                rows["offers"] += [(*now, "G", unit, mw, ask, ask, "system")] * (mw > 0)
        # As bid, it earns 40 and not 50 for discharging, and pays 20 and not 30 for charging.
        paid = 60 * price - (pricing == "pay_as_bid") * discharge * (50 - 40)
        for item, amount in (("day_ahead", paid), ("reserve", 2 * (100 - gas))):
            rows["accounts"] += [(hour, "G", item, amount), (hour, "city", item, -amount)]
        rows["accounts"].append((hour, "G", "fuel", -price * gas - 1 * discharge))
    return {table: pd.DataFrame(rows[table], columns=SCHEMAS[table].names) for table in SCHEMAS}


def results(keys, frames, run_format=2):
    """Results with a part for each day."""

    def part(day):
        source = {
            table: pa.Table.from_pylist(
                frame[frame.hour // 24 == day].to_dict("records"), SCHEMAS[table]
            )
            for table, frame in frames.items()
        }
        return Part(range(day, day + 1), source, 2, run_format)

    manifest = Manifest(format_version=2, seed=0, days_planned=2, days_done=2, complete=True)
    return ResultsInParts(manifest, [part(0), part(1)], None, load_scenario(keys))

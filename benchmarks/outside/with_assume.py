"""A market in ASSUME: a daily auction of 24 hours, in which every unit bids its marginal cost."""

from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd
from assume import World
from assume.common.fast_pandas import FastIndex
from assume.common.forecaster import DemandForecaster, PowerplantForecaster
from assume.common.market_objects import MarketConfig, MarketProduct
from dateutil import rrule

from benchmarks.processes import Json
from benchmarks.timing import timed

HOUR = timedelta(hours=1)
FIRST_HOUR = datetime(2030, 1, 1)
OPENING = FIRST_HOUR - HOUR
MARKET = "EOM"


def simulate(case: Json, to_disk: bool) -> Json:
    """Time a run, after an untimed one of its first day."""
    _run(case | {"days": 1}, "warm-up" if to_disk else "")
    world, seconds = timed(lambda: _run(case, "results" if to_disk else ""))
    if to_disk and not any(Path("results").rglob("market_orders.csv")):
        raise SystemExit("ASSUME wrote no results.")
    prices: dict[str, list[float]] = {bus: [] for bus in case["buses"]}
    for row in world.market_operators["iso"].roles[0].results:
        prices[row["node"] or case["buses"][0]].append(row["price"])
    dispatch = {}
    for unit in case["units"]:
        plant = world.unit_operators[unit["genco"]].units[unit["name"]]
        dispatch[unit["name"]] = plant.outputs["energy"].loc[FIRST_HOUR : world.end - HOUR].tolist()
    return {"seconds": seconds, "prices": prices, "dispatch": dispatch}


def _run(case: Json, folder: str) -> World:
    end = FIRST_HOUR + timedelta(days=case["days"])
    index = FastIndex(OPENING, end, freq="h")
    world = World(export_csv_path=folder, log_level="ERROR")
    world.setup(OPENING, end, simulation_id="benchmark", save_frequency_hours=None)
    world.add_market_operator("iso")
    world.add_market("iso", _market(case, end))
    _add_plants(world, case, index)
    _add_loads(world, case, index)
    world.run()
    return world


def _market(case: Json, end: datetime) -> MarketConfig:
    market = MarketConfig(
        market_id=MARKET,
        opening_hours=rrule.rrule(rrule.DAILY, dtstart=OPENING, until=end, cache=True),
        opening_duration=HOUR,
        market_mechanism="pay_as_clear",
        market_products=[MarketProduct(duration=HOUR, count=24, first_delivery=HOUR)],
        maximum_bid_volume=1e9,
    )
    if case["lines"]:
        market.market_mechanism = "nodal_clearing"
        market.additional_fields = ["node", "max_power"]
        market.param_dict = {"grid_data": _grid_data(case), "solver": "highs", "log_flows": True}
    return market


def _grid_data(case: Json) -> dict[str, pd.DataFrame]:
    lines, units, loads = (
        pd.DataFrame(case[table]).set_index("name") for table in ("lines", "units", "loads")
    )
    return {
        "buses": pd.DataFrame({"v_nom": 1.0}, index=case["buses"]),
        "lines": pd.DataFrame(
            {"bus0": lines.from_bus, "bus1": lines.to_bus, "x": lines.x, "s_nom": lines.limit_mw}
        ),
        "generators": pd.DataFrame({"node": units.bus, "max_power": units.max_mw}),
        "loads": pd.DataFrame({"node": loads.bus, "max_power": loads.mw.map(max)}),
    }


def _add_plants(world: World, case: Json, index: FastIndex) -> None:
    for unit in case["units"]:
        if unit["genco"] not in world.unit_operators:
            world.add_unit_operator(unit["genco"])
        settings = {
            "technology": "thermal",
            "node": unit["bus"],
            "max_power": unit["max_mw"],
            "additional_cost": unit["cost"],
            "bidding_strategies": {MARKET: "powerplant_energy_naive"},
        }
        forecaster = PowerplantForecaster(index)
        world.add_unit(unit["name"], "power_plant", unit["genco"], settings, forecaster)


def _add_loads(world: World, case: Json, index: FastIndex) -> None:
    world.add_unit_operator("buyers")
    for load in case["loads"]:
        # ASSUME counts demand as negative, and its hours run from the first opening to the end.
        demand = [0.0, *(-mw for mw in load["mw"][: 24 * case["days"]]), 0.0]
        settings = {
            "technology": "demand",
            "node": load["bus"],
            "min_power": 0,
            "max_power": min(demand),
            "bidding_strategies": {MARKET: "demand_energy_naive"},
        }
        forecaster = DemandForecaster(index, demand=demand)
        world.add_unit(load["name"], "demand", "buyers", settings, forecaster)

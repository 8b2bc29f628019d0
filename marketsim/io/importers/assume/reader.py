"""A study case of ASSUME as a market."""

import datetime as dt
from pathlib import Path

import numpy as np

from marketsim.io.importers.assume.case import Case, Series
from marketsim.io.importers.assume.design import add_design
from marketsim.io.importers.assume.parties import Parties
from marketsim.io.importers.folder import is_other_table, listed, located
from marketsim.io.importers.market import Market

CONFIG = "config.yaml"

_TABLES = (
    *("powerplant_units", "storage_units", "demand_units", "exchange_units", "unit_operators"),
    *("demand_df", "exchanges_df", "availability_df", "fuel_prices_df", "forecasts_df"),
    *("buses", "lines"),
)
_LEFT_OUT = ("industrial_dsm_units", "residential_dsm_units", "cross_border_flows")
_FORECASTS = ("electricity_prices", "price_forecasts", "temperature")
_KEYS = (
    *("start_date", "end_date", "time_step", "seed", "markets_config", "simulation_id"),
    *("save_frequency_hours", "learning_mode", "learning_config", "bidding_strategy_params"),
    *(*_TABLES, *_LEFT_OUT, *_FORECASTS),
)


def read_assume(folder: Path, name: str | None) -> Market:
    config = located(folder, CONFIG) or folder / CONFIG
    market = Market(folder.resolve().name or "assume", "ASSUME", str(config))
    case = Case(config, name, market.notes)
    market.name, market.hours = f"{market.name}_{case.name}", case.hours
    if case.start.time() == dt.time():
        market.start = case.start.date()
    else:
        market.notes.assume(f"Hour 0 is {case.start}. It is not midnight, so there are no dates")
    if case.settings.values.get("seed") is not None:
        market.settings["seed"] = case.settings.values["seed"]
    Parties(case, add_design(case, market), market).add_all()
    _report_shortage(market)
    _report_rest(case, market)
    return market


def _report_shortage(market: Market) -> None:
    supply = sum(x.keys["max_mw"] * x.keys.get("availability", 1) for x in market.units)
    demand = sum(x.keys.get("demand_mw", 0) for x in market.consumers)
    bids = [bid for consumer in market.consumers for bid in consumer.keys.get("bids", ())]
    rule = (
        "Where supply runs out or a bid is served in part, demand sets the price. Under ASSUME's "
        "pay_as_clear, the last accepted offer does"
    )
    is_short = np.any(demand + sum(bid["mw"] for bid in bids) > supply)
    costs = (
        x.keys.get("cost_linear", 0)
        + market.fuels.get(x.keys.get("fuel", ""), 0) / x.keys.get("efficiency", 1)
        + x.keys.get("co2_t_per_mwh", 0) * market.rules.get("carbon_price", 0)
        for x in market.units
    )
    dearest = max(map(np.max, costs), default=0)
    can_bind = is_short or any(np.min(bid["price"]) < dearest for bid in bids)
    (market.notes.warn if can_bind else market.notes.assume)(rule)


def _report_rest(case: Case, market: Market) -> None:
    notes, values = market.notes, case.settings.values
    case.settings.report_unknown(notes, _KEYS)
    for table in filter(case.path, _LEFT_OUT):
        notes.warn(f"{table} has no counterpart here, and is left out")
    forecasts = [*Series(case, "forecasts_df").names, *filter(case.path, _FORECASTS)]
    is_naive = not market.stores and all(x.strategy == "marginal_cost" for x in market.units)
    for name in forecasts:
        is_forecast = name.startswith(("price_", "residual_load", *_FORECASTS))
        say = notes.leave_out if is_naive and is_forecast else notes.warn
        say("Forecasts are left out, since strategies here use the ISO's own", name)
    for key in ("learning_config", "bidding_strategy_params"):
        if values.get(key):
            (notes.leave_out if is_naive else notes.warn)(f"{key} is left out, with any policies")
    unread = (x for x in listed(case.folder) if x.suffix.lower() == ".csv" and x not in case.used)
    for path in unread:
        is_known = path.stem.lower().startswith((*_TABLES, *_LEFT_OUT, *_FORECASTS))
        say = notes.leave_out if is_known else notes.warn
        say(
            "Files that this case does not use"
            if is_known
            else "These files are not known, and are left out",
            path.name,
        )
    for path in listed(case.folder):
        if is_other_table(path) and path not in case.used:
            notes.warn("As in ASSUME, tables that are not plain CSV files are left out", path.name)
    notes.assume("Series are averaged to hours")

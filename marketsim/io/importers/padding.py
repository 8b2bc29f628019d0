"""Filling the last day, in a way that leaves the source's own hours as they were."""

from typing import Any

import numpy as np

from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.wording import counted
from marketsim.io.importers.market import Item, Market, Profile, plain, with_series


def pad_to_days(market: Market) -> None:
    """Add idle hours, which change no plan and no total. One hour by itself is repeated."""
    hours, extra = market.hours, -market.hours % HOURS_PER_DAY
    if not extra:
        return

    def repeat_last(series: Any) -> Any:
        if isinstance(series, Profile):
            return series._replace(values=repeat_last(series.values))
        return np.pad(series, (0, extra), "edge")

    market.fuels = with_series(market.fuels, repeat_last)
    market.rules = with_series(market.rules, repeat_last)
    for item in (*market.units, *market.stores, *market.consumers):
        item.keys = with_series(item.keys, repeat_last)
    market.hours += extra
    padded = (
        f"The source has {counted(hours, 'hour')}, so its last day is padded with {extra} more. "
        f"Only the hours before hour {hours} are the source's"
    )
    if market.links_hours or hours > 1:
        _make_idle(market, np.arange(market.hours) < hours)
        market.notes.assume(f"{padded}. The rest have no demand, so they change no plan or total")
    else:
        market.notes.assume(f"{padded}. The rest repeat it, and count in every total")


def _make_idle(market: Market, real: np.ndarray) -> None:
    def stop(keys: dict[str, Any], *names: str) -> None:
        for name in filter(keys.__contains__, names):
            value = keys[name]
            values = value.values * value.scale if isinstance(value, Profile) else value
            keys[name] = plain(values * real)

    stop(market.rules, "reserve_mw")
    for consumer in market.consumers:
        for keys in (consumer.keys, *consumer.keys.get("bids", ())):
            stop(keys, "demand_mw", "actual_mw", "mw")
    must_refill = False
    for store in market.stores:
        stop(store.keys, "inflow_mw")
        if "final_mwh" in store.keys:
            kept = (1 - store.keys.get("loss_per_h", 0)) ** int((~real).sum())
            store.keys["final_mwh"], must_refill = plain(store.keys["final_mwh"] * kept), True
    for unit in market.units:
        if must_refill or not _only_sets_a_price(unit, market):
            unit.keys.setdefault("availability", 1.0)
            stop(unit.keys, "availability", "actual_availability", "must_run_mw")
        if unit.keys.get("min_mw", 0) < 0:
            market.notes.warn(
                "These units still buy in the padded hours, which count in totals", unit.name
            )


def _only_sets_a_price(unit: Item, market: Market) -> bool:
    """Such a unit stays on offer, so that an idle hour is not priced at the cap."""
    keys = unit.keys
    cost = keys.get("cost_linear", 0) + np.min(market.fuels.get(keys.get("fuel", ""), 0))
    forced = not {"min_mw", "must_run_mw", "cost_fixed", "cost_points"}.isdisjoint(keys)
    return bool(cost >= 0) and not forced and not unit.links_hours

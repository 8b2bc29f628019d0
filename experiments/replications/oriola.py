"""A price taker in day-ahead and spot markets, after Oriola and Chowdhury."""

import numpy as np
import pandas as pd

import marketsim
from marketsim import MarketView
from marketsim.agents._price_outlook import CENTRE, STEP_WEIGHTS, STEPS
from marketsim.agents.price_forecast import PriceForecast
from marketsim.core.arrays import Floats
from marketsim.study.replication import Chart, Comparison, Replication, Settings

from . import _oriola_day as day
from ._oriola_prices import forecasts, read_prices

_CITATION = "Oriola and Chowdhury, Optimal Operation of GENCOs in Competitive Electricity Markets"
_TRADE_DAY = slice(4 * 24, 5 * 24)
_KNOWN_PRICES = (14.0, 20.0, 30.0)
_PRINTED_BENEFIT = {
    (1, "day-ahead"): 24_965.29,
    (1, "day-ahead, five load steps"): 26_259.05,
    (7, "day-ahead"): 1976.94,
    (7, "day-ahead, five load steps"): 4534.86,
}
_CHARTS = (
    Chart("forecast", "Actual and forecast prices (Fig. 2)", "$/MWh"),
    Chart("step_prices", "The trade day's prices at five steps of load (Fig. 3)", "$/MWh"),
    Chart("quantities", "Offer quantity and reserve (Fig. 4)", "MW"),
    Chart("benefit", "Estimated benefit (Figs. 5 to 9)", "$/h"),
    Chart("engine_profit", "Profit on the engine, at the actual prices", "$/h"),
)
_NOTES = (
    "The trade day is the fifth day forecast, as 5 January is in the paper. Its load is a "
    "stand-in for Ontario's, and each step's price comes from regressing the forecast on it.",
    "All twelve units are on. The paper gives no outage rates, so each has 0.02.",
    "On the engine, one large rival holds both markets at the day's actual prices. So spot pays "
    "no premium there, and bidding cost is the most that can be earned.",
    "The paper keeps its reserve through the spot market. Its estimates are made that way here "
    "too, but on the engine the strategy offers in spot whatever outages have left of it.",
)


def replicate(settings: Settings) -> Replication:
    prices = read_prices(settings)
    found = forecasts(prices)
    chosen = found.get("corrected", found["corrected, additive"])
    forecast, actual = chosen[_TRADE_DAY], prices.actual[_TRADE_DAY]
    view = marketsim.view_of(day.market_day(actual), "GENCO")
    benefit = day.estimated_benefit(view, forecast)
    runs = day.on_the_engine(forecast, actual)
    profit = {name: day.hourly_profit(results) for name, results in runs.items()}

    comparisons = [
        *_fleet(view),
        *_known_prices(view),
        *_errors(found, prices.actual),
        *_benefits(benefit),
        *(
            Comparison("A day on the engine", f"profit, {name} ($)", None, float(hourly.sum()))
            for name, hourly in profit.items()
        ),
    ]
    tables = {
        "forecast": _by_hour({"actual": prices.actual, **found}),
        **_plan_tables(view, forecast, day.hourly_award(runs["price_forecast"])),
        "benefit": benefit,
        "engine_profit": _by_hour(profit),
    }
    notes = [prices.note, *_NOTES]
    if "corrected" not in found:
        notes.append("Some prices are at or below zero, so only the additive form is fitted.")
    return Replication(_CITATION, comparisons, tables, _CHARTS, notes)


def _fleet(view: MarketView) -> list[Comparison]:
    capacity = sum(unit.max_mw for unit in view.units)
    rows = [
        Comparison("Table 1", "capacity (MW)", 3450, capacity),
        Comparison("Table 1", "minimum output (MW)", 1166, day.minimum_mw(view)),
    ]
    for risk in (0.01, 0.001):
        plan = day.plan_for(view, np.ones(24), risk=risk, max_reserve_share=1)
        quantity = f"reserve at a risk of {risk:.1%} (MW)"
        rows.append(Comparison("Outage table", quantity, None, float(plan.reserve_mw[0])))
    for step, weight in zip(STEPS, STEP_WEIGHTS, strict=True):
        rows.append(Comparison("Load steps", f"weight at {step:+g} sd", None, float(weight)))
    return rows


def _known_prices(view: MarketView) -> list[Comparison]:
    """With nothing kept back: what the search finds, and what the engine awards and pays."""
    price = np.resize(_KNOWN_PRICES, 24)
    mw = day.plan_for(view, price).best_mw[CENTRE] + day.minimum_mw(view)
    strategy = PriceForecast(prices=price, risk=1, spot_share=0)
    results = marketsim.run(day.market_day(price, strategy))
    figures = (
        ("quantity searched", "MW", mw),
        ("quantity awarded", "MW", day.hourly_award(results)),
        ("profit", "$/h", day.hourly_profit(results)),
    )
    return [
        Comparison("All units on", f"{what} at {known:g} $/MWh ({unit})", None, float(values[hour]))
        for hour, known in enumerate(_KNOWN_PRICES)
        for what, unit, values in figures
    ]


def _errors(found: dict[str, Floats], actual: Floats) -> list[Comparison]:
    reasons = {
        "corrected": "Adds Taylor's first-order error correction, which the paper leaves out.",
        "corrected, additive": "The form that also holds for prices at or below zero.",
    }
    return [
        Comparison(
            "Forecast",
            f"mean absolute error, {name} ($/MWh)",
            None,
            float(np.abs(forecast - actual).mean()),
            reasons.get(name, ""),
        )
        for name, forecast in found.items()
    ]


def _benefits(benefit: pd.DataFrame) -> list[Comparison]:
    group, cases = "Estimated benefit", benefit.drop(columns="hour")
    reason = "The paper's prices, load and reserve were only plotted, so this is another day."
    hours = [
        Comparison(group, f"hour {hour}, {case} ($)", paper, cases[case].iloc[hour - 1], reason)
        for (hour, case), paper in _PRINTED_BENEFIT.items()
    ]
    days = [Comparison(group, f"day, {case} ($)", None, sum_) for case, sum_ in cases.sum().items()]
    return hours + days


def _plan_tables(view: MarketView, forecast: Floats, award: Floats) -> dict[str, pd.DataFrame]:
    plan, minimum = day.plan_for(view, forecast), day.minimum_mw(view)
    steps = {f"{step:+g} sd": price for step, price in zip(STEPS, plan.price[..., 0], strict=True)}
    quantities = {
        "most profitable": plan.best_mw[CENTRE] + minimum,
        "planned a day ahead": plan.mw[CENTRE] + minimum,
        "awarded on the engine": award,
        "reserve": plan.reserve_mw,
        "kept for spot": plan.spot_mw,
    }
    return {"step_prices": _by_hour(steps), "quantities": _by_hour(quantities)}


def _by_hour(columns: dict[str, Floats]) -> pd.DataFrame:
    """A table whose hours count from 1, as the paper's do."""
    table = pd.DataFrame(columns)
    table.insert(0, "hour", np.arange(1, len(table) + 1))
    return table

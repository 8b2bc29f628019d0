"""Boonchuay et al. (2010): bid price, bid quantity and contract by profit less risk."""

from collections.abc import Iterator, Mapping
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np
import pandas as pd

import marketsim
from marketsim import Offers
from marketsim.agents.risk_hedger import RiskHedger
from marketsim.optimize import optimizer
from marketsim.study.replication import Chart, Comparison, Replication, Settings

from ._hedging_case import CHECK_DRAWS, CONTRACT, FIRST_HOUR, HedgingCase
from ._hedging_searches import OPTIMIZERS, best_trade, convergence, surrogate_trade

CITATION = (
    "C. Boonchuay, W. Ongsakul, J. Zhong and F. F. Wu (2010), Optimal trading strategy for GenCo "
    "in LMP-based and bilateral markets using self-organising hierarchical PSO"
)


class Budget(NamedTuple):
    iterations: int
    seeds: int
    day_draws: int
    day_iterations: int


QUICK = Budget(iterations=60, seeds=2, day_draws=50, day_iterations=15)
FULL = Budget(iterations=300, seeds=20, day_draws=100, day_iterations=300)

DAY_LOAD_MW = [900] * 5 + [1000, 1000, 1100, 1200, 1200, 1300, 1300, 1200, 1300, 1300, 1300]
DAY_LOAD_MW += [1200, 1200, 1200, 1100, 1100, 1000, 1000, 900]

QUANTITIES = {
    "bid_price": "bid price, $/MWh",
    "bid_mw": "bid quantity, MW",
    "contract_mw": "contract, MW",
    "price": "mean price at A, $/MWh",
    "spot_profit": "mean spot profit, $",
    "contract_profit": "contract profit, $",
    "risk": "risk, $",
}
TABLE_4 = {
    (100, "clearing"): (15.26, 84.38, 115.43, 29.68, 1716.52, 76.18, 313.81),
    (100, "network"): (16.54, 83.84, 115.64, 29.67, 1705.54, 78.35, 324.64),
    (500, "clearing"): (15.48, 84.46, 114.95, 29.60, 1713.16, 77.65, 332.18),
    (500, "network"): (16.65, 83.83, 115.67, 29.65, 1703.51, 78.37, 327.49),
}
TABLE_4_MINUTES = dict(zip(TABLE_4, (53.12, 2.51, 255.48, 14.35), strict=True))
TABLE_5 = {
    15: (16.94, 83.83, 115.66, 29.67, 1705.31, 656.69, 324.47),
    20: (16.44, 83.69, 126.22, 29.62, 1660.93, 1288.54, 324.44),
    25: (15.50, 80.42, 129.56, 29.62, 1594.36, 1970.42, 311.20),
    28: (15.28, 2.26, 207.24, 29.49, 54.54, 3773.51, 18.48),
}
TABLE_6_MW = {900: 84.39, 1000: 68.13, 1100: 51.84, 1200: 57.23, 1300: 91.78}
FIGURE_3 = dict(zip(OPTIMIZERS, (1478.8, 1461.2, 1410.5), strict=True))

_FRESH = f"Ours is over {CHECK_DRAWS:,} fresh draws; the paper's is over those that it searched on."
_FLAT = "Any price that is nearly always accepted earns the same. Ours is the lowest: its cost."
_REASONS = {"bid_price": _FLAT, "price": _FRESH, "spot_profit": _FRESH, "risk": _FRESH}
_ROUGH = (
    "Our network learns what each draw adds to one real clearing against the mean bids. It rounds "
    "off the risk of a bid being refused. The paper's learns the price, from patterns that it "
    "does not describe."
)
_SHAPE = "The paper only plots its load. Ours is a stand-in between the same 900 and 1300 MW."
NOTES = (
    "Table 3 prints the cost coefficients in reverse, and a minimum of 20 MW. The paper's results "
    "need 78 + 7.97 q + 0.00482 q^2 + |150 sin(0.063 (50 - q))|, with a minimum of 50 MW.",
    "The load is split equally over B, C and D, D is the reference bus, and the contract stays "
    "off the grid.",
    "The best spot quantity just fills line D-E, and the best output lies on a valve point.",
    "The strategy's risk is the deviation of all its profit. The tables give the paper's, that of "
    "spot profit. They are the same whenever the whole bid is accepted.",
)


def replicate(settings: Settings) -> Replication:
    budget, case = FULL if settings.full else QUICK, HedgingCase()
    searches = {(n, "clearing"): best_trade(case, n, budget.iterations) for n in (100, 500)}
    notes = [*NOTES, f"Searches take {budget.iterations} iterations, and the paper's 300."]
    if find_spec("sklearn") is None:
        notes.append('The neural network is left out, since it needs the extra "ann".')
    else:
        searches |= {
            (n, "network"): surrogate_trade(case, n, budget.iterations) for n in (100, 500)
        }
    history = convergence(case, budget.iterations, budget.seeds)
    sweep = {
        price: best_trade(HedgingCase(price), 100, budget.iterations) for price in range(15, 29)
    }
    day = _day(budget)
    comparisons = [*_grid(), *_near_tie(case), *_printed_trade(case), *_table_4(searches)]
    reason = (
        f"Other draws, and the best of {budget.seeds} runs; the paper takes the best of 20. A run "
        "may end on the next valve point down, which earns about 1% less."
    )
    comparisons += [
        Comparison("Figure 3, optimizers", f"{name} fitness, $", paper, history[name].max(), reason)
        for name, paper in FIGURE_3.items()
    ]
    for price, printed in TABLE_5.items():
        comparisons += _trade(f"Table 5, contract at {price} $/MWh", printed, sweep[price])
    by_price = pd.DataFrame([{"contract_price": key} | row for key, row in sweep.items()])
    tables = {
        "convergence": history,
        "contract_price_mw": by_price[["contract_price", "spot_mw", "contract_mw"]],
        "contract_price_profit": by_price[
            ["contract_price", "spot_profit", "contract_profit", "risk", "fitness"]
        ],
        "day_mw": day[["hour", "spot_mw", "contract_mw", "output_mw"]],
        "day_price": day[["hour", "price"]],
        "day_profit": day[["hour", "spot_profit", "contract_profit", "risk"]],
    }
    charts = [
        Chart("convergence", "Each optimizer's best run", "fitness, $"),
        Chart("contract_price_mw", "Where A sells as the contract price rises", "MW"),
        Chart("contract_price_profit", "Profit and risk as the contract price rises", "$"),
        Chart("day_mw", "Where A sells over a day", "MW"),
        Chart("day_price", "The mean price at A over a day", "$/MWh"),
        Chart("day_profit", "Profit and risk over a day", "$"),
    ]
    return Replication(CITATION, [*comparisons, *_day_figures(day)], tables, charts, notes)


def _grid() -> Iterator[Comparison]:
    for losses, group in ((False, "The grid at cost"), (True, "The grid at cost, with losses")):
        cleared = marketsim.clear("pjm5", losses)
        for bus, price in cleared.prices.items():
            yield Comparison(group, f"price at {bus}, $/MWh", None, price)
        if losses:
            yield Comparison(group, "losses, MW", None, cleared.loss_mw)


def _near_tie(case: HedgingCase) -> Iterator[Comparison]:
    """A draw in which C and D bid so alike that a plain loss iteration swaps them for ever."""
    rivals = case.spread.mean.with_prices([33.5835, 33.2739, 5.5545])
    own, buses = Offers.blocks(case.view.units[0], 84.38, 15.26), case.view.grid.buses
    found = case.view.what_if(own, rivals, contracts={CONTRACT: 115.43}, buses=buses)
    for bus, price in zip(buses, found.price[0], strict=True):
        yield Comparison("C bids 33.5835 and D 33.2739", f"price at {bus}, $/MWh", None, price)


def _printed_trade(case: HedgingCase) -> Iterator[Comparison]:
    """The printed bid with no search, its contract trimmed to put output on the valve point."""
    printed, unit = TABLE_4[100, "clearing"], case.view.units[0]
    price, mw = printed[:2]
    valve_point = unit.min_mw + 3 * np.pi / unit.valve_frequency
    row = case.check(Offers.blocks(unit, mw, price), valve_point - mw, FIRST_HOUR).iloc[0]
    group = "The printed bid, at the valve point"
    for key, paper in list(zip(QUANTITIES, printed, strict=True))[2:]:
        yield Comparison(group, QUANTITIES[key], paper, row[key], _REASONS.get(key, ""))
    yield Comparison(group, "fitness, $", FIGURE_3["spso_tvac"], row.fitness, _FRESH)


def _trade(
    group: str, printed: tuple[float, ...], ours: Mapping[str, float], reason: str = ""
) -> Iterator[Comparison]:
    for (key, quantity), paper in zip(QUANTITIES.items(), printed, strict=True):
        yield Comparison(group, quantity, paper, ours[key], reason or _REASONS.get(key, ""))
    spot, contract, risk = printed[-3:]
    yield Comparison(group, "fitness, $", spot + contract - risk, ours["fitness"], reason or _FRESH)


def _table_4(searches: Mapping[tuple[int, str], Mapping[str, float]]) -> Iterator[Comparison]:
    measures = {
        "sharpened": "fitness once sharpened on the clearing, $",
        "training_seconds": "training, s",
        "price_error": "mean error in price, $/MWh",
        "profit_error": "mean error in profit, $",
        "network_us": "one prediction, microseconds",
        "clearing_us": "one exact clearing, microseconds",
    }
    for (draws, by), ours in searches.items():
        group = f"Table 4, {draws} draws, by {by}"
        yield from _trade(group, TABLE_4[draws, by], ours, _ROUGH if by == "network" else "")
        seconds = 60 * TABLE_4_MINUTES[draws, by]
        yield Comparison(
            group, "search, s", seconds, ours["seconds"], "Another solver and machine."
        )
        for key, quantity in measures.items():
            if key in ours:
                yield Comparison(group, quantity, None, ours[key])


def _day(budget: Budget) -> pd.DataFrame:
    case = HedgingCase(15.0, DAY_LOAD_MW)
    search = optimizer("spso_tvac", iterations=budget.day_iterations)
    strategy = RiskHedger(optimizer=search, draws=budget.day_draws, rivals=case.rivals)
    contract_mw = strategy.choose_contracts(case.view)[CONTRACT]
    hours = np.arange(len(DAY_LOAD_MW))
    day = case.check(strategy.bid(case.view), contract_mw, hours)
    return day.assign(hour=hours, load_mw=DAY_LOAD_MW)


def _day_figures(day: pd.DataFrame) -> Iterator[Comparison]:
    group, by_load = "A day with ramps, contract at 15 $/MWh", day.groupby("load_mw").mean()
    for load, paper in TABLE_6_MW.items():
        yield Comparison(group, f"spot MW at a load of {load}", paper, by_load.spot_mw[load])
    for load, paper in {900: 29.68, 1300: 34.94}.items():
        quantity = f"mean price at A at a load of {load}, $/MWh"
        yield Comparison(group, quantity, paper, by_load.price[load], _FRESH)
    yield Comparison(group, "mean output, MW", 199.58, day.output_mw.mean())
    for key, paper in {"spot_profit": 40_722, "contract_profit": 16_969, "risk": 7_060}.items():
        yield Comparison(group, f"the day's {QUANTITIES[key]}", paper, day[key].sum(), _SHAPE)

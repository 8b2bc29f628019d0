"""Bikeri, Muriithi and Kihato (2018): hourly bid factors with unit commitment."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from marketsim.agents._factors import FactorProblem
from marketsim.agents.swarm_bid_factor import SwarmBidFactor
from marketsim.optimize import Optimum, optimizer
from marketsim.study.replication import Chart, Comparison, Replication, Settings

from ._duopoly import Duopoly
from ._factor_case import FACTOR_RANGE, NOMINAL, accounts, factor_problems

Factors = NDArray[np.float64]

CITATION = (
    "A. K. Bikeri, C. M. Muriithi and P. K. Kihato (2018), GENCO optimal bidding strategy and "
    "profit based unit commitment using evolutionary particle swarm optimization illustrating "
    "the effect of GENCO market power"
)


class Budget(NamedTuple):
    iterations: int
    seeds: int


QUICK = Budget(iterations=100, seeds=5)
FULL = Budget(iterations=500, seeds=20)

ITEMS = {
    "spot": "spot revenue, $",
    "reserve": "reserve revenue, $",
    "contract": "contract revenue, $",
    "cfd": "CfD revenue, $",
    "cost": "cost, $",
    "profit": "profit, $",
}
TABLE_6 = {
    "A": (3_523_184, 59_434, 501_075, 2_922, 2_620_007, 1_466_608),
    "B": (1_369_344, 86_817, None, None, 914_826, 541_335),
    "C": (177_640, 56_838, None, None, 148_268, 86_211),
}
TABLES_8_TO_10 = {
    "A": (2_768_844, 189_213, 501_075, 85_562, 1_518_954, 2_025_739),
    "B": (1_221_779, 108_219, None, None, 716_916, 613_082),
    "C": (228_785, 52_467, None, None, 191_856, 89_396),
}
CHANGES = "mean price change, %", "energy change, %", "profit gain, %"
TABLE_11 = {"A": (31.4, -41.5, 38.1), "B": (7.2, -18.1, 13.3), "C": (-0.8, 30.8, 3.7)}
FIGURE_8 = {"A": (2.0, 4.3), "B": (0.9, 1.8), "C": (0.5, 1.3)}
TABLE_12 = {
    ("A", "pso"): (1_954_488, 1_903_261, 1_850_798, 40_644),
    ("A", "epso"): (2_025_739, 1_967_363, 1_931_389, 31_811),
    ("B", "pso"): (610_497, 598_663, 584_485, 7_348),
    ("B", "epso"): (613_082, 600_745, 585_105, 6_365),
    ("C", "pso"): (88_703, 87_987, 87_293, 348),
    ("C", "epso"): (89_396, 88_982, 88_482, 262),
}

_FITTED = "The load and the lines were fitted to this, so agreement is no evidence."
_COST = (
    "The paper's costs do not follow from its units: A's lies below the least possible for this "
    "output, and B's and C's well above ours."
)
_CAPACITY = (
    "The paper's figures for A fit rivals whose lines run on past their capacity. A real "
    "clearing stops them there, so holding back moves the price further."
)
_HOURLY = "Ours starts from each hour's exact best. The paper's is a swarm's, on other costs."
NOTES = (
    "The load and the reference lines are only plotted in the paper. Ours are stand-ins, fitted "
    "to its nominal prices, energy shares and spot revenues.",
    "The paper's tables follow from a reserve price of 4.00 and a CfD factor of 0.5, which are "
    "used here. Its text gives 4.50 and 0.1.",
    "Equation 12 is read so that a start is cold after more than the cold-start hours off. The "
    "no-load cost is paid only while a unit is on, and every unit is free in the first hour.",
    "Figures by hour leave out start costs, ramps and minimum times, so their cost is a lower "
    "bound. Committed figures include them.",
    "Table 12 searches all 24 factors from 0.2 to 6 as the paper does, with endless rivals for A "
    "and real capacity for B and C. Its searches rank candidates by hour, and only each run's "
    "result is committed.",
    "EPSO tries two offspring for each particle, and so twice as many candidates as PSO.",
)


def replicate(settings: Settings) -> Replication:
    budget, duopoly = FULL if settings.full else QUICK, Duopoly()
    real, endless = factor_problems(), {"A": factor_problems(endless_rivals=True)["A"]}
    comparisons = list(duopoly.comparisons())
    factors = pd.DataFrame({"hour": np.arange(24)})
    prices = factors.assign(nominal=real["A"].outcome(NOMINAL, commit=False).price[:, 0])
    for name, problem in real.items():
        comparisons += _nominal(name, problem)
    for belief, problems in (("endless rivals", endless), ("real capacity", real)):
        for name, problem in problems.items():
            best, label = problem.best_by_hour(), f"{name}, {belief}"
            reason = _reason(name) if problems is real else _HOURLY
            comparisons += _strategic(f"{label}, by hour", name, problem, best, False, reason)
            factors[label], prices[label] = best, problem.outcome(best, commit=False).price[:, 0]
    strategy = SwarmBidFactor()
    for name, problem in real.items():
        best = problem.best_for_day(strategy.optimizer, strategy.reach, np.random.default_rng(0))
        group = f"{name}, real capacity, committed"
        comparisons += _strategic(group, name, problem, best, True, _reason(name))
    as_printed = real | endless
    runs = {(name, x): _runs(as_printed[name], x, budget) for name, x in TABLE_12}
    comparisons += _table_12(runs, as_printed, budget)

    tables = {"duopoly_profit": duopoly.profit_by_factor(), "factors": factors, "prices": prices}
    charts = [
        Chart("duopoly_profit", "Each duopolist's profit while the other bids cost", "$/h"),
        Chart("factors", "The best factor of each hour", "factor"),
        Chart("prices", "The price when one GENCO bids its best factors", "$/MWh"),
    ]
    for name in real:
        mean = {x: np.mean([run.history for run in runs[name, x]], axis=0) for x in ("pso", "epso")}
        table = f"convergence_{name.lower()}"
        tables[table] = pd.DataFrame({"iteration": np.arange(1, budget.iterations + 1)} | mean)
        charts.append(
            Chart(table, f"GENCO {name}: the mean of {budget.seeds} searches", "$/day by hour")
        )
    return Replication(CITATION, comparisons, tables, charts, NOTES)


def _reason(name: str) -> str:
    return _CAPACITY if name == "A" else _HOURLY


def _nominal(name: str, problem: FactorProblem) -> Iterator[Comparison]:
    group, ours = f"Table 6, {name} on its reference line", accounts(problem, NOMINAL, commit=True)
    reasons = {"spot": _FITTED, "contract": _FITTED, "cost": _COST, "profit": _COST}
    for (key, quantity), paper in zip(ITEMS.items(), TABLE_6[name], strict=True):
        if paper is not None:
            yield Comparison(group, quantity, paper, ours[key], reasons.get(key, ""))
    least = accounts(problem, NOMINAL, commit=False)["cost"]
    yield Comparison(group, "cost by hour, $", TABLE_6[name][4], least, _COST)


def _strategic(
    group: str, name: str, problem: FactorProblem, factors: Factors, commit: bool, reason: str
) -> Iterator[Comparison]:
    """Tables 8 to 11 and Figure 8, for one GENCO's factors."""
    nominal, ours = (accounts(problem, x, commit) for x in (NOMINAL, factors))
    for (key, quantity), paper in zip(ITEMS.items(), TABLES_8_TO_10[name], strict=True):
        if paper is not None:
            yield Comparison(group, quantity, paper, ours[key], "" if key == "contract" else reason)
    before, after = (problem.outcome(x, commit=False).price for x in (NOMINAL, factors))
    ratios = (after / before).mean(), *(ours[key] / nominal[key] for key in ("energy", "profit"))
    for quantity, change, ratio in zip(CHANGES, TABLE_11[name], ratios, strict=True):
        yield Comparison(group, quantity, change, 100 * (ratio - 1), reason)
    lowest, highest = FIGURE_8[name]
    yield Comparison(group, "lowest factor", lowest, factors.min(), reason)
    yield Comparison(group, "highest factor", highest, factors.max(), reason)


def _runs(problem: FactorProblem, method: str, budget: Budget) -> list[Optimum]:
    """One seed gives both methods the same first particles."""
    search = optimizer(method, iterations=budget.iterations)
    lower, upper = np.outer(FACTOR_RANGE, NOMINAL)
    fitness = partial(problem.day_profit, commit=False)
    return [
        search.maximize(fitness, lower, upper, np.random.default_rng(seed))
        for seed in range(budget.seeds)
    ]


def _table_12(
    runs: Mapping[tuple[str, str], list[Optimum]],
    problems: Mapping[str, FactorProblem],
    budget: Budget,
) -> Iterator[Comparison]:
    reason = (
        f"{budget.seeds} runs of {budget.iterations} iterations, beside the paper's 20 of 500. "
        "The costs differ as in Table 6."
    )
    labels = "best", "mean", "worst", "deviation"
    for name, problem in problems.items():
        group = f"Table 12, GENCO {name}"
        for method in ("pso", "epso"):
            values = problem.day_profit(np.array([run.x for run in runs[name, method]]))
            found = values.max(), values.mean(), values.min(), values.std()
            for label, paper, ours in zip(labels, TABLE_12[name, method], found, strict=True):
                yield Comparison(group, f"{method} {label}, $", paper, ours, reason)
        hourly = float(problem.day_profit(problem.best_by_hour()))
        yield Comparison(group, "the best factors by hour, committed, $", None, hourly)

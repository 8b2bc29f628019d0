"""Curtailment by willingness, after a uniform-price auction."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import marketsim
from marketsim import Results
from marketsim.core.arrays import Floats
from marketsim.study.replication import Chart, Comparison, Replication, Settings

from ._chen_search import LINE, METHODS, Problem, curtailment_problem, flows, outputs

CITATION = (
    "Chen, Tsay and Gow (2009), Bidding Strategies for Electricity Suppliers in a Congestion "
    "Environment"
)
GENCOS = [f"GenCo{number}" for number in range(1, 7)]
TABLE_2_MW = 360.4861, 255.3646, 211.3839, 370.6108, 262.8646, 286.3375
TABLE_2_PROFIT = 254.7761, 131.2665, 112.7822, 304.3505, 74.5868, 189.9459
TABLE_3 = {  # by GenCo1's willingness: the outputs, and its profit
    2: ((299.90, 273.70, 237.54, 349.95, 281.33, 304.62), 237.16),
    4: ((305.96, 249.66, 219.16, 377.91, 300.29, 294.07), 239.42),
    8: ((309.29, 300.10, 214.08, 375.17, 259.24, 289.18), 239.26),
}
TABLE_4 = {  # the worst, best and mean objective
    "GA": (25240, 25140, 25190),
    "IA": (24940, 24830, 24870),
    "RIA": (11840, 11630, 11750),
}
OTHER_GRID = "The paper only draws its grid, so ours is a stand-in."
NOT_OPTIMAL = (
    "The grid is a stand-in, and the printed row cannot be optimal: units that moved alike at "
    "W = 2 move far apart."
)
NOTES = (
    f"The grid is a stand-in: the IEEE 30-bus lines with only line {LINE} limited, at 190 MW, and "
    "the loads scaled to the paper's total.",
    "The paper does not give its curtailment factor. Table 3's profits follow from 0.0091, charged "
    "on the absolute move.",
    "Table 4's powers of ten are taken as 10⁴, the size of the objective of Table 3's first row.",
    "The ISO solves curtailment exactly. The three heuristics search four outputs, and the balance "
    "and the full line fix the other two; the paper discards infeasible antibodies instead. "
    "Posed so, the problem is smooth, and does not set them apart as Table 4 does.",
    "As printed, the refined algorithm's step D starts at zero and stays there. Here it starts at "
    "0.2.",
)


def replicate(settings: Settings) -> Replication:
    """Rebuild Tables 2 to 4 and Figures 7 and 8."""
    seeds, iterations = (100, 300) if settings.full else (10, 100)
    problem = curtailment_problem()
    curtailed = {
        factor: marketsim.run("curtailment", overrides={"gencos.GenCo1.willingness": factor})
        for factor in TABLE_3
    }
    exact = _objective(problem, outputs(curtailed[2])[0], 2)
    histories = {name: problem.histories(key, seeds, iterations) for name, key in METHODS.items()}
    sweep = _willingness_sweep()
    comparisons = [
        *_auction(),
        *(row for factor in TABLE_3 for row in _curtailed(problem, factor, curtailed[factor])),
        *_choice(sweep),
        *_searches(histories, exact),
    ]
    means = {name: history.mean(axis=0) for name, history in histories.items()}
    convergence = {"iteration": np.arange(iterations) + 1, **means, "exact": exact}
    tables = {
        "profit_by_willingness": sweep[["willingness", "profit"]],
        "output_by_willingness": sweep[["willingness", "mw"]],
        "convergence": pd.DataFrame(convergence),
    }
    charts = [
        Chart("profit_by_willingness", "GenCo1's profit against its willingness", "$/h"),
        Chart("output_by_willingness", "GenCo1's output against its willingness", "MW"),
        Chart("convergence", f"Least objective so far, mean of {seeds} seeds", "sum of W x move²"),
    ]
    return Replication(CITATION, comparisons, tables, charts, NOTES)


def _hourly_profit(results: Results, genco: str) -> float:
    return float(results.profit[genco]) / 24


def _objective(problem: Problem, mw: Floats, first_willingness: float) -> float:
    willingness = np.array([first_willingness, *problem.willingness[1:]])
    return float(willingness @ (mw - problem.auction_mw) ** 2)


def _auction() -> Iterator[Comparison]:
    results = marketsim.run("curtailment", overrides={"market.congestion": "ignore"})
    group, mw = "The auction (Table 2)", outputs(results)[0]
    yield Comparison(group, "price, $/MWh", 8.5669, float(results.prices.price.iloc[0]))
    yield Comparison(group, "total output, MW", 1747.0475, mw.sum())
    for genco, paper, ours in zip(GENCOS, TABLE_2_MW, mw, strict=True):
        yield Comparison(group, f"{genco} output, MW", paper, ours)
    for genco, paper in zip(GENCOS, TABLE_2_PROFIT, strict=True):
        yield Comparison(group, f"{genco} profit, $/h", paper, _hourly_profit(results, genco))
    yield Comparison(group, f"flow on line {LINE}, MW", 301.085, flows(results)[0], OTHER_GRID)


def _curtailed(problem: Problem, factor: int, results: Results) -> Iterator[Comparison]:
    group, reason = f"GenCo1's W = {factor} (Table 3)", OTHER_GRID if factor == 2 else NOT_OPTIMAL
    (paper_mw, paper_profit), mw = TABLE_3[factor], outputs(results)[0]
    for genco, paper, ours in zip(GENCOS, paper_mw, mw, strict=True):
        yield Comparison(group, f"{genco} output, MW", paper, ours, reason)
    profit = _hourly_profit(results, "GenCo1")
    yield Comparison(group, "GenCo1 profit, $/h", paper_profit, profit, reason)
    yield Comparison(group, "objective, W x MW²", None, _objective(problem, mw, factor))


def _willingness_sweep() -> pd.DataFrame:
    view, factors = marketsim.view_of("curtailment", "GenCo1"), np.arange(1, 401) / 4
    outcome = view.what_if(view.cost_offers, willingness=factors[:, None], hours=0)
    columns = {"willingness": factors, "profit": outcome.profit[:, 0], "mw": outcome.mw[:, 0]}
    return pd.DataFrame(columns)


def _choice(sweep: pd.DataFrame) -> Iterator[Comparison]:
    group = "GenCo1 chooses its willingness"
    reason = "The paper tabulates only W = 2, 4 and 8, on another grid; this is the best of those."
    best = sweep.willingness.to_numpy()[sweep.profit.argmax()]
    yield Comparison(group, "best W of the sweep", 4, best, reason)
    yield Comparison(group, "best profit of the sweep, $/h", 239.42, sweep.profit.max(), reason)
    profit = _hourly_profit(marketsim.run("willingness"), "GenCo1")
    yield Comparison(group, "profit of the strategy, $/h", None, profit)


def _searches(histories: dict[str, Floats], exact: float) -> Iterator[Comparison]:
    group = "Heuristics on the ISO's problem (Table 4)"
    reason = "Another grid, and so another optimum: compare with the exact objective."
    yield Comparison(group, "exact objective, W x MW²", None, exact)
    for name, history in histories.items():
        final = history[:, -1]
        figures = {"worst": final.max(), "best": final.min(), "mean": final.mean()}
        for (label, ours), paper in zip(figures.items(), TABLE_4[name], strict=True):
            yield Comparison(group, f"{name} {label} objective, W x MW²", paper, ours, reason)

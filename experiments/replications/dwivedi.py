"""A supply slope under a carbon cost, searched by a particle swarm."""

from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import marketsim
from marketsim import MarketView, Offers
from marketsim.io import load_scenario
from marketsim.optimize import Optimizer, Optimum, optimizer
from marketsim.study.replication import Chart, Comparison, Replication, Settings

CITATION = (
    "Dwivedi, Kumar and Agnihotri (2012), Competitive Bidding in Electricity Markets with Carbon "
    "Emission by Using Particle Swarm Optimization"
)
SLOPES = np.array([0.3]), np.array([0.9])
CARBON_PRICES = {"without emission": 0, "with emission": 1}
INERTIAS = np.arange(2, 11) / 10
PULLS = (1.0, 3.0), (1.5, 2.5), (2.0, 2.0), (3.0, 1.0)
PRINTED = {  # the best and the worst profit of Tables 1 and 2, by demand and case
    (200, "without emission"): (6800, 6685),
    (200, "with emission"): (6230, 6006),
    (400, "without emission"): (27600, 27120),
    (400, "with emission"): (25320, 24520),
}
INNER_OPTIMUM = {
    "gencos.G.units.g.cost_quadratic": 0.1,
    "gencos.Rival.units.rival.cost_quadratic": 0.4 / 2,
    "market.carbon_price": 0,
}
NOTES = (
    "The paper gives neither the rival's slope nor the emission coefficient. Its tables follow "
    "from a slope of 0.9 and an emission cost of 0.057 q², so both are fitted, and agreement with "
    "its best profits is no independent test.",
    "The paper charges marginal cost on every MWh, so its printed cost 2q + 0.1 q² acts as "
    "2q + 0.2 q², which is used here.",
    "Equation 13 as printed is a constant. Here the inertia falls linearly with the iteration.",
    "The paper's best slope is its upper bound, so a case of ours with an inner optimum is added: "
    "cost 2q + 0.1 q², a rival slope of 0.4 and 200 MW.",
)


class Hour(NamedTuple):
    """What G did in one hour of a run."""

    slope: float
    mw: float
    profit: float


def replicate(settings: Settings) -> Replication:
    """Rebuild Tables 1 and 2 and Figures 2 to 9."""
    iterations = 150 if settings.full else 20
    budget = {"population": 50, "iterations": iterations}
    swarm = optimizer("iwapso", **budget)
    views = {key: _view(_overrides(*key)) for key in PRINTED}
    sweeps = {key: _parameter_sweep(view, budget) for key, view in views.items()}
    histories = {case: _search(views[200, case], swarm, 0).history for case in CARBON_PRICES}
    inner = _search(_view(INNER_OPTIMUM), swarm, 0).history
    steps = {"iteration": np.arange(iterations) + 1}

    demands = list(range(50, 501, 50))
    hours = {case: _run_demands(demands, case, swarm) for case in CARBON_PRICES}
    chosen = {(mw, case): hours[case][demands.index(mw)] for mw, case in PRINTED}
    tables = {
        "convergence": pd.DataFrame(steps | histories),
        "inner_convergence": pd.DataFrame({**steps, "profit": inner}),
        "profit_by_demand": _by_demand(demands, hours, "profit"),
        "slope_by_demand": _by_demand(demands, hours, "slope"),
    }
    charts = [
        Chart("convergence", "Best profit so far, at 200 MW", "$/h"),
        Chart("inner_convergence", "Best profit so far, with an inner optimum", "$/h"),
        Chart("profit_by_demand", "Profit against demand", "$/h"),
        Chart("slope_by_demand", "Best slope against demand", "$/MWh per MW"),
    ]
    for (mw, case), sweep in sweeps.items():
        name = f"swarm_{mw}_mw_{case.replace(' ', '_')}"
        tables[name] = sweep.reset_index()
        charts.append(Chart(name, f"Profit by swarm parameters: {mw} MW, {case}", "$/h"))
    comparisons = [row for key in PRINTED for row in _compare(*key, chosen[key], sweeps[key])]
    comparisons += _inner_optimum(swarm)
    return Replication(CITATION, comparisons, tables, charts, NOTES)


def _overrides(demand_mw: Any, case: str) -> dict[str, Any]:
    return {"consumers.city.demand_mw": demand_mw, "market.carbon_price": CARBON_PRICES[case]}


def _view(overrides: dict[str, Any]) -> MarketView:
    return marketsim.view_of(load_scenario("carbon_slope", overrides), "G")


def _search(view: MarketView, swarm: Optimizer, seed: int) -> Optimum:
    """The paper's own search: one slope, for one hour."""
    capacity = view.units[0].max_mw
    return swarm.maximize(
        lambda slopes: view.what_if(Offers.line(capacity, 0, slopes), hours=0).profit[:, 0],
        *SLOPES,
        np.random.default_rng(seed),
    )


def _parameter_sweep(view: MarketView, budget: dict[str, int]) -> pd.DataFrame:
    table = pd.DataFrame(index=pd.Index(INERTIAS, name="inertia"))
    for seed, (inertia, (cognitive, social)) in enumerate(product(INERTIAS, PULLS)):
        swarm = optimizer("pso", inertia=inertia, cognitive=cognitive, social=social, **budget)
        table.loc[inertia, f"c1 {cognitive}, c2 {social}"] = _search(view, swarm, seed).value
    return table


def _run(overrides: dict[str, Any], swarm: Optimizer) -> list[Hour]:
    """Run the strategy for a day, and read each hour from the results."""
    results = marketsim.run(
        "carbon_slope", overrides=overrides | {"gencos.G.strategy.optimizer": swarm}
    )
    price = results.prices.query("market == 'day_ahead'").price.to_numpy()
    mw = results.awards.query("market == 'day_ahead' and party == 'G'").mw.to_numpy()
    profit = results.accounts.query("party == 'G'").groupby("hour").amount.sum()
    return [Hour(*map(float, row)) for row in zip(price / mw, mw, profit, strict=True)]


def _run_demands(demands: list[int], case: str, swarm: Optimizer) -> list[Hour]:
    """Hours are independent, so each demand is one hour of a single day."""
    return _run(_overrides(np.resize(demands, 24).tolist(), case), swarm)[: len(demands)]


def _by_demand(demands: list[int], hours: dict[str, list[Hour]], figure: str) -> pd.DataFrame:
    columns = {case: [getattr(hour, figure) for hour in day] for case, day in hours.items()}
    return pd.DataFrame({"demand_mw": demands, **columns})


def _compare(demand_mw: int, case: str, hour: Hour, sweep: pd.DataFrame) -> Iterator[Comparison]:
    group, (best, worst) = f"{demand_mw} MW, {case}", PRINTED[demand_mw, case]
    yield Comparison(group, "best slope, $/MWh per MW", None, hour.slope)
    yield Comparison(group, "profit, $/h", best, hour.profit)
    yield Comparison(
        group,
        "worst profit over the swarm settings, $/h",
        worst,
        float(sweep.to_numpy().min()),
        "The optimum is on a bound. Our particles stop at a bound, and so land on it exactly; "
        "the paper does not say how it keeps its own within bounds.",
    )


def _inner_optimum(swarm: Optimizer) -> Iterator[Comparison]:
    hour, group = _run(INNER_OPTIMUM, swarm)[0], "An inner optimum (ours)"
    yield Comparison(group, "best slope, $/MWh per MW", None, hour.slope)
    yield Comparison(group, "output, MW", None, hour.mw)
    yield Comparison(group, "profit, $/h", None, hour.profit)

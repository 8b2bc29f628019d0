"""Running a whole scenario."""

from collections.abc import Callable, Mapping
from contextlib import closing
from os import PathLike
from typing import Any

from marketsim.core.errors import InputError, suggest
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.io import ScenarioSource
from marketsim.results import Results
from marketsim.simulation.model import MarketModel
from marketsim.simulation.strategy.view import MarketView


def run(
    scenario: ScenarioSource,
    out: str | PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    overwrite: bool = False,
    resume: bool = False,
    on_day: Callable[[int, int], object] | None = None,
) -> Results:
    """Simulate a scenario from its first hour to its last.

    Args:
        scenario: a file, a bundled name, or a dict with a scenario's keys.
        out: a folder to stream the results to. Without it they stay in memory.
        overrides: values for dotted keys, such as `{"gencos.G1.strategy.factor": 1.2}`.
        overwrite: replace the results that `out` already holds.
        resume: go on with the unfinished run that `out` holds. This unpickles its checkpoint.
        on_day: called with the days done and the days in all, after each day.

    Gas sets the price, and coal earns the difference on its 100 MW for 24 hours:

    >>> import marketsim
    >>> a = {"name": "A", "units": [{"name": "coal", "max_mw": 100, "cost_linear": 20}]}
    >>> b = {"name": "B", "units": [{"name": "gas", "max_mw": 200, "cost_linear": 50}]}
    >>> market = {"gencos": [a, b], "consumers": [{"name": "town", "demand_mw": 150}]}
    >>> results = marketsim.run(market)
    >>> print(results.prices.price[0], results.profit["A"] / (100 * 24))
    50.0 30.0
    """
    model = MarketModel(scenario, out, overrides=overrides, overwrite=overwrite, resume=resume)
    with closing(model):
        while model.running:
            for _ in range(HOURS_PER_DAY):
                model.step()
            if on_day is not None:
                on_day(model.day, model.days)
    return model.results()


def view_of(
    scenario: ScenarioSource,
    genco: str,
    day: int = 0,
    *,
    overrides: Mapping[str, Any] | None = None,
) -> MarketView:
    """Run a scenario up to a day's bids, and return the view that one GENCO bid on.

    G1's marginal cost is 25 + 0.04 x MW, so at cost it offers 150 MW at a price of 31:

    >>> import marketsim
    >>> view = marketsim.view_of("duopoly", "G1")
    >>> round(view.cost_offers.mw_at(31)[0])
    150
    """
    model = MarketModel(scenario, overrides=overrides)
    gencos = {agent.name: agent for agent in model.gencos}
    if genco not in gencos:
        raise InputError(f'there is no GENCO "{genco}".{suggest(genco, gencos)}')
    if not 0 <= day < model.days:
        raise InputError(f"day {day} is not among the scenario's {model.days}, counted from 0.")
    for _ in range(day * HOURS_PER_DAY + 1):
        model.step()
    view: MarketView = gencos[genco].view
    return view

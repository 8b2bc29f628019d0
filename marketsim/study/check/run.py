"""Trying a strategy on small, awkward markets before it is trusted with a study."""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from time import monotonic, sleep
from typing import Any

from marketsim.core.errors import InputError
from marketsim.core.scenario import Scenario, StrategySpec
from marketsim.results.audit.run import audit
from marketsim.simulation.run import run
from marketsim.simulation.strategy.base import STRATEGIES, Strategy
from marketsim.study.check.markets import MARKETS, SEAT, market_for
from marketsim.study.check.watch import WatchedRun, global_generators_used, run_together

_CLOCK_TICK_SECONDS = 1.0
"""The repeat starts at least this much later, so that a seed from the clock differs."""

_Finding = tuple[str, str, str]  # check, message, market


@dataclass(frozen=True)
class Failure:
    check: str
    """`offers`, `reproducible`, `pickle` or `audit`."""
    message: str
    markets: tuple[str, ...]

    def __str__(self) -> str:
        where = "every market" if len(self.markets) == len(MARKETS) else ", ".join(self.markets)
        return f"{self.check} ({where}): {self.message}"


@dataclass(frozen=True)
class MarketScore:
    """How a strategy did in one market. Its own figures are None if it did not finish."""

    profit: float | None
    profit_at_cost: float
    seconds_per_bid: float | None
    """A day's time in all of its hooks."""


@dataclass(frozen=True)
class CheckReport:
    """What `marketsim.check` found. It is true if the strategy passed."""

    strategy: str
    failures: tuple[Failure, ...]
    markets: Mapping[str, MarketScore]

    @property
    def ok(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.ok

    def assert_ok(self) -> None:
        """Raise an AssertionError that lists the failures, if there are any."""
        __tracebackhide__ = True  # pytest then shows the caller's line
        if self.failures:
            lines = [f"{self.strategy} failed its checks:", *map(str, self.failures)]
            raise AssertionError("\n".join(lines))


def check(
    strategy: str | os.PathLike[str] | type[Strategy] | Strategy, /, **parameters: Any
) -> CheckReport:
    """Try a strategy for invalid answers, irreproducibility, pickling and audit violations.

    Args:
        strategy: a name, `file.py:ClassName`, a class or an instance.
        parameters: its parameters.

    Raises:
        InputError: if it cannot be loaded with these parameters.

    >>> import marketsim
    >>> report = marketsim.check("markup", markup=0.1)
    >>> report.ok, report.failures
    (True, ())
    """
    spec = _load(strategy, parameters)
    scenarios = {name: market_for(name, spec) for name in MARKETS}
    started = monotonic()
    first = {name: run_together({name: scenarios[name]})[name] for name in scenarios}
    finished = {name: scenarios[name] for name in scenarios if first[name].error is None}
    sleep(max(0.0, started + _CLOCK_TICK_SECONDS - monotonic()))
    with global_generators_used() as generators:
        second = run_together(finished, restore=True)

    grouped = defaultdict(list)
    for kind, message, market in (
        *_faults_of_one_run(first),
        *_faults_of_the_repeat(first, second, finished, generators),
    ):
        grouped[kind, message].append(market)
    failures = tuple(Failure(*fault, tuple(markets)) for fault, markets in grouped.items())
    scores = {name: _score(name, first[name], second.get(name)) for name in scenarios}
    return CheckReport(spec.name, failures, scores)


def _load(strategy: object, parameters: Mapping[str, Any]) -> StrategySpec:
    if isinstance(strategy, Strategy) and parameters:
        raise InputError("an instance already has its parameters. Give its class to set others.")
    which = os.fspath(strategy) if isinstance(strategy, os.PathLike) else strategy
    kind = type(STRATEGIES.build(which, parameters))
    if isinstance(which, str):
        return StrategySpec(name=which, parameters=parameters, given=kind)
    return StrategySpec(name=kind.__name__, parameters=parameters, given=which)


def _faults_of_one_run(runs: Mapping[str, WatchedRun]) -> Iterator[_Finding]:
    for market, watched in runs.items():
        if watched.error is not None:
            yield "offers", watched.error, market
        else:
            for violation in audit(watched.model.results()):
                yield "audit", str(violation), market


def _faults_of_the_repeat(
    first: Mapping[str, WatchedRun],
    second: Mapping[str, WatchedRun],
    scenarios: Mapping[str, Scenario],
    generators: list[str],
) -> Iterator[_Finding]:
    for market, watched in second.items():
        if watched.pickle_error is not None:
            yield "pickle", f"{watched.pickle_error}. No checkpoint can hold it.", market
    if generators:
        message = f"it uses the global state of {' and '.join(generators)}. Draw from view.rng."
        yield from (("reproducible", message, market) for market in second)
    elif restored := _differences(first, second):
        # A third run, without pickling, tells which of the two is at fault.
        plain = _differences(first, run_together(scenarios))
        for market, difference in plain.items():
            advice = "Draw only from view.rng, read no clock, and keep state on self"
            message = f"a second run {difference}. {advice}, not in the class or the module."
            yield "reproducible", message, market
        for market, difference in ({} if plain else restored).items():
            yield "pickle", f"its unpickled copy {difference}, so pickling loses state.", market


def _differences(
    first: Mapping[str, WatchedRun], again: Mapping[str, WatchedRun]
) -> dict[str, str]:
    found = {market: watched.difference_from(first[market]) for market, watched in again.items()}
    return {market: text for market, text in found.items() if text is not None}


def _score(market: str, first: WatchedRun, second: WatchedRun | None) -> MarketScore:
    if second is None:
        return MarketScore(None, _profit_at_cost(market), None)
    # The first run's time may include compiling.
    seconds = first.seconds if second.error else min(first.seconds, second.seconds)
    profit = float(first.model.results().profit[SEAT])
    return MarketScore(profit, _profit_at_cost(market), seconds / first.model.days)


@cache
def _profit_at_cost(market: str) -> float:
    return float(run(market_for(market, StrategySpec())).profit[SEAT])

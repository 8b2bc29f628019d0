"""Fitting shifts by fuel: a search on kept offers proposes, and a real run decides."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numba
import numpy as np

from marketsim.analysis.calibration.fit import Candidate, Fit, OnStep
from marketsim.analysis.calibration.kept_offers import KeptDay, OfferKeeper, estimated_misses
from marketsim.analysis.calibration.search import Space, least_misses
from marketsim.analysis.calibration.shifts import FuelShifts
from marketsim.analysis.calibration.target import Target
from marketsim.analysis.calibration.trade import TradeDamping
from marketsim.analysis.calibration.trial import Trial
from marketsim.core.arrays import Floats
from marketsim.core.random_streams import stream
from marketsim.core.scenario import Scenario
from marketsim.market.design import MarketDesign
from marketsim.optimize import Optimizer

RUNS = 4
"""Real runs, the unfitted one included."""
_WIDEST_SHIFT = 3.0
"""In typical prices."""
_DIGITS = 4
"""Values are rounded this many digits below their unit."""


class _Run(NamedTuple):
    point: Floats
    candidate: Candidate
    error: float
    design: MarketDesign
    offered: list[KeptDay]
    at_cost: list[KeptDay]


class ShiftFit:
    """A point holds the shifts, and then the damping of trade."""

    def __init__(self, scenario: Scenario, target: Target, fit_trade: bool) -> None:
        self._scenario, self._target = scenario, target
        self._shifts, self._trade = FuelShifts(scenario), TradeDamping(scenario, fit_trade)
        self._days_run = 0
        typical = float(np.nanmean(np.abs(target.observed)))
        typical = typical or 0.01 * (scenario.market.price_cap - scenario.market.price_floor)
        sizes, widest = (self._shifts.size, self._trade.size), _WIDEST_SHIFT * typical
        ends = (-widest, 0.0), (widest, 1.0), (typical, 1.0)
        lower, upper, unit = (np.repeat(pair, sizes) for pair in ends)
        self._space = Space(lower, upper, unit, typical)

    def carry_out(self, optimizer: Optimizer, runs: int, workers: int | None, tell: OnStep) -> Fit:
        """`tell` counts simulated days."""
        rng, days = stream(self._scenario.seed, "calibration"), self._scenario.days

        def run(point: Floats, scenario: Scenario) -> _Run:
            return self._run(point, scenario, lambda done, _: tell(done, runs * days))

        def search(known: _Run, kept: list[KeptDay], origin: Floats, start: Floats) -> Floats:
            def misses(points: Floats) -> Floats:
                return estimated_misses(known.design, kept, threads, points - origin)

            return least_misses(misses, start, self._space, optimizer, rng)

        zero = 0 * self._space.unit
        best = first = run(zero, self._scenario)
        unfitted, tried = first.candidate, [] if self._shifts.has_own else [zero]
        with ThreadPoolExecutor(workers or numba.config.NUMBA_NUM_THREADS) as threads:
            # Offers cling to the forecast of their own run, so the first, long move is on costs.
            point, latest = search(first, first.at_cost, zero, zero), None
            for left in reversed(range(runs - 1)):
                point = self._rounded(point)
                if not _among(point, tried):
                    tried.append(point)
                    found = run(point, self._applied(point))
                    best = min(best, found, key=lambda x: x.error)
                    if latest is not None and found.error >= latest.error:
                        point = (point + latest.point) / 2
                        continue
                    latest = found
                elif latest is not None:
                    break
                latest = latest or first
                if left:
                    point = search(latest, latest.offered, latest.point, latest.point)
        tell(runs * days, runs * days)
        return Fit(unfitted, best.candidate, self._days_run // days)

    def _run(self, point: Floats, scenario: Scenario, tell: OnStep) -> _Run:
        trial, is_first = Trial(scenario, self._target.choice), scenario is self._scenario
        keeper = OfferKeeper(trial.design, self._shifts, self._trade, self._target)
        days, offered, at_cost = [], [], []
        for day in trial.each_day():
            days.append(day.price)
            if keeper.wants(day):
                offered.append(keeper.as_offered(day))
                at_cost += [keeper.at_cost(day)] if is_first else []
            self._days_run += 1
            tell(self._days_run, 0)
        prices = np.concatenate(days)
        candidate = Candidate(scenario, prices, {} if is_first else self._values(point))
        return _Run(point, candidate, self._target.error(prices), trial.design, offered, at_cost)

    def _applied(self, point: Floats) -> Scenario:
        shifts, damping = np.split(point, [self._shifts.size])
        return self._trade.applied(self._shifts.scenario(shifts), damping)

    def _values(self, point: Floats) -> dict[str, object]:
        shifts, damping = np.split(point, [self._shifts.size])
        trade = {"trade_damping": self._trade.by_consumer(damping)} if damping.size else {}
        return {"shift": self._shifts.by_fuel(shifts), **trade}

    def _rounded(self, point: Floats) -> Floats:
        digits = _DIGITS - np.floor(np.log10(self._space.unit)).astype(int)
        return np.array(list(map(round, point.tolist(), digits.tolist()))) + 0.0


def _among(point: Floats, points: list[Floats]) -> bool:
    return any(np.array_equal(point, other) for other in points)

"""Fitting a scenario to observed prices."""

from collections.abc import Callable, Mapping
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from marketsim import optimize
from marketsim.analysis.calibration.calibration import Calibration
from marketsim.analysis.calibration.key_fit import RUNS_PER_KEY, KeyFit
from marketsim.analysis.calibration.keys import FittedKeys, KeysToFit
from marketsim.analysis.calibration.observed import ObservedPrices, observed_prices
from marketsim.analysis.calibration.shift_fit import RUNS, ShiftFit
from marketsim.analysis.calibration.target import DAYS_PER_WEEK, PriceChoice, Target
from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.wording import counted
from marketsim.io import ScenarioSource, load_scenario, read_scenario_document
from marketsim.io.text import shown
from marketsim.results.storage.folder import SCENARIO_FILE
from marketsim.study.calibration.candidates import parallel_runs
from marketsim.study.calibration.folder import earlier_files, write_calibration

__all__ = ["Calibration", "calibrate"]

_LEAST_DAYS = 2 * DAYS_PER_WEEK


def calibrate(
    scenario: ScenarioSource,
    prices: ObservedPrices,
    column: str | None = None,
    out: str | PathLike[str] | None = None,
    *,
    fit: KeysToFit | None = None,
    trade: bool = True,
    overrides: Mapping[str, Any] | None = None,
    market: str = "day_ahead",
    bus: str | None = None,
    optimizer: str | optimize.Optimizer | None = None,
    runs: int | None = None,
    workers: int | None = None,
    overwrite: bool = False,
    on_step: Callable[[int, int], object] | None = None,
    **options: Any,
) -> Calibration:
    """Fit a scenario to the observed prices of its even weeks, and score it on the odd ones.

    Args:
        scenario: a file, a bundled name, or a dict with a scenario's keys.
        prices: a file, an array or a pandas Series, as for `backtest`.
        column: the file's column of prices.
        out: a folder for the fitted `scenario.yaml` and its inputs.
        fit: dotted keys to fit in place of `competitive`'s shifts by fuel. Each is `KEY` or
            `KEY=LOW:HIGH`; or give `{key: (low, high)}`.
        trade: along with the shifts, fit how much of the swings in trade to leave out.
        overrides: values for dotted keys, set before the fit.
        market: `day_ahead` or `spot`.
        bus: fit this bus's price, in place of the load-weighted one.
        optimizer: a name, or an optimizer.
        runs: the most real runs, the unfitted one included. By default 4, or 60 for each key.
        workers: how many cores to use. By default, all. It changes no result.
        overwrite: replace the calibration that `out` already holds.
        on_step: called with the steps done and the steps in all: days, or with `fit`, runs.
        options: how to read the file, as for `backtest`.

    Raises:
        InputError: before any run, if there is nothing to fit or too little to fit it on.

    A unit that costs 20 / 0.5 = 40 sets every price, and the observed ones are 5 higher:

    >>> import marketsim
    >>> unit = {"name": "ccgt", "max_mw": 100, "fuel": "gas", "efficiency": 0.5}
    >>> market = {
    ...     "days": 14,
    ...     "fuels": {"gas": 20},
    ...     "gencos": [{"name": "A", "strategy": "competitive", "units": [unit]}],
    ...     "consumers": [{"name": "town", "demand_mw": 80}],
    ... }
    >>> fit = marketsim.calibrate(market, [45] * 14 * 24, runs=2, workers=1)
    >>> print(f"{fit.unfitted_test_mae:.1f} {fit.test_mae:.1f}")
    5.0 0.0
    """
    for name, count, least in (("runs", runs, 2), ("workers", workers, 1)):
        if count is not None and (not isinstance(count, Integral) or count < least):
            raise InputError(f"{name} ({shown(count)}) must be a whole number, at least {least}.")
    if out is not None:
        earlier_files(Path(out), overwrite)
    spec = load_scenario(scenario, overrides)
    if spec.days < _LEAST_DAYS:
        raise InputError(
            f"{spec.name}: a calibration needs at least {_LEAST_DAYS} days, a week to fit on and "
            f"a week to score on, and this scenario has {counted(spec.days, 'day')}."
        )
    choice = PriceChoice(market, None if bus is None else str(bus))
    choice.check(spec, spec.name)
    observed = observed_prices(prices, column, spec.start, spec.days * HOURS_PER_DAY, options)
    target, tell = Target.of(choice, observed), on_step or (lambda *_: None)
    if isinstance(optimizer, str):
        optimizer = optimize.optimizer(optimizer)

    if fit:
        typical = float(np.nanmean(np.abs(target.observed)))
        keys = FittedKeys(read_scenario_document(scenario), overrides or {}, fit, typical)
        runs = runs or RUNS_PER_KEY * len(keys.names)
        optimizer = optimizer or _key_optimizer(len(keys.names), runs)
        with parallel_runs(spec, choice, workers) as run_all:
            found = KeyFit(keys, target, run_all).carry_out(optimizer, runs, tell)
    else:
        optimizer = optimizer or optimize.optimizer("differential_evolution", iterations=100)
        found = ShiftFit(spec, target, trade).carry_out(optimizer, runs or RUNS, workers, tell)

    file = None if out is None else Path(out) / SCENARIO_FILE
    calibration = Calibration.of(found, observed, choice, file)
    if out is not None:
        figures = calibration.to_dict() | {"scenario": SCENARIO_FILE}
        write_calibration(Path(out), found.best.scenario, figures, overwrite)
    return calibration


def _key_optimizer(keys: int, runs: int) -> optimize.Optimizer:
    """A small population, so that few runs still make many generations."""
    return optimize.optimizer("differential_evolution", population=4 + 2 * keys, iterations=runs)

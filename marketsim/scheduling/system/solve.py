"""Commit, dispatch and price the whole system."""

from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Bools, Floats, Ints
from marketsim.scheduling.system.dispatch import Dispatcher
from marketsim.scheduling.system.hours import separate_hours
from marketsim.scheduling.system.inputs import prepare
from marketsim.scheduling.system.line_limits import LineMonitor
from marketsim.scheduling.system.model import Model
from marketsim.scheduling.system.pricing import read_prices
from marketsim.scheduling.system.problem import Dispatch, Effort, SystemProblem, SystemSchedule
from marketsim.scheduling.system.search import LEAST_GAP, Search

_DEFAULT = Effort()
_MW_DIGITS = 9
_PRICING_ERROR = 1e-13
_DISPATCH_GAP = 0.2
"""The share of the gap left to the binaries of a dispatch, such as a store's direction."""


def commit_system(
    problem: SystemProblem, effort: Effort = _DEFAULT, relaxed: bool = False
) -> SystemSchedule:
    """Find the schedule of least cost as offered, to within `effort.gap`.

    Prices are the duals with the commitment held, or with `relaxed` those of the relaxation.
    """
    solver = _Solver(problem, effort)
    model = solver.model(None)
    if not model.generation.chooses:
        return solver.schedule(solver.dispatch(model.generation.least.on), relaxed)
    hours = separate_hours(solver.inputs)
    if hours is None:
        return solver.schedule(_search(solver, model, effort), relaxed)
    distinct, place = hours
    each = [commit_system(hour, effort) for hour in distinct]
    settled = solver.dispatch(np.vstack([x.dispatch.on for x in each])[place])
    bound, cut_short = sum(each[x].bound for x in place), any(x.cut_short for x in each)
    return solver.schedule(settled._replace(bound=bound, cut_short=cut_short), relaxed)


def _search(solver: "_Solver", model: Model, effort: Effort) -> "_Settled":
    search, best = Search(model, effort), None
    while True:
        settled = solver.dispatch(model.generation.is_on(search.run()), like=model)
        best = settled if best is None or settled.cost < best.cost else best
        best = best._replace(bound=search.bound, cut_short=search.cut_short or best.cut_short)
        if best.gap <= effort.gap or best.cut_short or not model.exclude(settled.model.excluded):
            return best


def _run_held(model: Model, integers: Ints, value: Floats) -> tuple[Dispatcher, Floats]:
    """A link is held to a direction only where it must be, or it might idle between two prices."""
    held = ~np.isin(integers, model.link_sides())
    while True:
        dispatcher = Dispatcher(model, integers[held], value[held])
        x = dispatcher.run()
        if not (wrong := np.isin(integers, model.link_sides(x)) & ~held).any():
            return dispatcher, x
        held |= wrong


def dispatch_system(
    problem: SystemProblem, on: Bools, effort: Effort = _DEFAULT, relaxed: bool = False
) -> SystemSchedule:
    """Dispatch and price an (H, U) commitment, as far as the units' limits let them follow it.

    The bound holds for this commitment only.
    """
    solver = _Solver(problem, effort)
    return solver.schedule(solver.dispatch(np.asarray(on, bool)), relaxed)


class _Settled(NamedTuple):
    model: Model
    dispatcher: Dispatcher
    x: Floats
    cost: float
    bound: float
    cut_short: bool

    @property
    def gap(self) -> float:
        gap = (self.cost - self.bound) / self.model.stakes(self.x)
        return gap if gap > LEAST_GAP else 0.0


class _Solver:
    def __init__(self, problem: SystemProblem, effort: Effort) -> None:
        self.inputs = prepare(problem)
        self._monitor = problem.network and LineMonitor(problem.network)
        self._effort = effort

    def model(self, on: Bools | None, like: Model | None = None) -> Model:
        model = Model(self.inputs, self._monitor, on)
        if like is not None:
            model.add_limits(like.limits)
        return model

    def dispatch(self, on: Bools, like: Model | None = None) -> _Settled:
        model = self.model(on, like)
        effort = self._effort._replace(gap=_DISPATCH_GAP * self._effort.gap)
        while True:
            integers = np.flatnonzero(model.program.columns["integer"])
            value, search = np.zeros(0), None
            if len(integers):
                value, search = self._choose_binaries(model, effort)
            dispatcher, x = _run_held(model, integers, value)
            if not model.exclude(model.both_ways(x)):
                bound = search.bound if search else dispatcher.least_cost
                cost = model.program.cost_of(x)
                return _Settled(
                    model, dispatcher, x, cost, bound, bool(search and search.cut_short)
                )

    def _choose_binaries(self, model: Model, effort: Effort) -> tuple[Floats, Search]:
        """Search a copy, since a search adds tangents that the exact dispatch has no use for."""
        copy = model.copy()
        search = Search(copy, effort)
        x = search.run()
        return x[copy.program.columns["integer"]].round(), search

    def schedule(self, settled: _Settled, relaxed: bool) -> SystemSchedule:
        model, dispatcher, x, cost, bound, cut_short = settled
        dispatch, gap = model.read(x), settled.gap
        simplex, bounds, cut = (
            dispatcher.simplex,
            (dispatcher.low, dispatcher.high),
            dispatcher.load_first,
        )
        if relaxed and (loose := self.model(None, model)).program.columns["integer"].any():
            search = Search(loose, self._effort)
            search.relax(_PRICING_ERROR)
            model, simplex, columns = loose, search.simplex, loose.program.columns
            bounds, cut = (columns["low"], columns["high"]), np.zeros_like(cut)
        prices = read_prices(model, simplex, bounds, cut)
        rounded = Dispatch(dispatch.on, *(np.round(mw, _MW_DIGITS) + 0.0 for mw in dispatch[1:]))
        money = self.inputs.money
        return SystemSchedule(
            rounded, prices, cost * money, float(min(bound, cost)) * money, float(gap), cut_short
        )

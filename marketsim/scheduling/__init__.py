"""A seller's own commitment and dispatch, on arrays. See docs/scheduling.md."""

from marketsim.scheduling.commitment import commit
from marketsim.scheduling.costs.curves import CostCurves, cost_curves
from marketsim.scheduling.costs.output_cost import OutputCost
from marketsim.scheduling.costs.running_curves import RunningCurves, running_curves
from marketsim.scheduling.exact.commitment import commit_exact
from marketsim.scheduling.fleet import Fleet
from marketsim.scheduling.merit_order import fill_in_merit_order
from marketsim.scheduling.profit import commit_for_prices
from marketsim.scheduling.reach import reachable_mw
from marketsim.scheduling.real_time.operation import (
    Played,
    advance,
    follow_plan,
    free_to_start,
    output_range,
    play_plan,
    redispatch,
)
from marketsim.scheduling.records import Conditions, Schedule, UnitState
from marketsim.scheduling.weighing.terms import ImbalancePrices

__all__ = [
    "Conditions",
    "CostCurves",
    "Fleet",
    "ImbalancePrices",
    "OutputCost",
    "Played",
    "RunningCurves",
    "Schedule",
    "UnitState",
    "advance",
    "commit",
    "commit_exact",
    "commit_for_prices",
    "cost_curves",
    "fill_in_merit_order",
    "follow_plan",
    "free_to_start",
    "output_range",
    "play_plan",
    "reachable_mw",
    "redispatch",
    "running_curves",
]

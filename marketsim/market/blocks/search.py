"""Choosing among too many sets of blocks to try them all, by Benders' decomposition.

A master MILP proposes a set, and the hourly auction clears it. Each hour's cost is convex in the
blocks' MW, so its prices give the master a cut. A set in which a block loses money is cut off.
"""

import highspy
import numpy as np

from marketsim.core.arrays import Bools, Floats, Ints
from marketsim.market.blocks.bids import BlockBids
from marketsim.market.blocks.trials import SAME_MONEY, BlockMarket, Trials

MAX_ROUNDS = 60
MAX_NODES = 300
"""In each round. Work is limited by counts and never by the clock, so a run repeats exactly."""


def search(market: BlockMarket, monotone: bool) -> tuple[Bools, float, float]:
    """Return the best set found, its cost, and a bound below the cost of any that is allowed.

    `monotone` says that one more block can raise no price.
    """
    return _Search(market, monotone).run()


class _Search:
    def __init__(self, market: BlockMarket, monotone: bool) -> None:
        blocks, tie = market.blocks, market.tie
        self._blocks, self._try_sets = blocks, market.try_sets
        self._monotone, self._tie = monotone, tie
        self._singles = np.eye(len(blocks.unit), dtype=bool)
        self._best, self._cost = np.zeros(len(blocks.unit), bool), np.inf
        nothing = self._try(self._best[None])
        self._master = _Master(blocks, nothing.hourly_cost[0], tie / SAME_MONEY)
        self._master.add_cost_cuts(self._best, nothing)
        gains = blocks.surplus(nothing.price[0]).clip(0)  # if no block lowered a price
        self._least = float(nothing.cost[0] - gains.sum())

    def run(self) -> tuple[Bools, float, float]:
        master, bound = self._master, self._least
        if self._monotone:
            for alone in self._singles[self._try(self._singles).loss.any(axis=1)]:
                master.forbid(alone, alone)
        self._improve(self._best)
        for _ in range(MAX_ROUNDS):
            master.add_cost_cuts(self._best, self._try(self._best[None]))
            proposed, proven = master.solve(self._best)
            bound = max(bound, proven)
            if bound >= self._cost - self._tie or (proposed == self._best).all():
                break
            tried = self._try(proposed[None])
            master.add_cost_cuts(proposed, tried)
            for loser in np.flatnonzero(tried.loss[0]):
                master.forbid(proposed, self._to_blame(proposed, int(loser)))
            self._improve(proposed)
        return self._best, self._cost, bound if bound < self._cost - self._tie else self._cost

    def _try(self, sets: Bools) -> Trials:
        """Clear some sets, and remember the best that is allowed."""
        tried = self._try_sets(sets)
        cost = tried.allowed_cost
        if cost.min() < self._cost - self._tie:
            self._best, self._cost = sets[cost.argmin()], float(cost.min())
        return tried

    def _improve(self, accepted: Bools) -> None:
        """Drop the worst loser until none is left, then add or drop one block while that helps."""
        while (tried := self._try(accepted[None])).loss.any():
            accepted = accepted ^ self._singles[tried.loss[0].argmax()]
        cost = tried.cost[0]
        while True:
            allowed = self._try(accepted ^ self._singles).allowed_cost
            if allowed.min() >= cost - self._tie:
                return
            accepted, cost = accepted ^ self._singles[allowed.argmin()], allowed.min()

    def _to_blame(self, accepted: Bools, loser: int) -> Bools:
        """The blocks whose state, accepted or not, is enough to make the `loser` lose."""
        mw = self._blocks.mw
        overlap = mw[:, loser] @ mw
        if not self._monotone:
            return np.asarray(overlap > 0)
        overlap[loser] = np.inf
        others = np.flatnonzero(accepted & (overlap > 0))
        growing = self._singles[others[np.argsort(-overlap[others], kind="stable")]]
        growing = np.logical_or.accumulate(growing)
        loses = self._try(growing).loss[:, loser] > 0
        return np.asarray(growing[loses.argmax() if loses.any() else -1])


class _Master:
    """A 0-or-1 column for each block, then one for each hour's cost less its cost without blocks.

    Money is counted in a millionth of `worth`, so that HiGHS's tolerances suit any currency.
    """

    def __init__(self, blocks: BlockBids, without_blocks: Floats, worth: float) -> None:
        self._mw, self._base, self._unit = blocks.mw, without_blocks, worth / 1e6
        self._count, hours = len(blocks.unit), len(without_blocks)
        self._known: set[bytes] = set()
        self._highs = highs = highspy.Highs()
        for option, value in (
            ("output_flag", False),
            ("threads", 1),
            ("mip_rel_gap", 0.0),
            ("mip_abs_gap", 1e5 * SAME_MONEY),
            ("mip_feasibility_tolerance", 1e-9),
            ("mip_max_nodes", MAX_NODES),
        ):
            highs.setOptionValue(option, value)
        cost = np.append(blocks.price * blocks.mw.sum(axis=0) / self._unit, np.ones(hours))
        low = np.append(np.zeros(self._count), np.full(hours, -np.inf))
        highs.addVars(len(cost), low, np.append(np.ones(self._count), np.full(hours, np.inf)))
        highs.changeColsCost(len(cost), np.arange(len(cost)), cost)
        integer = np.full(self._count, highspy.HighsVarType.kInteger)
        highs.changeColsIntegrality(self._count, np.arange(self._count), integer)

    def add_cost_cuts(self, accepted: Bools, tried: Trials) -> None:
        """cost[hour] >= its cost with `accepted` - the change in each block's MW x its price."""
        saving = tried.price[0] * self._mw / self._unit
        least = (tried.hourly_cost[0] - self._base) / self._unit + saving @ accepted
        for hour, row in enumerate(saving):
            columns = np.flatnonzero(row)
            values = np.append(row[columns], 1.0)
            self._add_row(np.append(columns, self._count + hour), values, least[hour])

    def forbid(self, accepted: Bools, among: Bools) -> None:
        """At least one of the blocks `among` must be other than it is in `accepted`."""
        sign = np.where(accepted[among], -1.0, 1.0)
        self._add_row(np.flatnonzero(among), sign, 1.0 - accepted[among].sum())

    def solve(self, start: Bools) -> tuple[Bools, float]:
        """Return the best set found, and a bound on the cost of every set that is allowed."""
        highs = self._highs
        highs.setSolution(self._count, np.arange(self._count, dtype=np.int32), start.astype(float))
        highs.run()
        solution, bound = highs.getSolution(), highs.getInfo().mip_dual_bound
        if not solution.value_valid:
            return start, -np.inf
        accepted = np.array(solution.col_value[: self._count]) > 0.5
        return accepted, bound * self._unit + float(self._base.sum())

    def _add_row(self, columns: Ints, values: Floats, least: float) -> None:
        key = columns.tobytes() + values.tobytes() + np.round(least, 6).tobytes()
        if key not in self._known:
            self._known.add(key)
            self._highs.addRow(least, np.inf, len(columns), columns, values)

"""Who a full line cannot be relieved without: alone, and by the three-pivotal-supplier test."""

from collections import Counter

import numpy as np
import pandas as pd

from marketsim.analysis.power.structure import FULL_MW, site_capacity, with_two_largest
from marketsim.clearing import limit_shift_factors, limits_of, tightest_limits
from marketsim.core.arrays import Bools, Floats, sum_by
from marketsim.market.design import MarketDesign
from marketsim.market.records import DayAhead
from marketsim.scheduling import fill_in_merit_order


class LineRelief:
    """Counts hours over the days that it is given. A line may be full only after an outage."""

    def __init__(self, design: MarketDesign, fringe: Bools) -> None:
        self._design, self._index, self._fringe = design, design.index, fringe
        self._binding: Counter[int] = Counter()
        self._hours: dict[str, Counter[tuple[int, int]]] = {
            "pivotal_hours": Counter(),
            "tps_hours": Counter(),
        }

    def add(self, day_ahead: DayAhead) -> None:
        if not (self._design.keeps_line_limits and self._index.grid.lines):
            return
        network, flow = self._index.network, day_ahead.result.flow
        tightest = tightest_limits(network, flow)
        limits = np.unique(tightest)
        mw, most = limits_of(network, flow, limits)
        line = limits % flow.shape[1]
        binding = (np.abs(mw) >= most - FULL_MW) & (tightest[:, line] == limits)
        for n in np.flatnonzero(binding.any(axis=0)):
            self._binding[int(line[n])] += int(binding[:, n].sum())
            tests = self._tests(day_ahead, int(limits[n]), mw[:, n], most[n])
            for hours, fails in zip(self._hours.values(), tests, strict=True):
                hours.update((int(line[n]), x) for x in fails[binding[:, n]].nonzero()[1].tolist())

    def table(self, column: str) -> pd.DataFrame:
        """line, binding_hours, genco, and `column`. A line on which none fails has no genco."""
        rows: list[tuple[str, int, str | None, int]] = []
        for line, hours in self._binding.most_common():
            name, failed = self._index.grid.lines[line].name, self._hours[column]
            counts = [(x, failed[line, number]) for number, x in enumerate(self._index.gencos)]
            found = [(name, hours, genco, count) for genco, count in counts if count]
            rows += found or [(name, hours, None, 0)]
        return pd.DataFrame(rows, columns=["line", "binding_hours", "genco", column])

    def _tests(
        self, day_ahead: DayAhead, limit: int, mw: Floats, most: float
    ) -> tuple[Bools, Bools]:
        """(24, GENCOs): whether the line overloads without its relief, and without three's.

        The others then serve the load from the sites that load the line least. Any rest comes from
        the absent sellers' sites, from those that load it most.
        """
        index, result, firm = self._index, day_ahead.result, day_ahead.inputs.firm
        network, owner, count = index.network, index.site_owner, len(self._fringe)
        line = limit % len(network.limit)
        inside = network.island[index.site_bus] == network.island[network.from_bus[line]]
        loading = np.sign(mw[:, None]) * limit_shift_factors(network, limit)[index.site_bus]
        free = np.maximum(site_capacity(index, day_ahead) - firm, 0.0) * inside
        sold = (result.site_mw - firm) * inside

        def overloads(absent: Bools) -> Bools:
            order = np.where(absent[..., owner], 1 + 2 * np.abs(loading).max() - loading, loading)
            total = sold.sum(axis=1, keepdims=True)
            instead = fill_in_merit_order(free, order, order, np.zeros_like(owner), total)
            flow = np.abs(mw) + ((instead - sold) * loading).sum(axis=-1)
            return np.asarray(flow > most + FULL_MW).T

        relief = sum_by(free * _relief_per_mw(loading, sold), owner, count) * ~self._fringe
        pivotal = overloads(np.eye(count, dtype=bool)[:, None]) & ~self._fringe
        jointly = overloads(with_two_largest(relief) & (relief > FULL_MW)) & (relief > FULL_MW)
        return pivotal, pivotal | jointly


def _relief_per_mw(loading: Floats, sold: Floats) -> Floats:
    """The flow that a MW from each site takes off the line, in place of the worst-placed sale."""
    worst = np.where(sold > FULL_MW, loading, -np.inf).max(axis=1, keepdims=True)
    return np.asarray(np.maximum(worst - loading, 0.0))

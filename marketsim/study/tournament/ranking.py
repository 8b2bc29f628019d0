"""A tournament's results: what each strategy earns in each seat above bidding cost there."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from marketsim.core.arrays import Floats
from marketsim.study.sweep.tables import Sweep, intervals, plain_rows

COST_BIDDER = "marginal_cost"
_CENTS = 2


class Tournament(Sweep):
    """What `marketsim.tournament` returns: a `Sweep` over the keys `seat` and `strategy`.

    A gain is the seat's profit over a whole run, less that of `marginal_cost` in the same seat
    with the same seed.
    """

    def gains(self, confidence: float = 0.95) -> pd.DataFrame:
        """Return a row for each seat and strategy: seat, strategy, runs, gain, low, high."""
        pairs = product(self.record.vary["seat"], self.record.entrants)
        labels = pd.DataFrame(list(pairs), columns=["seat", "strategy"])
        samples = self._gains().reshape(-1, self.replications)
        return labels.assign(**intervals(samples, confidence)).rename(columns={"mean": "gain"})

    def ranking(self, confidence: float = 0.95) -> pd.DataFrame:
        """Return a row for each strategy, best first: rank, strategy, gain, low, high.

        The gain is the mean over seats, and its Student t interval is over replications. Gains
        equal to the cent share a rank. A strategy that lacks any gain has no rank or figures.
        """
        samples = self._gains().mean(axis=0)
        samples[np.isnan(samples).any(axis=1)] = np.nan
        table = pd.DataFrame({"strategy": self.record.entrants} | intervals(samples, confidence))
        table = table.drop(columns="runs").rename(columns={"mean": "gain"})
        rank = table["gain"].round(_CENTS).rank(method="min", ascending=False)
        table.insert(0, "rank", rank.astype("Int64"))
        return table.sort_values(["rank", "strategy"], ignore_index=True)

    def to_dict(self) -> dict[str, Any]:
        """Return the counts, the ranking and the gains as plain data."""
        tables = {"ranking": self.ranking(), "gains": self.gains()}
        return self._counts() | {name: plain_rows(table) for name, table in tables.items()}

    def _gains(self) -> Floats:
        """(seats, entrants, replications)"""
        seats, strategies = self.record.vary["seat"], self.record.vary["strategy"]
        shape = len(seats), len(strategies), self.replications
        profit = np.array(
            [
                self.runs[f"profit_{seat}"].to_numpy(float).reshape(shape)[number]
                for number, seat in enumerate(seats)
            ]
        )
        entrants = [strategies.index(name) for name in self.record.entrants]
        return np.asarray(profit[:, entrants] - profit[:, [strategies.index(COST_BIDDER)]])

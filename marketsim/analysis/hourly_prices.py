"""One part of a run as arrays by market and hour, and the one price that stands for all buses."""

from collections.abc import Sequence

import numpy as np

from marketsim.core.arrays import Floats, share, sum_by
from marketsim.market.index import MarketIndex
from marketsim.market.records import MarketResult
from marketsim.results.schema import MARKETS
from marketsim.results.storage.parts import Part
from marketsim.results.storage.rows import Rows


def by_market(
    rows: Rows, part: Part, label: str, names: Sequence[str], column: str, least: float = -np.inf
) -> Floats:
    """Add up a column into (markets, hours, names). A row counts as `least` or more."""
    sums = np.zeros((len(MARKETS), len(part.hours), len(names) + 1))  # the last takes other labels
    if len(rows.hour):
        cells = rows.index("market", MARKETS), rows.hour, rows.index(label, names)
        np.add.at(sums, cells, np.maximum(rows[column], least))
    return sums[..., :-1]


def load_weighted(price: Floats, load: Floats) -> Floats:
    """Average prices over the last axis by load, or evenly where there is none."""
    total = load.sum(axis=-1)
    return np.where(total > 0, share((price * load).sum(axis=-1), total), price.mean(axis=-1))


def price_weights(index: MarketIndex, result: MarketResult) -> tuple[Floats, Floats]:
    """Each bus's (24, buses) share of the load, equal where there is none, and the (24,) load."""
    load = sum_by(np.maximum(result.demand, 0.0), index.load_bus, len(index.bus_names))
    total = load.sum(axis=1, keepdims=True)
    return np.where(total > 0, share(load, total), 1 / load.shape[1]), total[:, 0]

"""What Mesa's own tools, such as `batch_run`, expect of a model."""

from numbers import Integral
from types import SimpleNamespace
from typing import Any

import mesa
import numpy as np

from marketsim.core.arrays import Floats
from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.results import Results
from marketsim.results.results import opened
from marketsim.results.schema import MARKETS
from marketsim.results.storage.rows import Rows
from marketsim.simulation.books import Books, load_weighted


def seed_from(rng: Any, keywords: dict[str, Any]) -> int | None:
    """Read Mesa's `rng` or `seed`: a whole number, or anything that NumPy makes a generator of."""
    for key in keywords.keys() - {"seed"}:
        raise TypeError(
            f"MarketModel takes no argument {key!r}. A scenario's keys go in overrides=."
        )
    seed = keywords.get("seed")
    if seed is not None and rng is not None:
        raise InputError("give a seed as either seed or rng, and not both.")
    given = rng if seed is None else seed
    if given is None:
        return None
    try:
        generator = np.random.default_rng(given)
    except (TypeError, ValueError):
        raise InputError(f"a seed is a whole number of 0 or more, not {given!r:.60}.") from None
    as_it_is = isinstance(given, Integral) and int(given) < 2**128
    return int(given if as_it_is else generator.integers(2**63))


def price_collector(results: Results, books: Books, hour: int, steps: int) -> mesa.DataCollector:
    """A collector that has seen each of a model's `steps`, the last of which ended at `hour`."""
    prices = _stored_prices(results, books)
    if hour % HOURS_PER_DAY:
        prices.append(np.array([books.mean_prices(spot) for spot in (False, True)]))
    collector = mesa.DataCollector(model_reporters={"price": "price", "spot_price": "spot_price"})
    stepped = np.hstack(prices).T[max(hour - steps, 0) :].tolist() if prices else []
    for step, (price, spot) in enumerate(stepped, 1):
        collector.collect(
            SimpleNamespace(steps=step, time=float(step), price=price, spot_price=spot)
        )
    return collector


def _stored_prices(results: Results, books: Books) -> list[Floats]:
    """The (markets, hours) load-weighted prices of each part."""
    buses, means = books.design.index.grid.buses, []
    for part in opened(results)[1]:
        price, load = np.zeros((2, len(MARKETS), len(part.hours), len(buses)))
        for table, column, array in (("prices", "price", price), ("loads", "demand_mw", load)):
            rows = Rows(part, table)
            cells = rows.index("market", MARKETS), rows.hour, rows.index("bus", buses)
            np.add.at(array, cells, rows[column] if array is price else rows[column].clip(0))
        means.append(load_weighted(price, price, load))
    return means

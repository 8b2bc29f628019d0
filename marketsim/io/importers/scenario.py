"""An imported market as a scenario's keys, checked against the places in its source."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from marketsim.core.hourly import HOURS_PER_DAY, Hourly
from marketsim.core.names import ISO
from marketsim.io.document import Document, Key
from marketsim.io.importers.assumptions import quoted
from marketsim.io.importers.market import Item, Market, Profile, distinct, plain, with_series
from marketsim.io.scenario.reader import load_scenario

_PRICE_TAKERS = {"marginal_cost", "competitive"}


def checked_keys(market: Market) -> dict[str, Any]:
    """Hourly values are still arrays. Any fault is blamed on the row that it came from."""
    _tell_apart(market)
    places: dict[Key, str] = {(): market.place}

    def rows(items: Iterable[Item], *key: str | int) -> list[dict[str, Any]]:
        places.update({(*key, index): item.place for index, item in enumerate(items)})
        return [{"name": item.name, **item.keys} for item in items]

    keys: dict[str, Any] = {
        "name": market.name,
        "start": market.start and market.start.isoformat(),
        "days": market.hours // HOURS_PER_DAY,
        **market.settings,
        "market": plain(market.rules),
        "fuels": plain(market.fuels) or None,
    }
    if market.buses:
        keys["network"] = {
            "reference_bus": market.reference_bus,
            "buses": rows(market.buses.values(), "network", "buses"),
            "lines": rows(market.lines, "network", "lines"),
            "links": rows(market.links, "network", "links"),
        }
    keys["gencos"] = [
        {
            "name": owner,
            "fringe": owner in market.fringe or None,
            "strategy": _strategy(market, owner, units),
            "units": rows(units, "gencos", index, "units"),
            "storage": rows(stores, "gencos", index, "storage"),
        }
        for index, (owner, (units, stores)) in enumerate(_by_owner(market).items())
    ]
    keys["consumers"] = rows(market.consumers, "consumers") or None
    load_scenario(Document(with_series(keys, _hourly), places))
    return keys


def _hourly(series: Any) -> Hourly:
    return Hourly(series.values * series.scale if isinstance(series, Profile) else series)


def _tell_apart(market: Market) -> None:
    """Kinds that have names of their own in a source share one set here."""
    owners = {ISO, *filter(None, (item.owner for item in (*market.units, *market.stores)))}
    for taken, kinds in (
        (set(), {"branch": market.lines, "link": market.links}),
        (set(), {"unit": market.units, "store": market.stores}),
        (owners, {"load": market.consumers}),
    ):
        for kind, items in kinds.items():
            for item in items:
                if (name := distinct(item.name, taken, kind)) != item.name:
                    market.notes.assume("These names were lengthened, to tell them apart", name)
                    item.name = name


def _by_owner(market: Market) -> dict[str, tuple[list[Item], list[Item]]]:
    owned: dict[str, tuple[list[Item], list[Item]]] = {}
    for kind, items in enumerate((market.units, market.stores)):
        for item in items:
            owned.setdefault(item.owner or item.name, ([], []))[kind].append(item)
    return owned


def _strategy(market: Market, owner: str, units: list[Item]) -> str | None:
    """A GENCO has one strategy, where a source may have one for each unit."""
    capacity: Counter[str] = Counter()
    for unit in units:
        capacity[unit.strategy] += unit.keys["max_mw"]
    if capacity.keys() <= _PRICE_TAKERS:
        return "competitive" if "competitive" in capacity else None
    ((chosen, _),) = capacity.most_common(1)
    if len(capacity) > 1:
        market.notes.warn(
            f"{quoted(owner)} bids all its units by {chosen}, the strategy of most of its capacity"
        )
    return chosen

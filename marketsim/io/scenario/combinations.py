"""Market keys that cannot go together, or do not fit the grid. Each refusal gives the way out."""

from collections.abc import Iterator
from math import isfinite

from marketsim.core.errors import suggest
from marketsim.core.grid import Grid
from marketsim.core.names import name_order
from marketsim.core.pricing import PRICING_RULES
from marketsim.io.document import Document, Key
from marketsim.io.limits import MAX_CONTINGENCY_LIMITS
from marketsim.io.schema.market import MarketSection

Refusal = tuple[str, list[Key]]
"""A message, and the keys to blame, counted from `market`."""


def refuse_combinations(document: Document, market: MarketSection, grid: Grid) -> None:
    """Raise an InputError for the first thing that is not supported."""
    rules = _losses, _commitment, _reserve, _zones, _transfer_limits
    for rule in (*rules, _contingencies, _listed_outages):
        for message, keys in rule(market, grid):
            raise document.error(message, *(("market", *key) for key in keys))


def _losses(market: MarketSection, grid: Grid) -> Iterator[Refusal]:
    if market.losses and not PRICING_RULES[market.pricing].nodal:
        yield f"losses needs pricing: lmp, not {market.pricing}.", [("losses",), ("pricing",)]
    if market.losses and market.commitment == "iso":
        yield (
            "losses cannot go with commitment: iso, whose model of the grid is lossless. "
            "Drop losses, or use commitment: self.",
            [("losses",), ("commitment",)],
        )


def _commitment(market: MarketSection, grid: Grid) -> Iterator[Refusal]:
    if market.commitment != "iso":
        return
    rule = PRICING_RULES[market.pricing]
    if not rule.commits:
        yield (
            f"commitment: iso cannot go with pricing: {market.pricing}, since it pays a clearing "
            "price and makes up any loss. Use uniform, zonal or lmp.",
            [("commitment",), ("pricing",)],
        )
    limited = any(isfinite(line.limit_mw) for line in grid.lines)
    if limited and not rule.nodal and market.congestion != "ignore":
        yield (
            f"commitment: iso cannot go with congestion: {market.congestion} under pricing: "
            f"{market.pricing}, since the units that relieve a line might have been left off. "
            "Use pricing: lmp to commit on the grid, or congestion: ignore.",
            [("commitment",), ("congestion",), ("pricing",)],
        )


def _reserve(market: MarketSection, grid: Grid) -> Iterator[Refusal]:
    if market.reserve_mw is None:
        return
    if market.reserve_price.values.any():
        yield (
            "reserve_mw cannot go with reserve_price: the auction sets the price of reserve, "
            "and spare MW would be paid twice. Keep one.",
            [("reserve_mw",), ("reserve_price",)],
        )
    if PRICING_RULES[market.pricing].pays_as_bid:
        yield (
            f"reserve_mw cannot go with pricing: {market.pricing}, since reserve is priced at "
            "what it forgoes at the clearing price. Use uniform, zonal or lmp, or pay a fixed "
            "reserve_price instead.",
            [("reserve_mw",), ("pricing",)],
        )
    if market.reserve_shortage_price is None and market.price_cap <= 0:
        yield (
            f"reserve_mw needs a reserve_shortage_price, since price_cap ({market.price_cap:g}) "
            "gives no default above 0.",
            [("reserve_mw",), ("price_cap",)],
        )


def _zones(market: MarketSection, grid: Grid) -> Iterator[Refusal]:
    if not PRICING_RULES[market.pricing].zonal:
        return
    if bare := [bus for bus in grid.buses if bus not in grid.zones]:
        others = f", nor have {len(bare) - 1:,} others" if len(bare) > 2 else ""
        others = f', nor has bus "{bare[1]}"' if len(bare) == 2 else others
        yield (
            f'pricing: zonal needs a zone for every bus, but bus "{bare[0]}" has none{others}. '
            "Give each of network.buses a zone, or use pricing: uniform.",
            [("pricing",)],
        )
    for zone, islands in _islands_by_zone(grid).items():
        if len(islands) > 1:
            one, other, *_ = islands.values()
            yield (
                f'zone "{zone}" cannot have one price: no lines join its buses "{one}" and '
                f'"{other}". Give each island zones of its own, and join them by a link.',
                [("pricing",)],
            )


def _islands_by_zone(grid: Grid) -> dict[str, dict[int, str]]:
    """A bus of each zone in each of its islands. With no lines at all, islands do not count."""
    found: dict[str, dict[int, str]] = {}
    for number, island in enumerate(grid.islands):
        for bus in filter(grid.zones.__contains__, island):
            found.setdefault(grid.zones[bus], {}).setdefault(number if grid.lines else 0, bus)
    return found


def _transfer_limits(market: MarketSection, grid: Grid) -> Iterator[Refusal]:
    zones = _islands_by_zone(grid) if market.transfer_limits else {}
    seen = set()
    for index, limit in enumerate(market.transfer_limits):
        key: Key = ("transfer_limits", index)
        one, other = ends = limit.from_zone, limit.to_zone
        for end, zone in zip(("from_zone", "to_zone"), ends, strict=True):
            if zone not in zones:
                hint = suggest(zone, sorted(zones, key=name_order))
                hint = hint or " Give each of network.buses a zone."
                yield f'unknown zone "{zone}".{hint}', [(*key, end)]
        if ends in seen:
            yield f'the transfer limit from "{one}" to "{other}" is listed twice. Keep one.', [key]
        seen.add(ends)
        if PRICING_RULES[market.pricing].zonal and zones[one].keys() != zones[other].keys():
            yield (
                f'no lines join zones "{one}" and "{other}", so nothing could carry this transfer. '
                "Join them by one of network.links, which needs no transfer limit.",
                [key],
            )


def _contingencies(market: MarketSection, grid: Grid) -> Iterator[Refusal]:
    if not market.contingencies:
        return
    if market.congestion == "ignore" and not PRICING_RULES[market.pricing].nodal:
        yield (
            f"contingencies cannot go with congestion: ignore under pricing: {market.pricing}, "
            "where no line limit is kept. Use another congestion rule or lmp, or drop them.",
            [("contingencies",), ("congestion",), ("pricing",)],
        )
    lines = len(grid.lines)
    every = market.contingencies == "all"
    outages = lines - len(grid.bridges) if every else len(set(market.contingencies))
    if outages * lines > MAX_CONTINGENCY_LIMITS:
        yield (
            f"{outages:,} contingencies on {lines:,} lines are more than the limit of "
            f"{MAX_CONTINGENCY_LIMITS:,} pairs. "
            f"List at most {MAX_CONTINGENCY_LIMITS // lines:,} lines by name.",
            [("contingencies",)],
        )


def _listed_outages(market: MarketSection, grid: Grid) -> Iterator[Refusal]:
    if isinstance(market.contingencies, str) or not market.contingencies:
        return
    lines = dict.fromkeys(line.name for line in grid.lines)
    for index, name in enumerate(market.contingencies):
        keys: list[Key] = [("contingencies", index)]
        if any(link.name == name for link in grid.links):
            yield f'"{name}" is a link, and contingencies are lines. Leave it out.', keys
        if name not in lines:
            hint = suggest(name, ["all", *lines]) if lines else " The network has none."
            yield f'unknown line "{name}" in contingencies.{hint}', keys
        if name in grid.bridges:
            yield (
                f'the loss of line "{name}" would split its island, so no dispatch could survive '
                "it. Leave it out of contingencies, or write all, which skips such lines.",
                keys,
            )

"""Checking what a strategy hands in, and fitting it to the market's rules."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from marketsim.core.arrays import Floats, Ints, side_by_side
from marketsim.core.errors import InputError, suggest
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers
from marketsim.core.scenario import MAX_WILLINGNESS, MIN_WILLINGNESS, Contract, MarketRules
from marketsim.market.supply import (
    DUST_MW,
    WHOLE_SITE,
    Supply,
    blocks,
    ever,
    join,
    unbroadcast,
)
from marketsim.resources.thermal.portfolio import Portfolio


def as_supply(offers: Offers, site: Ints, unit: Ints, market: MarketRules) -> Supply:
    mw, price_from, price_to = map(unbroadcast, (offers.mw, offers.price_from, offers.price_to))
    supply = Supply(np.maximum(mw, 0.0), price_from, price_to, site, unit)
    return supply.clipped(market.price_floor, market.price_cap)


def require_offers(offers: object, hours: set[int], batch: bool) -> Offers:
    if not isinstance(offers, Offers):
        raise InputError(f"expected Offers, but got {type(offers).__name__}.")
    if offers.shape[-2] not in {1, *hours}:
        raise InputError(f"offers cover {offers.shape[-2]} hours, not {max(hours)}.")
    if len(offers.shape) > 2 and not batch:
        raise InputError(f"offers shaped {offers.shape} are a batch. Submit one of them.")
    return offers


def own_supply(offers: Offers, portfolio: Portfolio, market: MarketRules) -> Supply:
    """Find each segment's source among a GENCO's own, and clip its prices."""
    site, unit = portfolio.find_sources(offers.unit, offers.bus, offers.genco)
    return as_supply(offers, site, unit, market)


def fit_to_capacity(
    supply: Supply, portfolio: Portfolio, firm: Floats, usable: Floats, price_cap: float
) -> Supply:
    """Cut day-ahead offers to the (..., hours, units) MW between `firm` and `usable`."""
    fleet, units = portfolio.fleet, len(portfolio.fleet.units)
    whole = supply.whole_sites(fleet.n_sites)
    if whole.any() and len(mixed := supply.site[whole[supply.site] & (supply.unit != WHOLE_SITE)]):
        bus = portfolio.buses[mixed[0]]
        raise InputError(f'bus "{bus}" has offers both from single units and from all of them.')

    def by_source(unit_mw: Floats) -> Floats:
        return side_by_side([unit_mw, portfolio.by_site(unit_mw)])

    source = supply.source(units)
    offered, free = supply.total(source, units + fleet.n_sites), by_source(usable - firm)
    if (offered > free + DUST_MW).any():
        _refuse_beyond_size(
            offered, by_source(fleet.max_mw - np.minimum(fleet.min_mw, 0)), portfolio
        )
        supply = supply.between(0.0, supply.fill(source, free))
    if firm.min(initial=0.0) >= 0:
        return supply
    # A unit that draws power must not be left drawing it while others go short.
    missing = np.maximum(-by_source(np.minimum(firm, 0.0)) - offered, 0.0)
    site = np.concatenate([fleet.site, np.arange(fleet.n_sites)])
    unit = np.concatenate([np.arange(units), np.full(fleet.n_sites, WHOLE_SITE)])
    needed = ever(missing > DUST_MW) & (whole[site] == (unit == WHOLE_SITE))
    return join([supply, blocks(missing, price_cap, site, unit).select(needed)])


def _refuse_beyond_size(offered: Floats, size: Floats, portfolio: Portfolio) -> None:
    most = offered.reshape(-1, len(size)).max(axis=0)
    for source in np.flatnonzero(most > size + 10 * DUST_MW):
        names = [f'unit "{name}"' for name in portfolio.unit_index]
        names += [f'bus "{bus}"' for bus in portfolio.buses]
        raise InputError(
            f"{most[source]:g} MW are offered from {names[source]}, "
            f"above its capacity of {size[source]:g} MW."
        )


def numbers(value: ArrayLike, what: str, shape: tuple[int, ...] | None = None) -> Floats:
    """Read finite numbers, and broadcast them to `shape` if there is one."""
    try:
        array = np.array(value, float)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be numbers, not {value!r:.60}.") from None
    if not np.isfinite(array).all():
        raise InputError(f"{what} must be finite numbers, and not NaN or None.")
    try:
        return array if shape is None else np.broadcast_to(array, shape)
    except ValueError:
        raise InputError(f"{what} must fit the shape {shape}, but is {array.shape}.") from None


def checked_willingness(value: ArrayLike, shape: tuple[int, ...] | None = None) -> Floats:
    willingness = numbers(value, "willingness", shape)
    outside = willingness[(willingness < MIN_WILLINGNESS) | (willingness > MAX_WILLINGNESS)]
    if outside.size:
        bounds = f"[{MIN_WILLINGNESS:g}, {MAX_WILLINGNESS:g}]"
        raise InputError(f"willingness ({outside[0]:g}) is outside {bounds}.")
    return willingness


def chosen_contracts(
    chosen: object, contracts: Sequence[Contract], signed: Floats, proposed: Floats
) -> Floats:
    """Put {name: (..., hours) MW} into `signed`. It and `proposed` are (hours, contracts)."""
    if not isinstance(chosen, Mapping):
        raise InputError(f"expected MW by contract name, but got {type(chosen).__name__}.")
    columns = list(signed.T[..., None])
    optional = {item.name: n for n, item in enumerate(contracts) if item.optional}
    for name, value in chosen.items():
        if name not in optional:
            raise InputError(f'it has no optional contract "{name}".{suggest(str(name), optional)}')
        mw, most = numbers(value, f'the MW of contract "{name}"'), proposed[:, optional[name]]
        if mw.shape[-1:] not in ((), (1,), (len(most),)):
            raise InputError(f'contract "{name}" needs one number, or {HOURS_PER_DAY}.')
        if (mw < -DUST_MW).any() or (mw > most + DUST_MW).any():
            raise InputError(f'contract "{name}" takes from 0 to max_mw ({most.max():g}) MW.')
        columns[optional[name]] = np.clip(mw, 0.0, most)[..., None]
    return side_by_side(columns) if columns else signed

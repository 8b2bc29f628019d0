"""What a GENCO takes its rivals to offer."""

from collections.abc import Sequence

import numpy as np

from marketsim.core.arrays import Ints, Names, side_by_side
from marketsim.core.errors import InputError, suggest
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers
from marketsim.market.index import MarketIndex
from marketsim.market.records import MarketInputs
from marketsim.market.supply import WHOLE_SITE, Supply
from marketsim.simulation.strategy import admission
from marketsim.simulation.strategy.disclosure import Disclosure
from marketsim.simulation.strategy.hours import count_hours, supply_for_hours
from marketsim.simulation.strategy.seller import Seller


def believed(
    disclosure: Disclosure,
    seller: Seller,
    rivals: Offers | None,
    inputs: MarketInputs,
    hours: Ints | slice,
) -> tuple[MarketInputs, Supply]:
    """The inputs with a site for each seller that is only imagined, and the rivals' supply."""
    index = disclosure.design.index
    if rivals is None:
        known = disclosure.past_offers or disclosure.costs
        if known is None:
            raise InputError(
                "under `disclosure: prices` nothing is known of the rivals' offers, so "
                "what_if has no default for them. Pass your own belief as rivals=."
            )
        return inputs, known.select(~seller.owns(known)).at(hours)
    admission.require_offers(rivals, {HOURS_PER_DAY, count_hours(hours)}, batch=True)
    if seller.name in rivals.genco:
        raise InputError("rivals= holds some of this GENCO's own offers.")
    one_bus = index.grid.buses[0] if len(index.grid.buses) == 1 else ""
    buses = [bus or one_bus for bus in rivals.bus.tolist()]
    keys = list(zip(rivals.genco.tolist(), buses, strict=True))
    imagined = [key for key in dict.fromkeys(keys) if key not in index.site_index]
    extra = {key: len(inputs.site_bus) + number for number, key in enumerate(imagined)}
    site = np.array([extra.get(key, index.site_index.get(key)) for key in keys], np.int64)
    inputs = inputs._replace(
        site_bus=np.append(inputs.site_bus, checked_buses(index, [bus for _, bus in imagined])),
        firm=side_by_side([inputs.firm, np.zeros((1, len(extra)))]),
        willingness=side_by_side([inputs.willingness, np.ones((1, len(extra)))]),
    )
    unit = np.full_like(site, WHOLE_SITE)
    if disclosure.commitment is not None:  # the ISO commits unit by unit
        own = index.whole(0).units
        numbers = {x: n for n, x in enumerate(_keys(index.unit_site[own], index.unit_names[own]))}
        unit[:] = [numbers.get(x, WHOLE_SITE) for x in _keys(site, rivals.unit)]
    return inputs, supply_for_hours(admission.as_supply(rivals, site, unit, index.market), hours)


def _keys(site: Ints, unit: Names) -> list[tuple[int, str]]:
    return list(zip(site.tolist(), unit.tolist(), strict=True))


def checked_buses(index: MarketIndex, buses: Sequence[str]) -> Ints:
    for bus in buses:
        if bus not in index.grid.bus_index:
            cause = f'there is no bus "{bus}"' if bus else "a rival's offer names no bus"
            raise InputError(f"{cause}.{suggest(str(bus), index.grid.buses)}")
    return index.number_buses(list(buses))

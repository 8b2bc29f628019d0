"""What the ISO knows when it commits the whole system for H hours, and what it decides."""

from typing import NamedTuple

import numpy as np

from marketsim.clearing import Network
from marketsim.core.arrays import Bools, Floats, Ints
from marketsim.scheduling.records import UnitState

NO_UNIT = -1


class Units(NamedTuple):
    """U units, under the limits of "Units" in docs/market-rules.md. Hourly arrays may broadcast.

    A unit is not committed in an hour when its offers end below `low`. If its limits hold it on,
    or above the end of its offers, the MW that it must give count at its last price.
    """

    bus: Ints
    can_run: Bools
    """(H, U), as are the next five. The first four are as in `RunningCurves`."""
    must_run: Bools
    low: Floats
    """The least output while on."""
    high: Floats
    """Available capacity, whether it is offered or not."""
    offers_from: Floats
    """The output at which its segments begin, at most `low`. It is usually 0."""
    no_load_price: Floats
    """The price of an hour on at `offers_from`."""
    min_mw: Floats
    """(U,), as are the rest. With the ramps, it gives the start and stop limits."""
    ramp_up_mw: Floats
    ramp_down_mw: Floats
    min_up_h: Ints
    min_down_h: Ints
    hot_start_price: Floats
    cold_start_price: Floats
    cold_start_h: Ints
    stop_price: Floats
    state: UnitState

    def select(self, units: Bools) -> "Units":
        arrays = (np.asarray(array)[..., units] for array in self[:-1])
        return Units._make([*arrays, self.state.select(units)])


class Offers(NamedTuple):
    """S segments. Negative MW are a bid, whose price falls along it; an offer's rises."""

    mw: Floats
    """(H, S), as are the prices."""
    price_from: Floats
    price_to: Floats
    bus: Ints
    unit: Ints
    """(S,) the unit that must be on to give it, in price order; or `NO_UNIT`, as for any bid."""


class Stores(NamedTuple):
    """n stores, under "Storage" in docs/market-rules.md."""

    bus: Ints
    charge_mw: Floats
    """(H, n), as are the next five."""
    discharge_mw: Floats
    charge_price: Floats
    """The cost of each MWh charged, beside the energy itself."""
    discharge_price: Floats
    inflow_mw: Floats
    least_mwh: Floats
    """What to hold after an hour, given up only at the price cap. Usually 0 in all but one."""
    energy_mwh: Floats
    """(n,), as are the rest."""
    initial_mwh: Floats
    charge_efficiency: Floats
    discharge_efficiency: Floats
    loss_per_h: Floats
    final_value: Floats
    """The worth of each MWh that is left after the last hour."""


class Links(NamedTuple):
    """K links, or transfers between zones. MW are as sent, positive from `from_bus`."""

    from_bus: Ints
    to_bus: Ints
    low: Floats
    """(H, K), as is `high`. Below 0 where it can run backwards."""
    high: Floats
    efficiency: Floats


class Reserve(NamedTuple):
    required_mw: Floats
    """(H,)."""
    mw: Floats
    """(H, U) offered, as is the price."""
    price: Floats
    shortage_price: float


class SystemProblem(NamedTuple):
    load: Floats
    """(H, buses) fixed load, which is shed at the cap. A negative one is spilled at the floor."""
    area: Ints
    """(buses,) the island or zone in which each bus balances, numbered from 0."""
    offers: Offers
    price_floor: float
    price_cap: float
    units: Units | None = None
    stores: Stores | None = None
    links: Links | None = None
    network: Network | None = None
    """The grid whose limits to keep, with any contingencies. The areas must be its islands."""
    reserve: Reserve | None = None
    sheddable: Floats | None = None
    """(H, buses), as is `spillable`. They are needed only where `load` is a net of both kinds."""
    spillable: Floats | None = None


class Effort(NamedTuple):
    gap: float = 0.005
    """The share by which the cost may exceed the proven bound. 0 asks for the optimum."""
    nodes: int = 2000
    """The most branch-and-bound nodes in each MILP. No clock limits it, so results repeat."""


class LimitPrices(NamedTuple):
    """The line limits that have a shadow price, one on each row."""

    hour: Ints
    number: Ints
    """As the clearing engine numbers them: a line's own, or one after an outage."""
    shadow_price: Floats


class Prices(NamedTuple):
    bus: Floats
    """(H, buses)."""
    energy: Floats
    """(H, areas) the price at each area's reference bus."""
    reserve: Floats
    """(H,)."""
    link: Floats
    """(H, K) what one more MW of a link's limit would save."""
    limits: LimitPrices
    stored: Floats
    """(H, n) the worth of one more MWh in a store at the end of the hour."""


class Dispatch(NamedTuple):
    """Every array has the hours on its first axis."""

    on: Bools
    """A unit that switches for free is on only while it gives power or reserve, or must run."""
    unit_mw: Floats
    segment_mw: Floats
    """Negative for a bid. A unit's segments add up to its output above `offers_from`, or to all
    that it offered."""
    reserve_mw: Floats
    reserve_short_mw: Floats
    store_mw: Floats
    """Net output: below 0 while charging."""
    store_mwh: Floats
    """At the end of the hour."""
    link_mw: Floats
    shed_mw: Floats
    """By bus, as are the next two."""
    spilled_mw: Floats
    injection_mw: Floats
    """Net of load, and with the links."""


class SystemSchedule(NamedTuple):
    dispatch: Dispatch
    prices: Prices
    cost: float
    """As offered over all H hours: less accepted bids and the stores' final value, and with shed
    load, spilled output and missing reserve at their prices."""
    bound: float
    """No schedule costs less."""
    gap: float
    """`cost - bound`, as a share of the cost without the bids and the stores' final value."""
    cut_short: bool
    """Whether the limit on nodes ended the search short of the gap asked for."""

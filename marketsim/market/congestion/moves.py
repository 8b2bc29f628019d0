"""The prices at which sites are moved in redispatch."""

from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Floats, Ints, max_by, share, sum_by
from marketsim.market.supply import DUST_MW, WHOLE_SITE, Supply, at_hours, ever, join


class MoveCurves(NamedTuple):
    """Each site's redispatch curve. One that has none is moved at its offers."""

    supply: Supply
    origin: Floats | None = None
    """The (hours, sites) MW at which the curves start, if not at the market's firm MW."""

    def at(self, hours: Ints | slice) -> "MoveCurves":
        origin = None if self.origin is None else at_hours(self.origin, hours)
        return MoveCurves(self.supply.at(hours), origin)

    def in_spot(self, day_ahead: Supply, firm: Floats) -> "MoveCurves":
        """The same curves from the same MW, whatever is offered in spot."""
        return MoveCurves(self.completed(day_ahead), firm)

    def completed(self, *offers: Supply) -> Supply:
        if self.origin is not None:
            return self.supply
        missing = (x.select(~np.isin(x.site, self.supply.site)) for x in offers)
        # A segment of no size must not set the price at which its curve runs on.
        missing = (x._replace(mw=x.mw * (x.mw > DUST_MW)) for x in missing if len(x.site))
        return join([self.supply, *missing])


class Room(NamedTuple):
    """The parts of the curves over which the sites can be raised, and lowered."""

    up: Supply
    down: Supply

    @classmethod
    def of(
        cls, curves: Supply, low: Floats, position: Floats, high: Floats, price: Floats
    ) -> "Room":
        """The (..., hours, sites) MW count along the curves, which run on flat past their ends.

        A site with no curve in an hour is moved at `price`.
        """
        sites = np.arange(position.shape[-1])
        below, above = (
            np.maximum(-low, 0.0),
            np.maximum(high - curves.total(curves.site, len(sites)), 0.0),
        )
        ends = []
        for mw, sign, prices in ((below, -1, curves.price_from), (above, 1, curves.price_to)):
            if (needed := ever(mw > DUST_MW)).any():
                end = sign * max_by(
                    np.where(curves.mw > 0, sign * prices, -np.inf), curves.site, len(sites)
                )
                end = np.where(np.isfinite(end), end, price)
                ends.append(Supply(mw, end, end, sites, sites * 0 + WHOLE_SITE).select(needed))
        curves = join([curves, *ends])
        start, middle, stop = (curves.fill(curves.site, x + below) for x in (low, position, high))
        return cls(curves.between(middle, stop), curves.between(start, middle))

    def beside(self, price: Floats) -> "Room":
        """With no raise cheaper, and no cut dearer, than the (..., hours, sites) auction price.

        Otherwise the ISO would swap sellers for the sake of their costs, and not of the grid.
        """
        up, down = self
        cheap, kept = (_mw_below(x, price[..., x.site]) for x in self)
        raised = _at(price, sum_by(cheap, up.site, price.shape[-1])), up.between(cheap, up.mw)
        cut = (
            down.between(0.0, kept),
            _at(price, sum_by(down.mw - kept, down.site, price.shape[-1])),
        )
        return Room(join(raised), join(cut))

    def moves(self, site_bus: Ints, net: Floats) -> tuple[Floats, Floats]:
        """Share each bus's `net` move among its sites. Give their moves, and the area of those."""
        (up, down), sites = self, len(site_bus)
        raised, bus = up.fill(site_bus[up.site], np.maximum(net, 0.0)), site_bus[down.site]
        kept = down.fill(bus, down.total(bus, net.shape[-1]) + np.minimum(net, 0.0))
        kept = np.where(net[..., bus] < 0, kept, down.mw)
        moved = sum_by(raised - (down.mw - kept), up.site, sites)
        area = sum_by(up.area(raised) - (down.area(down.mw) - down.area(kept)), up.site, sites)
        return moved.round(9), area


def _mw_below(supply: Supply, price: Floats) -> Floats:
    along = share(price - supply.price_from, supply.price_to - supply.price_from).clip(0.0, 1.0)
    return np.asarray(supply.mw * np.where(supply.price_to <= price, 1.0, along))


def _at(price: Floats, mw: Floats) -> Supply:
    sites = np.arange(price.shape[-1])
    return Supply(mw * (mw > DUST_MW), price, price, sites, sites * 0 + WHOLE_SITE)

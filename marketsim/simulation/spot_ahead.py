"""Clearing the rest of a day's spot hours together.

What a unit can do in one hour depends on the hour before. So the hours are cleared on a guess at
that, the plant rehearses the result, and the hours whose limits then differ are cleared again. Each
round settles at least one more hour, and most days take one or two.
"""

from collections.abc import Callable

import numpy as np

from marketsim.core.arrays import Bools, Floats, Ints
from marketsim.core.errors import ClearingError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.records import MarketResult, RealTimeDispatch
from marketsim.market.spot_auction import SpotAuction
from marketsim.market.spot_offers import SpotTerms
from marketsim.market.supply import DUST_MW, Supply
from marketsim.resources.base import Operation, Rehearsal

_SAME_MW = DUST_MW / 10

NeedsOperator = Callable[[int, MarketResult, Rehearsal], Bools]
"""Given the hours from a first one, says in which the ISO may start or rest a unit."""


class HoursAhead:
    """In the (24,) hours `as_expected`, the day-ahead result stands if the plan delivers it."""

    def __init__(
        self, auction: SpotAuction, plant: Operation, dispatch: RealTimeDispatch, as_expected: Bools
    ) -> None:
        self._auction, self._plant, self._dispatch = auction, plant, dispatch
        self._as_expected, self._awarded = as_expected, dispatch.result.site_mw.copy()
        self._planned = auction.by_site(plant.plan.mw)
        self._target = self._planned.copy()
        self._draft: MarketResult | None = None
        """The latest clearing of each hour, made within `_limits`."""
        self._limits = np.full((3, *plant.plan.mw.shape), np.nan)
        self._last: tuple[Ints, Floats, Supply]
        self._gave_up = False
        self.clearings = self.fallbacks = 0

    def run(self, first: int, needs_operator: NeedsOperator) -> int:
        """Run the hours from `first`, and return the first one that has to be cleared by itself."""
        rest, target = slice(first, None), self._target[first:]
        while True:
            played = self._plant.rehearse(first, target)
            quiet = self._quiet(rest, played)
            if self._draft is None and quiet.all():
                return self._keep(first, len(quiet), quiet, played)
            limits = _limits(played)
            stale = ~quiet & ~(np.abs(limits - self._limits[:, rest]) <= _SAME_MW).all(axis=(0, 2))
            settled = ~stale & (target == self._wanted(rest, quiet)).all(axis=1)
            alone = stale & self._gave_up
            if self._draft is not None:
                missed = ~_close(self._auction.by_site(played.mw), target)
                alone |= (
                    settled & ~quiet & (missed | needs_operator(first, self._drafted(rest), played))
                )
            count = int(np.cumprod(~alone).sum())
            if settled[:count].all():
                return self._keep(first, count, quiet, played)
            if len(again := np.flatnonzero(stale[:count])):
                self._clear(first, again, played, limits)
            target[:] = self._wanted(rest, quiet)

    def as_planned(self, hour: int) -> MarketResult | None:
        """The hour at which `run` stopped, cleared with no unit started or rested, if known."""
        return None if self._gave_up else self._drafted(slice(hour, hour + 1))

    def _drafted(self, hours: Ints | slice) -> MarketResult:
        assert self._draft is not None
        return MarketResult._make(x[hours] if isinstance(x, np.ndarray) else x for x in self._draft)

    def _quiet(self, rest: slice, played: Rehearsal) -> Bools:
        quiet = self._as_expected[rest]
        if not quiet.any():
            return quiet
        high = played.high if played.terms is None else played.high - played.terms.reserved
        by_site = self._auction.by_site
        delivered = np.minimum(np.maximum(self._planned[rest], by_site(played.low)), by_site(high))
        fits = self._auction.awards_fit(rest, played.low, high)
        return quiet & fits & _close(delivered, self._awarded[rest])

    def _wanted(self, rest: slice, quiet: Bools) -> Floats:
        if self._draft is None:
            return self._planned[rest]
        return np.where(quiet[:, None], self._planned[rest], self._draft.site_mw[rest])

    def _offers(self, first: int, rows: Ints, played: Rehearsal) -> tuple[Ints, Floats, Supply]:
        hours, low = first + rows, played.low[rows]
        terms = played.terms and SpotTerms._make(x[rows] for x in played.terms)
        return hours, low, self._auction.curves.cut(hours, low, played.high[rows], terms)

    def _clear(self, first: int, rows: Ints, played: Rehearsal, limits: Floats) -> None:
        hours, *_ = offered = self._offers(first, rows, played)
        try:
            result = self._auction.clear(*offered)
        except ClearingError:  # If the guess was right, the hour will fail again by itself.
            self._gave_up = True
            return
        self._last, self._limits[:, hours] = offered, limits[:, rows]
        self.fallbacks += result.fallbacks
        if self._draft is None:
            tables = {k: np.zeros((HOURS_PER_DAY, x.shape[-1])) for k, x in result.arrays.items()}
            self._draft = result.with_arrays(tables | {"site_mw": self._planned.copy()})
        tables = self._draft.arrays
        for name, values in result.arrays.items():
            tables[name][hours] = values

    def _keep(self, first: int, count: int, quiet: Bools, played: Rehearsal) -> int:
        self._plant.keep(slice(first, first + count))
        if self._draft is not None and len(rows := np.flatnonzero(~quiet[:count])):
            hours, (cut, low, offers) = first + rows, self._last
            place = cut.searchsorted(hours).clip(max=len(cut) - 1)
            if (cut[place] == hours).all():
                low, offers = low[place], offers.at(place)
            else:
                _, low, offers = self._offers(first, rows, played)
            self._dispatch.note(hours, self._auction.by_site(low), offers, self._drafted(hours))
            self.clearings += len(hours)
        return first + count


def _limits(played: Rehearsal) -> Floats:
    """All that a rehearsal can change of the units' spot offers."""
    reserved = 0.0 * played.low if played.terms is None else played.terms.reserved
    return np.array([played.low, played.high, reserved])


def _close(mw: Floats, wanted: Floats) -> Bools:
    """By hour. A sum over very many units rounds by more than dust."""
    within = np.maximum(DUST_MW, 1e-11 * np.abs(wanted))
    return np.asarray((np.abs(mw - wanted) <= within).all(axis=1))

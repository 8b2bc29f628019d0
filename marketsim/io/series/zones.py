"""Time zones: which of them a text names, and when their clocks change."""

import datetime as dt
import re
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from marketsim.io.series.stamps import MINUTES_PER_DAY
from marketsim.io.series.titles import words

MARKET_ZONES = (
    *("Europe/Berlin", "Europe/London", "Europe/Helsinki", "America/New_York"),
    *("Australia/Sydney", "Pacific/Auckland", "America/Mexico_City", "America/Santiago"),
    *("America/Sao_Paulo", "Europe/Istanbul", "Europe/Moscow", "Asia/Jerusalem", "Africa/Cairo"),
)
"""One zone for each rule of clock changes that a power market has had, the commonest first.

With all the world's zones, many more missing rows would pass for a clock change somewhere.
"""

# A zone's names for standard time, and those that imply summer time too.
_NAMES = {
    "Europe/Berlin": ("cet mez", "cest mesz"),
    "Europe/London": ("wet", "bst west"),
    "Europe/Helsinki": ("eet", "eest"),
    "America/New_York": ("est et", "edt ept eastern"),
    "America/Chicago": ("cst ct", "cdt cpt"),
    "America/Mexico_City": ("cst", "cdt"),
    "America/Denver": ("mst mt", "mdt mpt"),
    "America/Los_Angeles": ("pst pt", "pdt ppt pacific"),
    "Australia/Sydney": ("aest", "aedt"),
    "Australia/Adelaide": ("acst", "acdt"),
    "Pacific/Auckland": ("nzst nzt", "nzdt"),
    "UTC": ("jst kst awst sgt hkt pht sast", ""),
}
_YEARS = range(1900, 2200)
_UNIX_MINUTE = dt.date(1970, 1, 1).toordinal() * MINUTES_PER_DAY
_WEEK = 7 * MINUTES_PER_DAY


class Change(NamedTuple):
    """A change of the clocks."""

    local: int
    """When the old clock stops, by that clock, as `Moment.local` counts."""
    shift: int
    """Minutes forward."""

    @property
    def day(self) -> int:
        """The day that is made shorter or longer."""
        return (self.local - (self.shift < 0)) // MINUTES_PER_DAY


def zones_named(text: str) -> tuple[tuple[str, ...], bool]:
    """The zones that titles or stamps name, and whether they say that summer time is kept."""
    for name in re.findall(r"[A-Z][a-z]+/[A-Z][A-Za-z_]{2,30}", text):
        try:
            return (ZoneInfo(name).key,), True
        except (ZoneInfoNotFoundError, ValueError, OSError):
            continue
    found = set(words(text))
    zones = tuple(zone for zone, names in _NAMES.items() if found & set(" ".join(names).split()))
    return zones, any(found & set(_NAMES[zone][1].split()) for zone in zones)


def changes(zone: str, first: int, last: int) -> list[Change]:
    """A zone's changes from a day before the local minute `first` to a day after `last`."""
    low, high = first - MINUTES_PER_DAY, last + MINUTES_PER_DAY
    years = [year for year in _YEARS if _new_year(year) <= high and low < _new_year(year + 1)]
    return [x for year in years for x in _changes_in(zone, year) if low <= x.local <= high]


@cache
def _new_year(year: int) -> int:
    return dt.date(year, 1, 1).toordinal() * MINUTES_PER_DAY


@cache
def _changes_in(name: str, year: int) -> list[Change]:
    """`zoneinfo` lists no changes, so look week by week for a new offset, and bisect."""
    zone, found = ZoneInfo(name), []

    def offset(minute: int) -> int:
        time = dt.datetime(1970, 1, 1, tzinfo=dt.UTC) + dt.timedelta(minutes=minute - _UNIX_MINUTE)
        return (time.astimezone(zone).utcoffset() or dt.timedelta()) // dt.timedelta(minutes=1)

    for low in range(_new_year(year), _new_year(year + 1), _WEEK):
        high = min(low + _WEEK, _new_year(year + 1))
        old, new = offset(low), offset(high)
        if old != new:
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if offset(middle) == old else (low, middle)
            found.append(Change(high + old, new - old))
    return found

"""Dates and times of day, as tables spell them."""

import calendar
import datetime as dt
import re
from functools import lru_cache
from typing import NamedTuple

MINUTES_PER_DAY = 1440

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?P<date>\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|(?:19|20)\d{6}"
    r"|\d\d?\.?[- ]?[a-z]{3,9}\.?,?[- ]?\d{2,4}|[a-z]{3,9}\.? \d\d?,? \d{4})"
    r"(?:(?:,? +|[t_:])(?P<time>.+))?",
    re.ASCII,
)
_TIME = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>[0-5]\d)(?:[:.]?(?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r" ?(?P<half>[ap]\.?m\.?)?"
    r" ?(?P<zone>(?:z|utc|gmt)?(?:(?P<sign>[-+])(?P<hours>[01]\d):?(?P<minutes>[0-5]\d)?)?)"
    r"(?: ?\(?(?:[a-z]{1,3}t)\)?)?",
    re.ASCII,
)
_INTERVAL = re.compile(r" (?:-|\u2013|to) |(?<=:\d\d)/|(?<=z)/")
_BARE_INTERVAL = re.compile(r"(\d\d?(?::\d\d)?)[-\u2013]\d\d?(?::\d\d)?", re.ASCII)


class Clock(NamedTuple):
    """A time of day."""

    minute: int
    offset: int | None = None
    """Minutes ahead of UTC, where the text says."""


def _start_of(text: str) -> str:
    """An interval is named by its start."""
    return _INTERVAL.split(" ".join(text.lower().split()), maxsplit=1)[0]


def split_stamp(text: str) -> tuple[str, Clock | None] | None:
    """Split a date, with or without a time, from its time. Return None if it is neither."""
    match = _DATE.fullmatch(_start_of(text))
    if match is None:
        return None
    if match["time"] is None:
        return match["date"], None
    clock = _clock(match["time"])
    return None if clock is None else (match["date"], clock)


def read_clock(text: str) -> Clock | None:
    """Read a time of day that stands alone: `14:30`, `2 PM`, `14-15`."""
    start = _start_of(text)
    interval = _BARE_INTERVAL.fullmatch(start)
    return _clock(interval[1] if interval else start)


@lru_cache(maxsize=4096)
def _clock(text: str) -> Clock | None:
    match = _TIME.fullmatch(text)
    if match is None or int(match["hour"]) > (12 if match["half"] else 24):
        return None
    hour = int(match["hour"])
    if match["half"]:
        hour = hour % 12 + 12 * match["half"].startswith("p")
    seconds = float((match["second"] or "0").replace(",", "."))
    offset = 60 * int(match["hours"] or 0) + int(match["minutes"] or 0)
    return Clock(
        60 * hour + int(match["minute"] or 0) + round(seconds / 60),
        (-offset if match["sign"] == "-" else offset) if match["zone"] else None,
    )


@lru_cache(maxsize=4096)
def read_day(text: str, day_first: bool) -> int | None:
    """Return a date's ordinal, or None if there is no such date."""
    parts = re.findall(r"\d+|[a-z]+", text)
    if len(parts) == 1:
        parts = [text[:4], text[4:6], text[6:]]
    if len(parts) != 3:
        return None
    if len(parts[0]) == 4 and parts[0].isdigit():
        year, month, day = parts
    elif parts[1].isalpha() or (day_first and parts[0].isdigit()):
        day, month, year = parts
    else:
        month, day, year = parts
    try:
        century = 0 if len(year) > 2 else 2000 if int(year) < 70 else 1900
        return dt.date(century + int(year), _MONTHS.get(month) or int(month), int(day)).toordinal()
    except ValueError:
        return None


def clock_changes(day: int) -> set[int]:
    """Whether clocks go forward (1) or back (-1) on a day, somewhere.

    It knows the Sundays of Europe, North America (before 2007 too), Australia and New Zealand.
    """
    date = dt.date.fromordinal(day)
    if date.weekday() != calendar.SUNDAY:
        return set()
    last = date.day + 7 > calendar.monthrange(date.year, date.month)[1]
    week = "last" if last else (date.day + 6) // 7
    return {
        (3, 2): {1},
        (3, "last"): {1},
        (4, 1): {1, -1},
        (9, "last"): {1},
        (10, 1): {1},
        (10, "last"): {-1},
        (11, 1): {-1},
    }.get((date.month, week), set())

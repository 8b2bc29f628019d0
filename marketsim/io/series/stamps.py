"""Dates and times of day, as tables spell them."""

import datetime as dt
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

MINUTES_PER_DAY = 1440

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mars marzo marco maart mrz mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3], name[:4])
    if spelling != "jui"  # June or July
}
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?P<date>\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|(?:19|20)\d{6}"
    r"|\d\d?\.?[-/ ]?[a-z]{3,10}\.?,?[-/ ]?\d{2,4}|[a-z]{3,10}\.? \d\d?,? \d{4}"
    r"|\d{4}[-/][a-z]{3,10}[-/]\d\d?)"
    r"(?:(?:,? +|[t_:])(?P<time>.+))?",
    re.ASCII,
)
_ALL_DIGITS = re.compile(r"((?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d)((?:\d\d){1,3}z?)", re.ASCII)
_EAST_ASIAN_DATE = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일] ?")
_EAST_ASIAN_TIME = re.compile(r"(\d\d?)[時时시](?: ?(\d\d)[分분])?")
_TIME = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>[0-5]\d)(?:[:.]?(?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r" ?(?P<half>[ap]\.?m\.?)?"
    r" ?(?P<zone>(?:z|utc|gmt)?(?:(?P<sign>[-+])(?P<hours>[01]\d):?(?P<minutes>[0-5]\d)?)?)"
    r"(?: ?\(?(?:[a-z]{1,3}t|mes?z|cet/cest)\)?| ?[abx*])?",
    re.ASCII,
)
_INTERVAL = re.compile(
    r" (?:-|\u2013|to|bis) | ?[~\u301c] ?|(?<= \d\d:\d\d)\u2013|(?<=:\d\d)/|(?<=\dz)/"
)
_BARE_INTERVAL = re.compile(r"(\d\d?(?::\d\d)?)[-\u2013]\d\d?(?::\d\d)?", re.ASCII)


class Clock(NamedTuple):
    """A time of day."""

    minute: int
    offset: int | None = None
    """Minutes ahead of UTC, where the text says."""


def _start_of(text: str) -> str:
    """An interval is named by its start."""
    return _INTERVAL.split(_plain(text), maxsplit=1)[0]


def _plain(text: str) -> str:
    if not text.isascii():
        text = _EAST_ASIAN_DATE.sub(r"\1-\2-\3 ", text)
        text = _EAST_ASIAN_TIME.sub(lambda time: f"{time[1]}:{time[2] or '00'}", text)
        letters = unicodedata.normalize("NFKD", text)
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(text.lower().split())


def is_interval(text: str) -> bool:
    """Whether a cell gives both a start and an end."""
    return bool(_INTERVAL.search(_plain(text)) or _BARE_INTERVAL.fullmatch(_plain(text)))


def is_clock(text: str) -> bool:
    """Whether a cell is a time of day, and could not be a plain number."""
    marked = re.search(r"\d:\d|\d\s*[-\u2013]\s*\d|[ap]\.?m", _plain(text))
    return bool(marked and read_clock(text))


def split_stamp(text: str) -> tuple[str, Clock | None] | None:
    """Split a date, with or without a time, from its time. Return None if it is neither."""
    start = _start_of(text).replace(" de ", " ")
    digits = _ALL_DIGITS.fullmatch(start)
    match = _DATE.fullmatch(f"{digits[1]} {digits[2]}" if digits else start)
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

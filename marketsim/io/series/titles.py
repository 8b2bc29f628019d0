"""What a column's title says about it, in the languages of the main operators."""

import re
import unicodedata
from functools import lru_cache

_AROUND = r"(?:interval|hour|hr|period|date|time|stamp|slot|local|utc|gmt)*"
_END = re.compile(
    rf"{_AROUND}end(?:s|ed|ing|e)?{_AROUND}|he|to|till?|until|bis|endzeit|enddatum|fin|fine|fim"
    r"|hasta|tot|einde?|eindtijd|slutt?|sluttid|koniec|loppu|lopetusaika|päättymisaika"
    r"|.*(?:終了|结束|종료).*"
)
_START = re.compile(
    rf"{_AROUND}(?:start|begin)\w*|hb|from|von|anfang|d[eé]but|desde|in[ií][cz]io|van|fr[aå]n?"
    r"|.*(?:開始|开始|시작).*"
)
_HOUR = re.compile(
    r"(?:delivery|opr|trade)?hours?(?:ending|beginning|number)?|hr|he|hb|heures?|stunden?|horas?"
    r"|or[ae]|uur|timme|tunti|godz(?:ina)?|hodina|saat|час|時|시간"
)
_PERIOD = re.compile(
    r"\w*(?:per[ií]od[eo]?|intervall?[eo]?|slot)(?:id|no|number)?|sp|mtu|ptu|isp|tp|qh|block"
    r"|quarter(?:hour)?|halfhour|half|viertelstunde|kwartier|kvart(?:er)?|cuarto|quart[o]?"
    r"|.*(?:時刻|コマ|时段).*"
)
_MINUTE = re.compile(r"minut[eo]s?|分")
_DATE = re.compile(r"\w*(?:date|datum|stamp)\w*|fecha|data|epoch|unix\w*|.*(?:日付|年月日|日期).*")
_RECORD_KEEPING = re.compile(
    r"(?:last)?(?:publi|post(?:ed|ing)|creat|updat|modifi|issue|retriev|download|revis|version)\w*"
    r"|(?:last)?changed|run|generated|auction"
)
_PLACE_OR_KIND = re.compile(
    r"\w*(?:zone|area|region|node|name|location)(?:id|code)?|country|hub|bus|point|authority"
    r"|respondent|ptid|fuel|type|market|product|scenario|plant|gebiet|zona"
)
_DATE_PARTS = (
    re.compile(r"year|yr|jahr|année|annee|año|ano|anno|jaar|年"),
    re.compile(r"month|mo|monat|mois|mes|mês|mese|maand|月"),
    re.compile(r"day|dy|tag|jour|d[ií]a|giorno|dag|日"),
)
_UTC = re.compile(r"(?:utc|gmt)\w*|\w*(?:utc|gmt)")
_OFFSET = re.compile(r"([-+\u2212]) ?([01]?\d)(?::?([0-5]\d))?(?!\d)")


@lru_cache(maxsize=4096)
def words(title: str) -> tuple[str, ...]:
    """The words of a title, however it joins them: `IntervalEnd (UTC)` has three."""
    text = unicodedata.normalize("NFKC", title[:200])
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", text)
    return tuple(re.findall(r"[^\W\d_]+", spaced.lower()))


def _says(pattern: re.Pattern[str], title: str) -> bool:
    return any(map(pattern.fullmatch, words(title)))


def names_end(title: str) -> bool | None:
    """Whether its times end their intervals, or start them. None if it does not say."""
    if _says(_START, title):
        return False
    converted = re.search(r"(?:converted|rounded|adjusted|shifted)[ _]to", title.lower())
    said = words(title)
    after = said[said.index("to") + 1 :] if "to" in said else ()
    in_a_phrase = any(len(word) > 4 and not re.fullmatch(_AROUND, word) for word in after[:1])
    return True if _says(_END, title) and not (converted or in_a_phrase) else None


def names_hour(title: str) -> bool:
    return _says(_HOUR, title)


def names_period(title: str) -> bool:
    return _says(_PERIOD, title)


def names_minute(title: str) -> bool:
    return _says(_MINUTE, title) or words(title) == ("min",)


def names_date(title: str) -> bool:
    return _says(_DATE, title) or (words(title)[:1] == ("time",) and utc_offset(title) is not None)


def names_record_keeping(title: str) -> bool:
    """Whether it dates the record, and not the delivery."""
    return _says(_RECORD_KEEPING, title)


def names_place_or_kind(title: str) -> bool:
    of_time = {"time", "day", "month", "season", "period", "hour", "week"}
    return _says(_PLACE_OR_KIND, title) and of_time.isdisjoint(words(title))


def names_clock_flag(title: str) -> bool:
    """Whether it tells the two passes of a doubled autumn hour apart."""
    return bool(re.search("dst|repeat|timezone|^tz$", "".join(words(title))))


def date_part(title: str) -> int | None:
    """0 for a year, 1 for a month and 2 for a day."""
    text = " ".join(words(title))
    return next((part for part, names in enumerate(_DATE_PARTS) if names.fullmatch(text)), None)


def utc_offset(title: str) -> int | None:
    """Minutes ahead of UTC, under a title such as `HourUTC` or `Date (GMT+2)`."""
    if not _says(_UTC, title) or "bst" in words(title):
        return None
    offsets = _OFFSET.findall(re.split("utc|gmt", title.lower(), maxsplit=1)[-1])
    if len(offsets) != 1:
        return None if offsets else 0
    sign, hours, minutes = offsets[0]
    return (60 * int(hours) + int(minutes or 0)) * (1 if sign == "+" else -1)

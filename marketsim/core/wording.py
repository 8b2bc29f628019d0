"""Names and numbers as the terminal and the report both show them. It imports nothing heavy."""

import re
from datetime import date, datetime, time, timedelta

# Control characters, and those that reverse the direction of the text after them.
_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def visible(text: str) -> str:
    """Replace each character that would hide or reorder others by its escape code."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def date_span(start: date, days: int) -> str:
    """The dates of a run's first and last day: 2019-01-01 to 2019-01-07, or one date."""
    return f"{start} to {start + timedelta(days - 1)}" if days > 1 else str(start)


def hour_stamp(start: date, hour: int) -> str:
    """When an hour of a run begins: 2019-01-01 18:00."""
    return (datetime.combine(start, time()) + timedelta(hours=hour)).isoformat(" ", "minutes")


def decimals_for(largest: float) -> int:
    """How many decimals a column of means needs, given the size of its largest."""
    return 0 if largest >= 1000 or not largest else 2 if largest >= 1 else 4


def commitment_note(largest_gap: float, days_cut_short: int) -> str:
    note = f"The ISO's schedule cost at most {largest_gap:.2%} more than its proven bound."
    days = counted(days_cut_short, "day")
    return f"{note} On {days} its search stopped at its limit of work." if days_cut_short else note

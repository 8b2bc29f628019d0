"""Names and numbers as the terminal and the report both show them. It imports nothing heavy."""

import re

# Control characters, and those that reverse the direction of the text after them.
_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def visible(text: str) -> str:
    """Replace each character that would hide or reorder others by its escape code."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def decimals_for(largest: float) -> int:
    """How many decimals a column of means needs, given the size of its largest."""
    return 0 if largest >= 1000 or not largest else 2 if largest >= 1 else 4

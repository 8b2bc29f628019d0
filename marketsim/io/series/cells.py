"""Cells that hold no value, or a count such as an hour's number."""

import re
from functools import lru_cache

# What exporters put where there is no value.
NO_VALUE = {"", "-", "--", "\u2013", "\u2014", "n/a", "na", "n/e", "nd", "nan", "null", "#n/a"}

COUNT = re.compile(r"\d{1,13}(?:[.,]\d+)?(?:[eE]\+?0?\d)?", re.ASCII)
# `HE 2`, `H02`, `Q2`, and the marks of a doubled hour: `2X`, `2*`, `3B`.
_NUMBERED = re.compile(
    r"(?:hour ending|hour beginning|hours?|hr|he|hb|h|period|sp|p|qh?|stunde|hora|heure|ora)?[ _]?"
    r"(\d{1,3})(?: ?[abxdr*]| ?h|[時时시])?"
)


@lru_cache(maxsize=4096)
def read_count(cell: str) -> float | None:
    if COUNT.fullmatch(cell):
        return float(cell.replace(",", "."))
    numbered = _NUMBERED.fullmatch(cell.lower())
    return float(numbered[1]) if numbered else None


def empty_rows(cells: list[str]) -> frozenset[int]:
    if NO_VALUE.isdisjoint(map(str.lower, cells)):
        return frozenset()
    return frozenset(row for row, cell in enumerate(cells) if cell.lower() in NO_VALUE)

"""Names and numbers, as they are shown."""

from collections.abc import Mapping, Sequence
from math import isfinite

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.core.currency import Currency
from marketsim.core.wording import decimals_for, visible

CENT = 0.005
"""Prices and sums closer than this are shown as the same."""
LONGEST_LABEL = 32
MARKET_NAMES = {"day_ahead": "Day-ahead", "spot": "Spot"}

# Plotly reads tags, entities, %{templates} and $maths$, and turns these codes back into text.
_CODES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "{": "&#123;", "$": "&#36;"})


def label(text: str, longest: int = LONGEST_LABEL) -> str:
    """Return what Plotly must be given to show `text` as it is, less the middle of a long one."""
    text = visible(text)
    if len(text) > longest:
        tail = longest // 3
        text = f"{text[: longest - tail - 1]}…{text[-tail:]}"
    return text.translate(_CODES)


def number(value: float | None, decimals: int = 0) -> str:
    return "-" if value is None or not isfinite(value) else f"{value:z,.{decimals}f}"


def percent(share: float, sign: str = "") -> str:
    return f"{share:{sign}z,.{0 if abs(share) >= 1 else 1}%}" if isfinite(share) else "-"


def money(amount: float, currency: Currency) -> str:
    """A sum to be read at a glance: $12.50, $4,200, 1.25 million EUR."""
    size, sign = abs(amount), "-" if round(amount, 2) < 0 else ""
    for unit, word in ((1e9, "billion"), (1e6, "million")):
        if size >= unit:
            return currency.amount(f"{sign}{size / unit:,.2f} {word}")
    return currency.amount(f"{sign}{size:,.{2 if CENT <= size < 100 else 0}f}")


def listed(names: Sequence[str], most: int = 4) -> str:
    """A, B and C; or the first few, and how many more."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} others"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def figure_with(means: Floats, halves: Floats, decimals: int | None = None) -> list[str]:
    """A column of means ± their intervals, by default with the decimals that the largest needs."""
    if decimals is None:
        decimals = decimals_for(np.nanmax(np.abs([0.0, *means])))
    return [
        number(mean, decimals) + (f" ± {number(half, decimals)}" if half > 0 else "")
        for mean, half in zip(means, halves, strict=True)
    ]


def value_text(value: object) -> str:
    """A varied value, as a study file would give it."""
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def settings(values: Mapping[str, object]) -> str:
    return ", ".join(f"{key} = {value_text(value)}" for key, value in values.items())


def signed(change: float, decimals: int = 0) -> str:
    return "+" * bool(isfinite(change) and round(change, decimals) > 0) + number(change, decimals)

"""The hours that a page can show, packed a day at a time, as many as fit."""

import json
import zlib
from base64 import b64encode
from collections.abc import Sequence

import numpy as np

from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.report.figures.hour import HourFigure
from marketsim.report.run.data import Day, RunData

BUDGET_BYTES = 8_000_000
"""With Plotly's 5 MB and a year of hourly lines, this keeps a page under 15 MB."""
MOST_DAYS = 366


def pack_days(run: RunData, drawings: Sequence[HourFigure]) -> dict[int, str]:
    """Pack the day of the chosen hour, and as many others as fit, evenly spread."""
    chosen = run.hour // HOURS_PER_DAY
    packed = {chosen: _pack(next(run.each_day([chosen])), drawings)}
    count = min(run.days, MOST_DAYS, BUDGET_BYTES // len(packed[chosen]) - 1)
    if others := [day for day in _spread(run.days, count) if day != chosen]:
        packed |= {day.number: _pack(day, drawings) for day in run.each_day(others)}
    # The chosen day was only a guide to the size of the others.
    while others and sum(map(len, packed.values())) > BUDGET_BYTES:
        kept = [others[place] for place in _spread(len(others), len(others) * 9 // 10)]
        others, packed = kept, {day: packed[day] for day in [chosen, *kept]}
    return dict(sorted(packed.items()))


def _spread(total: int, count: int) -> list[int]:
    """Some of `total` places, from the first to the last."""
    return [round(place) for place in np.linspace(0, total - 1, max(count, 0)).tolist()]


def _pack(day: Day, drawings: Sequence[HourFigure]) -> str:
    frames = [[item.frame(day, hour) for hour in range(HOURS_PER_DAY)] for item in drawings]
    text = json.dumps(frames, separators=(",", ":"), allow_nan=False)
    return b64encode(zlib.compress(text.encode())).decode()

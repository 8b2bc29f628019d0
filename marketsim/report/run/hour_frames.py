"""The hours that a page can show, packed a day at a time in as much detail as fits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.report.figures.hour import Frame, HourFigure
from marketsim.report.packing import pack_frames
from marketsim.report.run.data import DAY_AHEAD, Day, RunData

MOST_DAYS = 366
_SAMPLED_DAYS = 6
_MARGIN = 1.08
"""For a sample that misjudges the other days."""


class Detail(NamedTuple):
    steps: int | None
    """Into about how many steps the figures round their scales, if at all."""
    hours: int = HOURS_PER_DAY
    """How many of each day are kept."""


DETAILS = (
    *map(Detail, (None, 400, 200, 100, 50)),
    *(Detail(100, hours) for hours in (12, 6, 3, 1)),
)


class PackedDays(NamedTuple):
    days: dict[int, str]
    detail: Detail
    """The least that any day has."""


def pack_days(run: RunData, drawings: Sequence[HourFigure], budget: int) -> PackedDays:
    """The chosen hour's day is always whole. The others give up digits, then hours, then days."""
    chosen, packer = run.hour // HOURS_PER_DAY, _Packer(run, drawings)
    others = [day for day in _spread(range(run.days), MOST_DAYS) if day != chosen]
    sample = {x.number: x for x in run.each_day(sorted([chosen, *_spread(others, _SAMPLED_DAYS)]))}
    whole = packer.pack(sample.pop(chosen), Detail(None))
    room, packed = budget - len(whole), dict[int, str]()
    for detail in DETAILS:
        packed = {number: packer.pack(day, detail) for number, day in sample.items()}
        if _MARGIN * _size(packed) * len(others) > room * len(packed) and detail != DETAILS[-1]:
            continue
        for day in run.each_day([x for x in others if x not in sample]):
            packed[day.number] = packer.pack(day, detail)
        if _size(packed) <= room:
            break
    while others and _size(packed) > room:
        others = _spread(others, len(others) * 9 // 10)
        packed = {day: packed[day] for day in others}
    return PackedDays(dict(sorted((packed | {chosen: whole}).items())), detail)


class _Packer:
    def __init__(self, run: RunData, drawings: Sequence[HourFigure]) -> None:
        self._drawings = drawings
        self._dearest = run.prices.mean[DAY_AHEAD].reshape(-1, HOURS_PER_DAY).argmax(axis=1)

    def pack(self, day: Day, detail: Detail) -> str:
        """The hours kept are evenly spaced, and include the day's dearest."""
        stride = HOURS_PER_DAY // detail.hours
        hours = range(int(self._dearest[day.number]) % stride, HOURS_PER_DAY, stride)
        return pack_frames(
            [{"hour": x, "frames": self._frames(day, x, detail.steps)} for x in hours]
        )

    def _frames(self, day: Day, hour: int, steps: int | None) -> list[Frame]:
        return [drawing.frame(day, hour, steps) for drawing in self._drawings]


def _size(packed: dict[int, str]) -> int:
    return sum(map(len, packed.values()))


def _spread(days: Sequence[int], count: int) -> list[int]:
    """At most `count` of them, from the first to the last."""
    places = np.linspace(0, len(days) - 1, min(count, len(days)))
    return [days[round(place)] for place in places.tolist()]

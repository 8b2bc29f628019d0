"""Skipping work whose inputs are the very objects that they were last time."""

from collections.abc import Callable, Iterable
from operator import is_
from typing import Any, Generic, TypeVar

from marketsim.core.hourly import Hourly

_Result = TypeVar("_Result")


class LastCall(Generic[_Result]):
    """A function that remembers one call. Its arguments and result must never be written to.

    Most days repeat most of the day before, and comparing by identity costs next to nothing.
    """

    def __init__(self, function: Callable[..., _Result]) -> None:
        self._function = function
        self._last: tuple[tuple[Any, ...], _Result] | None = None

    def __call__(self, *arguments: Any) -> _Result:
        last = self._last
        if last is None or len(last[0]) != len(arguments) or not all(map(is_, last[0], arguments)):
            last = self._last = arguments, self._function(*arguments)
        return last[1]


class EachDay(Generic[_Result]):
    """A function of the day that reads only some `series`. If they repeat daily, it is called once.

    Its result must never be written to.
    """

    def __init__(self, function: Callable[[int], _Result], series: Iterable[Hourly | None]) -> None:
        self._call = LastCall(function)
        self._repeats = all(one is None or one.repeats_daily for one in series)

    def __call__(self, day: int) -> _Result:
        return self._call(0 if self._repeats else day)

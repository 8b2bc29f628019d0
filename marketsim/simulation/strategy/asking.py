"""What surrounds every call of a strategy's hook."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from time import perf_counter
from typing import Self

from marketsim.core.errors import ClearingError, StrategyError
from marketsim.plugins.neighbours import neighbours_in


class Asking:
    """`with asking(hook):` times a hook, lets it import its neighbours, and explains its errors.

    It is entered several times a day for each GENCO, and a generator would cost more than a bid.
    """

    def __init__(self, folder: Path | None, explain: Callable[[BaseException, str], str]) -> None:
        self.seconds = 0.0
        self._folder, self._explain = folder, explain
        self._neighbours: AbstractContextManager[None] | None = None

    def __call__(self, hook: str) -> Self:
        self._hook = hook
        return self

    def __enter__(self) -> None:
        self._started = perf_counter()
        if self._folder is not None:
            self._neighbours = neighbours_in(self._folder)
            self._neighbours.__enter__()

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if (neighbours := self._neighbours) is not None:
            self._neighbours = None
            neighbours.__exit__(None, None, None)
        self.seconds += perf_counter() - self._started
        # After a ClearingError, what_if met a market that the ISO could not have cleared either.
        if isinstance(error, Exception | SystemExit) and not isinstance(error, ClearingError):
            raise StrategyError(self._explain(error, self._hook)) from error

"""Turning a failure in a strategy's code into one message that names its line."""

import inspect
import traceback
from collections.abc import Collection
from pathlib import Path

from marketsim.core.errors import MarketsimError


def describe(error: BaseException) -> str:
    if isinstance(error, MarketsimError):
        return str(error)
    cause = error.msg if isinstance(error, SyntaxError) else str(error)
    return f"{type(error).__name__}: {cause}" if cause else type(error).__name__


def failing_line(error: BaseException, files: Collection[str]) -> str | None:
    """The deepest line, in any of `files`, that the error passed through."""
    lines = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError):
        lines.append((error.filename or "", error.lineno))
    found = [_place(file, line) for file, line in lines if file in files]
    return found[-1] if found else None


def blame(error: BaseException, owner: type, method: str) -> str:
    """Where a class's method went wrong: the line that raised, or else where the method starts."""
    codes = [
        member.__code__
        for base in owner.__mro__
        if not base.__module__.startswith(("marketsim.simulation.", "marketsim.plugins."))
        for member in vars(base).values()
        if inspect.isfunction(member)
    ]
    starts = [_place(c.co_filename, c.co_firstlineno) for c in codes if c.co_name == method]
    raised = failing_line(error, {code.co_filename for code in codes})
    return raised or (starts[0] if starts else owner.__name__)


def _place(file: str, line: int | None) -> str:
    path = Path(file)
    shown = path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
    return f"{shown}, line {line}"

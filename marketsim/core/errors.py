"""The errors and warnings that users see."""

from collections.abc import Iterable
from difflib import get_close_matches


class MarketsimError(Exception):
    """A failure whose message says all that the user needs."""


class InputError(MarketsimError, ValueError):
    """Bad input. The message names the file, the place and the cause."""


class StrategyError(InputError):
    """A strategy raised, or gave an invalid answer."""


class ClearingError(MarketsimError):
    """A market that has no solution, even with all load shed."""

    def __init__(self, cause: str, hour: int) -> None:
        super().__init__(cause, hour)
        self.cause, self.hour = cause, hour

    def __str__(self) -> str:
        return f"hour {self.hour} cannot be cleared: {self.cause}."


class InputWarning(UserWarning):
    """Part of the input has no effect, or was read by an inference that may be wrong."""


def suggest(word: str, known: Iterable[str]) -> str:
    """Return a sentence, with a leading space, that points from an unknown word to known ones."""
    names = {name.casefold(): name for name in known}
    if nearest := get_close_matches(word.casefold(), names, n=1):
        return f' Did you mean "{names[nearest[0]]}"?'
    if not names:
        return ""
    shown = list(names.values())[:12]
    return f" Known: {', '.join(shown)}{', ...' if len(names) > len(shown) else '.'}"

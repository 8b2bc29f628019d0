"""What the audit reports, and how far a figure may be off before it does."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from marketsim.core.arrays import Bools, Floats, Ints

MW = 1e-5
"""Ten times the engine's own accuracy, as most rules compare sums of several of its figures."""
PRICE = 1e-6
MONEY = 1e-4
TONNES = 1e-6
RELATIVE = 1e-9
"""Rounding grows with a figure's size, so this share of it is allowed on top."""

Tolerance = float | Floats


@dataclass(frozen=True)
class Violation:
    """A broken rule, described where it is first broken."""

    check: str
    """The subject: `rows`, `balance`, `flows`, `units`, `money` and so on."""
    hour: int
    market: str | None
    subject: str
    """What broke it, such as `unit "coal2"`."""
    message: str
    count: int
    """How many times the rule is broken in the whole run."""

    def __str__(self) -> str:
        place = ", ".join(filter(None, (f"hour {self.hour}", self.market, self.subject)))
        more = f" ({self.count - 1:,} more like it)" if self.count > 1 else ""
        return f"{place}: {self.message}{more}"


@dataclass(frozen=True)
class Findings:
    """Compares arrays shaped (hours, subjects), and notes the rules that they break.

    NaN stands for a figure that has been reported missing, and breaks no further rule.
    """

    violations: dict[tuple[str, str | None], Violation]
    first_hour: int
    market: str | None = None
    check: str = "rows"
    subjects: Sequence[str] = ("",)

    def in_market(self, market: str) -> "Findings":
        return replace(self, market=market)

    def about(self, check: str, subjects: Sequence[str] = ("",)) -> "Findings":
        """Return findings under a check's name, for arrays with a column for each subject."""
        return replace(self, check=check, subjects=subjects)

    def equal(
        self, what: str, found: ArrayLike, why: str, wanted: ArrayLike, within: Tolerance = MW
    ) -> None:
        miss = np.abs(np.subtract(found, wanted))
        self._compare(f"{what} is {{}}, but {why} is {{}}", found, wanted, miss, within)

    def at_most(
        self, what: str, found: ArrayLike, why: str, bound: ArrayLike, within: Tolerance = MW
    ) -> None:
        miss = np.subtract(found, bound)
        self._compare(f"{what} is {{}}, above {why} ({{}})", found, bound, miss, within)

    def at_least(
        self, what: str, found: ArrayLike, why: str, bound: ArrayLike, within: Tolerance = MW
    ) -> None:
        miss = np.subtract(bound, found)
        self._compare(f"{what} is {{}}, below {why} ({{}})", found, bound, miss, within)

    def never(self, message: str, broken: Bools) -> None:
        self.never_at(message, *np.nonzero(broken))

    def never_at(self, message: str, hours: Ints, subjects: Ints | None = None) -> None:
        """Note a rule that is broken in each of `hours`, by the subject beside it."""
        if len(hours):
            first = int(np.argmin(hours))
            subject = 0 if subjects is None else subjects[first]
            self._note(message, message, hours[first], subject, len(hours))

    def _compare(
        self, rule: str, found: ArrayLike, wanted: ArrayLike, miss: np.ndarray, within: Tolerance
    ) -> None:
        if not (miss > within).any():
            return
        found, wanted = np.broadcast_arrays(found, wanted)
        broken = miss > within + RELATIVE * np.minimum(np.abs(found), np.abs(wanted))
        if len(places := np.argwhere(broken)):
            hour, subject = places[0]
            figures = (f"{x[hour, subject] + 0.0:.12g}" for x in (found, wanted))
            self._note(rule, rule.format(*figures), hour, subject, len(places))

    def _note(self, rule: str, message: str, hour: int, subject: int, count: int) -> None:
        earlier = self.violations.get((rule, self.market))
        self.violations[rule, self.market] = (
            replace(earlier, count=earlier.count + count)
            if earlier
            else Violation(
                check=self.check,
                hour=self.first_hour + int(hour),
                market=self.market,
                subject=self.subjects[subject],
                message=message,
                count=count,
            )
        )


def only(where: ArrayLike, values: ArrayLike) -> np.ndarray:
    """Blank out the values to which a rule does not apply."""
    return np.where(where, values, np.nan)

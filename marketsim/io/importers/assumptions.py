"""What an import assumed or left out, as warnings and as assumptions.md."""

import re
from collections.abc import Iterator, Sequence

from marketsim.core.wording import visible

_NAMES_IN_A_WARNING = 5

_Remarks = dict[str, dict[str, None]]
"""Each sentence, with the names of what it concerns."""


def quoted(name: object) -> str:
    """A user's text as a Markdown code span, in which nothing is markup."""
    text = visible(str(name)).replace("\u2028", " ").replace("\u2029", " ")
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    space = " " if "`" in text or not text else ""
    return f"{fence}{space}{text}{space}{fence}"


class Assumptions:
    """A sentence has no full stop, and holds a user's text only `quoted`."""

    def __init__(self) -> None:
        self._warned: _Remarks = {}
        self._assumed: _Remarks = {}
        self._left_out: _Remarks = {}

    def warn(self, sentence: str, *names: str) -> None:
        """Prices may differ from the source's because of this."""
        self._warned.setdefault(sentence, {}).update(dict.fromkeys(names))

    def assume(self, sentence: str, *names: str) -> None:
        self._assumed.setdefault(sentence, {}).update(dict.fromkeys(names))

    def leave_out(self, sentence: str, *names: str) -> None:
        """This has no bearing on the source's prices."""
        self._left_out.setdefault(sentence, {}).update(dict.fromkeys(names))

    def warnings(self) -> list[str]:
        return list(_sentences(self._warned, _NAMES_IN_A_WARNING))

    def page(self, introduction: str) -> str:
        lines = ["# Assumptions", "", introduction]
        for title, remarks in (
            ("Warnings: prices may differ from the source's", self._warned),
            ("Assumed", self._assumed),
            ("Left out, with no effect on prices", self._left_out),
        ):
            items = [f"- {sentence}" for sentence in _sentences(remarks)]
            lines += ["", f"## {title}", "", *(items or ["Nothing."])]
        return "\n".join([*lines, ""])


def _sentences(remarks: _Remarks, most: int | None = None) -> Iterator[str]:
    for sentence, names in remarks.items():
        yield f"{sentence}: {_listed(list(names), most)}." if names else f"{sentence}."


def _listed(names: Sequence[str], most: int | None) -> str:
    first = names[:most]
    more = f" and {len(names) - len(first):,} more" if len(first) < len(names) else ""
    return ", ".join(map(quoted, first)) + more

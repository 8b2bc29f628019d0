"""The words of a MATLAB file."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_NUMBER = r"(?:\d+(?:\.(?![*/^]|\.\.)\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?"
_TOKEN = re.compile(
    rf"(?P<space>[ \t\xa0\f]+)|(?P<comment>[%#].*)|(?P<continuation>\.\.\..*)"
    rf"|(?P<number>{_NUMBER})|(?P<name>[A-Za-z]\w*(?:\.[A-Za-z]\w*)*)"
    r"""|(?P<text>'(?:[^']|'')*'|"(?:[^"]|"")*")|(?P<symbol>\.[*/^]|[=~<>]=|.)""",
    re.ASCII,
)
_NUMBERS_ONLY = re.compile(r"([-+.\deE, \t]++);?[ \t]*(?:%.*)?", re.ASCII)


class Token(NamedTuple):
    kind: str
    """One of number, name, text, symbol, row and end (of the file). A newline is a symbol."""
    text: str
    line: int
    spaced: bool = False
    """Whether space comes before it, which in a matrix tells `1 -2` from `1 - 2`."""
    numbers: tuple[float, ...] = ()


def tokens(content: str) -> Iterator[Token]:
    """Split a file. A line of plain numbers in a matrix is one `row`, which is much quicker."""
    brackets = comments = line = 0
    continued = False
    for line, text in enumerate(content.split("\n"), 1):
        if (bare := text.strip()) == "%{" or comments:
            comments += (bare == "%{") - (bare == "%}")
            continue
        if brackets > 0 and not continued and (numbers := _plain_row(text)):
            yield Token("row", bare, line, True, numbers)
            continue
        continued = False
        for token in _line_tokens(text, line):
            continued = token.kind == "continuation"
            if not continued:
                brackets += (token.text == "[") - (token.text == "]")
                yield token
        if not continued:
            yield Token("symbol", "\n", line)
    yield Token("end", "", len(content.rstrip().split("\n")))


def _plain_row(text: str) -> tuple[float, ...]:
    match = _NUMBERS_ONLY.fullmatch(text)
    if match is None:
        return ()
    try:
        return tuple(map(float, match[1].split("," if "," in match[1] else None)))
    except ValueError:
        return ()


def _line_tokens(text: str, line: int) -> Iterator[Token]:
    position, spaced, after_value = 0, True, False
    while match := _TOKEN.match(text, position):
        kind, word = match.lastgroup or "", match[0]
        if word[0] == "'" and after_value and not spaced:
            kind, word = "symbol", "'"
        position += len(word)
        if kind not in ("space", "comment"):
            yield Token(kind, word, line, spaced)
            after_value = kind != "symbol" or word in ")]}'"
        spaced = kind == "space"

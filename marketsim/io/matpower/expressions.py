"""MATLAB expressions, as far as case files use them: matrices, arithmetic and indexing."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from marketsim.core.arrays import Floats, Ints
from marketsim.core.errors import InputError
from marketsim.io.limits import MAX_NESTING, MAX_TABLE_CELLS
from marketsim.io.matpower.tokens import Token
from marketsim.io.text import shown

_CONSTANTS = {"Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan, "pi": np.pi}
_FUNCTIONS: dict[str, Callable[[Floats], Floats]] = {
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sin": np.sin,
    "cos": np.cos,
    "acos": np.arccos,
}
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}


class Matrix(NamedTuple):
    """A two-dimensional array, and the line that each row was written on."""

    values: Floats
    lines: list[int]


class Expressions:
    """Reads expressions from a stream of tokens. What it cannot work out, it refuses."""

    def __init__(self, stream: Iterator[Token], label: str) -> None:
        self.stream, self.label = stream, label
        self.token = next(stream)
        self.following = next(stream, self.token)
        self.variables: dict[str, Matrix] = {}
        self.latest = Matrix(np.empty((0, 0)), [])
        self.depth = 0
        self.last_index: int | None = None

    def take(self) -> Token:
        taken, self.token = self.token, self.following
        self.following = next(self.stream, self.token)
        return taken

    def accept(self, *symbols: str) -> str:
        return (
            self.take().text if self.token.kind == "symbol" and self.token.text in symbols else ""
        )

    def expect(self, symbol: str) -> None:
        if not self.accept(symbol):
            raise self.unexpected()

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.label}, line {line or self.token.line}: {message}")

    def unexpected(self) -> InputError:
        if self.token.kind == "end" or self.token.text == "\n":
            return self.error("the statement is cut short.")
        return self.error(
            f"cannot work out {shown(self.token.text)} here. Only tables and plain arithmetic are "
            "read; have MATPOWER's savecase write the case out as numbers."
        )

    def value(self) -> Matrix:
        """Read an expression. A table, or a copy of one, keeps the lines of its rows."""
        line = self.token.line
        self.latest = Matrix(np.empty((0, 0)), [])
        values = self._range(in_matrix=False)
        same_rows = len(values) == len(self.latest.lines)
        return Matrix(values, self.latest.lines if same_rows else [line] * len(values))

    def indices(self, matrix: Floats) -> tuple[Ints, Ints]:
        """Read `(rows, columns)`, counted from 1, as indices counted from 0."""
        self.expect("(")
        outer, chosen = self.last_index, []
        for size, closing in zip(matrix.shape, ",)", strict=True):
            self.last_index = size
            every = self.accept(":")
            numbers = np.arange(1, size + 1) if every else self._range(False).ravel(order="F")
            if not np.isin(numbers, np.arange(1, size + 1)).all():
                raise self.error(f"an index is not a whole number from 1 to {size}.")
            chosen.append(numbers.astype(np.int64) - 1)
            self.expect(closing)
        self.last_index = outer
        self._check_size(len(chosen[0]) * len(chosen[1]))
        return chosen[0], chosen[1]

    def _check_size(self, cells: float) -> None:
        if not cells <= MAX_TABLE_CELLS:
            raise self.error(f"more than the limit of {MAX_TABLE_CELLS:,} values.")

    def _range(self, in_matrix: bool) -> Floats:
        first = self._sum(in_matrix)
        if not self.accept(":"):
            return first
        last = self._sum(in_matrix)
        if first.size != 1 or last.size != 1:
            raise self.error("a range runs between two numbers.")
        self._check_size(abs(last.item() - first.item()))
        return first + np.arange(np.floor(last.item() - first.item()) + 1)

    def _sum(self, in_matrix: bool) -> Floats:
        total = self._product(in_matrix)
        while not (in_matrix and self.token.spaced and not self.following.spaced):
            if not (sign := self.accept("+", "-")):
                break
            total = self._apply(sign, total, self._product(in_matrix))
        return total

    def _product(self, in_matrix: bool) -> Floats:
        product = self._sign() * self._power(in_matrix)
        while operator := self.accept("*", "/", ".*", "./"):
            product = self._apply(operator, product, self._sign() * self._power(in_matrix))
        return product

    def _sign(self) -> int:
        sign = 1
        while symbol := self.accept("+", "-"):
            sign = -sign if symbol == "-" else sign
        return sign

    def _power(self, in_matrix: bool) -> Floats:
        base = self._operand(in_matrix)
        while operator := self.accept("^", ".^", "'"):
            if operator == "'":
                base = base.T
            else:
                base = self._apply(operator, base, self._sign() * self._operand(in_matrix))
        return base

    def _apply(self, operator: str, left: Floats, right: Floats) -> Floats:
        one, other = left.size == 1, right.size == 1
        by_element = {"*": one or other, "/": other, "^": one and other}
        if not by_element.get(operator, one or other or left.shape == right.shape):
            raise self.error(f'cannot apply "{operator}" to these two matrices.')
        return _OPERATORS[operator[-1]](left, right)

    def _operand(self, in_matrix: bool) -> Floats:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise self.error(f"brackets are nested more than {MAX_NESTING} deep.")
        if self.token.kind == "number":
            value = np.array([[float(self.take().text.lower().replace("d", "e"))]])
        elif self.token.kind == "name":
            value = self._named(in_matrix)
        elif self.token.text == "[":
            self.latest = self._matrix()
            value = self.latest.values
        else:
            value = self._bracketed()
        self.depth -= 1
        return value

    def _bracketed(self) -> Floats:
        self.expect("(")
        value = self._range(in_matrix=False)
        self.expect(")")
        return value

    def _named(self, in_matrix: bool) -> Floats:
        name = self.token.text
        if name in self.variables:
            self.take()
            values = self.variables[name].values
            if self.token.text == "(" and not (in_matrix and self.token.spaced):
                return values[np.ix_(*self.indices(values))]
            return values
        if name in _FUNCTIONS:
            self.take()
            return _FUNCTIONS[name](self._bracketed())
        number = self.last_index if name == "end" else _CONSTANTS.get(name)
        if number is None:
            raise self.unexpected()
        self.take()
        return np.array([[number]], dtype=float)

    def _matrix(self) -> Matrix:
        opened = self.take().line
        rows: list[Any] = []
        lines: list[int] = []
        while not self.accept("]"):
            if self.token.kind == "end" or self.following.text == "=":
                raise self.error(f'the table from line {opened} is cut short: it has no "]".')
            if self.accept(";", "\n"):
                continue
            line = self.token.line
            for row in [self.take().numbers] if self.token.kind == "row" else self._row():
                rows.append(row)
                lines.append(line)
                self._check_size(len(rows) * len(row))
        return Matrix(self._rectangle(rows, lines), lines)

    def _row(self) -> list[Any]:
        """Read what stands side by side. That is one row, unless its parts are matrices."""
        parts = [self._range(in_matrix=True)]
        while self.token.text not in (";", "\n", "]", ""):
            if not self.accept(",") and not self.token.spaced:
                raise self.unexpected()
            if self.token.text not in (";", "\n", "]"):
                parts.append(self._range(in_matrix=True))
        parts = [part for part in parts if part.size]
        self._check_size(sum(part.size for part in parts))
        if len({len(part) for part in parts}) > 1:
            raise self.error("matrices side by side must have as many rows.")
        return list(np.hstack(parts)) if parts else []

    def _rectangle(self, rows: list[Any], lines: list[int]) -> Floats:
        widths = np.array([len(row) for row in rows], dtype=np.int64)
        usual = int(np.bincount(widths, minlength=1).argmax())
        for row in np.flatnonzero(widths != usual)[:1]:
            message = f"this row has {widths[row]} values, but others in the table have {usual}."
            raise self.error(message, lines[row])
        return np.array(rows, dtype=float).reshape(len(rows), usual)

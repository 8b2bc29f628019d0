"""Whether the rows of an hour are averaged, as power and prices are, or summed, as energy is."""

import re
import unicodedata
from math import fsum

import numpy as np

from marketsim.core.arrays import Floats, Ints
from marketsim.io.series.titles import words
from marketsim.io.tables.table import Table

_MONEY = (
    r"[$€£¥円元₹₩]|(?<![a-z])"
    r"(?:eur|euros?|usd|gbp|aud|nzd|cad|chf|[nsd][oek]k|pln|czk|huf|ron|jpy|yen|brl|inr|cents?"
    r"|dollars?|pence|krw|cny|rmb|uah|bgn|mxn|zar|sgd"
    # These are also words or names, and CT a kind of plant. They are money only before a unit.
    r"|(?:try|tl|rub|rs|php|clp|cop|z[lł]|kr)(?= ?/| [km]wh)|(?:ct|[oöø]re)(?= ?/| ?kwh))"
)
_ENERGY = (
    r"(?:(?:[kmgt]|(?<![a-z]))w[ .·*-]?h(?:rs?|s)?|(?:kilo|mega|giga)watt[ -]?hours?|вт[ .·*]?ч)"
    r"(?![a-z])"
)
_POWER = r"(?<![a-z])(?:[kmg]w|(?:kilo|mega|giga)watts?)(?![a-z])"
_RATE = re.compile(
    rf"(?:/|(?<![a-z])(?:per|pro|por|par|je|g|kg|t)) ?[(\[]?{_ENERGY}|per{_ENERGY}"
    rf"|{_ENERGY} ?(?:/|per) ?(?:h|hr|hour)(?![a-z])|(?:{_MONEY})(?:{_ENERGY}|(?![a-z]))"
)
# Words for a price, a rate or a stock. None is a sum over time, whatever its unit.
_LEVEL = re.compile(
    r"\w*(?:price|preis|prijs|pris)[es]?n?|prix|precios?|prezzo|preço|cena|lb?mp|rrp|mcp|smp|spp"
    r"|tariff?|cost|intensity|level|stored|soc|state|capacity|content|füllstand|.*(?:価格|プライス|价格).*"
)
_AMOUNT = re.compile(
    r"\w*(?:energ(?:y|ie|[ií]a)|volumes?|volumen|menge|arbeit)|.*(?:電力量|电量).*"
)
_UNIT_TITLE = re.compile(r"units?|uom|einheit|unité|unidad|measurement")


def has_unit(text: str) -> bool:
    plain = _plain(text)
    if re.fullmatch(r"[(\[].*[)\]]|%|p\.?u\.?", plain):
        return True
    return bool(re.search(rf"{_ENERGY}|{_POWER}|(?:{_MONEY})(?![a-z])", plain))


def hourly_values(
    table: Table, index: int, values: Floats, rows: Ints, aggregate: str | None
) -> tuple[Floats, tuple[str, ...]]:
    """Make hours of `values`, which are those of `rows`, and say what was inferred.

    A row that is longer than the rest stands in `rows` once for each share that it covers.
    """
    per_hour = rows.shape[1]
    if per_hour == 1:
        return values[:, 0], ()
    aggregate, notes = (aggregate, ()) if aggregate else _by_unit(table, index)
    if aggregate == "mean":
        return np.array([fsum(hour) for hour in values.tolist()]) / per_hour, notes
    once = np.where(np.diff(rows, axis=1, prepend=-1) != 0, values, 0.0)
    return np.array([fsum(hour) for hour in once.tolist()]), notes


def _by_unit(table: Table, index: int) -> tuple[str, tuple[str, ...]]:
    """The column's own title decides, or else a column of units, or else the file's titles."""
    column = f'column "{table.header[index]}"'
    in_cells = {
        cell
        for other, title in enumerate(table.header)
        if other != index and any(map(_UNIT_TITLE.fullmatch, words(title)))
        for cell in table.column(other)
    }
    for texts in ([table.title(index)], sorted(in_cells), _titles_over(table, index)):
        kinds = {kind for text in texts for kind in _kinds(text)}
        if len(kinds) > 1:
            raise table.header_error(
                f"{column} has several rows an hour, and its unit could be energy or not. "
                "Give aggregate: sum for the energy in each row, or mean for power or a price."
            )
        if kinds == {"sum"}:
            note = "is energy by its unit, so the rows of each hour are summed"
            return "sum", (f"{table.label}: {column} {note}. Give aggregate to choose.",)
        if kinds:
            return "mean", ()
    if any(map(_AMOUNT.fullmatch, words(table.title(index)))):
        note = "has no unit, and the rows of each hour are averaged. If it is energy"
        return "mean", (f"{table.label}: {column} {note}, give aggregate: sum.",)
    return "mean", ()


def _titles_over(table: Table, index: int) -> list[str]:
    """The unit just over the column, if there is one, or else all that stands over the header."""
    over = [cells[index] for cells in table.above[-1:] if index < len(cells)]
    return (
        over if any(map(has_unit, over)) else [x for row in table.above for x in row if has_unit(x)]
    )


def _kinds(text: str) -> set[str]:
    plain = _plain(text)
    if _RATE.search(plain) or any(map(_LEVEL.fullmatch, words(text))):
        return {"mean"}
    rest, energies = re.subn(_ENERGY, "", plain)
    return ({"sum"} if energies else set()) | ({"mean"} if re.search(_POWER, rest) else set())


def _plain(text: str) -> str:
    """Lower case, with a space before a unit that is joined on, as in `LoadMW` or `SpotEUR`."""
    text = unicodedata.normalize("NFKC", text[:500]).replace("_", " ")
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z]{2}|kW)", " ", text).lower()

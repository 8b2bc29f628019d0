"""A pandapower network's tables. The modules and classes that its JSON names are only text here."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from marketsim.core.errors import InputError
from marketsim.io.importers.sheet import Sheet, frame_sheet
from marketsim.io.limits import MAX_DATA_BYTES
from marketsim.io.text import decode, read_bytes, shown

_UNREAD = re.compile(r"res_.*|_.*|.*_geodata|std_types")


class Saved(NamedTuple):
    label: str
    tables: dict[str, Sheet]
    values: dict[str, Any]
    """All that is not a table."""

    @property
    def release(self) -> tuple[int, ...]:
        found = re.match(r"(\d{1,4})\.(\d{1,4})", str(self.values.get("version")))
        return tuple(map(int, found.groups())) if found else (99,)


def from_network(network: Mapping[str, Any]) -> Saved:
    saved = Saved("the pandapower network", {}, {})
    for key, value in network.items():
        if _UNREAD.fullmatch(key):
            continue
        if hasattr(value, "columns"):
            saved.tables[key] = frame_sheet(f"{saved.label}, {key}", value)
        else:
            saved.values[key] = value
    return saved


def from_json(path: Path) -> Saved:
    saved = Saved(str(path), {}, {})
    network = _parsed(decode(read_bytes(path, MAX_DATA_BYTES), saved.label).content, saved.label)
    if isinstance(network, dict) and "_object" in network:
        network = _parsed(network["_object"], saved.label)
    if not isinstance(network, dict) or "bus" not in network:
        raise InputError(f"{path}: this is not a network that pandapower's to_json wrote.")
    for key, value in network.items():
        if _UNREAD.fullmatch(key):
            continue
        is_wrapped = isinstance(value, dict) and "_object" in value
        if is_wrapped and str(value.get("_class")).endswith("DataFrame"):
            label = f"{path}, {key[:60]}"
            saved.tables[key] = _table(label, _parsed(value["_object"], label))
        else:
            saved.values[key] = value["_object"] if is_wrapped else value
    return saved


def _parsed(value: Any, label: str) -> Any:
    if not isinstance(value, str):
        return value
    try:
        return json.loads(value, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"{label}, line {error.lineno}: not valid JSON ({error.msg}).") from None
    except (RecursionError, ValueError) as error:
        raise InputError(f"{label}: cannot read the JSON ({error}).") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if mapping.setdefault(key, value) is not value:
            raise ValueError(f"the key {shown(key)} is given twice")
    return mapping


def _table(label: str, frame: Any) -> Sheet:
    """As pandas writes it: split into columns, index and data, or else column by column."""
    match frame:
        case {"columns": list(titles), "index": list(index), "data": list(rows)}:
            is_whole = all(isinstance(row, list) and len(row) == len(titles) for row in rows)
            if is_whole and len(rows) == len(index):
                columns = list(zip(*rows, strict=True)) or [()] * len(titles)
                return Sheet(label, list(map(str, titles)), columns, index)
        case dict() if all(isinstance(column, dict) for column in frame.values()):
            index = list(next(iter(frame.values()), ()))
            if all(list(column) == index for column in frame.values()):
                return Sheet(label, list(frame), [[*x.values()] for x in frame.values()], index)
    raise InputError(f"{label}: the table is damaged, since its rows and columns do not match.")

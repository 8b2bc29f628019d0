"""A scenario as dotted keys with values that can be compared, and the keys that differ."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from hashlib import sha256
from math import inf
from typing import Any, NamedTuple

from marketsim.analysis.comparison.window import Window
from marketsim.core.hourly import HOURS_PER_DAY, Hourly
from marketsim.core.scenario import StrategySpec, TransferLimit

Settings = dict[str, Any]
"""Nested, by key. Each leaf can be hashed."""

_DERIVED = ("fuel_price", "outage_key")
"""Set from `fuels`, and by `divest`."""


class Change(NamedTuple):
    """A key's two values as text. None stands where a run does not have the key."""

    key: str
    before: str | None
    after: str | None


@dataclass(frozen=True)
class _Contents:
    """Something too long to show, such as a series."""

    text: str
    digest: bytes

    def __str__(self) -> str:
        return self.text


def scenario_settings(window: Window) -> Settings:
    """A series counts only over the days compared, so a longer one is not a different one."""
    found: Settings = _settings(window.results.scenario, window.days)
    del found["name"]
    grid = found.pop("grid")
    zones = grid.pop("zones")
    buses = {bus: {"name": bus, "zone": zones.get(bus)} for bus in grid["buses"]}
    # An empty list of names must compare with a full one as a value.
    found["market"]["contingencies"] = found["market"]["contingencies"] or None
    return found | {"network": grid | {"buses": buses}}


def differences(before: Any, after: Any, key: str = "") -> Iterator[Change]:
    if isinstance(before, dict) and isinstance(after, dict):
        for name in before | after:
            inner = f"{key}.{name}" if key else name
            yield from differences(before.get(name), after.get(name), inner)
    elif before != after:
        old, new = _text(before), _text(after)
        yield Change(key, old, f"another {new}" if old == new else new)


def _settings(value: Any, days: range) -> Any:
    if isinstance(value, Hourly):
        return _series(value, days)
    if isinstance(value, StrategySpec):
        return {"name": value.name, "code": _code(value), **_settings(value.parameters, days)}
    if isinstance(value, TransferLimit):
        return {"mw": _series(value.mw, days)}
    if is_dataclass(value):
        names = (item.name for item in fields(value) if item.name not in _DERIVED)
        return {name: _settings(getattr(value, name), days) for name in names}
    if isinstance(value, Mapping):
        return {str(key): _settings(item, days) for key, item in value.items()}
    if isinstance(value, tuple | list):
        if all(map(is_dataclass, value)):
            named = ((getattr(x, "name", str(n)), x) for n, x in enumerate(value))
            return {name: _settings(item, days) for name, item in named}
        return tuple(_settings(item, days) for item in value)
    return value.tolist() if hasattr(value, "tolist") else value


def _series(series: Hourly, days: range) -> float | _Contents:
    if len(series.values) == 1:
        return float(series.values[0])
    values = series.span(days.start, len(days) * HOURS_PER_DAY) + 0.0  # no negative zero
    if (values == values[0]).all():
        return float(values[0])
    return _Contents(f"series with mean {values.mean():,.6g}", sha256(values.tobytes()).digest())


def _code(strategy: StrategySpec) -> _Contents | None:
    """A strategy's file is read, to tell if it was edited, but never run."""
    path = strategy.folder / strategy.name.rpartition(":")[0]
    if path.suffix != ".py" or not path.is_file():
        return None
    return _Contents(f"version of {path.name}", sha256(path.read_bytes()).digest())


def _text(value: Any) -> str | None:
    if isinstance(value, dict):
        return "present" if value else "none"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return "no limit" if value == inf else f"{value:.10g}"
    if isinstance(value, tuple):
        return f"[{', '.join(str(_text(item)) for item in value)}]"
    return None if value is None else str(value)

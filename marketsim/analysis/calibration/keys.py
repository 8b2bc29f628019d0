"""The dotted keys that a fit may change, and their bounds."""

import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from math import floor, isfinite, log10
from numbers import Real
from typing import Any

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.core.errors import InputError, InputWarning
from marketsim.core.hourly import Hourly
from marketsim.core.scenario import GencoSpec, Scenario
from marketsim.io import Document, load_scenario
from marketsim.io.document import SETTING
from marketsim.io.scenario.overrides import apply_overrides
from marketsim.simulation.strategy.base import build_strategy

Bounds = tuple[float, float]
KeysToFit = str | Iterable[str] | Mapping[str, Bounds | None]
"""`KEY` or `KEY=LOW:HIGH`, several of those, or bounds by key."""

_FIT = "--fit "
_RANGE = 0.5
"""A key without bounds may move by this share of its value."""
_DIGITS = 5
"""Values are rounded this many digits below the width of their range."""
_PRICES = ("shift", "cost_linear", "carbon_price")
"""Keys in money per MWh. At 0, they take their range from the observed prices."""
_SHARES = ("efficiency", "availability", "charge_efficiency", "discharge_efficiency")


class FittedKeys:
    """Making one checks the scenario at each key's two bounds."""

    def __init__(
        self, document: Document, overrides: Mapping[str, Any], fit: KeysToFit, price: float
    ) -> None:
        self._document, self._overrides = document, overrides
        self.unfitted = load_scenario(document, overrides)
        given = _by_key(fit)
        self.names = sorted(given)
        for key in {"days", "start"} & given.keys():
            raise InputError(
                f"{_FIT}{key}: this sets the hours that are compared, and is not fitted."
            )
        self._whole = [key.endswith("_h") and not key.endswith("per_h") for key in self.names]
        bounds = [given[key] or self._default_bounds(key, price) for key in self.names]
        for key, whole, pair in zip(self.names, self._whole, bounds, strict=True):
            for value in pair:
                self._load({key: round(value) if whole else value})
        self.lower, self.upper = np.array(bounds).T

    def rounded(self, point: Floats) -> tuple[float, ...]:
        """Hours are whole numbers."""
        values = []
        for value, whole, low, high in zip(point, self._whole, self.lower, self.upper, strict=True):
            near = np.clip(round(value, _DIGITS - floor(log10(high - low))), low, high)
            values.append(round(value) if whole else float(near) + 0.0)
        return tuple(values)

    def values(self, point: tuple[float, ...]) -> dict[str, float]:
        return dict(zip(self.names, point, strict=True))

    def scenario(self, point: tuple[float, ...]) -> Scenario:
        return self._load(self.values(point))

    def _load(self, values: Mapping[str, float]) -> Scenario:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", InputWarning)  # The unfitted scenario gave them.
                for key in values:  # except for a key that can have no effect
                    warnings.filterwarnings("error", re.escape(f"{SETTING}{key}:"), InputWarning)
                scenario = load_scenario(self._document, {**self._overrides, **values})
            for genco in scenario.gencos:
                build_strategy(genco.strategy, genco.name)
        except (InputError, InputWarning) as error:
            message = str(error)
            for key in values:
                message = message.replace(f"{SETTING}{key}:", f"{_FIT}{key}:")
            raise InputError(message) from None
        return scenario

    def _default_bounds(self, key: str, price: float) -> Bounds:
        document, last = self._document.copy(), key.rpartition(".")[2]
        apply_overrides(document, self._overrides)
        value = _number(_find(document.data, key))
        if value is None:
            value = _number(_find(self.unfitted, key))
        if value is None:
            self._load({key: 1})  # An unknown key is refused here.
            value = 1.0 if last == "scale" else None
        if value:
            low, high = value - _RANGE * abs(value), value + _RANGE * abs(value)
            return low, min(high, 1.0) if last in _SHARES else high
        if value is not None and price and (last in _PRICES or ".shift." in key):
            return -_RANGE * price * ("shift" in key.split(".")), _RANGE * price
        now = "is not one number" if value is None else "is 0"
        raise InputError(f"{_FIT}{key}: it {now} now, so give its range, as {key}=LOW:HIGH.")


def _by_key(fit: KeysToFit) -> dict[str, Bounds | None]:
    if isinstance(fit, Mapping):
        return {key: None if pair is None else _bounds(key, pair) for key, pair in fit.items()}
    found: dict[str, Bounds | None] = {}
    for text in [fit] if isinstance(fit, str) else fit:
        key, equals, pair = (part.strip() for part in str(text).partition("="))
        if key in found:
            raise InputError(f"{_FIT}{key}: this key is named twice.")
        found[key] = _bounds(key, pair.split(":")) if equals else None
    return found


def _bounds(key: str, pair: Any) -> Bounds:
    try:
        low, high = map(float, pair)
    except (TypeError, ValueError):
        raise InputError(f"{_FIT}{key}: its range is two numbers, as in {key}=0.5:2.") from None
    if not (low < high and isfinite(high - low)):
        raise InputError(f"{_FIT}{key}: its range ({low:g} to {high:g}) must be finite, and rise.")
    return low, high


def _find(value: Any, key: str) -> Any:
    """Follow a dotted key through written keys or a read scenario. None if it leads nowhere."""
    parts = _parts(value)
    if key in parts:
        return parts[key]
    name = max((name for name in parts if key.startswith(f"{name}.")), key=len, default=None)
    return None if name is None else _find(parts[name], key[len(name) + 1 :])


def _parts(value: Any) -> dict[str, Any]:
    if isinstance(value, Mapping):
        return {str(name): item for name, item in value.items()}
    if isinstance(value, list | tuple):
        return {str(_parts(item).get("name", at)): item for at, item in enumerate(value)}
    if not is_dataclass(value):
        return {}
    parts = {item.name: getattr(value, item.name) for item in fields(value)}
    if isinstance(value, GencoSpec):  # with its strategy's defaults
        parts["strategy"] = vars(build_strategy(value.strategy, value.name))
    return parts


def _number(value: Any) -> float | None:
    if isinstance(value, Hourly) and len(value.values) == 1:
        return float(value.values[0])
    return float(value) if isinstance(value, Real) and not isinstance(value, bool) else None

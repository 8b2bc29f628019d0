"""Offers as strategies make them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from marketsim.core.arrays import (
    Floats,
    Names,
    common_shape,
    compact,
    read_only,
    side_by_side,
    spread,
)
from marketsim.core.errors import InputError
from marketsim.core.unit import Unit

_ROUNDING = 1e-9
"""A segment may fall, or its MW be negative, by this much: the noise of a user's arithmetic."""


@dataclass(frozen=True, init=False, eq=False)
class Offers:
    """Segments of supply curves. It never changes: each method returns new offers.

    `mw`, `price_from` and `price_to` are shaped (..., hours, segments). Leading axes are a batch,
    and an hours axis of length 1 stands for every hour. A method's number or array is broadcast
    to that shape. `unit`, `bus` and `genco` name each segment's source; `unit` is empty for a
    segment from all of a GENCO's units at a bus, and the others may be empty where they follow.

    >>> from marketsim import Offers
    >>> coal = Offers.blocks("coal", mw=[60, 40], price=[20, 30])
    >>> both = Offers.join(coal, Offers.line(mw=100, price=20, slope=0.1))
    >>> both.mw_at(25).tolist()  # the first block, and half of the line
    [110.0]
    >>> coal.scale_prices(1.5).price_from.tolist()
    [[30.0, 45.0]]
    """

    mw: Floats
    price_from: Floats
    price_to: Floats
    unit: Names
    bus: Names
    genco: Names

    def __init__(
        self,
        mw: ArrayLike,
        price_from: ArrayLike,
        price_to: ArrayLike,
        unit: ArrayLike = "",
        bus: ArrayLike = "",
        genco: ArrayLike = "",
    ) -> None:
        numbers = {"mw": mw, "price_from": price_from, "price_to": price_to}
        arrays = {key: _numbers(key, value) for key, value in numbers.items()}
        names = {"unit": _names(unit), "bus": _names(bus), "genco": _names(genco)}
        shapes = {key: array.shape for key, array in (arrays | names).items()}
        try:
            shape = common_shape([(1, 1), *shapes.values()])
        except ValueError:
            raise InputError(f"offers must be (..., hours, segments), but got {shapes}.") from None
        _check(**arrays)
        _fill(self, list(arrays.values()), list(names.values()), shape)

    @staticmethod
    def blocks(unit: Unit | str, mw: ArrayLike, price: ArrayLike) -> "Offers":
        """Flat blocks from one unit. A list is one number per block; (24, 1) is one per hour."""
        if isinstance(unit, Unit):
            return Offers(mw, price, price, unit.name, unit.bus)
        return Offers(mw, price, price, unit)

    @staticmethod
    def line(mw: ArrayLike, price: ArrayLike, slope: ArrayLike, bus: str = "") -> "Offers":
        """`price + slope x MW`, up to `mw`, from all units at a bus. Each is (..., hours)."""
        width, start, rate = (np.asarray(value, float)[..., None] for value in (mw, price, slope))
        return Offers(width, start, start + rate * width, bus=bus)

    @staticmethod
    def join(*parts: "Offers") -> "Offers":
        """All the parts' segments together. With no parts, it offers nothing."""
        if not parts:
            return Offers(np.zeros(0), 0.0, 0.0)
        numbers = zip(*((x.mw, x.price_from, x.price_to) for x in parts), strict=True)
        names = zip(*((x.unit, x.bus, x.genco) for x in parts), strict=True)
        return Offers(*map(side_by_side, numbers), *map(np.concatenate, names))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.mw.shape

    def scale_prices(self, factor: ArrayLike) -> "Offers":
        factor = self._operand(factor)
        return self._priced(self.price_from * factor, self.price_to * factor)

    def shift_prices(self, amount: ArrayLike) -> "Offers":
        amount = self._operand(amount)
        return self._priced(self.price_from + amount, self.price_to + amount)

    def scale_slopes(self, factor: ArrayLike) -> "Offers":
        """Tilt each segment about its start. Blocks stay as they are."""
        rise = (self.price_to - self.price_from) * self._operand(factor)
        return self.with_prices(self.price_from, self.price_from + rise)

    def with_prices(self, price_from: ArrayLike, price_to: ArrayLike | None = None) -> "Offers":
        """The same MW at other prices; as blocks, if only one price is given."""
        price_from = self._operand(price_from)
        price_to = price_from if price_to is None else self._operand(price_to)
        return Offers(self.mw, price_from, price_to, self.unit, self.bus, self.genco)

    def with_mw(self, mw: ArrayLike) -> "Offers":
        """Other MW between the same prices."""
        return Offers(
            self._operand(mw), self.price_from, self.price_to, self.unit, self.bus, self.genco
        )

    def select(self, segments: ArrayLike) -> "Offers":
        """Some of the segments, by index or by a mask such as `offers.unit == "coal"`."""
        chosen = np.atleast_1d(segments)
        arrays = self.mw, self.price_from, self.price_to, self.unit, self.bus, self.genco
        return Offers(*(array[..., chosen] for array in arrays))

    def mw_at(self, price: ArrayLike) -> Floats:
        """The (..., hours) MW on offer at or below a (..., hours) price."""
        above = np.asarray(price, float)[..., None] - self.price_from
        rise = self.price_to - self.price_from
        part = np.where(above >= rise, 1.0, np.maximum(above, 0) / np.where(rise > 0, rise, 1.0))
        return np.asarray((self.mw * part).sum(axis=-1))

    def _priced(self, price_from: Floats, price_to: Floats) -> "Offers":
        """Take over two new arrays of one shape. The MW and the names need no second check."""
        sound = np.isfinite(price_from) & np.isfinite(price_to) & (price_from <= price_to)
        if np.count_nonzero(sound) < sound.size:
            return self.with_prices(price_from, price_to)  # which names any fault
        offers, mw = object.__new__(Offers), np.ascontiguousarray(compact(self.mw))
        vars(offers).update(vars(self), mw=_spread(mw, sound.shape))
        for key, price in (("price_from", price_from), ("price_to", price_to)):
            vars(offers)[key] = read_only(np.ascontiguousarray(price))
        return offers

    def _operand(self, value: ArrayLike) -> Floats:
        """An array that may add hours or a batch, but no segments: that would multiply the MW."""
        array = _floats("their changes", value)
        try:
            fits = common_shape([array.shape, self.shape])[-1] == self.shape[-1]
        except ValueError:
            fits = False
        if not fits:
            raise InputError(
                f"an array shaped {array.shape} does not fit offers shaped {self.shape}, which is "
                "(..., hours, segments). For one value per hour, use values[:, None]."
            )
        return array


def trusted_offers(arrays: Sequence[Floats], names: Sequence[Names]) -> Offers:
    """Wrap the engine's own arrays without checking or copying them. Nothing may write to them.

    `arrays` is (mw, price_from, price_to), and `names` is (unit, bus, genco).
    """
    offers = object.__new__(Offers)
    _fill(offers, arrays, names, common_shape([array.shape for array in arrays]))
    return offers


def _fill(
    offers: Offers, arrays: Sequence[Floats], names: Sequence[Names], shape: tuple[int, ...]
) -> None:
    values = [_spread(x, shape) for x in arrays] + [_spread(x, shape[-1:]) for x in names]
    vars(offers).update(zip(offers.__dataclass_fields__, values, strict=True))


def _floats(key: str, value: ArrayLike) -> Floats:
    try:
        return np.asarray(value, float)
    except (TypeError, ValueError):
        raise InputError(f"offers need numbers for {key}, not {value!r:.60}.") from None


def _numbers(key: str, value: ArrayLike) -> Floats:
    """Copy, so that the caller's array can change without the offers changing."""
    array = _floats(key, value)
    array = _spread(compact(array).copy(), array.shape)
    if not np.isfinite(compact(array)).all():
        raise InputError(f"offers have a {key} that is NaN or infinite.")
    return array


def _names(value: ArrayLike) -> Names:
    names = np.asarray(value, str)
    if names.ndim > 1:
        raise InputError("offers take one name for each segment, or one for all.")
    return names.copy() if names.flags.writeable else names


def _spread(array: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    if array.shape != shape:
        return spread(array, shape)
    return read_only(array) if array.flags.writeable else array


def _check(mw: Floats, price_from: Floats, price_to: Floats) -> None:
    if (least := compact(mw).min(initial=0.0)) < -_ROUNDING:
        raise InputError(f"offers have negative MW ({least:g}).")
    fall = compact(price_from) - compact(price_to)
    if fall.max(initial=0.0) > _ROUNDING:
        start, end = (
            x.flat[fall.argmax()]
            for x in np.broadcast_arrays(compact(price_from), compact(price_to))
        )
        raise InputError(f"an offer curve is falling: a segment goes from {start:g} to {end:g}.")

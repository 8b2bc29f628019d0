"""Data made small for a page. `page.js` unpacks it, and loses nothing.

Frames are plain data of one shape. They are turned inside out, so that each leaf lists its value in
every frame. Lists of numbers become whole numbers, and then differences from their neighbours,
which are small and repeat. These follow the rest as variable-length integers, and all is deflated.
"""

import json
import zlib
from base64 import b64encode
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from marketsim.core.arrays import Ints

_SCALES = tuple(10**decimals for decimals in range(7))
_LARGEST = 2.0**44
"""Sums and differences of such integers are still exact in JavaScript."""


def deflated(data: bytes, level: int = 6) -> str:
    return b64encode(zlib.compress(data, level)).decode()


def pack_frames(frames: Sequence[Any]) -> str:
    integers: list[Ints] = []
    shape = json.dumps(_node(frames, integers), separators=(",", ":"), allow_nan=False)
    return deflated(b"\n".join([f"[{len(frames)},{shape}]".encode(), _varints(integers)]), 7)


def _node(values: Sequence[Any], integers: list[Ints]) -> list[Any]:
    """Describe what all the frames hold at one place, and add its numbers to `integers`."""
    first = values[0]
    if all(x == first for x in values):
        return ["same", first]
    if isinstance(first, dict):
        return ["keys", {key: _node([x[key] for x in values], integers) for key in first}]
    if isinstance(first, list):
        if first and isinstance(first[0], dict):
            return ["items", [_node(x, integers) for x in zip(*values, strict=True)]]
        if numbers := _numbers(values, integers):
            return numbers
    return ["each", values]


def _numbers(lists: Sequence[list[Any]], integers: list[Ints]) -> list[Any] | None:
    flat = np.array(list(chain.from_iterable(lists)))
    if flat.ndim != 1 or flat.dtype.kind not in "if":
        return None
    scale = next((x for x in _SCALES if (np.round(flat * x) / x == flat).all()), None)
    if scale is None or np.abs(flat).max() * scale > _LARGEST:
        return None
    whole = np.round(flat * scale).astype(np.int64)
    step = max(int(np.gcd.reduce(whole)), 1)
    whole //= step
    lengths = np.array([len(x) for x in lists])
    along, starts = np.diff(whole, prepend=0), (lengths.cumsum() - lengths)[lengths > 0]
    along[starts] = whole[starts]
    options = {(True, False): along}
    if (lengths == lengths[0]).all():
        for is_along, series in ((True, along), (False, whole)):
            rows = series.reshape(len(lists), -1)
            options[is_along, True] = np.diff(rows, axis=0, prepend=0).ravel()
    how = min(options, key=lambda x: np.log1p(np.abs(options[x])).sum())
    integers += [np.diff(lengths, prepend=0), options[how]]
    return ["numbers", [step, scale, *how]]


def _varints(integers: list[Ints]) -> bytes:
    """Seven bits to a byte, lowest first, with the sign in the lowest bit of all."""
    signed = np.concatenate([np.zeros(0, np.int64), *integers])
    rest = ((signed << 1) ^ (signed >> 63))[:, None] >> np.arange(0, 56, 7)
    used = (rest > 0) | (np.arange(8) == 0)
    return ((rest & 127) | (rest > 127) << 7)[used].astype(np.uint8).tobytes()

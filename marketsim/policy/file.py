"""A policy's file: NumPy's .npz, with no pickles.

It holds `format`, `action` and `gencos`, and then by GENCO along the first axis: `scale`, and
`weight_0`, `bias_0`, `weight_1` and so on. Each layer but the last is followed by tanh.
"""

import zlib
from collections.abc import Mapping
from io import BytesIO
from itertools import count, takewhile
from pathlib import Path
from tokenize import TokenError
from typing import Any, NamedTuple
from zipfile import BadZipFile, ZipFile, ZipInfo

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.core.errors import InputError
from marketsim.core.files import move_into_place
from marketsim.io.text import read_bytes
from marketsim.policy.actions import ACTIONS
from marketsim.policy.observations import ROWS
from marketsim.policy.scale import Scale

FORMAT = 1
_MAX_BYTES = 64 * 2**20
_UNREADABLE = (BadZipFile, EOFError, MemoryError, OSError, RuntimeError, TokenError, ValueError)


class Learner(NamedTuple):
    action: str
    scale: Scale
    layers: list[tuple[Floats, Floats]]


def write_policy(path: Path, learners: Mapping[str, Learner]) -> None:
    """The same policy gives the same bytes."""
    each = list(learners.values())
    arrays: dict[str, Any] = {"format": FORMAT, "action": each[0].action, "gencos": list(learners)}
    arrays["scale"] = [x.scale for x in each]
    for number, layers in enumerate(zip(*(x.layers for x in each), strict=True)):
        arrays[f"weight_{number}"], arrays[f"bias_{number}"] = zip(*layers, strict=True)
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.part")
    with ZipFile(draft, "w") as archive:
        for name, values in arrays.items():
            with archive.open(ZipInfo(f"{name}.npy"), "w") as file:
                np.lib.format.write_array(file, np.asarray(values), allow_pickle=False)
    move_into_place(draft, path)


def read_policy(path: Path) -> dict[str, Learner]:
    arrays = _arrays(path)

    def array(name: str, kinds: str, *shape: int | None) -> Any:
        found = arrays.get(name)
        if found is None or found.dtype.kind not in kinds or found.ndim != len(shape):
            raise InputError(f'{path}: this is not a policy: it has no array "{name}" as one has.')
        if any(size not in (None, own) for size, own in zip(shape, found.shape, strict=True)):
            raise InputError(f'{path}: the array "{name}" has the wrong shape, {found.shape}.')
        if kinds == "f" and not np.isfinite(found).all():
            raise InputError(f'{path}: the array "{name}" holds NaN or infinity.')
        return found

    if (version := int(array("format", "iu"))) != FORMAT:
        raise InputError(f"{path}: this policy has format {version}. Upgrade marketsim to read it.")
    action, gencos = str(array("action", "U")), array("gencos", "U", None).tolist()
    if action not in ACTIONS:
        raise InputError(f'{path}: the action "{action}" is unknown.')
    scale, width, layers = array("scale", "f", len(gencos), len(Scale._fields)), ROWS + 2, []
    if not gencos or (scale <= 0).any():
        raise InputError(f"{path}: a policy needs a GENCO, and scales above 0.")
    for number in takewhile(lambda n: not n or f"weight_{n}" in arrays, count()):
        weight = array(f"weight_{number}", "f", len(gencos), width, None)
        width = weight.shape[-1]
        layers.append((weight, array(f"bias_{number}", "f", len(gencos), width)))
    if width != ACTIONS[action].levers:
        raise InputError(f'{path}: its last layer has {width} outputs, which "{action}" has not.')
    return {
        name: Learner(action, Scale(*scale[n].tolist()), [(w[n], b[n]) for w, b in layers])
        for n, name in enumerate(gencos)
    }


def _arrays(path: Path) -> dict[str, Any]:
    content = read_bytes(path, _MAX_BYTES)
    try:
        with ZipFile(BytesIO(content)) as archive:
            if sum(x.file_size for x in archive.infolist()) > _MAX_BYTES:
                raise ValueError("it unpacks to more than 64 MB")
            return {
                name.removesuffix(".npy"): np.lib.format.read_array(
                    BytesIO(archive.read(name)), allow_pickle=False
                )
                for name in archive.namelist()
            }
    except (*_UNREADABLE, zlib.error) as error:
        raise InputError(
            f"{path}: this is not a policy that `marketsim train` wrote ({error})."
        ) from None

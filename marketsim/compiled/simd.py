"""Loops that take eight numbers at a time.

    for j in lanes(start, stop):
        out[j] += weight * row[j]

does what the same loop over `range` does. `array[j]` is eight floats, with zeros in place of any
past `stop`, and assigning to it leaves those alone. Arithmetic, `abs`, `round`, `min` and `max`
work lane by lane, and comparisons give flags for `&`, `|` and `where`.

LLVM vectorises plain loops too, but only pays off on long ones: it checks the arrays for overlap
first, and finishes number by number. A clearing's loops are mostly of 5 to 50.
"""

import math
import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.core.imputils import RefType, iternext_impl
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from marketsim.compiled.jit import inlined

_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
_WIDTH = 8 if "+avx" in _FEATURES.split(",") else 1
"""Without AVX there are no masked loads, and one number at a time is faster."""
_SUFFIX = f"v{_WIDTH}f64"
_VECTOR, _MASK = ir.VectorType(ir.DoubleType(), _WIDTH), ir.VectorType(ir.IntType(1), _WIDTH)
_INDEX, _ALIGNMENT = ir.IntType(64), ir.IntType(32)(8)
_COUNTING = ir.Constant(ir.VectorType(_INDEX, _WIDTH), list(range(_WIDTH)))


class _Numbers(types.Type): ...


class _Flags(types.Type): ...


class _Span(types.Type): ...


class _Spans(types.SimpleIteratorType): ...


_NUMBERS, _FLAGS, _SPAN = _Numbers("lanes"), _Flags("lane flags"), _Span("lane span")
_SPANS = _Spans("lane spans", _SPAN)


def _lay_out(kind: type, layout: ir.Type) -> None:
    register_model(kind)(partial(models.PrimitiveModel, be_type=layout))


_lay_out(_Numbers, _VECTOR)
_lay_out(_Flags, _MASK)
_lay_out(_Span, ir.LiteralStructType([_INDEX, _MASK]))  # its first place, and the lanes in use
_lay_out(_Spans, ir.LiteralStructType([_INDEX.as_pointer(), _INDEX]))  # the next place, and stop


def _repeated(builder: Any, value: Any) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, _WIDTH), ir.Undefined)
    first = ir.Constant(ir.VectorType(ir.IntType(32), _WIDTH), None)
    return builder.shuffle_vector(builder.insert_element(empty, value, _INDEX(0)), empty, first)


def _widened(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    """The values, with each plain number repeated in all lanes."""
    return [
        _repeated(builder, context.cast(builder, value, kind, types.float64))
        if isinstance(kind, types.Number)
        else value
        for kind, value in zip(kinds, values, strict=True)
    ]


def _call(builder: Any, name: str, result: ir.Type, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def _define(
    function: Any, result: Any, forms: Sequence[tuple[type, ...]], emit: Callable[..., Any]
) -> None:
    """Teach numba a function, for arguments of the types in any of `forms`."""

    def result_type(*kinds: Any) -> Any:
        fits = (len(form) == len(kinds) and all(map(isinstance, kinds, form)) for form in forms)
        return result if any(fits) else None

    typers = {1: lambda a: result_type(a), 2: lambda a, b: result_type(a, b)}
    type_callable(function)(lambda _: typers[len(forms[0])])
    for form in forms:
        lower_builtin(function, *form)(
            lambda context, builder, signature, values: emit(
                builder, *_widened(context, builder, signature.args, values)
            )
        )


_PAIRS = [(_Numbers, _Numbers), (_Numbers, types.Number), (types.Number, _Numbers)]
for _name, _emit in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _function in getattr(operator, _name), getattr(operator, f"i{_name}"):
        _define(_function, _NUMBERS, _PAIRS, getattr(ir.IRBuilder, _emit))
for _name, _sign in {"lt": "<", "le": "<=", "eq": "==", "ge": ">=", "gt": ">"}.items():
    _define(
        getattr(operator, _name), _FLAGS, _PAIRS, lambda b, x, y, s=_sign: b.fcmp_ordered(s, x, y)
    )
for _function in operator.and_, operator.iand:
    _define(_function, _FLAGS, [(_Flags, _Flags)], ir.IRBuilder.and_)
_define(operator.or_, _FLAGS, [(_Flags, _Flags)], ir.IRBuilder.or_)
_define(min, _NUMBERS, _PAIRS, lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y))
_define(max, _NUMBERS, _PAIRS, lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))
_define(round, _NUMBERS, [(_Numbers,)], lambda b, x: _call(b, f"llvm.rint.{_SUFFIX}", _VECTOR, x))
_define(abs, _NUMBERS, [(_Numbers,)], lambda b, x: _call(b, f"llvm.fabs.{_SUFFIX}", _VECTOR, x))


@intrinsic
def lanes(_: Any, start: Any, stop: Any) -> Any:
    """The places from `start` to `stop`, eight at a time."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        place = cgutils.alloca_once_value(builder, values[0])
        return cgutils.make_anonymous_struct(builder, [place, values[1]])

    return _SPANS(types.int64, types.int64), generate


@lower_builtin("iternext", _Spans)
@iternext_impl(RefType.UNTRACKED)
def _next_span(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    place, stop = cgutils.unpack_tuple(builder, values[0], 2)
    first = builder.load(place)
    used = builder.icmp_signed("<", _COUNTING, _repeated(builder, builder.sub(stop, first)))
    result.set_valid(builder.icmp_signed("<", first, stop))
    result.yield_(cgutils.make_anonymous_struct(builder, [first, used]))
    builder.store(builder.add(first, _INDEX(_WIDTH)), place)


def _is_row(array: Any, span: Any) -> bool:
    return span == _SPAN and array in (
        types.Array(types.float64, 1, "C", readonly=flag) for flag in (False, True)
    )


type_callable(operator.getitem)(lambda _: lambda x, j: _NUMBERS if _is_row(x, j) else None)
type_callable(operator.setitem)(lambda _: lambda x, j, value: types.none if _is_row(x, j) else None)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> tuple[Any, Any]:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    first, used = cgutils.unpack_tuple(builder, values[1], 2)
    return builder.bitcast(builder.gep(data, [first]), _VECTOR.as_pointer()), used


@lower_builtin(operator.getitem, types.Array, _Span)
def _read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address, used = _address(context, builder, signature, values)
    name, zeros = f"llvm.masked.load.{_SUFFIX}.p0", _VECTOR(None)
    return _call(builder, name, _VECTOR, address, _ALIGNMENT, used, zeros)


@lower_builtin(operator.setitem, types.Array, _Span, types.Any)
def _write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address, used = _address(context, builder, signature, values)
    (value,) = _widened(context, builder, signature.args[2:], values[2:])
    name = f"llvm.masked.store.{_SUFFIX}.p0"
    _call(builder, name, ir.VoidType(), value, address, _ALIGNMENT, used)
    return context.get_dummy_value()


@intrinsic
def prefetch(_: Any, array: Any, span: Any) -> Any:
    """Ask for `array[span]` to be brought into the cache, without waiting for it."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, _ = _address(context, builder, signature, values)
        to_read, keep_near, data = (ir.IntType(32)(flag) for flag in (0, 3, 1))
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, to_read, keep_near, data)
        return context.get_dummy_value()

    return types.none(array, _SPAN), generate


@intrinsic
def in_use(_: Any, span: Any) -> Any:
    """Flags for the lanes that lie before `stop`."""
    return _FLAGS(_SPAN), lambda context, builder, _, values: builder.extract_value(values[0], 1)


@intrinsic
def places(_: Any, span: Any) -> Any:
    """Each lane's index, as a float."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.sitofp(builder.extract_value(values[0], 0), ir.DoubleType())
        return builder.fadd(_repeated(builder, first), _VECTOR([float(k) for k in range(_WIDTH)]))

    return _NUMBERS(_SPAN), generate


@intrinsic
def all_lanes(_: Any, number: Any) -> Any:
    """One number in every lane."""
    return _NUMBERS(types.float64), lambda context, builder, _, values: _repeated(builder, *values)


@intrinsic
def where(_: Any, flags: Any, chosen: Any, other: Any) -> Any:
    """As `np.where`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(*_widened(context, builder, signature.args, values))

    return _NUMBERS(_FLAGS, chosen, other), generate


def _fold(builder: Any, value: Any, combine: Callable[[Any, Any], Any]) -> Any:
    """Combine the two halves of a vector until one number is left."""
    while half := value.type.count // 2:
        picks = ir.VectorType(ir.IntType(32), half)
        low, high = (picks(list(range(start, start + half))) for start in (0, half))
        value = combine(*(builder.shuffle_vector(value, value, part) for part in (low, high)))
    return builder.extract_element(value, _INDEX(0))


@intrinsic
def sum_of(_: Any, numbers: Any) -> Any:
    return types.float64(_NUMBERS), lambda context, b, _, values: _fold(b, values[0], b.fadd)


@intrinsic
def least_of(_: Any, numbers: Any) -> Any:
    def generate(context: Any, b: Any, signature: Any, values: Any) -> Any:
        return _fold(b, values[0], lambda x, y: b.select(b.fcmp_ordered("<", x, y), x, y))

    return types.float64(_NUMBERS), generate


@inlined
def place_of_least(numbers: Any, their_places: Any) -> int:
    """The first of the places that go with the least number."""
    return int(least_of(where(numbers == least_of(numbers), their_places, math.inf)))

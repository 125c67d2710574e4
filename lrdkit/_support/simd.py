"""Vectors of eight numbers, for kernels whose loops the compiler can't vectorise by itself.

Each function is defined in NumPy, which is what runs with the JIT off, and compiled to a few LLVM
operations, which become whatever instructions the machine has. Real vectors add, subtract and
multiply. So do complex ones, which a real number can multiply too. Nothing checks bounds.
"""

import ctypes
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, codegen, types
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 8
WIDE = "+avx512f" in codegen.get_host_cpu_features()  # a vector fits one register


def load(array: np.ndarray, start: int) -> np.ndarray:
    """Read a vector from a contiguous array, at a position in its flattened values."""
    return array.reshape(-1)[start : start + LANES].copy()


def store(array: np.ndarray, start: int, vector: np.ndarray) -> None:
    """Write a vector there."""
    array.reshape(-1)[start : start + LANES] = vector


def splat(value: complex) -> np.ndarray:
    """Put one value in every lane."""
    return np.full(LANES, value)


def total(vector: np.ndarray) -> np.ndarray:
    """Put the sum of a real vector's lanes in every lane."""
    return np.full(LANES, vector.sum())


def first(vector: np.ndarray) -> float:
    """Give a real vector's first lane."""
    return vector[0]


def shifted(vector: np.ndarray, following: np.ndarray) -> np.ndarray:
    """Move each lane down by one, and take the last from the first of the following vector."""
    return np.append(vector[1:], following[0])


def maximum(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Take the larger of two real vectors in each lane; b's, if either is NaN."""
    return np.where(a > b, a, b)


def greatest(vector: np.ndarray) -> np.ndarray:
    """Put the greatest of a real vector's lanes, none of which is NaN, in every lane."""
    return np.full(LANES, vector.max())


def times_i(vector: np.ndarray) -> np.ndarray:
    """Multiply a complex vector by i."""
    return 1j * vector


def aligned(*shape: int, dtype: type = float, make: Callable[..., Any] = np.zeros) -> np.ndarray:
    """Give an array that starts on a cache line, so that no vector straddles two."""
    room = make(math.prod(shape) + LANES, dtype)
    start = -ctypes.addressof(ctypes.c_char.from_buffer(room)) % 64 // room.itemsize
    return room[start : start - LANES].reshape(shape)


class _Vector(types.Type):
    """Eight floats, or the real and imaginary parts of eight complex numbers in turn."""

    def __init__(self, floats: int) -> None:
        super().__init__(f"Vector{floats}")
        self.floats = floats


@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, ir.VectorType(ir.DoubleType(), kind.floats))


_REAL, _COMPLEX = _Vector(LANES), _Vector(2 * LANES)
_OF = {types.float64: _REAL, types.complex128: _COMPLEX}
_INDEX = ir.IntType(32)
_FUSED = ("contract",)


def _shuffle(builder: Any, a: Any, lanes: list[int], b: Any = None) -> Any:
    mask = ir.Constant(ir.VectorType(_INDEX, len(lanes)), lanes)
    return builder.shuffle_vector(a, a if b is None else b, mask)


def _repeated(builder: Any, values: list[Any], floats: int) -> Any:
    vector = ir.Constant(ir.VectorType(ir.DoubleType(), len(values)), None)
    for i, value in enumerate(values):
        vector = builder.insert_element(vector, value, _INDEX(i))
    return _shuffle(builder, vector, [i % len(values) for i in range(floats)])


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array, index = signature.args[:2]
    data = cgutils.create_struct_proxy(array)(context, builder, args[0]).data
    start = context.cast(builder, args[1], index, types.intp)
    vector = context.get_value_type(_OF[array.dtype])
    return builder.bitcast(builder.gep(data, [start]), vector.as_pointer())


# Numba's `overload` would compile each of these as a function of its own, which is far slower.

type_callable(load)(lambda context: lambda array, start: _OF[array.dtype])
type_callable(store)(lambda context: lambda array, start, vector: types.none)
type_callable(splat)(lambda context: lambda value: _OF[value])
type_callable(first)(lambda context: lambda vector: types.float64)


@lower_builtin(load, types.Array, types.Integer)
def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(_address(context, builder, signature, args), align=8)


@lower_builtin(store, types.Array, types.Integer, _Vector)
def _store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    builder.store(args[2], _address(context, builder, signature, args), align=8)
    return context.get_dummy_value()


@lower_builtin(splat, types.Number)
def _splat(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    parts = args if signature.return_type == _REAL else cgutils.unpack_tuple(builder, args[0], 2)
    return _repeated(builder, parts, signature.return_type.floats)


@lower_builtin(first, _REAL)
def _first(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.extract_element(args[0], _INDEX(0))


def _compiles(function: Callable[..., Any], *kinds: Any) -> Callable[[Any], Any]:
    """Register the code for one or two arguments of these kinds; the result is like the first."""

    def unary(a: Any) -> Any:
        return a if (a,) == kinds else None

    def binary(a: Any, b: Any) -> Any:
        return a if (a, b) == kinds else None

    def register(code: Any) -> Any:
        type_callable(function)(lambda context: unary if len(kinds) == 1 else binary)
        lower_builtin(function, *kinds)(lambda context, builder, _, args: code(builder, *args))
        return code

    return register


@_compiles(total, _REAL)
def _total(builder: Any, x: Any) -> Any:
    for distance in 4, 2, 1:
        x = builder.fadd(x, _shuffle(builder, x, [i ^ distance for i in range(LANES)]))
    return x


@_compiles(maximum, _REAL, _REAL)
def _maximum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@_compiles(greatest, _REAL)
def _greatest(builder: Any, x: Any) -> Any:
    for distance in 4, 2, 1:
        x = _maximum(builder, x, _shuffle(builder, x, [i ^ distance for i in range(LANES)]))
    return x


@_compiles(shifted, _REAL, _REAL)
def _shifted(builder: Any, a: Any, b: Any) -> Any:
    return _shuffle(builder, a, list(range(1, LANES + 1)), b)


@_compiles(operator.add, _REAL, _REAL)
@_compiles(operator.add, _COMPLEX, _COMPLEX)
def _add(builder: Any, a: Any, b: Any) -> Any:
    return builder.fadd(a, b, flags=_FUSED)


@_compiles(operator.sub, _REAL, _REAL)
@_compiles(operator.sub, _COMPLEX, _COMPLEX)
def _subtract(builder: Any, a: Any, b: Any) -> Any:
    return builder.fsub(a, b, flags=_FUSED)


@_compiles(operator.mul, _REAL, _REAL)
def _multiply(builder: Any, a: Any, b: Any) -> Any:
    return builder.fmul(a, b, flags=_FUSED)


@_compiles(operator.mul, _COMPLEX, types.float64)
def _scale(builder: Any, z: Any, factor: Any) -> Any:
    return _multiply(builder, z, _repeated(builder, [factor], 2 * LANES))


@_compiles(times_i, _COMPLEX)
def _times_i(builder: Any, z: Any) -> Any:
    swapped = _shuffle(builder, z, [i ^ 1 for i in range(2 * LANES)])
    return _multiply(builder, swapped, ir.Constant(z.type, [-1.0, 1.0] * LANES))


@_compiles(operator.mul, _COMPLEX, _COMPLEX)
def _complex_product(builder: Any, z: Any, w: Any) -> Any:
    """Give z Re w + (i z) Im w, with the signs of i on w, which is often the same for many z."""
    real, imaginary = (_shuffle(builder, w, [i & ~1 | k for i in range(2 * LANES)]) for k in (0, 1))
    signed = _multiply(builder, imaginary, ir.Constant(z.type, [-1.0, 1.0] * LANES))
    swapped = _shuffle(builder, z, [i ^ 1 for i in range(2 * LANES)])
    return _add(builder, _multiply(builder, z, real), _multiply(builder, swapped, signed))

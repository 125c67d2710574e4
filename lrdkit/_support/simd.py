"""Vectors of eight floats, for kernels whose loops are too short for the compiler to vectorise.

Each function is defined in NumPy, which is what runs with the JIT off, and compiled to one LLVM
operation, which becomes whatever instructions the machine has. Vectors add, subtract and multiply
with each other. Nothing checks bounds. After a change here, clear Numba's cache.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending
from numba.core import cgutils, types
from numba.extending import models, overload, register_model

from lrdkit._support.typing import Floats

intrinsic: Any = extending.intrinsic  # it drops the first argument, which its stubs don't say

LANES = 8
_LLVM = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)


def load(array: Floats, start: int) -> Floats:
    """Read a vector from a contiguous array, at a position in its flattened values."""
    return array.reshape(-1)[start : start + LANES].copy()


def store(array: Floats, start: int, vector: Floats) -> None:
    """Write a vector there."""
    array.reshape(-1)[start : start + LANES] = vector


def splat(value: float) -> Floats:
    """Put one value in every lane."""
    return np.full(LANES, value)


def total(vector: Floats) -> Floats:
    """Put the sum of the lanes in every lane."""
    return np.full(LANES, vector.sum())


def first(vector: Floats) -> float:
    """Give the first lane."""
    return vector[0]


def shifted(vector: Floats, following: Floats) -> Floats:
    """Move each lane down by one, and take the last from the first of the following vector."""
    return np.append(vector[1:], following[0])


def aligned(*shape: int) -> Floats:
    """Give zeros that start on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape))
    room = np.zeros(size + LANES)
    start = -room.ctypes.data // room.itemsize % LANES
    return room[start : start + size].reshape(shape)


class _Vector(types.Type):
    def __init__(self) -> None:
        super().__init__("Vector")


_VECTOR = _Vector()


@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _LLVM)


def _shuffle(builder: Any, a: Any, b: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_INDEX, LANES), lanes))


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = cgutils.create_struct_proxy(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), _LLVM.as_pointer())


@intrinsic
def _load(typing: Any, array: Any, start: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=8)

    return _VECTOR(array, types.intp), generate


@intrinsic
def _store(typing: Any, array: Any, start: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, signature, args), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, _VECTOR), generate


@intrinsic
def _splat(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        one = builder.insert_element(ir.Constant(_LLVM, None), args[0], _INDEX(0))
        return _shuffle(builder, one, one, [0] * LANES)

    return _VECTOR(types.float64), generate


@intrinsic
def _total(typing: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        (x,) = args
        for distance in 4, 2, 1:
            x = builder.fadd(x, _shuffle(builder, x, x, [i ^ distance for i in range(LANES)]))
        return x

    return _VECTOR(_VECTOR), generate


@intrinsic
def _first(typing: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.extract_element(args[0], _INDEX(0))

    return types.float64(_VECTOR), generate


@intrinsic
def _shifted(typing: Any, vector: Any, following: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _shuffle(builder, args[0], args[1], list(range(1, LANES + 1)))

    return _VECTOR(_VECTOR, _VECTOR), generate


def _define(operation: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, a: Any, b: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, instruction)(*args, flags=("contract",))

        return _VECTOR(_VECTOR, _VECTOR), generate

    overload(operation)(lambda a, b: (lambda a, b: apply(a, b)) if a == b == _VECTOR else None)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
overload(load)(lambda array, start: lambda array, start: _load(array, start))
overload(store)(lambda array, at, vector: lambda array, at, vector: _store(array, at, vector))
overload(splat)(lambda value: lambda value: _splat(value))
overload(total)(lambda vector: lambda vector: _total(vector))
overload(first)(lambda vector: lambda vector: _first(vector))
overload(shifted)(lambda vector, following: lambda vector, following: _shifted(vector, following))

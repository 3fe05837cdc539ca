"""A strip of 16 neighbouring columns of one row, as a number that compiled code can add and multiply.

Numba's auto-vectoriser keeps running sums in memory, and leaves short rows to scalar code. A strip stays in registers.
Each column is computed on its own and in a fixed order, so the results are those of scalar code on every CPU.
"""

import operator
from collections.abc import Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from lsanet.core.arrays import Floats

STRIP = 16
NARROW = 4  # the columns of a narrow strip, for loops that have too many variables to keep wide ones in registers
_LINE = 64  # bytes of the cache; a strip that starts within one is read at half the speed


class _Strip(types.Type):
    def __init__(self, width: int) -> None:
        super().__init__(f"strip of {width}")
        self.vector = ir.VectorType(ir.DoubleType(), width)


_STRIP, _NARROW = _Strip(STRIP), _Strip(NARROW)
register_model(_Strip)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))


def room(rows: int, columns: int) -> Floats:
    """Make an array of zeros, with at least these columns, whose rows are whole strips."""
    size = rows * (width := -(-columns // STRIP) * STRIP)
    spare = np.zeros(size + _LINE // 8)
    return spare[-spare.ctypes.data % _LINE // 8 :][:size].reshape(rows, width)


def in_strips(matrix: Floats, over: Floats | None = None) -> Floats:
    """Copy rows x columns to strips x rows x STRIP, in which a pass down a strip reads memory in order.

    Any further columns are those of the strips `over`.
    """
    count = -(-matrix.shape[1] // STRIP)
    strips = room(len(matrix) * (count if over is None else len(over)), STRIP).reshape(-1, len(matrix), STRIP)
    if over is not None:
        strips[count - 1 :] = over[count - 1 :]
    for strip, first in zip(strips, range(0, matrix.shape[1], STRIP), strict=False):
        strip[:, : matrix.shape[1] - first] = matrix[:, first : first + STRIP]
    return strips


def _address(context: Any, builder: Any, signature: Any, arguments: Any, of: Any) -> Any:
    """Point to a row and a column of an array of rows x columns, or of one in strips."""
    kind, (row, column) = signature.args[0], arguments[1:3]
    array, strip = context.make_array(kind)(context, builder, arguments[0]), column.type(STRIP)
    place = [row, column] if kind.ndim == 2 else [builder.udiv(column, strip), row, builder.urem(column, strip)]
    return builder.bitcast(cgutils.get_item_pointer(context, builder, kind, array, place), of.as_pointer())


def _reader(kind: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments, context.get_value_type(kind)), align=8)

    return intrinsic(lambda _typing, array, row, column: (kind(array, types.intp, types.intp), code))


# Each reads from a row and a column on, in a C-ordered array of floats.
cell, load, load_narrow = _reader(types.float64), _reader(_STRIP), _reader(_NARROW)


@intrinsic
def store(_typing: Any, array: Any, row: Any, column: Any, value: Any) -> Any:
    """Write a strip, or one number."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _address(context, builder, signature, arguments, arguments[3].type), align=8)
        return context.get_dummy_value()

    return types.void(array, types.intp, types.intp, value), code


def _lanes(builder: Any, vector: Any, lanes: Iterable[int]) -> Any:
    order = [*lanes]
    return builder.shuffle_vector(vector, vector, ir.VectorType(ir.IntType(32), len(order))(order))


def _spread(builder: Any, number: Any, vector: Any) -> Any:
    return _lanes(builder, builder.insert_element(vector(ir.Undefined), number, ir.IntType(32)(0)), [0] * vector.count)


@intrinsic
def spread(_typing: Any, number: Any) -> Any:
    """Make a strip that holds one number throughout."""
    return _STRIP(types.float64), lambda _context, builder, _signature, given: _spread(builder, given[0], _STRIP.vector)


@intrinsic
def first_of(_typing: Any, strip: Any) -> Any:
    """Take a strip's first number."""

    def code(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.extract_element(arguments[0], ir.IntType(32)(0))

    return types.float64(strip), code


@intrinsic
def summed(_typing: Any, strip: Any) -> Any:
    """Add up a strip's numbers, half to half."""

    def code(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        sums = arguments[0]
        while half := sums.type.count // 2:
            sums = builder.fadd(_lanes(builder, sums, range(half)), _lanes(builder, sums, range(half, 2 * half)))
        return builder.extract_element(sums, ir.IntType(32)(0))

    return types.float64(strip), code


def _chooser(comparison: str) -> Any:
    def code(_context: Any, builder: Any, _signature: Any, pair: Any) -> Any:
        return builder.select(builder.fcmp_ordered(comparison, *pair), *pair)

    return intrinsic(lambda _typing, left, right: (_STRIP(left, right), code))


# Each chooses between two strips' numbers, and takes the right one's beside a NaN.
larger, smaller = _chooser(">"), _chooser("<")


@intrinsic
def root(_typing: Any, strip: Any) -> Any:
    """Take a strip's square roots."""

    def code(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_STRIP.vector, [_STRIP.vector])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{STRIP}f64"), arguments)

    return _STRIP(strip), code


def _define(operation: Any, instruction: str) -> None:
    """Let the operation take two strips, or a strip and a number."""

    def typed(left: Any, right: Any) -> Any:
        return next((kind for kind in (left, right) if isinstance(kind, _Strip)), None)

    def code(context: Any, builder: Any, signature: Any, pair: Any) -> Any:
        result = signature.return_type
        strips = (
            each
            if kind == result
            else _spread(builder, context.cast(builder, each, kind, types.float64), result.vector)
            for each, kind in zip(pair, signature.args, strict=True)
        )
        return getattr(builder, instruction)(*strips)

    type_callable(operation)(lambda _context: typed)
    for kinds in (_Strip, _Strip), (_Strip, types.Number), (types.Number, _Strip):
        lower_builtin(operation, *kinds)(code)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")

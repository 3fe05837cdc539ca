"""The innermost loops, written as explicit LLVM vectors.

Numba's auto-vectoriser keeps running sums in memory, which is many times slower than keeping them in registers as
these loops do. Each is called as loop(left, block, offset, steps, lane, out), and covers `span` lanes from `lane`.
"""

from collections.abc import Callable
from itertools import product
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from lsanet.scoring.instructions import LANES, REGISTERS, Instructions, Registers, ShortInstructions, SingleInstructions

Loop = Callable[..., None]

_FOR_A_RANGE = 3  # registers: the running sum, its highest and its lowest
LAGS_AT_ONCE = 4


def _passes(code: Instructions, span: int, vectors: int) -> list[range]:
    """The first lanes of the vectors that each pass over the steps holds."""
    return [range(first, first + vectors * code.width, code.width) for first in range(0, span, vectors * code.width)]


def ranges(span: int) -> Loop:
    """out[lane] = the largest range of the running sum of left[delay + t] * block[t, lane], for delays < offset."""

    def emit(code: Instructions, left: Any, block: Any, delays: Any, steps: Any, out: Any) -> None:
        builder, zero = code.builder, steps.type(0)
        vectors, most = code.registers.held_at_once(span // code.width, _FOR_A_RANGE)

        def widen(lanes: range, first: Any, count: int) -> None:
            state = {key: [code.variable(code.origin) for _ in range(3)] for key in product(range(count), lanes)}
            with cgutils.for_range(builder, steps) as loop:
                start = builder.add(first, loop.index)
                for (delay, lane), (total, high, low) in state.items():
                    factor = code.broadcast(left, code.plus(start, delay))
                    value = code.accumulate(total, factor, code.load(block, loop.index, lane))
                    builder.store(code.larger(builder.load(high), value), high)
                    builder.store(code.smaller(builder.load(low), value), low)
            for (_, lane), (_, high, low) in state.items():
                spread = code.subtract(builder.load(high), builder.load(low))
                code.store(code.larger(spread, code.load(out, zero, lane)), out, zero, lane)

        for lanes in _passes(code, span, vectors):
            for lane in lanes:
                code.store(code.vector(None), out, zero, lane)
            done = zero
            for count in range(most, 0, -1):
                rounds = builder.udiv(builder.sub(delays, done), steps.type(count))
                with cgutils.for_range(builder, rounds) as outer:
                    widen(lanes, builder.add(done, builder.mul(outer.index, steps.type(count))), count)
                done = builder.add(done, builder.mul(rounds, steps.type(count)))

    return emit


def dots(span: int) -> Loop:
    """out[lane] = the sum of left[offset + t] * block[t, lane]."""

    def emit(code: Instructions, left: Any, block: Any, offset: Any, steps: Any, out: Any) -> None:
        builder = code.builder
        for lanes in _passes(code, span, code.registers.held_at_once(span // code.width, 1)[0]):
            totals = {lane: code.variable(0) for lane in lanes}
            with cgutils.for_range(builder, steps) as loop:
                factor = code.broadcast(left, builder.add(offset, loop.index))
                for lane, total in totals.items():
                    code.accumulate(total, factor, code.load(block, loop.index, lane))
            for lane, total in totals.items():
                code.store(builder.load(total), out, steps.type(0), lane)

    return emit


def lagged_dots(span: int, lags: int) -> Loop:
    """out[i, lane] = the sum of left[offset + i + t, lane] * block[t, lane], within `steps` rows, for i < lags."""

    def emit(code: Instructions, left: Any, block: Any, offset: Any, steps: Any, out: Any) -> None:
        builder = code.builder
        shared = code.plus(builder.sub(steps, offset), 1 - lags)  # the steps that all these lags have

        def add(totals: dict[tuple[int, int], Any], step: Any, reach: int) -> None:
            for (lag, lane), total in totals.items():
                if lag < reach:
                    later = code.load(left, code.plus(builder.add(offset, step), lag), lane)
                    code.accumulate(total, later, code.load(block, step, lane))

        for lanes in _passes(code, span, code.registers.held_at_once(span // code.width, lags)[0]):
            totals = {key: code.variable(0) for key in product(range(lags), lanes)}
            with cgutils.for_range(builder, shared) as loop:
                add(totals, loop.index, lags)
            for more in range(lags - 1):
                add(totals, code.plus(shared, more), lags - 1 - more)
            for (lag, lane), total in totals.items():
                code.store(builder.load(total), out, steps.type(lag), lane)

    return emit


def for_numba(loop: Loop, kind: type[Instructions], registers: Registers = REGISTERS) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, block, offset, steps, lane, out = (
            context.make_array(given)(context, builder, value).data if isinstance(given, types.Array) else value
            for given, value in zip(signature.args, arguments, strict=True)
        )
        left = builder.gep(left, [lane]) if signature.args[0].ndim == 2 else left
        loop(kind(builder, registers), left, builder.gep(block, [lane]), offset, steps, builder.gep(out, [lane]))
        return context.get_dummy_value()

    def typed(_: Any, left: Any, block: Any, offset: Any, steps: Any, lane: Any, out: Any) -> Any:
        sizes = [array.dtype.bitwidth for array in (left, block, out) if array.layout == "C"]
        if sizes == [32, kind.element_bits, kind.element_bits]:
            return types.void(left, block, types.int64, types.int64, types.int64, out), generate
        return None

    return intrinsic(typed)


WIDTH = SingleInstructions.lanes_in(REGISTERS)
STRIP = 16  # lanes that share a cache line

block_ranges = for_numba(ranges(LANES), SingleInstructions)
vector_ranges = for_numba(ranges(WIDTH), SingleInstructions)
vector_dots = for_numba(dots(WIDTH), SingleInstructions)
rough_ranges = for_numba(ranges(LANES), ShortInstructions)
rough_dots = for_numba(dots(LANES), ShortInstructions)
block_squares = for_numba(lagged_dots(LANES, 1), SingleInstructions)
strip_dots = for_numba(lagged_dots(STRIP, 1), SingleInstructions)
strip_dots_of_lags = for_numba(lagged_dots(STRIP, LAGS_AT_ONCE), SingleInstructions)

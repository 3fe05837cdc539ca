"""Write LLVM vector instructions for this CPU's registers, in float32 or in 16-bit fixed point."""

import platform
from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import Any, NamedTuple

from llvmlite import ir
from numba.core import cgutils

from lsanet.scoring.jit import cpu_features

LANES = 64

_INT16, _INT32, _INT64 = ir.IntType(16), ir.IntType(32), ir.IntType(64)
_SPARE = 4  # for the values just loaded, and their products


class Registers(NamedTuple):
    bits: int
    number: int
    rounded_product: str  # LLVM's name for (a b + 2^14) >> 15 on 16-bit lanes; empty if no one instruction does it

    def held_at_once(self, wanted: int, each: int) -> tuple[int, int]:
        """How many of `wanted` vectors, and how many delays of them, fit if a running sum takes `each` registers."""
        sums = (self.number - _SPARE) // each
        vectors = min(wanted, 1 << (sums.bit_length() - 1))
        return vectors, min(sums // vectors, 4)


def registers_of(machine: str, features: Collection[str]) -> Registers:
    if machine.lower() in ("arm64", "aarch64"):  # all have NEON, though LLVM may list no features under macOS
        return Registers(128, 32, "llvm.aarch64.neon.sqrdmulh.v8i16")
    if "+avx512bw" in features:
        return Registers(512, 32, "llvm.x86.avx512.pmul.hr.sw.512")
    if "+avx2" in features:
        return Registers(256, 16, "llvm.x86.avx2.pmul.hr.sw")
    return Registers(128, 16, "llvm.x86.ssse3.pmul.hr.sw.128" if "+ssse3" in features else "")


REGISTERS = registers_of(platform.machine(), cpu_features())


class Instructions(ABC):
    """For blocks: C-ordered arrays of steps x LANES, with one series to a lane."""

    element: Any
    element_bits: int
    origin: float  # where a running sum starts if its range is wanted

    def __init__(self, builder: Any, registers: Registers) -> None:
        self.builder, self.registers, self.width = builder, registers, self.lanes_in(registers)
        self.vector = ir.VectorType(self.element, self.width)

    @classmethod
    def lanes_in(cls, registers: Registers) -> int:
        return registers.bits // cls.element_bits

    def variable(self, value: float) -> Any:
        return cgutils.alloca_once_value(self.builder, self.vector([value] * self.width))

    def plus(self, index: Any, more: int) -> Any:
        return self.builder.add(index, _INT64(more))

    def _address(self, block: Any, step: Any, lane: int) -> Any:
        row = self.builder.gep(block, [self.builder.mul(step, _INT64(LANES))])
        return self.builder.bitcast(self.builder.gep(row, [_INT64(lane)]), self.vector.as_pointer())

    def load(self, block: Any, step: Any, lane: int) -> Any:
        return self.builder.load(self._address(block, step, lane), align=self.element_bits // 8, typ=self.vector)

    def store(self, value: Any, block: Any, step: Any, lane: int) -> None:
        self.builder.store(value, self._address(block, step, lane), align=self.element_bits // 8)

    def broadcast(self, series: Any, step: Any) -> Any:
        """A series has 32 bits a step, as x86 spreads no fewer over a register for free."""
        value, count = self.builder.load(self.builder.gep(series, [step])), self.registers.bits // 32
        words = ir.VectorType(value.type, count)
        first = self.builder.insert_element(words(None), value, _INT32(0))
        spread = self.builder.shuffle_vector(first, words(None), ir.VectorType(_INT32, count)(None))
        return self.builder.bitcast(spread, self.vector)

    def accumulate(self, total: Any, left: Any, right: Any) -> Any:
        value = self.multiply_add(left, right, self.builder.load(total))
        self.builder.store(value, total)
        return value

    def _choose(self, comparison: str, left: Any, right: Any) -> Any:
        integers = ir.VectorType(ir.IntType(self.element_bits), self.width)
        left, right = (self.builder.bitcast(value, integers) for value in (left, right))
        chosen = self.builder.select(self.builder.icmp_signed(comparison, left, right), left, right)
        return self.builder.bitcast(chosen, self.vector)

    def larger(self, left: Any, right: Any) -> Any:
        return self._choose(">", left, right)

    def smaller(self, left: Any, right: Any) -> Any:
        return self._choose("<", left, right)

    @abstractmethod
    def multiply_add(self, left: Any, right: Any, total: Any) -> Any: ...

    @abstractmethod
    def subtract(self, left: Any, right: Any) -> Any: ...


class SingleInstructions(Instructions):
    # Series have unit length, so a running sum that starts at 2 stays positive. Positive floats order as
    # integers do, which lets the maximum run on integer units while the floating-point ones are busy.
    element, element_bits, origin = ir.FloatType(), 32, 2.0

    def multiply_add(self, left: Any, right: Any, total: Any) -> Any:
        """Never fused: a fused one rounds once instead of twice, and not every CPU has it."""
        return self.builder.fadd(self.builder.fmul(left, right), total)

    def subtract(self, left: Any, right: Any) -> Any:
        return self.builder.fsub(left, right)


class ShortInstructions(Instructions):
    element, element_bits, origin = _INT16, 16, 0

    def multiply_add(self, left: Any, right: Any, total: Any) -> Any:
        builder = self.builder
        if self.registers.rounded_product:
            kind = ir.FunctionType(self.vector, [self.vector] * 2)
            instruction = cgutils.get_or_insert_function(builder.module, kind, self.registers.rounded_product)
            return builder.add(builder.call(instruction, [left, right]), total)
        wide = ir.VectorType(_INT32, self.width)
        product = builder.mul(builder.sext(left, wide), builder.sext(right, wide))
        rounded = builder.ashr(builder.add(product, wide([1 << 14] * self.width)), wide([15] * self.width))
        return builder.add(builder.trunc(rounded, self.vector), total)

    def subtract(self, left: Any, right: Any) -> Any:
        return self.builder.sub(left, right)

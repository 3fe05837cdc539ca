"""A CPU's vector registers, and how many running sums they hold at once."""

import platform
from collections.abc import Collection
from typing import NamedTuple

from lsanet.scoring.jit import cpu_features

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

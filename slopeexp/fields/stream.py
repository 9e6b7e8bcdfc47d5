"""Standard normal numbers that depend on (seed, realisation, stream, position) and nothing else.

The bits are Philox4x32-10 (Salmon et al. 2011), keyed by the seed. The counter is
(realisation, position // 4, stream, purpose), so any realisation can be drawn on its own.
"""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from slopeexp.arrays import SingleArray
from slopeexp.simd.functions import at_least, cos, log, sin
from slopeexp.simd.jit import inline, kernel
from slopeexp.simd.lanes import (
    WIDTH,
    Bits,
    Lanes,
    as_bits,
    as_float,
    from_signed,
    from_unsigned,
    lane_numbers,
    multiply_high,
    spread_bits,
    sqrt,
    store,
)


class Purpose(IntEnum):
    """Independent sets of realisations, so that no estimate reuses the numbers that chose its surfaces."""

    ESTIMATE = 0
    CHOICE = 1
    PILOT = 2
    CHAINS = 3
    SHIFTED = 4


class Stream(NamedTuple):
    """A run of normals within one realisation's vector."""

    label: int
    length: int


def draw(out: SingleArray, streams: Sequence[Stream], seed: int, first: int, purpose: int = Purpose.ESTIMATE) -> None:
    """Fill a batch with the vectors of realisations `first`, `first + 1`, ...: the streams end to end."""
    row = 0
    for label, length in streams:
        _fill(out, row, length, seed & 0xFFFFFFFF, seed >> 32, first, label, int(purpose))
        row += length


@inline
def philox(a: Bits, b: Bits, c: Bits, d: Bits, key_low: int, key_high: int) -> tuple[Bits, Bits, Bits, Bits]:
    """Four random words from the counter (a, b, c, d)."""
    for _ in range(10):
        a, b, c, d = (
            multiply_high(c, 0xCD9E8D57) ^ b ^ key_low,
            c * 0xCD9E8D57,
            multiply_high(a, 0xD2511F53) ^ d ^ key_high,
            a * 0xD2511F53,
        )
        key_low += 0x9E3779B9
        key_high += 0xBB67AE85
    return a, b, c, d


@inline
def _box_muller(radial: Bits, angular: Bits) -> tuple[Lanes, Lanes]:
    """Two normals, sqrt(-2 ln u) (cos t, sin t), which reach 6.76 standard deviations."""
    radius = sqrt(at_least(-2.0 * log((from_unsigned(radial) + 0.5) * 2.0**-32), 0.0))
    # 31 bits give an angle on the right half of the circle, and the top bit picks the half.
    angle = from_signed(angular << 1) * (math.pi * 2.0**-32)
    return as_float(as_bits(radius * cos(angle)) ^ (angular & 0x80000000)), radius * sin(angle)


@kernel
def _fill(out: SingleArray, row: int, length: int, low: int, high: int, first: int, label: int, purpose: int) -> None:
    for block in range(len(out)):
        table = out[block]
        realisation = lane_numbers(first + block * WIDTH)
        for i in range(0, length, 4):
            a, b, c, d = philox(realisation, spread_bits(i // 4), spread_bits(label), spread_bits(purpose), low, high)
            z0, z1 = _box_muller(a, b)
            z2, z3 = _box_muller(c, d)
            store(table, row + i, z0)
            if i + 1 < length:
                store(table, row + i + 1, z1)
            if i + 2 < length:
                store(table, row + i + 2, z2)
            if i + 3 < length:
                store(table, row + i + 3, z3)

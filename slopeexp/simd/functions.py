"""Elementary functions on lanes, accurate to a few float32 roundings."""

import math

from slopeexp.simd.jit import inline
from slopeexp.simd.lanes import Lanes, as_bits, as_float, floor, from_signed, to_signed, where

_LN2 = math.log(2.0)


@inline
def at_least(value: Lanes, limit: Lanes) -> Lanes:
    """max(value, limit); a NaN value stays NaN."""
    return where(limit > value, limit, value)


@inline
def at_most(value: Lanes, limit: Lanes) -> Lanes:
    """min(value, limit); a NaN value stays NaN."""
    return where(limit < value, limit, value)


@inline
def exp(x: Lanes) -> Lanes:
    """e^x = 2^n e^r with |r| <= ln(2)/2, and Taylor's series for e^r. x is held within +-60."""
    x = at_most(at_least(x, -60.0), 60.0)
    n = floor(x * (1.0 / _LN2) + 0.5)
    r = x - n * _LN2
    series = 1.0 + r * (1.0 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r * (1 / 720))))))
    return series * as_float((to_signed(n) + 127) << 23)


@inline
def log(x: Lanes) -> Lanes:
    """ln x = n ln 2 + 2 artanh((m - 1)/(m + 1)), for x = 2^n m > 0 with m from 0.707 to 1.414."""
    shifted = as_bits(x) + (0x3F800000 - 0x3F3504F3)
    m = as_float((shifted & 0x007FFFFF) + 0x3F3504F3)
    s = (m - 1.0) / (m + 1.0)
    q = s * s
    return from_signed((shifted >> 23) - 127) * _LN2 + s * (2.0 + q * (2 / 3 + q * (2 / 5 + q * (2 / 7))))


@inline
def sin(x: Lanes) -> Lanes:
    """Taylor's series, for |x| <= pi/2."""
    q = x * x
    return x * (1.0 + q * (-1 / 6 + q * (1 / 120 + q * (-1 / 5040 + q * (1 / 362880 + q * (-1 / 39916800))))))


@inline
def cos(x: Lanes) -> Lanes:
    """Taylor's series, for |x| <= pi/2."""
    q = x * x
    tail = 1 / 40320 + q * (-1 / 3628800 + q * (1 / 479001600))
    return 1.0 + q * (-1 / 2 + q * (1 / 24 + q * (-1 / 720 + q * tail)))

"""`exp`, `log`, `sin` and `cos` for the steps of a class.

They use only arithmetic that every CPU rounds alike, and no loop. So they have the same bits
everywhere, compiled or as plain Python, and several particles can share each instruction.
Each takes one number, and is within three units in the last place of the exact value.
"""

from fractions import Fraction
from math import factorial, inf

import numpy as np

__all__ = ["cos", "exp", "log", "sin"]

_ROUNDER = 1.5 * 2.0**52  # a sum with it is whole, and has that whole number in its lowest bits
_LN_2 = Fraction("0.693147180559945309417232121458176568075500134360255254120680")
_HALF_PI = Fraction("1.570796326794896619231321691639751442098584699687552910487472")
_LARGEST_EXPONENT, _LARGEST_ANGLE = 709.782712893384, 1e9
_BITS_OF_ROOT_HALF = 0x3FE6A09E667F3BCD


def _in_pieces(number: Fraction, count: int, bits: int) -> tuple[float, ...]:
    """All but the last are so short that their whole multiples are exact."""
    pieces = []
    for n in range(1, count):
        pieces.append(float(Fraction(round(number * 2 ** (n * bits)), 2 ** (n * bits))))
        number -= Fraction(pieces[-1])
    return (*pieces, float(number))


_LN_2_PIECES, _HALF_PI_PIECES = _in_pieces(_LN_2, 2, 32), _in_pieces(_HALF_PI, 5, 22)
_PER_LN_2, _PER_HALF_PI = float(1 / _LN_2), float(1 / _HALF_PI)
# Taylor's series, without the leading terms that the functions write out.
_EXP = tuple(1 / factorial(n) for n in range(2, 14))
_ATANH = tuple(2 / n for n in range(3, 27, 2))
_SIN = tuple((-1) ** n / factorial(2 * n + 1) for n in range(1, 9))
_COS = tuple((-1) ** n / factorial(2 * n) for n in range(1, 9))


def _eight_terms(x: float, c: tuple[float, ...]) -> float:
    """Grouped so that few operations wait for each other."""
    square = x * x
    low = (c[0] + c[1] * x) + square * (c[2] + c[3] * x)
    return low + square * square * ((c[4] + c[5] * x) + square * (c[6] + c[7] * x))


def _twelve_terms(x: float, c: tuple[float, ...]) -> float:
    square = x * x
    fourth = square * square
    return _eight_terms(x, c) + fourth * fourth * ((c[8] + c[9] * x) + square * (c[10] + c[11] * x))


def exp(x: float) -> float:
    """e to the power x.

    Examples:
        >>> round(exp(1), 6)
        2.718282
    """
    if _LARGEST_EXPONENT < x < inf:
        raise OverflowError("math range error")
    rounded = float(np.float64(x)) * _PER_LN_2 + _ROUNDER
    twos = rounded - _ROUNDER
    rest = float(np.float64(x)) - twos * _LN_2_PIECES[0] - twos * _LN_2_PIECES[1]
    mantissa = 1 + (rest + rest * rest * _twelve_terms(rest, _EXP))
    # In two factors, since the extreme powers of two are no normal numbers.
    bias, factor = (1023 + 60, 2.0**-60) if x < 0 else (1023 - 1, 2.0)
    power = np.int64((np.float64(rounded).view(np.int64) + bias) << 52).view(np.float64)
    return 0.0 if x < -746 else inf if x == inf else mantissa * float(power) * factor


def log(x: float) -> float:
    """The natural logarithm.

    Examples:
        >>> round(log(10), 6)
        2.302585
    """
    if x <= 0:
        raise ValueError("math domain error")
    factor, shift = (2.0**60, 60.0) if x < 2.0**-1000 else (1.0, 0.0)
    bits = np.float64(x * factor).view(np.int64) - _BITS_OF_ROOT_HALF
    twos = float(np.int32(bits >> 52)) - shift
    rest = float(np.int64((bits & (2**52 - 1)) + _BITS_OF_ROOT_HALF).view(np.float64)) - 1
    ratio = float(np.divide(rest, 2 + rest))  # log(1 + rest) = 2 atanh(ratio)
    square = ratio * ratio
    small = ratio * (rest - square * _twelve_terms(square, _ATANH)) - twos * _LN_2_PIECES[1]
    return twos * _LN_2_PIECES[0] + (rest - small) if x < inf else float(x)


def _sine(x: float, quarters_ahead: int) -> float:
    if abs(x) > _LARGEST_ANGLE:
        raise ValueError("chemotaxis.math takes angles of at most 1e9")
    rounded = float(np.float64(x)) * _PER_HALF_PI + _ROUNDER
    quarters, piece = rounded - _ROUNDER, _HALF_PI_PIECES
    rest = float(np.float64(x)) - quarters * piece[0] - quarters * piece[1] - quarters * piece[2]
    rest = rest - quarters * piece[3] - quarters * piece[4]
    square, quadrant = rest * rest, np.float64(rounded).view(np.int64) + quarters_ahead
    sine = rest + rest * square * _eight_terms(square, _SIN)
    cosine = 1 + square * _eight_terms(square, _COS)
    size = cosine if quadrant & 1 else sine
    return -size if quadrant & 2 else size


def sin(x: float) -> float:
    """The sine of an angle in radians, of at most 10⁹.

    Examples:
        >>> round(sin(1), 6)
        0.841471
    """
    return _sine(x, 0)


def cos(x: float) -> float:
    """The cosine of an angle in radians, of at most 10⁹.

    Examples:
        >>> cos(0)
        1.0
    """
    return _sine(x, 1)

"""Vectors as tuples of three floats, which compiled code keeps in registers."""

import math

from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel

Triple = tuple[float, float, float]
ZERO = (0.0, 0.0, 0.0)


@kernel
def row_of(array: NDArray, i: int) -> Triple:
    return array[i, 0], array[i, 1], array[i, 2]


@kernel
def triple(array: NDArray) -> Triple:
    return float(array[0]), float(array[1]), float(array[2])


@kernel
def store(array: NDArray, a: Triple) -> None:
    array[0], array[1], array[2] = a


@kernel
def plus(a: Triple, factor: float, b: Triple) -> Triple:
    """a + factor · b"""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@kernel
def minus(a: Triple, b: Triple) -> Triple:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@kernel
def times(factor: float, a: Triple) -> Triple:
    return factor * a[0], factor * a[1], factor * a[2]


@kernel
def dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def length(a: Triple) -> float:
    return math.sqrt(dot(a, a))


@kernel
def unit(a: Triple) -> Triple:
    """Zero for a vector that is too short to have a direction."""
    size = length(a)
    return times(1 / size, a) if size > 1e-12 else ZERO


@kernel
def at_most(limit: float, a: Triple) -> Triple:
    size = length(a)
    return times(limit / size, a) if size > limit else a

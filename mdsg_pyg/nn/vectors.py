"""Rows of three. A product is several times faster than a sum along so short an axis."""

from torch import Tensor


def dot(a: Tensor, b: Tensor) -> Tensor:
    """Of shape (..., 1)."""
    return (a * b) @ a.new_ones(3, 1)


def norm(vectors: Tensor) -> Tensor:
    """Lengths of shape (..., 1), with a gradient at zero."""
    return (dot(vectors, vectors) + 1e-18).sqrt()

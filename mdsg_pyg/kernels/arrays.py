"""Sorting and indexing for kernels. numba's own are slower, both to run and to compile."""

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel


@kernel
def counting_sort(keys: NDArray, classes: int) -> tuple[NDArray, NDArray]:
    """The stable order of whole numbers below `classes`, and `ptr`: key k is at order[ptr[k] : ptr[k + 1]]."""
    order, ptr = np.empty(len(keys), np.int64), np.zeros(classes + 1, np.int64)
    for key in keys:
        ptr[key] += 1
    for key in range(classes):
        ptr[key + 1] += ptr[key]
    for place in range(len(keys) - 1, -1, -1):
        ptr[keys[place]] -= 1
        order[ptr[keys[place]]] = place
    return order, ptr


@kernel
def rows_of(array: NDArray, numbers: NDArray) -> NDArray:
    """`array[numbers]`, for a 2-D array."""
    rows = np.empty((len(numbers), array.shape[1]), array.dtype)
    for row, number in enumerate(numbers):
        for column in range(array.shape[1]):
            rows[row, column] = array[number, column]
    return rows

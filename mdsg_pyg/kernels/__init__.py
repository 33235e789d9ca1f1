"""Compiled geometry for the planners' inner loops. The simulator that judges them uses none of it.

Kernels take points as C-ordered float64 of shape (N, 3), so that each is compiled only once.
"""

import numpy as np
from numpy.typing import NDArray


def in_3d(points: NDArray) -> NDArray[np.float64]:
    padded = np.zeros((len(points), 3))
    padded[:, : points.shape[1]] = points
    return padded

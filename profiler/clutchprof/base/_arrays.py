"""Short names for array types, and a quick quantile."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


def quantile(values: Floats | Ints, share: float) -> float:
    """As `np.quantile` of finite values, in a fraction of its time."""
    place = share * (len(values) - 1)
    below, above = np.sort(values)[[math.floor(place), math.ceil(place)]].tolist()
    return float(below + (above - below) * (place % 1))

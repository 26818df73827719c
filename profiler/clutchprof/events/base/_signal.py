"""Smooths, shifts and differentiates signals on the 50 Hz grid, and finds runs in masks."""

import math
from bisect import bisect_right
from functools import cache

import numpy as np

from clutchprof.base import Floats, Ints, Mask, kernel

RATE_HZ = 50  # resolves a 0.2 s shift, and is the rate of most engine controllers
STEP_S = 1 / RATE_HZ
FRAME = 5  # samples. The state is decided frame by frame, and its edges are then placed finely.
FRAME_S = FRAME * STEP_S


@cache
def steps(seconds: float) -> int:
    """Return the number of samples in this many seconds."""
    return round(seconds * RATE_HZ)


def smooth(values: Floats, width_s: float, step_s: float = STEP_S) -> Floats:
    """Return the centred moving mean. It is NaN near a NaN, so nothing leaks across a gap."""
    size = round(width_s / step_s) | 1
    if size == 1:
        return values
    return weighted_mean(np.ascontiguousarray(values), np.full(size, 1 / size))


def shifted(values: Floats, count: float) -> Floats:
    """Return the values that come `count` samples later, holding the first and the last."""
    whole = math.floor(count)
    earlier = _shifted(values, whole)
    if part := count - whole:
        earlier *= 1 - part
        earlier += part * _shifted(values, whole + 1)
    return earlier


def _shifted(values: Floats, count: int) -> Floats:
    result, kept = np.empty(len(values)), max(len(values) - abs(count), 0)
    if count >= 0:
        result[:kept], result[kept:] = values[len(values) - kept :], values[-1:]
    else:
        result[len(values) - kept :], result[: len(values) - kept] = values[:kept], values[:1]
    return result


def slope(values: Floats, width_s: float, step_s: float = STEP_S) -> Floats:
    """Return the change per second, across a centred span of `width_s`."""
    half = max(1, round(width_s / step_s) // 2)
    return _change(np.ascontiguousarray(values), half, 1 / (2 * half * step_s))


@kernel
def weighted_mean(values: Floats, weights: Floats) -> Floats:
    """Return the centred moving mean with these weights, holding the first and last values."""
    size, half = len(values), len(weights) // 2
    means = np.zeros(size)
    # Piece by piece, so that the sums stay in the processor's cache.
    for first in range(half, size - half, 2048):
        piece = means[first : min(first + 2048, size - half)]
        for shift in range(len(weights)):
            added, share = values[first - half + shift :], weights[shift]
            for i in range(len(piece)):
                piece[i] += added[i] * share
    for edge in range(min(2 * half, size)):
        i = edge if edge < half or size < 2 * half else size - 2 * half + edge
        for shift in range(len(weights)):
            means[i] += values[min(max(i - half + shift, 0), size - 1)] * weights[shift]
    return means


@kernel
def _change(values: Floats, half: int, scale: float) -> Floats:
    last, changes = len(values) - 1, np.empty(len(values))
    # Away from the ends no index needs a test, and the processor takes several at once.
    ahead, middle = values[2 * half :], changes[half:]
    for i in range(len(ahead)):
        middle[i] = (ahead[i] - values[i]) * scale
    for edge in range(len(values) - len(ahead)):
        i = edge if edge < half else edge + len(ahead)
        changes[i] = (values[min(i + half, last)] - values[max(i - half, 0)]) * scale
    return changes


def or_zero(values: Floats) -> Floats:
    """Return the values with 0 for NaN. It is several times as fast as `np.nan_to_num`."""
    return np.where(np.isnan(values), 0.0, values)


def runs(mask: Mask, join_s: float = 0.0) -> tuple[Ints, Ints]:
    """Return the starts and exclusive ends of the true runs, joined across holes up to `join_s`."""
    padded = np.zeros(len(mask) + 2, np.bool_)
    padded[1:-1] = mask
    edges = (padded[1:] != padded[:-1]).nonzero()[0]
    starts, ends = edges[::2], edges[1::2]
    if join_s and len(starts) > 1:
        apart = np.ones(len(starts) + 1, np.bool_)
        apart[1:-1] = starts[1:] - ends[:-1] > steps(join_s)
        starts, ends = starts[apart[:-1]], ends[apart[1:]]
    return starts, ends


@kernel
def _cover(starts: Ints, ends: Ints, size: int) -> Mask:
    """Return the mask that is true on these runs, which may overlap or pass its ends."""
    mask = np.zeros(size, np.bool_)
    for run in range(len(starts)):
        mask[max(starts[run], 0) : max(ends[run], 0)] = True
    return mask


def widen(mask: Mask, before_s: float, after_s: float, step_s: float = STEP_S) -> Mask:
    """Return the mask with each true run begun `before_s` earlier and ended `after_s` later."""
    starts, ends = runs(mask)
    return _cover(starts - round(before_s / step_s), ends + round(after_s / step_s), len(mask))


def spans(mask: Mask, join_s: float = 0.0) -> list[tuple[int, int]]:
    """Return the true runs as pairs of a start and an exclusive end."""
    starts, ends = runs(mask, join_s)
    return list(zip(starts.tolist(), ends.tolist(), strict=True))


class Runs:
    """A mask's true runs, kept so that thousands of spans can be checked against them quickly."""

    def __init__(self, mask: Mask) -> None:
        self._starts, self._ends = (edges.tolist() for edges in runs(mask))

    def touch(self, start: int, end: int) -> bool:
        """Return whether the mask is true anywhere from `start` up to `end`."""
        following = bisect_right(self._ends, start)
        return following < len(self._starts) and self._starts[following] < end


def known(value: float) -> float | None:
    """Return the value, or None if it is NaN or infinite."""
    return float(value) if math.isfinite(value) else None

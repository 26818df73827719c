"""Launches from speed alone: rises from under 1 m/s to over 5 km/h."""

from collections.abc import Iterator

import numpy as np

from clutchprof._arrays import Floats
from clutchprof.events._signal import runs, steps
from clutchprof.events._slips import Slip
from clutchprof.events._speeds import LAUNCH_BELOW_KMH, UNDER_WAY_KMH

LONGEST_RISE_S = 5.0  # how far back from 1 m/s the start of movement is sought


def find_rises(road_kmh: Floats) -> Iterator[Slip]:
    for start, end in zip(*(e.tolist() for e in runs(road_kmh >= LAUNCH_BELOW_KMH)), strict=True):
        fast = road_kmh[start:end] > UNDER_WAY_KMH
        if start == 0 or np.isnan(road_kmh[start - 1]) or not fast.any():
            continue
        before = road_kmh[max(start - steps(LONGEST_RISE_S), 0) : start + 1]
        stalls = np.flatnonzero(~(np.diff(before) > 0))
        rising = len(before) - 1 - (int(stalls[-1]) + 1 if len(stalls) else 0)
        yield Slip("launch", start - rising, start + int(fast.argmax()), flags=("speed_only",))

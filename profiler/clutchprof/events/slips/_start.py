"""Works out how a launch began inside the dead band: from rest, rolling, or out of a hill hold."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from clutchprof.base import Floats
from clutchprof.events.base import FRAME, steps
from clutchprof.events.driveline import LAUNCH_BELOW_KMH, Driveline

RECENT_S = 1.5  # a vehicle whose speed has read 0 for longer has stopped
TREND_S = 0.5
HOLD_S = 4.0  # a steady torque that moves the vehicle takes it out of the dead band sooner
HOLD_SPREAD = 0.25  # the range of a steady torque, as a share of it
CREEPING_KMH = 0.2  # how fast a vehicle that stood may roll at the bite, either way


class Start(NamedTuple):
    """How the vehicle came to the bite. Times are in samples."""

    kmh: float  # when it began to coast; 0 if it stood
    error_kmh: float
    coasted: int  # before the bite
    released: int  # the foot brake, after the bite


def start_of(driveline: Driveline, bite: int, first_seen: int) -> Start:
    """Return how the vehicle came to the bite, from its last visible speed and the foot brake."""
    first, brake = max(bite - steps(RECENT_S), 0), driveline.controls.brake
    braked = np.flatnonzero(brake[first:first_seen] == 1) if brake is not None else np.zeros(0)
    released = first + int(braked.max(initial=-1)) + 1
    kmh = driveline.speeds.driveline_kmh
    seen = first + np.flatnonzero(kmh[first : bite + 1] > 0)
    if not len(seen):
        return Start(0.0, CREEPING_KMH, 0, released - bite)
    last, earlier = int(seen[-1]), int(seen[-steps(TREND_S) :][0])
    last_kmh = min(float(kmh[last]), LAUNCH_BELOW_KMH)
    if brake is None:  # it may be anywhere in the dead band
        return Start(last_kmh / 2, max(last_kmh / math.sqrt(12), CREEPING_KMH), 0, 0)
    # While the brake stays on, the vehicle goes on slowing as it did.
    slowing_kmh = max(float(kmh[earlier] - kmh[last]), 0) / max(last - earlier, 1)
    coasting = max(released, last)
    unseen_kmh = min(slowing_kmh * (max(coasting, bite) - last), last_kmh)
    return Start(
        kmh=max(last_kmh - slowing_kmh * (coasting - last), 0.0),
        error_kmh=math.hypot(CREEPING_KMH, unseen_kmh / math.sqrt(12)),
        coasted=max(bite - coasting, 0),
        released=released - bite,
    )


def end_of_hold(clutch_nm: Floats) -> int:
    """Return a sample late in the hill hold that came before a launch, or 0 if there was none.

    A hold is a steady torque that is followed by a clearly higher one.
    """
    size = steps(HOLD_S)
    if len(clutch_nm) <= size:
        return 0
    spans_nm = sliding_window_view(clutch_nm, size)[::FRAME]
    level_nm = spans_nm.mean(axis=1)
    steady = np.ptp(spans_nm, axis=1) < HOLD_SPREAD * level_nm
    steady &= clutch_nm[-steps(TREND_S) :].max() > (1 + HOLD_SPREAD) * level_nm
    return int(np.flatnonzero(steady)[-1]) * FRAME + size - steps(1) if steady.any() else 0

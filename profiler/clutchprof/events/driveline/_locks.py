"""Reads each lock's gear ratio, and corrects the states where a worn clutch slips under load."""

import math
from itertools import pairwise

import numpy as np

from clutchprof.base import Floats, Ints, Mask, kernel
from clutchprof.events.base import FRAME, FRAME_S, or_zero, runs, smooth, spans, widen
from clutchprof.events.driveline._lock_costs import DERIVED_SPREAD, LAG_ERROR_S, MEASURED_SPREAD
from clutchprof.events.driveline._speeds import UNDER_WAY_KMH, Speeds
from clutchprof.events.driveline._states import LOCKED, SLIPPING

RATIO_FRAMES = 40  # a lock's ratio is read from its start, since that is the engagement's gear
OWN_RATIO_FRAMES = 25  # a shorter lock is still ringing, and takes the ratio of its gear
MEETING_FRAMES = 10
COARSEST = 0.1  # of the speed: larger steps in its signal hide the ratio
LOADED = 0.1  # of full torque: no clutch slips under less
SLIP_S = 0.5  # a shorter one is a bump, or the driveline's ringing
TYRE_SLIP_PER_KMH_S = 0.004  # driven tyres creep by 15 % for each g


def locked_ratio(speeds: Speeds, states: Ints, gears: Floats, wind_up: Floats) -> Floats:
    """Return each locked frame's ratio in rpm per km/h, and NaN for the others.

    `gears` are the ln ratios of the locked states. A lock keeps its own ratio where it has no such
    gear, and after a launch: that may be in reverse, and the speed signal is still catching up.
    """
    shaft_rpm, kmh = _shaft_rpm(speeds), speeds.visible_kmh
    own = shaft_rpm / (kmh + wind_up * shaft_rpm / kmh)
    step = speeds.resolution_kmh / kmh
    return _ratio_of_locks(own, step, states, *runs(states >= LOCKED), np.exp(gears))


@kernel
def _ratio_of_locks(
    own: Floats, step: Floats, states: Ints, starts: Ints, ends: Ints, gears: Floats
) -> Floats:
    ratio = np.full(len(states), math.nan)
    for lock in range(len(starts)):
        start, gear = starts[lock], states[starts[lock]] - LOCKED
        seen = own[start : min(ends[lock], start + RATIO_FRAMES)]
        seen = seen[seen > 0]
        launched = np.isnan(own[max(start - RATIO_FRAMES, 0) : start]).any()
        if not len(seen):  # it lies inside the dead band, where any gear would fit
            continue
        if gear < len(gears) and (not launched or len(seen) < OWN_RATIO_FRAMES):
            ratio[start : ends[lock]] = gears[gear]
        else:
            ratio[start : ends[lock]] = np.sort(seen)[len(seen) // 2]
        # Speed in whole km/h or mph cannot tell a ratio from a gear that is within one step of it.
        if len(gears):
            apart = np.abs(gears / ratio[start] - 1)
            if apart.min() < np.nanmax(step[start : ends[lock]]):
                ratio[start : ends[lock]] = gears[apart.argmin()]
    return ratio


def slip_under_load(speeds: Speeds, shaft_rpm: Floats, load: Floats) -> Mask:
    """Return the mask of the frames in which a loaded engine runs slightly ahead of `shaft_rpm`.

    No single frame can tell a few percent of slip from a lock. But such slip lasts, and the engine
    is always the faster side.
    """
    assert speeds.engine_rpm is not None
    raw = speeds.engine_rpm[::FRAME] / shaft_rpm - 1
    ahead = smooth(raw, SLIP_S, FRAME_S)
    error: Floats | float = 2 * MEASURED_SPREAD
    if speeds.input_rpm is None:
        pace = smooth(np.abs(speeds.acceleration_kmh_s), 2 * SLIP_S, FRAME_S)
        unseen_kmh = speeds.resolution_kmh / 2 + 2 * LAG_ERROR_S * pace
        error = DERIVED_SPREAD + unseen_kmh / speeds.visible_kmh + TYRE_SLIP_PER_KMH_S * pace
    # A lock keeps its last frame, which tells the slip its gear.
    locked = np.isfinite(shaft_rpm)
    found = locked & np.roll(locked, -1) & ~(ahead <= error / 2) & (load > LOADED)
    plain = np.r_[0, np.cumsum(found & (ahead > error))]
    starts, ends = runs(found)
    lasting = (plain[ends] - plain[starts]) * FRAME_S >= SLIP_S
    found[:] = False
    for start, end in zip(starts[lasting], ends[lasting], strict=True):
        found[start:end] = True
        if not locked[start - 1]:  # the engagement before it ends where the speeds come nearest
            found[start + int(raw[start : min(start + MEETING_FRAMES, end)].argmin())] = False
    return found


def with_brief_locks(speeds: Speeds, states: Ints, gears: Floats, load: Floats) -> Ints:
    """Return the states with a lock where a slip closes on a gear, and at once opens up again.

    A clutch that cannot hold the engine's torque may be locked for a single frame.
    """
    assert speeds.engine_rpm is not None
    rpm, states = speeds.engine_rpm[::FRAME], states.copy()
    behind, near = speeds.visible_kmh, 2 * DERIVED_SPREAD
    if speeds.input_rpm is not None:
        behind, gears = _shaft_rpm(speeds), np.zeros(1)
    raw = np.log(np.maximum(rpm, 1) / behind)
    seen = smooth(raw, 3 * FRAME_S, FRAME_S)
    pulling = (states == SLIPPING) & (rpm > (speeds.facts.idle_rpm or 0))
    troughs = (
        np.flatnonzero(pulling[1:-1] & (seen[1:-1] < seen[:-2]) & (seen[1:-1] <= seen[2:])) + 1
    )
    for at in troughs.tolist() if len(gears) else ():
        gear, after = int(np.abs(gears - seen[at]).argmin()), slice(at, at + MEETING_FRAMES)
        least = raw[at - 1 : at + 2].min()  # smoothing hides how near a sharp trough came
        opens = seen[after].min() >= seen[at] and seen[after].max() > least + near
        loaded = pulling[after].all() and load[after].mean() > LOADED
        if opens and loaded and abs(gears[gear] - least) < near:
            states[at] = LOCKED + gear
    return states


def false_locks(speeds: Speeds, states: Ints, pedal: Floats | None, load: Floats) -> Mask:
    """Return the mask of the locks that were only a part of a longer slip.

    A slip may linger at a lower gear's ratio. It then ends in another gear, although the pedal
    stayed up and the engine pulled throughout. And inside the dead band any gear fits, so a lock
    that is over before speed shows is none either.
    """
    found = np.zeros(len(states), np.bool_)
    hidden = (speeds.driveline_kmh[::FRAME] == 0) & (speeds.input_rpm is None)
    driven = (states >= SLIPPING) & (load > LOADED) & (pedal is not None and pedal[::FRAME] == 0)
    for (start, end), (following, _) in pairwise(spans(states >= LOCKED)):
        lingered = end - start <= MEETING_FRAMES and states[start] != states[following]
        unseen = hidden[start:end].all() and (states[end:following] == SLIPPING).all()
        found[start:end] = unseen or (lingered and driven[start:following].all())
    return found


def interruptions(speeds: Speeds, states: Ints, load: Floats) -> Mask:
    """Return the mask of the frames in which a rolling slip has no torque, as in a gear change."""
    slipping = (states == SLIPPING) & (speeds.visible_kmh > UNDER_WAY_KMH)
    pulled = widen(slipping & (load > LOADED), 0, SLIP_S, FRAME_S)
    found = slipping & (np.abs(load) < LOADED / 2)
    for start, end in zip(*runs(found), strict=True):
        inside = end < len(states) and states[end] == SLIPPING
        found[start:end] = inside and pulled[start] and (end - start) * FRAME_S > SLIP_S / 2
    return np.asarray(found)


def ratios_to_learn(speeds: Speeds, ratio: Floats) -> Floats:
    """Return the ln ratio of each locked frame that shows a gear, and NaN for the others.

    While the driveline may still ring, the whole lock's `ratio` is used, and after that each
    frame's.
    """
    locked, kmh = np.isfinite(ratio), speeds.visible_kmh
    seen = np.log(np.maximum(_shaft_rpm(speeds), 1) / np.where(locked, kmh, np.nan))
    ringing = widen(~locked, 0, OWN_RATIO_FRAMES * FRAME_S, FRAME_S)
    taught = np.where(ringing, np.log(ratio), smooth(seen, 3 * SLIP_S, FRAME_S))
    return np.where(speeds.resolution_kmh > COARSEST * or_zero(kmh), np.nan, taught)


def _shaft_rpm(speeds: Speeds) -> Floats:
    """Return the input shaft's speed in each frame, or the engine's if there is no such sensor."""
    shaft_rpm = speeds.engine_rpm if speeds.input_rpm is None else speeds.input_rpm
    assert shaft_rpm is not None
    return np.maximum(shaft_rpm[::FRAME], 1)

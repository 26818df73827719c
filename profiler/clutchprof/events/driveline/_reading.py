"""Reads one window's driveline: learns the vehicle from a first decision, and decides again."""

import math
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from clutchprof.base import Floats, Ints, Mask, kernel
from clutchprof.events.base import (
    FRAME,
    FRAME_S,
    RATE_HZ,
    Memory,
    Window,
    runs,
    shifted,
    smooth,
    widen,
)
from clutchprof.events.driveline._controls import Controls, read_controls
from clutchprof.events.driveline._coupling import lag_and_give, learn_coupling, torque_rate
from clutchprof.events.driveline._evidence import WORK, WORK_S, weigh
from clutchprof.events.driveline._gears import candidate_ratios, dwell_at
from clutchprof.events.driveline._speeds import MOVING_KMH, Speeds
from clutchprof.events.driveline._states import (
    LOCKED,
    SLIPPING,
    Evidence,
    decide_states,
    track_zero,
)
from clutchprof.events.driveline._torque import (
    SentTorque,
    Torque,
    learn_engine,
    read_torque,
    spare_torque,
)
from clutchprof.vehicle import Vehicle

BITE_REACH_S = 0.3  # the torque's ramp begins this long before it stands out of the noise
SMEAR_S = 0.2  # the engine's fit smooths that ramp this much further
BEFORE_MOVING_S = 1.5  # a launch loads the engine this long before speed shows
WORK_REACH_S = 3.0  # a PTO takes up its load, and runs down, in this time
RATIO_FRAMES = 40  # a lock's ratio is read from its start, since that is the engagement's gear
OWN_RATIO_FRAMES = 25  # a shorter lock is still ringing, and takes the ratio of its gear


@dataclass(frozen=True)
class Driveline:
    """The signals are on the grid; states, ratios and zeros have one value for each frame."""

    speeds: Speeds
    controls: Controls
    torque: Torque | None
    torque_rate: Floats
    give: float  # how far the shaft runs ahead of the speed signal: see _coupling
    seen: Evidence
    states: Ints
    ratio: Floats  # in rpm per km/h while locked; NaN otherwise
    zero_nm: Floats
    zero_error_nm: Floats
    usual_zero_nm: float

    @property
    def engine_rpm(self) -> Floats:
        assert self.speeds.engine_rpm is not None
        return self.speeds.engine_rpm

    @property
    def behind(self) -> Floats:
        """The speed behind the clutch that lock-up is told from, in its own unit."""
        speeds = self.speeds
        return speeds.driveline_kmh if speeds.input_rpm is None else speeds.input_rpm

    @cached_property
    def unwatched(self) -> Mask:
        """Where a speed is silent that lock-up is told from."""
        return np.isnan(self.engine_rpm) | np.isnan(self.behind)

    @cached_property
    def gear_ratio(self) -> Floats:
        """Of the gear in use: a slip has that of the lock that it ends in. NaN if there is none."""
        frames = np.arange(len(self.states))
        ends = np.where(self.states == SLIPPING, frames[-1], frames)
        return np.asarray(self.ratio[np.minimum.accumulate(ends[::-1])[::-1]])

    @property
    def locked(self) -> Mask:
        return self.states >= LOCKED


def read_driveline(window: Window, speeds: Speeds, vehicle: Vehicle, memory: Memory) -> Driveline:
    sent = read_torque(window, speeds, vehicle, memory)
    controls = read_controls(window, speeds)
    known_s = memory.ratio_dwell_s
    learning = memory.learning
    engine = copy(memory.engine)
    if sent is not None and sent.inertia_source == "assumed" and learning:
        # With an inertia far off, every rev would look like a slip: so first take all for free.
        standing = ~widen(~(speeds.road_kmh[::FRAME] == 0), BEFORE_MOVING_S, 0, FRAME_S)
        learn_engine(sent, speeds, standing, memory)
    line = _decide(speeds, sent, controls, vehicle, memory)
    if learning:
        memory.engine = engine
        memory.ratio_dwell_s = known_s + dwell_at(_log_ratio(line)[line.locked])
        if sent is not None:
            _learn_engine(line, sent, speeds, memory)
        if speeds.input_rpm is None:
            learn_coupling(speeds, line.torque, line.torque_rate, line.ratio, memory)
        line = _decide(speeds, sent, controls, vehicle, memory)
    ours = line.locked
    ours[: window.core.start // FRAME] = ours[window.core.stop // FRAME + 1 :] = False
    memory.ratio_dwell_s = known_s + dwell_at(_log_ratio(line)[ours])
    memory.locked_s += np.count_nonzero(ours) * FRAME_S
    return line


def _learn_engine(line: Driveline, sent: SentTorque, speeds: Speeds, memory: Memory) -> None:
    free = ~widen(line.states >= SLIPPING, BITE_REACH_S + SMEAR_S, BITE_REACH_S + FRAME_S, FRAME_S)
    if memory.standing_work_s > WORK_S:
        # A PTO's load comes and goes with the revs, and would pass for friction.
        working = line.zero_nm - line.usual_zero_nm > WORK * sent.full_nm
        free &= ~widen(working, WORK_REACH_S, WORK_REACH_S, FRAME_S)
    if (pedal := line.controls.pedal) is not None:
        # In neutral with the pedal up, the engine also spins the clutch disc and half the gearbox.
        alone = free & ~widen(pedal[::FRAME] == 0, FRAME_S, BITE_REACH_S, FRAME_S)
        if learn_engine(sent, speeds, alone, memory):
            return
    learn_engine(sent, speeds, free, memory)


def _decide(
    speeds: Speeds, sent: SentTorque | None, controls: Controls, vehicle: Vehicle, memory: Memory
) -> Driveline:
    torque = None if sent is None else spare_torque(sent, speeds, memory)
    rate = torque_rate(torque, len(speeds.road_kmh))
    lag_s, give = lag_and_give(memory)
    speeds = replace(speeds, driveline_kmh=shifted(speeds.driveline_kmh, round(lag_s * RATE_HZ)))
    gears = candidate_ratios(vehicle, memory) if speeds.input_rpm is None else (np.zeros(0),) * 2
    seen = weigh(speeds, torque, controls, gears, give * rate[::FRAME], memory)
    states = decide_states(seen)
    ratio = _locked_ratio(speeds, states, gears[0], give * rate[::FRAME])
    return Driveline(
        speeds, controls, torque, rate, give, seen, states, ratio, *_zero(seen, states, sent)
    )


def readable(states: Ints) -> Mask:
    """The frames whose spare torque is the zero."""
    return ~widen(states >= SLIPPING, BITE_REACH_S, FRAME_S, FRAME_S)


def _zero(seen: Evidence, states: Ints, sent: SentTorque | None) -> tuple[Floats, Floats, float]:
    zero, error = track_zero(seen, states, readable(states))
    full_nm = sent.full_nm if sent else np.nan
    return zero * full_nm, error * full_nm, seen.usual_zero * full_nm


def _log_ratio(line: Driveline) -> Floats:
    """A lock's own ratio while it may still ring; after that, each frame's."""
    kmh, rpm = line.speeds.driveline_kmh[::FRAME], line.engine_rpm[::FRAME]
    seen = smooth(
        np.log(np.maximum(rpm, 1) / np.where(kmh > MOVING_KMH, kmh, np.nan)), 0.5, FRAME_S
    )
    ringing = widen(~line.locked, 0, OWN_RATIO_FRAMES * FRAME_S, FRAME_S)
    return np.where(ringing, np.log(line.ratio), seen)


def _locked_ratio(speeds: Speeds, states: Ints, gears: Floats, wind_up: Floats) -> Floats:
    assert speeds.engine_rpm is not None
    rpm, kmh = speeds.engine_rpm[::FRAME], speeds.driveline_kmh[::FRAME]
    kmh = np.where(kmh > MOVING_KMH, kmh, np.nan)
    own = rpm / (kmh + wind_up * rpm / kmh)
    return _ratio_of_locks(own, states, *runs(states >= LOCKED), np.exp(gears))


@kernel
def _ratio_of_locks(own: Floats, states: Ints, starts: Ints, ends: Ints, gears: Floats) -> Floats:
    ratio, ranked = np.full(len(states), math.nan), np.empty(RATIO_FRAMES)
    for lock in range(len(starts)):
        start, count = starts[lock], 0
        for now in range(start, min(ends[lock], start + RATIO_FRAMES)):
            if own[now] > 0:
                place, count = count, count + 1
                while place and ranked[place - 1] > own[now]:
                    ranked[place], place = ranked[place - 1], place - 1
                ranked[place] = own[now]
        gear = states[start] - LOCKED
        if gear < len(gears) and count < OWN_RATIO_FRAMES:
            ratio[start : ends[lock]] = gears[gear]
        elif count:
            ratio[start : ends[lock]] = ranked[count // 2]
    return ratio

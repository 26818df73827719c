"""Decides one window's clutch states, learns the vehicle from them, and decides again."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from clutchprof.base import Floats, Ints, Mask, quantile
from clutchprof.events.base import (
    FRAME,
    FRAME_S,
    Estimate,
    Window,
    slope,
    widen,
)
from clutchprof.events.driveline._controls import Controls, read_controls
from clutchprof.events.driveline._engine import Torque, learn_engine, usual_engine
from clutchprof.events.driveline._engine_load import read_engine_load
from clutchprof.events.driveline._evidence import state_costs
from clutchprof.events.driveline._gears import candidate_ratios, dwell_at
from clutchprof.events.driveline._lag import sooner_by
from clutchprof.events.driveline._learnt import Learnt
from clutchprof.events.driveline._locks import (
    false_locks,
    interruptions,
    locked_ratio,
    ratios_to_learn,
    slip_under_load,
    with_brief_locks,
)
from clutchprof.events.driveline._speeds import Speeds
from clutchprof.events.driveline._standing import StandingWork
from clutchprof.events.driveline._states import (
    LOCKED,
    OPEN,
    SLIPPING,
    Evidence,
    decide_states,
    track_zero,
)
from clutchprof.events.driveline._torque import SentTorque, read_torque
from clutchprof.events.driveline._wind_up import lag_and_compliance, learn_wind_up, torque_rate
from clutchprof.vehicle import Vehicle

BITE_REACH_S = 0.3  # the torque's ramp begins this long before it stands out of the noise
SMEAR_S = 0.2  # the engine's fit smooths that ramp this much further
BEFORE_MOVING_S = 1.5  # a launch loads the engine this long before speed shows
BRAKING_KMH_S = 1.5  # with no brake switch: coasting and the engine's drag slow a vehicle less
OFF_RATIO = 0.15  # a lock this far from its ratio has run on through a change of gear


@dataclass(frozen=True)
class Driveline:
    """One window's signals, with the clutch's state decided.

    Speeds and torques have a value for each sample; states, ratios and zeros, for each frame.
    """

    speeds: Speeds
    controls: Controls
    torque: Torque | None
    torque_rate: Floats
    compliance: float  # how far the shaft runs ahead of the speed signal: see _wind_up
    evidence: Evidence
    standing_work: list[StandingWork]
    gears: Floats  # the known ratios, in rpm per km/h
    states: Ints
    ratio: Floats  # in rpm per km/h while locked; NaN otherwise
    under_load: Mask  # the slip that was found inside a lock
    zero_nm: Floats
    zero_error_nm: Floats
    usual_zero_nm: float
    learnt: Learnt  # with this window

    @property
    def engine_rpm(self) -> Floats:
        assert self.speeds.engine_rpm is not None
        return self.speeds.engine_rpm

    @property
    def speed_behind_clutch(self) -> Floats:
        """The speed behind the clutch: the input shaft's in rpm, or else road speed in km/h."""
        speeds = self.speeds
        return speeds.driveline_kmh if speeds.input_rpm is None else speeds.input_rpm

    @cached_property
    def speed_silent(self) -> Mask:
        """The mask of the samples in which the speed on either side of the clutch is unknown."""
        return np.isnan(self.engine_rpm) | np.isnan(self.speed_behind_clutch)

    @cached_property
    def gear_ratio(self) -> Floats:
        """The ratio in each frame, or NaN. A slip has the ratio of the lock that it ends in."""
        frames = np.arange(len(self.states))
        ends = np.where(self.states == SLIPPING, frames[-1], frames)
        return np.asarray(self.ratio[np.minimum.accumulate(ends[::-1])[::-1]])

    @property
    def locked(self) -> Mask:
        return self.states >= LOCKED

    @cached_property
    def highest_load_held(self) -> float:
        """The highest share of full torque that the locked clutch carried, leaving out jolts."""
        load = self.evidence.spare[self.locked] - self.evidence.usual_zero
        load = load[np.isfinite(load)]
        return quantile(load, 0.98) if len(load) else 0.0

    @cached_property
    def unbraked(self) -> Mask:
        """The mask of the frames with a known speed, no braking and no wheelspin."""
        kmh = self.speeds.visible_kmh
        if self.controls.brake is None:
            braking = slope(kmh, 1.0, FRAME_S) < -BRAKING_KMH_S
        else:
            braking = self.controls.brake[::FRAME] != 0
        # With a shaft sensor, a lock may run on through neutral or a perfect change of gear.
        off_ratio = np.abs(self.engine_rpm[::FRAME] / kmh / self.ratio - 1) > OFF_RATIO
        return (
            np.isfinite(kmh)
            & ~widen(braking | self.speeds.spinning, 0.5, 0.5, FRAME_S)
            & ~off_ratio
        )


def read_driveline(window: Window, speeds: Speeds, vehicle: Vehicle, before: Learnt) -> Driveline:
    """Decide the clutch's state in each frame, given what the trip has shown `before`.

    Until the vehicle is well known, the states are decided twice. The first decision teaches the
    gear ratios, the engine's inertia and the driveline's wind-up, and the second uses them.
    """
    sent = read_torque(window, speeds, vehicle, before.size)
    controls = read_controls(window, speeds)
    learnt = before = replace(before, speeds=speeds.facts, size=sent.size if sent else before.size)
    engine = (before.engine or usual_engine(sent, speeds)) if sent else None
    if not before.vehicle_known:
        if sent and engine:
            learnt = replace(before, engine=_first_engine(sent, speeds, controls, engine))
        first = _decide(window, speeds, sent, controls, vehicle, learnt)
        wind_up_fit = before.wind_up_fit
        if speeds.input_rpm is None:
            wind_up_fit = learn_wind_up(
                speeds, first.torque, first.torque_rate, first.ratio, wind_up_fit
            )
        if sent and engine:
            engine = _engine_when_open(first, sent, engine)
        dwell_s = before.ratio_dwell_s + dwell_at(ratios_to_learn(first.speeds, first.ratio))
        learnt = replace(before, ratio_dwell_s=dwell_s, wind_up_fit=wind_up_fit)
    learnt = replace(learnt, engine=engine or before.engine)
    driveline = _decide(window, speeds, sent, controls, vehicle, learnt)
    dwell_s = dwell_at(ratios_to_learn(driveline.speeds, driveline.ratio)[window.core_frames])
    learnt = replace(driveline.learnt, ratio_dwell_s=before.ratio_dwell_s + dwell_s)
    return replace(driveline, learnt=learnt)


def _first_engine(
    sent: SentTorque, speeds: Speeds, controls: Controls, engine: Estimate
) -> Estimate:
    """Return the engine's coefficients for the first decision, when no state is known yet.

    With turbo lag or a wrong inertia, every free rev would look like a slip. So the engine is
    first fitted as if it ran free whenever the vehicle stands.
    """
    standing = ~widen(~(speeds.road_kmh[::FRAME] == 0), BEFORE_MOVING_S, 0, FRAME_S)
    if controls.brake is not None:
        standing |= speeds.standing & (controls.brake[::FRAME] == 1)
    return learn_engine(sent, speeds, standing, engine, unsure=True)


def _engine_when_open(driveline: Driveline, sent: SentTorque, engine: Estimate) -> Estimate:
    """Return the engine's coefficients, fitted to the frames in which the clutch was open."""
    engaged = driveline.states >= SLIPPING
    free = ~widen(engaged, BITE_REACH_S + SMEAR_S, BITE_REACH_S + FRAME_S, FRAME_S)
    if (pedal := driveline.controls.pedal) is not None:
        # In neutral with the pedal up, the engine also spins the clutch disc and half the gearbox.
        alone = free & ~widen(pedal[::FRAME] == 0, FRAME_S, BITE_REACH_S, FRAME_S)
        if (fitted := learn_engine(sent, driveline.speeds, alone, engine)) is not engine:
            return fitted
    return learn_engine(sent, driveline.speeds, free, engine)


def _decide(
    window: Window,
    speeds: Speeds,
    sent: SentTorque | None,
    controls: Controls,
    vehicle: Vehicle,
    learnt: Learnt,
) -> Driveline:
    """Decide the clutch's state in each frame once, with what has been learnt so far."""
    lag_s, compliance = lag_and_compliance(learnt.wind_up_fit)
    if lag_s:
        speeds = replace(speeds, driveline_kmh=sooner_by(speeds.driveline_kmh, lag_s))
    engine_load, learnt = read_engine_load(window, speeds, sent, controls, vehicle, learnt)
    rate = torque_rate(engine_load.torque, len(speeds.road_kmh))
    wind_up = compliance * rate[::FRAME]
    gears, seen_s = np.zeros((2, 0))
    if speeds.input_rpm is None:
        gears, seen_s = candidate_ratios(vehicle, speeds, learnt.ratio_dwell_s)

    evidence = state_costs(speeds, engine_load, controls, (gears, seen_s), wind_up)
    states = decide_states(evidence)
    zero, error = track_zero(evidence, states, zero_readable(states))

    # The search misses what a worn clutch does, as that looks much like a lock in each frame.
    load = evidence.spare - zero
    states[interruptions(speeds, states, load)] = OPEN
    states[false_locks(speeds, states, controls.pedal, load)] = SLIPPING
    states = with_brief_locks(speeds, states, gears, load)
    ratio = locked_ratio(speeds, states, gears, wind_up)
    if speeds.input_rpm is None:
        shaft_rpm = ratio * (speeds.visible_kmh + wind_up * ratio)
    else:
        shaft_rpm = np.where(states >= LOCKED, speeds.input_rpm[::FRAME], np.nan)
    under_load = slip_under_load(speeds, np.maximum(shaft_rpm, 1), load)
    states[under_load], ratio[under_load] = SLIPPING, np.nan

    full_nm = sent.full_nm if sent else np.nan
    return Driveline(
        speeds=speeds,
        controls=controls,
        torque=engine_load.torque,
        torque_rate=rate,
        compliance=compliance,
        evidence=evidence,
        standing_work=engine_load.standing_work,
        gears=np.exp(gears),
        states=states,
        ratio=ratio,
        under_load=under_load,
        zero_nm=zero * full_nm,
        zero_error_nm=error * full_nm,
        usual_zero_nm=engine_load.usual_zero * full_nm,
        learnt=learnt,
    )


def zero_readable(states: Ints) -> Mask:
    """Return the mask of the frames in which the spare torque is the accessories' load alone."""
    return ~widen(states >= SLIPPING, BITE_REACH_S, FRAME_S, FRAME_S)

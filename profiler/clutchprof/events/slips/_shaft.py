"""Gives the input shaft's speed through a slip, from its sensor or from road speed and gear."""

import math
from typing import NamedTuple

import numpy as np

from clutchprof.base import Floats
from clutchprof.events.base import FRAME, STEP_S, known, slope, steps
from clutchprof.events.driveline import (
    BITE_REACH_S,
    FINE_SMOOTHING_S,
    LAUNCH_BELOW_KMH,
    MOVING_KMH,
    RAD_M_PER_RATIO,
    TURNING_RPM,
    Driveline,
    efficiency_of,
    fitted_compliance,
)
from clutchprof.events.slips._bridge import Dynamics, bridge_dead_band
from clutchprof.events.slips._road import RoadLoad
from clutchprof.events.slips._runs import DERIVED_MET, NEAR, Run
from clutchprof.events.slips._start import end_of_hold, start_of
from clutchprof.vehicle import Vehicle

FIT_S = 1.5  # of visible speed, for the dead band: the slope of the road has not changed yet
LONGEST_HIDDEN_S = 8.0  # a vehicle that takes longer to leave the dead band was held before that
SPIN_S = 0.5  # a wheel that breaks loose spins up within this
LEAST_MASS_ERROR = 0.05
SPEED_LAG_S = 0.7  # at most
FASTEST_CRAWL = 0.4  # of engine speed: to go much faster, the clutch would be let in
UNSEEN_MOVEMENT = 0.12  # of engine speed: inching inside the dead band


class Shaft(NamedTuple):
    """The input shaft's speed at each sample of a slip. Rolling back is negative."""

    rpm: Floats
    flags: tuple[str, ...] = ()
    bridged: int = 0  # how many leading samples are modelled
    error_rpm: float = 0.0  # that the modelling adds to its mean, weighted by torque


def measured_shaft(rpm: Floats, length: int) -> Shaft:
    """Return a sensor's shaft speed with its sign, which the sensor does not give.

    If the shaft turned, stopped and turned again under the clutch's pull, it first ran backwards.
    """
    if rpm[:length].max() < TURNING_RPM:
        return Shaft(rpm, ("no_movement_seen",))
    stopped_again = rpm[length - 1] < rpm[:length].max() / 2
    peak = int(rpm[:length].argmax()) if stopped_again else length
    # Smoothing rounds off a quick pass through zero.
    lowest = rpm - FINE_SMOOTHING_S / 2 * np.abs(slope(rpm, 2 * FINE_SMOOTHING_S))
    resting = (lowest[:peak] < TURNING_RPM / 2).nonzero()[0]
    if not len(resting) or rpm[: resting[-1]].max(initial=0) < TURNING_RPM:
        return Shaft(rpm)
    return Shaft(np.concatenate([-rpm[: resting[-1]], rpm[resting[-1] :]]))


class DerivedShafts:
    """Derives the input shaft's speed from road speed, for a vehicle with no sensor on it."""

    def __init__(self, driveline: Driveline, vehicle: Vehicle) -> None:
        self._driveline = driveline
        self._compliance = fitted_compliance(vehicle, driveline.learnt.spring)
        self._kmh_per_impulse, self._mass_error = 0.0, 1.0  # for a ratio of 1
        self._road = None
        if mass := driveline.learnt.mass:
            pull = RAD_M_PER_RATIO * efficiency_of(vehicle)
            self._kmh_per_impulse = 3.6 * STEP_S * pull / mass.kg
            self._mass_error = math.hypot(mass.error, mass.scatter, LEAST_MASS_ERROR)
            if driveline.torque is not None and driveline.speeds.input_rpm is None:
                self._road = RoadLoad(driveline, vehicle)

    def through(self, run: Run, span: slice, clutch_nm: Floats) -> Shaft:
        """Return the shaft's speed over `span`, in the gear that the clutch next locks in.

            n_input = r · (v + c · r · dT/dt)

        n_input is in rpm, v in km/h and the ratio r in rpm per km/h. The second term is the wind-up
        of a driveline of compliance c under a changing torque T. `span` runs on into the lock.
        """
        driveline = self._driveline
        ratio = known(run.ratio) or known(run.ratio_before) or driveline.gears.max(initial=0.0)
        kmh = driveline.speeds.driveline_kmh[span]
        # A shift winds the driveline up faster than undoing the speed's lag can show.
        compliance = (
            driveline.compliance
            if kmh[0] < LAUNCH_BELOW_KMH
            else max(driveline.compliance, self._compliance)
        )
        shaft = Shaft(ratio * (kmh + compliance * ratio * driveline.torque_rate[span]))
        hidden = (kmh == 0).nonzero()[0]
        if len(hidden) and ratio:
            first_seen = int(hidden[-1]) + 1
            if first_seen == len(kmh):
                # Road speed lags, and may wake only for a moment, at a creep's top speed.
                lagging = slice(span.start, span.stop + steps(SPEED_LAG_S))
                top_kmh = np.fmax.reduce(driveline.speeds.road_kmh[lagging])
                if not top_kmh > MOVING_KMH:
                    return self._unseen(span, clutch_nm, ratio)
                first_seen, shaft.rpm[-1] = first_seen - 1, ratio * top_kmh
            shaft = self._bridged(run, span, shaft.rpm, clutch_nm, ratio, first_seen)
        # The gear is known if the slip ends in a lock that shows it, or broke loose from one.
        ends_in_gear = run.lock_end is not None and ratio == run.ratio
        if ends_in_gear or (run.from_lock and ratio == run.ratio_before):
            return shaft
        rpm = np.minimum(shaft.rpm, driveline.engine_rpm[span])
        return shaft._replace(rpm=rpm, flags=("gear_assumed", *shaft.flags))

    def _unseen(self, span: slice, clutch_nm: Floats, ratio: float) -> Shaft:
        """Return the shaft's speed in a creep that never left the dead band.

        Torque above the value that it first settles at is taken to have accelerated the vehicle.
        """
        driveline = self._driveline
        engine_rpm, rpm = driveline.engine_rpm[span], np.zeros(len(clutch_nm))
        if len(rpm) > steps(LONGEST_HIDDEN_S):  # a long crawl is in the lowest gear
            ratio = float(driveline.gears.max(initial=ratio))
        brake = driveline.controls.brake
        if brake is None or (brake[span] == 0).mean() > 0.5:
            half = min(len(rpm), steps(LONGEST_HIDDEN_S)) // 2
            impulse = (clutch_nm[:half] - np.median(clutch_nm[half : 2 * half + 1])).cumsum()
            gained_kmh = self._kmh_per_impulse * ratio * (impulse - np.minimum.accumulate(impulse))
            rpm[:] = ratio * np.pad(gained_kmh, (0, len(rpm) - half), "edge")
            rpm = np.minimum(rpm, ratio * driveline.speeds.dead_band_kmh)
            rpm = np.minimum(rpm, FASTEST_CRAWL * engine_rpm)
        error_rpm = math.hypot(UNSEEN_MOVEMENT * engine_rpm.mean(), rpm.mean() / 2)
        return Shaft(rpm, ("no_movement_seen",), len(rpm), error_rpm)

    def _bridged(
        self, run: Run, span: slice, rpm: Floats, clutch_nm: Floats, ratio: float, first_seen: int
    ) -> Shaft:
        """Return the shaft's speed, modelled up to the sample at which road speed first shows."""
        driveline, length = self._driveline, run.end - span.start
        engine_rpm = driveline.engine_rpm[span]
        # Once locked, the engine tells the shaft's speed better than the wheels do.
        near = np.abs(engine_rpm - rpm)[length:] < NEAR * DERIVED_MET * engine_rpm[length:]
        sure = length + int(near.argmax()) + steps(BITE_REACH_S) if near.any() else len(rpm)
        sure = max(sure, first_seen)
        wound_rpm = self._compliance * ratio**2 * driveline.torque_rate[span]
        body_kmh = (np.concatenate([rpm[:sure], engine_rpm[sure:]]) - wound_rpm) / ratio
        usable = np.isfinite(body_kmh + clutch_nm)[: first_seen + steps(FIT_S)]
        fitted = len(usable) if usable.all() else max(int(usable.argmin()), first_seen + 1)
        held = max(first_seen - steps(LONGEST_HIDDEN_S), end_of_hold(clutch_nm[:first_seen]))
        frame = (span.start + first_seen) // FRAME
        hidden_kmh, error_kmh = bridge_dead_band(
            body_kmh[held:fitted],
            clutch_nm[held:fitted],
            first_seen - held,
            start_of(driveline, span.start + held, span.start + first_seen),
            self._dynamics(run, frame + 1),
            spinning=bool(driveline.speeds.spinning[frame + 1 : frame + 3].all()),
        )
        rpm[:held], rpm[held:first_seen] = 0, ratio * hidden_kmh + wound_rpm[held:first_seen]
        # Wheels that spin show up faster than the vehicle can be. The shaft got there somehow.
        spinning_span = slice(max(first_seen - steps(SPIN_S), first_seen * 2 // 3), first_seen)
        rising = np.linspace(0, 1, first_seen - spinning_span.start, endpoint=False)
        spun_rpm = ratio * max(body_kmh[first_seen] - hidden_kmh[-1], 0.0) * rising
        rpm[spinning_span] += spun_rpm * rising
        load_nm = np.abs(clutch_nm[:length])
        spun_error_rpm = spun_rpm @ np.abs(clutch_nm[spinning_span]) / (load_nm.sum() + 1e-9)
        share = float(load_nm[:first_seen].sum() / (load_nm.sum() + 1e-9))
        unseen_rpm = UNSEEN_MOVEMENT * float(engine_rpm[:held].sum()) / length
        error_rpm = math.hypot(share * error_kmh * ratio, unseen_rpm, spun_error_rpm)
        return Shaft(rpm, ("dead_band_bridged",), first_seen, error_rpm)

    def _dynamics(self, run: Run, frame: int) -> Dynamics:
        """Return the mass and the road's load as the clutch feels them, if the gear is known."""
        motion, dead_band_kmh = self._driveline.learnt.motion, self._driveline.speeds.dead_band_kmh
        if run.lock_end is None or math.isnan(run.ratio) or not (motion and self._road):
            return Dynamics(dead_band_kmh, 0.0, self._mass_error, 0.0, math.inf)
        k = self._kmh_per_impulse * run.ratio
        road_m_s2, error_m_s2 = self._road.after(frame) or (0.0, math.inf)
        return Dynamics(
            dead_band_kmh=dead_band_kmh,
            kmh_per_impulse=k * (1 - float(motion.spinning(run.ratio))),
            error=self._mass_error,
            road_nm=road_m_s2 * 3.6 * STEP_S / k,
            road_error_nm=error_m_s2 * 3.6 * STEP_S / k,
        )

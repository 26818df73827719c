"""Estimates the road's load at a launch, from the driving that follows the launch."""

import math

import numpy as np

from clutchprof.events.base import FRAME_S, or_zero
from clutchprof.events.driveline import Driveline, force_and_speed
from clutchprof.vehicle import Vehicle

# Long enough to outlast the driveline's ringing, and over before the slope has changed much.
FRAMES = (20, 60)
WAIT_FRAMES = 10  # for the brakes to let go
SLOPE_CHANGE_M_S2 = 0.05


class RoadLoad:
    """Estimates the deceleration from slope and rolling: F / m − dv/dt, over a few seconds."""

    def __init__(self, driveline: Driveline, vehicle: Vehicle) -> None:
        motion, mass = driveline.learnt.motion, driveline.learnt.mass
        assert motion is not None and mass is not None
        pull, kmh, free = force_and_speed(driveline, vehicle)
        self._spinning = driveline.speeds.spinning
        self._known = free & np.isfinite(pull)
        pull = or_zero(pull * (1 - or_zero(motion.spinning(driveline.gear_ratio))))
        self._pulled_m_s = (pull.cumsum() - pull / 2) * (FRAME_S / mass.kg)
        self._lacking_m_s = self._pulled_m_s - kmh / 3.6
        self._mass_error = math.hypot(mass.error, mass.scatter)

    def after(self, frame: int) -> tuple[float, float] | None:
        """Return the road's load after this frame, in m/s², and the error of that.

        It waits for any wheelspin to end, and returns None if the vehicle brakes or stops too soon.
        """
        if len(spun := np.flatnonzero(self._spinning[frame : frame + FRAMES[1]])):
            frame += int(spun[-1])
        known = self._known[frame : frame + FRAMES[1]]
        if not known[:WAIT_FRAMES].any():
            return None
        start = int(known.argmax())
        count = int(np.append(known[start:], False).argmin())
        if count < FRAMES[0]:
            return None
        span = slice(frame + start, frame + start + count)
        time_s = (np.arange(count) - (count - 1) / 2) * FRAME_S
        weights = time_s / (time_s @ time_s)
        doubt = self._mass_error * (weights @ self._pulled_m_s[span])
        return float(weights @ self._lacking_m_s[span]), math.hypot(doubt, SLOPE_CHANGE_M_S2)

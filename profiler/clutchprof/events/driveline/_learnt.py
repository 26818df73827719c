"""Holds what a trip has shown of its vehicle so far."""

from dataclasses import dataclass, field

import numpy as np

from clutchprof.base import Floats
from clutchprof.events.base import Estimate
from clutchprof.events.driveline._gears import RATIO_BINS
from clutchprof.events.driveline._speeds import SpeedFacts
from clutchprof.events.driveline._torque import EngineSize
from clutchprof.events.driveline._wheels import Mass, Motion

LEARNT_AFTER_S = 1200  # of driving in gear: by then the gears and the engine are known


@dataclass(frozen=True)
class Learnt:
    """What is known of the vehicle. Each window takes one such value and returns a newer one."""

    speeds: SpeedFacts = field(default_factory=SpeedFacts)
    size: EngineSize = field(default_factory=EngineSize)
    engine: Estimate | None = None  # see learn_engine
    usual_zero_nm: float | None = None  # the accessories that always run
    drives_pto: bool = False
    ratio_dwell_s: Floats = field(default_factory=lambda: np.zeros(RATIO_BINS))
    wind_up_fit: Estimate | None = None  # see learn_wind_up
    spring: Estimate | None = None  # see learn_spring
    motion: Motion | None = None
    gross_weights_kg: tuple[float, ...] = ()  # as the CAN bus gave it, window by window

    @property
    def vehicle_known(self) -> bool:
        """Whether the trip has been in gear long enough for the gears and engine to be known."""
        return bool(self.ratio_dwell_s.sum() >= LEARNT_AFTER_S)

    @property
    def mass(self) -> Mass | None:
        return self.motion.mass if self.motion else None

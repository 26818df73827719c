"""Defines a slip as it is found on the grid, before its energy is integrated."""

from typing import NamedTuple

from clutchprof.base import Floats
from clutchprof.events.base import FRAME, Kind


class Slip(NamedTuple):
    """One launch, creep or shift, from the sample `start` up to the sample `end`."""

    kind: Kind
    start: int
    end: int
    # Both over start:end, and None where energy cannot be known. Rolling back is negative.
    shaft_rpm: Floats | None = None
    clutch_nm: Floats | None = None
    ratio_rpm_kmh: float | None = None  # of the gear that it locked in
    gear_at: int | None = None  # where to ask the gearbox for that gear
    zero_nm: float = 0.0
    zero_error_nm: float = 0.0
    shaft_error_rpm: float = 0.0  # of the shaft's mean speed, weighted by torque
    bridged: int = 0  # how many leading samples of shaft speed are modelled
    from_lock: bool = False  # it broke loose, with the torque never interrupted
    other_gear_j: float = 0.0  # how much more its energy is, if it was all in its last gear
    flags: tuple[str, ...] = ()

    def by_frame(self) -> tuple[slice, Floats]:
        """Return the frames that begin within the slip, and the shaft's speed in each."""
        assert self.shaft_rpm is not None
        frames = slice(-(-self.start // FRAME), -(-self.end // FRAME))
        return frames, self.shaft_rpm[-self.start % FRAME :: FRAME]

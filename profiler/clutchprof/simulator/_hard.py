"""Hard use on top of a rough drive: a worn or ridden clutch, crawls, turbo lag and wheelspin.

The sizes of these effects are plausible, not measured.
"""

import math
from dataclasses import dataclass, replace
from random import Random

from clutchprof.simulator._driveline import GRAVITY_M_S2, STEP_S, Machine
from clutchprof.simulator._driver import PARKED_M_S2, Steps
from clutchprof.simulator._rough_driveline import WHEEL_MASS_SHARE, RoughDriveline
from clutchprof.simulator._rough_driver import RoughDriver
from clutchprof.vehicle import RAD_S_PER_RPM

UNBOOSTED = 0.15  # of the reference torque: the engine makes this much with no boost
SPOOLING_S = 1.6  # at idle; the turbocharger is quicker at a higher engine speed
WORN_CAPACITY = 0.55  # of the reference torque
RIDDEN_CAPACITY = (0.35, 0.55)
SLIPPERY_M_S2 = (0.5, 1.25)  # what the driven wheels can pull, beyond the steepest slope


@dataclass(frozen=True, kw_only=True)
class Hardships:
    """Which faults and kinds of misuse a hard drive has."""

    automated: bool = False  # no pedal, and it crawls on its clutch
    worn: bool = False
    riding: bool = False
    long_holds: bool = False
    turbo_lag: float = 0.0  # the share of a sudden rise in torque that waits for boost
    gain_per_1000_rpm: float = 0.0  # how the true over the reported torque changes with speed
    gain_per_load: float = 0.0  # and from no torque to the reference torque
    wheelspin: bool = False
    stop_start: bool = False
    changing_load: bool = False


class HardDriveline(RoughDriveline):
    """A rough driveline with turbo lag, wheelspin and a clutch that may be worn."""

    def __init__(self, machine: Machine, random: Random, hardships: Hardships) -> None:
        super().__init__(machine, random)
        self.hardships = hardships
        self.grip_m_s2 = math.inf
        self._boost_nm = 0.0
        if hardships.worn:
            self.most_nm = WORN_CAPACITY * machine.reference_torque_nm

    def _made_nm(self) -> float:
        """Return the torque that the engine really makes, which lags the reported one on boost."""
        spooling_s = SPOOLING_S * math.sqrt(self.idle_rad_s / max(self.engine_rad_s, 1.0))
        self._boost_nm += (self.indicated_nm - self._boost_nm) * STEP_S / spooling_s
        ready_nm = max(self._boost_nm, UNBOOSTED * self.machine.reference_torque_nm)
        lacking_nm = self.hardships.turbo_lag * max(self.indicated_nm - ready_nm, 0.0)
        thousands = self.engine_rad_s / RAD_S_PER_RPM / 1000 - 1.4
        load = self.indicated_nm / self.machine.reference_torque_nm - 0.5
        gain = (
            1 + self.hardships.gain_per_1000_rpm * thousands + self.hardships.gain_per_load * load
        )
        return gain * (self.indicated_nm - lacking_nm)

    def _move(self, pull_n: float) -> None:
        """Move the vehicle. Any pull beyond the tyres' grip and the brakes spins the wheels."""
        grip_n = (self.grip_m_s2 + self.braking_m_s2) * self.machine.mass_kg
        if self.gear > 0 and (pull_n > grip_n or self.spin_m_s):
            wheels_kg = WHEEL_MASS_SHARE * self.machine.mass_kg
            self.spin_m_s = max(self.spin_m_s + (pull_n - grip_n) / wheels_kg * STEP_S, 0.0)
            pull_n = grip_n
        else:
            self.spin_m_s = 0.0
        super()._move(pull_n)


class HardDriver(RoughDriver):
    """A rough driver who may also crawl, hold for long, ride the pedal or stop the engine."""

    _line: HardDriveline

    def _stand(self) -> Steps:
        line, random = self._line, self._random
        if line.hardships.changing_load:
            mass_kg = self._machine.mass_kg * random.uniform(0.8, 1.2)
            line.machine = replace(self._machine, mass_kg=mass_kg)
        if line.hardships.wheelspin:
            climb_m_s2 = GRAVITY_M_S2 * self._machine.steepest_grade
            line.grip_m_s2 = climb_m_s2 + random.uniform(*SLIPPERY_M_S2)
        yield from super()._stand()
        if line.hardships.stop_start and random.random() < 0.5:
            line.running = False
            yield from self._wait(random.uniform(4, 10))
            yield from self._start_engine()
            yield from self._wait(random.uniform(0.6, 1.5))

    def _before_launch(self) -> Steps:
        line, random = self._line, self._random
        if line.hardships.automated and line.grade > 0.015 and random.random() < 0.5:
            yield from self._keep_to(random.uniform(0.2, 0.6), random.uniform(8, 25))
            yield from self._let_go()
        elif line.hardships.long_holds and line.grade > 0.02:
            yield from self._keep_to(0.0, random.uniform(4, 40))
            yield from self._pull_away()
        else:
            yield from super()._before_launch()
        if not line.running:  # it stalled in the hold: brake, and start again
            line.capacity_nm, line.braking_m_s2 = 0, PARKED_M_S2
            yield from self._wait(3)
            yield from self._start_engine()
            yield from self._wait(3)

    def _keep_to(self, share_of_idle: float, seconds: float) -> Steps:
        """Slip the clutch to keep the input shaft at this share of idle speed, with no brake."""
        line, machine = self._line, self._machine
        line.gear, line.target_rad_s = 1, line.idle_rad_s * self._random.uniform(1.1, 1.6)
        yield from self._wait(0.8)
        ratio = machine.rad_per_m(1)
        wanted_m_s = share_of_idle * line.idle_rad_s / ratio
        for step in range(round(seconds / STEP_S)):
            if not line.running:
                return
            force_n = line.resistance_n + machine.mass_kg * (wanted_m_s - line.speed_m_s)
            wanted_nm = max(force_n / ratio / machine.efficiency, 0.0)
            line.capacity_nm += (wanted_nm - line.capacity_nm) * STEP_S / 0.3
            line.braking_m_s2 *= step * STEP_S < 0.3
            yield

    def _pull_away(self) -> Steps:
        line = self._line
        line.braking_m_s2 = 0
        while line.running and not line.locked:
            line.capacity_nm += 0.1 * line.full_capacity_nm * STEP_S
            yield

    def _launch(self) -> Steps:
        if not self._line.locked:
            yield from super()._launch()
        self._line.capacity_nm = self._line.full_capacity_nm

    def _run(self) -> Steps:
        """Drive on, perhaps with a foot on the pedal, and ease off if the clutch or tyres slip."""
        line, random = self._line, self._random
        riding = line.hardships.riding and random.random() < 0.4
        rested_nm = random.uniform(*RIDDEN_CAPACITY) * self._machine.reference_torque_nm
        for _ in super()._run():
            engaged = line.capacity_nm >= line.full_capacity_nm or line.ridden
            line.ridden = riding and engaged and line.capacity_nm > 0 and line.gear > 2
            if line.ridden:
                line.capacity_nm = rested_nm
            if engaged and line.engine_rad_s > 1.15 * line.shaft_rad_s:
                line.throttle *= 0.7
            if line.spin_m_s:
                line.throttle *= 0.3
            yield
        if line.ridden:
            line.ridden, line.capacity_nm = False, line.full_capacity_nm

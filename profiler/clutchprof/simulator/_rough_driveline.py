"""A more realistic driveline, which winds up, rings, rolls back, stalls and has accessories."""

import math
from random import Random

from clutchprof.events import Kind
from clutchprof.simulator._driveline import (
    AMBIENT_C,
    COOLING_S,
    GRAVITY_M_S2,
    HEAT_CAPACITY_J_K_PER_NM,
    ROLLING_RESISTANCE,
    SHAFT_SPIN_DOWN_RAD_S2,
    STEP_S,
    Driveline,
    Machine,
    TrueEvent,
)

DAMPING = 0.15  # as a share of critical damping
WHEEL_MASS_SHARE = 0.02  # the wheels' inertia, as a share of the vehicle's mass
SHAFT_INERTIA_SHARE = 0.05  # the input shaft's inertia, as a share of the engine's
STALL_RAD_S = 28
STALLED_WITHIN_S = 1.0
# A compressor and a fan, as (share of the reference torque, mean seconds on, mean seconds off).
# The engine's controller usually reports neither.
SWITCHED_LOADS = ((0.025, 25, 70), (0.04, 40, 120))
COLD_FRICTION = 0.4  # a cold engine has this much more friction than its controller reports
WARMING_S = 400
PTO_RAD_S = 200


class RoughDriveline(Driveline):
    """A driveline with a damped torsional spring between the clutch and the wheels."""

    def __init__(self, machine: Machine, random: Random) -> None:
        super().__init__(machine)
        self.running, self.pto_on = True, False
        self.most_nm = math.inf  # that the clutch holds with the pedal up
        self._random, self._on = random, [False] * len(SWITCHED_LOADS)
        self._twist_rad = self._pto = self._place_m = 0.0
        first = machine.rad_per_m(1)
        inertia = 1 / (1 / machine.inertia_kg_m2 + first**2 / machine.mass_kg)
        # Most of the compliance is behind the gearbox, so the higher gears are stiffer.
        self._stiffness_n_m = inertia * (math.tau * machine.shuffle_hz * first) ** 2

    @property
    def grade(self) -> float:
        return self.machine.grade(self._place_m)

    @property
    def resistance_n(self) -> float:
        climb = self.grade * math.copysign(1, self.gear)
        return self.machine.mass_kg * GRAVITY_M_S2 * (ROLLING_RESISTANCE + climb)

    def step(self) -> None:
        machine = self.machine
        self._fuel()
        if not self.running:
            self.indicated_nm = 0.0
        ratio = machine.rad_per_m(self.gear) if self.gear else 0.0
        clutch_nm, wheels_nm = self._clutch(ratio) if self.gear else (self._neutral(), 0.0)
        net_nm = self._made_nm() - self.friction_nm - self._other_loads_nm() - clutch_nm
        self.engine_rad_s = max(self.engine_rad_s + net_nm / machine.inertia_kg_m2 * STEP_S, 0.0)
        if self.running and self.capacity_nm and self.engine_rad_s <= STALL_RAD_S:
            self._stall()
        losses = machine.efficiency if wheels_nm > 0 else 1 / machine.efficiency
        self._move(wheels_nm * ratio * losses)
        self.temperature_c += (AMBIENT_C - self.temperature_c) * STEP_S / COOLING_S
        self.time_s += STEP_S

    def _stall(self) -> None:
        """Stop the engine. A start that stalls at once is a creep, even if it locked."""
        self.running = False
        for event in self.events[-1:]:
            if event.kind == "launch" and self.time_s - event.end_s < STALLED_WITHIN_S:
                event.kind = "creep"

    def _made_nm(self) -> float:
        """Return the torque that the engine really makes. Here it equals the reported torque."""
        return self.indicated_nm

    def _other_loads_nm(self) -> float:
        """Step the switched loads and the PTO, and return all torque that goes unreported."""
        share = 0.0
        for index, (load, on_s, off_s) in enumerate(SWITCHED_LOADS):
            self._on[index] ^= self._random.random() < STEP_S / (on_s if self._on[index] else off_s)
            share += load * self._on[index]
        self.switched_nm = share * self.machine.reference_torque_nm
        self._pto += (self.pto_on - self._pto) * STEP_S / 0.7
        work = 1 + 0.1 * math.sin(self.time_s * 0.5) + 0.05 * math.sin(self.time_s * 1.3)
        share += self._pto * self.machine.pto_share * work * self.engine_rad_s / PTO_RAD_S
        cold_nm = COLD_FRICTION * math.exp(-self.time_s / WARMING_S) * self.friction_nm
        return self.accessory_nm + cold_nm + share * self.machine.reference_torque_nm

    def _clutch(self, ratio: float) -> tuple[float, float]:
        """Step the clutch and the spring in series, and return the torque at clutch and wheels.

            T = k θ + c (ω_engine − ω_wheels)

        θ is the spring's twist. The clutch slips while T would exceed its capacity.
        """
        machine = self.machine
        inertia = 1 / (1 / machine.inertia_kg_m2 + ratio**2 / machine.mass_kg)
        stiffness = min(self._stiffness_n_m / ratio**2, inertia * 40**2)
        damping = 2 * DAMPING * math.sqrt(stiffness * inertia)
        wheels_rad_s = (self.speed_m_s + self.spin_m_s) * ratio
        asked_nm = stiffness * self._twist_rad + damping * (self.engine_rad_s - wheels_rad_s)
        capacity_nm = min(self.capacity_nm, self.most_nm)
        clutch_nm = min(max(asked_nm, -capacity_nm), capacity_nm)
        winding_rad_s = (clutch_nm - stiffness * self._twist_rad) / damping
        self._twist_rad += winding_rad_s * STEP_S
        self.shaft_rad_s = wheels_rad_s + winding_rad_s
        was_locked, self.locked = self.locked, abs(asked_nm) < capacity_nm
        self._record_heat(clutch_nm, was_locked)
        return clutch_nm, clutch_nm

    def _record_heat(self, clutch_nm: float, was_locked: bool) -> None:
        """Record this step's heat in the current true engagement, starting or ending one."""
        if self._slipping is None:
            if self.locked or was_locked or not clutch_nm:
                return
            kind: Kind = "creep" if abs(self.speed_m_s) < 1 else "shift"
            self._slipping = TrueEvent(kind, self.time_s, self.gear, self.odometer_m)
            self._slipping.pedal_up = kind == "shift" and self.capacity_nm >= self.full_capacity_nm
            self.events.append(self._slipping)
        heat_j = max(clutch_nm * (self.engine_rad_s - self.shaft_rad_s), 0.0) * STEP_S
        self.temperature_c += heat_j / (HEAT_CAPACITY_J_K_PER_NM * self.machine.reference_torque_nm)
        self._slipping.energy_kj += heat_j / 1000
        self._slipping.end_s = self.time_s
        if self.locked and self.running and self._slipping.kind == "creep":
            self._slipping.kind = "launch"
        if self.locked or not clutch_nm:
            self._slipping = None

    def _neutral(self) -> float:
        """Step the free input shaft, and return the torque that it takes from the engine."""
        self._twist_rad, self.locked, self._slipping = 0.0, False, None
        inertia = SHAFT_INERTIA_SHARE * self.machine.inertia_kg_m2
        before_rad_s = abs(self.shaft_rad_s)
        if not self.capacity_nm:
            self.shaft_rad_s = max(before_rad_s - SHAFT_SPIN_DOWN_RAD_S2 * STEP_S, 0.0)
            return 0.0
        self.shaft_rad_s = before_rad_s + (self.engine_rad_s - before_rad_s) * STEP_S / 0.1
        return inertia * (self.shaft_rad_s - before_rad_s) / STEP_S

    def _move(self, pull_n: float) -> None:
        """Advance the vehicle's speed and position under this pull at the wheels."""
        machine = self.machine
        air_n = 0.6 * machine.drag_area_m2 * self.speed_m_s * abs(self.speed_m_s)
        free = (pull_n - air_n) / machine.mass_kg - GRAVITY_M_S2 * self.grade
        speed_m_s = self.speed_m_s + free / (1 + WHEEL_MASS_SHARE) * STEP_S
        held_m_s = (GRAVITY_M_S2 * ROLLING_RESISTANCE + self.braking_m_s2) * STEP_S
        self.speed_m_s = math.copysign(max(abs(speed_m_s) - held_m_s, 0.0), speed_m_s)
        self._place_m += self.speed_m_s * STEP_S
        self.odometer_m += abs(self.speed_m_s) * STEP_S

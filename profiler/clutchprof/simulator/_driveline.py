"""A stick-slip driveline: an engine and a vehicle, joined by a dry clutch and a gearbox."""

import math
from dataclasses import dataclass

from clutchprof.events import Kind
from clutchprof.vehicle import RAD_S_PER_RPM

STEP_S = 0.004
GRAVITY_M_S2 = 9.81
ROLLING_RESISTANCE = 0.009
TORQUE_LAG_S = 0.08
SHAFT_SPIN_DOWN_RAD_S2 = 15
SHAFT_SPIN_UP_S = 0.05
AMBIENT_C = 45.0  # under the floor, beside a warm engine
COOLING_S = 600
HEAT_CAPACITY_J_K_PER_NM = 12  # bigger engines have heavier bellhousings
HILL_LENGTH_M = 900


@dataclass(frozen=True, kw_only=True)
class Machine:
    """A simulated vehicle."""

    name: str
    mass_kg: float
    gear_ratios: tuple[float, ...]
    final_drive: float
    tyre_radius_m: float
    reference_torque_nm: float
    inertia_kg_m2: float
    idle_rpm: float
    shift_rpm: float
    drag_area_m2: float
    outer_diameter_mm: float
    inner_diameter_mm: float
    launch_gears: tuple[int, ...]
    top_speed_kmh: float = 50
    steepest_grade: float = 0.04
    # Only a rough drive has these.
    shuffle_hz: float = 1.5  # how the driveline rings in first gear
    efficiency: float = 0.93
    reverse_share: float = 0.92  # of first gear's ratio
    pto_share: float = 0.0  # of the reference torque, at its working speed

    def rad_per_m(self, gear: int) -> float:
        """Return the input shaft's radians per metre driven, i / r. A gear under 1 is reverse."""
        ratio = (
            self.gear_ratios[gear - 1] if gear > 0 else -self.reverse_share * self.gear_ratios[0]
        )
        return ratio * self.final_drive / self.tyre_radius_m

    def altitude_m(self, distance_m: float) -> float:
        phase = distance_m / HILL_LENGTH_M * math.tau
        return 80 - self.steepest_grade * HILL_LENGTH_M / math.tau * math.cos(phase)

    def grade(self, distance_m: float) -> float:
        """Return the road's rise over run at a distance. The hills are a sine wave."""
        return self.steepest_grade * math.sin(distance_m / HILL_LENGTH_M * math.tau)


@dataclass
class TrueEvent:
    """An engagement as it really happened in the simulation, for tests to compare with."""

    kind: Kind
    start_s: float
    gear: int
    odometer_m: float
    end_s: float = 0.0
    energy_kj: float = 0.0
    pedal_up: bool = False  # it broke loose under load, with no foot on the pedal


class Driveline:
    """A rigid driveline, stepped by Euler's method. A `Driver` sets its controls.

    With k = i / r, the net engine torque T, the clutch's torque T_c and the road load F:

        locked:    (m + J k²) dv/dt = T k − F
        slipping:  J dω/dt = T − T_c,   m dv/dt = T_c k − F,   heat = ∫ T_c (ω − k v) dt

    The clutch locks when the slip changes sign, and breaks loose when it is asked for more than its
    capacity. Units are SI.
    """

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        # The driver's controls.
        self.gear = 0
        self.capacity_nm = self.full_capacity_nm = 1.5 * machine.reference_torque_nm
        self.throttle = 0.0
        self.target_rad_s = self.idle_rad_s = machine.idle_rpm * RAD_S_PER_RPM
        self.braking_m_s2 = 3.0
        self.accessory_nm = 0.03 * machine.reference_torque_nm
        # The state.
        self.time_s = self.speed_m_s = self.odometer_m = 0.0
        self.engine_rad_s = self.shaft_rad_s = self.idle_rad_s
        self.indicated_nm = self.friction_nm + self.accessory_nm
        self.temperature_c = AMBIENT_C + 15
        self.locked = self.ridden = False
        self.switched_nm = 0.0  # that a fan and a compressor take
        self.spin_m_s = 0.0  # of the driven wheels, beyond the vehicle's speed
        self.events: list[TrueEvent] = []
        self._governor_nm = self.indicated_nm
        self._slipping: TrueEvent | None = None

    @property
    def friction_nm(self) -> float:
        return self.machine.reference_torque_nm * (
            0.05 + 0.022 * self.engine_rad_s / self.idle_rad_s
        )

    @property
    def resistance_n(self) -> float:
        """The road load from rolling, slope and air: m g (f + grade) + ½ ρ C_d A v²."""
        machine = self.machine
        slope = ROLLING_RESISTANCE + machine.grade(self.odometer_m)
        return (
            machine.mass_kg * GRAVITY_M_S2 * slope + 0.6 * machine.drag_area_m2 * self.speed_m_s**2
        )

    def step(self) -> None:
        """Advance the simulation by STEP_S."""
        machine = self.machine
        self._fuel()
        net_nm = self.indicated_nm - self.friction_nm - self.accessory_nm
        load_n = self.resistance_n + self.braking_m_s2 * machine.mass_kg
        ratio = machine.rad_per_m(self.gear) if self.gear else 0.0
        if self.locked:
            rise = (net_nm * ratio - load_n) / (machine.mass_kg + machine.inertia_kg_m2 * ratio**2)
            needed_nm = net_nm - machine.inertia_kg_m2 * rise * ratio
            self.locked = self.gear != 0 and abs(needed_nm) < self.capacity_nm
        if self.locked:
            self.speed_m_s = max(self.speed_m_s + rise * STEP_S, 0.0)
            self.engine_rad_s = self.shaft_rad_s = self.speed_m_s * ratio
        else:
            self._slip(net_nm, load_n, ratio)
        self.temperature_c += (AMBIENT_C - self.temperature_c) * STEP_S / COOLING_S
        self.odometer_m += self.speed_m_s * STEP_S
        self.time_s += STEP_S

    def _fuel(self) -> None:
        """Move the torque towards the pedal's demand, or a PI governor's if that is more."""
        machine = self.machine
        most_nm = 0.9 * machine.reference_torque_nm
        error = self.target_rad_s - self.engine_rad_s
        self._governor_nm += 8 * machine.inertia_kg_m2 * error * STEP_S
        self._governor_nm = min(max(self._governor_nm, 0.0), most_nm)
        governed_nm = self._governor_nm + 5 * machine.inertia_kg_m2 * error
        demand_nm = min(max(self.throttle * most_nm, governed_nm), most_nm)
        self.indicated_nm += (demand_nm - self.indicated_nm) * STEP_S / TORQUE_LAG_S

    def _slip(self, net_nm: float, load_n: float, ratio: float) -> None:
        """Advance one step with the clutch open or slipping, and record the heat."""
        machine = self.machine
        slip = self.engine_rad_s - self.speed_m_s * ratio
        clutch_nm = math.copysign(self.capacity_nm, slip) if self.gear else 0.0
        if clutch_nm and self._slipping is None:
            kind: Kind = "creep" if self.speed_m_s < 1 else "shift"
            self._slipping = TrueEvent(kind, self.time_s, self.gear, self.odometer_m)
            self.events.append(self._slipping)
        self.engine_rad_s += (net_nm - clutch_nm) / machine.inertia_kg_m2 * STEP_S
        self.speed_m_s += (clutch_nm * ratio - load_n) / machine.mass_kg * STEP_S
        self.speed_m_s = max(self.speed_m_s, 0.0)
        if self.gear:
            self.shaft_rad_s = self.speed_m_s * ratio
        elif self.capacity_nm:
            self.shaft_rad_s += (self.engine_rad_s - self.shaft_rad_s) * STEP_S / SHAFT_SPIN_UP_S
        else:
            self.shaft_rad_s = max(self.shaft_rad_s - SHAFT_SPIN_DOWN_RAD_S2 * STEP_S, 0.0)
        if self._slipping is None:
            return
        slip_after = self.engine_rad_s - self.shaft_rad_s
        heat_j = max(clutch_nm * (slip + slip_after) / 2, 0.0) * STEP_S
        self.temperature_c += heat_j / (HEAT_CAPACITY_J_K_PER_NM * machine.reference_torque_nm)
        self._slipping.energy_kj += heat_j / 1000
        self._slipping.end_s = self.time_s
        self.locked = clutch_nm != 0 and slip * slip_after <= 0
        if self.locked and self._slipping.kind == "creep":
            self._slipping.kind = "launch"
        if self.locked or not clutch_nm:
            self._slipping = None

"""Run the simulation, and sample it as a vehicle's controllers would: late, coarse and noisy."""

import math
from dataclasses import dataclass
from random import Random

import numpy as np

from clutchprof.base import Floats
from clutchprof.simulator._driveline import STEP_S, Driveline, Machine, TrueEvent
from clutchprof.simulator._driver import Driver
from clutchprof.simulator._hard import HardDriveline, HardDriver, Hardships
from clutchprof.simulator._rough_driveline import RoughDriveline
from clutchprof.simulator._rough_driver import RoughDriver
from clutchprof.vehicle import RAD_S_PER_RPM

SAMPLE_S = 0.02
LOOP_M = 3600  # the route is a closed loop through an invented town
TOWN_DEG = (48.0, 9.0)
METRES_PER_DEG = 111_200


@dataclass(frozen=True, kw_only=True)
class Sensors:
    """Which signals the simulated vehicle sends, and how they differ from the truth."""

    gearbox: bool = True  # whether shaft speeds and the gear are sent
    speed_lag_s: float = 0.15
    dead_band_kmh: float = 2.0
    speed_noise_rpm: float = 3.0
    torque_gain: float = 1.0
    torque_lead_s: float = 0.0
    parasitic: bool = False  # whether the fan's and the compressor's torque is sent (SPN 2978)
    fms: bool = False  # a fleet gateway: no friction torque, and everything at 10 Hz


@dataclass(frozen=True)
class Drive:
    """A simulated drive: the signals as they were sent, and the true engagements."""

    machine: Machine
    events: list[TrueEvent]
    time_s: Floats
    channels: dict[str, Floats]  # each at every sample; a message carries some of them
    sensors: Sensors = Sensors()


def simulate(
    machine: Machine,
    sensors: Sensors,
    stops: int,
    seed: int,
    harshness: float = 1.0,
    rough: bool = False,
    hardships: Hardships | None = None,
) -> Drive:
    """Simulate a drive with this many stops. The same seed gives the same drive.

    A `rough` drive has a springy driveline, changing accessories and a less tidy driver.
    `hardships` add to a rough drive.
    """
    line: Driveline
    driver: Driver
    if hardships:
        hard = HardDriveline(machine, Random(-seed), hardships)
        line, driver = hard, HardDriver(hard, Random(seed), harshness)
    elif rough:
        springy = RoughDriveline(machine, Random(-seed))
        line, driver = springy, RoughDriver(springy, Random(seed), harshness)
    else:
        line = Driveline(machine)
        driver = Driver(line, Random(seed), harshness)
    rows = []
    every = round(SAMPLE_S / STEP_S)
    wheels_m_s = filtered_m_s = 0.0
    for count, _ in enumerate(driver.drive(stops)):
        if count % every == 0:
            pressed = line.ridden or line.capacity_nm < 0.15 * machine.reference_torque_nm
            rows.append(
                (
                    *(line.engine_rad_s, line.shaft_rad_s, wheels_m_s, filtered_m_s),
                    *(line.indicated_nm, line.friction_nm, line.gear, pressed),
                    *(line.braking_m_s2, line.temperature_c, line.odometer_m, line.switched_nm),
                )
            )
        line.step()
        wheels_m_s = line.speed_m_s + line.spin_m_s
        filtered_m_s += (wheels_m_s - filtered_m_s) * STEP_S / max(sensors.speed_lag_s, STEP_S)
    engine, shaft, speed, filtered, indicated, friction, *rest = np.array(rows).T
    gear, pedal, braking, temperature, odometer, switched = rest
    random = np.random.default_rng(seed)
    shaft, speed, filtered = np.abs(shaft), np.abs(speed), np.abs(filtered)  # none has a direction
    time_s = np.arange(len(rows), dtype=np.float64) * SAMPLE_S
    indicated = sensors.torque_gain * np.interp(time_s + sensors.torque_lead_s, time_s, indicated)

    def rpm(rad_s: Floats) -> Floats:
        noise = random.normal(0, sensors.speed_noise_rpm, len(rad_s))
        return np.where(rad_s > 2, np.abs(rad_s / RAD_S_PER_RPM + noise), 0)

    def percent(torque_nm: Floats) -> Floats:
        noise = random.normal(0, 0.4, len(torque_nm))
        return np.round(100 * torque_nm / machine.reference_torque_nm + noise)

    channels = {
        "engine_speed_rpm": rpm(engine),
        "engine_torque_pct": percent(indicated),
        "friction_torque_pct": percent(friction),
        "vehicle_speed_kmh": np.where(filtered * 3.6 > sensors.dead_band_kmh, filtered * 3.6, 0),
        "clutch_switch": pedal,
        "brake_switch": 1.0 * (braking > 0),
        "bellhousing_temp_c": temperature,
        **_position(machine, odometer),
    }
    if sensors.gearbox:
        channels["input_shaft_speed_rpm"] = rpm(shaft)
        channels["output_shaft_speed_rpm"] = rpm(
            speed * machine.final_drive / machine.tyre_radius_m
        )
        channels["gear"] = gear
    if hardships and hardships.automated:
        del channels["clutch_switch"]
    if sensors.parasitic:
        channels["parasitic_torque_pct"] = percent(sensors.torque_gain * switched)
    if sensors.fms:
        del channels["friction_torque_pct"]
    return Drive(machine, line.events, time_s, channels, sensors)


def _position(machine: Machine, odometer_m: Floats) -> dict[str, Floats]:
    """Return latitude, longitude and altitude along the invented town's loop."""
    along_m = np.arange(LOOP_M + 1.0)
    turn = along_m / LOOP_M * math.tau
    heading = turn + 0.7 * np.sin(2 * turn) + 0.4 * np.sin(6 * turn)
    lap_m = odometer_m % LOOP_M
    north_m = np.interp(lap_m, along_m, np.cumsum(np.sin(heading)))
    east_m = np.interp(lap_m, along_m, np.cumsum(np.cos(heading)))
    latitude, longitude = TOWN_DEG
    return {
        "latitude_deg": latitude + north_m / METRES_PER_DEG,
        "longitude_deg": longitude + east_m / (METRES_PER_DEG * math.cos(math.radians(latitude))),
        "altitude_m": np.interp(lap_m, along_m, [machine.altitude_m(m) for m in along_m]),
    }

"""Simulated drives with a known answer, and the score of an analysis against it."""

from dataclasses import replace
from functools import cache

import numpy as np

from clutchprof.recordings.trips._stretch import Series, Stretch
from clutchprof.simulator._candump import FMS_PERIOD_S, MESSAGES
from clutchprof.simulator._drive import BUS
from clutchprof.simulator._driveline import Machine
from clutchprof.simulator._hard import Hardships
from clutchprof.simulator._sensors import SAMPLE_S, Sensors, simulate
from clutchprof.vehicle._file import Vehicle

MACHINES = {
    "bus": BUS,
    "truck": Machine(
        name="truck",
        mass_kg=32000,
        gear_ratios=(13.8, 9.5, 6.5, 4.6, 3.0, 2.1, 1.4, 1.0),
        final_drive=3.4,
        tyre_radius_m=0.52,
        reference_torque_nm=2300,
        inertia_kg_m2=3.6,
        idle_rpm=550,
        shift_rpm=1650,
        drag_area_m2=6,
        outer_diameter_mm=430,
        inner_diameter_mm=250,
        launch_gears=(1, 2, 3),
    ),
    "van": Machine(
        name="van",
        mass_kg=3200,
        gear_ratios=(4.2, 2.3, 1.45, 1.0, 0.8),
        final_drive=4.1,
        tyre_radius_m=0.35,
        reference_torque_nm=380,
        inertia_kg_m2=0.3,
        idle_rpm=800,
        shift_rpm=2700,
        drag_area_m2=1.8,
        outer_diameter_mm=260,
        inner_diameter_mm=170,
        launch_gears=(1, 1, 2),
        top_speed_kmh=65,
    ),
    "tractor": Machine(
        name="tractor",
        mass_kg=11000,
        gear_ratios=(5.6, 4.0, 2.8, 2.0, 1.4),
        final_drive=16,
        tyre_radius_m=0.8,
        reference_torque_nm=480,
        inertia_kg_m2=1.2,
        idle_rpm=850,
        shift_rpm=2100,
        drag_area_m2=4,
        outer_diameter_mm=310,
        inner_diameter_mm=190,
        launch_gears=(1, 2, 3),
        top_speed_kmh=28,
    ),
}
SENSORS = {
    "input shaft": Sensors(),
    "road speed": Sensors(gearbox=False),
    "slow road speed": Sensors(gearbox=False, speed_lag_s=0.3, dead_band_kmh=3.5),
}
PERIODS_S = {name: message.period_s for message in MESSAGES for name in message.fields}


@cache
def drive(machine="bus", sensors="input shaft", stops=8, seed=1):
    return simulate(MACHINES[machine], SENSORS[sensors], stops, seed)


# Each is off by its own amount, so that no one correction suits them all.
ROUGH_MACHINES = {
    "bus": replace(BUS, shuffle_hz=1.8, efficiency=0.92),
    "truck": replace(MACHINES["truck"], shuffle_hz=1.2, efficiency=0.95, reverse_share=0.97),
    "van": replace(MACHINES["van"], shuffle_hz=2.5, efficiency=0.94, reverse_share=1.06),
    "tractor": replace(MACHINES["tractor"], shuffle_hz=1.6, efficiency=0.91, pto_share=0.25),
}
ROUGH_SENSORS = {
    "input shaft": Sensors(torque_lead_s=0.06),
    "road speed": Sensors(gearbox=False, torque_lead_s=0.08, speed_lag_s=0.2),
    "FMS": Sensors(gearbox=False, fms=True, torque_lead_s=0.04, speed_lag_s=0.3, dead_band_kmh=2.5),
}


@cache
def rough_drive(machine="bus", sensors="input shaft", stops=12, seed=1):
    """The torque reads 7 % high on odd seeds, and 7 % low on even ones."""
    reading = replace(ROUGH_SENSORS[sensors], torque_gain=1.07 if seed % 2 else 0.93)
    return simulate(ROUGH_MACHINES[machine], reading, stops, seed, rough=True)


HARDSHIPS = {
    "automated": Hardships(automated=True),
    "worn": Hardships(worn=True),
    "ridden": Hardships(riding=True),
    "long holds": Hardships(long_holds=True),
    "turbo lag": Hardships(turbo_lag=0.25, gain_per_1000_rpm=0.04),
    "uneven gain": Hardships(turbo_lag=0.2, gain_per_load=0.12, gain_per_1000_rpm=-0.03),
    "city": Hardships(turbo_lag=0.25, stop_start=True, changing_load=True),
    "hills": Hardships(turbo_lag=0.25, wheelspin=True, long_holds=True),
}


@cache
def hard_drive(kind, machine="bus", sensors="input shaft", stops=12, seed=1, parasitic=False):
    hardships = HARDSHIPS[kind]
    steep = replace(ROUGH_MACHINES[machine], steepest_grade=0.09, launch_gears=(1,))
    reading = replace(ROUGH_SENSORS[sensors], torque_gain=1.07 if seed % 2 else 0.93)
    reading = replace(reading, parasitic=parasitic)
    driven = steep if hardships.long_holds else ROUGH_MACHINES[machine]
    return simulate(driven, reading, stops, seed, hardships=hardships)


def weighed(machine):
    return vehicle_of(machine).model_copy(update={"mass_uncertainty_pct": 1})


def vehicle_of(machine):
    keys = ("mass_kg", "gear_ratios", "final_drive", "tyre_radius_m")
    return Vehicle(
        **{key: getattr(machine, key) for key in keys},
        engine={key: getattr(machine, key) for key in ("reference_torque_nm", "inertia_kg_m2")},
        clutch={key: getattr(machine, key) for key in ("outer_diameter_mm", "inner_diameter_mm")},
    )


def without_inertia(vehicle):
    engine = vehicle.engine.model_copy(update={"inertia_kg_m2": None})
    return vehicle.model_copy(update={"engine": engine})


def stretch_of(drive, without=(), **replaced):
    """The drive's channels at the rates of their messages."""
    channels = {}
    for name, values in (drive.channels | replaced).items():
        period_s = max(PERIODS_S.get(name, SAMPLE_S), FMS_PERIOD_S * drive.sensors.fms)
        every = round(period_s / SAMPLE_S)
        if name not in without:
            channels[name] = Series(drive.time_s[::every], values[::every], max(0.5, 3 * period_s))
    return Stretch(0.0, drive.time_s[-1], channels, epoch_unix_s=1.8e9)


def piece(stretch, start_s, end_s, continues=False):
    channels = {}
    for name, series in stretch.channels.items():
        inside = (series.time_s >= start_s) & (series.time_s < end_s)
        channels[name] = replace(series, time_s=series.time_s[inside], values=series.values[inside])
    end_s = min(end_s, stretch.end_s)
    return replace(stretch, start_s=start_s, end_s=end_s, channels=channels, continues=continues)


def of_kind(events, kind):
    return [event for event in events if event.kind == kind]


def score(engagements, truth):
    """Launches match if they start within two seconds. Errors are fractions."""
    found, true = of_kind(engagements, "launch"), of_kind(truth, "launch")
    energy, distance, wrong_gear, sigmas, true_kj = [], [], 0, [], []
    for launch, following in zip(true, [*true[1:], None], strict=True):
        near = [event for event in found if abs(event.offset_s - launch.start_s) <= 2]
        if not near:
            continue
        event = near[0]
        found.remove(event)
        true_kj.append(launch.energy_kj)
        energy.append(abs((event.energy_kj or 0) / launch.energy_kj - 1))
        sigmas.append(energy[-1] * launch.energy_kj / (event.energy_uncertainty_kj or 1e-9))
        wrong_gear += event.gear != launch.gear and (event.gear, launch.gear) != (None, -1)
        if following:
            true_km = (following.odometer_m - launch.odometer_m) / 1000
            distance.append(abs((event.distance_km or 0) / true_km - 1))
    total = sum(e.energy_kj or 0 for e in engagements) / sum(e.energy_kj for e in truth)
    return {
        "launches": len(true),
        "missed": len(true) - len(energy),
        "false": len(found),
        "wrong_gear": wrong_gear,
        "energy_median": float(np.median(energy)),
        "energy_p95": float(np.quantile(energy, 0.95)),
        "energy_total": abs(total - 1),
        "distance_median": float(np.median(distance)),
        "within_two_sigma": float(np.mean(np.array(sigmas) < 2)),
        "outside_interval": float(np.mean(np.array(sigmas) > 1.645)),
        "energy_errors": energy,
        "true_kj": true_kj,
    }


def reported_slips(usage, truth):
    """Counts the slips under load of over 5 kJ, those reported, and the false reports."""
    slips = [event for event in truth if event.pedal_up]
    cases = [case for case in usage.misuse if case.kind == "pedal_up_slip"]

    def meet(case, slip):
        return case.offset_s < slip.end_s and case.offset_s + case.duration_s > slip.start_s

    large = [slip for slip in slips if slip.energy_kj > 5]
    reported = sum(any(meet(case, slip) for case in cases) for slip in large)
    return len(large), reported, sum(not any(meet(case, s) for s in slips) for case in cases)


def meets_targets(result, with_input_shaft):
    limits = (0.02, 0.06, 0.03, 0.01) if with_input_shaft else (0.05, 0.15, 0.06, 0.02)
    errors = ("energy_median", "energy_p95", "energy_total", "distance_median")
    allowed = 0 if with_input_shaft else result["launches"] // 40
    return all(result[name] <= allowed for name in ("missed", "false", "wrong_gear")) and all(
        result[name] <= limit for name, limit in zip(errors, limits, strict=True)
    )


def cycle_of(speeds_kmh, **others):
    """A drive cycle: road speed each second, and nothing of the engine."""
    time_s = np.arange(len(speeds_kmh), dtype=float)
    channels = {"vehicle_speed_kmh": speeds_kmh} | others
    series = {name: Series(time_s, np.asarray(v, float), 3.0) for name, v in channels.items()}
    return Stretch(0.0, time_s[-1], series)

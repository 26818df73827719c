"""Starts that do not follow the textbook, each made from a few straight lines."""

import numpy as np
import pytest

from clutchprof.events import analyse_trip
from clutchprof.recordings import Series, Stretch
from clutchprof.vehicle import Vehicle
from tests.support.drives import drive, of_kind, stretch_of, vehicle_of

TIME_S = np.arange(0, 40, 0.02)
RAD_S_PER_RPM = np.pi / 30
INERTIA_KG_M2, ACCESSORIES_NM = 1.0, 30.0
VEHICLE = Vehicle(
    gear_ratios=[6.0, 3.5, 2.0],
    final_drive=5.0,
    tyre_radius_m=0.5,
    engine={"reference_torque_nm": 900, "inertia_kg_m2": INERTIA_KG_M2},
)
FIRST_RPM_KMH = 6.0 * 5.0 / 0.5 / 3.6 / RAD_S_PER_RPM


def through(*points):
    return np.interp(TIME_S, *zip(*points, strict=True))


def analyse(engine_rpm, shaft_rpm, clutch_nm, fan_nm=0.0, **others):
    """Return the engagements found from road speed with a dead band, and the true heat in kJ."""
    kmh = shaft_rpm / FIRST_RPM_KMH
    inertial_nm = INERTIA_KG_M2 * np.gradient(engine_rpm * RAD_S_PER_RPM, TIME_S)
    channels = others | {
        "engine_speed_rpm": engine_rpm,
        "engine_torque_nm": ACCESSORIES_NM + fan_nm + clutch_nm + inertial_nm,
        "vehicle_speed_kmh": np.where(kmh > 2.5, kmh, 0.0),
    }
    series = {name: Series(TIME_S, values, 0.5) for name, values in channels.items()}
    usage = analyse_trip([Stretch(0, TIME_S[-1], series)], VEHICLE)
    return usage.engagements, (engine_rpm - shaft_rpm) @ clutch_nm * RAD_S_PER_RPM * 0.02 / 1000


def test_a_start_whose_speeds_meet_is_a_launch_even_if_the_pedal_goes_down_at_once():
    engine_rpm = through((8, 600), (10, 1200), (13, 1000), (14, 600))
    shaft_rpm = through((10.2, 0), (13, 1000), (25, 0))
    clutch_nm = through((10, 0), (10.4, 300), (12.8, 300), (13, 0))
    [launch], true_kj = analyse(engine_rpm, shaft_rpm, clutch_nm)
    assert (launch.kind, launch.gear) == ("launch", 1)
    assert launch.energy_kj == pytest.approx(true_kj, rel=0.1)


def test_a_hill_hold_before_a_launch_is_not_taken_for_a_crawl():
    shaft_rpm = through((17, 0), (17.5, 100), (19, 1000), (21, 1800))
    engine_rpm = np.maximum(through((8, 600), (10, 1000)), shaft_rpm)
    clutch_nm = through((10, 0), (10.4, 200), (17, 200), (17.5, 400), (21, 400), (21.2, 200))
    [launch], true_kj = analyse(engine_rpm, shaft_rpm, clutch_nm)
    assert launch.kind == "launch" and launch.energy_kj == pytest.approx(true_kj, rel=0.05)


def test_an_engine_that_is_lugged_and_recovers_has_its_launch():
    shaft_rpm = through((10.2, 0), (12, 250), (15, 450), (20, 1500))
    engine_rpm = np.where(TIME_S < 12, through((8, 600), (10, 800), (12, 250)), shaft_rpm)
    clutch_nm = through((10, 0), (10.4, 300), (20, 300), (20.2, 200))
    [launch], _ = analyse(engine_rpm, shaft_rpm, clutch_nm)
    assert (launch.kind, launch.gear) == ("launch", 1) and "stall" not in launch.flags


def test_a_lugged_engine_shows_a_lock_that_never_leaves_the_dead_band():
    shaft_rpm = through((0, 1500), (4, 0), (10.5, 0), (12, 200), (15, 220), (16, 0))
    engine_rpm = through((8, 600), (10, 900), (12, 200), (15, 220), (15.5, 600))
    clutch_nm = through((10, 0), (10.4, 400), (14.8, 400), (15, 0))
    [launch], true_kj = analyse(engine_rpm, shaft_rpm, clutch_nm)
    assert (launch.kind, launch.gear) == ("launch", None)
    assert launch.duration_s == pytest.approx(2, abs=0.4)
    assert abs(launch.energy_kj - true_kj) < 1.645 * launch.energy_uncertainty_kj


@pytest.mark.parametrize("on_s, off_s", [(13, 99), (20, 99), (14, 21), (0, 15)])
def test_a_fan_that_switches_in_a_long_hold_is_not_the_clutchs(on_s, off_s):
    shaft_rpm = through((27, 0), (27.5, 100), (29, 1000), (31, 1800))
    engine_rpm = np.maximum(through((6, 600), (8, 1000)), shaft_rpm)
    clutch_nm = through((8, 0), (8.4, 200), (27, 200), (27.5, 400), (31, 400), (31.2, 200))
    fan_nm = 45.0 * ((on_s <= TIME_S) & (off_s > TIME_S))
    [launch], true_kj = analyse(engine_rpm, shaft_rpm, clutch_nm, fan_nm)
    assert launch.energy_kj == pytest.approx(true_kj, rel=0.03)


def test_a_start_in_second_gear_may_linger_at_the_ratio_of_the_first():
    first_rpm = through((10.2, 0), (15, 2400), (20, 4000))
    shaft_rpm = first_rpm * 3.5 / 6
    engine_rpm = through((8, 600), (10, 1100), (11.9, 850), (12.7, 1250), (15, 1400))
    engine_rpm = np.maximum(engine_rpm, shaft_rpm)
    clutch_nm = through((10, 0), (10.4, 400), (20, 400), (20.2, 200))
    pedal = 1.0 * ((TIME_S > 7) & (TIME_S < 11))
    [launch], _ = analyse(engine_rpm, first_rpm, clutch_nm, clutch_switch=pedal)
    assert (launch.kind, launch.gear) == ("launch", 2)
    assert launch.duration_s == pytest.approx(5, abs=0.4)


def test_one_corrupt_gear_message_does_not_change_a_launchs_gear():
    run = drive()
    launches = of_kind(run.events, "launch")
    for late_s in np.arange(0.3, 0.8, 0.1):
        corrupt = sum(np.abs(run.time_s - e.end_s - late_s) < 0.05 for e in launches) > 0
        stretch = stretch_of(run, gear=np.where(corrupt, 9.0, run.channels["gear"]))
        found = of_kind(analyse_trip([stretch], vehicle_of(run.machine)).engagements, "launch")
        assert [launch.gear for launch in found] == [launch.gear for launch in launches]

"""Hard use, and the account of the engine's work that checks it."""

import numpy as np
import pytest

from clutchprof.events import analyse_trip
from clutchprof.recordings import Series, Stretch
from clutchprof.vehicle import Vehicle
from tests.support.drives import (
    HARDSHIPS,
    drive,
    hard_drive,
    of_kind,
    piece,
    reported_slips,
    rough_drive,
    score,
    stretch_of,
    vehicle_of,
    weighed,
)

TIME_S = np.arange(0, 60, 0.02)
WORKING = (TIME_S > 20) & (TIME_S < 40)
WORK_KJ = 250 * 1000 * np.pi / 30 * 20 / 1000


def analyse(run, **changes):
    return analyse_trip([stretch_of(run, **changes)], weighed(run.machine))


def standing_work(pto=None, **signals):
    """20 s of 250 Nm at 1000 rpm, on a vehicle that never moves."""
    channels = signals | {
        "engine_speed_rpm": np.interp(TIME_S, [14, 19, 41, 46], [600, 1000, 1000, 600]),
        "engine_torque_nm": 30 + 250.0 * WORKING,
        "vehicle_speed_kmh": np.zeros(len(TIME_S)),
    }
    series = {name: Series(TIME_S, values * 1.0, 0.5) for name, values in channels.items()}
    engine = {"reference_torque_nm": 900, "inertia_kg_m2": 1.0}
    return analyse_trip([Stretch(0, TIME_S[-1], series)], Vehicle(pto=pto, engine=engine))


@pytest.mark.parametrize(
    "kind, machine, sensors, median, p95, total",
    [
        ("automated", "bus", "input shaft", 0.05, 0.2, 0.1),
        ("worn", "truck", "road speed", 0.05, 0.2, 0.12),
        ("ridden", "van", "road speed", 0.05, 0.2, 0.12),
        ("long holds", "bus", "input shaft", 0.05, 0.2, 0.1),
        ("turbo lag", "bus", "FMS", 0.1, 0.3, 0.15),
        ("uneven gain", "truck", "input shaft", 0.05, 0.2, 0.1),
        ("hills", "bus", "road speed", 0.1, 0.3, 0.15),
    ],
)
def test_hard_drives_meet_the_targets(kind, machine, sensors, median, p95, total):
    run = hard_drive(kind, machine, sensors, stops=14)
    usage = analyse(run)
    result = score(usage.engagements, run.events)
    assert result["missed"] == result["false"] == 0, result
    assert result["energy_median"] <= median and result["energy_p95"] <= p95, result
    assert result["energy_total"] <= total and result["outside_interval"] <= 0.15, result
    slips, reported, false = reported_slips(usage, run.events)
    assert (slips > 0) == (kind == "worn") and reported >= 0.7 * slips and not false
    assert usage.learnt["turbo_lag_pct"] == pytest.approx(100 * HARDSHIPS[kind].turbo_lag, abs=6)


def test_a_worn_clutch_that_locks_only_for_an_instant_still_has_its_launch():
    run = hard_drive("worn", "van", "road speed", stops=24, seed=225)
    result = score(analyse(run).engagements, run.events)
    assert result["missed"] == 0 and result["energy_total"] <= 0.12, result


def test_what_a_later_window_shows_of_the_torque_corrects_the_earlier_launches(monkeypatch):
    run = hard_drive("uneven gain", "truck", "input shaft", stops=14)
    whole = of_kind(analyse(run).engagements, "launch")
    monkeypatch.setattr("clutchprof.events.base._windows.WINDOW_S", 200)
    in_windows = of_kind(analyse(run).engagements, "launch")
    shares = [a.energy_kj / b.energy_kj for a, b in zip(in_windows, whole, strict=True)]
    assert np.median(shares) == pytest.approx(1, abs=0.02)
    assert np.median(shares[:4]) == pytest.approx(1, abs=0.04)


def test_a_worn_clutchs_slip_is_no_long_shift():
    usage = analyse(hard_drive("worn", "truck", "road speed", stops=14))
    worn = {case.engagement for case in usage.misuse if case.kind == "pedal_up_slip"}
    assert any(usage.engagements[index].duration_s > 5 for index in worn)
    assert not worn & {case.engagement for case in usage.misuse if case.kind == "long_slip"}


def test_the_balance_holds_the_engines_true_work_and_leaves_little_over():
    run = drive()
    usage = analyse_trip([stretch_of(run)], vehicle_of(run.machine))
    net_pct = run.channels["engine_torque_pct"] - run.channels["friction_torque_pct"]
    true_kj = net_pct @ run.channels["engine_speed_rpm"] * 9.5 * np.pi / 30 * 0.02 / 1000
    balance = usage.balance
    assert balance.engine_work_kj == pytest.approx(true_kj, rel=0.02)
    assert balance.clutch_kj == pytest.approx(usage.energy_kj) and balance.pto_kj == 0
    assert abs(balance.left_over_kj) < 0.01 * true_kj and usage.doubts == ()


def test_a_tractors_pto_has_its_share():
    balance = analyse(rough_drive("tractor", "road speed", stops=20)).balance
    assert balance.pto_kj > balance.clutch_kj > abs(balance.left_over_kj)


def test_work_at_a_standstill_with_no_sign_has_an_interval_over_both_readings():
    usage = standing_work()
    [hold], [doubt] = usage.engagements, usage.doubts
    assert (doubt.reason, doubt.energy_kj) == ("hold_or_pto", pytest.approx(WORK_KJ, rel=0.05))
    assert hold.energy_kj == pytest.approx(WORK_KJ, rel=0.05) and "two_readings" in hold.flags
    assert hold.energy_kj - 1.645 * hold.energy_uncertainty_kj < 0


@pytest.mark.parametrize(
    "told",
    [
        {"pto": False},
        {"bellhousing_temp_c": np.interp(TIME_S, [20, 40], [60, 65])},
        {"release_travel_mm": np.select([WORKING, abs(TIME_S - 30) < 15], [29.0, 34.0], 24.0)},
    ],
    ids=["the file", "warmth", "release travel"],
)
def test_a_sign_makes_it_a_hold(told):
    usage = standing_work(**told)
    assert usage.energy_kj == pytest.approx(WORK_KJ, rel=0.05) and usage.doubts == ()


@pytest.mark.parametrize(
    "told", [{"gear": 0 * TIME_S}, {"pto_speed_rpm": 540.0 * WORKING}], ids=["neutral", "its speed"]
)
def test_a_sign_makes_it_a_pto(told):
    usage = standing_work(**told)
    assert usage.engagements == usage.doubts == ()
    assert usage.balance.pto_kj == pytest.approx(WORK_KJ, rel=0.05)


def test_with_no_pto_the_work_behind_a_floored_pedal_is_left_over():
    usage = standing_work(pto=False, clutch_pedal_pct=100.0 * (abs(TIME_S - 30) < 15))
    assert usage.engagements == () and [d.reason for d in usage.doubts] == ["not_transmitted"]
    assert usage.balance.left_over_kj == pytest.approx(WORK_KJ, rel=0.05)


@pytest.mark.parametrize("sensors", ["input shaft", "road speed"])
def test_a_clip_of_a_few_seconds_gives_its_engagement(sensors):
    run = drive(sensors=sensors)
    whole = stretch_of(run)
    for true in of_kind(run.events, "launch")[:4]:
        clip = piece(whole, true.start_s - 1.5, true.end_s + 1.5)
        [launch] = analyse_trip([clip], vehicle_of(run.machine)).engagements
        assert launch.kind == "launch"
        assert launch.energy_kj == pytest.approx(true.energy_kj, rel=0.15)


def test_an_electric_drive_has_no_clutch_energy():
    kmh = np.interp(TIME_S, [5, 20, 40, 50], [0, 50, 50, 0])
    channels = {"vehicle_speed_kmh": kmh, "engine_speed_rpm": 65 * kmh}
    channels["engine_torque_nm"] = 30 * np.gradient(kmh, TIME_S)
    series = {name: Series(TIME_S, values, 0.5) for name, values in channels.items()}
    usage = analyse_trip([Stretch(0, TIME_S[-1], series)], Vehicle(mass_kg=1600))
    assert [event.flags for event in usage.engagements] == [("speed_only", "electric_drive")]
    assert usage.energy_kj is usage.balance is None

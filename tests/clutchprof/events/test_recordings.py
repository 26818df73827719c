"""Third-party recordings of what real drivelines and controllers do."""

import csv
from types import SimpleNamespace

import numpy as np
import pytest

from clutchlog.signals import load_signal_map
from clutchprof.events import analyse_trip
from clutchprof.recordings import find_trips, read_trip
from clutchprof.vehicle import Vehicle, load_vehicle
from tests.support.drives import of_kind, piece, reported_slips, score


def read(path, signals=None):
    return list(read_trip(find_trips([path]).trips[0], load_signal_map(signals)))


def kinds(usage):
    return [event.kind for event in usage.engagements]


@pytest.mark.parametrize("case", ["one-bad-data-bit", "one-bad-address-bit", "fan-cuts-in"])
def test_the_clean_launch_survives(recordings, case):
    vehicle = load_vehicle(recordings / "awkward/clean.toml")
    usage = analyse_trip(read(recordings / "faults" / case / "a.log.gz"), vehicle)
    assert kinds(usage) == ["launch", "shift", "shift"]
    assert usage.engagements[0].energy_kj == pytest.approx(27.1, rel=0.01)


def test_cranking_is_no_engagement(recordings):
    assert kinds(analyse_trip(read(recordings / "faults/cranking/cranking.csv"), Vehicle())) == []


def test_a_shift_under_torque_ends_the_launch(recordings):
    folder = recordings / "faults/power-shift"
    usage = analyse_trip(read(folder / "power-shift.csv"), load_vehicle(folder / "vehicle.toml"))
    assert kinds(usage) == ["launch", "shift"]
    launch = usage.engagements[0]
    assert (launch.gear, launch.energy_kj) == (1, pytest.approx(17.3, rel=0.05))


def test_six_gears_with_the_wheels_off_the_ground(recordings):
    usage = analyse_trip(read(recordings / "faults/light-load/gt350-six-gears.csv.gz"), Vehicle())
    assert [event.gear for event in usage.engagements] == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize("late_s", [0, 0.004, 0.05, 0.3])
def test_an_automatic_has_no_clutch_energy(recordings, late_s):
    folder = recordings / "faults/automatic"
    [whole] = read(folder / "mustang-automatic.log.gz", folder / "signals.toml")
    usage = analyse_trip([piece(whole, late_s, whole.end_s)], Vehicle())
    assert usage.energy_kj is None and any("torque converter" in note for note in usage.notes)


@pytest.mark.parametrize("case", ["slow-rows", "one-second-hole"])
def test_slow_rows_and_a_hole_keep_the_cycle(recordings, case):
    usage = analyse_trip(read(recordings / "faults" / case / f"{case}.csv"), Vehicle())
    assert usage.distance_km == pytest.approx(5.10, abs=0.01)
    assert usage.engagements[0].distance_km == pytest.approx(4.90, abs=0.01)


@pytest.mark.parametrize("late_s", [0.004, 0.03, 0.27])
def test_the_real_truck_does_not_depend_on_where_its_log_starts(recordings, late_s):
    [whole] = read(recordings / "real/manual-truck.log.gz")
    usage, later = (analyse_trip([piece(whole, s, whole.end_s)], Vehicle()) for s in (0, late_s))
    assert kinds(later) == kinds(usage)
    assert later.energy_kj == pytest.approx(usage.energy_kj, rel=0.01)


def simulated(recordings, name, without=None):
    stem = recordings / "simulated" / name
    stretches = read(stem.with_suffix(".log.gz"))
    for stretch in stretches:
        stretch.channels.pop(without, None)
    usage = analyse_trip(stretches, load_vehicle(stem.with_suffix(".toml")))
    with stem.with_suffix(".truth.csv").open() as file:
        truth = [
            SimpleNamespace(
                kind=row["kind"],
                start_s=float(row["start_unix_s"]) - stretches[0].epoch_unix_s,
                end_s=float(row["end_unix_s"]) - stretches[0].epoch_unix_s,
                energy_kj=float(row["energy_kj"]),
                gear=int(row["gear"]),
                odometer_m=index,
                pedal_up=row["kind"] == "slip",
            )
            for index, row in enumerate(csv.DictReader(file))
        ]
    return usage, truth


def read_case(recordings, case):
    folder = recordings / "faults" / case
    [path], signals = folder.glob("*.gz"), folder / "signals.toml"
    return read(path, signals if signals.exists() else None)


def analysed(recordings, case):
    file = recordings / "faults" / case / "vehicle.toml"
    vehicle = load_vehicle(file) if file.exists() else Vehicle()
    return analyse_trip(read_case(recordings, case), vehicle)


def test_long_hill_holds_are_the_clutchs(recordings):
    usage = analysed(recordings, "long-hill-holds")
    assert kinds(usage) == ["launch"] * 12 and usage.energy_kj == pytest.approx(5309, rel=0.03)
    assert [case.kind for case in usage.misuse].count("hill_hold") == 6
    assert usage.balance.pto_kj == 0 and usage.doubts == ()


def test_without_road_speed_a_shaft_that_spins_up_in_neutral_is_no_launch(recordings):
    launches = of_kind(analysed(recordings, "no-road-speed").engagements, "launch")
    assert len(launches) == 21
    assert sum(launch.energy_kj for launch in launches) / 21 == pytest.approx(39.8, rel=0.03)


def launch_by_hand_kj(channels, speed_lag_s):
    """The launch on the limiter, straight from the samples, with the vehicle file's inertia."""
    time_s = np.arange(7.45, 8, 0.002)

    def at(name, late_s=0.0):
        return np.interp(time_s + late_s, channels[name].time_s, channels[name].values)

    engine_rad_s = at("engine_speed_rpm") * np.pi / 30
    slip_rad_s = engine_rad_s - 111.5 * at("vehicle_speed_kmh", speed_lag_s) * np.pi / 30
    clutch_nm = at("engine_torque_nm") - 14 - 0.2 * np.gradient(engine_rad_s, time_s)
    return (slip_rad_s * clutch_nm)[: np.argmax(slip_rad_s < 0)].sum() * 0.002 / 1000


def test_a_floored_pedal_on_the_limiter_carries_no_torque(recordings):
    usage = analysed(recordings, "launch-control")
    [launch] = of_kind(usage.engagements, "launch")
    assert launch.offset_s > 7.4 and [d.reason for d in usage.doubts] == ["not_transmitted"]
    # The speeds as they were sent give 12 kJ. But road speed lags, and the slip is very short.
    channels = read_case(recordings, "launch-control")[0].channels
    assert launch_by_hand_kj(channels, 0) == pytest.approx(12, rel=0.05)
    assert usage.learnt["speed_lag_s"] == 0.09
    assert launch.energy_kj == pytest.approx(launch_by_hand_kj(channels, 0.09), rel=0.2)
    assert abs(launch.energy_kj - 12) < 1.645 * launch.energy_uncertainty_kj


def test_gears_that_are_held_briefly_are_learnt(recordings):
    shifts = analysed(recordings, "gears-merged").engagements
    assert [shift.gear for shift in shifts] == [2, 3, 4, 5, 6]
    assert max(shift.energy_kj for shift in shifts) < 4
    dual = [
        e for e in analysed(recordings, "dct-shifts-merged").engagements if 11 < e.offset_s < 14
    ]
    for shift, true_kj in zip(dual, (24, 13), strict=True):
        assert abs(shift.energy_kj - true_kj) < 1.645 * shift.energy_uncertainty_kj < 12


def test_a_brief_lock_shows_without_torque(recordings):
    [launch] = of_kind(analysed(recordings, "brief-lock-missed").engagements, "launch")
    assert launch.offset_s == pytest.approx(30, abs=0.7)


def test_speed_in_whole_mph_teaches_no_gear_beside_the_files(recordings):
    launches = of_kind(analysed(recordings, "town-gear-null").engagements, "launch")
    assert len(launches) == 11 and {launch.gear for launch in launches} == {1}
    assert sum(launch.energy_kj for launch in launches) == pytest.approx(70, rel=0.1)


@pytest.mark.parametrize("case, why", [("electric", "electric"), ("automatic-stop", "converter")])
def test_a_drive_without_a_clutch_says_so(recordings, case, why):
    usage = analysed(recordings, case)
    assert kinds(usage) == ["launch"] and usage.energy_kj is None
    assert any(note.startswith("No energy") and why in note for note in usage.notes)


def test_a_tractors_shunting_shows_at_1_hz(recordings):
    assert 25 <= len(analysed(recordings, "tractor-headland").engagements) <= 33


@pytest.mark.parametrize(
    "name, median, p95, total",
    [
        ("automated", 0.05, 0.2, 0.1),
        ("automated-full", 0.05, 0.2, 0.1),
        ("worn", 0.05, 0.2, 0.12),
        ("riding", 0.05, 0.2, 0.12),
        ("city", 0.1, 0.3, 0.15),
        ("hills", 0.1, 0.3, 0.15),
    ],
)
def test_independent_hard_drives_meet_the_targets(recordings, name, median, p95, total):
    usage, truth = simulated(recordings, f"hard-{name}")
    result = score(usage.engagements, truth)
    assert max(result["missed"], result["false"]) <= 0.05 * result["launches"], result
    assert result["energy_median"] <= median and result["energy_p95"] <= p95, result
    assert result["energy_total"] <= total and result["outside_interval"] <= 0.15, result
    slips, reported, _ = reported_slips(usage, truth)
    assert reported >= 0.7 * slips


def test_wheelspin_is_recognised_without_the_front_axles_speed(recordings):
    usage, truth = simulated(recordings, "hard-hills", without="front_axle_speed_kmh")
    result = score(usage.engagements, truth)
    assert result["missed"] == result["false"] == 0, result
    assert result["energy_median"] <= 0.1 and result["outside_interval"] <= 0.15, result


@pytest.mark.parametrize(
    "name", ["truck-full", "tractor-full", "bus-gateway", "truck-fms", "tractor-gateway"]
)
def test_independent_rough_drives_meet_the_targets(recordings, name):
    usage, truth = simulated(recordings, f"rough-{name}")
    assert reported_slips(usage, truth) == (0, 0, 0)
    result = score(usage.engagements, truth)
    count, *limits = (0.05, 0.04, 0.15, 0.06) if "full" in name else (0.08, 0.07, 0.25, 0.10)
    assert max(result["missed"], result["false"]) <= count * len(of_kind(truth, "launch")), result
    for error, limit in zip(("median", "p95", "total"), limits, strict=True):
        assert result[f"energy_{error}"] <= limit, result
    assert result["outside_interval"] <= 0.15, result

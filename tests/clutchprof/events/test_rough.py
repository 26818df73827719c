"""Springy drivelines, changing accessories, a torque that reads wrong, and less tidy drivers."""

from dataclasses import replace

import numpy as np
import pytest

from clutchprof.events import analyse_trip, analysed_series
from clutchprof.simulator._driveline import Machine
from clutchprof.simulator._sensors import simulate
from clutchprof.vehicle import Vehicle
from tests.support.drives import (
    BUS,
    ROUGH_MACHINES,
    ROUGH_SENSORS,
    drive,
    of_kind,
    rough_drive,
    score,
    stretch_of,
    vehicle_of,
    weighed,
    without_inertia,
)


def analyse(run, vehicle=None, without=(), **changes):
    return analyse_trip([stretch_of(run, without, **changes)], vehicle or weighed(run.machine))


def energies(usage):
    return [launch.energy_kj for launch in of_kind(usage.engagements, "launch")]


@pytest.mark.parametrize(
    "machine, sensors",
    [("bus", "input shaft"), ("truck", "road speed"), ("van", "FMS"), ("tractor", "road speed")],
)
def test_rough_drives_meet_the_targets(machine, sensors):
    run = rough_drive(machine, sensors, stops=20)
    result = score(analyse(run).engagements, run.events)
    median, p95, total = (0.04, 0.15, 0.06) if sensors == "input shaft" else (0.07, 0.25, 0.10)
    assert result["missed"] <= 1 and result["false"] <= 1, result
    assert result["energy_median"] <= median and result["energy_p95"] <= p95, result
    assert result["energy_total"] <= total and result["outside_interval"] <= 0.15, result


def test_a_briefly_held_gear_is_found_with_no_ratios_no_inertia_and_no_pedal():
    run = rough_drive("van", "FMS", stops=20)
    bare = Vehicle(engine={"reference_torque_nm": run.machine.reference_torque_nm})
    usage = analyse(run, bare, ["clutch_switch", "brake_switch"])
    result = score(usage.engagements, run.events)
    assert result["missed"] <= 1 and result["energy_p95"] < 0.3, result
    assert usage.learnt["inertia_kg_m2"] == pytest.approx(1.07 * 0.3, rel=0.1)


def test_a_weighed_mass_corrects_the_gain_and_a_nominal_one_hardly_does():
    run = rough_drive(stops=20)  # its torque reads 7 % high
    corrected, nominal = analyse(run), analyse(run, without_inertia(vehicle_of(run.machine)))
    assert corrected.figures.torque_gain == pytest.approx(1 / 1.07, abs=0.025)
    assert nominal.figures.torque_gain == pytest.approx(1, abs=0.005)
    assert nominal.figures.estimated_mass_kg == pytest.approx(1.07 * 16000, rel=0.05)
    assert nominal.figures.torque_mismatch_pct < 20
    gains = [u.learnt["torque_gain_uncertainty_pct"] for u in (corrected, nominal)]
    assert gains[0] < gains[1]


@pytest.mark.parametrize("given, gain", [(1.0, 0.96), (0.5, 1.0), (2.0, 1.0)])
def test_a_right_inertia_corrects_part_of_the_gain_and_a_wrong_one_none(given, gain):
    run = rough_drive(stops=20)  # its torque reads 7 % high
    usage = analyse(run, vehicle_of(replace(run.machine, inertia_kg_m2=given * BUS.inertia_kg_m2)))
    assert usage.figures.torque_gain == pytest.approx(gain, abs=0.015)
    result = score(usage.engagements, run.events)
    assert result["energy_median"] <= 0.09 and result["outside_interval"] <= 0.15, result


@pytest.mark.parametrize("machine, sensors", [("truck", "road speed"), ("van", "FMS")])
def test_a_filtered_speed_and_hills_do_not_make_the_vehicle_seem_heavier(machine, sensors):
    run = rough_drive(machine, sensors, stops=20)
    turning_kg = 1.02 * run.machine.mass_kg  # with its wheels
    seeming_kg = run.sensors.torque_gain * turning_kg * 0.93 / run.machine.efficiency
    assert analyse(run).figures.estimated_mass_kg == pytest.approx(seeming_kg, rel=0.02)


def test_how_early_the_torque_is_reported_does_not_change_the_energy():
    run = rough_drive("truck", "road speed", stops=20)

    def reported(lead_s):
        at_s = run.time_s + lead_s - run.sensors.torque_lead_s
        torque_pct = np.interp(at_s, run.time_s, run.channels["engine_torque_pct"])
        usage = analyse(run, engine_torque_pct=torque_pct)
        assert usage.learnt["torque_lead_s"] == pytest.approx(lead_s, abs=0.011)
        return energies(usage)

    assert np.median(np.divide(reported(0.12), reported(0.0))) == pytest.approx(1, abs=0.01)


def test_a_tractors_second_reduction_loses_more_unless_the_file_gives_the_efficiency():
    run = rough_drive("tractor", "road speed", stops=20)
    vehicle = weighed(run.machine)
    given = type(vehicle.launch)(driveline_efficiency=0.93)
    assumed, as_given = (
        analyse(run, each).figures.estimated_mass_kg
        for each in (vehicle, vehicle.model_copy(update={"launch": given}))
    )
    assert assumed / as_given == pytest.approx(0.98, abs=0.008)


@pytest.mark.parametrize("grade", [-0.02, 0.03])
def test_a_launch_on_a_slope_is_measured_through_the_dead_band(grade):
    class OnASlope(Machine):
        def grade(self, place_m):
            return grade

    truck = OnASlope(**vars(ROUGH_MACHINES["truck"]))
    run = simulate(truck, ROUGH_SENSORS["road speed"], 8, 1, rough=True)
    result = score(analyse(run).engagements, run.events)
    assert result["missed"] == 0 and result["energy_median"] <= 0.05, result


def test_gross_weight_from_the_can_bus_counts_as_a_rough_weighing():
    run = rough_drive(stops=20)
    weight_kg = np.full(len(run.time_s), 16000.0)
    figures = analyse(run, vehicle_of(run.machine), gross_weight_kg=weight_kg).figures
    assert analyse(run).figures.torque_gain < figures.torque_gain < 0.99


@pytest.mark.parametrize("factor, has_energy", [(1.6, True), (10, False)])
def test_a_wrong_reference_torque_is_noticed(factor, has_energy):
    run = drive()
    vehicle = weighed(run.machine)
    engine = {"reference_torque_nm": 950 * factor}
    usage = analyse(run, vehicle.model_copy(update={"engine": type(vehicle.engine)(**engine)}))
    assert "the wheels disagree" in usage.notes[0]
    assert usage.figures.torque_gain is None
    assert (usage.figures.rated_energy_kj is not None) == has_energy
    true = of_kind(run.events, "launch")
    for launch, truth in zip(of_kind(usage.engagements, "launch"), true, strict=True):
        assert "torques_disagree" in launch.flags
        if has_energy:
            assert abs(launch.energy_kj - truth.energy_kj) < 2 * launch.energy_uncertainty_kj
        else:
            assert launch.energy_kj is None


@pytest.mark.parametrize("torque", ["absent", "stuck"])
def test_without_a_usable_torque_the_wheels_give_the_energy(torque):
    run = drive(sensors="road speed", stops=12, seed=7)
    stuck = {"engine_torque_pct": np.full(len(run.time_s), 20.0)}
    usage = analyse(run, without=["engine_torque_pct"] * (torque == "absent"), **stuck)
    assert {e.torque_source for e in usage.engagements} == {"wheels"}
    assert "mass and speeds" in usage.notes[0]
    result = score(usage.engagements, run.events)
    assert result["missed"] == 0 and result["energy_median"] < 0.3, result
    assert result["within_two_sigma"] >= 0.8, result


@pytest.mark.parametrize("before_s, reported", [(1.0, True), (4.0, False)])
def test_a_fan_that_cuts_in_is_no_clutch_heat(before_s, reported):
    run = drive()
    launch = of_kind(run.events, "launch")[3]
    fan_pct = 5.0 * (np.abs(run.time_s - launch.start_s + before_s - 15) < 15)
    changes = {"engine_torque_pct": run.channels["engine_torque_pct"] + fan_pct}
    changes |= {"parasitic_torque_pct": fan_pct} if reported else {}
    usage = analyse(run, **changes)
    assert energies(usage) == pytest.approx(energies(analyse(run)), rel=0.04)


def share_taken_for_heat(run, after_bite_s, fan_pct):
    """Switch a fan during every other launch. Return the share of its work that reads as heat."""
    launches = of_kind(run.events, "launch")[1::2]
    switched = sum(np.abs(run.time_s - e.start_s - after_bite_s - 12) < 12 for e in launches)
    torque_pct = run.channels["engine_torque_pct"] + fan_pct * (switched - (fan_pct < 0))
    found = energies(analyse(run, engine_torque_pct=torque_pct))
    error_kj = np.abs(np.subtract(found, energies(analyse(run))))[1::2].sum()
    slipping = sum(
        (run.time_s > e.start_s + after_bite_s) & (run.time_s < e.end_s) for e in launches
    )
    channels = run.channels
    slip_rad_s = (channels["engine_speed_rpm"] - channels["input_shaft_speed_rpm"]) * np.pi / 30
    fan_nm = abs(fan_pct) / 100 * run.machine.reference_torque_nm
    return error_kj / (fan_nm * (slip_rad_s @ slipping) * np.diff(run.time_s)[0] / 1000)


@pytest.mark.parametrize("fan_pct", [4.0, -4.0])
@pytest.mark.parametrize("after_bite_s", [0.0, 0.5, 1.5])
def test_a_load_that_switches_during_a_launch_is_partly_told_from_heat(after_bite_s, fan_pct):
    assert share_taken_for_heat(drive(), after_bite_s, fan_pct) < 0.7


@pytest.mark.parametrize("sensors", ["input shaft", "road speed"])
def test_a_long_hold_against_the_brakes_is_no_switched_load(sensors):
    run = drive("tractor", sensors, stops=16, seed=202)
    holds = [e for e in of_kind(run.events, "creep") if e.end_s - e.start_s > 5]
    found = of_kind(analyse(run, vehicle_of(run.machine)).engagements, "creep")
    assert holds
    for hold in holds:
        near = [e.energy_kj for e in found if abs(e.offset_s - hold.start_s) < 1]
        assert near == [pytest.approx(hold.energy_kj, rel=0.03)]


def test_the_files_accessory_torque_is_the_load_that_always_runs():
    run = drive()
    vehicle = vehicle_of(run.machine)
    none = vehicle.engine.model_copy(update={"accessory_torque_nm": 0.0})
    usage = analyse(run, vehicle.model_copy(update={"engine": none}))
    assert sum(energies(usage)) > 1.05 * sum(energies(analyse(run, vehicle)))
    assert any("accessory_torque_nm is 0" in note for note in usage.notes)


def test_the_direction_of_travel_names_reverse():
    run = rough_drive(stops=20)
    direction = np.where(run.channels["gear"] < 0, -1.0, 1.0)
    usage = analyse(run, without=["gear"], travel_direction=direction)
    true = [launch.gear for launch in of_kind(run.events, "launch")]
    assert -1 in true
    assert [e.gear == -1 for e in of_kind(usage.engagements, "launch")] == [g == -1 for g in true]


def test_a_pedals_travel_serves_as_its_switch():
    run = drive(sensors="road speed")
    travel_pct = 80.0 * np.convolve(run.channels["clutch_switch"], np.ones(5) / 5, "same")
    usage = analyse(run, without=["clutch_switch"], clutch_pedal_pct=travel_pct)
    assert "riding_pedal" in usage.misuse_checked
    assert len(energies(usage)) == 8


def test_the_two_torques_can_be_plotted_together():
    run = drive(sensors="road speed")
    [series] = analysed_series([stretch_of(run)], weighed(run.machine))
    both = np.isfinite(series.wheel_torque_nm + series.clutch_torque_nm)
    assert np.corrcoef(series.wheel_torque_nm[both], series.clutch_torque_nm[both])[0, 1] > 0.97
    geared = series.gear[np.isfinite(series.gear)]
    assert set(geared) == {event.gear for event in run.events if event.kind != "creep"}

"""Summarises what the analysis learnt of the vehicle, for the column `trips.learnt`."""

from clutchprof.events.driveline import Driveline
from clutchprof.vehicle import Vehicle


def learnt_summary(driveline: Driveline, vehicle: Vehicle) -> dict[str, object]:
    """Return the lags, the engine's values and their sources, by their stored names."""
    facts, torque = driveline.speeds.facts, driveline.torque
    found: dict[str, object] = {}
    if facts.lag.spans:
        found["speed_lag_s"] = round(sum(facts.lag.delay_and_filter_s), 2)
    if facts.idle_rpm is not None:
        found["idle_speed_rpm"] = round(facts.idle_rpm)
    if torque is None:
        return found
    if torque.sent.source != "net":
        given = vehicle.engine.reference_torque_nm is not None
        found["reference_torque_nm"] = torque.sent.size.reference_nm
        found["reference_torque_source"] = "vehicle_file" if given else "bus"
    return found | {
        "torque_source": torque.sent.source,
        "inertia_kg_m2": round(torque.inertia_kg_m2, 3),
        "inertia_source": torque.inertia_source,
        "torque_lead_s": round(torque.lead_s, 2),
        "pto": driveline.learnt.drives_pto,
    }

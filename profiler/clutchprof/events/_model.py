"""What the events stage hands on. Unknown is None throughout."""

from dataclasses import dataclass, field
from typing import Literal

Kind = Literal["launch", "creep", "shift"]
TorqueMethod = Literal["clutch", "ecu"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Engagement:
    """One slip event."""

    kind: Kind
    offset_s: float  # from the trip's start
    start_unix_s: float | None = None
    duration_s: float
    energy_kj: float | None = None
    energy_uncertainty_kj: float | None = None  # one standard deviation, estimated
    specific_energy_j_cm2: float | None = None
    peak_power_kw: float | None = None
    peak_slip_speed_rpm: float | None = None
    peak_torque_nm: float | None = None
    mean_torque_nm: float | None = None
    accessory_torque_nm: float | None = None
    mean_engine_speed_rpm: float | None = None
    start_speed_kmh: float | None = None
    gear: int | None = None
    gear_ratio_rpm_kmh: float | None = None  # engine rpm per km/h once locked
    bellhousing_temp_c: float | None = None
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    altitude_m: float | None = None
    trip_distance_km: float | None = None  # driven since the trip's start, gaps left out
    # input_shaft (measured), output_shaft, road_speed (both derived) or speed_only
    speed_source: str
    # net, indicated_less_friction, indicated (no friction signal), ecu (as it comes) or modelled
    torque_source: str | None = None
    # bus, vehicle_file (ratio matched to the file's) or learnt (rank among the ratios seen)
    gear_source: str | None = None
    flags: tuple[str, ...] = ()

    # Launches only. A cycle runs to the next launch; a trip's end or a gap censors it.
    distance_km: float | None = None  # None if censored
    censored_distance_km: float | None = None  # if censored: how far it was seen to go
    cycle_energy_kj: float | None = None  # with the cycle's creeps and shifts, as far as seen
    cycle_specific_energy_j_cm2: float | None = None


@dataclass(frozen=True, kw_only=True)
class TripUsage:
    """How the clutch was used on one trip."""

    engagements: tuple[Engagement, ...]
    logged_s: float  # gaps left out
    moving_s: float | None
    distance_km: float | None
    temperatures: tuple[tuple[float, float], ...] = ()  # (offset_s, bellhousing °C), each minute
    # What was used and where it came from, such as {"inertia_kg_m2": 3.72, "inertia_source": "bus"}
    learnt: dict[str, object] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  # for the user: what is missing or assumed, and the mend

"""Defines the results of the events stage. Unknown is None throughout."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from clutchprof.base import Floats

METHOD_VERSION = 5  # raise it when the same input gives other results: stored trips are then redone

Kind = Literal["launch", "creep", "shift"]
TorqueMethod = Literal["clutch", "ecu"]
MisuseKind = Literal["hill_hold", "long_slip", "high_gear_start", "riding_pedal", "pedal_up_slip"]
Reason = Literal["no_signal", "no_gear", "torques_disagree"]
DoubtReason = Literal["hold_or_pto", "gear_unsure", "left_over", "not_transmitted"]


class Engagement(NamedTuple):
    """One launch, creep or shift. It is a tuple, as a day has thousands and those are quick."""

    kind: Kind
    offset_s: float  # from the trip's start
    duration_s: float
    # input_shaft (measured), output_shaft, road_speed (both derived) or speed_only
    speed_source: str
    start_unix_s: float | None = None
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
    slope_pct: float | None = None
    trip_distance_km: float | None = None  # driven since the trip's start, gaps left out
    # net, indicated_less_friction, indicated (no friction signal), ecu (as it comes) or modelled
    torque_source: str | None = None
    # bus, vehicle_file (ratio matched to the file's) or learnt (rank among the ratios seen);
    # assumed for a modelled launch
    gear_source: str | None = None
    flags: tuple[str, ...] = ()
    # Of the hotter face. The thermal package fills them in.
    face_start_temp_c: float | None = None
    face_peak_temp_c: float | None = None

    # Launches only. A cycle runs to the next launch; a trip's end or a gap censors it.
    distance_km: float | None = None  # None if censored
    censored_distance_km: float | None = None  # if censored: how far it was seen to go
    cycle_energy_kj: float | None = None  # with the cycle's creeps and shifts, as far as seen
    cycle_specific_energy_j_cm2: float | None = None


class Trace(NamedTuple):
    """An engagement's signals at even steps; NaN where a sample is unknown."""

    from_s: float  # the first sample, from the start of slip
    step_s: float
    engine_speed_rpm: Floats | None
    shaft_speed_rpm: Floats | None
    clutch_torque_nm: Floats | None
    energy_j: Floats | None
    vehicle_speed_kmh: Floats | None  # only where shaft speed is unknown


class Misuse(NamedTuple):
    """One case of a harmful habit, or of slip with the pedal up."""

    offset_s: float
    kind: MisuseKind
    duration_s: float
    engagement: int | None = None  # its index in the trip


class Unexplained(NamedTuple):
    """A span in which the clutch may have taken energy that the signals do not show."""

    offset_s: float
    duration_s: float
    reason: Reason


class Doubt(NamedTuple):
    """A span that can be read in two ways. The fields are the columns of `doubtful_spans`."""

    offset_s: float
    duration_s: float
    reason: DoubtReason
    energy_kj: float


class Balance(NamedTuple):
    """Where the engine's work went. Named as the columns of the table `energy_balances`."""

    motion_kj: float = 0.0
    accessories_kj: float = 0.0
    pto_kj: float = 0.0
    clutch_kj: float = 0.0
    left_over_kj: float = 0.0

    @property
    def engine_work_kj(self) -> float:
        return sum(self)


class Break(NamedTuple):
    """A moment from which distance is unknown: a gap, or the trip's end. It ends a cycle."""

    offset_s: float
    trip_distance_km: float


class Reading(NamedTuple):
    """The trip's distance and time in motion, up to one moment."""

    offset_s: float
    trip_distance_km: float
    moving_s: float


class ReleasePosition(NamedTuple):
    """One minute's signs of wear. The fields are the columns of `release_positions`."""

    offset_s: float
    rest_mm: float | None = None
    stroke_mm: float | None = None
    temp_c: float | None = None
    temp_source: str | None = None
    odometer_km: float | None = None
    life_remaining_pct: float | None = None


class TrackPoint(NamedTuple):
    """One GPS position of the trip."""

    offset_s: float
    trip_distance_km: float
    latitude_deg: float
    longitude_deg: float
    altitude_m: float | None


@dataclass(frozen=True, kw_only=True)
class CycleSums:
    """The sums from which drive-cycle metrics are computed. Each adds up over trips."""

    speed_known_s: float = 0.0
    stops: int = 0
    kinetic_gain_j_kg: float = 0.0
    speed_cubed_m3_s2: float = 0.0


@dataclass(frozen=True, kw_only=True)
class TripFigures:
    """A trip's further figures. The fields are columns of the table `trips`."""

    rated_energy_kj: float | None = None
    rated_distance_km: float | None = None
    estimated_mass_kg: float | None = None
    torque_gain: float | None = None
    torque_mismatch_pct: float | None = None
    spikes_dropped: int = 0
    lost_s: float = 0.0
    clutch_temp_offset_c: float | None = None
    clutch_temp_scatter_c: float | None = None


@dataclass(frozen=True, kw_only=True)
class TripUsage:
    """How the clutch was used on one trip."""

    engagements: tuple[Engagement, ...]
    logged_s: float  # gaps left out
    moving_s: float | None
    distance_km: float | None
    energy_kj: float | None = None  # of all engagements that have one; None where that misleads
    figures: TripFigures = TripFigures()
    unexplained: tuple[Unexplained, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    balance: Balance | None = None
    temperatures: tuple[tuple[float, float], ...] = ()  # (offset_s, bellhousing °C), each minute
    traces: tuple[Trace, ...] = field(default=(), compare=False)  # one for each engagement
    track: tuple[TrackPoint, ...] = ()
    odometer: tuple[Reading, ...] = ()  # every 10 s, and at both ends of each run
    release_positions: tuple[ReleasePosition, ...] = ()
    breaks: tuple[Break, ...] = ()
    cycle_sums: CycleSums | None = None
    misuse: tuple[Misuse, ...] = ()
    misuse_checked: tuple[MisuseKind, ...] = ()
    # What was used and where it came from, such as {"inertia_kg_m2": 3.72, "inertia_source": "bus"}
    learnt: dict[str, object] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  # for the user: what is missing or assumed, and the mend

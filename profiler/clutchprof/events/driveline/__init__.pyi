from ._agreement import (
    GAIN_ERROR as GAIN_ERROR,
    TorqueAgreement as TorqueAgreement,
    known_mass as known_mass,
    torque_agreement as torque_agreement,
)
from ._calibration import Calibration as Calibration, calibrate as calibrate
from ._controls import PEDAL_BEFORE_S as PEDAL_BEFORE_S
from ._engine import (
    LEAST_INERTIA_ERROR as LEAST_INERTIA_ERROR,
    TERMS as TERMS,
    TURBO_LAG as TURBO_LAG,
    Torque as Torque,
)
from ._gears import (
    SAME_GEAR as SAME_GEAR,
    learnt_ratios as learnt_ratios,
    number_gears as number_gears,
)
from ._learnt import Learnt as Learnt
from ._lock_costs import LAG_ERROR_S as LAG_ERROR_S
from ._locks import LOADED as LOADED, SLIP_S as SLIP_S
from ._motion import (
    clutch_torque_nm as clutch_torque_nm,
    force_and_speed as force_and_speed,
    torque_terms_nm as torque_terms_nm,
    torques_apart_nm as torques_apart_nm,
    wheel_torque_nm as wheel_torque_nm,
    with_motion as with_motion,
)
from ._reading import (
    BITE_REACH_S as BITE_REACH_S,
    Driveline as Driveline,
    read_driveline as read_driveline,
    zero_readable as zero_readable,
)
from ._speeds import (
    COARSE_RESOLUTION_KMH as COARSE_RESOLUTION_KMH,
    FINE_SMOOTHING_S as FINE_SMOOTHING_S,
    LAUNCH_BELOW_KMH as LAUNCH_BELOW_KMH,
    MOVING_KMH as MOVING_KMH,
    ROAD_SPEEDS as ROAD_SPEEDS,
    RUNNING_RPM as RUNNING_RPM,
    TURNING_RPM as TURNING_RPM,
    UNDER_WAY_KMH as UNDER_WAY_KMH,
    Speeds as Speeds,
    file_kmh_per_output_rpm as file_kmh_per_output_rpm,
    read_speeds as read_speeds,
)
from ._standing import PTO_S as PTO_S, WORK as WORK
from ._states import (
    ACCESSORY as ACCESSORY,
    DRIFT as DRIFT,
    LOCKED as LOCKED,
    MOST_ZERO_ERROR as MOST_ZERO_ERROR,
    SLIPPING as SLIPPING,
    SWITCHING as SWITCHING,
    TO_SWITCHING as TO_SWITCHING,
)
from ._transmission import (
    NoClutch as NoClutch,
    TransmissionSigns as TransmissionSigns,
    add_signs as add_signs,
    why_no_clutch as why_no_clutch,
)
from ._wheels import (
    GEARBOX_INERTIA as GEARBOX_INERTIA,
    GRAVITY_M_S2 as GRAVITY_M_S2,
    RAD_M_PER_RATIO as RAD_M_PER_RATIO,
    efficiency_of as efficiency_of,
    fitted_compliance as fitted_compliance,
    tractive_force_n as tractive_force_n,
)

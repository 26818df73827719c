"""Learns how far the input shaft runs ahead of the road speed signal.

The driveline is a spring. A rising torque winds it up, so in a low gear the shaft turns faster
than the wheels say.
"""

import numpy as np

from clutchprof.base import Floats
from clutchprof.events.base import (
    FRAME,
    FRAME_S,
    Estimate,
    blocks_of,
    or_zero,
    slope,
    smooth,
)
from clutchprof.events.driveline._engine import Torque
from clutchprof.events.driveline._speeds import Speeds

RATE_S = 0.2  # the span over which the torque's rate of change is taken
LAG_ERROR_S = 0.05
NOISE_KMH = 0.02
# In km/h for each Nm/s and rpm per km/h, times full torque. A truck has about 0.001.
COMPLIANCE_ERROR = 0.003


def torque_rate(torque: Torque | None, size: int) -> Floats:
    """Return the spare torque's rate of change in Nm/s, and 0 where it is unknown."""
    return np.zeros(size) if torque is None else or_zero(slope(torque.spare_nm, RATE_S))


def learn_wind_up(
    speeds: Speeds, torque: Torque | None, rate: Floats, locked_ratio: Floats, fit: Estimate | None
) -> Estimate:
    """Return the fit of road speed's remaining lag τ and the driveline's compliance c.

        n_engine / r − v = τ · dv/dt + c · r · dT/dt

    It is made to the locked frames. v is in km/h, T in Nm and the ratio r in rpm per km/h.
    """
    assert speeds.engine_rpm is not None
    kmh = speeds.visible_kmh
    ahead_kmh = speeds.engine_rpm[::FRAME] / locked_ratio - kmh
    columns = np.stack(
        [
            smooth(values, 3 * FRAME_S, FRAME_S)
            for values in (speeds.acceleration_kmh_s, rate[::FRAME] * locked_ratio, ahead_kmh)
        ]
    )
    if fit is None:
        compliance_error = COMPLIANCE_ERROR / (torque.sent.full_nm if torque else 1000)
        fit = Estimate.prior((0.0, 0.0), (LAG_ERROR_S, compliance_error))
    return fit.updated(blocks_of(columns, np.isfinite(locked_ratio), 8, 40, 0), NOISE_KMH)


def lag_and_compliance(fit: Estimate | None) -> tuple[float, float]:
    """Return the lag in seconds and the compliance from that fit, or zeros without one."""
    lag_s, compliance = (0.0, 0.0) if fit is None else fit.values.tolist()
    return min(max(lag_s, -3 * LAG_ERROR_S), 3 * LAG_ERROR_S), compliance

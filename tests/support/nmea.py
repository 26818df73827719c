"""What a GPS receiver says of one fix north and east of 0°."""

from datetime import UTC, datetime
from functools import reduce
from operator import xor


def sentences(unix_s, latitude_deg, longitude_deg, altitude_m, speed_kmh):
    utc = datetime.fromtimestamp(unix_s, UTC)
    place = f"{_minutes(latitude_deg, 2)},N,{_minutes(longitude_deg, 3)},E"
    for body in (
        f"GPGGA,{utc:%H%M%S}.00,{place},1,09,0.9,{altitude_m:.1f},M,0.0,M,,",
        f"GPRMC,{utc:%H%M%S}.00,A,{place},{speed_kmh / 1.852:.2f},0.0,{utc:%d%m%y},,,A",
    ):
        yield f"${body}*{reduce(xor, body.encode()):02X}"


def _minutes(degrees, digits):
    return f"{int(degrees):0{digits}}{degrees % 1 * 60:08.5f}"

"""Lines of a candump log, for tests of the readers."""

T0 = 1_700_000_000


def line(time_s, identifier, data, bus="can0"):
    return f"({time_s:.6f}) {bus} {identifier}#{'#0' * (len(data) > 8)}{data.hex().upper()}\n"


def engine(time_s, rpm):
    data = b"\xff" * 3 + (rpm * 8).to_bytes(2, "little") + b"\xff" * 3
    return line(time_s, "0CF00400", data)


def speed(time_s, kmh, address=0):
    data = b"\xff" + (kmh * 256).to_bytes(2, "little") + b"\xff" * 5
    return line(time_s, f"18FEF1{address:02X}", data)

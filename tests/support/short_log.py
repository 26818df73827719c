"""A few seconds' worth of J1939 log per launch, quick to write and to read."""

import struct

START_UNIX_S = 1_700_000_000
CYCLE_S = 30
RATE_HZ = 20
_RPM_PER_KMH = 100


def log_lines(launches=3, start_unix_s=START_UNIX_S, torque_pct=20, with_torque=True, bus="can0"):
    """Each cycle idles, slips for 3 s up to 8 km/h, drives on, and stops with the pedal down."""
    lines = []
    for step in range(launches * CYCLE_S * RATE_HZ):
        cycle, t = divmod(step / RATE_HZ, CYCLE_S)
        kmh = max(0, min(8 * (t - 8) / 3, 8 + (t - 11), 16, 4 * (26 - t)))
        rpm = kmh * _RPM_PER_KMH if 11 <= t < 24 else 800
        net_pct = torque_pct + int(cycle) % 5 if 8 <= t < 22 else 0
        torque = 125 + 8 + net_pct if with_torque else 0xFF
        frames = {
            0x0CF00400: struct.pack("<BBBH", 0xFF, 0xFF, torque, round(rpm * 8)),
            0x18FEDF00: bytes([125 + 8]),
            0x18FEF100: struct.pack("<BH", 0xFF, round(kmh * 256)),
            0x0CF00203: struct.pack("<BHHH", 0xFF, 0xFFFF, 0xFFFF, round(kmh * _RPM_PER_KMH * 8)),
        }
        stamp = f"({start_unix_s + step / RATE_HZ:.6f}) {bus}"
        for identifier, data in frames.items():
            padded = data.ljust(8, b"\xff")
            lines.append(f"{stamp} {identifier:08X}#{padded.hex().upper()}\n")
    return lines


def write_log(path, *args, **kwargs):
    path.write_text("".join(log_lines(*args, **kwargs)))
    return path


def write_vehicle(path, name="van", reference_torque_nm=1000):
    path.write_text(
        f'name = "{name}"\n'
        f"[engine]\nreference_torque_nm = {reference_torque_nm}\ninertia_kg_m2 = 1.0\n"
        "[clutch]\nouter_diameter_mm = 395\ninner_diameter_mm = 240\n"
    )
    return path

import math
import random

import cantools
import pytest

from clutchlog.signals._decoder import BUS_SHIFT, EXTENDED, Decoder
from clutchlog.signals._signal_map import load_signal_map
from tests.support.logger_logs import ccvs, eec1

NOT_AVAILABLE = b"\xff" * 8
UNLIMITED = "release_travel_mm"  # a channel that takes any value


class Bus:
    def __init__(self, signal_map=None):
        self.decoder = Decoder(signal_map or load_signal_map(), bus_names=["can0", "can1"])

    def send(self, can_id, data, time_s=0.0, flags=EXTENDED):
        for receive in self.decoder[can_id | flags]:
            receive(time_s, bytes.fromhex(data) if isinstance(data, str) else data)
        return self

    def __getitem__(self, channel):
        return self.decoder.latest[channel].value


@pytest.mark.parametrize(
    ("can_id", "data", "channel", "expected"),
    [
        (0x0CF00400, "FF8989C412FFFFFF", "engine_speed_rpm", 600.5),
        (0x18F00417, "FF8989C412FFFFFF", "engine_torque_pct", 12),
        (0x0CF00400, "718989C412FFFFFF", "engine_torque_pct", 12.875),
        (0x0CF00400, "818989C412FFFFFF", "engine_torque_pct", 12),
        (0x0CF00400, "000000C412000000", "engine_torque_pct", None),
        (0x0CF00400, "FF898900FBFFFFFF", "engine_speed_rpm", None),
        (0x0CF00400, "FF8989C4", "engine_speed_rpm", None),
        (0x18FEDF00, "82FFFFFF7EFFFFFF", "parasitic_torque_pct", 1),
        (0x18FEDF00, "82FFFFFFFBFFFFFF", "parasitic_torque_pct", None),
        (0x18FE700B, "FFFFA00FFFFFFFFF", "gross_weight_kg", 40_000),
        (0x0CFE6CEE, "FFFFFF3FFFFFFFFF", "travel_direction", 1),
        (0x0CFE6CEE, "FFFFFF7FFFFFFFFF", "travel_direction", -1),
        (0x0CFE48F0, "FFFFFFFFFFFFFFFC", "travel_direction", -1),
        (0x0CFE49F0, "FFFFFFFFFFFFFFFD", "travel_direction", 1),
        (0x0CFE49F0, "1027FFFFFFFFFFFF", "ground_speed_kmh", 36),
        (0x0CFE49F0, "1027FFFFFFFFFFFF", "vehicle_speed_kmh", 36),
        (0x18FEF500, "FFFFFF00FAFFFFFF", "ambient_temp_c", None),
        (0x0CF00203, "F74006FFFF803EFF", "input_shaft_speed_rpm", 2000),
        (0x0CF00203, "F74006FFFF803EFF", "output_shaft_speed_rpm", 200),
        (0x0CF00203, "F74006FFFF803EFF", "torque_converter_lockup", 1),
        (0x18F00503, "FF2C1A7CFFFFFFFF", "gear", -1),
        (0x18F00503, "FF2C1A7CFFFFFFFF", "gear_ratio", 6.7),
        (0x18FEF100, "FF00004FFFFFFFFF", "clutch_switch", 1),
        (0x18FEF100, "FF00008FFFFFFFFF", "clutch_switch", None),
        (0x0CFE48F0, "1027FFFFFFFFFFFF", "vehicle_speed_kmh", 36),
        (0x18FF1080, "E02CFFFFFFFFFFFF", "bellhousing_temp_c", 86),
        (0x18FF1000, "E02CFFFFFFFFFFFF", "bellhousing_temp_c", None),
        (0x18FEC100, "C8000000FFFFFFFF", "odometer_km", 1),
    ],
)
def test_default_map(can_id, data, channel, expected):
    assert Bus().send(can_id, data)[channel] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("size", "torque", "expected"),
    [(39, 900, (900, 1.6)), (28, 900, (900, None)), (28, 0, (None,) * 2)],
)
def test_engine_configuration_comes_in_packets(size, torque, expected):
    payload = bytearray(b"\xff" * 42)
    payload[19:21], payload[30:32] = torque.to_bytes(2, "little"), (400).to_bytes(2, "little")
    packets = math.ceil(size / 7)
    bus = Bus().send(0x1CECFF00, bytes([32, size, 0, packets, 0xFF, 0xE3, 0xFE, 0]))
    for n in range(packets):
        bus.send(0x1CEBFF00, bytes([n + 1]) + payload[7 * n : 7 * n + 7])
    assert (bus["reference_torque_nm"], bus["engine_inertia_kg_m2"]) == expected


ENGINE, CAB, TACHOGRAPH, SECOND_BUS = 0x18FEF100, 0x18FEF131, 0x0CFE6CEE, EXTENDED | 1 << BUS_SHIFT


def speeds_heard(senders, seconds=10, bus=None):
    """The channel after each tenth of a second. A sender gives km/h by time, or else None."""
    bus, heard = bus or Bus(), []
    for time_s in (n / 10 for n in range(10 * seconds)):
        for key, speed_at in senders.items():
            if (kmh := speed_at(time_s)) is not None:
                data = NOT_AVAILABLE if math.isnan(kmh) else ccvs(kmh)
                data = NOT_AVAILABLE[:6] + data[1:3] if key == TACHOGRAPH else data
                bus.send(key, data, time_s)
        heard.append(bus["vehicle_speed_kmh"])
    return heard


def test_the_preferred_sender_that_gives_values_is_heard():
    senders = {ENGINE: lambda t: math.nan, TACHOGRAPH: lambda t: 21, CAB: lambda t: 20}
    senders[CAB | SECOND_BUS] = lambda t: 22
    assert set(speeds_heard(senders)[3:]) == {20}


@pytest.mark.parametrize("otherwise", [None, math.nan])
@pytest.mark.parametrize("at_s", [0, 0.1, 4])
def test_one_corrupt_frame_neither_switches_nor_mutes(otherwise, at_s):
    heard = speeds_heard({ENGINE: lambda t: 99 if t == at_s else otherwise, CAB: lambda t: 20 + t})
    assert heard[1:] == pytest.approx([20 + n / 10 for n in range(1, 100)], abs=0.01)


def test_an_alternative_stands_in_only_after_a_long_failure():
    heard = speeds_heard(
        {ENGINE: lambda t: math.nan if 1 < t < 8 else 19, TACHOGRAPH: lambda t: 20}
    )
    assert [heard[n] for n in (10, 20, 59, 62, 80, 83)] == [19, None, None, 20, 20, 19]


def test_a_speed_stuck_at_zero_loses_a_second_after_another_moves():
    bus = Bus()
    heard = speeds_heard({ENGINE: lambda t: 0, TACHOGRAPH: lambda t: max(0, 4 * (t - 2))}, bus=bus)
    assert heard[35:] == pytest.approx([0.4 * (n - 20) for n in range(35, 100)], abs=0.01)
    assert bus.decoder.latest["vehicle_speed_kmh"].sender == "TCO1.VehicleSpeed@238"


def test_a_speed_with_a_wider_dead_band_is_not_spliced_with_another_at_the_first_launch():
    def late(t):
        return 6 * (t - 2.2) if t > 2.8 else 0

    heard = speeds_heard({ENGINE: late, TACHOGRAPH: lambda t: max(0, 6 * (t - 2))})
    assert heard == pytest.approx([late(n / 10) for n in range(100)], abs=0.01)


def test_a_speed_that_sticks_later_loses_and_a_dead_band_does_not():
    sticks = speeds_heard({ENGINE: lambda t: 20 + t if t < 3 else 0, TACHOGRAPH: lambda t: 21 + t})
    assert (sticks[20], sticks[60]) == (22, 27)
    creeps = speeds_heard({ENGINE: lambda t: max(0, 9 - 4 * t), TACHOGRAPH: lambda t: 3 + t % 1})
    assert set(creeps[30:]) == {0}


@pytest.mark.parametrize(
    "text",
    [
        'bus = "CAN1"',
        "bus = 1",
        '[channels]\nvehicle_speed_kmh = { signal = "CCVS.WheelBasedSpeed", bus = "can1" }',
    ],
)
def test_a_map_names_the_bus(tmp_path, text):
    (tmp_path / "map.toml").write_text(text)
    signal_map = load_signal_map(tmp_path / "map.toml")
    senders = {ENGINE: lambda t: 10 + t, ENGINE | SECOND_BUS: lambda t: 50}
    assert set(speeds_heard(senders, bus=Bus(signal_map))) == {50}
    assert signal_map.absent_buses(["can0"]) and not signal_map.absent_buses(["can0", "can1"])


def test_noise_of_many_addresses_does_not_unseat_the_sender():
    noise = {ENGINE + n: (lambda t, n=n: 99 if t == n / 10 else None) for n in range(5, 95)}
    assert set(speeds_heard({ENGINE + 200: lambda t: 20, **noise})) == {20}


@pytest.mark.parametrize(
    ("times_s", "stands_s"), [((0, 0.02, 0.04), 0.5), ((0, 1, 2), 3.5), ((0, 0.02, 9), 0.5)]
)
def test_staleness_follows_the_period_but_not_one_dropout(times_s, stands_s):
    bus = Bus()
    for time_s in times_s:
        bus.send(0x0CF00400, eec1(600), time_s)
    latest = bus.decoder.latest["engine_speed_rpm"]
    assert not latest.is_stale(times_s[-1] + stands_s - 0.01)
    assert latest.is_stale(times_s[-1] + stands_s + 0.01)


def assert_agrees_with_cantools(dbc, folder, rng, most=40):
    messages = cantools.database.load_file(dbc, strict=False).messages
    compared = 0
    for message, signal in [(m, s) for m in messages for s in m.signals][:most]:
        entry = f'signal = "{message.name}.{signal.name}", j1939 = false, unit = "mm"'
        (folder / "map.toml").write_text(f"dbc = '{dbc}'\n[channels]\n{UNLIMITED} = {{ {entry} }}")
        signal_map = load_signal_map(folder / "map.toml")
        for _ in range(30):
            data = bytes(rng.choice((0, 1, rng.randrange(256))) for _ in range(message.length))
            try:
                expected = message.decode(data, decode_choices=False).get(signal.name)
            except cantools.database.DecodeError:  # a multiplexer value that the file lacks
                continue
            if expected is not None and not math.isfinite(expected):
                expected = None
            flags = EXTENDED * message.is_extended_frame
            value = Bus(signal_map).send(message.frame_id, data, flags=flags)[UNLIMITED]
            assert value == pytest.approx(expected, abs=1e-9), (signal, data)
            compared += 1
    assert compared


def test_any_layout_agrees_with_cantools(tmp_path):
    rng = random.Random(1)
    lines, floats = ['VERSION ""'], []
    for n in range(1, 81):
        length = rng.choice((32, 64)) if n % 5 == 0 else rng.randint(1, 64)
        first, little = rng.randint(0, 96 - length), rng.randint(0, 1)
        layout = f"{first if little else first ^ 7}|{length}@{little}{rng.choice('+-')}"
        lines += [f"BO_ {n} M{n}: 12 X", f' SG_ S : {layout} (0.5,-3) [0|0] "" X']
        floats += [f"SIG_VALTYPE_ {n} S : {length // 32};"] * (n % 5 == 0)
    lines += [
        "BO_ 99 Mux: 2 X",
        ' SG_ Page M : 0|1@1+ (1,0) [0|0] "" X',
        ' SG_ A m0 : 8|8@1+ (1,0) [0|0] "" X',
        ' SG_ B m1 : 8|8@1- (2,0) [0|0] "" X',
    ]
    (tmp_path / "any.dbc").write_text("\n".join(lines + floats))
    assert_agrees_with_cantools(tmp_path / "any.dbc", tmp_path, rng, most=100)


def test_third_party_files_agree_with_cantools(recordings, tmp_path):
    for dbc in sorted((recordings / "formats" / "cantools").glob("*.dbc")):
        if cantools.database.load_file(dbc, strict=False).messages:
            assert_agrees_with_cantools(dbc, tmp_path, random.Random(2), most=12)

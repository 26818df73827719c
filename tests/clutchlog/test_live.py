import time
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import can
import pytest

from clutchlog import _live
from clutchlog._config import BusSettings, Settings
from tests.support.logger_logs import eec1, notes_of, rows_of


@pytest.mark.parametrize("synchronised", [True, False])
def test_logs_a_bus_and_sends_nothing(tmp_path, monkeypatch, synchronised):
    monkeypatch.setattr(_live, "_clock_is_synchronised", lambda: synchronised)
    settings = Settings(tmp_path, "van", bus=BusSettings("virtual", tmp_path.name))
    frame = can.Message(arbitration_id=0x0CF00400, data=eec1(750))
    stop = Event()
    with can.Bus(tmp_path.name, "virtual") as engine, ThreadPoolExecutor() as pool:
        running = pool.submit(_live.record_bus, settings, stop)
        try:
            while not (running.done() or any(p.stat().st_size for p in tmp_path.iterdir())):
                engine.send(can.Message(is_error_frame=True))
                engine.send(frame)
                time.sleep(0.02)
        finally:
            stop.set()
        report = running.result()
        assert engine.recv(0) is None
    assert {row["engine_speed_rpm"] for row in rows_of(*report.segments)} - {""} == {"750.0"}
    notes = notes_of(*report.segments)
    assert notes["end"] == "stop"
    assert int(notes["error_frames"]) > 0
    if synchronised:
        assert float(notes["utc"]) == pytest.approx(time.time(), abs=60)
    else:
        assert "utc" not in notes


def test_a_silent_bus_writes_nothing(tmp_path):
    stop = Event()
    stop.set()
    report = _live.record_bus(Settings(tmp_path, bus=BusSettings("virtual", "silent")), stop)
    assert not list(tmp_path.iterdir())
    assert "bit rate" in report.warnings[0]

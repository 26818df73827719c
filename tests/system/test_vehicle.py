"""One logger's life in a QEMU guest, from install to removal. The steps run in this order."""

import json
import re
import sys
from datetime import UTC
from pathlib import Path

import duckdb
import numpy as np
import pytest

from clutchlog import __version__
from clutchprof._demo._drive import START_UNIX_S, vehicle_file
from tests.support import drives
from tests.system.image import build_image, run
from tests.system.machine import Machine
from tests.system.stick import DEPLOY, NEXT_VERSION, fill_stick
from tests.system.timeline import fixes, frames, write_timeline

INSTALL = "/media/stick/bundle/install.sh"
DATA = "/var/lib/clutchlog"
SETTINGS = """
device = "bus-17"
[[bus]]
channel = "vcan0"
[[bus]]
channel = "can0"
bitrate = 500000
[segments]
rotate_after_s = 20
min_free_mb = 1
[raw]
enabled = true
"""
IDLING = "0CF00400 -L 8 -D FFFFA0001900FFFF"


class Plan:
    """When things happen, in the drive's seconds, placed around its three launches."""

    drive = drives.drive(stops=3, seed=3)
    launches = drives.of_kind(drive.events, "launch")
    first_fix_s = round(launches[0].start_s) + 12
    cut_s = launches[1].start_s + 12
    resume_s = launches[2].start_s - 15
    clock_step_s = launches[2].start_s + 0.3
    link_down_s = launches[2].start_s + 12
    link_up_s = link_down_s + 4
    end_s = min(link_up_s + 8, drive.time_s[-1])


@pytest.fixture(scope="module")
def machine(architecture, image_cache, tmp_path_factory):
    folder = tmp_path_factory.mktemp("guest")
    image, stick = build_image(image_cache, architecture), folder / "stick"
    fill_stick(stick, image)
    entries = [
        *frames(Plan.drive, folder),
        *fixes(Plan.drive, Plan.first_fix_s),
        (Plan.cut_s, "shell", "touch /run/cut"),
        (Plan.clock_step_s, "shell", "date --set '-3 hours' >/dev/null"),
        (Plan.link_down_s, "shell", "ip link set vcan0 down"),
        (Plan.link_up_s, "shell", "ip link set vcan0 up"),
    ]
    write_timeline(stick / "first", entries, 0, Plan.resume_s)
    write_timeline(stick / "second", entries, Plan.resume_s, Plan.end_s)
    machine = Machine(image, stick, folder)
    try:
        machine.boot()
        yield machine
    finally:
        machine.cut_power()
        for disk in machine.disks:
            disk.unlink()


def status(machine):
    return json.loads(machine.run("clutchlog status --json || true"))


def status_when(machine, condition):
    for _ in range(120):
        now = status(machine)
        if now["running"] and condition(now):
            return now
        machine.run("sleep 0.5")
    pytest.fail(f"the status never got there: {now}")


def wait_for_new_rows(machine):
    before = status_when(machine, lambda _: True)["rows"]
    return status_when(machine, lambda now: now["synced_rows"] > before)


def unit(machine, key, name="clutchlog"):
    return machine.run(f"systemctl show --value --property {key} {name}")


def controller(machine, link):
    return json.loads(machine.run(f"ip -json -details link show {link}"))[0]["linkinfo"][
        "info_data"
    ]


def wait_for_link(machine, link):
    machine.wait_until(f'[ -n "$(ip link show up dev {link} 2>/dev/null)" ]')


def connect_vehicle(machine):
    """The vehicle's link appears only now, after the logger has started."""
    machine.run("ip link add vcan0 type vcan; ip link set can1 up type can bitrate 500000")
    status_when(
        machine,
        lambda now: (
            [bus["state"] for bus in now["buses"]] == ["silent", "silent"]
            and now["gps"]["state"] == "no fix"
        ),
    )


def checksums(machine, files):
    return machine.run(f"find {files} -type f ! -name '*.open.*' ! -name '.*' | xargs sha256sum")


def assert_unchanged(machine, sums):
    machine.run(f"sha256sum --check --quiet <<'END'\n{sums}\nEND")


def test_the_installer_needs_no_network_and_installs_only_the_pins(machine):
    assert f"clutchlog {__version__} is running" in machine.run(INSTALL)
    installed = machine.run("ls /opt/clutchlog/current/lib/python*/site-packages")
    pins = re.findall(r"^(\S+)==(\S+)", (DEPLOY / "requirements.txt").read_text(), re.MULTILINE)
    assert set(re.findall(r"(\S+)-(\S+)\.dist-info", installed)) == {
        (name.replace("-", "_"), version) for name, version in [*pins, ("clutchlog", __version__)]
    }


def test_the_service_is_confined_and_its_link_listens_only(machine):
    assert machine.run(f"ps -o user:20= -p {unit(machine, 'MainPID')}") == "clutchlog"
    machine.run("systemd-analyze verify --recursive-errors=no /etc/systemd/system/clutchlog*")
    for name in ("clutchlog", "clutchlog-upload"):
        verdict = machine.run(f"systemd-analyze security {name}").splitlines()[-1]
        assert float(re.search(r": (\d+\.\d)", verdict)[1]) < 3.0
    can0 = controller(machine, "can0")
    assert (can0["ctrlmode"], can0["bittiming"]["bitrate"]) == (["LISTEN-ONLY"], 250_000)
    assert can0["restart_ms"] > 0
    assert controller(machine, "can1")["state"] == "STOPPED"  # not in the configuration


def test_a_second_install_keeps_the_settings_and_the_process(machine):
    machine.run(f"cat >/etc/clutchlog/clutchlog.toml <<'END'{SETTINGS}END")
    settings, pid = checksums(machine, "/etc/clutchlog"), unit(machine, "MainPID")
    machine.run(INSTALL)
    assert_unchanged(machine, settings)
    assert unit(machine, "MainPID") == pid


def test_a_restart_applies_a_new_bit_rate(machine):
    machine.run("systemctl restart clutchlog")
    assert controller(machine, "can0")["bittiming"]["bitrate"] == 500_000


def test_a_power_cut_loses_at_most_two_seconds(machine):
    machine.run("""
        printf 'DEVICES="udp://127.0.0.1:5000"\nGPSD_OPTIONS="-n"\n' >/etc/default/gpsd
        systemctl enable --quiet gpsd; systemctl restart gpsd; sync
    """)
    connect_vehicle(machine)
    machine.run("systemd-run python3 /media/stick/player.py /media/stick/first")
    machine.wait_until("[ -e /run/cut ]", limit_s=300)
    # The power goes after this reading, so at least this much was played.
    played_s = float(machine.run("tail -2 /run/played | sed -n 1p"))
    machine.cut_power()

    machine.boot()
    machine.wait_until(f"systemctl -q is-active clutchlog && ! ls {DATA} | grep -q open.csv")
    assert not machine.run(f"ls {DATA} | grep _t000002 || true")  # a silent bus writes nothing
    machine.run(f"clutchlog verify {DATA}")
    files = machine.fetch(DATA, machine.folder / "after-cut") / "*.csv.gz"
    query = "SELECT min(time_s), max(time_s), count(*) FROM read_csv(?, sample_size = -1)"
    first_s, last_s, rows = duckdb.execute(query, [str(files)]).fetchone()
    print(f"played {played_s} s, kept {last_s} s")
    assert first_s == 0
    assert last_s >= played_s - 2
    assert rows == round(last_s * 50) + 1


def test_a_link_fault_and_a_clock_step_do_not_end_the_trip(machine):
    connect_vehicle(machine)
    pid = unit(machine, "MainPID")
    refused = machine.run("python3 /media/stick/player.py /media/stick/second")
    assert int(refused) > 0  # the link really was down
    assert machine.run("date +%Y") == "2030"  # and the clock really stepped back
    now = status(machine)
    assert str(now["pid"]) == pid
    assert (now["counters"]["dropped_frames"], now["counters"]["gaps"]) == (0, 1)
    assert now["counters"]["bus_faults"] >= 1
    assert machine.run("cat /sys/class/net/can0/statistics/tx_packets") == "0"
    machine.run("systemctl stop clutchlog")
    assert unit(machine, "Result") == "success"
    machine.run(f"clutchlog verify {DATA}; ls {DATA}-raw/*.log.gz")


def test_the_profile_matches_the_drive(machine):
    folder = machine.fetch(DATA, machine.folder / "drive")
    database, vehicle = machine.folder / "profile.duckdb", machine.folder / "vehicle.toml"
    vehicle.write_text(vehicle_file(Plan.drive.machine))
    profiler = Path(sys.executable).with_name("clutchprof")
    run(profiler, "build", folder, "--route", "line", "--vehicle", vehicle, "--db", database)
    with duckdb.connect(database, read_only=True) as db:
        found = list(db.sql("FROM launches ORDER BY start_utc").df().itertuples())
        [(trips,)] = db.sql("SELECT count(*) FROM trips").fetchall()
        [(gaps, dropped)] = db.sql(
            "SELECT sum(gaps), sum(dropped_frames) FROM recordings"
        ).fetchall()
    assert (trips, len(found), gaps, dropped) == (2, 3, 1, 0)

    for launch, true in zip(found, Plan.launches, strict=True):
        # By GPS, although the system's date is wrong and the first fix came after a launch.
        start_s = launch.start_utc.replace(tzinfo=UTC).timestamp() - START_UNIX_S
        print(f"at {start_s:.2f} s ({true.start_s:.2f}): {launch.energy_kj} kJ ({true.energy_kj})")
        assert start_s == pytest.approx(true.start_s, abs=2)
        assert launch.energy_kj == pytest.approx(true.energy_kj, rel=0.1)
        assert launch.gear == true.gear
        tolerances = {"bellhousing_temp_c": 1}
        if true.start_s > Plan.first_fix_s:
            tolerances |= {"latitude_deg": 1e-4, "longitude_deg": 1e-4, "altitude_m": 2}
        else:
            assert np.isnan(launch.latitude_deg)
        for name, tolerance in tolerances.items():
            expected = np.interp(true.start_s, Plan.drive.time_s, Plan.drive.channels[name])
            assert getattr(launch, name) == pytest.approx(expected, abs=tolerance), name
    true_km = (Plan.launches[1].odometer_m - Plan.launches[0].odometer_m) / 1000
    assert found[0].distance_km == pytest.approx(true_km, rel=0.03)
    assert np.isnan(found[1].distance_km)  # the power cut came before the next launch


def test_a_replugged_adapter_is_set_up_and_read_again(machine):
    machine.run("systemctl start clutchlog")
    pid = unit(machine, "MainPID")
    machine.run("echo 1 >/sys/class/net/can0/device/remove")
    status_when(machine, lambda now: now["buses"][1]["state"] == "down")
    machine.run("echo 1 >/sys/bus/pci/rescan")
    wait_for_link(machine, "can0")
    assert controller(machine, "can0")["ctrlmode"] == ["LISTEN-ONLY"]
    machine.run(f"systemd-run cangen can1 -i -g 50 -e -I {IDLING}")  # for the later steps too
    now = wait_for_new_rows(machine)
    assert (str(now["pid"]), now["channels"]["engine_speed_rpm"]["value"]) == (pid, 800)


def test_the_technician_sees_the_channels(machine):
    shown = machine.attempt("clutchlog check --seconds 2")
    assert re.search(r"engine_speed_rpm +800", shown.stdout), shown


def test_a_synchronised_clock_is_seen_from_inside_the_sandbox(machine):
    assert status(machine)["utc_source"] is None
    # As a time daemon does: ADJ_MAXERROR | ADJ_STATUS, with both at zero.
    machine.run("""python3 -c 'import ctypes as c
assert c.CDLL(None).adjtimex(c.create_string_buffer(bytes([0x14]), 512)) >= 0'""")
    status_when(machine, lambda now: now["utc_source"] == "system")


def test_a_full_disk_loses_nothing(machine):
    sealed, pid = checksums(machine, DATA), unit(machine, "MainPID")
    machine.run(f"fallocate -l 40M {DATA}/filler; cat /dev/zero >>{DATA}/filler || true")
    status_when(machine, lambda now: now["disk"]["state"] == "blocked")
    machine.run(f"rm {DATA}/filler")
    now = wait_for_new_rows(machine)
    assert (str(now["pid"]), now["disk"]["state"], now["counters"]["lost_rows"]) == (pid, "ok", 0)
    assert_unchanged(machine, sealed)


def test_it_starts_on_a_read_only_disk_and_a_full_system_disk(machine):
    machine.run(f"""
        systemctl stop clutchlog; mount -o remount,ro {DATA}
        fallocate -l 2G /filler || cat /dev/zero >>/filler || true
        systemctl start clutchlog
    """)
    status_when(machine, lambda now: now["disk"]["state"] == "blocked")
    machine.run(f"rm /filler; mount -o remount,rw {DATA}")
    assert wait_for_new_rows(machine)["counters"]["lost_rows"] == 0


def test_the_watchdog_restarts_a_hung_logger(machine):
    assert "Watchdog timeout" not in machine.run("journalctl --unit clutchlog")
    pid = unit(machine, "MainPID")
    machine.run(f"kill -STOP {pid}")
    machine.wait_until(f"[ ! -e /proc/{pid} ] && systemctl -q is-active clutchlog", limit_s=300)
    assert str(wait_for_new_rows(machine)["pid"]) != pid
    machine.wait_until("journalctl --unit clutchlog | grep 'Watchdog timeout'")
    machine.run(f"clutchlog verify {DATA}")


def test_the_timer_sends_sealed_segments_to_the_depot(machine):
    sealed = checksums(machine, DATA)
    machine.run(f"""
        useradd --create-home --password '*' depot
        as() {{ setpriv --reuid "$1" --regid "$1" --clear-groups --reset-env sh -ec "$2"; }}
        install -d -m 700 -o clutchlog-upload /var/lib/clutchlog-upload
        as clutchlog-upload 'ssh-keygen -q -t ed25519 -N "" -f ~/.ssh/id_ed25519
            ssh-keyscan -t ed25519 localhost >~/.ssh/known_hosts'
        key=$(cat /var/lib/clutchlog-upload/.ssh/id_ed25519.pub)
        as depot "mkdir ~/.ssh ~/logs
            echo 'restrict,command=\\"rrsync -wo -no-del logs\\" $key' >~/.ssh/authorized_keys"
        echo DESTINATION=depot@localhost: >/etc/clutchlog/upload.conf
        touch {DATA}/other_t000001_s0001.open.csv.gz
        mkdir /run/systemd/system/clutchlog-upload.timer.d
        printf '[Timer]\nOnActiveSec=1\n' >/run/systemd/system/clutchlog-upload.timer.d/soon.conf
        systemctl enable --now clutchlog-upload.timer
    """)
    ended = "systemctl show --value --property ExecMainExitTimestampMonotonic clutchlog-upload"
    machine.wait_until(f'[ "$({ended})" != 0 ]')
    assert unit(machine, "ExecMainStatus", "clutchlog-upload") == "0"
    depot = machine.run("echo /home/depot/logs/vehicle-*")
    assert_unchanged(machine, sealed.replace(DATA, depot))
    assert_unchanged(machine, sealed)
    assert ".open." not in machine.run(f"ls -A {depot}")
    machine.run(f"rm {DATA}/other_*")


def test_an_upgrade_that_does_not_start_is_rolled_back(machine):
    machine.run(f"""
        mkdir /run/systemd/system/clutchlog.service.d
        printf '[Service]\nExecStartPre=sh -c "! clutchlog --version | grep {NEXT_VERSION}"\n' \\
            >/run/systemd/system/clutchlog.service.d/fault.conf
    """)
    failed = machine.attempt(f"{INSTALL} --wheels /media/stick/next")
    assert failed.returncode == 1
    assert "the previous one is back" in failed.stderr
    machine.run("rm -r /run/systemd/system/clutchlog.service.d")
    assert machine.run("clutchlog --version") == f"clutchlog {__version__}"
    wait_for_new_rows(machine)


def test_an_upgrade_keeps_data_and_settings(machine):
    kept, pid = checksums(machine, f"{DATA} /etc/clutchlog"), unit(machine, "MainPID")
    said = machine.run(f"{INSTALL} --wheels /media/stick/next")
    assert f"clutchlog {NEXT_VERSION} is running" in said
    assert str(wait_for_new_rows(machine)["pid"]) != pid
    assert_unchanged(machine, kept)
    assert len(machine.run("ls /opt/clutchlog/releases").split()) == 1
    assert unit(machine, "ActiveState", "clutchlog-upload.timer") == "active"


def test_uninstalling_leaves_only_data_and_settings(machine):
    kept = checksums(machine, f"{DATA} /etc/clutchlog")
    machine.run("/opt/clutchlog/current/deploy/install.sh --uninstall")
    machine.run(f"{INSTALL} --uninstall")
    assert machine.run("find /etc /opt /usr/local -name '*clutchlog*' -prune") == "/etc/clutchlog"
    assert machine.attempt("pgrep --uid clutchlog").returncode == 1
    assert ".open." not in machine.run(f"ls {DATA}")
    assert_unchanged(machine, kept)

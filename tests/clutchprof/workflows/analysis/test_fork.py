"""A long recording is read by a second process. Each case needs a process with no threads."""

import os
import pty
import subprocess
import sys
import time

import duckdb
import pytest

from tests.support.short_log import log_lines, write_log, write_vehicle
from tests.support.stored import query

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or duckdb.__version__.startswith("1."),
    reason="only Linux forks a reader, and DuckDB 1 starts threads as it is imported",
)

BUILD = """
import os, signal, sys, tempfile, time
from pathlib import Path
from clutchprof.base import prepare_process
prepare_process()
from clutchprof.cli._main import main
from clutchprof.recordings.sameness import Outliner
from clutchprof.workflows.analysis import _fork, _pipe
_fork.FROM_BYTES = 0
add = Outliner.add
def reading(outliner, stretch):
    Path("reader.part").write_text(str(os.getpid()))
    Path("reader.part").rename("reader")
    {in_reader}
    add(outliner, stretch)
Outliner.add = reading
{before}
sys.exit(main())
"""


@pytest.fixture
def start(tmp_path):
    write_vehicle(tmp_path / "van.toml")
    # A gap after each launch, so that more stretches are sent than the pipe has slots.
    runs = (log_lines(1, 1_700_000_000 + 60 * n) for n in range(8))
    (tmp_path / "a.log").write_text("".join(line for run in runs for line in run))
    (tmp_path / "temp").mkdir()

    def started(in_reader="", before="", db="a.duckdb", jobs="2", stderr=subprocess.PIPE):
        script = BUILD.format(in_reader=in_reader, before=before)
        options = ["--route", "r", "--vehicle", "van.toml", "--db", db, "--jobs", jobs]
        return subprocess.Popen(
            [sys.executable, "-c", script, "build", "a.log", *options],
            cwd=tmp_path,
            env=os.environ | {"TMPDIR": str(tmp_path / "temp"), "TERM": "xterm"},
            stdout=subprocess.PIPE,
            stderr=stderr,
            text=True,
        )

    return started


def reader_of(folder):
    return int((folder / "reader").read_text())


@pytest.mark.parametrize("before", ["", "_pipe._SLOT_BYTES = 6000"], ids=["fitting", "too large"])
def test_it_stores_what_one_process_does(start, tmp_path, before):
    said = {}
    for db, jobs in (("one.duckdb", "1"), ("two.duckdb", "2")):
        build = start(before=before, db=db, jobs=jobs)
        said[jobs] = build.communicate()[0].replace(db, "")
        assert build.returncode == 0
        assert (reader_of(tmp_path) == build.pid) == (jobs == "1")
    assert said["1"] == said["2"] and "8 launches" in said["2"]
    for table in ("engagements", "engagement_traces", "recordings", "timeline_outlines"):
        one, two = (query(tmp_path / db, f"FROM {table}") for db in ("one.duckdb", "two.duckdb"))
        assert one and one == two
    assert not any((tmp_path / "temp").iterdir())


def test_a_terminals_progress_bar_does_not_prevent_it(start, tmp_path):
    screen, terminal = pty.openpty()
    build = start(stderr=terminal)
    build.communicate()
    assert b"Reading" in os.read(screen, 1 << 16)
    assert build.returncode == 0 and reader_of(tmp_path) != build.pid
    os.close(screen)
    os.close(terminal)


def test_a_refusal_is_worded_as_ever(start, tmp_path):
    (tmp_path / "a.log").write_text("(1700000000.000000) can0 123#00\n" * 50)
    one, two = (start(jobs=jobs).communicate()[1].splitlines()[-1] for jobs in "12")
    assert one == two and "no engine speed" in two


@pytest.mark.parametrize(
    "in_reader, message",
    [
        ("1 / 0", "ZeroDivisionError: division by zero (<string>, line 14)"),
        ("raise type('Odd', (Exception,), {})('no pickle')", "Odd: no pickle (<string>, line 14)"),
        ("os.kill(os.getpid(), signal.SIGKILL)", "a.log: cannot be read: its reading process died"),
    ],
)
def test_a_failing_reader_gives_one_message_and_stores_nothing(start, tmp_path, in_reader, message):
    build = start(in_reader)
    error = build.communicate()[1]
    assert build.returncode == 1 and message in error and "Traceback" not in error
    assert not (tmp_path / "a.duckdb").exists()


@pytest.mark.parametrize("signal", [2, 9], ids=["Ctrl-C", "kill"])
def test_a_stopped_build_leaves_no_reader_and_no_file(start, tmp_path, signal):
    write_log(tmp_path / "a.log")
    build = start(
        "tempfile.mkstemp(); Path('ready').touch(); parent = os.getppid()\n"
        "    while os.getppid() == parent: time.sleep(0.01)",
        before="signal.signal(signal.SIGINT, signal.default_int_handler)",
    )
    while not (tmp_path / "ready").exists():
        assert build.poll() is None
        time.sleep(0.02)
    build.send_signal(signal)
    assert "Traceback" not in build.communicate(timeout=120)[1]  # it ends only once the reader has
    assert not any((tmp_path / "temp").iterdir())


def test_the_reading_for_a_new_database_starts_before_duckdb_loads(start):
    build = start(in_reader='assert "duckdb" not in sys.modules')
    assert "1 trip added" in build.communicate()[0]

import gzip
from pathlib import Path

from tests.support.short_log import START_UNIX_S, write_log
from tests.support.stored import query

BUILD = ("--route", "r", "--vehicle", "van.toml")
TABLES = (
    *("trips", "recordings", "engagements", "engagement_traces", "route_variables"),
    "trip_odometers",
)


def rows():
    return [query("profiles.duckdb", f"FROM {table} ORDER BY ALL") for table in TABLES]


def launches():
    return query("profiles.duckdb", "SELECT count(*) FROM launches")[0][0]


def test_a_removed_trip_stays_out_in_any_shape_until_it_is_undone(run, built):
    before = rows()
    assert "removed 1 trip with 3 launches" in run("remove", "--trip", built / "a.log").out
    Path("b.log.gz").write_bytes(gzip.compress(Path("a.log").read_bytes()))
    for name in ("a.log", "b.log.gz", write_log(Path("part.log"), 2)):
        again = run("build", name, *BUILD)
        assert (again.code, launches()) == (0, 0)
        assert "left out as removed" in again.out
        assert "--undo" in again.err
    assert run("build", "a.log", "--route", "r", "--json").code == 0
    assert "removed already" in run("remove", "--trip", "a.log").err
    Path("a.log").unlink()
    assert "brought back 1 trip" in run("remove", "--trip", "b.log.gz", "--undo").out
    assert rows() == before
    assert "nothing to undo" in run("remove", "--trip", "b.log.gz", "--undo").err


def test_driving_after_a_removed_trip_still_counts(run, built):
    run("remove", "--route", "r", "--trip", built / "a.log")
    run("build", write_log(Path("a.log"), 5), *BUILD)
    assert launches() == 2
    run("remove", "--route", "r", "--undo")
    assert launches() == 5
    run("build", "a.log", *BUILD)
    assert query("profiles.duckdb", "SELECT launches FROM trips") == [(5,)]


def test_what_is_forgotten_or_removed_with_its_route_can_be_built_again(run, built):
    trip = ("--trip", built / "a.log")
    for commands in ([(*trip, "--forget")], [("--trip", "a.log"), ("--route", "r")]):
        assert [run("remove", *each).code for each in commands] == [0] * len(commands)
        assert "1 trip added" in run("build", "a.log", *BUILD).out


def test_a_doubt_stays_in_view_until_one_of_the_two_is_removed(run, built):
    other_zone = write_log(Path("b.log"), start_unix_s=START_UNIX_S + 3600)
    assert "may be counted twice" in run("build", other_zone, *BUILD).err
    shown = run("show", "--route", "r")
    assert "may be counted twice" in shown.out + shown.err
    run("remove", "--trip", other_zone)
    shown = run("show", "--route", "r")
    assert "twice" not in shown.out + shown.err

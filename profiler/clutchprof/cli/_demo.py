"""`clutchprof demo`"""

import shlex
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from clutchlog._errors import InputError
from clutchprof.cli import _options
from clutchprof.cli._build import report
from clutchprof.cli._life import computed_lives
from clutchprof.cli._life_text import life_lines
from clutchprof.cli._output import count, progress_bar, say, warn
from clutchprof.cli._report import write_report
from clutchprof.cli._size import on_route

ROUTE = "demo"
SEGMENT_S = 300  # short, so that the drive spans several files
SIMULATED = "This is a simulated bus in an invented town. No real vehicle is involved."
_MARK = ".clutchprof-demo"  # shows that the folder's files are the demo's own to overwrite


def demo(
    out: Annotated[
        Path, typer.Option(metavar="FOLDER", help="A new or empty folder, or an earlier demo's.")
    ] = Path("clutchlog-demo"),
    as_json: _options.AsJson = False,
) -> None:
    """Pass a simulated bus drive through the logger and the profiler, to a life and a report."""
    _claim(out)

    from clutchlog._config import Settings
    from clutchlog._replay import replay_log
    from clutchprof._build import _route, _run
    from clutchprof._demo._drive import write_demo_drive

    def step(text: str) -> None:
        warn(text, "demo") if as_json else say(text)

    log, vehicle = write_demo_drive(out)
    step(f"1. Simulated a city bus in stop-and-go traffic; no real vehicle is involved: {log}")

    segments = out / "segments"
    shutil.rmtree(segments, ignore_errors=True)
    replay = replay_log(log, Settings(directory=segments, device="demo", rotate_after_s=SEGMENT_S))
    step(
        f"2. Replayed its {count(replay.frames, 'CAN frame')} through the logger, "
        f"into {count(len(replay.segments), 'segment')}: {segments}"
    )
    for warning in replay.warnings:
        warn(warning)

    database = out / _options.DEFAULT_DATABASE
    with suppress(InputError):  # there is none on a first run
        _route.remove(database, ROUTE, [])
    with progress_bar("Reading") as progress:
        settings = _options.load_settings(vehicle, None)
        outcomes = _run.build([segments], ROUTE, settings, database, progress)
    step(f"3. Found the clutch's engagements in the segments and fitted the profile: {database}\n")
    report(outcomes, ROUTE, database, as_json=as_json)
    _go_on(vehicle, database, out / "report.html", step)


def _go_on(vehicle: Path, database: Path, page: Path, step: Callable[[str], None]) -> None:
    from clutchprof._forecast._case import Request
    from clutchprof._forecast._factor import Choice
    from clutchprof.durability._loads import Options
    from clutchprof.sizing._design import load_design

    checked = on_route(vehicle, vehicle.stem, load_design(vehicle), None, ROUTE, database)
    step(
        f"\n4. Checked a made-up clutch design on this route: {checked.count('pass')} checks pass "
        f"and {checked.count('fail')} fail."
    )
    request = Request(database=database, routes=[ROUTE], vehicles=[vehicle])
    lives = computed_lives(request, Options(), Choice(), store=True)
    step("5. Simulated its life, with a published lining and thermal response:\n")
    step("\n".join(life_lines(lives)))
    write_report(database, ROUTE, page, SIMULATED)
    step(f'\nTry: clutchprof sql "FROM launches LIMIT 5" --db {shlex.quote(str(database))}')
    step(f"6. Wrote the report: {page}")


def _claim(folder: Path) -> None:
    """The demo overwrites its own files, and so must never run among anyone else's."""
    foreign = folder.exists() and not (folder / _MARK).exists()
    if foreign and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(
            f"{folder}: holds files that are not the demo's. Give --out a new or empty folder."
        )
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _MARK).touch()

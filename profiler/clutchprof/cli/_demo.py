"""`clutchprof demo`"""

import shlex
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from clutchlog._errors import InputError
from clutchprof.cli import _options
from clutchprof.cli._build import report
from clutchprof.cli._output import count, progress_bar, say, warn

ROUTE = "demo"
SEGMENT_S = 300  # short, so that the drive spans several files
_MARK = ".clutchprof-demo"  # shows that the folder's files are the demo's own to overwrite


def demo(
    out: Annotated[
        Path, typer.Option(metavar="FOLDER", help="A new or empty folder, or an earlier demo's.")
    ] = Path("clutchlog-demo"),
    as_json: _options.AsJson = False,
) -> None:
    """Pass a simulated bus drive through the logger and the profiler."""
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
    step(f'Next: clutchprof sql "FROM launches LIMIT 5" --db {shlex.quote(str(database))}')


def _claim(folder: Path) -> None:
    """The demo overwrites its own files, and so must never run among anyone else's."""
    foreign = folder.exists() and not (folder / _MARK).exists()
    if foreign and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(
            f"{folder}: holds files that are not the demo's. Give --out a new or empty folder."
        )
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _MARK).touch()

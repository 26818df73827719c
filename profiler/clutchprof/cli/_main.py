"""The entry point. A command is one module with one function, listed here.

Commands import their heavy libraries inside that function, so that no other command pays for them.
"""

import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from clutchlog import __version__
from clutchlog._errors import InputError
from clutchprof._startup import prepare_process
from clutchprof.cli import (
    _build,
    _calibrate,
    _compare,
    _demo,
    _export,
    _init,
    _inspect,
    _launch,
    _life,
    _remove,
    _report,
    _schema,
    _show,
    _size,
    _sql,
    _thermal,
    _wear,
)
from clutchprof.cli._output import EXIT_FAILED, warn

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    _demo.demo,
    _init.init,
    _inspect.inspect,
    _build.build,
    _show.show,
    _compare.compare,
    _report.report,
    _sql.sql,
    _schema.schema,
    _export.export,
    _remove.remove,
    _wear.wear,
    _thermal.thermal,
    _calibrate.calibrate,
    _life.life,
    _launch.launch,
    _size.size,
):
    app.command()(command)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"clutchprof {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Turn recordings of a vehicle into a profile of how its clutch is used, in DuckDB."""


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:  # the command itself, not a call from another program
        prepare_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console may have no ° or ±
            stream.reconfigure(errors="backslashreplace")
    try:
        app(args=argv, prog_name="clutchprof")
    except SystemExit as stop:
        return int(stop.code or 0)
    except InputError as error:
        warn(str(error), "error")
        return EXIT_FAILED
    except OSError as error:
        warn(f"{error.filename}: {error.strerror}." if error.filename else str(error), "error")
        return EXIT_FAILED
    return 0

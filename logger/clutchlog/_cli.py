"""The `clutchlog` command."""

import argparse
import json
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from pathlib import Path
from threading import Event

from clutchlog import __version__
from clutchlog._config import Settings, check_device, load_settings
from clutchlog._errors import InputError
from clutchlog._replay import replay_log
from clutchlog._report import Report


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="clutchlog", description="Log how a clutch is used, from a vehicle's CAN bus."
    )
    parser.add_argument("--version", action="version", version=f"clutchlog {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    run = _add_run(commands.add_parser("run", help="decode a bus or a log into segment files"))
    args = parser.parse_args(argv)
    if not args.config and not args.replay:
        run.error("give --config FILE to log a bus, or --replay LOG --out DIR")
    if args.replay and not args.out:
        run.error("--replay needs --out DIR")
    if args.realtime and not args.replay:
        run.error("--realtime needs --replay LOG")
    try:
        report = _run(args)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    for warning in report.warnings:
        print(f"warning: {f'{args.replay}: ' if args.replay else ''}{warning}", file=sys.stderr)
    result = json.dumps(asdict(report), default=str, indent=2) if args.json else _describe(report)
    with suppress(BrokenPipeError):  # `| head` has seen enough
        print(result, flush=True)
    return 0


def _add_run(run: argparse.ArgumentParser) -> argparse.ArgumentParser:
    run.description = "Decode a bus, until Ctrl-C or SIGTERM, or a candump log into segment files."
    run.allow_abbrev = False
    run.add_argument("--config", type=Path, metavar="FILE", help="the logger's TOML configuration")
    run.add_argument("--replay", type=Path, metavar="LOG", help="a candump log, plain or gzipped")
    run.add_argument("--out", type=Path, metavar="DIR", help="the folder for the segments")
    run.add_argument("--realtime", action="store_true", help="replay at the recorded pace")
    run.add_argument("--signals", type=Path, metavar="FILE", help="a signal map (default: J1939)")
    run.add_argument("--device", metavar="NAME", help="starts each file name (default: host name)")
    run.add_argument("--json", action="store_true", help="print the result as JSON")
    return run


def _run(args: argparse.Namespace) -> Report:
    settings = load_settings(args.config) if args.config else Settings()
    settings = replace(
        settings,
        directory=args.out or settings.directory,
        signals=args.signals or settings.signals,
        device=settings.device if args.device is None else check_device(args.device, "--device"),
    )
    with _stop_on_signals() as stop:
        if args.replay:
            return replay_log(args.replay, settings, realtime=args.realtime, stop=stop)
        from clutchlog._live import record_bus

        print(f"Logging {settings.bus.channel} into {settings.directory}", file=sys.stderr)
        return record_bus(settings, stop)


@contextmanager
def _stop_on_signals() -> Iterator[Event]:
    """A flag rather than an exception, which could land in the middle of a block."""
    stop = Event()
    previous = {
        number: signal.signal(number, lambda *_: stop.set())
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield stop
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _describe(report: Report) -> str:
    lines = [f"{report.frames:,} frames read, {report.rows:,} rows written"]
    lines += [f"  {channel:<26}{sender}" for channel, sender in sorted(report.senders.items())]
    lines += [str(path) for path in report.segments]
    return "\n".join(lines)


if __name__ == "__main__":
    sys.exit(main())

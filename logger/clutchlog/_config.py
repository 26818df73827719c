"""The logger's configuration file."""

import re
import socket
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from clutchlog._errors import InputError
from clutchlog._segment_format import DEVICE_PATTERN
from clutchlog._toml import read_toml, reject_unknown_keys, relative_path

# Each key's type, or the range of a number, by table.
_Kind = type | tuple[float, float]
_TOP: dict[str, _Kind] = {"device": str, "signals": str, "bus": dict, "segments": dict}
_BUS: dict[str, _Kind] = {
    "interface": str,
    "channel": str,
    "bitrate": (5_000, 1_000_000),
    "fd": bool,
}
_SEGMENTS: dict[str, _Kind] = {
    "directory": str,
    "rate_hz": (1, 1000),
    "rotate_after_s": (1, 86_400),
    "rotate_after_mb": (0.001, 1000),
}
_KIND_NAMES: dict[type, str] = {str: 'text in "quotes"', bool: "true or false", dict: "one table"}


@dataclass(frozen=True)
class BusSettings:
    interface: str = "socketcan"
    channel: str = "can0"
    bitrate: int | None = None  # SocketCAN ignores it: there it belongs to the link
    fd: bool = False


def _host_name() -> str:
    return re.sub(r"[^A-Za-z0-9]+", "-", socket.gethostname()).strip("-")[:64] or "logger"


@dataclass(frozen=True)
class Settings:
    directory: Path = Path("/var/lib/clutchlog")
    device: str = field(default_factory=_host_name)
    signals: Path | None = None
    rate_hz: float = 50  # a launch lasts a second or more, and most engines report at 50 Hz
    rotate_after_s: float = 600  # a damaged file costs little, and a day is still few files
    rotate_after_mb: float = 8  # reached first only at high rates
    bus: BusSettings = BusSettings()


def check_device(name: str, where: str) -> str:
    if not re.fullmatch(DEVICE_PATTERN, name):
        raise InputError(
            f"{where}: {name!r} cannot be part of a file name. "
            "Use up to 64 letters, digits, - and _, starting with a letter or digit."
        )
    return name


def load_settings(path: Path) -> Settings:
    document = read_toml(path)
    for table, keys in (("bus", _BUS), ("segments", _SEGMENTS)):
        for key in keys:
            if key in document:
                raise InputError(f"{path}: {key} belongs under a [{table}] line.")
    top = _checked(document, _TOP, str(path))
    bus = top.pop("bus", {})
    if type(bus.get("channel")) is int:  # Kvaser, Vector and others number their channels
        bus["channel"] = str(bus["channel"])
    bus = _checked(bus, _BUS, f"{path}: [bus]")
    if "bitrate" in bus:
        bus["bitrate"] = int(bus["bitrate"])
    segments = _checked(top.pop("segments", {}), _SEGMENTS, f"{path}: [segments]")
    values = top | segments
    for key in values.keys() & {"signals", "directory"}:
        values[key] = relative_path(path, values[key])
    if "device" in values:
        check_device(values["device"], f"{path}: device")
    return Settings(bus=BusSettings(**bus), **values)


def _checked(table: dict[str, Any], kinds: dict[str, _Kind], where: str) -> dict[str, Any]:
    for key in table:
        if key in _TOP and key not in kinds:
            raise InputError(f"{where}: move {key} to the top of the file, above every table.")
    reject_unknown_keys(table, kinds, where)
    for key, value in table.items():
        kind = kinds[key]
        if isinstance(kind, tuple):
            if type(value) not in (int, float) or not kind[0] <= value <= kind[1]:
                raise InputError(
                    f"{where}: {key} must be a number from {kind[0]} to {kind[1]}, not {value!r}."
                )
        elif not isinstance(value, kind) or value == "":
            raise InputError(f"{where}: {key} must be {_KIND_NAMES[kind]}, not {value!r}.")
    return {key: value.strip() if isinstance(value, str) else value for key, value in table.items()}

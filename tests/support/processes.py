"""Our commands as real processes."""

import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

BIN = Path(sys.executable).parent
_STUCK_S = 120  # only ends a test that would otherwise hang


@contextmanager
def running(program, *arguments, **options):
    """Gives the process, and kills it at the end."""
    own = BIN / program
    command = [own if own.exists() else program, *map(str, arguments)]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **streams | options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition):
    """The condition's first true result."""
    deadline_s = time.monotonic() + _STUCK_S
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "it never came true"
        time.sleep(0.02)
    return result


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]

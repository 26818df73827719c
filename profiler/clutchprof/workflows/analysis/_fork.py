"""Reads a long recording in a second process, since a thread would share Python's lock."""

import os
import pickle
import shutil
import signal
import tempfile
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, NamedTuple, NoReturn, TypeVar

from clutchprof.base import may_fork, note_compiling, on_compiling, start_kernels
from clutchprof.recordings import ahead
from clutchprof.workflows.analysis._pipe import Pipe
from clutchprof.workflows.analysis._task import OnBytes

_Item = TypeVar("_Item")

FROM_BYTES = 16 << 20  # less is read before a second process has loaded its libraries
_NICER = 5  # the analysis takes longer, so the reading's threads must not push it off its core


class _Failure(NamedTuple):
    error: Exception
    place: str


def read_ahead(
    read: Callable[[OnBytes | None], Iterator[_Item]],
    on_bytes: OnBytes | None,
    size_bytes: int,
    meanwhile: Callable[[], object],
) -> Iterator[_Item]:
    """The items and errors of `read`. Whatever else it changes may be lost.

    `meanwhile` fills the time in which a second process starts.
    """
    if size_bytes < FROM_BYTES or not may_fork():
        return ahead(read(on_bytes))
    return _forked(read, on_bytes, meanwhile)


def place_of(error: Exception) -> str:
    """Where it was raised, in whichever process."""
    last = traceback.extract_tb(error.__traceback__)[-1]
    return str(getattr(error, "raised_at", f"{Path(last.filename).name}, line {last.lineno}"))


def _forked(
    read: Callable[[OnBytes | None], Iterator[_Item]],
    on_bytes: OnBytes | None,
    meanwhile: Callable[[], object],
) -> Iterator[_Item]:
    start_kernels()  # once, for both processes
    with ExitStack() as held:
        try:
            # A reader that is ended cannot remove its own temporary files.
            folder = held.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
            pipe = Pipe()
            child = os.fork()
        except OSError:  # there is no room for another process
            yield from ahead(read(on_bytes))
            return
        if child == 0:
            _serve(read, pipe, folder)
        held.callback(_end, child, pipe)
        pipe.close_sending()
        meanwhile()
        yield from _received(pipe, on_bytes)


def _received(pipe: Pipe, on_bytes: OnBytes | None) -> Iterator[Any]:
    while True:
        try:
            read_bytes, message = pipe.receive()
        except EOFError:
            raise ChildProcessError("its reading process died. Memory may be short") from None
        if on_bytes and read_bytes:
            on_bytes(read_bytes)
        if message is StopIteration:
            return
        if isinstance(message, _Failure):
            vars(message.error)["raised_at"] = message.place
            raise message.error
        if message is None:
            note_compiling()
        else:
            yield message


def _end(child: int, pipe: Pipe) -> None:
    pipe.close_receiving()
    with suppress(OSError):
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)


def _serve(read: Callable[[OnBytes | None], Iterator[_Item]], pipe: Pipe, folder: str) -> NoReturn:
    """Sends the items, None if it must compile, and how it ended; each with the bytes read."""
    turn, steps = threading.Lock(), list[int]()

    def send(message: object) -> None:
        with turn:
            pipe.send((sum(steps.pop() for _ in range(len(steps))), message))

    try:
        pipe.close_receiving()
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the build, which ends this
        tempfile.tempdir = folder
        with suppress(OSError):
            os.nice(_NICER)
        on_compiling(lambda: send(None))
        for item in ahead(read(steps.append)):
            send(item)
        send(StopIteration)
    except Exception as error:
        send(_Failure(_sendable(error), place_of(error)))
    finally:
        shutil.rmtree(folder, ignore_errors=True)  # the build may have been killed
        os._exit(0)


def _sendable(error: Exception) -> Exception:
    with suppress(Exception):
        if str(pickle.loads(pickle.dumps(error))) == str(error):
            return error
    return RuntimeError(f"{type(error).__name__}: {error}")

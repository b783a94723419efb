"""Work that a copy of this process shares, where Python's threads would only wait for each other.

A copy is made only by the command's own process, on Linux. A user's program may have threads and locks of its own,
which a copy would inherit half-way through their work.
"""

import mmap
import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from typing import IO, TypeVar

Done = TypeVar("Done")
_OURS, _THEIRS = 1, 2
is_allowed = False
"""Set by the command, for the process that is its own."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def is_free() -> bool:
    is_main = threading.current_thread() is threading.main_thread()
    return is_allowed and is_main and sys.platform == "linux" and cores() > 1


def from_both_ends(
    count: int, work: Callable[[int], Done], pack: Callable[[int, Done], object], unpack: Callable[[int, object], Done]
) -> Generator[Done, None, None]:
    """`map(work, range(count))`, while a copy of this process works back from the end until the two meet.

    The copy sends what `pack` gives, and stops at a None or at an error. Whatever it has not sent is done here,
    so the results and the errors are those of one process.
    """
    with mmap.mmap(-1, count) as taken, _memory_file() as post:
        helper = _copy(lambda: _work_back(taken, post, lambda at: pack(at, work(at))))
        try:
            sent: dict[int, object] = {}
            for at in range(count):
                if helper and taken[at] == _THEIRS:
                    _wait_for(helper)
                    helper, sent = None, dict(_read(post))
                taken[at] = _OURS
                yield unpack(at, sent.pop(at)) if at in sent else work(at)
        finally:
            if helper:
                os.kill(helper, signal.SIGKILL)
                _wait_for(helper)


def _memory_file() -> IO[bytes]:
    assert sys.platform == "linux"
    return open(os.memfd_create("pensionval"), "w+b")


def _copy(work: Callable[[], None]) -> int | None:
    """The process number of a copy that does some work and ends, with no clearing up. None if there can be none."""
    try:
        # Python warns of the other threads. They are Arrow's and the progress bar's, and the copy uses neither.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            number = os.fork()
    except OSError:
        return None
    if not number:
        try:
            work()
        finally:
            os._exit(0)
    return number


def _work_back(taken: mmap.mmap, post: IO[bytes], work: Callable[[int], object]) -> None:
    for at in reversed(range(len(taken))):
        if taken[at]:
            return
        taken[at] = _THEIRS
        if (packed := work(at)) is None:
            return
        post.write(pickle.dumps((at, packed), pickle.HIGHEST_PROTOCOL))
        post.flush()


def _wait_for(helper: int) -> None:
    with suppress(ChildProcessError):
        os.waitpid(helper, 0)


def _read(post: IO[bytes]) -> Iterator[tuple[int, object]]:
    """All that was written in full."""
    post.seek(0)
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            yield pickle.load(post)

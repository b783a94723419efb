"""Each valuation has a process of its own, so that it can be stopped, and can crash, without harm to any other.

A process that holds a result stays for later work on it, such as a what-if. It never serves another valuation.
"""

import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from pensionval.language import Language, current, mark, tr, use_language
from pensionval.web.limits import Limits, Refusal

Tell = Callable[[str, float | None], None]
"""Is told the stage, as a marked text, and the share of it that is done, if that is known."""
Work = Callable[[Tell], Any]

HELD: dict[str, Any] = {}
"""In a run's process, what it keeps for the runs that follow it. A process that keeps nothing ends with its run."""

_GLANCE_SECONDS = 0.1
_FAILED = mark(
    "This run failed unexpectedly, through a fault in pensionval. The window in which the server runs has the details."
)
_NO_MEMORY = mark("This run was stopped, most likely for lack of memory. Use “pensionval value” for a plan this large.")


class _Process:
    """A process that does the work that it is sent. Only the holder of `turn` may use it or end it."""

    def __init__(self) -> None:
        self.turn = threading.Lock()
        self._running: tuple[Any, Connection] | None = None

    def pipe(self, context: Any, limits: Limits) -> Connection:
        """The way to it. It is started if it is not running, and then holds nothing."""
        if self._running and not self._running[0].is_alive():
            self.end()
        if self._running is None:
            ours, theirs = context.Pipe()
            process = context.Process(target=_work, args=(theirs, limits), daemon=True)
            with theirs:
                process.start()
            self._running = process, ours
        return self._running[1]

    @property
    def is_running(self) -> bool:
        return self._running is not None

    def end(self) -> None:
        if self._running:
            (process, pipe), self._running = self._running, None
            process.kill()
            process.join()
            process.close()
            pipe.close()


@dataclass(eq=False)
class Run:
    stage: str = mark("Waiting for its turn")
    share: float | None = None
    stopping: threading.Event = field(default_factory=threading.Event)
    future: Future[Any] = field(default_factory=Future)
    """Ends with what the work returned, or with a `Refusal` as its value."""
    process: _Process = field(default_factory=_Process)

    def stop(self) -> None:
        """Returns when its work has ended."""
        self.stopping.set()
        if not self.future.cancel():
            self.future.exception()

    def release(self) -> None:
        """End the process, and with it all that it holds. Stop the runs that follow this one first."""
        self.stop()
        with self.process.turn:
            self.process.end()


class Runner:
    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._context: Any = multiprocessing.get_context("forkserver" if sys.platform == "linux" else "spawn")
        self._context.set_forkserver_preload(["pensionval.web.warm_up"])
        self._minders = ThreadPoolExecutor(limits.running)
        self._runs: list[Run] = []
        self._arriving = 0
        self._resting: list[_Process] = []
        """Those that hold a result, with the one last used at the end."""
        self._listing = threading.Lock()

    @contextmanager
    def place(self) -> Iterator[None]:
        """Hold a place in the queue while a run is made ready, or refuse at once. For the event loop's thread."""
        self._runs = [run for run in self._runs if not run.future.done()]
        if len(self._runs) + self._arriving >= self._limits.running + self._limits.waiting:
            raise Refusal(503, "busy", tr("The server is busy with other valuations. Try again in a minute."))
        self._arriving += 1
        try:
            yield
        finally:
            self._arriving -= 1

    def start(self, work: Work, after: Run | None = None) -> Run:
        """Queue work that can be pickled. It speaks the language in use.

        Work `after` an earlier run finds what that run left in `HELD`, unless its process has had to end since.
        """
        run = Run(process=after.process) if after else Run()
        run.future = self._minders.submit(self._mind, run, work, current())
        self._runs.append(run)
        return run

    def close(self) -> None:
        for run in self._runs:
            run.stopping.set()
        self._minders.shutdown(cancel_futures=True)
        self._keep_resting(0)

    def _mind(self, run: Run, work: Work, language: Language) -> Any:
        with use_language(language):
            while not run.process.turn.acquire(timeout=_GLANCE_SECONDS):
                if run.stopping.is_set():
                    return _stopped()
            try:
                return self._in_its_process(run, work, language)
            finally:
                run.process.turn.release()
                self._keep_resting(self._limits.resting, run.process)

    def _in_its_process(self, run: Run, work: Work, language: Language) -> Any:
        stays = False
        try:
            pipe = run.process.pipe(self._context, self._limits)
            pipe.send((work, language))
            ending, stays = self._follow(run, pipe)
            return ending
        except (EOFError, ConnectionError):
            return Refusal(500, "failed", tr(_NO_MEMORY))
        except OSError:
            traceback.print_exc()
            return Refusal(500, "failed", tr(_FAILED))
        finally:
            if not stays:
                run.process.end()

    def _follow(self, run: Run, pipe: Connection) -> tuple[Any, bool]:
        """How the run ended, and whether its process is to stay."""
        deadline = time.monotonic() + self._limits.run_seconds
        while not run.stopping.is_set():
            if time.monotonic() > deadline:
                message = tr(
                    "This run was stopped at the time limit of {minutes:.3g} min. Start the server with a longer "
                    "--run-minutes, or use “pensionval value”.",
                    minutes=self._limits.run_seconds / 60,
                )
                return Refusal(504, "time_limit", message), False
            if pipe.poll(_GLANCE_SECONDS):
                done, news = pipe.recv()
                if done:
                    return news
                run.stage, run.share = news
        return _stopped(), False

    def _keep_resting(self, most: int, latest: _Process | None = None) -> None:
        """End the processes that have been idle longest. One that is at work is listed again when it has done."""
        with self._listing:
            others = [process for process in self._resting if process is not latest]
            listed = [process for process in (*others, latest) if process and process.is_running]
            surplus = max(len(listed) - most, 0)
            self._resting = listed[surplus:]
        for process in listed[:surplus]:
            if process.turn.acquire(blocking=False):
                process.end()
                process.turn.release()


def _stopped() -> Refusal:
    return Refusal(503, "stopped", tr("This run was stopped."))


def _work(pipe: Connection, limits: Limits) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    _give_way(limits.run_bytes)
    gc.set_threshold(100_000)  # As in the command, since a sheet is read as a million small objects.
    with suppress(EOFError):
        while True:
            work, language = pipe.recv()
            with use_language(language):
                _answer(work, pipe)


def _answer(work: Work, pipe: Connection) -> None:
    try:
        ending = work(lambda stage, share: pipe.send((False, (stage, share))))
        pipe.send((True, (ending, bool(HELD))))
    except MemoryError:
        pipe.send((True, (Refusal(500, "failed", tr(_NO_MEMORY)), False)))
    except Exception:
        traceback.print_exc()
        pipe.send((True, (Refusal(500, "failed", tr(_FAILED)), False)))


def _end_with_the_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(1)


def _give_way(most_bytes: int | None) -> None:
    """Where memory runs short, a run is ended before the server is."""
    if sys.platform == "linux":
        import resource

        with suppress(OSError):
            Path("/proc/self/oom_score_adj").write_text("1000")
        if most_bytes:
            with suppress(OSError, ValueError):
                resource.setrlimit(resource.RLIMIT_DATA, (most_bytes, most_bytes))

"""Run the parts of valuations on a Dask cluster. Dask itself does again whatever a lost worker was doing."""

import pickle
import time
import warnings
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from pensionval._version import __version__
from pensionval.census.census import FileUnavailable
from pensionval.census.parts import Job, Outcome, running_on
from pensionval.faults import Fault, InputError
from pensionval.language import current, tr, use_language

if TYPE_CHECKING:
    from distributed import Client, Future

HELD_PART_ROWS = 20_000
"""The rows in a part of members who were read whole. It does not depend on the workers, so the figures do not."""
SECONDS_TO_CONNECT = 10.0
SECONDS_WITHOUT_WORKERS = 60.0
_SECONDS_BETWEEN_LOOKS = 1.0


class _Failure(Exception):
    """A failure of the cluster. It becomes an `InputError` only in `on_cluster`, so that no scenario is blamed."""


class _OtherVersion(Exception):
    """A worker has another version, and joined after the versions were checked."""


@contextmanager
def on_cluster(address: str | None, part_size: int | None = None) -> Iterator[None]:
    """Run the valuations of a `with` block on the cluster whose scheduler is at this address. None runs them here."""
    if address is None:
        yield
        return
    client = None
    try:
        client = _connect(address)
        cluster = Cluster(client, part_size or HELD_PART_ROWS)
        cluster.check_workers()
        with running_on(cluster):
            yield
    except _Failure as failure:
        raise InputError(Fault(str(failure), str(address).strip(), kind="cluster")) from failure.__cause__
    finally:
        if client is not None:
            with suppress(OSError):
                client.close(timeout=SECONDS_TO_CONNECT)


def _connect(address: str) -> "Client":
    if not isinstance(address, str) or not address.strip():
        raise _Failure(tr("Give the address of the cluster's scheduler, such as tcp://scheduler:8786."))
    try:
        from distributed import Client
    except ImportError:
        message = tr('A cluster needs Dask, which is not installed. Install it with: pip install "pensionval[cluster]"')
        raise _Failure(message) from None
    try:
        return Client(address.strip(), timeout=SECONDS_TO_CONNECT, set_as_default=False, name="pensionval")
    except Exception as error:
        message = tr("No Dask scheduler answers at this address. Check the address, and that the scheduler is running.")
        raise _Failure(message) from error


def _do(version: str, language: str, job: bytes) -> Any:
    """Do one job on a worker. It comes pickled, so that the scheduler does not look into it."""
    if version != __version__:
        raise _OtherVersion(__version__)
    work, part = pickle.loads(job)
    with use_language(language):
        try:
            return work(part)
        except (FileUnavailable, InputError) as error:
            return error  # Raised, it would go into the worker's log.


class Cluster:
    """The `Runner` for Dask. Workers read their own parts until one cannot; from then on, all are sent their rows."""

    def __init__(self, client: "Client", part_size: int) -> None:
        self.part_size: int | None = part_size
        self.sends_rows = False
        self._client = client

    def check_workers(self) -> None:
        """Wait for a worker. Only Python's own library is asked of the workers, as they may lack pensionval."""
        with self._plainly():
            self._wait_for_workers()
            found = self._client.run(resolve_name, "pensionval:__version__", on_error="return")
        versions = {each for each in found.values() if isinstance(each, str) and each != __version__}
        if lacking := sum(isinstance(each, ImportError | AttributeError) for each in found.values()):
            message = tr(
                "Workers that lack pensionval: {count}. Install version {version} on every worker.",
                count=lacking,
                version=__version__,
            )
            raise _Failure(message)
        if versions:
            raise self._other_version(", ".join(sorted(versions)))

    def run(self, jobs: Iterable[Job[Outcome]]) -> Iterator[Outcome]:
        waiting: deque[tuple[Job[Outcome], Future]] = deque()
        try:
            for job in jobs:
                waiting.append((job, self._submit(job)))
                while len(waiting) > 2 * self._threads():
                    yield self._outcome(*waiting.popleft())
            while waiting:
                yield self._outcome(*waiting.popleft())
        finally:
            for _, future in waiting:
                future.release()

    def _submit(self, job: Job[Outcome]) -> "Future":
        work, part = job
        pickled = pickle.dumps((work, part.with_rows() if self.sends_rows else part), pickle.HIGHEST_PROTOCOL)
        with self._plainly(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(_do, __version__, current().value, pickled, pure=False)

    def _outcome(self, job: Job[Outcome], future: "Future") -> Outcome:
        with self._plainly():
            while True:
                try:
                    outcome = future.result(_SECONDS_BETWEEN_LOOKS)
                    break
                except TimeoutError:
                    self._wait_for_workers()
        future.release()
        if isinstance(outcome, InputError):
            raise outcome
        if isinstance(outcome, FileUnavailable):
            self.sends_rows = True
            return self._outcome(job, self._submit(job))
        return outcome

    def _threads(self) -> int:
        with self._plainly():
            return max(sum(self._client.nthreads().values()), 1)

    def _wait_for_workers(self) -> None:
        since = time.monotonic()
        while not self._client.nthreads():
            if time.monotonic() - since > SECONDS_WITHOUT_WORKERS:
                raise _Failure(tr("This cluster has no workers. Start some, and run again."))
            time.sleep(_SECONDS_BETWEEN_LOOKS / 5)

    def _other_version(self, theirs: str) -> _Failure:
        message = tr(
            "Some workers have pensionval {theirs}, and this is {version}. Install the same version on every machine.",
            theirs=theirs,
            version=__version__,
        )
        return _Failure(message)

    @contextmanager
    def _plainly(self) -> Iterator[None]:
        """Turn whatever goes wrong on the cluster into a plain refusal."""
        from distributed import KilledWorker

        try:
            yield
        except _Failure:
            raise
        except _OtherVersion as error:
            raise self._other_version(str(error)) from None
        except (KilledWorker, MemoryError) as error:
            message = tr("Workers kept failing on one part. Give them more memory, or choose a smaller part size.")
            raise _Failure(message) from error
        except (Exception, CancelledError) as error:
            if self._client.status != "running" or isinstance(error, OSError | CancelledError):
                message = tr("Contact with the cluster was lost. Check that its scheduler is running, and run again.")
            else:
                message = tr(
                    "The cluster could not do the work: {reason}. Check that the scheduler and every worker have the "
                    "same Python and packages as this machine.",
                    reason=f"{type(error).__name__}: {error}".splitlines()[0].rstrip("."),
                )
            raise _Failure(message) from error

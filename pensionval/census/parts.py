"""The runner that works on the parts of a census: this process, or a cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, Protocol, TypeVar

from pensionval.census.census import Census, FileUnavailable, Part

Outcome = TypeVar("Outcome")


Job = tuple[Callable[[Any], Outcome], Part]
"""A function that can be pickled, and the part to give it."""


class Runner(Protocol):
    """Whatever does the jobs: this process, or a cluster."""

    part_size: int | None
    """The rows in each part of a census that is in memory. None values such a census in one piece."""

    def run(self, jobs: Iterable[Job[Outcome]]) -> Iterator[Outcome]:
        """The outcomes come in the order of the jobs, whenever each was done. Only a few are held at a time."""


class _ThisProcess:
    part_size: int | None = None

    def run(self, jobs: Iterable[Job[Outcome]]) -> Iterator[Outcome]:
        for work, part in jobs:
            try:
                yield work(part)
            except FileUnavailable:
                yield work(part.with_rows())


_THIS_PROCESS = _ThisProcess()
_runner: ContextVar[Runner] = ContextVar("runner", default=_THIS_PROCESS)


def runner() -> Runner:
    return _runner.get()


@contextmanager
def running_on(chosen: Runner) -> Iterator[None]:
    """Give the parts of every valuation inside a `with` block to a runner, in this thread alone."""
    token = _runner.set(chosen)
    try:
        yield
    finally:
        _runner.reset(token)


def each_census(work: Callable[[Census], Outcome], census: Census) -> Iterator[Outcome]:
    """The outcome of some work, which can be pickled, on each part that has members. They are in the file's order."""
    if not census.in_parts:
        return iter([work(census)])
    outcomes = runner().run((partial(_on_any_members, work), part) for part in census.partition())
    return (outcome for found in outcomes for outcome in found)


def _on_any_members(work: Callable[[Census], Outcome], part: Part) -> list[Outcome]:
    return [] if (census := part.census()) is None else [work(census)]

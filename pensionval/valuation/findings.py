"""Faults and warnings met while projecting. They are gathered, so that one run reports them all."""

from collections.abc import Iterable
from dataclasses import field, replace
from functools import partial
from operator import attrgetter
from types import CodeType
from typing import NamedTuple

import numpy as np

from pensionval.census.census import Census
from pensionval.faults import Fault, InputError
from pensionval.language import tr
from pensionval.plan.formula.evaluate import Array, Problem
from pensionval.records import record

_BY_SETTING = attrgetter("key", "message")


class _Finding(NamedTuple):
    row: int
    message: str
    rows: list[Array]


def _element(shape: tuple[int, ...], row: int, column: int, array: Array) -> object:
    return np.broadcast_to(array, shape)[row, column]


@record()
class Findings:
    """For each setting and kind of problem: the first member who meets it, and who else does."""

    found: dict[tuple[str, object], _Finding] = field(default_factory=dict)

    def add(self, key: str, problems: Iterable[Problem], used: Array, rows: Array) -> None:
        """Note the problems in the cells that are used. `rows` has the census row of each column of cells."""
        for problem in problems:
            cells = problem.where & used
            if cells.any():
                cells = np.broadcast_to(cells, (cells.shape[0], len(rows)))
                columns = np.flatnonzero(cells.any(axis=0))
                column = columns[rows[columns].argmin()]
                pick = partial(_element, cells.shape, int(cells[:, column].argmax()), column)
                finding = _Finding(int(rows[column]), problem.describe(pick), [rows[columns]])
                self._keep((problem.key or key, problem.kind), finding)

    def merge(self, other: "Findings") -> None:
        for cause, finding in other.found.items():
            self._keep(cause, finding)

    def _keep(self, cause: tuple[str, object], finding: _Finding) -> None:
        if (earlier := self.found.get(cause)) is not None:
            first = earlier if earlier.row <= finding.row else finding
            finding = first._replace(rows=earlier.rows + finding.rows)
        self.found[cause] = finding

    def refuse(self, census: Census) -> None:
        """Raise `InputError` if anything was found."""
        if self.found:
            raise InputError(self.faults(census))

    def faults(self, census: Census) -> list[Fault]:
        faults = []
        for (key, kind), finding in self.found.items():
            code = f"{kind.co_qualname}:{kind.co_firstlineno}" if isinstance(kind, CodeType) else str(kind)
            (member,) = census.ids_of([finding.row])
            first = Fault(finding.message, "", key, member, "projection", code=code, count=1)
            faults.append(_shared_by(first, len(np.unique(np.concatenate(finding.rows))) - 1))
        return sorted(faults, key=_BY_SETTING)


def one_for_each_cause(faults: Iterable[Fault]) -> list[Fault]:
    """Each part of a census names its own first member with a problem. The first of them all is kept."""
    first: dict[object, Fault] = {}
    for fault in faults:
        cause = (fault.key, fault.code) if fault.code else fault
        earlier = first.setdefault(cause, fault)
        if earlier.member != fault.member:
            first[cause] = _shared_by(earlier, fault.count)
    return sorted(first.values(), key=_BY_SETTING)


def _shared_by(fault: Fault, others: int) -> Fault:
    addition = " " + tr("The same holds for other members.") if fault.count == 1 and others else ""
    return replace(fault, message=fault.message + addition, count=fault.count + others)

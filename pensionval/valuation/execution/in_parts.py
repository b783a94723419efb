"""Project the members a part at a time. The parts' figures add in the order of the file."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import field, replace
from functools import partial
from typing import Any, Protocol

import numpy as np
import pandas as pd

from pensionval.census.census import Census, Part, PartedCensus, joined
from pensionval.census.frames import sums_by
from pensionval.census.parts import Job, runner
from pensionval.faults import Fault, InputError
from pensionval.language import tr
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.schema.valuation import Method
from pensionval.records import record
from pensionval.valuation.basis import Basis
from pensionval.valuation.execution.each_part import of_part, without_members
from pensionval.valuation.execution.engine import Progress, Projected, project, project_each
from pensionval.valuation.findings import one_for_each_cause
from pensionval.valuation.inputs import Inputs

DESCRIBING = ["id", "status", "sex", "age", "service", "count", "salary", "pension"]
MOST_GROUPS = 200_000


class SpillFile(Protocol):
    """A store outside memory, where each part's members and their figures wait until the totals are known."""

    def append(self, members: pd.DataFrame, /) -> None: ...

    def __iter__(self) -> Iterator[pd.DataFrame]: ...


@record(frozen=True, eq=False)
class Request:
    """What is asked of each part."""

    methods: Collection[Method]
    cash_flows: bool = False
    rows: bool = False
    """Whether each member's figures come back."""
    split_by: tuple[str, ...] = ()
    """The member columns by which the figures are summed."""


@record(eq=False)
class PartFigures:
    """The outcome of projecting one part: its faults, or its figures."""

    faults: tuple[Fault, ...] = ()
    projected: Projected | None = None
    """The totals by status and by benefit, and the cash flows, without the members' figures."""
    members: pd.DataFrame | None = None
    """`DESCRIBING`, and the figures of `Projected.members`."""
    splits: dict[str, pd.DataFrame] = field(default_factory=dict)
    """The rows, the count and the sums of those figures, by the values of each column in `split_by`."""


class PartedValuation:
    """One valuation, as a job for each part of its census."""

    def __init__(self, inputs: Inputs, request: Request) -> None:
        self.inputs, self.request, self.warnings = inputs, request, Basis(inputs).warnings
        # A census in memory is divided without regard to families, so each of its parts is given them all.
        self._terms = without_members(inputs), None if inputs.census.in_parts else inputs.families, request
        self._size = runner().part_size
        self.count = inputs.census.part_count(self._size)

    def jobs(self) -> Iterator[Job[PartFigures]]:
        return ((partial(_project, self._terms), part) for part in self.inputs.census.partition(self._size))

    def jobs_with(self, others: Sequence["PartedValuation"]) -> Iterator[Job[list[PartFigures]]]:
        """The jobs of this and other valuations of its census, each by its leading method. They share their work."""
        work = partial(_project_each, [each._terms for each in (self, *others)])
        return ((work, part) for part in self.inputs.census.partition(self._size))

    def add_up(
        self,
        parts: Iterable[PartFigures],
        keep: Callable[[pd.DataFrame], None] | None,
        progress: Progress | None = None,
    ) -> tuple[Projected, dict[str, pd.DataFrame]]:
        """Add up the parts' totals and their splits. The members' own figures are handed to `keep`."""
        faults: list[Fault] = []
        warnings: list[Fault] = []
        benefits: dict[str, Array] = {}
        by_status: dict[str, Array] = {}
        splits: dict[str, pd.DataFrame] = {}
        flows = np.zeros(())
        for done, part in enumerate(parts, 1):
            faults += part.faults
            if part.projected and not faults:
                warnings += part.projected.warnings
                flows = flows + part.projected.flows
                benefits = {name: benefits.get(name, 0) + each for name, each in part.projected.benefits.items()}
                by_status = {name: by_status.get(name, 0) + each for name, each in part.projected.by_status.items()}
                splits = {name: _added(name, splits.get(name), each) for name, each in part.splits.items()}
                if keep and part.members is not None:
                    keep(part.members)
            if progress:
                progress(done / self.count)
        if faults:
            raise InputError(one_for_each_cause(faults))
        return Projected({}, by_status, benefits, flows, tuple(one_for_each_cause(warnings))), splits


_Terms = tuple[Inputs, Census | None, Request]
"""The inputs without their members; any families that the parts lack; and what is asked."""


def _project(terms: _Terms, part: Part) -> PartFigures:
    if (census := part.census()) is None:
        return PartFigures()
    (inputs,), request = _on_one_census([terms], census), terms[2]
    try:
        return _figures(census, project(Basis(inputs), request.methods, cash_flows=request.cash_flows), request)
    except InputError as refusal:
        return PartFigures(refusal.faults)


def _project_each(runs: Sequence[_Terms], part: Part) -> list[PartFigures]:
    """A refusal of any of the runs is a refusal of them all, as it is in memory."""
    if (census := part.census()) is None:
        return [PartFigures() for _ in runs]
    try:
        projected = project_each([Basis(inputs) for inputs in _on_one_census(runs, census)])
        return [_figures(census, own, request) for own, (_, _, request) in zip(projected, runs, strict=True)]
    except InputError as refusal:
        return [PartFigures(refusal.faults) for _ in runs]


def _on_one_census(runs: Sequence[_Terms], census: Census) -> list[Inputs]:
    """Only runs that have the very same census can share their work."""
    first = of_part(runs[0][0], census)
    return [replace(inputs, census=first.census, families=families or first.families) for inputs, families, _ in runs]


def _figures(census: Census, projected: Projected, request: Request) -> PartFigures:
    members = census.members
    figures = pd.DataFrame(projected.members, copy=False)
    summed = figures.assign(rows=1, count=members["count"])
    return PartFigures(
        projected=replace(projected, members={}),
        members=pd.concat([members[DESCRIBING], figures], axis="columns") if request.rows else None,
        splits={name: sums_by(summed, members[name]) for name in request.split_by},
    )


def _added(column: str, earlier: pd.DataFrame | None, later: pd.DataFrame) -> pd.DataFrame:
    both = later if earlier is None else pd.concat([earlier, later])
    sums = sums_by(both, both.index)
    if len(sums) > MOST_GROUPS:
        message = tr(
            "The column {column} has more than {most:,} different values, too many to group by in parts.",
            column=column,
            most=MOST_GROUPS,
        )
        raise InputError(Fault(message, key="report.group_by"))
    return sums


@record(frozen=True, eq=False)
class InParts:
    """The source of a result's member figures, where the members were valued in parts."""

    inputs: Inputs
    methods: Collection[Method]
    complete: Callable[[Mapping[Any, Any]], dict[str, Array]]
    """The function that adds the group methods' figures to those of members, or of sums of members."""
    splits: dict[str, pd.DataFrame]
    spill: SpillFile | None

    @property
    def census(self) -> PartedCensus:
        assert isinstance(self.inputs.census, PartedCensus)
        return self.inputs.census

    def by(self, column: str) -> pd.DataFrame:
        """The count and the figures, summed by a member column. One that the settings do not name takes a pass."""
        if column not in self.splits:
            if column not in self.inputs.census.sample:
                raise KeyError(column)
            work = PartedValuation(self.inputs, Request(self.methods, split_by=(column,)))
            self.splits.update(work.add_up(runner().run(work.jobs()), None)[1])
        return self._completed(self.splits[column], ["count"])

    def members(self) -> Iterator[pd.DataFrame]:
        """`Result.members`, a part at a time. Without a spill file, the members are projected again."""
        parts: Iterable[pd.DataFrame | None] | None = self.spill
        if parts is None:
            parts = (
                part.members
                for part in runner().run(PartedValuation(self.inputs, Request(self.methods, rows=True)).jobs())
            )
        return (self._completed(members, DESCRIBING) for members in parts if members is not None)

    def sample(self, ids: Mapping[str, str]) -> tuple[Inputs, pd.DataFrame]:
        """The inputs and figures of the sample and the members with these ids. `ids` has each one's setting."""
        sample = self.census.unscaled_sample
        wanted = {id.strip(): key for id, key in ids.items()}
        if absent := sorted(wanted.keys() - set(sample.members["id"])):
            found = runner().run((partial(_with_ids, absent), part) for part in self.census.parts)
            sample = joined([sample, *filter(None, found)])
        if unknown := wanted.keys() - set(sample.members["id"]):
            raise InputError(
                Fault(tr("No member has the id “{id}” to trace.", id=id), key=wanted[id]) for id in sorted(unknown)
            )
        inputs = replace(self.inputs, census=replace(sample, sharing=self.census.sharing), families=None)
        figures = project(Basis(inputs), self.methods, cash_flows=False).members
        return inputs, self._completed(sample.members[DESCRIBING].assign(**figures), DESCRIBING)

    def _completed(self, rows: pd.DataFrame, kept: list[str]) -> pd.DataFrame:
        figures = self.complete({name: rows[name].to_numpy() for name in rows.columns if name not in DESCRIBING})
        return rows[kept].assign(**figures)


def _with_ids(ids: list[str], part: Part) -> Census | None:
    census = part.census()
    rows = np.flatnonzero(census.members["id"].isin(ids)) if census else np.zeros(0, np.int64)
    return census.take(rows) if census and len(rows) else None

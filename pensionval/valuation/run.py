"""Run a valuation: from validated inputs to the result."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import groupby, islice

import numpy as np
import pandas as pd

from pensionval.census.census import column_name
from pensionval.census.parts import runner
from pensionval.census.screening import screen
from pensionval.faults import Fault, InputError
from pensionval.plan.schema.valuation import Method
from pensionval.valuation.basis import Basis
from pensionval.valuation.execution.each_part import NotHeld
from pensionval.valuation.execution.engine import Progress, Projected, project, project_each
from pensionval.valuation.execution.in_parts import (
    DESCRIBING,
    InParts,
    PartedValuation,
    PartFigures,
    Request,
    SpillFile,
)
from pensionval.valuation.inputs import Inputs
from pensionval.valuation.result import Result
from pensionval.valuation.totals import Totals, assemble, leading_totals, member_figures, totals_of


def value(
    inputs: Inputs,
    methods: Collection[Method] = tuple(Method),
    *,
    cash_flows: bool = True,
    screening: bool = True,
    progress: Progress | None = None,
    spill: SpillFile | None = None,
) -> Result:
    """Value the members. Fewer `methods`, no cash flows and no screening make a rerun quicker.

    Members who are read in parts have their figures kept in `spill`, if it is given, to save a second projection.
    """
    with _placing(inputs):
        if _goes_in_parts(inputs):
            work = _work(inputs, methods, cash_flows, spill)
            return _from_parts(work, runner().run(work.jobs()), screening, progress, spill)
        basis = Basis(inputs)
        projected = project(basis, methods, cash_flows=cash_flows, progress=progress)
    return assemble(inputs, projected, methods, _warnings(inputs, basis.warnings, projected, screening))


def value_each(runs: Sequence[Inputs], progress: Progress | None = None) -> Iterator[Result]:
    """Run each valuation under its own leading method, with no cash flows and no screening.

    Each part is read once for all the runs that have its census, and a cluster is given all the parts as one queue.
    """
    if not all(map(_goes_in_parts, runs)):
        with _placing(runs[0]):
            bases = [Basis(inputs) for inputs in runs]
            for basis, projected in zip(bases, project_each(bases, progress), strict=True):
                warnings = _warnings(basis.inputs, basis.warnings, projected, False)
                yield assemble(basis.inputs, projected, [basis.settings.method], warnings)
        return
    works = []
    for inputs in runs:
        with _placing(inputs):
            works.append(_work(inputs, [inputs.settings.method], False, None))
    sets = [list(alike) for _, alike in groupby(works, lambda work: (work.inputs.census, work.inputs.shared_by))]
    outcomes = runner().run(job for first, *others in sets for job in first.jobs_with(others))
    done, jobs = 0, sum(alike[0].count for alike in sets)
    for alike in sets:
        parts = []
        for part in islice(outcomes, alike[0].count):
            parts.append(part)
            done += 1
            if progress:
                progress(done / jobs)
        for work, own in zip(alike, zip(*parts, strict=True), strict=True):
            with _placing(work.inputs):
                yield _from_parts(work, own, False, None, None)


def rerun(runs: Sequence[Inputs], progress: Progress | None = None) -> list[Totals]:
    """The totals of `value_each`, for a caller who wants no more. Raises `InputError` if any run is refused."""
    if all(map(_goes_in_parts, runs)):
        return [Totals.of(result) for result in value_each(runs, progress)]
    with _placing(runs[0]):
        projections = project_each([Basis(inputs) for inputs in runs], progress)
        return [leading_totals(inputs.settings, each) for inputs, each in zip(runs, projections, strict=True)]


@contextmanager
def _placing(inputs: Inputs) -> Iterator[None]:
    try:
        yield
    except InputError as refusal:
        raise InputError(inputs.placed(refusal.faults)) from None


def _goes_in_parts(inputs: Inputs) -> bool:
    """Whether the runner is given the work. Otherwise the census is one part in memory, and is projected as it is."""
    return inputs.census.in_parts or bool(runner().part_size and inputs.census.rows_valued)


def _work(inputs: Inputs, methods: Collection[Method], cash_flows: bool, spill: SpillFile | None) -> PartedValuation:
    """Where the members cannot be held, the parts return the sums that the result and its report will need."""
    if not inputs.census.in_parts:
        return PartedValuation(inputs, Request(tuple(methods), cash_flows, rows=True))
    reported = map(column_name, inputs.settings.report.group_by) if cash_flows else ()
    split_by = tuple(dict.fromkeys(("status", *reported)))
    return PartedValuation(inputs, Request(tuple(methods), cash_flows, spill is not None, split_by))


def _from_parts(
    work: PartedValuation,
    parts: Iterable[PartFigures],
    screening: bool,
    progress: Progress | None,
    spill: SpillFile | None,
) -> Result:
    inputs, methods = work.inputs, work.request.methods
    held: list[pd.DataFrame] = []
    projected, splits = work.add_up(
        parts, spill.append if spill is not None and inputs.census.in_parts else held.append, progress
    )
    warnings = _warnings(inputs, work.warnings, projected, screening)
    if not inputs.census.in_parts:
        figures = {name: np.concat([each[name] for each in held]) for name in held[0].columns.drop(DESCRIBING)}
        return assemble(inputs, replace(projected, members=figures), methods, warnings)

    sums, sizes = splits["status"], ["rows", "count"]
    projected = replace(projected, members={name: sums[name].to_numpy() for name in sums.columns.drop(sizes)})
    result = assemble(inputs, projected, methods, warnings, sums[sizes].reset_index())
    complete = partial(member_figures, inputs.settings, methods, totals_of(projected))
    in_parts = InParts(inputs, methods, complete, splits, spill)
    return replace(result, members=NotHeld(inputs.census.rows_valued), in_parts=in_parts)


def _warnings(inputs: Inputs, of_basis: Iterable[Fault], projected: Projected, screening: bool) -> tuple[Fault, ...]:
    screened = screen(inputs.census, inputs.settings.valuation_date) if screening else ()
    return (*inputs.warnings, *of_basis, *projected.warnings, *inputs.census.warnings, *screened)

"""What checking one part of a file finds: its faults, its share of the statistics and of the sample."""

from dataclasses import field, replace

import numpy as np
import pandas as pd

from pensionval.census import membership
from pensionval.census.census import Census
from pensionval.census.gathering import example_rows
from pensionval.census.sharing import Sharing
from pensionval.faults import QUESTION, Fault, InputError, Tally
from pensionval.language import tr
from pensionval.plan.known import rules_of
from pensionval.plan.schema.valuation import Valuation
from pensionval.readers.members.partitioned.file_part import FilePart
from pensionval.readers.members.read import HowRead, check_rows, how_read
from pensionval.readers.members.roster import MOST_OF_A_KIND
from pensionval.records import record
from pensionval.valuation import member_faults, shared_by

MOST_LEFT_OUT = 100_000
MOST_DEFAULTED = 2_000
"""How many rows left out, and how many uses of each default, are kept for the report. All are counted."""

_GOLDEN = (5**0.5 - 1) / 2


@record(eq=False)
class PartCheck:
    rows_read: int = 0
    rows_valued: int = 0
    faults: list[Fault] = field(default_factory=list)
    """The faults that are not those of single rows."""
    refused: Tally = field(default_factory=lambda: Tally(MOST_OF_A_KIND))
    reasons_left_out: Tally = field(default_factory=lambda: Tally(MOST_OF_A_KIND))
    left_out: tuple[Fault, ...] = ()
    rows_left_out: int = 0
    unread: list[str] = field(default_factory=list)
    """The ids of all the rows that are left out for an error."""
    sharing: Sharing | None = None
    defaulted: tuple[Fault, ...] = ()
    defaults_used: int = 0
    notes: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    form_errors: list[Fault] = field(default_factory=list)
    how: HowRead = field(default_factory=dict)
    ascii_ids: bool = True
    cells: pd.DataFrame | None = None
    sample: Census | None = None
    even_rows: np.ndarray | None = None
    """The rows of the sample that were chosen by their position."""
    example_rows: dict[object, int] = field(default_factory=dict)
    """The sample's other rows, each by what it is the first to show: a status and age, a column or a text."""


def check_part(settings: Valuation, share: float, part: FilePart) -> PartCheck:
    """Check and summarise one part. `share` is the share of its rows that goes into the sample."""
    try:
        roster = part.roster()
    except InputError as refusal:
        return PartCheck(faults=list(refusal.faults))
    if roster is None:
        message = tr("These rows hold no member, and were passed over.")
        return PartCheck(notes=[Fault(message, part.place, kind="no_rows")])
    rows_checked = check_rows(roster, part.terms)
    checked = PartCheck(
        rows_read=roster.size,
        faults=_counted_in(part, roster.faults),
        refused=roster.tally(rows_checked.refused),
        reasons_left_out=roster.tally(rows_checked.left_out),
        notes=roster.notes,
        warnings=_counted_in(part, roster.warnings),
    )
    checked.left_out, checked.rows_left_out = rows_checked.rows_left_out(MOST_LEFT_OUT)
    checked.unread = rows_checked.unread_ids()
    checked.defaulted, checked.defaults_used = rows_checked.defaults(MOST_DEFAULTED)
    if not rows_checked.good.any():
        return checked
    census, rules = rows_checked.census(), rules_of(settings, None)
    if part.checked:
        part.checked.keep(part.first, census)
    even, examples = _even_rows(census, part, share), dict(example_rows(census.members, rules.binder.compared))
    rows = np.union1d(even, np.array(list(examples.values()), np.int64))
    return replace(
        checked,
        rows_valued=len(census.members),
        form_errors=_counted_in(part, list(member_faults(census, rules, settings.plan.default_form))),
        how=how_read(roster),
        sharing=Sharing.among(census.members, sorted(columns)) if (columns := shared_by(settings)) else None,
        ascii_ids=census.ascii_ids,
        cells=membership.cells(census.members),
        sample=census.take(rows),
        even_rows=np.searchsorted(rows, even),
        example_rows={shown: int(np.searchsorted(rows, row)) for shown, row in examples.items()},
    )


def _in_these_rows(part: FilePart, fault: Fault) -> Fault:
    return replace(fault, message=f"{fault.message} {tr('This is said of these rows only: {rows}.', rows=part.place)}")


def _counted_in(part: FilePart, faults: list[Fault]) -> list[Fault]:
    """A message that counts rows says which it counted."""
    return [_in_these_rows(part, fault) if fault.count and fault.kind != QUESTION else fault for fault in faults]


def _even_rows(census: Census, part: FilePart, share: float) -> np.ndarray:
    """An even sample. Multiples of the golden ratio follow no pattern in the file, whatever the size of a part."""
    assert census.origin is not None
    before = np.cumsum([0, *(stop - start for _, start, stop in part.ranges)])[:-1]
    offsets = part.first + before - [span.start for span in part.ranges]
    return np.flatnonzero((offsets[census.origin.source] + census.origin.row) * _GOLDEN % 1 < share)

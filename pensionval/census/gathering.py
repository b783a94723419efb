"""A census in parts that is made from another's parts, and the sample that stands for any such census."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pensionval.census import membership
from pensionval.census.census import ACTIVE, STATUSES, Census, PartedCensus, joined
from pensionval.census.frames import TEXT, arrays_of, is_text
from pensionval.census.store import Store
from pensionval.plan.formula.bind import folded


def example_rows(members: pd.DataFrame, compared: Collection[tuple[str, str]] = ()) -> Iterator[tuple[object, int]]:
    """The first row of each status and age, of each form of pension, with a value in each column, and with each text
    that a formula asks for."""
    columns = arrays_of(members)
    status, age, form = columns["status"].codes, columns["age"], columns["form"]
    for row in _firsts(age * len(STATUSES) + status, columns["count"] > 0):
        yield (STATUSES[status[row]], int(age[row])), row
    for row in _firsts(form, status != ACTIVE):
        yield ("inactive", "form", form[row]), row
    tests: dict[object, np.ndarray] = {}
    for name, column in columns.items():
        tests[name] = ~is_text(column, "") if column.dtype == TEXT else ~pd.isna(column)
    for name, text in compared:
        if name in columns and columns[name].dtype == TEXT:
            tests[name, text] = columns[name].isin([one for one in columns[name].unique() if folded(one) == text])
    yield from ((shown, int(rows.argmax())) for shown, rows in tests.items() if rows.any())


def _firsts(values: Any, among: np.ndarray) -> list[int]:
    """The first row with each value, of the rows that a mask marks."""
    rows = np.flatnonzero(among)
    return rows[~pd.Index(values[rows]).duplicated()].tolist()


def gathered(parts: Iterable[Census], whole: Census) -> PartedCensus | None:
    """One census of some of the rows of `whole`, which is kept on disk. None if there are no parts."""
    kept, samples, cells, rows = Store[Census](), [], None, 0
    shown: dict[object, int] = {}
    for part in parts:
        kept.append(replace(part, sharing=whole.sharing and whole.sharing.of(part.members)))
        own, examples = membership.cells(part.members), dict(example_rows(part.members))
        cells = own if cells is None else membership.cells(pd.concat([cells, own]))
        if first := [row for each, row in examples.items() if each not in shown]:
            samples.append(part.take(np.unique(first)))
        shown, rows = shown | examples, rows + part.rows_valued
    if cells is None:
        return None
    sample = joined(samples)
    return PartedCensus(
        sample=membership.scaled_to(sample.members, cells),
        unscaled_sample=sample,
        origin=sample.origin,
        rows_read=rows,
        rows_valued=rows,
        defaults_used=0,
        left_out=whole.left_out,
        rows_left_out=whole.rows_left_out,
        unread=whole.unread_ids,
        sharing=whole.sharing,
        parts=kept,
        summary_rows=cells,
        ascii_ids=whole.ascii_ids,
    )

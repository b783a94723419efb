"""A table of rates, from a text file, a sheet, a Parquet file or a DataFrame."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import field
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from pensionval.census.census import column_name
from pensionval.faults import Fault, InputError, suggestion
from pensionval.language import tr
from pensionval.plan.known import Stated
from pensionval.plan.schema.rate import NUMBER_KEYS, RateTable
from pensionval.plan.schema.reading import Reading
from pensionval.readers.formats import files
from pensionval.readers.formats.cells import mask
from pensionval.readers.formats.delimited import text_page
from pensionval.readers.formats.sheets import Workbook
from pensionval.readers.formats.tables import Page, Table, frame_table, listed, parquet_page, sheet_page
from pensionval.readers.lately_opened import version_of, workbook_at
from pensionval.readers.parsing.headers import recognise
from pensionval.readers.parsing.numbers import Numbers
from pensionval.readers.parsing.patterns import matching
from pensionval.readers.parsing.words import squashed
from pensionval.readers.rates.bands import with_joined_limits, without_bands
from pensionval.readers.rates.cells import WHOLE_OR_BLANK, RateCells
from pensionval.readers.rates.headers import chosen_columns, is_life_function, key_described, sex_in
from pensionval.records import record

__all__ = ["read_rate_table"]

_SPANISH_KEYS = {"edad": "age", "antiguedad": "service", "ano": "year", "anio": "year", "plazo": "term"}
_SPANISH_KEYS |= {"clave": "key", "sexo": "sex", "genero": "sex"}
_MOST_FAULTS = 20
_LETTER = re.compile(r"[^\W\d_]")

Columns = dict[str, Any]


def read_rate_table(
    path: Path | pd.DataFrame,
    *,
    sheet: str | None,
    column: str | None,
    keys: Sequence[str] | None,
    member_columns: Collection[str],
    member_numbers: Collection[str] = (),
    reading: Reading | None = None,
    given_as: str | None = None,
) -> RateTable:
    """Read one column of rates with its keys, or raise `InputError` with every fault.

    With no `column`, it is the only column of rates; or all of them, if each is for a year, an age or a sex.
    The figures are as they stand: `given_as` only settles the doubt about a header such as `Rate (%)`.
    For a DataFrame, `sheet` is its name in messages.
    Without `keys`, the keys are the columns named like a standard key or like one of `member_columns`, and those
    of whole numbers that are named like one of `member_numbers`.
    `reading` is about the member file, so it only settles what the table's own cells leave in doubt.
    """
    terms = column, None if keys is None else tuple(keys), tuple(member_columns), tuple(member_numbers), given_as
    if isinstance(path, pd.DataFrame):
        return _read(frame_table(path, sheet or "DataFrame"), reading or Reading(), *terms)
    file = _File(path, path.name, files.kind_of(path), version_of(path))
    return _of_file(file, sheet, Stated(reading or Reading()), *terms)


@record(frozen=True)
class _File:
    """A file, known by its name and content. Each year's folder may have a copy of the same tables."""

    path: Path = field(compare=False)
    name: str
    kind: str
    version: object


@lru_cache(maxsize=64)
def _of_file(
    file: _File, sheet: str | None, reading: Stated[Reading], column: str | None, keys: Sequence[str] | None, *more: Any
) -> RateTable:
    """Valuations that share a table also share its grids."""
    return _read(_find(file, sheet, column or "", keys or ()), reading.settings, column, keys, *more)


def _read(
    table: Table,
    reading: Reading,
    column: str | None,
    keys: Sequence[str] | None,
    member_columns: Collection[str],
    member_numbers: Collection[str],
    given_as: str | None,
) -> RateTable:
    table = table if keys else with_joined_limits(table)
    at = None if column is None else _position(table, column)
    codes = _codes_among(table, len(table.headers) - 1 if at is None else at, member_numbers)
    positions = _key_positions(table, at, keys, [*member_columns, *codes])
    figures = {
        where: Numbers.of(cells)
        for where, cells in enumerate(table.columns)
        if table.headers[where] and where not in positions.values()
    }
    numeric = [where for where, read in figures.items() if not (np.isnan(read.point) & np.isnan(read.comma)).all()]
    across, labels = chosen_columns(table, numeric, positions) if at is None else (None, {at: None})
    if not labels or len(set(labels.values())) < len(labels):
        message = tr("Name the column that holds the rates. The headers are: {headers}.", headers=listed(table.headers))
        raise InputError(Fault(message, table.place(), kind="missing_column"))
    rated = np.logical_or.reduce([table.columns[where].filled for where in labels])
    whole, banded, endless = without_bands(table.keep(rated | np.isin(table.rows, list(table.misshapen))), positions)
    names, at = (*positions, *filter(None, [across])), None if across else next(iter(labels))
    frames = []
    for where, label in labels.items():
        rows = _rows(whole, where, positions, reading, given_as) | ({across: label} if across else {})
        frames.append(pd.DataFrame({name: rows[name] for name in (*names, "value")}))
    titles = " ".join(cell for row in table.above for cell in row if cell and not cell.startswith("sep="))
    others = [where for where in numeric if where not in labels and _look_like_rates(figures[where])]
    header = "" if at is None else table.headers[at]
    beside = tuple(table.headers[where] for where in others if not is_life_function(table.headers[where]))
    return RateTable(
        names,
        pd.concat(frames, ignore_index=True) if across else frames[0],
        table.place(column=at),
        titles[:500],
        header=header,
        banded=banded,
        endless=endless,
        beside=beside,
        other_sex=tuple(each for each in beside if {sex_in(each), sex_in(header)} == {"M", "F"}),
    )


def _look_like_rates(figures: Numbers) -> bool:
    sizes = np.abs(np.fmin(figures.point, figures.comma))
    return bool(np.nanmax(sizes) <= 1 and ((sizes > 0) & (sizes < 1)).any())


def _rows(table: Table, at: int, positions: dict[str, int], reading: Reading, given_as: str | None) -> Columns:
    """One column's keys, and its figures as `value`."""
    table = _without_notes(table, at, positions)
    cells = RateCells(table, reading, [at, *(where for name, where in positions.items() if name in NUMBER_KEYS)])
    values = cells.numbers(at, np.ones(len(table.rows), bool))
    cells.check_scale(at, given_as)
    present = cells.parsed[at].given
    keys = {name: cells.key(name, where, present)[present] for name, where in positions.items()}
    faults = list(dict.fromkeys(cells.faults)) or _duplicates(table, np.flatnonzero(present), keys, positions, at)
    if not faults and not present.any():
        faults = [Fault(tr("This column has no rates."), table.place(column=at), kind="no_rates")]
    if len(faults) > _MOST_FAULTS:
        more = tr("This table has {count:,} more faults.", count=len(faults) - _MOST_FAULTS)
        faults = [*faults[:_MOST_FAULTS], Fault(more, table.place(), kind=faults[-1].kind)]
    if faults:
        raise InputError(faults)
    whole = {name: key.astype(np.int64) for name, key in keys.items() if name in NUMBER_KEYS and name != "term"}
    return keys | whole | {"value": values[present]}


@lru_cache(maxsize=4096)
def _key_named(header: str) -> str:
    """A standard key's name, or else the name that a member column with this header would have."""
    word, known = squashed(header), recognise(header)
    if known and known.field in ("age", "service", "sex", "status", "form"):
        return known.field
    return _SPANISH_KEYS.get(word) or column_name(header)


def _score(column: str, keys: Sequence[str], row: Sequence[str]) -> int:
    # A row of figures, of which a table has thousands, can only hold headers that have no letters.
    if not _LETTER.search("".join(row)) and all(map(_LETTER.search, filter(None, (column, *keys)))):
        return 0
    texts = [cell for cell in row if cell and not cell.replace(".", "", 1).isdecimal()]
    names = {*map(_key_named, texts), *(key_described(cell) or "" for cell in texts)}
    has_column = any(squashed(cell) == squashed(column) for cell in row if cell)
    has_keys = names & {*NUMBER_KEYS, "sex", *map(_key_named, keys)}
    return 2 * has_column + 3 * bool(has_keys) + (sum(map(bool, row)) > 1 and has_column)


def _find(file: _File, sheet: str | None, column: str, keys: Sequence[str]) -> Table:
    path, kind, score = file.path, file.kind, partial(_score, column, keys)
    if kind in ("text", "parquet"):
        if sheet is not None:
            raise files.refusal(
                path, tr("This file has no sheets, so it has no sheet “{name}”.", name=sheet), "missing_sheet"
            )
        pages = [_whole_file(path, kind, file.version)]
    else:
        book = workbook_at(path)
        pages = [_sheet(book, name) for name in ([book.find(sheet)] if sheet else book.sheet_names)]
    best = {page: page.best_header(score) for page in pages if any(map(any, page.top))}
    if not best:
        raise InputError(
            Fault(tr("There is no table here."), ", ".join(filter(None, (path.name, sheet))), kind="empty_file")
        )
    top_score = max(found for _, found in best.values())
    chosen = [page for page, (_, found) in best.items() if found == top_score]
    sheets = ", ".join(page.sheet or "" for page in chosen)
    if len(chosen) > 1 and not column:
        raise files.refusal(
            path, tr("This file has several sheets: {sheets}. Name one.", sheets=sheets), "several_sheets"
        )
    if len(chosen) > 1 and top_score > 3:
        message = tr(
            "More than one sheet has the column “{column}”: {sheets}. Name the sheet.", column=column, sheets=sheets
        )
        raise files.refusal(path, message, "several_sheets")
    page = chosen[0]
    return page.table(
        best[page][0] if top_score else max(range(len(page.top)), key=lambda at: sum(map(bool, page.top[at])))
    )


# Many columns come from one file, so what was parsed is kept for as long as the file's content is the same.
@lru_cache(maxsize=16)
def _whole_file(path: Path, kind: str, version: object) -> Page:
    return _cached(parquet_page(path) if kind == "parquet" else text_page(path, partial(_score, "", ())))


@lru_cache(maxsize=16)
def _sheet(book: Workbook, name: str) -> Page:
    return _cached(sheet_page(book.grid(name)))


def _cached(page: Page) -> Page:
    return Page(page.sheet, page.top, cache(page.table))


def _position(table: Table, name: str, key: bool = False) -> int:
    spellings: list[Callable[[str], str]] = [str.strip, column_name, squashed]
    if key:
        spellings += [_key_named, lambda text: key_described(text) or text]
    for same in spellings:
        found = [at for at, header in enumerate(table.headers) if header and same(header) == same(name)]
        if len(found) == 1:
            return found[0]
        if found:
            raise _two_columns(table, name)
    message = tr(
        "No column is headed “{header}”. The headers are: {headers}.", header=name, headers=listed(table.headers)
    )
    raise InputError(
        Fault(message + suggestion(name, filter(None, table.headers)), table.place(), kind="missing_column")
    )


def _two_columns(table: Table, name: str) -> InputError:
    message = tr("More than one column is headed “{header}”. Rename all but one.", header=name)
    return InputError(Fault(message, table.place(), kind="two_columns"))


def _codes_among(table: Table, rates: int, names: Collection[str]) -> list[str]:
    """The names of columns with a whole number beside every rate, as tiers have. Another column of rates has not."""
    by_spelling = {squashed(name): name for name in names}
    rated = Numbers.of(table.columns[rates])
    rows = ~(np.isnan(rated.point) & np.isnan(rated.comma))
    return [
        by_spelling[squashed(header)]
        for header, column in zip(table.headers, table.columns, strict=True)
        if squashed(header) in by_spelling
        and mask(pc.match_substring_regex(column.as_text(), WHOLE_OR_BLANK))[rows].all()
    ]


def _key_positions(
    table: Table, rates: int | None, keys: Sequence[str] | None, members: Collection[str]
) -> dict[str, int]:
    known = {*NUMBER_KEYS, "sex"}
    by_spelling = {squashed(name): name for name in members} | {name: name for name in (*members, *known)}

    def key_for(header: str) -> str | None:
        own = column_name(header)
        return own if own in members else by_spelling.get(_key_named(header)) or by_spelling.get(squashed(header))

    if keys is None:
        named = [(key_for(header), at) for at, header in enumerate(table.headers) if header and at != rates]
        taken = {name for name, _ in named}
        described = {at: key_described(table.headers[at]) for _, at in named}
        named = [(name or (None if described[at] in taken else described[at]), at) for name, at in named]
        pairs = [(name, at) for name, at in named if name and table.columns[at].filled.any()]
    else:
        pairs = [
            (key_for(key) or key_described(key) or column_name(key), _position(table, key, key=True)) for key in keys
        ]
    positions: dict[str, int] = {}
    for name, at in pairs:
        if name in positions or name == "value":
            raise _two_columns(table, name)
        positions[name] = at
    if keys is not None:
        return positions
    standard = [name for name in (*NUMBER_KEYS, "sex") if name in positions]
    return {name: positions[name] for name in (*standard, *sorted(positions))}


def _without_notes(table: Table, rates: int, keys: dict[str, int]) -> Table:
    """The table without its rows that have no rate, or have words alone, or are totals or repeated headers."""
    kept = table.columns[rates].filled.copy()
    for at in (at for name, at in keys.items() if name in NUMBER_KEYS):
        if (text := table.columns[at].text) is not None:
            kept &= ~mask(pc.match_substring_regex(text, r"(?i)^(grand )?total(e?s)?:?$"))
            kept &= ~mask(pc.equal(text, table.headers[at]))
    if keys:
        kept &= ~matching([table.columns[rates]], table.filled_cells() == 1, r"\pL{3}")
    return table.keep(kept | np.isin(table.rows, list(table.misshapen)))


def _duplicates(table: Table, rows: np.ndarray, values: Columns, keys: dict[str, int], rates: int) -> list[Fault]:
    """`values` has each key in each of the `rows`, and `keys` has their positions."""
    keyed = list(zip(*(key.tolist() for key in values.values()), strict=True)) or [()] * len(rows)
    if not (repeats := len(keyed) - len(set(keyed))):
        return []
    if not keys:
        message = tr(
            "This table has no key column. Head one age, service, year, term, key or sex. The headers are: {headers}.",
            headers=listed(table.headers),
        )
        return [Fault(message, table.place(), kind="missing_key")]
    seen: dict[tuple[Any, ...], int] = {}
    firsts = ((row, seen.setdefault(key, row)) for row, key in zip(rows.tolist(), keyed, strict=True))
    row, first = next((row, first) for row, first in firsts if row != first)
    message = tr(
        "This row has the same keys ({keys}) as row {first}. Rows that repeat a key: {count}.",
        keys=", ".join(f"{name} {table.columns[at].shown(row)}" for name, at in keys.items()),
        first=table.rows[first],
        count=repeats,
    )
    others = [at for at, header in enumerate(table.headers) if header and at != rates and at not in keys.values()]
    differing = [at for at in others if table.columns[at].shown(row) != table.columns[at].shown(first)]
    if differing:
        fewest = min(differing, key=lambda at: len(table.columns[at].as_text().unique()))
        message += " " + tr(
            "Is “{header}” a key too? A key column is headed age, service, year, term, key or sex, or like a column "
            "of the members' codes, or is listed in keys.",
            header=table.headers[fewest],
        )
    else:
        message += " " + tr("Delete the repeated rows, or add the key column that tells them apart.")
    return [Fault(message, table.place(row), kind="duplicate_key")]

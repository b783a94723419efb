"""The search for the members in a file: for their sheets, and for the header under any titles."""

import re
from pathlib import Path

from pensionval.faults import Fault, InputError, OtherReading, question
from pensionval.language import tr
from pensionval.plan.schema.reading import Reading
from pensionval.readers.formats import files
from pensionval.readers.formats.cells import cell_text
from pensionval.readers.formats.delimited import text_page
from pensionval.readers.formats.files import TOP_ROWS
from pensionval.readers.formats.parquet import folder_tables
from pensionval.readers.formats.sheets import Grid, Workbook
from pensionval.readers.formats.tables import Page, Table, listed, parquet_page, sheet_page
from pensionval.readers.lately_opened import workbook_at
from pensionval.readers.members.headers import ColumnNamer
from pensionval.readers.members.stacked import ENOUGH_FIELDS, own_statuses, unstacked
from pensionval.readers.parsing.codes import status_in_title
from pensionval.readers.template.layout import ANCHOR

_SEX = re.compile("(?i)[mfhw]|(fe)?male|hombre|mujer|masculino|fem[ei]nino|homme|femme")
_BIRTH = re.compile(r"19\d\d-\d\d-\d\d|\d\d?[-/.]\d\d?[-/.]19\d\d")
_AMOUNT = re.compile(r"(?!(19|20)\d\d$)\D{0,3}[1-9][\d,. ]?\d\d[\d,. ]*")
_KEYS_OF_RATES = {None, "age", "service", "sex", "status"}


def member_tables(path: Path, reading: Reading, sheet: str | None = None) -> list[Table]:
    kind, namer = "folder" if path.is_dir() else files.kind_of(path), ColumnNamer(reading)
    if kind in ("folder", "parquet", "text"):
        if kind == "text":
            tables = _tables(path, text_page(path, namer.score, reading.encoding, reading.separator), reading)
        else:
            tables = folder_tables(path) if kind == "folder" else [parquet_page(path).table(0)]
        tables[0].warnings += sheets_unread(path, reading)
        return tables
    book = workbook_at(path) if sheet else Workbook(path)
    named = list(dict.fromkeys(map(book.find, reading.sheets or ([sheet] if sheet else []))))
    grids = map(book.long_grid, named if reading.sheets else book.sheet_names)
    pages = [_page(grid, namer) for grid in grids if not sheet or grid.name in named or not _holds_settings(grid)]
    if named:
        chosen = [page for page in pages if page.sheet in named]
    elif pages := [page for page in pages if any(map(any, page.top))]:
        chosen = _choose(path, pages, book.hidden_sheets, reading)
    else:
        raise files.refusal(path, tr("This file is empty."), "empty_file")
    tables = [table for page in chosen for table in _tables(path, page, reading)]
    for page in (page for page in pages if page not in chosen):
        place = f"{path.name}, {page.sheet}"
        if _may_hold_members(page, reading):
            tables[0].warnings.append(_sheet_question(page, chosen, place))
        elif not sheet:
            message = tr(
                "This sheet was not read. If it holds members, name it in this setting, with the other sheets that do."
            )
            tables[0].notes.append(Fault(message, place, "reading.sheets", kind="sheet_passed_over"))
    return tables


def looks_like_members(path: Path) -> bool:
    """Whether a file that no setting names may be a list of members. Raises `InputError` if it cannot be read."""
    kind, reading = files.kind_of(path), Reading()
    if kind in ("parquet", "text"):
        pages = [parquet_page(path) if kind == "parquet" else text_page(path, ColumnNamer(reading).score, None, "auto")]
        return (kind == "parquet" and _signs(pages[0], reading)[0] >= 2) or _may_hold_members(pages[0], reading)
    book = Workbook(path)
    return any(_may_hold_members(sheet_page(book.long_grid(name)), reading) for name in book.sheet_names)


def _holds_settings(grid: Grid) -> bool:
    return any(isinstance(cell, str) and cell.startswith(ANCHOR) for row in grid.rows[:TOP_ROWS] for cell in row)


def _sheet_question(page: Page, chosen: list[Page], place: str) -> Fault:
    message = tr(
        "The sheet “{sheet}” looks like a list of members, and was not valued. Name in reading.sheets every sheet that "
        "is to be valued.",
        sheet=page.sheet,
    )
    sheets = [each.sheet for each in (*chosen, page)]
    other = OtherReading(tr("If “{sheet}” holds further members", sheet=page.sheet), {"reading.sheets": sheets})
    return question("unused_sheet", message, other, place=place, key="reading.sheets")


def _may_hold_members(page: Page, reading: Reading) -> bool:
    """By its name, its headers or, whatever those are, its cells: a column of sexes, beside dates or amounts."""
    if any(cell.startswith(ANCHOR) for row in page.top for cell in row):
        return False
    score, status, has_rows = _signs(page, reading)
    if has_rows and (score >= 2 or status):
        return True
    people = [row for row in page.top if any(_SEX.fullmatch(cell) for cell in row) and sum(map(bool, row)) >= 3]
    dated = [row for row in page.top if any(_BIRTH.fullmatch(cell) for cell in row) and sum(map(bool, row)) >= 3]
    return any(_AMOUNT.fullmatch(cell) for row in (*people, *dated) for cell in row)


def _signs(page: Page, reading: Reading) -> tuple[int, str | None, bool]:
    """How many fields a sheet's header names, the status that its name gives, and whether it has rows."""
    namer = ColumnNamer(reading)
    header, score = page.best_header(namer.score)
    if score and set(map(namer.field, page.top[header])) <= _KEYS_OF_RATES:
        score = 1
    return score, status_in_title(page.sheet or "", own_statuses(reading)), any(map(any, page.top[header + 1 :]))


def _page(grid: Grid, namer: ColumnNamer) -> Page:
    """A sheet, with its ids as they are shown: 7 in the format `000` is `007`."""
    page = sheet_page(grid)
    headers = page.top[page.best_header(namer.score)[0]] if grid.digits and page.top else []
    ids = {at for at, header in enumerate(headers) if (namer.field(header) or namer.fallback_field(header)) == "id"}
    for (row, column), digits in grid.digits.items():
        if column in ids and row < len(grid.rows) and type(cell := grid.rows[row][column]) in (int, float):
            grid.rows[row][column] = cell_text(cell).zfill(digits)
    return page


def sheets_unread(path: Path, reading: Reading) -> list[Fault]:
    """The warning for a file that has no sheets, if the settings name some."""
    message = tr("This file has no sheets, so all of it was read.")
    return [Fault(message, path.name, "reading.sheets", kind="no_sheets")] if reading.sheets else []


def _choose(path: Path, pages: list[Page], hidden: frozenset[str], reading: Reading) -> list[Page]:
    """The sheets of members."""
    score, status, has_rows = {}, {}, {}
    for page in pages:
        score[page], status[page], has_rows[page] = _signs(page, reading)
    likely = [page for page in pages if score[page] >= (2 if status[page] else ENOUGH_FIELDS) and has_rows[page]]
    chosen = [page for page in likely if page.sheet not in hidden] or likely or [max(pages, key=score.__getitem__)]
    statuses = [status[page] for page in chosen]
    if len(chosen) > 1 and (None in statuses or len(set(statuses)) < len(statuses)):
        message = tr(
            "More than one sheet looks like a list of members: {sheets}. Name those to be valued in this setting.",
            sheets=", ".join(page.sheet or "" for page in chosen),
        )
        raise InputError(Fault(message, path.name, "reading.sheets", kind="several_sheets"))
    return chosen


def _tables(path: Path, page: Page, reading: Reading) -> list[Table]:
    return unstacked(_table(path, page, reading), reading)


def _table(path: Path, page: Page, reading: Reading) -> Table:
    place = ", ".join(filter(None, (path.name, page.sheet)))
    namer = ColumnNamer(reading)
    header, score = page.best_header(namer.score)
    if reading.header_row is not None:
        header, score = reading.header_row - 1, 1
        if header >= len(page.top) or not any(page.top[header]):
            message = tr("Row {row} is empty, so it cannot hold the headers.", row=reading.header_row)
            raise InputError(Fault(message, place, "reading.header_row", kind="no_header"))
    elif earlier := [at for at in range(header) if namer.score(page.top[at]) >= ENOUGH_FIELDS]:
        header = earlier[0]  # Choosing a later table's header would drop the members above it.
    if not any(map(any, page.top)):
        raise InputError(Fault(tr("There are no members here."), place, kind="no_members"))
    if not score:
        fullest = max(page.top[:20], key=lambda row: sum(map(bool, row)))
        if any(namer.score(re.split("[,;|\t]", cell)) >= ENOUGH_FIELDS for row in page.top for cell in row[:1]):
            message = tr(
                "Each row is all in one cell. Split it with Excel's Text to Columns, or export the file again."
            )
            raise InputError(Fault(message, place, kind="no_header"))
        message = tr(
            "No row of headers was found. Head the columns id, sex, birth_date, hire_date and salary, or give their "
            "headers in this setting. The fullest row near the top is: {cells}.",
            cells=listed(fullest),
        )
        raise InputError(Fault(message, place, "reading.columns", kind="no_header"))
    table = page.table(header)
    if any(map(any, table.above)):
        message = tr("The headers are in row {row}. What is above them was passed over.", row=header + 1)
        table.notes.append(Fault(message, place, kind="title_rows"))
    for row, cells in enumerate(table.above, 1):
        if reading.header_row is None and _looks_like_a_member(cells, table.headers):
            message = tr("This row looks like a member, but is above the headers. Move it, or set the header row.")
            place_of_row = f"{place}, {tr('row {row}', row=row)}"
            raise InputError(Fault(message, place_of_row, "reading.header_row", kind="above_header"))
    return table


def _looks_like_a_member(cells: list[str], headers: list[str]) -> bool:
    under_sex = [cell for cell, header in zip(cells, headers, strict=False) if re.match("(?i)sex|g.n[de]", header)]
    return any(_SEX.fullmatch(cell) for cell in under_sex) and (sum(any(map(str.isdigit, cell)) for cell in cells) >= 2)

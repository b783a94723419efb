"""Open a template: its blocks of settings, and which sheet holds the members."""

import re
from dataclasses import field
from pathlib import Path

from pensionval.faults import Fault, InputError
from pensionval.language import Language, catalogue, tr
from pensionval.readers.formats import files
from pensionval.readers.formats.cells import SPACES
from pensionval.readers.formats.sheet_marks import formula_cells, linked_cells
from pensionval.readers.formats.sheets import BadCell, Grid
from pensionval.readers.lately_opened import workbook_at
from pensionval.readers.parsing.headers import recognise
from pensionval.readers.parsing.words import squashed
from pensionval.readers.rates.headers import key_described
from pensionval.readers.template.blocks import Block, Cells, find_blocks
from pensionval.readers.template.cells import Cell
from pensionval.readers.template.layout import ANCHOR
from pensionval.readers.template.words import SHEETS, fold
from pensionval.records import record

_MEMBER_HEADERS_NEEDED = 3
_OTHER_KEYS = ("year", "term", "ano", "plazo")
_REPORT_SHEETS = ("Summary", "Contents", "Basis", "Checks", "Liabilities", "Cash flows")


@record()
class TemplateFile:
    blocks: list[Block] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    other_sheets: list[str] = field(default_factory=list)
    members_sheet: str | None = None
    renamed_members: str | None = None
    """Where no sheet has the members' own name: another that has their headers."""
    rate_sheets: list[str] = field(default_factory=list)
    """Those of the other sheets that look like tables of rates."""


def open_template(path: Path) -> TemplateFile:
    kind = files.kind_of(path)
    if kind in ("text", "parquet"):
        raise _no_template(path, has_members=path.suffix.lower() not in (".xlsx", ".xlsm"))
    book, file, has_members = workbook_at(path), TemplateFile(), False
    member_sheets = [name for name in book.sheet_names if fold(name) in map(fold, SHEETS["members"])]
    for name in (name for name in book.sheet_names if name not in member_sheets):
        grid = book.grid(name)
        if not any(isinstance(cell, str) and cell.startswith(ANCHOR) for row in grid.rows for cell in row):
            file.other_sheets.append(name)
            if _has_rates(grid):
                file.rate_sheets.append(name)
            elif not member_sheets and not file.renamed_members and _has_member_headers(grid):
                file.renamed_members = name
            has_members = has_members or (not file.blocks and _has_member_headers(grid))
            continue
        if kind != "xlsx":
            raise files.refusal(path, tr("A template is read only as .xlsx or .xlsm. Save it as .xlsx."))
        xml = book.xml(name)
        merged = [((top + 1, left + 1), (bottom + 1, right + 1)) for (top, left), (bottom, right) in grid.merged]
        for found in find_blocks(name, _cells(grid, formula_cells(xml), linked_cells(xml)), merged):
            if isinstance(found, Block):
                file.blocks.append(found)
            else:
                file.faults.append(found)
    if not file.blocks and is_report(book.sheet_names):
        message = tr(
            "This is a report that pensionval wrote, and a report cannot be read back. "
            "Give the template workbook or the TOML file from which it was made."
        )
        raise files.refusal(path, message, "not_a_template")
    if not file.blocks:
        raise _no_template(path, has_members=has_members or bool(member_sheets))
    filled = [name for name in member_sheets if _has_rows_below_header(book.xml(name))]
    file.members_sheet = next(iter(filled), None)
    for name in filled[1:]:
        message = tr("The members are on two sheets: this one and “{name}”. Keep one.", name=filled[0])
        file.faults.append(Fault(message, name, kind="template_layout"))
    return file


def _no_template(path: Path, *, has_members: bool) -> InputError:
    if has_members:
        message = tr(
            "This looks like a file of members, with no plan or assumptions. Make a template with "
            "“pensionval template plan.xlsx”, fill it in, and then run “pensionval value plan.xlsx --members {name}”.",
            name=path.name,
        )
    else:
        message = tr("This is not a pensionval template. Make one with “pensionval template plan.xlsx”.")
    return files.refusal(path, message, "not_a_template")


def _has_member_headers(grid: Grid) -> bool:
    rows = ({found.field for cell in row if (found := recognise(str(cell)))} for row in grid.rows[:50])
    return any(len(fields) >= _MEMBER_HEADERS_NEEDED for fields in rows)


def is_report(sheets: tuple[str, ...]) -> bool:
    titles = {catalogue(language).get(title, title) for language in Language for title in _REPORT_SHEETS}
    return len(titles & set(sheets)) >= 3


def _has_rates(grid: Grid) -> bool:
    """Whether a sheet has a header that is a table's key, and none of a list of people, above some rates."""
    for at, row in enumerate(grid.rows[:50]):
        texts = [cell for cell in row if isinstance(cell, str) and cell]
        fields = {found.field for text in texts if (found := recognise(text))}
        if fields - {"age", "service", "sex", "status"}:
            return False
        by_life = bool(fields & {"age", "service"}) or any(map(key_described, texts))
        if by_life or any(squashed(text) in _OTHER_KEYS for text in texts):
            below = [cell for cells in grid.rows[at + 1 :] for cell in cells if isinstance(cell, float)]
            if sum(0 < abs(cell) < 1 or (by_life and not cell.is_integer()) for cell in below) > 1:
                return True
    return False


def _has_rows_below_header(xml: bytes) -> bool:
    header_end = re.search(rb"</(?:\w+:)?row>", xml)
    return bool(header_end and re.compile(rb"</(?:\w+:)?(?:v|is|f)>").search(xml, header_end.end()))


def _cells(grid: Grid, formulas: set[tuple[int, int]], links: set[tuple[int, int]]) -> Cells:
    cells: dict[int, dict[int, Cell]] = {}
    for row, values in enumerate(grid.rows, 1):
        for column, value in enumerate(values, 1):
            if value == "":
                continue
            computed, linked = (row - 1, column - 1) in formulas, (row - 1, column - 1) in links
            if isinstance(value, BadCell):
                cells.setdefault(row, {})[column] = Cell(None, computed, value.error, linked)
            elif (value := value.strip(SPACES) if isinstance(value, str) else value) != "":
                # LibreOffice stores a typed TRUE as a formula.
                cells.setdefault(row, {})[column] = Cell(value, computed and not isinstance(value, bool), linked=linked)
    return cells

"""A long sheet gives the same table by either reader. Calamine's, cell by cell, is the one to match."""

import re
from datetime import date
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
import xlsxwriter

from pensionval.readers.formats import long_sheet, tables
from pensionval.readers.formats.opened import reading_ahead
from pensionval.readers.formats.sheets import Workbook
from pensionval.readers.formats.tables import sheet_page
from tests.readers.members.member_files import rewrite

ROWS, LOW = 230, 215


class Shown(NamedTuple):
    value: float
    format: str = "yyyy-mm-dd"


class Formula(NamedTuple):
    value: object


@pytest.fixture(autouse=True)
def _every_sheet_is_long(monkeypatch):
    monkeypatch.setattr(long_sheet, "LEAST_BYTES", 1)


def written(folder, changes=None, corner=(0, 0), merged=(), rows=ROWS, **options):
    """Columns of ids, dates, pay with blanks, flags and nothing, with `changes` by row and column."""
    cells = {(0, column): header for column, header in enumerate(["id", "born", "pay", "flag", "spare"])}
    for row in range(1, rows):
        own = [f"{row:04}", Shown(20_000 + 7 * row), 1000.1 * row if row % 3 else None, row % 2 == 0]
        cells |= {(row, column): cell for column, cell in enumerate(own)}
    with xlsxwriter.Workbook(folder / "members.xlsx", options) as book:
        book.add_worksheet("Notes").write(0, 0, "Invented members")
        sheet, style = book.add_worksheet("Staff"), cache(lambda code: book.add_format({"num_format": code}))
        for area in merged:
            sheet.merge_range(*area, "")
        for (row, column), cell in sorted((cells | (changes or {})).items()):
            at = row + corner[0], column + corner[1]
            if isinstance(cell, Shown):
                sheet.write_number(*at, cell.value, style(cell.format))
            elif isinstance(cell, Formula):
                sheet.write_formula(*at, "=A1", None, cell.value)
            else:
                (sheet.write_string if isinstance(cell, str) else sheet.write)(*at, cell)
    return folder / "members.xlsx"


def contents(grid, header):
    page = sheet_page(grid)
    table = page.table(header)
    columns = [
        (column.as_text().to_pylist(), column.has_text.tolist(), column.bad, [part is None for part in parts])
        for column in table.columns
        for parts in [(column.text, column.numbers, column.dates)]
    ]
    return page.top, table.rows.tolist(), table.hidden_rows, table.from_1904, table.notes, columns


def is_quick(path, header=0):
    """Whether the quicker reader took the sheet. Its table must be the same either way."""
    grid = Workbook(path).long_grid("Staff")
    assert contents(grid, header) == contents(Workbook(path).grid("Staff"), header)
    return bool(grid.below)


@pytest.mark.parametrize("corner", [(0, 0), (3, 2)])
@pytest.mark.parametrize("options", [{}, {"date_1904": True}, {"constant_memory": True}])
def test_a_plain_sheet_is_read_quickly_and_quietly(tmp_path, caplog, corner, options):
    assert is_quick(written(tmp_path, corner=corner, **options), corner[0])
    assert not caplog.records


def test_its_cells_are_those_that_were_written(tmp_path):
    ids, born, pay, *_ = sheet_page(Workbook(written(tmp_path)).long_grid("Staff")).table(0).columns
    rows = np.arange(1, ROWS)
    assert ids.text.to_pylist() == [f"{row:04}" for row in rows]
    assert born.dates.tolist() == (np.datetime64(date(1899, 12, 30)) + 20_000 + 7 * rows).tolist()
    np.testing.assert_allclose(pay.numbers, np.where(rows % 3, 1000.1 * rows, np.nan), rtol=1e-15)


ODD_CELLS = [
    *("NA", "n/a", "nan", "inf", "null", "", " ", "12", "1,5", "#N/A", " a_x000D_\r&<", "e\u0301"),
    *(0, -1.5, 1e300, True, None),
    *map(Shown, (0.5, 59, 60, 1462, 30_000.999_999_999, 30_000.999_99, 3e6, -3)),
    *(Shown(1.5, "[h]:mm"), Shown(7, "000")),
    *map(Formula, ("", 0, 5, "text", "#DIV/0!", True)),
]


@pytest.mark.parametrize("cell", ODD_CELLS, ids=repr)
def test_an_odd_cell_far_down_is_never_lost_or_changed(tmp_path, monkeypatch, cell):
    monkeypatch.setattr(long_sheet, "TOP_ROWS", 4)
    monkeypatch.setattr(long_sheet, "_OVERLAP", 2)
    monkeypatch.setattr(tables, "TOP_ROWS", 4)
    quick = [is_quick(written(tmp_path, {(6, column): cell}, rows=8)) for column in range(5)]
    assert any(quick) or cell == "" or isinstance(cell, Shown | Formula)


@pytest.mark.parametrize("column", [1, 2, 3])
def test_a_text_that_fastexcel_takes_for_a_blank_is_left_to_calamine(tmp_path, column):
    assert not is_quick(written(tmp_path, {(LOW, column): "N/A"}))


def test_cells_beside_the_top_rows_and_rows_after_a_gap(tmp_path):
    assert is_quick(written(tmp_path, {(LOW, -1): 5}, (0, 1)))
    assert not is_quick(written(tmp_path, {(LOW, 5): 5}, (0, 1)))
    assert is_quick(written(tmp_path, {(ROWS + 40, 0): "Late"}))
    assert not is_quick(written(tmp_path, {(-240, 0): "A title, far above"}, (240, 0)))


def test_merged_cells_are_filled_down_wherever_they_are(tmp_path):
    assert is_quick(written(tmp_path, {(6, 0): None}, merged=[(5, 0, 6, 0)]))
    assert not is_quick(written(tmp_path, {(200, 0): None}, merged=[(199, 0, 200, 0)]))


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: re.sub(rb' r="\w+"', b"", xml),
        lambda xml: xml.replace(b"><", b">\n  <"),
        lambda xml: xml.replace(b'<row r="216"', b'<row r="216" hidden="1"'),
        lambda xml: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x="),
    ],
)
def test_however_the_xml_is_written(tmp_path, change):
    plain, odd = (
        is_quick(rewrite(written(tmp_path, {(LOW, 2): cell}), "xl/worksheets/sheet2.xml", change))
        for cell in (5, "N/A")
    )
    assert not odd and plain == (b'<row r="' in change(b'<row r="216">'))


def test_a_sheet_that_was_read_ahead_in_columns_is_still_given_whole(tmp_path):
    with reading_ahead(path := written(tmp_path)):
        assert len(Workbook(path).grid("Staff").rows) == ROWS
    with reading_ahead(path):
        assert is_quick(path)

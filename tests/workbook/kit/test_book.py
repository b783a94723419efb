import math
import zipfile
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from pensionval.language import use_language
from pensionval.workbook.kit.book import Book, Cell, Chart, Column, Fact, Formula, Series
from pensionval.workbook.kit.cells import sheet_name
from tests.texts import any_text


def column_read_back(path, values, format="text"):
    with Book(path) as book:
        table = book.sheet("S").table([Column("Header", values, format)])
    sheet = openpyxl.load_workbook(path)["S"]
    return [sheet[table.cell(row, 0)] for row in range(len(values))]


def part(path, name):
    with zipfile.ZipFile(path) as archive:
        return archive.read(name).decode()


def test_text_stays_text(tmp_path):
    texts = ["=1+1", "{=SUM(A1)}", "+A1", "@x", "007", "https://example.org", "mailto:a@b.c", "<r>a & b</r>", "1e5"]
    cells = column_read_back(tmp_path / "b.xlsx", texts)
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in cells] == [(text, "s", None) for text in texts]


def test_titles_notes_and_footers_stay_text(tmp_path):
    path = tmp_path / "b.xlsx"
    with Book(path, title="Smith &F Sons") as book:
        sheet = book.sheet("S", "=A2", "=A3")
        sheet.note("=A4")
        sheet.facts([Fact("=A5", "=A6", note="=A7")])
        x = Column("=x", [1, 2], "year")
        sheet.table([x])
        sheet.chart(Chart("line", "=S!$A$1", x, [x], y_title="S!A2"))
    assert "<f>" not in part(path, "xl/worksheets/sheet1.xml")
    assert "Smith &amp;&amp;F Sons" in part(path, "xl/worksheets/sheet1.xml")
    assert part(path, "xl/charts/chart1.xml").count("<c:f>") == 3, "a name, categories and values, and no title"


def test_what_a_cell_cannot_hold(tmp_path):
    values = [math.nan, None, pd.NaT, math.inf, -math.inf, "a\x00b\ud800", "x" * 40_000, date(1890, 1, 2), np.int64(3)]
    read = [cell.value for cell in column_read_back(tmp_path / "b.xlsx", values, "general")]
    assert read == [None, None, None, "∞", "−∞", "a\ufffdb\ufffd", "x" * 32_766 + "…", "1890-01-02", 3]


@given(st.lists(st.text(st.characters(exclude_categories=["Cc", "Cs", "Cn"]), min_size=1), min_size=1, max_size=5))
def test_any_text_reads_back(tmp_path, texts):
    with Book(tmp_path / "b.xlsx") as book:
        table = book.sheet("S").table([Column("Header", [f"<{text}>" for text in texts])])
    rows = CalamineWorkbook.from_path(tmp_path / "b.xlsx").get_sheet_by_index(0).to_python(skip_empty_area=False)
    assert [row[0] for row in rows[table.first_row :]] == [f"<{text}>" for text in texts]


@given(st.lists(any_text(max_size=40) | st.sampled_from(["History", "a", "A", "'a'", "x" * 35]), max_size=12))
def test_any_names_make_sheets(tmp_path, names):
    with Book(tmp_path / "b.xlsx") as book:
        made = [book.sheet(name).name for name in [*names, *names, "Last"]]
    assert CalamineWorkbook.from_path(tmp_path / "b.xlsx").sheet_names == made


def test_a_repeated_name_is_numbered():
    assert sheet_name("Member a/b", ["member A B"]) == "Member a b (2)"


def test_formulas_and_totals_are_stored_with_their_values(tmp_path):
    path = tmp_path / "b.xlsx"
    with use_language("es"), Book(path) as book:
        sheet = book.sheet("S")
        here = sheet.next_table()
        twice = [Formula(f"=2*{here.cell(0, 1)}", 3.0), Cell(4.0, "rate")]
        table = sheet.table(
            [Column("Name", ["a", True]), Column("x", [1.5, None], "money"), Column("y", twice, "money", "sum")]
        )
    formulas, values = openpyxl.load_workbook(path)["S"], openpyxl.load_workbook(path, data_only=True)["S"]
    assert formulas[table.cell(0, 2)].value == f"=2*{table.cell(0, 1)}"
    assert formulas[table.cell(2, 2)].value == f"=SUM({table.range(2)})"
    assert [values[table.cell(row, 2)].value for row in range(3)] == [3, 4, 7]
    assert [values[table.cell(row, 0)].value for row in range(3)] == ["a", "Sí", "Total"]
    assert values[table.cell(1, 2)].number_format == "0.00%"


@pytest.mark.parametrize(
    ("value", "format", "shown"),
    [(-9.87654321e14, "money", "-987,654,321,000,000"), (123456.789, "rate", "12345678.90%")],
)
def test_a_column_is_as_wide_as_its_widest_figure(tmp_path, value, format, shown):
    with Book(tmp_path / "b.xlsx") as book:
        book.sheet("S").table([Column("a", [1, value], format), *(Column("b", [1e12], "money") for _ in range(15))])
    sheet = openpyxl.load_workbook(tmp_path / "b.xlsx")["S"]
    assert sheet.column_dimensions["A"].width >= len(shown)
    assert sheet.page_setup.orientation == "landscape"


def test_a_sheet_of_notes_has_no_column_wider_than_the_page(tmp_path):
    with Book(tmp_path / "b.xlsx") as book:
        book.sheet("S").note("word " * 90)
    sheet = openpyxl.load_workbook(tmp_path / "b.xlsx")["S"]
    assert max(column.width for column in sheet.column_dimensions.values()) < 60
    assert sheet.row_dimensions[4].height > 45


def test_a_long_table_keeps_its_header_in_view(tmp_path):
    with Book(tmp_path / "b.xlsx") as book:
        table = book.sheet("S").table([Column("a", range(200), "year")], long=True)
    sheet = openpyxl.load_workbook(tmp_path / "b.xlsx")["S"]
    assert sheet.freeze_panes == table.cell(0, 0)
    assert sheet.print_title_rows == f"${table.first_row}:${table.first_row}"
    assert sheet.sheet_properties.pageSetUpPr.fitToPage


@pytest.mark.parametrize("kind", ["line", "column", "stacked", "bar", "stacked_bar", "area", "scatter", "curve"])
def test_charts_are_scaled_and_never_split(tmp_path, kind):
    path = tmp_path / "b.xlsx"
    x, y = Column("Year", [2026, 2027], "year"), Column("Paid", [2e10, 3e11], "money")
    with Book(path) as book:
        sheet, tops = book.sheet("S"), []
        for _ in range(7):
            sheet.heading("A chart")
            tops.append(sheet.row)
            sheet.chart(Chart(kind, "Title", x, [y, Series(y, line=True)], y_title="USD"), rows=20)
        table = book.sheet("Data").table([x, y])
    breaks = [page.id for page in openpyxl.load_workbook(path)["S"].row_breaks.brk]
    assert breaks
    assert set(breaks) <= {top - 1 for top in tops}
    chart = part(path, "xl/charts/chart1.xml")
    assert f"Data!{table.range(1, fixed=True)}" in chart
    assert "USD (billions)" in chart
    assert 'formatCode="#,##0,,,"' in chart


def test_nothing_in_the_file_tells_the_time(tmp_path):
    for name in "ab":
        column_read_back(tmp_path / f"{name}.xlsx", ["x"])
    assert (tmp_path / "a.xlsx").read_bytes() == (tmp_path / "b.xlsx").read_bytes()
    assert part(tmp_path / "a.xlsx", "docProps/core.xml").count("2000-01-01T00:00:00Z") == 2
    assert {entry.date_time[0] for entry in zipfile.ZipFile(tmp_path / "a.xlsx").infolist()} == {1980}


def test_a_misspelt_format_is_refused(tmp_path):
    with pytest.raises(ValueError, match="monney"), Book(tmp_path / "b.xlsx") as book:
        book.sheet("S").table([Column("a", [1], "monney")])
    assert not list(tmp_path.iterdir())

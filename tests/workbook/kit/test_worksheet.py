from datetime import date
from zipfile import ZipFile

from hypothesis import given
from hypothesis import strategies as st
from xlsxwriter import Workbook

import pensionval as pv
from pensionval.workbook.kit import book
from pensionval.workbook.kit.book import Book, Column, Formula
from pensionval.workbook.kit.styles import NUMBER_FORMATS, number_pixels, widest_number
from pensionval.workbook.kit.worksheet import MendedWorksheet
from tests import examples


def parts_of(path):
    with ZipFile(path) as file:
        return [(part.filename, part.date_time, part.compress_type, file.read(part)) for part in file.infolist()]


def test_the_shorter_ways_write_what_xlsxwriter_would(tmp_path, monkeypatch):
    """A function that spills would fail this, since XlsxWriter gives it a prefix."""
    result = examples.valued()
    values = [1e-300, -0.0, 1 / 3, 1e22, None, "a < b & c", "#N/A", "{=1}", date(2020, 2, 29), True]
    formulas = [Formula('=IF(A1<>"<&>",1,2)', value) for value in values]

    def written():
        with Book(tmp_path / "cells.xlsx") as made:
            made.sheet("Cells").table([Column("Values", values, "general"), Column("Formulas", formulas, "general")])
        return [parts_of(path) for path in (made.path, *pv.write_report(result, tmp_path / "report.xlsx"))]

    quick = written()
    monkeypatch.setattr(book, "QuickWorkbook", type("Plain", (Workbook,), {"worksheet_class": MendedWorksheet}))
    assert quick == written()


@given(st.lists(st.floats(-1e15, 1e15).filter(bool), min_size=1), st.sampled_from(sorted(NUMBER_FORMATS)))
def test_a_column_is_as_wide_as_its_widest_number(values, format):
    assert widest_number(values, format) == max(number_pixels(value, format) for value in values)

"""A written workbook's values, as calamine reads them, which is many times quicker than openpyxl."""

from python_calamine import CalamineWorkbook


def values(path):
    """Each sheet's rows, from A1. A blank cell is an empty text."""
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}

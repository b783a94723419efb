"""Quick ways to read a written workbook. calamine is many times quicker than openpyxl."""

import re
from io import BytesIO
from xml.etree import ElementTree
from zipfile import ZipFile

import openpyxl
from python_calamine import CalamineWorkbook


def values(path):
    """Each sheet's rows, from A1. A blank cell is an empty text."""
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}


def sheet_parts(file):
    """By each sheet's name, the name of its part in a workbook's `ZipFile`."""
    links = ElementTree.fromstring(file.read("xl/_rels/workbook.xml.rels"))
    parts = {link.get("Id"): "xl/" + link.get("Target").removeprefix("/xl/") for link in links}
    sheets = ElementTree.fromstring(file.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    return {each.get("name"): parts[next(id for key, id in each.items() if key.endswith("}id"))] for each in sheets}


def opened(path, cells_of=()):
    """A workbook in openpyxl, with every sheet's set-up, links and charts, and the cells of only some."""
    with ZipFile(path) as whole, ZipFile(content := BytesIO(), "w") as short:
        emptied = {part for name, part in sheet_parts(whole).items() if name not in cells_of}
        for name in whole.namelist():
            part = whole.read(name)
            short.writestr(name, re.sub(rb"(?s)<sheetData>.*</sheetData>", b"", part) if name in emptied else part)
    return openpyxl.load_workbook(content)

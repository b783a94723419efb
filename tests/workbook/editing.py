"""Type in a saved workbook. It changes only the XML of those cells, which is many times quicker than openpyxl."""

from datetime import date
from zipfile import ZipFile

from lxml import etree
from xlsxwriter.utility import xl_cell_to_rowcol

from pensionval.workbook.kit.cells import Formula
from tests.workbook.reading import sheet_parts

_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_SHORT_DATE = "14"


def typed_in(source, cells, path=None):
    """Save a workbook with new values at places such as Settings!C7, over itself or at `path`.

    As in Excel, a text that starts with = is a formula, and one that starts with # an error. Only a `Formula` has a
    stored value. None empties a cell.
    """
    with ZipFile(source) as file:
        parts, sheets = {name: file.read(name) for name in file.namelist()}, sheet_parts(file)
    trees = {}

    def tree(name):
        if name not in trees:
            trees[name] = etree.fromstring(parts[name])
        return trees[name]

    for place, value in cells.items():
        sheet, _, address = place.rpartition("!")
        cell = _cell(tree(sheets[sheet]), address)
        _put(cell, value)
        if isinstance(value, date):
            styles = tree("xl/styles.xml").find(f"{_MAIN}cellXfs")
            cell.set("s", str(len(styles)))
            etree.SubElement(styles, f"{_MAIN}xf", numFmtId=_SHORT_DATE)
            styles.set("count", str(len(styles)))
    with ZipFile(path or source, "w") as file:
        for name, content in parts.items():
            file.writestr(name, etree.tostring(trees[name]) if name in trees else content)
    return path or source


def _cell(sheet, address):
    """A cell's element, which is added in its place if the sheet lacks it."""

    def child(parent, tag, name, position):
        if (found := parent.find(f"{_MAIN}{tag}[@r='{name}']")) is None:
            before = sum(position(each.get("r")) < position(name) for each in parent)
            parent.insert(before, found := etree.Element(_MAIN + tag, r=name))
        return found

    row = child(sheet.find(f"{_MAIN}sheetData"), "row", str(xl_cell_to_rowcol(address)[0] + 1), int)
    row.attrib.pop("spans", None)
    etree.strip_elements(sheet, f"{_MAIN}dimension")
    return child(row, "c", address, xl_cell_to_rowcol)


def _put(cell, value):
    def add(tag, text):
        etree.SubElement(cell, _MAIN + tag).text = str(text)

    del cell[:]
    cell.attrib.pop("t", None)
    if isinstance(value, Formula):
        add("f", value.text[1:])
        add("v", value.value)
    elif isinstance(value, str) and value.startswith("="):
        add("f", value[1:])
    elif isinstance(value, str) and value.startswith("#"):
        cell.set("t", "e")
        add("v", value)
    elif isinstance(value, str):
        cell.set("t", "inlineStr")
        text = etree.SubElement(etree.SubElement(cell, f"{_MAIN}is"), f"{_MAIN}t")
        text.text = value
        text.set("{http://www.w3.org/XML/1998/namespace}space", "preserve")
    elif isinstance(value, bool):
        cell.set("t", "b")
        add("v", int(value))
    elif value is not None:
        add("v", (value - date(1899, 12, 30)).days if isinstance(value, date) else value)

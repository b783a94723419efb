"""Have LibreOffice work out a workbook from its formulas alone."""

import csv
import re
import shutil
import zipfile

import pytest
from python_calamine import CalamineWorkbook

from tests.libreoffice import convert

needs_libreoffice = pytest.mark.skipif(shutil.which("soffice") is None, reason="LibreOffice is not installed")

AS_CSV = "csv:Text - txt - csv (StarCalc):44,34,76,1,,1033,true,true,false,false,false,-1"
"""A file for each sheet, in UTF-8, with every text in quotes and every number in full."""
ERRORS = {"#N/A", "#DIV/0!"}


def recalculated(path):
    """Each sheet's rows. Each of the `ERRORS` is an empty text, and a date is its number."""
    bare = path.with_name("bare.xlsx")
    with zipfile.ZipFile(path) as given, zipfile.ZipFile(bare, "w") as stripped:
        for name in given.namelist():
            stripped.writestr(name, formulas_alone(given.read(name)))
    convert([bare], AS_CSV, path.parent)
    return {name: rows_of(path.with_name(f"bare-{name}.csv")) for name in CalamineWorkbook.from_path(path).sheet_names}


def formulas_alone(xml):
    """A part of a workbook with no stored values. Nor has it the layout, which would double LibreOffice's time."""
    xml = re.sub(rb"</f><v>[^<]*</v>", b"</f>", xml).replace(b' t="e"', b"")
    assert b"</f><v" not in xml
    xml = re.sub(rb"<definedName name=._xlnm.Print_.*?</definedName>", b"", xml)
    xml = re.sub(rb"(?s)</sheetData>.*", b"</sheetData></worksheet>", xml)
    xml = re.sub(rb'<row (r="\d+")[^>/]*', rb'<row \1 ht="15" customHeight="1"', xml)
    return re.sub(rb'<xf numFmtId="\d+"', b'<xf numFmtId="2"', xml)


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        rows = csv.reader(file, quoting=csv.QUOTE_NONNUMERIC)
        return [["" if cell in ERRORS else cell for cell in row] for row in rows]

"""A user's workbook in and out of openpyxl, and what it loses on the way."""

import re
import warnings
import zipfile
from collections import Counter
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import Any

import openpyxl
from defusedxml.ElementTree import fromstring
from openpyxl.worksheet.datavalidation import DataValidation

from pensionval.faults import Fault
from pensionval.language import mark, tr
from pensionval.readers.formats.files import opening
from pensionval.readers.formats.sheets import Workbook

_PARTS = {
    r"xl/charts/chart(ex)?\d*\.xml": mark("Charts"),
    r"xl/pivottables/[^/]+": mark("Pivot tables"),
    r"xl/(slicers|timelines)/[^/]+": mark("Slicers and timelines"),
    r"xl/vbaproject\.bin": mark("Macros"),
    r"xl/threadedcomments/[^/]+": mark("Threaded comments, which become plain notes"),
    r"xl/(ctrlprops|activex)/[^/]+\.xml": mark("Buttons and other controls"),
    r"xl/embeddings/[^/]+": mark("Embedded files"),
    r"xl/diagrams/data[^/]+": mark("SmartArt diagrams"),
    r"xl/(connections\.xml|querytables/[^/]+|model/[^/]+)": mark("Queries and connections to data"),
    r"xl/richdata/rdrichvalue\.xml": mark("Pictures and linked data inside cells"),
    r"xl/metadata\.xml": mark("Formulas that spill, which keep their present size"),
    r"xl/printersettings/[^/]+": mark("The printer's own settings"),
    r"customxml/item\d+\.xml": mark("Data that other programs keep in the file"),
    r"_xmlsignatures/sig[^/]+": mark("Digital signatures"),
}
_DRAWINGS, _SHEETS = r"xl/drawings/[^/]+\.xml", r"xl/worksheets/[^/]+\.xml"
_ELEMENTS = (
    (_DRAWINGS, rb"<(\w+:)?pic[ >]", mark("Pictures")),
    (_DRAWINGS, rb"<(\w+:)?(sp|cxnSp)[ >]", mark("Shapes and text boxes")),
    (_SHEETS, rb"<(\w+:)?(picture|legacyDrawingHF) ", mark("Pictures in headers, footers and backgrounds")),
    (_SHEETS, rb"<\w+:sparkline>", mark("Sparklines")),
    (_SHEETS, rb"<x14:cfRule ", mark("Newer kinds of conditional formatting")),
    (_SHEETS, rb"<(\w+:)?protectedRange ", mark("Ranges that may be edited on a protected sheet")),
    (_SHEETS, rb"<(\w+:)?customSheetView ", mark("Custom views")),
    (
        _SHEETS,
        rb'<(\w+:)?ext [^>]*uri="(?!\{(CCE6A557|05C60535|78C0D931|B025F937))',
        mark("Other extensions of sheets"),
    ),
)
"""The extensions that are passed over are those of validations, sparklines and conditional formats."""
_WRITTEN_AFRESH = re.compile(
    r".*\.(rels|vml)|\[content_types\]\.xml|docprops/.*|customxml/.*|_xmlsignatures/.*|xl/(workbook|styles|sharedstrings"
    r"|calcchain|comments\d*)\.xml|xl/(worksheets|chartsheets|theme|drawings|charts|media|tables|comments|persons"
    r"|externallinks|pivotcache|slicercaches|timelinecaches|diagrams|richdata|activex)/.*"
)
"""Parts that hold nothing of the user's, that openpyxl numbers in its own way, or that belong to one of `_PARTS`."""
_FONT_ORDER = (
    *("b", "i", "strike", "condense", "extend", "outline", "shadow", "u", "vertAlign"),
    *("sz", "color", "name", "family", "charset", "scheme"),
)
"""The order in which Excel writes a font's properties, and which validators require. openpyxl has another."""


def open_workbook(path: Path, keep_macros: bool) -> Any:
    with opening(path), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They tell of what `losses` names.
        book: Any = openpyxl.load_workbook(BytesIO(path.read_bytes()), keep_vba=keep_macros, rich_text=True)
    read = Workbook(path)
    for sheet in book.worksheets:
        _keep_validations(sheet, read.xml(sheet.title))
    for picture in (picture for sheet in book.worksheets for picture in sheet._images):
        # openpyxl closes a picture once it has saved it, and this workbook may be saved twice.
        picture._data = partial(bytes, picture._data())
    book.calculation.fullCalcOnLoad = True
    return book


def _keep_validations(sheet: Any, xml: bytes) -> None:
    """Excel saves a drop-down list that reads another sheet in an extension, which openpyxl does not read."""
    if not re.search(rb":dataValidation[ >]", xml):
        return
    for found in fromstring(xml).iterfind("{*}extLst//{*}dataValidation"):
        given: dict[str, Any] = {name: text for name, text in found.attrib.items() if "}" not in name}
        given |= {name: found.findtext(f"{{*}}{name}/{{*}}f") for name in ("formula1", "formula2")}
        sheet.add_data_validation(DataValidation(sqref=found.findtext("{*}sqref", ""), **given))


def content_of(book: Any) -> bytes:
    rules = (rule for sheet in book.worksheets for area in sheet.conditional_formatting for rule in area.rules)
    for font in filter(None, (*book._fonts, *(rule.dxf.font for rule in rules if rule.dxf))):
        font.__elements__ = _FONT_ORDER
    content = BytesIO()
    book.save(content)
    return content.getvalue()


def losses(before: bytes, after: bytes) -> list[Fault]:
    """What the first of two workbooks has and the second lacks, or holds in a poorer form."""
    had, has = _counted(before), _counted(after)
    lost = [
        tr("Not kept: {what} ({count}).", what=tr(what) if "/" not in what else what, count=count)
        for what, count in (had - has).items()
    ]
    if has["Charts"]:
        lost.append(tr("Charts were drawn again, and may have lost some formatting ({count}).", count=has["Charts"]))
    return [Fault(message, kind="not_kept") for message in lost]


def _counted(content: bytes) -> Counter[str]:
    """A package's features. A part of no known kind counts under its folder's name."""
    counts: Counter[str] = Counter()
    with zipfile.ZipFile(BytesIO(content)) as package:
        for stored in (stored for stored in package.namelist() if not stored.endswith("/")):
            name = stored.lower().replace("\\", "/")
            kinds = [what for pattern, what in _PARTS.items() if re.fullmatch(pattern, name)]
            if kinds or not _WRITTEN_AFRESH.fullmatch(name):
                counts.update(kinds or [f"{name.rpartition('/')[0]}/" if name.count("/") > 1 else f"/{name}"])
            if sought := [(element, what) for part, element, what in _ELEMENTS if re.fullmatch(part, name)]:
                xml = package.read(stored)
                xml = xml[max(xml.rfind(b"sheetData>"), 0) :]
                counts.update({what: len(re.findall(element, xml)) for element, what in sought})
    return counts

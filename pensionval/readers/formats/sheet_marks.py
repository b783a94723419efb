"""What calamine does not tell: error cells, formulas never calculated, hidden rows, leading zeros, the date system."""

import html
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import field
from functools import cached_property
from io import BytesIO
from pathlib import Path
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring

from pensionval.readers.formats.bad_cells import BadCell
from pensionval.readers.formats.files import MOST_COLUMNS, MOST_SHEET_CELLS
from pensionval.records import record


@record()
class Marks:
    """What a sheet's file says of its cells that calamine does not give. Rows and columns count from 0."""

    bad: dict[tuple[int, int], BadCell] = field(default_factory=dict)
    hidden_rows: list[int] = field(default_factory=list)
    from_1904: bool = False
    digits: dict[tuple[int, int], int] = field(default_factory=dict)
    """The number of zeros in each cell's format, where it is like `000`."""
    cells: int = 0
    """The size of a rectangle that holds every value, where that may be large enough to matter."""


def part(archive: zipfile.ZipFile, name: str) -> bytes:
    names = {stored.lower().replace("\\", "/"): stored for stored in archive.namelist()}
    return archive.read(names[name.lower()])


def sheet_part(archive: zipfile.ZipFile, book: str, relation: str) -> bytes:
    return part(archive, _linked_parts(archive, book)[relation])


def _linked_parts(archive: zipfile.ZipFile, book: str) -> dict[str | None, str]:
    links = fromstring(part(archive, f"xl/_rels/{book}.rels"))
    targets = {link.get("Id"): link.get("Target", "").lstrip("/") for link in links}
    return {id: posixpath.normpath(to if to.startswith("xl/") else f"xl/{to}") for id, to in targets.items()}


class XlsxSheets:
    """The sheets of an .xlsx file, by their positions. What they have in common is read once, when first wanted."""

    def __init__(self, path: Path, content: bytes) -> None:
        self.path, self.content = path, content

    @cached_property
    def _archive(self) -> zipfile.ZipFile:
        return zipfile.ZipFile(BytesIO(self.content))

    @cached_property
    def _common(self) -> tuple[Element, dict[str | None, str], dict[int, int]]:
        book = fromstring(part(self._archive, "xl/workbook.xml"))
        return book, _linked_parts(self._archive, "workbook.xml"), _padding_styles(self._archive)

    def _part_name(self, position: int) -> str:
        book, parts, _ = self._common
        sheet = book.findall(".//{*}sheet")[position]
        return parts[next(value for name, value in sheet.attrib.items() if name.endswith("}id"))]

    def xml(self, position: int) -> bytes:
        return part(self._archive, self._part_name(position))

    def marks(self, xml: bytes) -> Marks:
        book, _, styles = self._common
        return _xlsx_marks(_plain(xml), list(book.iter()), styles)

    def with_only(self, position: int, xml: bytes) -> BytesIO:
        """A copy of the workbook with other XML for one sheet, and none for the rest."""
        with zipfile.ZipFile(copy := BytesIO(), "w") as written:
            for name in filter(_OF_WHOLE_BOOK.search, self._archive.namelist()):
                written.writestr(name, self._archive.read(name))
            written.writestr(self._part_name(position), xml)
        copy.seek(0)
        return copy


def _xlsx_marks(xml: bytes, book: list[Element], styles: dict[int, int]) -> Marks:
    marks = Marks(from_1904=any(element.get("date1904") in ("1", "true") for element in book))
    # XlsxWriter and its like store 0 for every formula, and ask Excel to calculate on opening.
    stale = any(element.get("fullCalcOnLoad") in ("1", "true") for element in book)
    stale = stale and not any(_matches(rb"</f>\s*<v>(?!0?</v>)", b"f", xml))
    empty = rb"(?!\s*<(?:v[^>/]*>[^<]|is>))" if not stale else rb""
    for found in _matches(rb"<f(?:\s[^>]*)?(?:/>|(?<!/)>[^<]*</f>)" + empty, b"f", xml):
        start = xml.rfind(b"<c", 0, found.start())
        is_empty_text = b't="str"' in xml[start : found.start()] and xml[found.end() : found.end() + 2] == b"<v"
        if not is_empty_text:
            marks.bad[_position(xml, start)] = BadCell()
    for at in _each(xml, b't="e"'):
        start = xml.rfind(b"<", 0, at)
        if (cell := _ERROR.match(xml, start)) and xml.find(b">", start) > at:
            marks.bad[_position(xml, start)] = BadCell(html.unescape(cell[1].decode(errors="replace")))
    if marks.bad:
        marks.bad |= {at: BadCell(marks.bad[at].error, linked=True) for at in linked_cells(xml) & marks.bad.keys()}
    for found in _matches(rb'hidden="(?:1|true)"', b"i", xml):
        if xml.startswith(b"<row", start := xml.rfind(b"<", 0, found.start())):
            marks.hidden_rows.append(_row(xml, start))
    for style, digits in styles.items():
        for found in re.finditer(rb'<c\s(?:[^>]*\s)?s="%d"[^>/]*>' % style, xml):
            marks.digits[_position(xml, found.start())] = digits
    marks.cells = _extent(xml)
    return marks


def formula_cells(xml: bytes) -> set[tuple[int, int]]:
    """The cells that hold formulas."""
    xml = _plain(xml)
    return {_position(xml, xml.rfind(b"<c", 0, found.start())) for found in re.finditer(rb"<f[\s/>]", xml)}


def linked_cells(xml: bytes) -> set[tuple[int, int]]:
    """The cells whose formulas read another workbook, which a file writes as `[1]Sheet!A1` or `[book.xlsx]Sheet!A1`."""
    links = re.finditer(rb"<f[^<]*?\[(?:\d+|[^][<]+\.(?:xl\w+|ods|csv))\][^][<]*!", xml)
    return {_position(xml, xml.rfind(b"<c", 0, found.start())) for found in links}


def _padding_styles(archive: zipfile.ZipFile) -> dict[int, int]:
    """The cell styles that show leading zeros, with the digits of each."""
    try:
        xml = part(archive, "xl/styles.xml")
    except KeyError:
        return {}
    if not re.search(rb'formatCode="00+"', xml):
        return {}
    styles = fromstring(xml)
    formats = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
    codes = [formats.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/{*}xf")]
    return {at: len(code) for at, code in enumerate(codes) if re.fullmatch("0{2,30}", code)}


_OF_WHOLE_BOOK = re.compile(r"(?i)(\.rels|workbook\.xml|styles\.xml|strings\.xml)$")
_ERROR = re.compile(rb"<c\s[^>]*(?<!/)>\s*(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?\s*<v>([^<]+)</v>")
_CELL_NAME = re.compile(rb'<c\s(?:[^>]*\s)?r="([A-Z]+)(\d+)"')
_ROW_NAME = re.compile(rb'<row\s(?:[^>]*\s)?r="(\d+)"')


def _plain(xml: bytes) -> bytes:
    """The sheet's cells, with no namespace prefix and with double quotes."""
    if prefix := re.search(rb"<(\w+:)worksheet", xml[:2000]):
        xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
    start = xml.find(b"<sheetData")
    if b"='" in xml[start : start + 40]:
        xml = xml.replace(b"'", b'"')
    return xml[start : xml.rfind(b"</sheetData>")]


def _matches(pattern: bytes, letter: bytes, xml: bytes) -> Iterator[re.Match[bytes]]:
    """The matches of a pattern that holds some letter. Most sheets lack the letter, which is seen far sooner."""
    return re.finditer(pattern, xml) if letter in xml else iter(())


def _each(xml: bytes, piece: bytes) -> Iterator[int]:
    at = -1
    while (at := xml.find(piece, at + 1)) >= 0:
        yield at


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _row(xml: bytes, start: int) -> int:
    named = _ROW_NAME.match(xml, start)
    return int(named[1]) - 1 if named else xml.count(b"<row", 0, start)


def _position(xml: bytes, start: int) -> tuple[int, int]:
    if named := _CELL_NAME.match(xml, start):
        return int(named[2]) - 1, _column(named[1])
    row = xml.rfind(b"<row", 0, start)
    return _row(xml, row), xml.count(b"<c", row, start)


def _extent(xml: bytes) -> int:
    """The cells in the rectangle around the values. Calamine fills it, so one stray cell could exhaust the memory."""
    last = xml.rfind(b"</c>")
    rows = _row(xml, xml.rfind(b"<row", 0, last)) + 1 if last > 0 else 0
    if rows * MOST_COLUMNS <= MOST_SHEET_CELLS // 10:
        return rows
    far = set(re.findall(rb' r="([A-Z][A-Z][A-Z]?)\d+"[^>/]*>', xml))
    return rows * (1 + max(map(_column, far), default=25))

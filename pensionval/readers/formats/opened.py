"""A workbook's file as calamine reads it. Nothing here needs pandas, so a file can be read while that is imported."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from io import BytesIO
from pathlib import Path
from threading import Thread
from typing import TYPE_CHECKING, NamedTuple

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from pensionval.faults import InputError
from pensionval.language import tr
from pensionval.readers.formats import files
from pensionval.readers.formats.long_sheet import long_sheet
from pensionval.readers.formats.other_marks import ods_marks, xls_marks, xlsb_marks
from pensionval.readers.formats.sheet_marks import Marks, XlsxSheets

if TYPE_CHECKING:
    import pyarrow as pa

_MOST_CELLS_KEPT = 50_000


class _Loaded(NamedTuple):
    sheet: CalamineSheet
    marks: Marks
    below: "list[pa.Array]"
    """As in `LongSheet`. It is empty if `sheet` is whole."""


class Opened:
    """An open workbook. Whatever cannot be read raises `InputError`, with a plain sentence. No file stays open."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._kind = files.kind_of(path)
        if self._kind in ("text", "parquet"):
            message = tr("This is not a workbook, whatever its name says. Open it in Excel and save it as .xlsx.")
            raise files.refusal(path, message)
        with files.opening(path):
            # Calamine reads every sheet of an .ods file as it opens it.
            self._ods_marks = ods_marks(path) if self._kind == "ods" else {}
            self.check_size(sum(marks.cells for marks in self._ods_marks.values()))
            content = path.read_bytes()
            self._book = CalamineWorkbook.from_filelike(BytesIO(content))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.sheet_names = tuple(sheet.name for sheet in sheets)
        self.hidden_sheets = frozenset(sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible)
        self._xlsx = XlsxSheets(path, content)
        self._loaded: dict[str, _Loaded] = {}

    def load(self, name: str, whole: bool = False) -> None:
        if name in self._loaded and not (whole and self._loaded[name].below):
            return
        with files.opening(self.path):
            position = self._book.sheet_names.index(name)
            xml = self._xlsx.xml(position) if self._kind == "xlsx" else b""
            marks = self._xlsx.marks(xml) if self._kind == "xlsx" else self._other_marks(name)
            self.check_size(marks.cells)
            long = None if whole else long_sheet(self._xlsx, position, xml, marks)
            del xml
            sheet, below = long or (self._book.get_sheet_by_name(name), [])
            self._loaded[name] = _Loaded(sheet, marks, below)

    def sheet(self, name: str) -> tuple[CalamineSheet, Marks]:
        """A sheet's values and marks."""
        self.load(name, whole=True)
        return self._taken(name)[:2]

    def long_sheet(self, name: str) -> _Loaded:
        self.load(name)
        return self._taken(name)

    def _taken(self, name: str) -> _Loaded:
        """A small sheet is kept, since several readers look at each of a template's."""
        sheet, _, below = self._loaded[name]
        is_small = sheet.height * sheet.width <= _MOST_CELLS_KEPT and not below
        return self._loaded[name] if is_small else self._loaded.pop(name)

    def xml(self, name: str) -> bytes:
        """The XML of a sheet of an .xlsx workbook."""
        with files.opening(self.path):
            return self._xlsx.xml(self._book.sheet_names.index(name))

    def check_size(self, cells: int) -> None:
        if cells > files.MOST_SHEET_CELLS:
            raise files.too_large(self.path, cells, files.MOST_SHEET_CELLS, tr("cells in one sheet"))

    def _other_marks(self, name: str) -> Marks:
        if self._kind == "ods":
            return self._ods_marks[name]
        return (xls_marks if self._kind == "xls" else xlsb_marks)(self.path, name)


class _ReadAhead(Thread):
    """The reading of one workbook. A refusal is dropped, as the reader who wants that part meets it again."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path, self.is_wanted = path, True
        self.book: Opened | None = None

    def run(self) -> None:
        with suppress(InputError):
            self.book = Opened(self.path)
            for name in self.book.sheet_names:
                if self.is_wanted:
                    self.book.load(name)


_ahead: ContextVar[tuple[_ReadAhead, ...]] = ContextVar("read ahead", default=())


@contextmanager
def reading_ahead(*paths: Path | None) -> Iterator[None]:
    """Start to read those of some files that are .xlsx workbooks, for `opened` to give inside the block.

    Calamine, fastexcel and zlib let other threads run, so with a second core this takes next to no time.
    """
    named = (path for path in dict.fromkeys(paths) if path and path.suffix.lower() in (".xlsx", ".xlsm"))
    readings = tuple(_ReadAhead(path) for path in named if os.path.isfile(path))
    token = _ahead.set(readings)
    for reading in readings:
        reading.start()
    try:
        yield
    finally:
        _ahead.reset(token)
        for reading in readings:
            reading.is_wanted = False
            reading.join()


def members_named(path: Path | None) -> Path | None:
    """The file of members that a valuation file seems to name. It is a guess at what will be wanted, and no more."""
    if path and path.suffix.lower() == ".toml" and os.path.isfile(path):
        with suppress(OSError), path.open(encoding="utf-8-sig", errors="replace") as file:
            if found := re.search(r"""^members *= *["'](.+?)["']""", file.read(10_000), re.MULTILINE):
                return path.parent / found[1].replace("\\", "/")
    return None


def opened(path: Path) -> Opened:
    for reading in _ahead.get():
        if reading.path == path:
            reading.join()
            if reading.book:
                return reading.book
    return Opened(path)

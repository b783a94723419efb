"""What kind of file this is, judged by its content; and a plain sentence for one that cannot be read."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from pensionval.faults import Fault, InputError
from pensionval.language import mark, tr

Kind = Literal["xlsx", "xlsb", "ods", "xls", "parquet", "text"]

MOST_UNZIPPED_BYTES = 2 * 2**30
MOST_TEXT_BYTES = 2 * 2**30 - 1
MOST_SHEET_CELLS = 50_000_000
MOST_ROWS = 500_000_000
MOST_COLUMNS = 16_384
TOP_ROWS = 200
"""How far down a header is looked for."""

_WORKBOOK_PARTS: dict[str, Kind] = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb", "content.xml": "ods"}
_ODS_MANIFEST = "META-INF/manifest.xml"
_LOCKED = mark("This file is protected by a password. Save a copy without the password, and use that.")
_DAMAGED = mark("This file is damaged or incomplete. Open it in the program that made it, and save it again.")
_NOT_A_TABLE = mark("This is not a spreadsheet or a table of text, whatever its name says. Save it as .xlsx or .csv.")


def refusal(path: Path, message: str, kind: str = "unreadable_file") -> InputError:
    return InputError(Fault(message, path.name or str(path), kind=kind))


def too_large(path: Path, found: int, most: int, unit: str) -> InputError:
    message = tr(
        "This file is too large: {found:,} {unit}, where the limit is {most:,}. Delete any stray cells far from the "
        "table, or save the table as Parquet.",
        found=found,
        unit=unit,
        most=most,
    )
    return refusal(path, message, "too_large")


@contextmanager
def opening(path: Path) -> Iterator[None]:
    """Turn whatever a file format's library raises into a plain refusal."""
    try:
        yield
    except (InputError, ImportError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except FileNotFoundError:
        raise refusal(path, tr("There is no such file: {path}", path=path), "missing_file") from None
    except PermissionError:
        message = tr("This file cannot be opened. Close it if it is open in Excel, and check that you may read it.")
        raise refusal(path, message) from None
    except MemoryError:
        raise refusal(path, tr("There is not enough memory to read this file."), "too_large") from None
    except BaseException as error:  # A panic in calamine's Rust is not an Exception.
        raise refusal(path, tr(_LOCKED if type(error).__name__ == "PasswordError" else _DAMAGED)) from error


def kind_of(path: Path) -> Kind:
    """The format of a file of tables. Raises `InputError` for any other file."""
    with opening(path):
        if path.is_dir():
            raise refusal(path, tr("This is a folder. Name a file inside it."))
        with path.open("rb") as file:
            start = file.read(4096)
        if not start.strip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n"):
            raise refusal(path, tr("This file is empty."), "empty_file")
        if path.name.startswith("~$") and len(start) < 1024:
            raise refusal(path, tr("This is Excel's marker of an open workbook. Use “{name}”.", name=path.name[2:]))
        if start.startswith(b"PK\x03\x04"):
            return _zipped_kind(path)
        if start.startswith(b"\xd0\xcf\x11\xe0"):
            if "EncryptedPackage".encode("utf-16-le") in path.read_bytes():
                raise refusal(path, tr(_LOCKED))
            return "xls"
    if start.startswith(b"PAR1"):
        return "parquet"
    if (
        start.lstrip(b"\xef\xbb\xbf \t\r\n")
        .lower()
        .startswith((b"<?xml", b"<!doctype", b"<html", b"<table", b"mime-v"))
    ):
        message = tr("This is a web page or XML, whatever its name says. Open it in Excel and save it as .xlsx.")
        raise refusal(path, message)
    if start.startswith((b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"\x1f\x8b", b"{\\rtf", b"SQLite format", b"7z\xbc")):
        raise not_a_table(path)
    return "text"


def not_a_table(path: Path) -> InputError:
    return refusal(path, tr(_NOT_A_TABLE))


def _zipped_kind(path: Path) -> Kind:
    with zipfile.ZipFile(path) as archive:
        parts = archive.infolist()
        manifest = b""
        if _ODS_MANIFEST in archive.namelist():
            with archive.open(_ODS_MANIFEST) as file:
                manifest = file.read(2**20)
    if (size := sum(part.file_size for part in parts)) > MOST_UNZIPPED_BYTES:
        raise too_large(path, size, MOST_UNZIPPED_BYTES, tr("bytes unzipped"))
    names = {part.filename.lower().replace("\\", "/") for part in parts}
    if b"encryption-data" in manifest or any(part.flag_bits & 1 for part in parts):
        raise refusal(path, tr(_LOCKED))
    for name, kind in _WORKBOOK_PARTS.items():
        if name in names:
            return kind
    raise not_a_table(path)

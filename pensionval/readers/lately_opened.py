"""The workbooks that were lately opened. A template's settings, members and tables each have their own reader."""

import hashlib
from functools import lru_cache
from pathlib import Path
from threading import get_ident

from pensionval.language import current
from pensionval.readers.formats import files
from pensionval.readers.formats.sheets import Workbook


def version_of(path: Path) -> object:
    """All that a reading of a file depends on: its content, and the language of messages."""
    with files.opening(path), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest(), current()


def workbook_at(path: Path) -> Workbook:
    """The workbook, opened once for as long as its content is the same. Threads do not share one."""
    return _workbook(path, version_of(path), get_ident())


@lru_cache(maxsize=2)
def _workbook(path: Path, *_: object) -> Workbook:
    return Workbook(path)

"""A Parquet file, or a folder of them, read a range of rows at a time."""

import hashlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np
import pyarrow as pa

from pensionval.faults import Fault, InputError
from pensionval.language import tr
from pensionval.readers.formats import files
from pensionval.readers.formats.cells import Column
from pensionval.readers.formats.tables import Table, frame_table, listed
from pensionval.records import record

_BATCH_ROWS = 65_536
_BUFFER_BYTES = 2**20
_MOST_FILES = 30_000
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
_INDEX = "__index_level_"


class File(NamedTuple):
    path: Path
    name: str
    """The name that messages give: within a folder, the folder's name and the path from there."""
    rows: int
    columns: tuple[str, ...]
    labels: dict[str, str]
    """The columns that the names of its folders give, as `status=retired` does."""
    digest: str

    @property
    def headers(self) -> tuple[str, ...]:
        return (*self.columns, *self.labels)

    def is_here(self) -> bool:
        """Whether this machine has the very same file at the same path."""
        try:
            return self.path.is_file() and fingerprint(self.path) == self.digest
        except OSError:
            return False


class RowRange(NamedTuple):
    """The rows of a file from `start` up to `stop`, counted from 0."""

    file: File
    start: int
    stop: int


def fingerprint(path: Path) -> str:
    """A file's SHA-256, worked out again only if the file has been touched."""
    state = path.stat()
    return _digest(path, state.st_size, state.st_mtime_ns, state.st_ctime_ns, state.st_ino)


@lru_cache(_MOST_FILES)
def _digest(path: Path, *_: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def rows_in(path: Path) -> int:
    from pyarrow.parquet import read_metadata

    with files.opening(path):
        return int(read_metadata(path).num_rows)


def parquet_files(path: Path) -> list[File]:
    """A Parquet file; or those of a folder and its subfolders, by name. They must all have the same columns."""
    if not path.is_dir():
        return [_file(path, path.name, ())]
    with files.opening(path):
        inside = sorted(found.relative_to(path) for found in _walk(path))
    folder = path.absolute().name
    if not inside:
        raise files.refusal(path, tr("This folder has no Parquet files. Name a member file."), "missing_file")
    if len(inside) > _MOST_FILES:
        raise files.refusal(path, tr("This folder has more than {most:,} files. Join them.", most=_MOST_FILES))
    found, faults = [], []
    for each in inside:
        name = f"{folder}/{each.as_posix()}"
        try:
            with files.opening(path / each), (path / each).open("rb") as file:
                if file.read(4) != b"PAR1":
                    raise InputError(tr("This is not a Parquet file, and a folder of members may hold no others."))
            found.append(_file(path / each, name, each.parts[:-1]))
        except InputError as refusal:
            faults += [replace(fault, place=name) for fault in refusal.faults]
    for other in found[1:]:
        if sorted(other.headers) != sorted(found[0].headers):
            message = tr(
                "This file's columns are not those of {first}. Give every file the same columns. They differ in: "
                "{headers}.",
                first=found[0].name,
                headers=listed(sorted(set(other.headers) ^ set(found[0].headers)) or other.headers),
            )
            faults.append(Fault(message, other.name, kind="other_columns"))
    if faults:
        raise InputError(faults[:100])
    return found


def _walk(folder: Path) -> Iterator[Path]:
    """Every file, but for hidden ones, and markers such as `_SUCCESS` that the folder's writer left."""
    for entry in folder.iterdir():
        if entry.name.startswith("."):
            continue
        if entry.is_dir():
            yield from _walk(entry)
        elif entry.suffix or not entry.name.startswith("_"):
            yield entry


def _file(path: Path, name: str, folders: Sequence[str]) -> File:
    from pyarrow.parquet import ParquetFile

    with files.opening(path), ParquetFile(path) as file:
        columns = tuple(header for header in file.schema_arrow.names if not header.startswith(_INDEX))
        pairs = [map(unquote, folder.split("=", 1)) for folder in folders if "=" in folder]
        labels = {key: "" if value == _NO_VALUE else value for key, value in pairs if key not in columns}
        path = Path(os.path.realpath(path))
        return File(path, name, file.metadata.num_rows, columns, labels, fingerprint(path))


def divided(found: Sequence[File], size: int) -> list[tuple[RowRange, ...]]:
    """Parts of `size` rows, but for the last. A part may run on from one file into the next."""
    parts: list[list[RowRange]] = []
    room = 0
    for file in found:
        start = 0
        while start < file.rows:
            if not room:
                parts.append([])
                room = size
            stop = min(file.rows, start + room)
            parts[-1].append(RowRange(file, start, stop))
            room, start = room - (stop - start), stop
    return list(map(tuple, parts))


@record(frozen=True)
class Shape:
    """The columns of all the files."""

    headers: tuple[str, ...]
    used: tuple[bool, ...]
    """Whether each column holds anything in any row."""

    @classmethod
    def of(cls, found: Sequence[File]) -> "Shape":
        headers, used = found[0].headers, np.zeros(len(found[0].headers), bool)
        reader = Reader()
        for (span,) in (part for file in found for part in divided([file], _BATCH_ROWS)):
            rows = _in_order(reader.rows(span), headers)
            for at in np.flatnonzero(~used).tolist():
                column = rows.column(at)
                with files.opening(span.file.path):
                    used[at] = column.null_count < len(column) and Column.of_arrow(column).filled.any()
            if used.all():
                break
        return cls(headers, tuple(used.tolist()))

    def table(self, span: RowRange, rows: pa.Table) -> Table:
        with files.opening(Path(span.file.name)):
            table = frame_table(_in_order(rows, self.headers), span.file.name, span.start + 1)
        table.used_in_file = self.used
        return table


def _in_order(rows: pa.Table, headers: tuple[str, ...]) -> pa.Table:
    """The columns in the order of `headers`. Those that share a header keep their own order."""
    own = rows.column_names
    by_name = sorted(range(len(own)), key=own.__getitem__)
    wanted = sorted(range(len(headers)), key=headers.__getitem__)
    return rows.select([by_name[rank] for rank in np.argsort(wanted)])


def folder_tables(folder: Path) -> list[Table]:
    """All the rows of a folder's files."""
    found = parquet_files(folder)
    if (rows := sum(file.rows for file in found)) > files.MOST_ROWS:
        raise files.too_large(folder, rows, files.MOST_ROWS, tr("rows"))
    if not rows:
        raise files.refusal(folder, tr("There are no members here."), "no_members")
    shape, reader = Shape.of(found), Reader()
    return [shape.table(span, reader.rows(span)) for span in divided(found, rows)[0]]


class Reader:
    """A reader that goes on from where its last range ended, since a row group can only be read from its start."""

    def __init__(self) -> None:
        self._paused: dict[tuple[Path, int], tuple[list[pa.RecordBatch], Iterator[pa.RecordBatch]]] = {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Reader, ()

    def rows(self, span: RowRange) -> pa.Table:
        file, start, stop = span
        with files.opening(file.path):
            batches, coming = self._paused.pop((file.path, start), ([], _batches(file.path, start)))
            self._paused.clear()
            while sum(map(len, batches)) < stop - start:
                batches.append(next(coming))
            read = pa.Table.from_batches(batches)
        if stop < file.rows:
            self._paused[file.path, stop] = read.slice(stop - start).to_batches(), coming
        rows = read.slice(0, stop - start)
        rows = rows.select([at for at, header in enumerate(rows.column_names) if not header.startswith(_INDEX)])
        for header, value in file.labels.items():
            rows = rows.append_column(header, pa.repeat(value, len(rows)))
        return rows


def _batches(path: Path, start: int) -> Iterator[pa.RecordBatch]:
    from pyarrow.parquet import ParquetFile

    with ParquetFile(path, buffer_size=_BUFFER_BYTES, pre_buffer=False) as file:
        for group in range(file.num_row_groups):
            if start >= (rows := file.metadata.row_group(group).num_rows):
                start -= rows
                continue
            for batch in file.iter_batches(_BATCH_ROWS, [group]):
                if start < len(batch):
                    yield batch.slice(start)
                start = max(start - len(batch), 0)

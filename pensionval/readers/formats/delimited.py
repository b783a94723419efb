"""Delimited text, in any usual encoding and with any usual separator."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from pensionval.faults import Fault, InputError
from pensionval.language import tr
from pensionval.readers.formats import files
from pensionval.readers.formats.cells import SPACES, Column, mask
from pensionval.readers.formats.files import TOP_ROWS
from pensionval.readers.formats.tables import Page, Table, row_ranges

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|"}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_TOP_BYTES = 120_000
_MOST_EXTRA_COLUMNS = 50


def text_page(
    path: Path, score: Callable[[Sequence[str]], int], encoding: str | None = None, separator: str = "auto"
) -> Page:
    """Open a text file. The separator is the one that gives the header that `score` likes best."""
    with files.opening(path):
        if (size := path.stat().st_size) > files.MOST_TEXT_BYTES:
            raise files.too_large(path, size, files.MOST_TEXT_BYTES, tr("bytes"))
        data, notes = _as_utf8(path, path.read_bytes(), encoding)
    start = data[:_TOP_BYTES].decode(errors="ignore")
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", start)) > 2 + len(start) // 100:
        raise files.not_a_table(path)
    choices = list(SEPARATORS.values()) if separator == "auto" else [SEPARATORS[separator]]
    tops = {choice: list(islice(_records(start, choice), TOP_ROWS)) for choice in choices}
    chosen = max(tops, key=lambda choice: (max(map(score, tops[choice]), default=0), sum(map(len, tops[choice]))))
    top = [[_without_text_guard(cell.strip(SPACES)) for cell in row] for row in tops[chosen]]

    def table(header: int) -> Table:
        with files.opening(path):
            found = _table(path, data, chosen, top, header)
        found.notes += notes
        return found

    return Page(None, top, table)


def _records(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _without_text_guard(cell: str) -> str:
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def _as_utf8(path: Path, data: bytes, encoding: str | None) -> tuple[bytes, list[Fault]]:
    notes = []
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), encoding)
    if encoding is None and data[:400].count(0) > len(data[:400]) // 3:
        encoding = "utf-16-le" if data[1:400:2].count(0) > data[0:400:2].count(0) else "utf-16-be"
    if encoding is None and data.isascii():
        return data, []
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError:
        if encoding is not None:
            message = tr("This file is not wholly in the encoding {name}. Save it as CSV UTF-8.", name=encoding)
            raise InputError(Fault(message, path.name, "reading.encoding", kind="encoding")) from None
        encoding = _code_page(data)
        text = _mixed_text(data, encoding)
        message = tr(
            "The text was read in the encoding {name}. If accents look wrong, set the encoding.", name=encoding
        )
        notes.append(Fault(message, path.name, "reading.encoding", kind="encoding"))
    return text.lstrip("\ufeff").encode(errors="replace"), notes


def _code_page(data: bytes) -> str:
    """The code page of Windows, DOS or the old Mac in which the accented letters look most like Spanish."""
    accented = data.translate(None, bytes(range(128)))[:100_000]

    def likeness(name: str) -> int:
        text = accented.decode(name, errors="replace")
        return 3 * sum(map(text.count, "áéíóúñüº°€£\u00a0")) + 2 * sum(map(text.count, "ÁÉÍÓÚÑ’–çãö"))

    return max(("cp1252", "cp850", "mac_roman"), key=likeness)


def _mixed_text(data: bytes, code_page: str) -> str:
    """The decoded text of a file that may have lines in UTF-8 among the others, as files pasted together do."""
    if not re.search(rb"\xc3[\x80-\xbf]", data):
        return data.decode(code_page, errors="replace")

    def decoded(line: bytes) -> str:
        try:
            return line.decode()
        except UnicodeError:
            return line.decode(code_page, errors="replace")

    return "".join(map(decoded, data.splitlines(keepends=True)))


def _table(path: Path, data: bytes, separator: str, top: list[list[str]], header: int) -> Table:
    headers = top[header]
    usual = Counter(len(row) for row in top[header + 1 :] if sum(map(bool, row)) > 1).most_common(1)
    width = max(len(headers), usual[0][0] if usual else 0)
    if width > files.MOST_COLUMNS:
        raise files.too_large(path, width, files.MOST_COLUMNS, tr("columns"))
    if b'"' in data and separator.encode() + b' "' in data:
        data = _without_spaces_before_quotes(data, separator)
    parsed = width
    body, lengths = _parse(data, separator, parsed, header + 1)
    rows = np.arange(header + 2, header + 2 + body.num_rows)
    arrays, width = body.columns, body.num_columns
    if b'"' in data:
        _check_quotes(path, arrays, rows, separator, len(headers))
        if b'="' in data:
            arrays = [pc.replace_substring_regex(array, '^="(.*)"$', r"\1") for array in arrays]
    columns = [Column.of_text(array) for array in arrays]
    table = Table(path.name, None, headers + [""] * (width - len(headers)), columns, rows, top[:header])
    table.separator = separator
    for column in columns[len(headers) :]:
        lengths |= {row: lengths.get(row, parsed) for row in rows[column.filled].tolist()}
    for row, length in lengths.items():
        if length > len(headers):
            table.misshapen[row] = tr(
                "This row has {found} values under {expected} headers. Put quotes around any value that holds the "
                "separator “{separator}”, and give every column a header.",
                found=length,
                expected=len(headers),
                separator=separator,
            )
    named = max((at + 1 for at, name in enumerate(headers) if name), default=0)
    if short := sorted(row for row, length in lengths.items() if 2 < length < named):
        message = tr(
            "These rows have fewer values than there are headers, and their last columns were read as blank: {rows}.",
            rows=row_ranges(short),
        )
        table.warnings.append(Fault(message, path.name, kind="short_row"))
    return table


def _without_spaces_before_quotes(data: bytes, separator: str) -> bytes:
    written = io.StringIO()
    csv.writer(written, delimiter=separator).writerows(_records(data.decode(), separator))
    return written.getvalue().encode()


def _parse(data: bytes, separator: str, width: int, skipped: int) -> tuple[pa.Table, dict[int, int]]:
    """The rows after those skipped, padded to one width; and the true length of each odd row, by its number."""
    odd: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        odd[row.number] = row.text
        return "skip"

    names = [str(at) for at in range(width)]
    table = pyarrow.csv.read_csv(
        pa.BufferReader(data if data.endswith((b"\n", b"\r")) else data + b"\n"),
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=2**23),
        pyarrow.csv.ParseOptions(
            delimiter=separator, newlines_in_values=True, ignore_empty_lines=False, invalid_row_handler=set_aside
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
    )
    table = table.slice(skipped - sum(row <= skipped for row in odd))
    records = {row: _cells(text, separator) for row, text in odd.items() if row > skipped}
    if records:
        # A later table in the file may have more columns than the first.
        longest = max((len(cells) for cells in records.values() if any(cells)), default=0)
        for at in range(width, min(longest, width + _MOST_EXTRA_COLUMNS)):
            table = table.append_column(str(at), pa.repeat("", table.num_rows))
        names, width = table.column_names, table.num_columns
        padded = [(cells + [""] * width)[:width] for cells in records.values()]
        extra = pa.table([pa.array(cells, pa.string()) for cells in zip(*padded, strict=True)], names)
        is_odd = np.zeros(table.num_rows + len(records), bool)
        is_odd[np.fromiter(records, np.int64) - skipped - 1] = True
        order = np.where(is_odd, table.num_rows + np.cumsum(is_odd), np.cumsum(~is_odd)) - 1
        table = pa.concat_tables([table, extra]).take(order)
    return table, {row: len(cells) for row, cells in records.items() if any(cells)}


def _cells(record: str, separator: str) -> list[str]:
    return next(_records(record[:_TOP_BYTES], separator), [])


def _check_quotes(path: Path, arrays: list[pa.ChunkedArray], rows: np.ndarray, separator: str, width: int) -> None:
    """Refuse a quote that is never closed, which would swallow the rows after it, and their members with them."""
    for array in arrays:
        broken = mask(pc.or_(pc.match_substring(array, "\n"), pc.match_substring(array, "\r")))
        spanning = array.filter(broken)
        many = pc.greater_equal(pc.count_substring(spanning, separator), max(width - 1, 1))
        if pc.any(many).as_py():
            row = rows[broken][mask(many)][0]
            message = tr('A quotation mark (") opens in this row and runs on into the next. Close it or delete it.')
            raise InputError(Fault(message, f"{path.name}, {tr('row {row}', row=row)}", kind="open_quote"))

"""Cells as a file holds them, one at a time and a column at a time."""

import unicodedata
from collections.abc import Sequence
from dataclasses import field
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pensionval.readers.formats.bad_cells import BadCell
from pensionval.records import record

SPACES = " \t\r\n\x0b\x0c\x1a\x00\u00a0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\u2060\ufeff"
NO_DATE = np.datetime64("NaT", "D")
_ERROR_TEXT = r"^(#(N/[AD]|[¡¿]?[A-Z][A-Z/0_]+[!?]|#{2,})|Err:\d{3})$"
_UNIX_DAY_ZERO = date(1970, 1, 1).toordinal()
_TEXT, _NUMBER, _DATE, _EMPTY, _BAD, _OTHER = range(6)


def cell_text(cell: object) -> str:
    """A cell as a person would type it: 7.0 is `7`, and a date is in ISO form."""
    if isinstance(cell, bool | np.bool_):
        return str(cell).upper()
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e18 else f"{cell:.15g}"
    if isinstance(cell, datetime):
        return cell.date().isoformat()
    return "" if cell is None else str(cell).strip(SPACES)


def shortened(text: str) -> str:
    """A cell's text, fit for one line of a message."""
    text = " ".join("".join(letter if letter.isprintable() else " " for letter in text[:200]).split())
    return text if len(text) <= 60 else text[:59] + "…"


def mask(flags: pa.Array) -> np.ndarray:
    return flags.to_numpy(zero_copy_only=False)


@record(eq=False)
class Column:
    """A column's cells, split by type. Each cell is in at most one part, and a part with no cells is None."""

    size: int
    text: pa.Array | None = None
    """Trimmed, and "" where the cell is not text."""
    numbers: np.ndarray | None = None
    dates: np.ndarray | None = None
    bad: dict[int, BadCell] = field(default_factory=dict)

    @classmethod
    def of_text(cls, text: pa.Array | pa.ChunkedArray) -> "Column":
        text = pc.utf8_trim(text.cast(pa.string()).fill_null(""), SPACES)
        text = text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text
        if pc.all(pc.string_is_ascii(text)).as_py() is False:
            text = _composed(text)
        bad = {}
        if pc.any(pc.or_(pc.starts_with(text, "#"), pc.starts_with(text, "Err:"))).as_py():
            errors = pc.match_substring_regex(text, _ERROR_TEXT)
            cells = map(BadCell, text.filter(errors).to_pylist())
            bad = dict(zip(np.flatnonzero(mask(errors)).tolist(), cells, strict=True))
            text = pc.if_else(errors, "", text)
        return cls(len(text), text if pc.max(pc.binary_length(text)).as_py() else None, bad=bad)

    @classmethod
    def of_cells(cls, cells: Sequence[Any]) -> "Column":
        """A column from Python objects of any types."""
        size = len(cells)
        parts = {kind: _part_for(kind) for kind in set(map(type, cells))}
        present = set(parts.values())
        if Decimal in parts:
            return cls.of_cells([_as_float(cell) if isinstance(cell, Decimal) else cell for cell in cells])
        if present == {_TEXT}:
            return cls.of_text(_strings(cells))
        if present == {_NUMBER} and int not in parts:
            return cls(size, numbers=np.array(cells, np.float64))
        if present == {_DATE}:
            return cls(size, dates=_days(cells))
        part = np.frombuffer(bytearray(map(parts.__getitem__, map(type, cells))), np.int8)
        objects = np.fromiter(cells, object, size)
        if int in parts:  # A long id would lose digits as a float.
            part[[type(cell) is int and abs(cell) > 2**53 for cell in cells]] = _OTHER
        column = cls(size)
        if (part == _OTHER).any() or any(objects[part == _TEXT].tolist()):
            text = np.where(part == _TEXT, objects, "")
            text[part == _OTHER] = [cell_text(cell) for cell in objects[part == _OTHER]]
            column = cls.of_text(_strings(text))
        if _NUMBER in present:
            column.numbers = np.full(size, np.nan)
            column.numbers[part == _NUMBER] = objects[part == _NUMBER]
        if _DATE in present:
            column.dates = np.full(size, NO_DATE)
            column.dates[part == _DATE] = _days(objects[part == _DATE].tolist())
        column.bad |= {row: cells[row] for row in np.flatnonzero(part == _BAD).tolist()}
        return column

    @classmethod
    def of_arrow(cls, array: pa.Array | pa.ChunkedArray) -> "Column":
        kind = array.type
        if pa.types.is_dictionary(kind):
            return cls.of_arrow(array.cast(kind.value_type))
        if pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_string_view(kind):
            return cls.of_text(array)
        if pa.types.is_binary(kind) or pa.types.is_large_binary(kind):
            return cls.of_cells([(cell or b"").decode(errors="replace") for cell in array.to_pylist()])
        if pa.types.is_integer(kind) and max(abs(end or 0) for end in pc.min_max(array).as_py().values()) > 2**53:
            return cls.of_text(array)
        if pa.types.is_boolean(kind):
            return cls.of_text(pc.utf8_upper(array.cast(pa.string())))
        if pa.types.is_decimal(kind) or pa.types.is_float32(kind):
            array = array.cast(pa.string())  # Gives the float nearest to the digits that were meant.
        if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
            return cls(len(array), numbers=array.cast(pa.float64()).to_numpy(zero_copy_only=False))
        if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
            days = array.cast(pa.date32(), safe=False).to_numpy(zero_copy_only=False)
            return cls(len(array), dates=days.astype("datetime64[D]"))
        return cls.of_cells(array.to_pylist())

    @classmethod
    def of_series(cls, series: pd.Series) -> "Column":
        if series.dtype != object and not isinstance(series.dtype, pd.PeriodDtype):
            try:
                return cls.of_arrow(pa.array(series, from_pandas=True))
            except (pa.ArrowException, TypeError):
                pass
        return cls.of_cells(series.tolist())

    @classmethod
    def joined(cls, columns: Sequence["Column"]) -> "Column":
        """One column made of several, end to end."""
        if len(columns) == 1:
            return columns[0]
        whole = cls(0)
        if any(part.text is not None for part in columns):
            whole.text = pa.concat_arrays([pa.repeat("", c.size) if c.text is None else c.text for c in columns])
        if any(part.numbers is not None for part in columns):
            whole.numbers = np.concat([np.full(c.size, np.nan) if c.numbers is None else c.numbers for c in columns])
        if any(part.dates is not None for part in columns):
            whole.dates = np.concat([np.full(c.size, NO_DATE) if c.dates is None else c.dates for c in columns])
        for part in columns:
            whole.bad |= {whole.size + row: cell for row, cell in part.bad.items()}
            whole.size += part.size
        return whole

    @cached_property
    def has_text(self) -> np.ndarray:
        return np.zeros(self.size, bool) if self.text is None else mask(pc.not_equal(self.text, ""))

    @cached_property
    def filled(self) -> np.ndarray:
        filled = self.has_text.copy()
        if self.numbers is not None:
            filled |= ~np.isnan(self.numbers)
        if self.dates is not None:
            filled |= ~np.isnat(self.dates)
        filled[list(self.bad)] = True
        return filled

    def take(self, rows: np.ndarray) -> "Column":
        """The cells at some positions, which are in ascending order."""
        bad = np.array(sorted(self.bad), np.int64)
        bad = bad[np.isin(bad, rows)] if len(bad) else bad
        column = Column(
            len(rows),
            None if self.text is None else self.text.take(rows),
            None if self.numbers is None else self.numbers[rows],
            None if self.dates is None else self.dates[rows],
            {int(new): self.bad[old] for new, old in zip(np.searchsorted(rows, bad), bad.tolist(), strict=True)},
        )
        if not column.has_text.any():
            column.text = None
        return column

    def as_text(self) -> pa.Array:
        """Every cell as text. A bad cell is ""."""
        text = pa.repeat("", self.size) if self.text is None else self.text
        if self.numbers is not None:
            whole = (self.numbers == np.floor(self.numbers)) & (np.abs(self.numbers) < 1e18)
            integers = pa.array(np.where(whole, self.numbers, 0).astype(np.int64)).cast(pa.string())
            others = pa.array(np.where(whole, np.nan, self.numbers), from_pandas=True).cast(pa.string())
            text = pc.if_else(whole, integers, pc.coalesce(others, text))
        if self.dates is not None:
            text = pc.coalesce(pa.array(self.dates, from_pandas=True).cast(pa.string()), text)
        return text

    def shown(self, row: int) -> str:
        """One cell, for a message."""
        if row in self.bad:
            return str(self.bad[row])
        if self.numbers is not None and not np.isnan(self.numbers[row]):
            return cell_text(float(self.numbers[row]))
        if self.dates is not None and not np.isnat(self.dates[row]):
            return str(self.dates[row])
        return "" if self.text is None else shortened(self.text[int(row)].as_py())


def distinct(text: pa.Array) -> tuple[list[str], np.ndarray]:
    """The different texts, and each cell's position among them."""
    encoded = text.dictionary_encode()
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()


def _as_float(number: Decimal) -> float | None:
    return None if number.is_nan() else float(number)


def _strings(texts: Sequence[str] | np.ndarray) -> pa.Array:
    try:
        return pa.array(texts, pa.string())
    except UnicodeError:
        return pa.array([text.encode(errors="replace") for text in texts], pa.string())


def _composed(text: pa.Array) -> pa.Array:
    """The texts with accents joined to their letters, which macOS keeps apart, so that look-alikes are equal."""
    apart = pc.match_substring_regex(text, r"[\x{300}-\x{36f}]")
    joined = [unicodedata.normalize("NFC", cell) for cell in text.filter(apart).to_pylist()]
    return pc.replace_with_mask(text, apart, pa.array(joined, pa.string())) if joined else text


def _part_for(kind: type) -> int:
    if kind in (type(None), type(pd.NaT), type(pd.NA)):
        return _EMPTY
    for types, part in ((str, _TEXT), (bool, _OTHER), (Real, _NUMBER), (date, _DATE), (BadCell, _BAD)):
        if issubclass(kind, types):
            return part
    return _OTHER


def _days(dates: Sequence[date]) -> np.ndarray:
    return (np.fromiter(map(date.toordinal, dates), np.int64, len(dates)) - _UNIX_DAY_ZERO).astype("datetime64[D]")

"""What a cell may hold, and how it is written so that text stays text."""

import math
import re
from collections.abc import Iterable
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_rowcol_to_cell

from pensionval.language import tr
from pensionval.records import record

MOST_CHARACTERS = 32_767
MOST_ROWS = 1_048_576
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


class Formula(NamedTuple):
    """An Excel formula, in English syntax, with the value that it gives. Never build one from users' text."""

    text: str
    value: Any


class Cell(NamedTuple):
    """A value with a number format or a look that differs from its column's."""

    value: Any
    format: str | None = None
    look: str | None = None


class Fact(NamedTuple):
    """One line of a label-value block."""

    label: str
    value: Any
    format: str = "general"
    note: str = ""
    look: str = "body"


@record(eq=False)
class Column:
    """One column of a table. `total` is "sum" for a live sum, or the value that the total row shows."""

    header: str
    values: Any
    format: str = "text"
    total: Any = None

    def __post_init__(self) -> None:
        self.values = self.values.tolist() if isinstance(self.values, pd.Series | pd.Index) else list(self.values)

    def numbers(self) -> list[float]:
        """The column's finite numbers, formulas' values among them."""
        return [value for value in map(stored, self.values) if isinstance(value, float)]


@record(frozen=True)
class Table:
    """Where a table or a block of facts stands. Rows and columns count from 0, and from its first row of data."""

    sheet: str
    first_row: int
    rows: int

    def cell(self, row: int, column: int, *, fixed: bool = False) -> str:
        """An address such as B7, or $B$7. A fact's value is in column 1; a total is in row `rows`."""
        return str(xl_rowcol_to_cell(self.first_row + row, column, fixed, fixed))

    def range(self, column: int, *, fixed: bool = False) -> str:
        """A column's data, such as B7:B40."""
        return f"{self.cell(0, column, fixed=fixed)}:{self.cell(self.rows - 1, column, fixed=fixed)}"


def clean(text: object) -> str:
    """A text that a cell can hold: control characters are replaced, and one that is too long ends in an ellipsis."""
    if type(text) is str and text.isprintable() and len(text) <= MOST_CHARACTERS // 2:
        return text
    kept = _UNWRITABLE.sub("\ufffd", str(text).replace("\r\n", "\n").replace("\r", "\n"))
    if len(kept) > MOST_CHARACTERS // 2 and len(units := kept.encode("utf-16-le")) > 2 * MOST_CHARACTERS:
        return units[: 2 * (MOST_CHARACTERS - 1)].decode("utf-16-le", "ignore") + "…"
    return kept


def stored(value: Any) -> float | str | date | None:
    """The value that a cell stores for any value. A missing one is blank, and infinity is its sign."""
    if type(value) is float and math.isfinite(value):
        return value
    if value is None:
        return None
    if type(value) is int:
        return float(value)
    while isinstance(value, (Cell, Formula)):
        value = value.value
    if isinstance(value, str):
        return clean(value) or None
    if isinstance(value, bool | np.bool_):
        return tr("Yes") if value else tr("No")
    if isinstance(value, float | int | np.number):
        number = float(value)
        if math.isfinite(number):
            return number
        return None if math.isnan(number) else "∞" if number > 0 else "−∞"
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    if value is None or value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, date):
        day = date(value.year, value.month, value.day)
        return day if day >= date(1900, 3, 1) else day.isoformat()
    return clean(value)


def write(worksheet: Any, row: int, column: int, value: Any, style: Any = None) -> None:
    """Write any value by its type. Only a `Formula` becomes a formula."""
    if value is None:
        worksheet.write_blank(row, column, None, style)
    elif type(value) is str and 0 < len(value) <= MOST_CHARACTERS // 2 and value.isprintable() and value[0] != "<":
        worksheet.write_string(row, column, value, style)
    else:
        write_stored(worksheet, row, column, value, stored(value), style)


def write_stored(
    worksheet: Any, row: int, column: int, value: Any, shown: float | str | date | None, style: Any
) -> None:
    """`write`, for a caller who already has the value's `stored` form."""
    if isinstance(value, Formula):
        result = (shown - date(1899, 12, 30)).days if isinstance(shown, date) else shown
        if isinstance(value.value, bool | np.bool_):
            result = bool(value.value)
        worksheet.write_formula(row, column, value.text, style, "" if result is None else result)
    elif isinstance(shown, float):
        worksheet.write_number(row, column, shown, style)
    elif shown is None:
        worksheet.write_blank(row, column, None, style)
    elif isinstance(shown, date):
        worksheet.write_datetime(row, column, shown, style)
    elif shown.startswith("<r>") and shown.endswith("</r>"):
        # XlsxWriter would pass such a string into the file as markup; in pieces it is escaped.
        worksheet.write_rich_string(row, column, shown[0], shown[1], shown[2:], *([style] if style else []))
    else:
        worksheet.write_string(row, column, shown, style)


def sheet_name(wanted: str, taken: Iterable[str]) -> str:
    """A name that Excel accepts, and that differs from those taken in any letter case."""
    used = {name.lower() for name in taken} | {"history"}
    plain = " ".join(re.sub(r"[\[\]:*?/\\!\"\U00010000-\U0010ffff]", " ", clean(wanted)).split()).strip("' ") or "_"
    name, copy = plain[:31].rstrip("' "), 1
    while name.lower() in used:
        copy += 1
        name = f"{plain[: 28 - len(str(copy))].rstrip()} ({copy})"
    return name

"""Numbers as people write them: decimal commas, thousands marks, currency signs and percentages."""

from collections.abc import Iterable, Mapping
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pensionval.language import tr
from pensionval.readers.formats.cells import Column, mask
from pensionval.records import record

Mark = Literal["point", "comma"]
Size = Literal["money", "small", "any"]
"""What a column holds. A `small` number, such as an age, never reaches the thousands."""

NOTHING = (
    "-",
    "--",
    "---",
    "–",
    "—",
    ".",
    "n/a",
    "na",
    "n.a.",
    "n/d",
    "nd",
    "s/d",
    "null",
    "none",
    "nan",
    "nat",
    "\\n",
)
"""What people and databases write, in any letter case, for a number or a date that is not there."""

_CODE = "USD|EUR|GBP|MXN|CAD|AUD|NZD|CHF|JPY|INR|ZAR|COP|CLP|ARS|PEN|UYU|BOB|PYG|CRC|DOP|GTQ|HNL|NIO|PAB|VES|BRL"
_CURRENCY = rf"(?:US|MX|AU|CA|NZ|RD|HK|COL|[ACR])?\$U?|[€£¥₡₲₹₱]|S/\.?|Bs\.?|Gs\.|B/\.|(?:{_CODE})(?: ?\$)?"
_BEFORE_MONEY, _AFTER_MONEY = rf"|[QL]\.?|(?i:{_CODE})", rf"|(?i:{_CODE}|euros|pesos|M\.N\.)"
"""Signs that only a column of money may have: elsewhere `L1` and `Q3` are codes."""
_COULD_BE_THOUSANDS = r"^[-+]?[1-9][0-9]{0,2}\.[0-9]{3}$"


def _parts_pattern(money: bool) -> str:
    return (
        rf"^(?P<open>\()?(?P<sign>[-+−–])? ?(?P<before>{_CURRENCY}{_BEFORE_MONEY * money})? ?(?P<inner>[-−(])?"
        r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)(?P<exponent>[eE][-+]?[0-9]{1,3})? ?(?P<percent>%)?"
        rf"(?P<after>{_CURRENCY}{_AFTER_MONEY * money})?(?P<close>[-)])?$"
    )


def _pattern(decimal: str, thousands: str) -> str:
    grouped = "|".join(f"[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+" for mark in thousands)
    lakhs = "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if decimal == "." else ""
    return f"^(?:(?:[0-9]+|{grouped}{lakhs})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)$"


def is_nothing(text: pa.Array) -> np.ndarray:
    return mask(pc.is_in(pc.utf8_lower(text), pa.array(NOTHING)))


@record(eq=False)
class Numbers:
    """A column read under each decimal mark. A cell that is no number under a mark is NaN there."""

    column: Column
    size: Size
    point: np.ndarray
    comma: np.ndarray
    given: np.ndarray
    """The cells that hold something, whether or not it is a number."""
    currencies: tuple[str, ...] = ()
    file_votes: Mapping[str, int] | None = None
    """Where these are only some of the column's cells, the `votes` of them all."""

    @classmethod
    def of(cls, column: Column, size: Size = "any", strict: bool = False) -> "Numbers":
        """A column's numbers. With `strict`, only a blank is no value, since accountants write zero as a dash."""
        stored = np.full(column.size, np.nan) if column.numbers is None else column.numbers
        stored = np.where(np.isfinite(stored), stored, np.nan)
        if column.text is None:
            return cls(column, size, stored, stored, column.filled)
        text = column.text if column.has_text.all() else column.text.filter(column.has_text)
        point, comma, given = stored, stored.copy(), column.filled
        if plain := _plain(text):
            currencies: tuple[str, ...] = ()
        else:
            *plain, currencies = _written(text, money=size == "money")
            given = given if strict else given & ~is_nothing(column.text)
        point[column.has_text], comma[column.has_text] = plain
        if size == "small":
            point, comma = _without_thousands(point, comma), _without_thousands(comma, point)
        return cls(column, size, point, comma, given, currencies)

    def only(self, mark: Mark) -> np.ndarray:
        """The cells that are numbers under this mark alone."""
        under, other = (self.point, self.comma) if mark == "point" else (self.comma, self.point)
        return ~np.isnan(under) & np.isnan(other)

    @property
    def ambiguous(self) -> np.ndarray:
        """The cells that are different numbers under the two marks."""
        return (self.point < self.comma) | (self.point > self.comma)

    def votes(self) -> dict[str, int]:
        """How many cells tell of each mark."""
        if self.point is self.comma:
            return {"point": 0, "comma": 0}
        return {"point": int(self.only("point").sum()), "comma": int(self.only("comma").sum())}

    def own_mark(self) -> Mark | None:
        """The mark that most of this column's telling cells have."""
        votes = self.votes() if self.file_votes is None else self.file_votes
        points, commas = votes["point"], votes["comma"]
        return None if not points + commas else "point" if points >= commas else "comma"

    def mark(self, of_file: Mark | None, separator: str = "") -> Mark | None:
        """This column's mark: by its own cells, else by the file's, else by its separator. None if nothing tells."""
        if mark := self.own_mark() or of_file:
            return mark
        # Commas between the columns speak for a decimal point, but a salary of 84.000 or a rate of 1,035 is suspect.
        suspect = (self.point < self.comma if self.size == "money" else self.point > self.comma).any()
        return "point" if (separator == "," and not suspect) or not self.ambiguous.any() else None

    def values(self, mark: Mark | None) -> np.ndarray:
        if mark is None:
            return np.where(self.ambiguous, np.nan, self.point)
        return self.point if mark == "point" else self.comma

    def why_not(self, row: int, mark: Mark | None) -> str:
        """The message that says why a cell that holds something gave no number."""
        value = self.column.shown(row)
        if np.isnan(self.point[row]) and np.isnan(self.comma[row]):
            return tr("“{value}” is not a number. Write the number alone, such as 1234.5.", value=value)
        if mark == "point":
            return tr("“{value}” does not fit the decimal point of the other numbers. Write them alike.", value=value)
        return tr("“{value}” does not fit the decimal comma of the other numbers. Write them alike.", value=value)

    def doubt(self) -> tuple[int, str]:
        """The first ambiguous cell, and its two readings."""
        row = int(np.argmax(self.ambiguous))
        return row, tr(
            "“{value}” is {point:.15g} with a decimal point and {comma:.15g} with a decimal comma, and nothing in the "
            "file shows which is meant. Cells like it: {count}.",
            value=self.column.shown(row),
            point=self.point[row],
            comma=self.comma[row],
            count=int(self.ambiguous.sum()),
        )


def file_mark(columns: Iterable[Numbers]) -> Mark | None:
    """The mark on which all the columns that show one agree."""
    marks = {column.own_mark() for column in columns} - {None}
    return marks.pop() if len(marks) == 1 else None


def _without_thousands(under: np.ndarray, other: np.ndarray) -> np.ndarray:
    return np.where((np.abs(under) >= 1000) & (np.abs(other) < 1000), np.nan, under)


def _plain(text: pa.Array) -> list[np.ndarray] | None:
    """Both readings of a column in which every number is as a program would write it. None for any other."""
    try:
        if len(text) > 1000:
            text.slice(0, 1000).cast(pa.float64())  # A cast that fails is slow, so try a few first.
        point = text.cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    if not np.isfinite(point).all():
        return None
    dot = pc.find_substring(text, ".").to_numpy()
    comma = np.where(dot < 0, point, np.nan)
    three = np.flatnonzero((dot > 0) & (pc.binary_length(text).to_numpy() - dot == 4))
    if len(three):
        three = three[mask(pc.match_substring_regex(text.take(three), _COULD_BE_THOUSANDS))]
        comma[three] = np.round(point[three] * 1000)
    return [point, comma]


def _written(text: pa.Array, money: bool) -> tuple[np.ndarray, np.ndarray, tuple[str, ...]]:
    encoded = text.dictionary_encode()
    text = encoded.dictionary
    if not pc.any(pc.match_substring_regex(text, "[0-9.,]")).as_py():
        return np.full(len(encoded), np.nan), np.full(len(encoded), np.nan), ()
    if not pc.all(pc.string_is_ascii(text)).as_py():
        text = pc.replace_substring(pc.replace_substring_regex(text, r"\p{Zs}", " "), "’", "'")
    if pc.any(pc.match_substring(text, "  ")).as_py():
        text = pc.replace_substring_regex(text, "  +", " ")
    part, sound = _parts(text, money)
    minus = sum(mask(pc.is_in(part[name], pa.array(list("-−–(")))) * 1 for name in ("open", "sign", "inner"))
    brackets = mask(pc.equal(part["open"], "(")) | mask(pc.equal(part["inner"], "("))
    minus = minus + mask(pc.equal(part["close"], "-"))
    percent, exponent = mask(pc.equal(part["percent"], "%")), mask(pc.not_equal(part["exponent"], ""))
    sound &= (minus <= 1) & (brackets == mask(pc.equal(part["close"], ")"))) & ~(percent & (exponent | money))
    ending = pc.if_else(percent, "e-2", part["exponent"])
    readings = []
    for decimal, thousands in ((".", ",' "), (",", ".' ")):
        fits = sound & mask(pc.match_substring_regex(part["digits"], _pattern(decimal, thousands)))
        digits = part["digits"].filter(fits)
        for mark in thousands:
            digits = pc.replace_substring(digits, mark, "")
        digits = pc.binary_join_element_wise(pc.replace_substring(digits, ",", "."), ending.filter(fits), "")
        values = np.full(len(text), np.nan)
        values[fits] = digits.cast(pa.float64()).to_numpy()
        values = np.where(np.isfinite(values), np.where(minus, 0 - values, values), np.nan)
        readings.append(values[encoded.indices.to_numpy()])
    signs = {*part["before"].unique().to_pylist(), *part["after"].unique().to_pylist()} - {""}
    return readings[0], readings[1], tuple(sorted(signs))


def _parts(text: pa.Array, money: bool) -> tuple[dict[str, pa.Array], np.ndarray]:
    """Each text's sign, currency, digits and so on; and whether it has the shape of a number at all."""
    bare = pc.match_substring_regex(text, "^[0-9][0-9.,]*$")
    dressed = pc.invert(bare)
    found = pc.extract_regex(text.filter(dressed), _parts_pattern(money))
    sound = mask(bare).copy()
    sound[~sound] = mask(found.is_valid())
    blank = pa.repeat("", len(text))
    parts = {
        field.name: pc.replace_with_mask(text if field.name == "digits" else blank, dressed, piece.fill_null(""))
        for field, piece in zip(found.type, found.flatten(), strict=True)
    }
    return parts, sound

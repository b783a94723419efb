"""A table fitted to the page: its type's size, its columns' widths, and the rows that stay together."""

from dataclasses import dataclass
from itertools import pairwise

from pensionval.document.design import PAD_X, PAD_Y, RULE, STYLES
from pensionval.document.lettering import width_of, wrapped
from pensionval.document.model import Row, Table

PART_INDENT = 10.0
_ROOMY_FIGURES, _LONGEST_WORD, _NARROWEST_WORDS = 84.0, 110.0, 105.0
_WHOLE_TABLE, _LONG_ROW = 215.0, 160.0
"""A table of up to the first height is never divided. A row of more than the second may be."""
_FEWEST_ROWS = 3
_TERMS = 128.0
"""The width of every column of terms, so that such tables line up with each other."""


@dataclass(frozen=True)
class Fit:
    size: float
    widths: list[float]
    keeps: list[bool]
    """Whether each row stays on the page of the next."""
    divisible: list[bool]
    """Whether each row is so tall that it may run over to another page."""


def fitted(table: Table, width: float) -> Fit:
    """How a table is set across the page. Its type is made smaller only if its figures would not fit."""
    count = max([len(table.headers), *(len(row.cells) for row in table.rows), 1])
    for size in (STYLES["cell"].size, 9, 8.5, 8, 7.5, 7):
        needs = [_needs(table, column, size) for column in range(count)]
        if sum(least for least, _ in needs) <= width:
            break
    widths = [_TERMS, width - _TERMS] if has_terms(table) else _shared(needs, table, width)
    heights = [_height(row, widths, size) for row in table.rows]
    divisible = [height > _LONG_ROW for height in heights]
    return Fit(size, widths, _keeps(table.rows, heights, divisible), divisible)


def has_terms(table: Table) -> bool:
    """Whether each row is a term and then its meaning, as in a glossary."""
    return (
        table.text_columns == 2
        and (table.terms or not table.headers)
        and all(len(row.cells) <= 2 for row in table.rows)
    )


def _needs(table: Table, column: int, size: float) -> tuple[float, float]:
    """The least width that a column can do with, and the width at which none of its cells wraps."""
    header = table.headers[column] if column < len(table.headers) else ""
    word = max((width_of(word, size, True) for word in header.split()), default=0)
    whole = width_of(header, size, True)
    whole = whole if column < table.text_columns else min(whole, whole / 2 + word / 2)
    for row in table.rows:
        if row.style != "heading" and column < len(row.cells):
            text, bold = row.cells[column], row.style == "total"
            indent = PART_INDENT if row.style == "part" and column == 0 else 0
            whole = max(whole, indent + width_of(text, size, bold))
            word = max([word, *(indent + width_of(word, size, bold) for word in text.split(" "))])
    least = min(word, _LONGEST_WORD)
    if column < table.text_columns:
        least = max(least, min(whole, _NARROWEST_WORDS))
    return least + 2 * PAD_X + 1, max(least, whole) + 2 * PAD_X + 1


def _shared(needs: list[tuple[float, float]], table: Table, width: float) -> list[float]:
    """The columns' widths, which fill the page's."""
    least, wanted = (list(side) for side in zip(*needs, strict=True))
    if sum(least) >= width:
        return [each * width / sum(least) for each in least]
    if sum(wanted) >= width:
        return _levelled(least, wanted, width)
    text_columns = table.text_columns
    headers = [width_of(header, STYLES["cell"].size, True) + 2 * PAD_X + 1 for header in table.headers[text_columns:]]
    roomy = max([_ROOMY_FIGURES, *wanted[text_columns:], *(each for each in headers if each <= _TERMS)])
    most = wanted[:text_columns] + [roomy] * (len(wanted) - text_columns)
    if sum(most) >= width:
        return _levelled(wanted, most, width)
    growing = most[: text_columns or None]
    return [each + (width - sum(most)) * each / sum(growing) for each in growing] + most[len(growing) :]


def _levelled(least: list[float], most: list[float], total: float) -> list[float]:
    """Widths that add to the total, and are as equal as their bounds allow."""
    low, high = 0.0, total
    for _ in range(40):
        level = (low + high) / 2
        widths = [min(max(level, lower), upper) for lower, upper in zip(least, most, strict=True)]
        low, high = (level, high) if sum(widths) < total else (low, level)
    return widths


def _height(row: Row, widths: list[float], size: float) -> float:
    room = [sum(widths)] if row.style == "heading" else widths
    lines = (len(wrapped(text, width - 2 * PAD_X, size)) for text, width in zip(row.cells, room, strict=False))
    return max(lines, default=1) * STYLES["cell"].line + 2 * PAD_Y + RULE


def _keeps(rows: tuple[Row, ...], heights: list[float], divisible: list[bool]) -> list[bool]:
    """A short table stays whole. A long one leaves no few rows alone, and parts no heading or total from its rows."""
    keeps, held = [], 0.0
    for at, (row, following) in enumerate(pairwise(rows)):
        at_an_end = at < _FEWEST_ROWS - 1 or at >= len(rows) - _FEWEST_ROWS
        wanted = sum(heights) <= _WHOLE_TABLE or at_an_end or row.style == "heading" or following.style == "total"
        held += heights[at]
        keeps.append(wanted and held + heights[at + 1] <= _WHOLE_TABLE and not any(divisible[at : at + 2]))
        held *= keeps[-1]
    return [*keeps, False][: len(rows)]

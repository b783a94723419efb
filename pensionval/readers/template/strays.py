"""Values typed where a template does not read them: over its printed defaults and help, or in merged cells."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from enum import Enum
from functools import cache

from pensionval.faults import Fault, OtherReading, question
from pensionval.language import Language, catalogue, tr
from pensionval.plan.schema.rate import Rate
from pensionval.readers.template.blocks import Block, Row
from pensionval.readers.template.cells import Cell, RateName, Unreadable, read_cell
from pensionval.readers.template.layout import LABEL, PRINTED, VALUE, Entry, Kind
from pensionval.readers.template.words import BUILT_IN

_TYPED_KINDS = (Kind.NUMBER, Kind.WHOLE, Kind.DATE, Kind.SWITCH, Kind.CHOICE, Kind.RATE)
_ABOUT_BLANKS = ("Required", "One of the two", "Blank: {default}")
"""The texts that say what a blank cell means."""


def value_in(block: Block, entry: Entry, cell: Cell | None) -> object | None:
    """What a cell would give a setting. None if it is blank or unreadable."""
    try:
        return cell and read_cell(cell, entry, block.language, BUILT_IN.get((block.key, entry.key), ()))
    except Unreadable:
        return None


@cache
def _printed_starts(language: Language) -> tuple[str, ...]:
    texts = (*_ABOUT_BLANKS, *(catalogue(language).get(text, text) for text in _ABOUT_BLANKS))
    return tuple(text.partition("{")[0].strip() for text in texts)


def _is_printed(block: Block, cell: Cell) -> bool:
    return isinstance(cell.value, str) and cell.value.startswith(_printed_starts(block.language))


def _describes(block: Block, entry: Entry, cell: Cell) -> bool:
    """Whether a cell has the setting's own key, label or help. Trying those as values is slow."""
    label, help = (catalogue(block.language).get(text, text) for text in (entry.label, entry.help))
    return cell.value in (entry.key, label) or bool(help and str(cell.value).startswith(help))


def _is_default(value: object, entry: Entry) -> bool:
    default = entry.default.value if isinstance(entry.default, Rate | Enum) else entry.default
    if entry.kind is Kind.FORMULA:
        return str(value).upper() == str(default).upper()
    return value is not None and value == (list(default) if isinstance(default, tuple) else default)


def _shown(cell: Cell) -> str:
    return f"{cell.value:g}" if isinstance(cell.value, float) else str(cell.error or cell.value)


def beside_settings(block: Block, entries: Mapping[str, Entry]) -> Iterator[Fault]:
    """A question for each value that was typed beside its setting's own cell."""
    column = next((at for at, key in block.columns.items() if key == VALUE), 0)
    printed = sorted(at for at, key in block.columns.items() if key in (PRINTED, LABEL))
    # The first of the three printed columns shows the default, unless the columns have been moved about.
    shows_default = column + 1 if printed == [column - 1, column + 1, column + 2, column + 3] else None
    for row in block.rows:
        entry, given = entries.get(row.key), row.cells.get(column)
        for at, cell in ((at, row.cells[at]) for at in printed if at in row.cells):
            if entry is None:
                if row.key.startswith(PRINTED) and not isinstance(cell.value, str):
                    yield unread_cell(block.place(row.number, at), cell)
                continue
            if _is_printed(block, cell) or (at != shows_default and _describes(block, entry, cell)):
                continue
            value = value_in(block, entry, cell)
            if _is_default(value, entry) or (given and value_in(block, entry, given) == value):
                continue
            is_value = value is not None and entry.kind in _TYPED_KINDS and not isinstance(value, RateName)
            if at == shows_default or (given is None and (is_value or not isinstance(cell.value, str))):
                message = tr(
                    "“{text}” is not in the Value column, so it was not read. Move it to {cell}, or clear it.",
                    text=_shown(cell),
                    cell=block.place(row.number, column),
                )
                can_value = value is not None and not entry.many and not isinstance(value, RateName)
                premise = tr("If {key} is {value}", key=entry.key, value=_shown(cell))
                other = OtherReading(premise, {entry.key: value}) if can_value else None
                yield question("cell_not_read", message, other, place=block.place(row.number, at), key=entry.key)


def unread_cell(place: str, cell: Cell) -> Fault:
    message = tr(
        "“{text}” is typed among the template's own headings, so it was not read. Move it into a row of its table "
        "(insert one if the table is full), or clear it.",
        text=_shown(cell),
    )
    return question("cell_not_read", message, place=place)


def around_block(block: Block) -> Iterator[Fault]:
    """A question for each value that was typed in the printed rows above a block."""
    for row in block.printed:
        shows_defaults = row.number == block.anchor_row - 1 and any(_is_printed(block, c) for c in row.cells.values())
        is_heading = block.follows_table and row in block.printed[:-3]
        for at, cell in row.cells.items():
            is_notes = block.columns.get(at) == PRINTED and VALUE not in block.columns.values()
            typed = not _is_printed(block, cell) if shows_defaults else is_heading and at > min(row.cells)
            if (typed or not isinstance(cell.value, str)) and not is_notes:
                yield unread_cell(block.place(row.number, at), cell)


def unmerged(block: Block, is_table: bool) -> tuple[Block, list[Fault]]:
    """The block with each cell that is merged down a table's column repeated in its rows; and the other merges."""
    rows = {row.number: row for row in block.rows if not row.key.startswith(PRINTED)}
    read = {at for at, key in block.columns.items() if not key.startswith(PRINTED)}
    questions = []
    for (top, left), (bottom, right) in block.merged:
        covered = [
            (number, at)
            for number, row in rows.items()
            for at in read
            if top <= number <= bottom and left <= at <= right and at not in row.cells and (row.cells or row.key)
        ]
        if not covered or top not in rows or (cell := rows[top].cells.get(left)) is None or left not in read:
            continue
        if is_table and left == right:
            rows |= {n: Row(n, rows[n].key, {**rows[n].cells, left: cell}) for n, _ in covered}
            continue
        message = tr(
            "This cell is merged over other settings, such as {cell}, and they were read as blank. "
            "Unmerge it, and type each value in its own cell.",
            cell=block.place(*min(covered)),
        )
        questions.append(question("merged_cells", message, place=block.place(top, left)))
    return replace(block, rows=[rows.get(row.number, row) for row in block.rows]), questions


def links(block: Block) -> Iterator[Fault]:
    """One question for a block's values that come from another workbook."""
    linked = [
        (row.number, at)
        for row in block.rows
        for at, cell in row.cells.items()
        if cell.linked and cell.value is not None and not block.columns.get(at, PRINTED).startswith(PRINTED)
    ]
    if linked:
        message = tr(
            "This cell links to another workbook, which was not opened: the value that Excel last stored was used. "
            "Check that it is up to date, and type it in place of the link. Cells like it here: {count}.",
            count=len(linked),
        )
        yield question("linked_cell", message, place=block.place(*linked[0]), count=len(linked))

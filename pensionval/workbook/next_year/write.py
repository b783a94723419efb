"""Next year's workbook, step by step."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from pensionval.annual import AnnualResult
from pensionval.faults import Fault
from pensionval.language import tr
from pensionval.readers.template import last_year
from pensionval.readers.template.blocks import Block
from pensionval.readers.template.words import SHEETS
from pensionval.workbook.kit.saving import saving
from pensionval.workbook.next_year import settings
from pensionval.workbook.next_year.checklist import Checklist, write_checklist
from pensionval.workbook.next_year.members import clear_members
from pensionval.workbook.next_year.package import content_of, losses, open_workbook
from pensionval.workbook.next_year.template import Template


def write_next_year(
    source: Path,
    blocks: Sequence[Block],
    result: AnnualResult,
    path: Path,
    standing: Collection[str],
    warnings: Sequence[Fault],
) -> tuple[Checklist, list[Fault]]:
    """Write at `path` the workbook that follows `source`, and return its checklist and its notes.

    `blocks` are the source's, and `result` is its valuation. Acceptances of the `standing` codes are kept.
    The notes are the `warnings`, and then what the user should know of the file itself.
    """
    book = open_workbook(source, keep_macros=path.suffix.lower() == ".xlsm")
    for block in blocks:
        if block.key == last_year.BLOCK and all(each is block or each.sheet != block.sheet for each in blocks):
            book.remove(book[block.sheet])
    template, checklist = Template(book, [block for block in blocks if block.key != last_year.BLOCK]), Checklist()
    inputs = result.inputs
    clear_members(template, inputs, source.name, checklist)
    settings.list_for_review(template, inputs, checklist)
    settings.mark_figures(template, result, checklist)
    settings.clear_entries(template, standing, checklist)
    settings.move_dates(template, checklist)
    settings.move_paths(template, source.parent, path.parent, checklist)
    settings.carry_balances(template, result, checklist)

    notes = [*warnings, *_about_formulas(book)]
    day, totals = settings.a_year_after(inputs.settings.valuation_date), last_year.member_totals(inputs.census)
    sheet = write_checklist(template, checklist, day, source.name, totals, notes)
    content = content_of(book)
    if lost := losses(source.read_bytes(), content):  # Only a saved workbook shows them, and the checklist names them.
        notes += lost
        book.remove(sheet)
        write_checklist(template, checklist, day, source.name, totals, notes)
        content = content_of(book)
    with saving(path) as draft:
        draft.write_bytes(content)
    return checklist, notes


def _about_formulas(book: Any) -> list[Fault]:
    """The note that formulas have no stored values. Last year's would be wrong wherever they read a changed cell."""
    own = (sheet for sheet in book.worksheets if sheet.title not in SHEETS["choices"])
    sheets = [sheet.title for sheet in own if any(cell.data_type == "f" for cell in sheet._cells.values())]
    message = tr(
        "The Excel formulas on {sheets} have no values until the workbook is opened and saved in a spreadsheet "
        "program. Until then, a valuation that needs one is refused.",
        sheets=", ".join(sheets),
    )
    return [Fault(message, kind="uncalculated")] if sheets else []

"""The valuation report. To add a sheet, write a function of a `Report`, and list it in `SHEETS` and `contents`."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from pathlib import Path

from pensionval.annual import AnnualResult
from pensionval.language import tr
from pensionval.workbook.kit.book import Book, check_writable, saving
from pensionval.workbook.kit.saving import overwriting
from pensionval.workbook.report import (
    accounts,
    assets,
    bases,
    basis,
    cash_flows,
    checks,
    client_copy,
    contents,
    contributions,
    data,
    experience,
    gain_loss,
    liabilities,
    lifetime_risk,
    members,
    membership,
    methods,
    population,
    reconciliation,
    replacement,
    review,
    rolled,
    sample_lives,
    sensitivities,
    summary,
)
from pensionval.workbook.report.common import Report, subtitle
from pensionval.workbook.report.member_results import draft_member_results

__all__ = ["write_client_copy", "write_report"]

SHEETS: list[Callable[[Report], None]] = [
    summary.write,
    review.write,
    methods.write,
    liabilities.write,
    bases.write,
    contributions.write,
    assets.write,
    gain_loss.write,
    rolled.write,
    accounts.write,
    sensitivities.write,
    cash_flows.write,
    lifetime_risk.write,
    membership.write,
    reconciliation.write,
    experience.write,
    replacement.write,
    population.write,
    members.write,
    basis.write,
    data.write,
    checks.write,
    sample_lives.write,
    contents.write,
]

MOST_CSV_ROWS = 250_000


def write_report(
    result: AnnualResult, path: Path | str, member_results: Path | str | None = None, taken: Sequence[Path] = ()
) -> list[Path]:
    """Write the report in the current language, and return the files written, the report first.

    Members' results go in the file `member_results`, or else, above `report.member_rows` rows, in one beside the
    report that is none of the files `taken`. Neither file replaces an earlier one until both are written in full.
    """
    path = Path(path)
    second = Path(member_results) if member_results else _file_beside(result, path, taken)
    settings = result.inputs.settings
    book = Book(path, settings.name or tr("Pension plan"), subtitle(settings, name=settings.name))
    report = Report(book, result, second.name if second else "")
    if second is None:
        _write_sheets(report)
        book.save()
        return [path]
    with saving(second) as draft:
        if result.in_parts:
            _write_sheets(report)
            draft_member_results(result, second, draft)
        else:
            # Arrow writes the members while Python writes the sheets.
            with ThreadPoolExecutor(1) as beside:
                drafting = beside.submit(copy_context().run, draft_member_results, result, second, draft)
                _write_sheets(report)
                book.finish()
                drafting.result()
        # It may have been opened in Excel while its draft was being written.
        check_writable(second)
        book.save()
    return [path, second]


def _write_sheets(report: Report) -> None:
    for write in SHEETS:
        write(report)


def write_client_copy(result: AnnualResult, path: Path) -> list[Path]:
    """Write the report with no member's data. A sheet is in it only if `client_copy.SAFE` lists its writer."""
    client_copy.write_client_copy(result, path, SHEETS)
    return [path]


def _file_beside(result: AnnualResult, path: Path, taken: Sequence[Path]) -> Path | None:
    """The file for members who are too many for the report. It is never an input, nor has the name of one."""
    rows = len(result.members)
    if rows <= result.inputs.settings.report.member_rows:
        return None
    read = [*result.inputs.hashes, *(result.prior.inputs.hashes if result.prior else ())]
    beside = path.with_name(f"{path.stem}_member_results{'.csv' if rows <= MOST_CSV_ROWS else '.parquet'}")
    while beside.name.lower() in {os.path.basename(name).lower() for name in read} or overwriting(
        [path, *taken], beside
    ):
        beside = beside.with_stem(f"{beside.stem}_new")
    return beside

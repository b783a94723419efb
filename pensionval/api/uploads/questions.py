"""What the page can settle about a member file: which file, sheet and column, what a code means, and the formats."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import field
from pathlib import Path
from typing import NamedTuple, get_args

import numpy as np

from pensionval.api.uploads.folder import MEMBERS, OTHER, ReadYear, Subject, bare_name, own_members_sheet
from pensionval.faults import Fault, InputError
from pensionval.language import mark, tr
from pensionval.plan.labels import STATUS_LABELS
from pensionval.plan.schema.reading import Reading
from pensionval.readers.formats.cells import distinct, shortened
from pensionval.readers.formats.sheets import Workbook
from pensionval.readers.members.codes import read_sex, read_status
from pensionval.readers.members.periods import headed_period
from pensionval.readers.members.roster import Roster
from pensionval.readers.members.sheets import member_tables
from pensionval.readers.parsing import codes
from pensionval.readers.parsing.words import squashed
from pensionval.records import record
from pensionval.workbook.words import FIELD_LABELS

CHOICE_WORDS = {
    "auto": mark("As the file shows"),
    "day_first": mark("Day first: 05/08/1964 is 5 August"),
    "month_first": mark("Month first: 05/08/1964 is 8 May"),
    "year_first": mark("Year first: 64/08/05 is 5 August"),
    "point": mark("A point: 1,234.50"),
    "comma": mark("A comma: 1.234,50"),
    "yearly": mark("A year"),
    "monthly": mark("A month"),
    "twice_monthly": mark("Half a month"),
    "fortnightly": mark("Two weeks"),
    "weekly": mark("A week"),
    "daily": mark("A day"),
    "hourly": mark("An hour"),
    "quarterly": mark("Three months"),
    "half_yearly": mark("Six months"),
    "years": mark("In years"),
    "quarters": mark("In quarters"),
    "months": mark("In months"),
    "weeks": mark("In weeks"),
    "days": mark("In days"),
    "hire_date": mark("Date of hire"),
    "service": mark("Years of service"),
    "refuse": mark("Stop until they are corrected"),
    "leave_out": mark("Leave them out, and list them"),
}
ASKED_CHOICES = (
    *("date_order", "decimal_mark", "salary_period", "pension_period", "service_unit"),
    *("service_from", "date_system", "leavers", "bad_rows"),
)
_MOST_CODES, _MOST_COLUMNS, _HEADER_ROWS, _EXAMPLES = 20, 200, 30, 3


class Question(NamedTuple):
    subject: Subject
    label: str
    options: Mapping[str, str]
    """The words for each answer."""
    chosen: str = ""
    help: str = ""
    several: bool = False


class ColumnRow(NamedTuple):
    question: Question
    examples: list[str]
    how: str


class CodeRow(NamedTuple):
    question: Question
    header: str
    rows: int


@record()
class Year:
    """How one year's files were read, and what may be said about that."""

    name: str
    files: list[str]
    pressing: list[Question] = field(default_factory=list)
    columns: list[ColumnRow] = field(default_factory=list)
    further: list[Question] = field(default_factory=list)
    codes: list[CodeRow] = field(default_factory=list)
    """Each known code of a status or a sex, where the members are being confirmed."""

    @property
    def questions(self) -> list[Question]:
        return [
            *self.pressing,
            *(row.question for row in self.columns),
            *self.further,
            *(row.question for row in self.codes),
        ]


def year_of(read: ReadYear, confirming: bool = False) -> Year:
    """With `confirming`, the known codes are listed too, and a payroll is not assumed to give yearly amounts."""
    year = Year(read.folder.name, read.files)
    settings, faults = read.found.settings, read.found.faults
    if settings is None or any(fault.kind == "setting" and fault.key.startswith("reading") for fault in faults):
        return year
    reading, asked = settings.reading, {fault.key for fault in faults}
    chosen = read.given.members.name if read.given and isinstance(read.given.members, Path) else ""
    if chosen or read.spare_files:
        files = {name: name for name in (chosen, *read.spare_files) if name}
        options = {"": tr("The one that the valuation gives")} | files
        question = Question(MEMBERS, tr("Which file holds the members?"), options, chosen)
        if "members_twice" in {fault.kind for fault in faults} and read.given:
            own = bare_name(settings.members or read.given.path.name)
            if own in read.files:
                options |= {own: own if settings.members else tr("The sheet of members in {name}", name=own)}
        if "members" in asked:
            year.pressing.append(question._replace(options=_choose(options), chosen=""))
        else:
            year.further.append(question)
    source = None if "members" in asked else member_source(read)
    if source is None:
        return year
    year.pressing += _about_the_layout(source[0], faults)
    try:
        roster = Roster.of(member_tables(source[0], reading, source[1]), reading)
    except InputError:
        return year
    year.columns = list(_columns(roster, read))[:_MOST_COLUMNS]
    year.pressing += [*_about_columns(year.columns, faults), *_about_codes(roster, reading, faults)]
    if confirming:
        pressed = {question.subject for question in year.pressing}
        year.codes = [row for row in _known_codes(roster, reading) if row.question.subject not in pressed]
        if read.given and not read.given.path.exists():
            asked |= set(_unstated_periods(roster, reading, asked))
    for name in ASKED_CHOICES:
        pressing = f"reading.{name}" in asked
        (year.pressing if pressing else year.further).append(_choice(name, reading, pressing))
    return year


def _choose(options: dict[str, str]) -> dict[str, str]:
    return {"": tr("Choose…")} | {answer: words for answer, words in options.items() if answer}


def member_source(read: ReadYear) -> tuple[Path, str | None] | None:
    assert read.given is not None and read.found.settings is not None
    if isinstance(read.given.members, Path):
        return read.given.members, None
    if named := read.found.settings.members:
        return (read.folder / bare_name(named), None) if bare_name(named) in read.files else None
    return (read.given.path, sheet) if (sheet := own_members_sheet(read.given)) else None


def _about_the_layout(path: Path, faults: Sequence[Fault]) -> Iterator[Question]:
    kinds = {fault.kind for fault in faults if fault.key.startswith("reading.")}
    if "several_sheets" in kinds:
        names = {name: name for name in Workbook(path).sheet_names}
        yield Question(("sheets", ""), tr("Which sheets hold the members?"), names, several=True)
    if kinds & {"no_header", "above_header"}:
        rows = _choose({str(row): str(row) for row in range(1, _HEADER_ROWS + 1)})
        yield Question(("header_row", ""), tr("Which row holds the headers?"), rows)


def _columns(roster: Roster, read: ReadYear) -> Iterator[ColumnRow]:
    options = {name: tr(label) for name, label in FIELD_LABELS.items()}
    how = {column.field: column.how for column in read.found.census.columns} if read.found.census else {}
    pairs = (
        (name, header)
        for source in roster.origin.sources
        for name, (_, header) in sorted(source.columns.items(), key=lambda item: item[1])
    )
    for name, header in dict.fromkeys(pairs):
        column, standard = roster.column(name), name in FIELD_LABELS
        cells = dict.fromkeys(shortened(column.shown(row)) for row in np.flatnonzero(column.filled)[:50])
        other = tr("Another column") if standard else tr("Another column: {name}", name=shortened(name))
        question = Question(("header", header), header, {OTHER: other} | options, name if standard else OTHER)
        yield ColumnRow(question, list(cells)[:_EXAMPLES], how.get(name, ""))


def _about_columns(columns: list[ColumnRow], faults: Sequence[Fault]) -> Iterator[Question]:
    headers = {row.question.label: row.question.label for row in columns}
    keys = (fault.key for fault in faults if fault.kind in ("missing_column", "two_columns"))
    for name in dict.fromkeys(key.removeprefix("reading.columns.") for key in keys):
        if name in FIELD_LABELS:
            label = tr("Which column is “{field}”?", field=tr(FIELD_LABELS[name]))
            yield Question(("columns", name), label, _choose(headers))


def _meanings(name: str) -> dict[str, str]:
    if name == "sex":
        return {"male": tr("Male"), "female": tr("Female")}
    return {status: tr(label) for status, label in STATUS_LABELS.items()} | {codes.LEAVER: tr("Leaver")}


def _known_codes(roster: Roster, reading: Reading) -> Iterator[CodeRow]:
    """Each code with the meaning that the reader gives it, and its number of rows."""
    for name, read, meanings in (("status", read_status, codes.STANDINGS), ("sex", read_sex, ("male", "female"))):
        if name in roster.columns:
            texts, text_of = distinct(roster.column(name).as_text())
            meant, counts = read(roster, reading), np.bincount(text_of, minlength=len(texts))
            for at in np.argsort(-counts, kind="stable")[:_MOST_CODES].tolist():
                if texts[at] and counts[at] and (meaning := meant[(text_of == at).argmax()]) >= 0:
                    subject, label = (f"{name}_codes", texts[at]), shortened(texts[at])
                    question = Question(subject, label, _meanings(name), meanings[meaning])
                    yield CodeRow(question, roster.header(name), int(counts[at]))


def _unstated_periods(roster: Roster, reading: Reading, asked: set[str]) -> Iterator[str]:
    """The key of each period that neither a setting nor a header states, with that of a column yet to be named."""
    for name in ("salary", "pension"):
        headers = [source.columns[name][1] for source in roster.origin.sources if name in source.columns]
        is_unstated = not all(map(headed_period, headers)) and roster.column(name).filled.any()
        is_sought = not headers and f"reading.columns.{name}" in asked
        if getattr(reading, f"{name}_period") == "auto" and (is_unstated or is_sought):
            yield f"reading.{name}_period"


def _about_codes(roster: Roster, reading: Reading, faults: Sequence[Fault]) -> Iterator[Question]:
    kinds = {fault.kind for fault in faults}
    statuses, sexes = _meanings("status"), _meanings("sex")

    def is_unknown_sex(text: str) -> bool:
        return "ambiguous_sex" in kinds if squashed(text) == "m" else not codes.sex_of(text)

    for name, wanted, is_unknown, options in (
        ("status", {"unknown_status"}, lambda text: not codes.status_of(text), statuses),
        ("sex", {"unknown_sex", "ambiguous_sex"}, is_unknown_sex, sexes),
    ):
        if kinds & wanted:
            settled = {"", *map(codes.code_key, getattr(reading, f"{name}_codes"))}
            texts = {codes.code_key(text): text for text in distinct(roster.column(name).as_text())[0][:2_000]}
            for text in [text for key, text in texts.items() if key not in settled and is_unknown(text)][:_MOST_CODES]:
                label = tr(
                    "What does “{code}” mean under “{header}”?",
                    code=shortened(text),
                    header=roster.header(name),
                )
                yield Question((f"{name}_codes", text), label, _choose(options))


def _choice(name: str, reading: Reading, pressing: bool) -> Question:
    field = Reading.model_fields[name]
    help = tr(field.description or "")
    options = {choice: tr(CHOICE_WORDS.get(choice, choice)) for choice in get_args(field.annotation)}
    if pressing and getattr(reading, name) == "auto":
        options["auto"] = tr("Choose…")
        help = tr("The time that each amount in that column covers.") if name.endswith("_period") else help
    return Question((name, ""), tr(field.title or name), options, getattr(reading, name), help)

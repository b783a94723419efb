"""A valuation file, with the members and tables that it names: read, checked, and every fault listed."""

import hashlib
from collections.abc import Callable
from dataclasses import field, replace
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from pensionval.analysis.questions import settings_questions
from pensionval.census.census import Census
from pensionval.faults import Fault, InputError
from pensionval.language import current, tr
from pensionval.plan.bases import basis_faults, every_basis
from pensionval.plan.known import rules_of
from pensionval.plan.rates.checks import rate_faults
from pensionval.plan.rates.grid import text_keys
from pensionval.plan.rules import column_spelling
from pensionval.plan.schema.naming import placed
from pensionval.plan.schema.rate import RateTable, TableSource
from pensionval.plan.schema.validate import validate
from pensionval.plan.schema.valuation import Valuation
from pensionval.readers.formats.files import kind_of, opening, refusal
from pensionval.readers.formats.parquet import File, parquet_files
from pensionval.readers.formats.toml import read_toml
from pensionval.readers.invented import invented_tables
from pensionval.readers.members.partitioned.read import Parting, read_in_parts
from pensionval.readers.members.plan_needs import ignored_fields, without_questions_on_tables
from pensionval.readers.members.read import MemberError, Terms, read_members
from pensionval.readers.parsing.headers import FIELDS
from pensionval.readers.payments import read_payments
from pensionval.readers.rates.figures import as_rates
from pensionval.readers.rates.soa import soa_path
from pensionval.readers.rates.tables import read_rate_table
from pensionval.readers.rates.xtbml import read_soa, read_xtbml
from pensionval.readers.template.last_year import left_over
from pensionval.readers.template.read import TemplateContents, read_template
from pensionval.readers.template.words import sheet_title
from pensionval.records import record
from pensionval.valuation import Basis, Inputs, column_kinds, member_faults

Members = Path | str | pd.DataFrame | None
Read = TypeVar("Read")
Given = TypeVar("Given", Path, pd.DataFrame)

_ESCAPES = str.maketrans({"\b": r"\b", "\t": r"\t", "\n": r"\n", "\f": r"\f", "\r": r"\r"})
_MEMBERS_DEPEND_ON = ("valuation_date", "members", "reading", "assumptions.age_basis")
_NEVER_NUMBERS = {"id", "status", "sex", "form", "birth_date", "hire_date", "spouse_birth_date"}


@record(frozen=True, eq=False)
class Examination:
    """As much of a valuation as could be read."""

    faults: tuple[Fault, ...]
    settings: Valuation | None = None
    census: Census | None = None
    """The good rows."""
    inputs: Inputs | None = None
    """None if there are faults."""

    @property
    def warnings(self) -> tuple[Fault, ...]:
        """About the settings."""
        if (inputs := self.inputs) is None:
            return ()
        return (*inputs.placed([*inputs.warnings, *Basis(inputs).warnings]), *settings_questions(inputs))


def load(path: Path | str, members: Members = None) -> Inputs:
    """Read a TOML file or a template workbook. `members` replaces the members that it names."""
    examination = examine(path, members)
    if examination.inputs is None:
        raise InputError(examination.faults)
    return examination.inputs


def examine(
    path: Path | str, members: Members = None, *, within: Path | None = None, parting: Parting | None = None
) -> Examination:
    """Read as much of a valuation file as can be read. The arguments are those of `Files`."""
    return examine_files(Files(Path(path), members, within, parting))


def examine_files(files: "Files") -> Examination:
    try:
        contents = files.contents()
    except InputError as error:
        return Examination(error.faults)
    settings, faults = validate(contents.raw)
    faults = [fault for fault in faults if not _is_under(fault.key, contents.unread)]
    if settings is None:
        return Examination(tuple(placed([*contents.faults, *faults], contents.places)))
    unsettled = contents.unread | {fault.key for fault in faults}

    census = None
    if not any(_is_under(key, _MEMBERS_DEPEND_ON) for key in unsettled):
        census = files.census(settings, contents.members_sheet, contents.renamed_members)
    settings, tables = files.with_payments(settings), files.tables(settings, census)
    census = census and without_questions_on_tables(census, tables)
    rules = rules_of(settings, column_kinds(census) if census else None)
    later = [*rules.faults, *rate_faults(settings, rules, tables), *files.faults]
    later += basis_faults(settings, column_kinds(census) if census else None, tables, later)
    if census and "plan.default_form" not in unsettled:
        later += member_faults(census, rules, settings.plan.default_form)
    faults = [*contents.faults, *faults, *(fault for fault in later if not _is_under(fault.key, unsettled))]
    if faults or census is None:
        return Examination(tuple(dict.fromkeys(placed(faults, contents.places))), settings, census)
    warnings = (*contents.warnings, *left_over(contents.last_year, contents.raw, census))
    warnings += tuple(invented_tables(settings, tables, census))
    return Examination((), settings, census, Inputs(settings, census, tables, files.hashes, contents.places, warnings))


def member_terms(settings: Valuation) -> Terms:
    """How a valuation's members are read, with the columns that its plan needs."""
    numeric: set[str] = set()
    used: set[str] = set()
    for each in every_basis(settings):
        unbound = rules_of(each, None)
        numeric |= unbound.binder.numeric | set(map(column_spelling, each.assumptions.pay_history))
        used |= {name for formula in unbound.formulas for name in formula.root.columns}
    used |= {form.shared_by for form in unbound.forms.values() if form.shared_by}
    used |= {column_spelling(part.by) for _, part in settings.rate_parts() if part.by}
    numeric, used = numeric - _NEVER_NUMBERS, used | set(settings.report.group_by)
    used |= {column_spelling(name) for name in [settings.accounts.entity_column] if name}
    basis = settings.assumptions.age_basis
    ignored = set.intersection(*(ignored_fields(each) for each in every_basis(settings)))
    of_plan = sorted(numeric), sorted(used), sorted(ignored), settings.currency
    return Terms(settings.valuation_date, basis, settings.reading, *of_plan)


def possible_keys(census: Census | None) -> dict[str, list[str]]:
    """The members' columns by which a table may be keyed without saying so, as `read_rate_table` takes them."""
    kinds = column_kinds(census) if census else {}
    return {
        "member_columns": [name for name, kind in kinds.items() if kind == "text" and name != "id"],
        "member_numbers": [name for name, kind in kinds.items() if kind == "number" and name not in FIELDS],
    }


def _is_under(key: str, keys: frozenset[str] | tuple[str, ...]) -> bool:
    return any(key == outer or key.startswith((f"{outer}.", f"{outer}[")) for outer in keys if outer)


def _of_rate(fault: Fault, key: str, source: TableSource) -> Fault:
    """A sheet that the template itself lacks is the fault of the cell that names it."""
    if fault.kind == "missing_sheet" and not source.file:
        return Fault(fault.message, key=f"{key}.sheet", kind=fault.kind)
    return Fault(fault.message, fault.place, fault.key or key, kind=fault.kind)


def _contents(path: Path) -> TemplateContents:
    kind = kind_of(path)
    if kind == "parquet" or (kind == "text" and path.suffix.lower() in (".csv", ".tsv")):
        raise refusal(path, tr("This is a table, not a valuation. Give a template workbook or a TOML file."))
    if kind != "text":
        return read_template(path)
    return TemplateContents(read_toml(path), {}, (), None)


@record()
class Files:
    """A valuation file, and the files that it names. Each is opened through `read`."""

    path: Path
    members: Members = None
    """In place of the members that the file names."""
    within: Path | None = None
    """A folder outside which the file may name no file."""
    parting: Parting | None = None
    """With this, a large Parquet file gives a `PartedCensus`, which only `value` and `value_year` can take."""
    faults: list[Fault] = field(default_factory=list)
    hashes: dict[str, str] = field(default_factory=dict)

    def read(self, reader: Callable[..., Read], source: Any, *arguments: Any, **options: Any) -> Read:
        return reader(source, *arguments, **options)

    def contents(self) -> TemplateContents:
        contents = self.read(_contents, self.path)
        self.note(self.path, self.path.name)
        return contents

    def census(self, settings: Valuation, own_sheet: str | None, renamed: str | None = None) -> Census | None:
        try:
            source, sheet = self._members(settings, own_sheet, renamed)
            terms, basis = member_terms(settings), settings.assumptions.age_basis
            census = self._census(source, sheet, terms, settings)
            others: list[str] = sorted({each.assumptions.age_basis for each in every_basis(settings)} - {basis})
            aged = {each: self._census(source, sheet, terms._replace(age_basis=each), settings) for each in others}
            return replace(census, at_other_ages=aged) if aged else census
        except InputError as error:
            self.faults += error.faults
            return error.census if isinstance(error, MemberError) else None

    def _census(self, source: Path | pd.DataFrame, sheet: str | None, terms: Terms, settings: Valuation) -> Census:
        if self.parting and isinstance(source, Path) and (found := self.read(_files_in_parts, source, self.parting)):
            return self.read(read_in_parts, source, found, self.parting, terms, settings)
        return self.read(read_members, source, sheet=sheet, **terms._asdict())

    def with_payments(self, settings: Valuation) -> Valuation:
        """The settings with the payments of the file that they name. One that they state themselves comes first."""
        past, key = settings.past_year, "past_year.paid_file"
        if past.paid_file is None:
            return settings
        try:
            paid = self.read(read_payments, self.named(past.paid_file, key), settings.reading)
        except InputError as error:
            self.faults += (replace(fault, key=fault.key or key) for fault in error.faults)
            return settings
        return settings.model_copy(update={"past_year": past.model_copy(update={"paid": paid | past.paid})})

    def tables(self, settings: Valuation, census: Census | None) -> dict[TableSource, RateTable]:
        kinds = column_kinds(census) if census else {}
        tables: dict[TableSource, RateTable] = {}
        tried = set()
        for key, part in settings.rate_parts():
            if part.source is None or part.source in tried:
                continue
            tried.add(part.source)
            try:
                table = self._table(part.source, settings, census, key)
                tables[part.source] = self.read(as_rates, table, part.source, key)
            except InputError as error:
                # Until the members' columns are known, a table's keys may seem to repeat when they do not.
                sure = [fault for fault in error.faults if census or fault.kind not in ("duplicate_key", "missing_key")]
                self.faults += (_of_rate(fault, key, part.source) for fault in sure)
                continue
            for name in part.source.keys or ():
                if (
                    census
                    and column_spelling(name) in text_keys(tables[part.source])
                    and column_spelling(name) not in kinds
                ):
                    self.faults.append(Fault(tr("The members have no column “{name}”.", name=name), key=f"{key}.keys"))
        return tables

    def _members(
        self, settings: Valuation, own_sheet: str | None, renamed: str | None
    ) -> tuple[Path | pd.DataFrame, str | None]:
        if isinstance(self.members, pd.DataFrame):
            return self.note(self.members, "DataFrame"), None
        if self.members is not None:
            return self.note(Path(self.members), Path(self.members).name), None
        if settings.members and own_sheet:
            message = tr("Members are given twice: in this file, and on the sheet {sheet}. Keep one.", sheet=own_sheet)
            raise InputError(Fault(message, key="members"))
        if settings.members:
            return self.named(settings.members, "members"), None
        if own_sheet is None and renamed:
            message = tr(
                "No sheet is named {wanted}. The sheet “{name}” seems to hold the members: "
                "give it that name again, or list it in reading.sheets.",
                wanted=sheet_title("members", current()),
                name=renamed,
            )
            raise InputError(Fault(message, key="members", kind="missing_sheet"))
        if own_sheet is None:
            message = tr("There are no members. Fill in the template's member sheet, or name a member file.")
            raise InputError(Fault(message, key="members"))
        return self.path, own_sheet

    def _table(self, source: TableSource, settings: Valuation, census: Census | None, key: str) -> RateTable:
        if source.soa:
            table = read_soa(source.soa, source.table)
            self.note(soa_path(source.soa), f"SOA {source.soa}")
            return table
        if source.xtbml:
            return self.read(read_xtbml, self.named(source.xtbml, f"{key}.xtbml"), source.table)
        holder, sheet = self.holding(source, key)
        return self.read(
            read_rate_table,
            holder,
            sheet=sheet,
            column=source.column,
            given_as=source.given_as,
            keys=source.keys,
            reading=settings.reading,
            **possible_keys(census),
        )

    def holding(self, source: TableSource, key: str) -> tuple[Path | pd.DataFrame, str | None]:
        """The file and the sheet that hold a table of rates."""
        return self.named(source.file, f"{key}.file") if source.file else self.path, source.sheet

    def named(self, name: str, key: str) -> Path:
        """A file written on Windows has backslashes in its paths."""
        if (typed := name.translate(_ESCAPES)) != name:
            message = tr(
                "In TOML a backslash between double quotes is special, so the Windows path {path} was misread. "
                "Put it between single quotes, or write / for each backslash.",
                path=typed,
            )
            raise InputError(Fault(message, key=key, kind="missing_file"))
        path = self.path.parent / name.replace("\\", "/")
        if self.within is not None:
            # An upload has no folders, so a file is known by its own name wherever the valuation says that it is.
            path = self.within / path.name
            if "\0" in name or path.resolve().parent != self.within.resolve():
                raise InputError(Fault(tr("“{name}” is not one of the uploaded files.", name=name), key=key))
        try:
            found = self.is_file(path) or (key == "members" and self.within is None and path.is_dir())
        except (OSError, ValueError):
            found = False
        if not found:
            message = (
                tr("“{name}” is not one of the uploaded files.", name=name)
                if self.within
                else tr("There is no file “{name}”. Paths start from the valuation file's folder.", name=name)
            )
            raise InputError(Fault(message, key=key, kind="missing_file"))
        return self.note(path, name)

    def is_file(self, path: Path) -> bool:
        return path.is_file()

    def note(self, source: Given, name: str) -> Given:
        if not isinstance(source, Path) or self.is_file(source) or source.is_dir():
            self.hashes |= self.read(_hashes, source, name)
        return source


def _hashes(source: Path | pd.DataFrame, name: str) -> dict[str, str]:
    if isinstance(source, pd.DataFrame):
        return {name: hashlib.sha256(source.to_csv(index=any(source.index.names)).encode()).hexdigest()}
    if source.is_dir():
        folder = name.rstrip("/\\")
        return {f"{folder}/{file.name.partition('/')[2]}": file.digest for file in parquet_files(source)}
    with opening(source), source.open("rb") as file:
        return {name: hashlib.file_digest(file, "sha256").hexdigest()}


def _files_in_parts(path: Path, parting: Parting) -> list[File] | None:
    return parting.files(path)

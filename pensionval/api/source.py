"""What a plan is read from: a file or a dictionary, any DataFrames, and the changes made since."""

import hashlib
import json
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import field, replace
from numbers import Integral
from pathlib import Path, PurePath
from typing import Any, NamedTuple

import pandas as pd
from pydantic import BaseModel

from pensionval.api.changes import plain, with_changes, without_blanks
from pensionval.api.kept import Kept
from pensionval.faults import Fault, InputError, suggestion
from pensionval.language import Language, current, tr
from pensionval.plan.schema.rate import TableSource
from pensionval.plan.schema.valuation import Valuation
from pensionval.readers.members.partitioned.read import Parting
from pensionval.readers.rates.scenarios import read_scenarios
from pensionval.readers.template.read import TemplateContents
from pensionval.readers.valuation_file import Examination, Files, Members, examine_files
from pensionval.records import record

Tables = Mapping[str, pd.DataFrame | pd.Series] | None

_SCENARIOS = "forecast.returns.scenarios"


class Examined(NamedTuple):
    source: "Source"
    """With all that was read kept, for the next reading."""
    found: Examination


@record(frozen=True, eq=False)
class Source:
    """It holds its own copy of everything that it was given."""

    path: Path
    """The valuation file. For a dictionary, only its folder counts: relative paths start there."""
    settings: dict[str, Any] | None = None
    members: Path | pd.DataFrame | None = None
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    changes: tuple[Mapping[str, Any], ...] = ()
    swaps: tuple[tuple[str, str], ...] = ()
    """The members and tables that have replaced the input's own, which are listed with the changed settings."""
    within: Path | None = None
    parting: Parting | None = None
    language: Language | None = None
    """That in which it was last read. None until it is read."""
    kept: Kept = field(default_factory=Kept)
    typed: TemplateContents | None = None
    """What the page's form says, in place of the file's own settings. The file may still hold members and tables."""

    @classmethod
    def of(cls, given: object) -> "Source":
        if isinstance(given, Mapping | BaseModel):
            return cls(Path("settings").absolute(), without_blanks(plain(given)))
        if isinstance(given, str | os.PathLike):
            return cls(Path(given))
        raise TypeError(tr("Give a path, a dictionary of settings or a plan, not {kind}.", kind=type(given).__name__))

    def given(self, members: Members = None, tables: Tables = None) -> "Source":
        """This source with other members, or with further tables."""
        if not isinstance(members, pd.DataFrame | str | os.PathLike | None):
            raise TypeError(tr("Give the members as a DataFrame or a path, not {kind}.", kind=type(members).__name__))
        if tables is not None and not (
            isinstance(tables, Mapping) and all(isinstance(each, pd.DataFrame | pd.Series) for each in tables.values())
        ):
            raise TypeError(tr("Give tables as a dictionary, with a DataFrame for each name."))
        own = (
            self.members if members is None else members.copy() if isinstance(members, pd.DataFrame) else Path(members)
        )
        frames = {str(name).strip(): pd.DataFrame(each).copy() for name, each in (tables or {}).items()}
        is_new = self.settings is not None and self.language is None
        swaps = [] if is_new else [(f"table {name}", "DataFrame") for name in frames]
        if members is not None and self.language is not None:
            swaps.append(("members", own.name if isinstance(own, Path) else "DataFrame"))
        return replace(self, members=own, tables={**self.tables, **frames}, swaps=(*self.swaps, *swaps))

    def changed(self, changes: Mapping[str, Any]) -> "Source":
        if not isinstance(changes, Mapping):
            raise TypeError(tr("Give the changes as a dictionary, with a new value for each setting's key."))
        changes, source = dict(changes), self
        if isinstance(changes.get("members"), pd.DataFrame):
            source = self.given(changes.pop("members"))
        elif "members" in changes:
            source = replace(self, members=None, swaps=tuple(swap for swap in self.swaps if swap[0] != "members"))
        return replace(source, changes=(*self.changes, plain(changes))) if changes else source

    def in_parts(self, size: int | None) -> "Source":
        """This source, with a large Parquet file to be read in parts: see `Parting`."""
        if size is not None and (isinstance(size, bool) or not isinstance(size, Integral) or size < 1):
            raise InputError(Fault(tr("The part size is a whole number of rows, 1 or more."), kind="bad_setting"))
        return replace(self, parting=Parting(size or (self.parting.size if self.parting else None)))

    @property
    def files(self) -> list[Path]:
        """Every file that has been read."""
        return [file for path in self.kept.files for file in (path.rglob("*") if path.is_dir() else [path])]

    def examined(self) -> Examined:
        """Read as much as can be read, and list every fault."""
        files = _SourceFiles(self)
        found = examine_files(files)
        if inputs := found.inputs:
            hashes = dict(inputs.hashes)
            if name := inputs.settings.forecast.returns.scenarios:
                with suppress(InputError):  # The file is kept now, but only a forecast needs it.
                    files.scenarios_in(name)
            warnings = (*inputs.warnings, *files.unused())
            found = replace(
                found, inputs=replace(inputs, hashes=hashes, warnings=warnings, changes=(*self.swaps, *files.changes))
            )
        members = self.members.absolute() if isinstance(self.members, Path) else self.members
        read = replace(self, path=self.path.absolute(), members=members, language=current(), kept=files.kept)
        return Examined(read, found)

    def scenarios(self, settings: Valuation) -> tuple[pd.DataFrame | None, dict[str, str]]:
        """The returns of the scenario file, if the settings name one, and its hash."""
        if not (name := settings.forecast.returns.scenarios):
            return None, {}
        files = _SourceFiles(self)
        try:
            return files.read(read_scenarios, files.scenarios_in(name), settings.reading, name), files.hashes
        except InputError as refusal:
            raise InputError(replace(fault, key=fault.key or _SCENARIOS) for fault in refusal.faults) from None


class _SourceFiles(Files):
    """The files of one reading of a source, with its DataFrames standing for files."""

    def __init__(self, source: Source) -> None:
        super().__init__(source.path, source.members, source.within, source.parting)
        self.source = source
        self.kept = Kept(dict(source.kept.files))
        self.changes: list[tuple[str, Any]] = []
        self._used: set[str] = set()

    def read(self, reader: Callable[..., Any], source: Any, *arguments: Any, **options: Any) -> Any:
        return self.kept.read(self.source.kept, reader, source, *arguments, **options)

    def is_file(self, path: Path) -> bool:
        return isinstance(self.kept.files.get(path.absolute()), bytes) or path.is_file()

    def contents(self) -> TemplateContents:
        if (settings := self.source.settings) is None and self.source.typed is None:
            contents = super().contents()
        else:
            contents = self.source.typed or TemplateContents(settings or {}, {}, (), None)
            stated = json.dumps(contents.raw, sort_keys=True, default=str)
            self.hashes["settings"] = hashlib.sha256(stated.encode()).hexdigest()
            if self.source.typed and self.is_file(self.path):
                self.note(self.path, self.path.name)
        for changes in self.source.changes:
            contents, made = with_changes(contents, changes)
            self.changes += made.items()
        return contents

    def holding(self, source: TableSource, key: str) -> tuple[Path | pd.DataFrame, str | None]:
        if not (source.file and source.sheet) and (name := self._table_named(source.file or source.sheet or "")):
            return self.note(self.source.tables[name], name), name
        if not source.file and self.source.settings is not None:
            raise InputError(Fault(self._no_table(source.sheet or ""), key=f"{key}.sheet", kind="missing_table"))
        try:
            return super().holding(source, key)
        except InputError as refusal:
            if not self.source.tables:
                raise
            advice = self._no_table(source.file or "")
            raise InputError(replace(each, message=f"{each.message} {advice}") for each in refusal.faults) from None

    def scenarios_in(self, name: str) -> Path | pd.DataFrame:
        given = self._table_named(name)
        return self.note(self.source.tables[given], given) if given else self.named(name, _SCENARIOS)

    def unused(self) -> list[Fault]:
        message = tr("This table was given, but is not used. A rate uses it by giving its name as the file.")
        return [Fault(message, name, kind="unused_table") for name in self.source.tables if name not in self._used]

    def _table_named(self, name: str) -> str | None:
        """The given table of this name. `rates` also stands for `rates.csv`, where there is no such file."""
        if name not in self.source.tables:
            path = PurePath(name.replace("\\", "/"))
            if path.stem not in self.source.tables or "\0" in name or self.is_file(self.path.parent / path):
                return None
            name = path.stem
        self._used.add(name)
        return name

    def _no_table(self, name: str) -> str:
        return tr("No table “{name}” was given in tables.", name=name) + suggestion(name, self.source.tables)

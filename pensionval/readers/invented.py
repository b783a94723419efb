"""The examples' invented tables, which are known by their figures wherever they have been copied to."""

import csv
import re
import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path

from pensionval.census.census import Census
from pensionval.faults import Fault, question
from pensionval.language import tr
from pensionval.plan.schema.naming import built_in_words, label_of
from pensionval.plan.schema.rate import Rate, RateTable, TableSource
from pensionval.plan.schema.valuation import Valuation
from pensionval.readers.rates.tables import read_rate_table
from pensionval.samples import FOLDER

_MEMBERS = "members.csv"
_MOST_COMPARED = 500
_KEYS = ("age", "service", "year", "term", "sex")


def invented_tables(settings: Valuation, tables: Mapping[TableSource, RateTable], census: Census) -> Iterator[Fault]:
    """A question if an example's invented tables or laws are used on members who are not an example's own."""
    alike = [(key, part) for key, rate in settings.rates() for _, part in rate.parts() if _may_be_one(part, tables)]
    if not alike or _are_invented(census):
        return
    if keys := [key for key, part in alike if part.source is None or _is_one(tables[part.source])]:
        message = tr(
            "These assumptions use an example's invented figures, and the members are not the example's: {names}. "
            "Replace them with tables that suit this plan, or say why they do.",
            names="; ".join(dict.fromkeys(_name(key, settings) for key in keys)),
        )
        yield question("invented_tables", message)


def _name(key: str, settings: Valuation) -> str:
    if found := re.match(r"assumptions\.decrements\[([0-9]+)\]", key):
        cause = settings.assumptions.decrements[int(found[1]) - 1].cause
        return tr("{name} rates", name=built_in_words([cause]))
    section, _, name = key.partition(".")
    if section == "bases":
        return f"{label_of(key)} ({name.partition('.assumptions.')[0]})"
    return name if section == "tables" else label_of(key)


def _may_be_one(part: Rate, tables: Mapping[TableSource, RateTable]) -> bool:
    if part.law:
        return (part.law, part.parameters) in _laws()
    return part.source is not None and bool(part.file or part.sheet) and _figures(tables[part.source]) in _columns()


def _figures(table: RateTable) -> frozenset[float]:
    return frozenset(table.columns["value"].tolist())


def _is_one(table: RateTable) -> bool:
    """Whether each figure is also at the example's own age, service or year."""
    return any(_rows(table) == _own_rows(*place) for place in _columns()[_figures(table)])


def _rows(table: RateTable) -> set[tuple[object, ...]]:
    return set(zip(*(table.columns[name].tolist() for name in (*sorted(table.keys), "value")), strict=True))


@cache
def _own_rows(file: Path, column: str) -> set[tuple[object, ...]]:
    return _rows(read_rate_table(file, sheet=None, column=column, keys=None, member_columns=()))


def _read(file: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(file.read_text(encoding="utf-8").splitlines()))


@cache
def _columns() -> dict[frozenset[float], list[tuple[Path, str]]]:
    """The file and the header of each of the examples' columns of rates, by the figures that it holds."""
    found: dict[frozenset[float], list[tuple[Path, str]]] = {}
    for file in (file for file in FOLDER.glob("*/*.csv") if file.name != _MEMBERS):
        rows = _read(file)
        for column in (column for column in rows[0] if column not in _KEYS):
            found.setdefault(frozenset(float(row[column]) for row in rows if row[column]), []).append((file, column))
    return found


@cache
def _laws() -> list[tuple[str, dict[str, float]]]:
    """Each law that an example states, with its parameters."""
    texts = (file.read_text(encoding="utf-8") for file in FOLDER.glob("*/valuation.toml"))
    stated = (tomllib.loads(f"rate = {law}")["rate"] for text in texts for law in re.findall(r"\{ law = .*?\}", text))
    return [(law.pop("law"), law) for law in stated]


def _are_invented(census: Census) -> bool:
    """Whether most members have the id and the birth date of one of an example's."""
    members = census.arrays
    births = members["birth_date"][:_MOST_COMPARED].astype("datetime64[D]").astype(str).tolist()
    own = {(name.lstrip("0"), born) for name, born in zip(members["id"][:_MOST_COMPARED].tolist(), births, strict=True)}
    files = sorted(FOLDER.glob(f"*/{_MEMBERS}"), key=lambda file: file.parent.name != "sample")
    return any(2 * len(own & _members(file)) > len(own) for file in files)


@cache
def _members(file: Path) -> set[tuple[str, str]]:
    return {(row["id"].lstrip("0"), row["birth_date"]) for row in _read(file)}

"""Rate tables in XTbML, the XML format of the Society of Actuaries' table library."""

import re
from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

import pandas as pd
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from pensionval.faults import Fault, InputError
from pensionval.language import Language, current, tr
from pensionval.plan.rates.standard import listed_name
from pensionval.plan.schema.rate import RateTable
from pensionval.readers.rates.soa import soa_path
from pensionval.records import record

__all__ = ["read_soa", "read_xtbml", "soa_path"]

MAX_BYTES = 20_000_000
MAX_AGE = 200
MAX_SCALING = 12
_RANGES = {"age": range(MAX_AGE + 1), "duration": range(MAX_AGE + 1), "year": range(1700, 2401)}
_WHOLE = re.compile(r"[+-]?[0-9]{1,9}")
_NUMBER = re.compile(r"[+-]?([0-9]{1,30}(\.[0-9]{0,60})?|\.[0-9]{1,60})([eE][+-]?0?[0-9]{1,2})?")

# The library's files whose figures show that an axis is not what its label says.
_SELECT_BY_ATTAINED_AGE = frozenset({"2360"})
_ULTIMATE_BY_ISSUE_AGE = frozenset({"3601", "3602", "3603", "3604"})
_THEIR_SELECT_PERIOD = 15
_BY_YEAR_OF_BIRTH = frozenset({"1577", "1578"})

_Rates = dict[tuple[int, ...], float]


class _Axis(NamedTuple):
    kind: str
    """`age`, `duration` or `year`; or the file's own word, for any other."""
    least: int | None
    greatest: int | None
    step: int | None


@record(frozen=True)
class _Part:
    """One `<Table>` of a file, not yet read."""

    element: Element
    description: str
    axes: tuple[_Axis, ...]
    by_attained_age: bool
    """Whether a select table's rows are q[x−t]+t, as the CMI prints them, and not q[x]+t."""
    age_shift: int
    """Years from the age that labels a row of a table by age to the attained age."""

    @property
    def kinds(self) -> tuple[str, ...]:
        return tuple(sorted(axis.kind for axis in self.axes))

    @property
    def is_by_age_alone(self) -> bool:
        """Whether age is the only key. A duration with one value is only a label, as on an ultimate table."""
        one_duration = any(axis.kind == "duration" and _only_value(axis) is not None for axis in self.axes)
        return self.kinds == ("age",) or (self.kinds == ("age", "duration") and one_duration)


def read_soa(number: int, table: int | None = None) -> RateTable:
    """A standard table by its number. Needs the `soa` extra."""
    return _installed(soa_path(number), table, f"SOA {number}", current())


@lru_cache(maxsize=32)
def _installed(path: Path, table: int | None, name: str, _language: Language) -> RateTable:
    """The library's files do not change, so both years and every rerun share a reading. Its name is translated."""
    return _read(path, table, name)


def read_xtbml(path: Path, table: int | None = None) -> RateTable:
    """The file's table: by `age`, by `age` and `year`, by attained `age` and `service`, or by `service`.

    `service` is completed years since selection. A select table and its ultimate table are read as one. Of any other
    set of tables, `table` must pick one, counting from 1.
    """
    return _read(Path(path), table, Path(path).name)


def _read(path: Path, table: int | None, name: str) -> RateTable:
    try:
        root = _parse(path)
        identity = _text(root, "ContentClassification/TableIdentity")
        if identity in _BY_YEAR_OF_BIRTH:
            raise InputError(tr("This table is by year of birth. Put the rates that you need in a sheet or CSV file."))
        parts = [_part(element, identity) for element in root.findall("{*}Table")]
        chosen = _choose(parts, table)
        keys, rates = _rates(chosen)
    except InputError as refusal:
        raise InputError(Fault(fault.message, place=name, kind="xtbml") for fault in refusal.faults) from None
    cells = sorted(rates)
    rows = pd.DataFrame(cells, columns=list(keys), dtype="int64").assign(value=[rates[cell] for cell in cells])
    picked = chosen[0].description if table is not None and len(parts) > 1 else ""
    if table is not None:
        name = tr("{name}, table {number}", name=name, number=table)
    content = _text(root, "ContentClassification/ContentType")
    return RateTable(keys, rows, name, _source(root, identity, picked), content=content)


def _parse(path: Path) -> Element:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(tr("There is no such file: {path}", path=path)) from None
    except (OSError, ValueError) as error:
        raise InputError(tr("The table’s file cannot be opened: {reason}", reason=error)) from None
    if len(content) > MAX_BYTES:
        raise InputError(tr("An XTbML file may have at most {size} MB.", size=MAX_BYTES // 1_000_000))
    try:
        root = fromstring(content.lstrip())
    except DefusedXmlException:
        raise InputError(tr("This file declares XML entities, which no XTbML table needs. Remove them.")) from None
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(
            tr("This is not well-formed XML ({reason}). Download the table again, as XML.", reason=error)
        ) from None
    if root.tag.rpartition("}")[2] != "XTbML" or root.find("{*}Table") is None:
        raise InputError(tr("This XML file holds no XTbML table."))
    return root


def _text(element: Element, path: str) -> str:
    return " ".join((element.findtext("{*}" + path.replace("/", "/{*}")) or "").split())


def _whole(text: str) -> int | None:
    return int(text) if _WHOLE.fullmatch(text.strip()) else None


def _source(root: Element, identity: str, picked: str) -> str:
    name, provider, reference = (
        _text(root, f"ContentClassification/{tag}") for tag in ("TableName", "ProviderName", "TableReference")
    )
    if current() is not Language.EN and (listed := listed_name(identity)):
        # The library's names and references are written in English.
        name, provider, reference = listed, "", ""
    number = tr("Table {number}", number=identity) if identity else ""
    return ". ".join(part.rstrip(".") for part in (number, name, picked, provider, reference) if part)


def _part(element: Element, identity: str) -> _Part:
    axes = tuple(
        _Axis(_kind(axis), *(_whole(_text(axis, tag)) for tag in ("MinScaleValue", "MaxScaleValue", "Increment")))
        for axis in element.findall("{*}MetaData/{*}AxisDef")
    )
    description = _text(element, "MetaData/TableDescription")
    attained = identity in _SELECT_BY_ATTAINED_AGE or "[x-t]+t" in description.replace(" ", "")
    return _Part(element, description, axes, attained, _THEIR_SELECT_PERIOD * (identity in _ULTIMATE_BY_ISSUE_AGE))


def _kind(axis: Element) -> str:
    """The kind of an axis, by its first label. The library misspells some."""
    label = axis.get("id", "").strip() or _text(axis, "AxisName") or _text(axis, "ScaleType")
    patterns = {
        "age": r"(attained|issue|select|entry)? ?age",
        "duration": r"dur?ation|policy ?year|service",
        "year": r"(calendar)? ?years?",
    }
    return next((kind for kind, pattern in patterns.items() if re.fullmatch(pattern, label, re.I)), label or "?")


def _only_value(axis: _Axis) -> int | None:
    return axis.least if axis.least == axis.greatest else None


def _choose(parts: list[_Part], table: int | None) -> list[_Part]:
    """The one table to read, or a select table and its ultimate table."""
    if table is not None and 1 <= table <= len(parts):
        return [parts[table - 1]]
    if table is None and len(parts) == 1:
        return parts
    if table is None and len(parts) == 2:
        for select, ultimate in (parts, parts[::-1]):
            if _are_a_pair(select, ultimate):
                return [select, ultimate]
    listing = "".join(
        f"\n      {number}: {part.description or '-'} ({', '.join(axis.kind for axis in part.axes)})"
        for number, part in enumerate(parts, 1)
    )
    if table is None:
        raise InputError(tr("This file holds several tables. Set “table” to the number of one:") + listing)
    raise InputError(tr("This file has no table {number}. It holds:", number=table) + listing)


def _are_a_pair(select: _Part, ultimate: _Part) -> bool:
    if select.kinds != ("age", "duration") or not ultimate.is_by_age_alone:
        return False
    last = next(axis.greatest for axis in select.axes if axis.kind == "duration")
    return all(axis.least == (last or 0) + 1 for axis in ultimate.axes if axis.kind == "duration")


def _rates(chosen: list[_Part]) -> tuple[tuple[str, ...], _Rates]:
    part = chosen[0]
    if len(chosen) == 2:
        select, period = _by_age_and_service(part)
        ultimate = _by_age(chosen[1])
        filled: _Rates = {(age, service): rate for (age,), rate in ultimate.items() for service in range(period + 1)}
        return ("age", "service"), filled | select
    if part.is_by_age_alone:
        return ("age",), _by_age(part)
    if part.kinds == ("age", "duration"):
        return ("age", "service"), _by_age_and_service(part)[0]
    if part.kinds == ("age", "year"):
        return ("age", "year"), _cells(part)[0]
    if part.kinds == ("duration",):
        cells, first = _cells(part)
        return ("service",), {(duration - first,): rate for (duration,), rate in cells.items()}
    raise InputError(
        tr(
            "This table is by {axes}. A table must be by age, by age and year, by age and duration, or by duration.",
            axes=", ".join(axis.kind for axis in part.axes) or "?",
        )
    )


def _by_age(part: _Part) -> _Rates:
    cells = _cells(part)[0]
    rates: _Rates = {(age + part.age_shift,): rate for (age, *_), rate in cells.items()}
    if len(rates) < len(cells):
        raise InputError(tr("The table has more durations than it declares."))
    return rates


def _by_age_and_service(part: _Part) -> tuple[_Rates, int]:
    """A select table's rates by attained age and completed years, and its select period in years."""
    if any((axis.step or 1) > 1 for axis in part.axes):
        raise InputError(
            tr(
                "This select table is in bands of several years, and does not say how to fill them. "
                "Put its yearly rates in a sheet or CSV file, or set “table” to use the ultimate table alone."
            )
        )
    cells, first = _cells(part)
    rates: _Rates = {
        (age if part.by_attained_age else age + duration - first, duration - first): rate
        for (age, duration), rate in cells.items()
    }
    return rates, max(service for _, service in rates) + 1


def _cells(part: _Part) -> tuple[_Rates, int]:
    """The cells that hold a rate, keyed in the order of `part.kinds`; and the first year's duration, 0 or 1."""
    scaling = _scaling(part)
    rates: _Rates = {}
    faults = []
    first = 0 if any(axis.kind == "duration" and axis.least == 0 for axis in part.axes) else 1
    for labels, text in _walk(part):
        cell = _cell(part, labels)
        if "duration" in part.kinds and cell[-1] == 0:
            first = 0
        if not text:
            continue
        if not _NUMBER.fullmatch(text):
            faults.append(Fault(tr("At {where}, “{text}” is not a number.", where=_where(part, cell), text=text[:40])))
            continue
        rate = float(Decimal(text).scaleb(-scaling) if scaling else text)
        if rates.setdefault(cell, rate) != rate:
            faults.append(Fault(tr("At {where}, the table has two different rates.", where=_where(part, cell))))
    if faults or not rates:
        raise InputError(faults or tr("The table holds no rates."))
    return rates, first


def _where(part: _Part, cell: tuple[int, ...]) -> str:
    return ", ".join(f"{kind} = {value}" for kind, value in zip(part.kinds, cell, strict=True))


def _scaling(part: _Part) -> int:
    """The power of ten by which the rates were multiplied: 3 for rates per thousand."""
    text = _text(part.element, "MetaData/ScalingFactor") or "0"
    power = _whole(text.removesuffix(".0"))
    if power is None or not 0 <= power <= MAX_SCALING:
        raise InputError(
            tr(
                "The scaling factor is “{text}”. It must be a power of ten from 0 to {most}: 3 for rates per thousand.",
                text=text[:40],
                most=MAX_SCALING,
            )
        )
    return power


def _walk(part: _Part) -> Iterator[tuple[tuple[str, ...], str]]:
    """Each `<Y>`, as the labels that lead to it and its text."""
    waiting: list[tuple[Element, tuple[str, ...]]] = [(values, ()) for values in part.element.findall("{*}Values")]
    while waiting:
        element, labels = waiting.pop()
        for value in element.findall("{*}Y"):
            yield (*labels, value.get("t", "")), "".join(value.itertext()).strip()
        for axis in reversed(element.findall("{*}Axis")):
            waiting.append((axis, (*labels[: len(part.axes)], axis.attrib["t"]) if "t" in axis.attrib else labels))


def _cell(part: _Part, labels: tuple[str, ...]) -> tuple[int, ...]:
    """A cell's place on each axis. The labels may leave out an axis that has one value."""
    labelled = [axis for axis in part.axes if len(labels) == len(part.axes) or _only_value(axis) is None]
    if len(labels) != len(labelled):
        raise InputError(tr("The table’s values are not laid out on the axes that it declares."))
    given = dict(zip(labelled, labels, strict=True))
    cell = []
    for axis in sorted(part.axes):
        label = given.get(axis, str(axis.least))
        place, allowed = _whole(label), _RANGES[axis.kind]
        if place is None or place not in allowed:
            raise InputError(
                tr(
                    "The axis “{axis}” has the value “{text}”. It must be a whole number from {least} to {most}.",
                    axis=axis.kind,
                    text=label[:40],
                    least=allowed[0],
                    most=allowed[-1],
                )
            )
        cell.append(place)
    return tuple(cell)

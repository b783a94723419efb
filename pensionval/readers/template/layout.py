"""The template's layout, derived from the schema. The reader, the writer and the input reference all follow it.

A setting of one value is a row. A list or dictionary is a table, and the settings of its items are its columns.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from enum import Enum, auto
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from pensionval.language import mark
from pensionval.plan.schema.fields import ConditionText, FormulaText
from pensionval.plan.schema.rate import Rate, Share
from pensionval.plan.schema.valuation import Valuation
from pensionval.records import record

# What the hidden first column and the hidden rows hold. Saved workbooks depend on these.
ANCHOR = "pensionval:"
"""Starts `pensionval:LANGUAGE:BLOCK`, the cell where a block's column of row keys meets its row of column keys."""
SETTINGS_BLOCK = "@settings"
RATES_BLOCK = "@rates"
BASES_BLOCK = "bases"
"""The table whose items stand side by side, a column each."""
PRINTED = "#"
"""Starts the key of each row or column that is there for people alone."""
TITLE = "#title"
LABEL = "#label"
SHOWS = "#shows:"
"""Starts the key of the printed row nearest to a table's data. The rest is a text that the row must still show."""
VALUE = "@value"
NAME = "@name"


class Kind(Enum):
    TEXT = auto()
    FORMULA = auto()
    NUMBER = auto()
    WHOLE = auto()
    DATE = auto()
    SWITCH = auto()
    CHOICE = auto()
    RATE = auto()
    ANY = auto()
    """One value, of whatever type its cell has."""
    TOML = auto()
    """A structure too deep for rows and columns, written in one cell as TOML would write it."""


class Section(NamedTuple):
    label: str
    help: str


@record(frozen=True)
class Entry:
    """What one cell holds. `label` and `help` are English."""

    key: str
    path: tuple[str, ...]
    """From the valuation for a row; from the table's item for a column, and empty if the cell is the whole item."""
    label: str
    help: str
    kind: Kind
    many: Literal["", "list", "pairs", "blend"] = ""
    """A list is `a; b`, and pairs are `a = 1; b = 2`. `kind` is then that of each value.

    A blend is pairs of a rate and its weight.
    """
    choices: tuple[object, ...] = ()
    shown: str = ""
    required: bool = False
    default: object = None
    least: float | None = None
    most: float | None = None
    sections: tuple[Section, ...] = ()
    or_formula: bool = False
    """Whether it is a rate that a formula may replace."""


@record(frozen=True)
class Table:
    key: str
    path: tuple[str, ...]
    label: str
    help: str
    names: tuple[Entry, ...]
    """The columns that name a row: none for a list, and one for each level of a dictionary."""
    columns: tuple[Entry, ...]
    sections: tuple[Section, ...] = ()
    inside: tuple[str, ...] = ()
    """For a list that each item of another table has: its path within the item, which `names` picks out."""


@record(frozen=True)
class Layout:
    rows: tuple[Entry, ...]
    tables: tuple[Table, ...]
    rates: Table


class _Type(NamedTuple):
    options: tuple[Any, ...]
    """The members of a union, without None; otherwise the type alone."""
    notes: tuple[Any, ...]

    @property
    def only(self) -> Any:
        return self.options[0] if len(self.options) == 1 else None


def _unwrap(annotation: Any) -> _Type:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        inner = _unwrap(arguments[0])
        return _Type(inner.options, (*inner.notes, *arguments[1:]))
    if origin in (Union, UnionType):
        parts = [_unwrap(argument) for argument in arguments if argument is not NoneType]
        return _Type(sum((part.options for part in parts), ()), sum((part.notes for part in parts), ()))
    return _Type((annotation,), ())


def _type_of(field: FieldInfo) -> _Type:
    found = _unwrap(field.annotation)
    return _Type(found.options, (*found.notes, *field.metadata))


def _is_section(annotation: Any) -> bool:
    is_class = isinstance(annotation, type) and get_origin(annotation) is None
    return is_class and issubclass(annotation, BaseModel) and annotation is not Rate


def _item_of(found: _Type, container: type) -> _Type | None:
    arguments = get_args(found.only)
    if get_origin(found.only) is not container or (container is tuple and arguments[1:] != (...,)):
        return None
    return _unwrap(arguments[1] if container is dict else arguments[0])


_PLAIN = {str: Kind.TEXT, float: Kind.NUMBER, int: Kind.WHOLE, date: Kind.DATE, bool: Kind.SWITCH, Rate: Kind.RATE}
_FORMULA_NOTES = (get_args(FormulaText)[1], get_args(ConditionText)[1])


def _kind_of(found: _Type) -> tuple[Kind, tuple[object, ...]]:
    only = found.only
    if set(found.options) <= {str, float} and any(note in _FORMULA_NOTES for note in found.notes):
        return Kind.FORMULA, ()
    if set(found.options) == {float, Rate}:
        return Kind.RATE, ()
    if only in _PLAIN:
        return _PLAIN[only], ()
    if get_origin(only) is Literal:
        return Kind.CHOICE, get_args(only)
    if isinstance(only, type) and issubclass(only, Enum):
        return Kind.CHOICE, tuple(member.value for member in only)
    if all(option in (str, float, int, date, bool) or get_origin(option) is Literal for option in found.options):
        return Kind.ANY, ()
    return Kind.TOML, ()


def _limit(found: _Type, name: str) -> float | None:
    return next((getattr(note, name) for note in found.notes if getattr(note, name, None) is not None), None)


def _cells(entry: Entry, found: _Type) -> Iterator[Entry]:
    """The cell that holds a value of this type. A rate or a formula has one for each, so that neither is mistaken."""
    if set(found.options) == {Rate, str}:
        help = mark("The yearly probability.") if entry.required else entry.help
        yield replace(entry, kind=Kind.RATE, shown="percent", help=help, or_formula=True)
        yield replace(
            entry,
            key=f"{entry.key}@formula",
            label=mark("Or a formula"),
            help=mark("A formula in place of the rate. Fill in one of the two."),
            kind=Kind.FORMULA,
            required=False,
            default=None,
        )
        return
    listed, paired = _item_of(found, tuple), _item_of(found, dict)
    if listed and listed.only is Share:
        yield replace(entry, kind=Kind.NUMBER, many="blend")
        return
    kind, choices = _kind_of(listed or paired or found)
    if kind is Kind.TOML or (kind is Kind.ANY and (listed or paired)):
        yield replace(entry, kind=Kind.TOML)
    else:
        many: Literal["", "list", "pairs"] = "list" if listed else "pairs" if paired else ""
        yield replace(entry, kind=kind, choices=choices, many=many, least=_limit(found, "ge"), most=_limit(found, "le"))


def _table(entry: Entry, found: _Type) -> Table | None:
    """The table for a dictionary of anything or a list of sections."""
    item, levels = found, 0
    while inner := _item_of(item, dict):
        item, levels = inner, levels + 1
    if not levels:
        listed = _item_of(found, tuple)
        if listed is None or not _is_section(listed.only):
            return None
        item = listed
    names = tuple(
        Entry(f"{NAME}{level or ''}", (), mark("Name"), "", Kind.TEXT, required=True) for level in range(levels)
    )
    if _is_section(item.only):
        columns = tuple(part for part in _parts(item.only, tables=False) if isinstance(part, Entry))
    else:
        columns = tuple(_cells(Entry(VALUE, (), mark("Value"), "", Kind.ANY, shown=entry.shown, required=True), item))
    return Table(entry.key, entry.path, entry.label, entry.help, names, columns, entry.sections)


def _with_inner_lists(table: Table, found: _Type) -> Iterator[Table]:
    """The table of the bases, and one more for each list that a basis may have, such as its decrements."""
    item = _item_of(found, dict)
    assert item is not None
    lists = [part for part in _parts(item.only, tables=True) if isinstance(part, Table)]
    yield replace(table, columns=tuple(each for each in table.columns if each.key not in [one.key for one in lists]))
    name = replace(table.names[0], label=mark("Name of the basis"), help=mark("As on the sheet Other bases."))
    help = mark("A basis that has rows here takes them in place of all the valuation's. Its name alone means none.")
    for inner in lists:
        key, sections = f"{table.key}.{inner.key}", (Section(table.label, table.help),)
        yield Table(key, table.path, inner.label, help, (name,), inner.columns, sections, inner.path)


def _parts(model: type[BaseModel], *, tables: bool, within: Entry | None = None) -> Iterator[Entry | Table]:
    for name, field in model.model_fields.items():
        path = (*within.path, name) if within else (name,)
        extra = field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
        entry = Entry(
            key=".".join(path),
            path=path,
            label=field.title or name,
            help=field.description or "",
            kind=Kind.ANY,
            shown=str(extra.get("shown", "")),
            required=field.is_required() and (within is None or within.required),
            default=None if field.is_required() else field.get_default(call_default_factory=True),
            sections=(*within.sections, Section(within.label, within.help)) if within else (),
        )
        found = _type_of(field)
        if _is_section(found.only):
            yield from _parts(found.only, tables=tables, within=entry)
        elif tables and (table := _table(entry, found)):
            yield from _with_inner_lists(table, found) if table.key == BASES_BLOCK else (table,)
        else:
            yield from _cells(entry, found)


@cache
def layout(model: type[BaseModel] = Valuation) -> Layout:
    parts = list(_parts(model, tables=True))
    rates = Table(
        RATES_BLOCK,
        (),
        mark("Rates"),
        mark(
            "A row for each rate that is more than a plain number. Other cells use a rate by its name. "
            "Give each row one source: a sheet and column, men and women, a list, a standard table, a law or a number."
        ),
        (Entry(NAME, (), mark("Name"), mark("What other cells call this rate."), Kind.TEXT, required=True),),
        tuple(part for part in _parts(Rate, tables=False) if isinstance(part, Entry)),
    )
    return Layout(
        tuple(part for part in parts if isinstance(part, Entry)),
        tuple(part for part in parts if isinstance(part, Table)),
        rates,
    )

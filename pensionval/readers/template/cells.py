"""From what one cell holds to the value that a TOML file would give."""

import re
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from pensionval.faults import suggestion
from pensionval.language import Language, current, tr
from pensionval.plan.labels import METHOD_LABELS
from pensionval.plan.rates.standard import is_called
from pensionval.readers.formats.bad_cells import BadCell
from pensionval.readers.template.layout import Entry, Kind
from pensionval.readers.template.statements import line_name
from pensionval.readers.template.words import TO_FILL, fold, from_spanish, word
from pensionval.records import record

EMPTY = "[]"
"""A list with nothing in it, where a blank cell would mean the default."""

_NUMBER = re.compile(r"([+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]{1,3})?)\s*(%?)")
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_QUOTED = r'"(?:[^"]|"")*"'
_SWITCHES = dict.fromkeys(("yes", "true", "si", "verdadero"), True) | dict.fromkeys(("no", "false", "falso"), False)


class Unreadable(ValueError):
    """The error of a cell that does not hold what its setting needs. The message says how to mend it."""


@dataclass(frozen=True)
class Cell:
    """A cell that is not blank."""

    value: object
    """Text without outer spaces, a number, a date or a switch. For an Excel formula, its stored value."""
    computed: bool = False
    """Whether it holds an Excel formula."""
    error: str = ""
    """The error that it shows, such as #NAME?."""
    linked: bool = False
    """Whether its formula reads another workbook."""


@record(frozen=True)
class RateName:
    """A name that stands for a row of the Rates sheet until every row has been read."""

    name: str


def number_in(text: str) -> int | float | None:
    """The number that a text spells, with either decimal mark, no thousands marks, and perhaps a percent sign."""
    if not (match := _NUMBER.fullmatch(text.replace("−", "-"))):
        return None
    number = float(Decimal(match[1].replace(",", ".")).scaleb(-2 if match[2] else 0))
    return _tidy(number)


def unquoted(text: str) -> str | None:
    """The text between double quotes, which keep a name exactly as it is. None if there are none."""
    return text[1:-1].replace('""', '"') if re.fullmatch(_QUOTED, text) else None


def _tidy(number: float) -> int | float:
    return int(number) if float(number).is_integer() and abs(number) < 2**53 else number


def _split(text: str, separators: str) -> list[str]:
    parts = re.findall(rf"\s*({_QUOTED}(?=\s*(?:{separators}|$))|(?:(?!{separators}).)+)", text, re.DOTALL)
    return [part.strip() for part in parts if part.strip()]


def _as_text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise Unreadable(tr("Text is needed here. Give the cell the Text format, and type it again."))
    return value if isinstance(value, str) else str(_tidy(value))


def _name(value: object, built_in: tuple[str, ...]) -> str:
    text = _as_text(value)
    literal = unquoted(text)
    return literal if literal is not None else from_spanish(text, built_in) or text


def _number(value: object) -> int | float:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return _tidy(value)
    if isinstance(value, str) and (number := number_in(value)) is not None:
        return number
    raise Unreadable(tr("“{text}” is not a number. Type one such as 1500, 0.05 or 5%.", text=value))


def _date(value: object) -> date:
    try:
        if isinstance(value, date):
            return date(value.year, value.month, value.day)
        if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value):
            return date.fromisoformat(value)
    except ValueError:
        pass
    raise Unreadable(tr("“{text}” is not a date. Type it as year-month-day, such as 2025-12-31.", text=value))


def _formula(value: object) -> object:
    if isinstance(value, str) and value.isupper() and (constant := from_spanish(value, ("TRUE", "FALSE"))):
        return constant
    if isinstance(value, str | bool):
        return value
    if isinstance(value, int | float):
        return _tidy(value)
    raise Unreadable(tr("Excel took this formula for a date. Give the cell the Text format, and type it again."))


def _choice(value: object, choices: tuple[object, ...]) -> object:
    text = _as_text(value)
    for choice in choices:
        if fold(str(choice)) == fold(text):
            return choice
    if spanish := from_spanish(text, map(str, choices)):
        return spanish
    for choice in choices:  # As the report writes it, such as IAS 19.
        if isinstance(choice, str) and is_called(METHOD_LABELS.get(choice, choice), text):
            return choice
    words = [word(str(choice), current()) for choice in choices]
    message = tr("“{text}” is not one of the choices: {choices}.", text=text, choices="; ".join(words))
    raise Unreadable(message + suggestion(text, words))


def _switch(value: object) -> bool:
    if isinstance(value, bool):
        return value
    if (switch := _SWITCHES.get(fold(str(value)))) is None:
        raise Unreadable(tr("Type yes or no here, not “{text}”.", text=value))
    return switch


def _rate(value: object) -> int | float | RateName:
    if isinstance(value, str) and number_in(value) is None:
        return RateName(_name(value, ()))
    return _number(value)


def _any(value: object) -> object:
    if isinstance(value, str):
        return _name(value, ())
    return _date(value) if isinstance(value, date) else _formula(value)


def _toml(value: object) -> object:
    if not isinstance(value, str):
        return _any(value)
    try:
        (parsed,) = tomllib.loads(f"value = {value}").values()
    except (ValueError, RecursionError):
        if value[0] not in "[{\"'":
            return value
        raise Unreadable(tr("Write this as in a TOML file: a list in square brackets, or pairs in braces.")) from None
    return parsed


def _pairs(value: object, read: Callable[[object], object], spelt: Callable[[str], str] = str) -> dict[str, object]:
    pairs: dict[str, object] = {}
    rest = _as_text(value)
    while rest := rest.lstrip("; \n"):
        match = re.match(rf"({_QUOTED} *|[^=;]+)= *({_QUOTED} *|[^;\n]+?)(?:;|\n|,\s|$)", rest)
        if not match:
            raise Unreadable(tr("Write this as names and values, such as: A = 0.0002; c = 1.1"))
        if (name := spelt(_name(match[1].strip(), ()))) in pairs:
            raise Unreadable(tr("“{name}” is given twice in this cell.", name=name))
        pairs[name], rest = read(match[2].strip()), rest[match.end() :]
    return pairs


def read_cell(cell: Cell, entry: Entry, language: Language, built_in: tuple[str, ...] = ()) -> object:
    """The value of a setting. `language` is the workbook's own, and decides whether `built_in` names are Spanish."""
    if cell.linked and (cell.value is None or entry.kind is Kind.FORMULA):
        raise Unreadable(BadCell(linked=True).message)
    if entry.kind is Kind.FORMULA and (cell.computed or cell.error):
        raise Unreadable(
            tr(
                "Excel has taken this for a formula of its own. Give the cell the Text format, "
                "and type the formula again without the = sign."
            )
        )
    if cell.error:
        raise Unreadable(tr("This cell shows the error {error}. Mend its formula, or type a value.", error=cell.error))
    if cell.value is None:
        raise Unreadable(tr("This formula has no stored value. Open the workbook in Excel, and save it again."))
    if isinstance(cell.value, str) and cell.value in (TO_FILL, word(TO_FILL, Language.ES)):
        raise Unreadable(
            tr("This cell is still to be filled in. Type this year's figure, or clear it if there is none.")
        )
    readers: dict[Kind, Callable[[object], object]] = {
        Kind.TEXT: lambda value: _name(value, built_in if language is Language.ES else ()),
        Kind.FORMULA: _formula,
        Kind.NUMBER: _number,
        Kind.WHOLE: _number,
        Kind.DATE: _date,
        Kind.SWITCH: _switch,
        Kind.CHOICE: lambda value: _choice(value, entry.choices),
        Kind.RATE: _rate,
        Kind.ANY: _any,
        Kind.TOML: _toml,
    }
    read, value = readers[entry.kind], cell.value
    if entry.key == "statement":
        return line_name(_name(value, ()))
    if entry.key == "lines" and value != EMPTY:
        return _pairs(value, read, line_name)
    if entry.many == "blend":
        return [{"rate": _rate(name), "weight": weight} for name, weight in _pairs(value, read).items()]
    if entry.many == "pairs":
        return {} if value == EMPTY else _pairs(value, read)
    if entry.many == "list":
        if not isinstance(value, str):
            return [read(value)]
        may_have_decimals = entry.kind in (Kind.NUMBER, Kind.RATE)
        separators = r"[;\n]" if entry.kind is Kind.CHOICE else r"[;\n]|,\s" if may_have_decimals else r"[;\n,]"
        return [] if value == EMPTY else [read(part) for part in _split(value, separators)]
    if entry.kind in (Kind.NUMBER, Kind.WHOLE, Kind.RATE) and isinstance(value, str):
        _refuse_if_ambiguous(value)
    return read(value)


def is_ambiguous(text: str) -> bool:
    """Whether a text is a number whose one mark may stand for thousands or for decimals."""
    return bool(_THOUSANDS_OR_DECIMALS.fullmatch(text))


def _refuse_if_ambiguous(text: str) -> None:
    if is_ambiguous(text):
        raise Unreadable(
            tr(
                "“{text}” is stored as text, and its mark may stand for thousands or for decimals. "
                "Give the cell a number format, and type it again.",
                text=text,
            )
        )

"""From a formula's text to its syntax, with Excel's precedence."""

import math
import re
import unicodedata
from functools import cache, lru_cache
from typing import Any, Literal

from lark import Lark, Token, Transformer, UnexpectedInput, UnexpectedToken, v_args

from pensionval.language import tr
from pensionval.records import record

MAX_LENGTH = 8192
MAX_DEPTH = 150

# As in Excel, a sign binds tighter than % and ^, and ^ groups from the left: -2^2 is 4, and 2^3^2 is 64.
_GRAMMAR = r"""
?start: "="? comparison
?comparison: sum | comparison COMPARE sum -> infix
?sum: product | sum SIGN product -> infix
?product: power | product TIMES power -> infix
?power: percent | power POWER percent -> infix
?percent: signed | percent PERCENT -> percent_of
?signed: atom | SIGN signed -> sign
?atom: NUMBER -> number
     | TEXT -> text
     | NAME -> name
     | NAME "(" (comparison ("," comparison)*)? ")" -> call
     | "(" comparison ")"
COMPARE: "<=" | ">=" | "<>" | "=" | "<" | ">"
SIGN: "+" | "-"
TIMES: "*" | "/"
POWER: "^"
PERCENT: "%"
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?/
TEXT: /"([^"]|"")*"/
NAME: /[^\W\d]\w*/
%ignore /\s+/
"""

_TYPOGRAPHIC = str.maketrans({"“": '"', "”": '"', "−": "-", "×": "*"})


class FormulaError(Exception):
    """A mistake at a place in a formula, counted in characters from 0."""

    def __init__(self, message: str, at: int) -> None:
        super().__init__(message)
        self.message, self.at = message, at

    def shown_in(self, text: str) -> str:
        """The message, then the formula around the mistake with a mark under it."""
        first = max(0, self.at - 50)
        lead = "…" if first else ""
        excerpt = lead + re.sub(r"\s", " ", text[first : self.at + 40]) + ("…" if len(text) > self.at + 40 else "")
        where = tr("At character {position}:", position=self.at + 1)
        return f"{self.message} {where}\n      {excerpt}\n      {' ' * (len(lead) + self.at - first)}^"


@record(frozen=True)
class Syntax:
    kind: Literal["number", "text", "name", "call", "operator"]
    value: Any
    at: int
    args: tuple["Syntax", ...] = ()
    depth: int = 1


def too_deep(at: int) -> FormulaError:
    return FormulaError(tr("The formula is nested more than {limit} deep. Simplify it.", limit=MAX_DEPTH), at)


def _branch(kind: Literal["call", "operator"], token: Token, value: str, *args: Syntax) -> Syntax:
    depth = 1 + max((arg.depth for arg in args), default=0)
    if depth > MAX_DEPTH:
        raise too_deep(token.start_pos or 0)
    return Syntax(kind, value, token.start_pos or 0, args, depth)


@v_args(inline=True)
class _Builder(Transformer[Token, Syntax]):
    def infix(self, left: Syntax, operator: Token, right: Syntax) -> Syntax:
        return _branch("operator", operator, str(operator), left, right)

    def percent_of(self, operand: Syntax, operator: Token) -> Syntax:
        return _branch("operator", operator, "%", operand)

    def sign(self, operator: Token, operand: Syntax) -> Syntax:
        return _branch("operator", operator, "negate", operand) if operator == "-" else operand

    def call(self, name: Token, *args: Syntax) -> Syntax:
        return _branch("call", name, str(name), *args)

    def number(self, token: Token) -> Syntax:
        if not math.isfinite(float(token)):
            raise FormulaError(tr("This number is too large."), token.start_pos or 0)
        return Syntax("number", float(token), token.start_pos or 0)

    def text(self, token: Token) -> Syntax:
        return Syntax("text", token[1:-1].replace('""', '"'), token.start_pos or 0)

    def name(self, token: Token) -> Syntax:
        return Syntax("name", str(token), token.start_pos or 0)


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", transformer=_Builder())


def _with_commas(text: str) -> str:
    """The text with `;` between arguments as a comma, and decimal commas as points. No character changes place."""
    pieces = text.split('"')
    if not any(";" in piece for piece in pieces[::2]):
        return text
    at = 0
    for index, piece in enumerate(pieces):
        if index % 2 == 0:
            if stray := re.search(r"(?<!\d),|,(?!\d)", piece):
                raise FormulaError(tr("Part the arguments with “;” or with “,”, not with both."), at + stray.start())
            if doubtful := re.search(r"(?<![\w.])[1-9]\d{0,2}[.,]\d{3}(?!\d)", piece):
                message = tr(
                    "“{number}” may have a decimal mark or a thousands mark. Write thousands with no mark, "
                    "or add a last 0 to the decimals.",
                    number=doubtful[0],
                )
                raise FormulaError(message, at + doubtful.start())
            pieces[index] = piece.replace(",", ".").replace(";", ",")
        at += len(piece) + 1
    return '"'.join(pieces)


def _refuse_thousands_marks(text: str) -> None:
    """Refuse a thousands mark, as `MIN(salary, 90,000)` would be read as the least of salary, 90 and 0."""
    outside_quotes = re.sub(r'"[^"]*"', lambda quoted: " " * len(quoted[0]), text)
    if ";" not in outside_quotes and (found := re.search(r"(?<![\w.])\d{1,3},0\d+", outside_quotes)):
        message = tr("Write “{number}” with no thousands mark, and with a point for decimals.", number=found[0])
        raise FormulaError(message, found.start())


def _explain(error: UnexpectedInput, text: str) -> FormulaError:
    if isinstance(error, UnexpectedToken) and error.token.type == "$END":
        if text.count("(") > text.count(")"):
            return FormulaError(tr("A closing bracket is missing."), len(text))
        return FormulaError(tr("The formula ends too soon."), len(text))
    at = error.pos_in_stream or 0
    found = str(error.token) if isinstance(error, UnexpectedToken) else text[at]
    if found == '"':
        return FormulaError(tr("This text has no closing quotation mark."), at)
    if found == ",":
        return FormulaError(tr("A comma is not expected here. Write decimals with a point, such as 1.5."), at)
    return FormulaError(tr("“{found}” is not expected here.", found=found), at)


@lru_cache(maxsize=2048)
def parse(text: str) -> Syntax:
    """Parse a formula, or raise `FormulaError`."""
    if len(text) > MAX_LENGTH:
        message = tr("The formula is over {limit} characters long. Move parts into definitions.", limit=MAX_LENGTH)
        raise FormulaError(message, MAX_LENGTH)
    text = unicodedata.normalize("NFC", text).translate(_TYPOGRAPHIC)
    _refuse_thousands_marks(text)
    text = _with_commas(text)
    try:
        syntax: Any = _parser().parse(text)
    except UnexpectedInput as error:
        raise _explain(error, text) from None
    return syntax

"""From a formula's text to its syntax, with Excel's precedence."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from pensionval.language import tr
from pensionval.records import record

MAX_LENGTH = 8192
MAX_DEPTH = 150

_TOKEN = re.compile(
    r'(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?)|(?P<text>"([^"]|"")*")|(?P<name>[^\W\d]\w*)|<=|>=|<>|\S'
)
# As in Excel, a sign binds tighter than % and ^, and ^ groups from the left: -2^2 is 4, and 2^3^2 is 64.
_PRECEDENCE = dict.fromkeys(("=", "<>", "<", "<=", ">", ">="), 1) | {"+": 2, "-": 2, "*": 3, "/": 3, "^": 4, "%": 5}
_SIGN, _BRACKET = 6, 0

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


class _Waiting(NamedTuple):
    """An operator, a function or a bracket, whose operands are those from the position `first` on."""

    kind: Literal["call", "operator"] | None
    value: str
    at: int
    precedence: int
    first: int


class _Parser:
    """Dijkstra's shunting yard. It does not recurse, so no number of brackets can overflow the stack."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = list(_TOKEN.finditer(text))[::-1]
        self.operands: list[Syntax] = []
        self.waiting: list[_Waiting] = []

    def formula(self) -> Syntax:
        self._skip("=")
        self._operand()
        while self.tokens:
            self._after_operand(self.tokens.pop())
        self._apply()
        if self.waiting:
            raise self._ends_early()
        return self.operands[0]

    def _operand(self) -> None:
        """Read up to the next number, text or name, past any signs and opening brackets."""
        while self.tokens:
            token = self.tokens.pop()
            word, at, first = token[0], token.start(), len(self.operands)
            if token.lastgroup == "name" and self._skip("("):
                if self._skip(")"):
                    return self.operands.append(Syntax("call", word, at))
                self.waiting.append(_Waiting("call", word, at, _BRACKET, first))
            elif token.lastgroup:
                return self.operands.append(_leaf(token))
            elif word == "(":
                self.waiting.append(_Waiting(None, word, at, _BRACKET, first))
            elif word == "-":
                self.waiting.append(_Waiting("operator", "negate", at, _SIGN, first))
            elif word != "+":
                raise _unexpected(token)
        raise self._ends_early()

    def _after_operand(self, token: re.Match[str]) -> None:
        word = token[0]
        if precedence := _PRECEDENCE.get(word):
            self._apply(precedence)
            self.waiting.append(_Waiting("operator", word, token.start(), precedence, len(self.operands) - 1))
            if word != "%":
                self._operand()
            return
        self._apply()
        if word == ")" and self.waiting:
            self._close()
        elif word == "," and self.waiting and self.waiting[-1].kind == "call":
            self._operand()
        else:
            raise _unexpected(token)

    def _apply(self, least: int = _BRACKET + 1) -> None:
        """Apply the waiting operators that bind at least so tightly: by default, all since the last open bracket."""
        while self.waiting and self.waiting[-1].precedence >= least:
            self._close()

    def _close(self) -> None:
        kind, value, at, _, first = self.waiting.pop()
        if kind:
            args = tuple(self.operands[first:])
            depth = 1 + max(arg.depth for arg in args)
            if depth > MAX_DEPTH:
                raise too_deep(at)
            self.operands[first:] = [Syntax(kind, value, at, args, depth)]

    def _skip(self, word: str) -> bool:
        """Pass the next token if it is this word, and say whether it was."""
        return bool(self.tokens and self.tokens[-1][0] == word and self.tokens.pop())

    def _ends_early(self) -> FormulaError:
        if self.text.count("(") > self.text.count(")"):
            return FormulaError(tr("A closing bracket is missing."), len(self.text))
        return FormulaError(tr("The formula ends too soon."), len(self.text))


def _leaf(token: re.Match[str]) -> Syntax:
    word, at = token[0], token.start()
    if token.lastgroup == "name":
        return Syntax("name", word, at)
    if token.lastgroup == "text":
        return Syntax("text", word[1:-1].replace('""', '"'), at)
    if not math.isfinite(float(word)):
        raise FormulaError(tr("This number is too large."), at)
    return Syntax("number", float(word), at)


def _unexpected(token: re.Match[str]) -> FormulaError:
    found, at = token[0], token.start()
    if found == '"':
        return FormulaError(tr("This text has no closing quotation mark."), at)
    if found == ",":
        return FormulaError(tr("A comma is not expected here. Write decimals with a point, such as 1.5."), at)
    return FormulaError(tr("“{found}” is not expected here.", found=found), at)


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


@lru_cache(maxsize=2048)
def parse(text: str) -> Syntax:
    """Parse a formula, or raise `FormulaError`."""
    if len(text) > MAX_LENGTH:
        message = tr("The formula is over {limit} characters long. Move parts into definitions.", limit=MAX_LENGTH)
        raise FormulaError(message, MAX_LENGTH)
    text = unicodedata.normalize("NFC", text).translate(_TYPOGRAPHIC)
    _refuse_thousands_marks(text)
    return _Parser(_with_commas(text)).formula()

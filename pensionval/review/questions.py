"""A review and its questions, and which warnings are questions."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from pensionval.faults import QUESTION, Fault, OtherReading
from pensionval.language import tr
from pensionval.records import record
from pensionval.review.price import Price

ABOUT_ROWS = (
    *("likely_duplicate", "placeholder_date", "unlikely_age", "unlikely_service", "unlikely_pay"),
    *("unlikely_pension", "unlikely_terms", "unlikely_spouse"),
)
"""The kinds of warning that doubt single rows. All the rows of a kind make one question, with that kind as its code."""
OTHER_DOUBTS = ("hidden_rows", "total_differs", "short_row", "date_system", "swapped_dates", "misspelt_text", "one_sex")
"""The kinds, or the codes, of the other warnings that are questions though they keep a kind of their own."""

_COLUMNS = ["code", "about", "open", "message", "figure", "base", "other", "change", "reason", "place", "key", "count"]


def code_of(warning: Fault) -> str:
    """The code of the question that a warning belongs to. Empty if it belongs to none."""
    if warning.kind == QUESTION or warning.code in OTHER_DOUBTS:
        return warning.code
    return warning.kind if warning.kind in ABOUT_ROWS or warning.kind in OTHER_DOUBTS else ""


def other_warnings(warnings: Iterable[Fault]) -> list[Fault]:
    """The warnings that the review does not show."""
    return [warning for warning in warnings if not code_of(warning)]


@dataclass(frozen=True, kw_only=True)
class Question(Fault):
    """One doubt about the input, with its `code`."""

    about: str = ""
    """The column, sheet, setting or member that tells it from others of its code, as an acceptance names it."""
    rows: tuple[Fault, ...] = field(default=(), repr=False)
    """Where it gathers several rows of the member file, the warning about each of those that are listed."""
    price: Price | None = None
    effect: str = ""
    """The price, as a sentence."""
    reason: str = ""
    """The reason for which the user accepted it. Empty while it is open."""

    @property
    def text(self) -> str:
        """The message, and then the price."""
        return f"{self.message} {self.effect}".rstrip()

    def to_dict(self) -> dict[str, Any]:
        price = self.price and vars(self.price) | {"change": self.price.change, "message": self.effect}
        other = self.other and {
            "premise": self.other.premise,
            "changes": dict(self.other.changes),
            "without": list(self.other.without),
        }
        return {
            **{name: getattr(self, name) for name in ("code", "about", "message", "place", "key", "member", "count")},
            "open": not self.reason,
            "reason": self.reason or None,
            "price": price,
            "other_reading": other,
            "rows": [row.to_dict() for row in self.rows],
        }


@record(frozen=True, eq=False)
class Review:
    """The questions about a run's input: the open ones first, and each group by the size of its price."""

    questions: tuple[Question, ...] = ()
    unmatched: tuple[Fault, ...] = ()
    """A warning for each acceptance that matches no question."""

    @property
    def open(self) -> tuple[Question, ...]:
        return tuple(question for question in self.questions if not question.reason)

    @property
    def accepted(self) -> tuple[Question, ...]:
        return tuple(question for question in self.questions if question.reason)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each question. `base`, `other` and `change` are NaN where it has no price."""
        rows = [entry | (entry["price"] or {}) | {"message": each.text} for each, entry in self._entries()]
        table = pd.DataFrame(rows, columns=_COLUMNS)
        return table.astype({"open": bool, "base": float, "other": float, "change": float})

    @property
    def headline(self) -> str:
        """A sentence that counts the open questions."""
        return tr("Open questions about the input: {count:,}.", count=len(self.open))

    @property
    def readings(self) -> list[OtherReading]:
        """The other readings, in the order in which `priced` takes their prices."""
        return [question.other for question in self.questions if question.other]

    def priced(self, prices: Sequence[Price | None]) -> "Review":
        """This review with a price, or None, for each of its `readings`, and in their order."""
        given, questions = iter(prices), []
        for question in self.questions:
            if question.other and (price := next(given)):
                question = replace(question, price=price, effect=price.sentence(question.other.premise))
            questions.append(question)
        return replace(self, questions=tuple(sorted(questions, key=_rank)))

    def to_dict(self) -> dict[str, Any]:
        return {
            "open": len(self.open),
            "accepted": len(self.accepted),
            "questions": [entry for _, entry in self._entries()],
            "unmatched": [warning.to_dict() for warning in self.unmatched],
        }

    def _entries(self) -> Iterator[tuple[Question, dict[str, Any]]]:
        return ((question, question.to_dict()) for question in self.questions)


def _rank(question: Question) -> tuple[bool, bool, float]:
    return bool(question.reason), question.price is None, -abs(question.price.change) if question.price else 0.0


NO_QUESTIONS = Review()

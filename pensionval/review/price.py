"""A question's price: a figure as it was valued, and as it would be under the other reading."""

import math

from pensionval.census.findings import figure
from pensionval.language import mark, tr
from pensionval.records import record

_SENTENCES = {
    "liability": mark("{premise}, the liability is {other}, not {base}."),
    "pvfb": mark("{premise}, the present value of future benefits is {other}, not {base}."),
    "transfer_value": mark("{premise}, the transfer value is {other}, not {base}."),
}
_UNITS = ((1e12, mark("{number} trillion")), (1e9, mark("{number} billion")), (1e6, mark("{number} million")))
_FEWEST_DIGITS, _MOST_DIGITS = 3, 6


@record(frozen=True)
class Price:
    figure: str
    """What is measured: liability, pvfb or transfer_value."""
    base: float
    other: float
    sample_rows: int | None = None
    """The rows of the sample whose ratio of the two figures gave `other`. None if every member was valued."""

    @property
    def change(self) -> float:
        return self.other - self.base

    @property
    def moves(self) -> bool:
        return not math.isclose(self.base, self.other, rel_tol=1e-9)

    def sentence(self, premise: str) -> str:
        if not self.moves:
            if self.figure == "transfer_value":
                return tr("{premise}, the transfer value is the same.", premise=premise)
            return tr("{premise}, the liability is the same.", premise=premise)
        other, base = magnitudes(self.other, self.base)
        if self.sample_rows is None:
            return tr(_SENTENCES[self.figure], premise=premise, other=other, base=base)
        said = tr(_SENTENCES[self.figure], premise=premise, other=tr("about {amount}", amount=other), base=base)
        return f"{said} {tr('That is estimated from a sample of {rows} rows.', rows=figure(self.sample_rows))}"


def magnitudes(first: float, second: float) -> tuple[str, str]:
    """Two sums for a sentence, such as "314 million", with enough digits to show their difference to two."""
    size, gap = max(abs(first), abs(second)), abs(first - second)
    needed = _exponent(size) - _exponent(gap) + 2
    if needed > _MOST_DIGITS:
        return figure(first), figure(second)
    return _magnitude(first, max(needed, _FEWEST_DIGITS)), _magnitude(second, max(needed, _FEWEST_DIGITS))


def _magnitude(amount: float, digits: int) -> str:
    rounded = round(amount, digits - 1 - _exponent(amount))
    for unit, words in _UNITS:
        if abs(rounded) >= unit and abs(amount) >= _UNITS[-1][0]:
            places = max(digits - 1 - _exponent(rounded / unit), 0)
            return tr(words, number=f"{rounded / unit:.{places}f}")
    return figure(amount)


def _exponent(number: float) -> int:
    return math.floor(math.log10(abs(number))) if number else 0

"""Rows that go by the year of payment. Pensions for which such a row must be the same share it."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple, Self

from pensionval.language import tr
from pensionval.records import record
from pensionval.valuation import TOLERANCE, whole_year
from pensionval.workbook.sample_life.dated import Add, Changing, Date, DatedContext
from pensionval.workbook.sample_life.expression import Expr, call, expr, when
from pensionval.workbook.sample_life.labels import with_formula
from pensionval.workbook.sample_life.member import Member
from pensionval.workbook.sample_life.model import Line, Part, Section
from pensionval.workbook.sample_life.terms import PayoutTerms


@record(eq=False)
class Starts:
    """The time at which payments start, in each column of some years."""

    time: Expr
    years: range
    latest: float
    add: Add
    fractions: Sequence[Expr] = ()
    """The one or two parts of a year that can have gone at a start. It is empty if they are not known."""
    exit_year: int | None = None
    """The year of the exit, where that is not the column's own."""
    name: str = ""
    """What starts them, where that is not the start age."""

    @classmethod
    def yearly(cls, member: Member, fraction: float, years: range, add: Add, exit_year: int | None) -> Self:
        """A start at the same point of each column's year."""
        time = add(tr("Time of death"), member.year + fraction) if fraction else member.year
        starts = cls(time, years, years.stop, add, [expr(fraction)], exit_year)
        starts.year, starts.fraction = member.year, expr(fraction)
        return starts

    @cached_property
    def year(self) -> Expr:
        if self.time.constant is not None:
            return self.time
        return self.add(tr("Year of the start"), call("int", self.time + TOLERANCE))

    @cached_property
    def fraction(self) -> Expr:
        if self.time.constant is not None:
            return expr(0)
        return self.add(tr("Part of the year gone at each anniversary"), self.time - self.year)


class Pattern(NamedTuple):
    """What one row is worked out for. Each column is the year in which a payment year begins."""

    label: str
    years: range
    fraction: Expr
    first_year: Expr | None = None
    """The year of the start, for a row that is that start's own."""
    exit_year: int | None = None

    def named(self, label: str) -> str:
        return f"{label}  [{self.label}]" if self.label else label

    @property
    def identity(self) -> object:
        return self.years, self.fraction.printed, self.first_year and self.first_year.printed, self.exit_year


class Table(NamedTuple):
    """Neighbouring lines, one for each pattern, and the place among them of each column's own."""

    member: Member
    lines: Sequence[Line]
    row: Expr
    years: range

    def across(self, years: range) -> Expr:
        model = self.member.model
        if len(self.lines) == 1:
            return model.across(model.own(self.lines[0]), years)
        return model.row_among(self.lines, years, self.row)

    def at(self, year: Expr) -> Expr:
        return call("lookup", year, self.member.model.across(self.member.year, self.years), self.across(self.years))


class Patterns:
    """The fewest patterns that serve some starts."""

    def __init__(
        self,
        payout: PayoutTerms,
        starts: Starts,
        *,
        by_exit: bool = False,
        by_start: bool = False,
        by_fraction: bool = False,
        stop: int | None = None,
    ) -> None:
        """Each `by_` says what the rows depend on. They run to the end of life, or stop before the year `stop`."""
        self._payout, self._context, self._member, self._model = payout, payout.context, payout.member, payout.model
        member, model = self._member, self._model
        self.years = years = range(member.lifetime.start, model.last if stop is None else min(stop, model.last))
        fraction, exit_year = starts.fraction if by_fraction else expr(0), starts.exit_year if by_exit else None
        name = starts.name if by_start or by_fraction else ""
        label = _joined(name, "" if exit_year is None else tr("exit in year {year}", year=exit_year))
        self._row, self._is_own = expr(1), by_exit or by_start
        if not starts.time.varies:
            self.each = [Pattern(label, years, fraction, starts.year if by_start else None)]
            self._is_own |= fraction.constant is None
        elif by_start or (by_exit and exit_year is None) or (by_fraction and not starts.fractions):
            self._row, self._is_own, self.each = member.year - (starts.years.start - 1), True, []
            for year in starts.years:
                is_start = by_start and starts.year is member.year
                own = tr("start in year {year}", year=year) if is_start else tr("exit in year {year}", year=year)
                first = model.in_year(starts.year, year) if by_start else None
                span, exit = range(max(year, years.start), years.stop), year if exit_year is None else exit_year
                into = model.in_year(fraction, year)
                self.each.append(Pattern(_joined(label, own), span, into, first, exit if by_exit else None))
        elif by_fraction:
            self.each = [
                Pattern(_joined(label, _anniversary(one)), years, one, None, exit_year) for one in starts.fractions
            ]
            if len(self.each) > 1:
                which = when(call("abs", fraction - starts.fractions[0]) < TOLERANCE, 1, 2)
                self._row = starts.add(tr("Row for that anniversary, among the rows by year"), which)
        else:
            self.each = [Pattern(label, years, fraction, None, exit_year)]

    def tables(self, identity: object, lay_out: Callable[[], list[list[Line]]]) -> list[Table]:
        """Some tables, which are laid out unless the sheet has them already."""
        known = self._model.tables
        key = identity, self._member, self._context if self._is_own else None, *(one.identity for one in self.each)
        if key not in known:
            known[key] = lay_out()
        return [Table(self._member, lines, self._row, self.years) for lines in known[key]]

    def lines(self, label: str, format: str = "probability") -> list[Line]:
        """An empty line for each pattern. Excel takes a blank in a range for 0."""
        lines = [self._model.line(self._section, pattern.named(label), format) for pattern in self.each]
        for line in lines:
            line.values[self._model.column(self.years.start) : self._model.column(self.years.stop)] = 0
        return lines

    def filled(self, label: str, formulas: list[Expr], format: str = "probability") -> list[Line]:
        lines = self.lines(label, format)
        for pattern, line, found in zip(self.each, lines, formulas, strict=True):
            self._model.fill(line, pattern.years, found)
        return lines

    def add(self, pattern: Pattern, label: str, found: Expr) -> Expr:
        """A line of workings for one pattern."""
        return self._model.add(self._section, pattern.named(label), found, pattern.years)

    def values(self, term: Changing) -> Table:
        """A formula at the start of each payment year, or of each year in deferment."""

        def lay_out() -> list[list[Line]]:
            formulas = [self.dated(term, pattern) for pattern in self.each]
            return [self.filled(with_formula(term.label, term.formula.text), formulas, "auto")]

        return self.tables(term.formula, lay_out)[0]

    def dated(self, term: Changing, pattern: Pattern, delay: Expr | None = None) -> Expr:
        """A formula at the start of each payment year; or at an increase, which comes `delay` years after it."""
        own, into = self._member.year, pattern.fraction + (delay or 0)
        paid = call("max", 0, own - pattern.first_year) + _whole(delay or expr(0)) if pattern.first_year else expr(0)
        if delay is None:
            year = prices_year = own
        elif delay.constant == 1:
            year, prices_year = own + 1, own
        else:
            year = own + _whole(into)
            prices_year = year - 1
        date = Date(own + into, year, prices_year, paid)
        context = DatedContext(self._context, pattern.exit_year, date, lambda *line: self.add(pattern, *line))
        return context.usable(term, pattern.years)

    @cached_property
    def _section(self) -> Section:
        title = tr("Year by year: {form}", form=self._payout.payout.form)
        note = tr(
            "Each column is the year in which a year of payment or of deferment begins. A lacking value counts as 0."
        )
        if not self._is_own:
            return self._model.section(Part.BY_THE_YEAR, title, note)
        title = tr("Year by year: {form}", form=self._payout.section.title)
        section = self._model.section(Part.BY_THE_YEAR, title, note, key=self._payout)
        section.rank = 1
        return section


def _whole(time: Expr) -> Expr:
    return call("int", time + TOLERANCE) if time.constant is None else expr(float(whole_year(time.constant)))


def _joined(*words: str) -> str:
    return ", ".join(filter(None, words))


def _anniversary(fraction: Expr) -> str:
    if fraction.constant is None:
        return tr("anniversary set by the start age")
    return tr("anniversary at {fraction:g} of the year", fraction=fraction.constant)

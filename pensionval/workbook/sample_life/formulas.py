"""The plan's own formulas on the sheet, at one point in each year. Each name and definition has a line of its own."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Protocol

import numpy as np

from pensionval.language import mark, tr
from pensionval.plan.formula.bind import folded
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.formula.excel import AsWritten, Printed, to_excel
from pensionval.plan.formula.tree import PAY_LEVEL, SERVICE, YEAR_BY_YEAR, Formula, Node
from pensionval.plan.formula.vocabulary import shown
from pensionval.plan.legs import Payout
from pensionval.plan.rules import MORTALITIES, OFFSETS
from pensionval.valuation import TOLERANCE, column_kinds
from pensionval.workbook.sample_life.discount import Discount
from pensionval.workbook.sample_life.expression import Expr, Term, call, expr, required
from pensionval.workbook.sample_life.labels import called, with_formula
from pensionval.workbook.sample_life.member import Member
from pensionval.workbook.sample_life.model import Part, Section
from pensionval.workbook.sample_life.operations import is_operation, is_plain, operated
from pensionval.workbook.sample_life.pay import Pay
from pensionval.workbook.sample_life.year_by_year import YearByYear

TIMINGS = {
    "start": mark("At the start of the year"),
    "middle": mark("In the middle of the year"),
    "end": mark("At the end of the year"),
}


class UnitValue(Protocol):
    """The value of 1 of benefit at each exit."""

    @property
    def whole(self) -> Expr: ...

    @property
    def first_year(self) -> Expr: ...


class Plan:
    """What all the exits of one sheet share."""

    def __init__(
        self,
        member: Member,
        discount: Discount,
        annuity: Callable[["ExitContext", Payout], UnitValue],
        factor: Callable[["ExitContext", str, str], Expr],
    ) -> None:
        """`factor` gives `annuity_on`, from the names of the basis and the form."""
        self.member, self.model, self.rules = member, member.model, member.basis.rules
        settings = member.basis.settings
        choices = {
            "table": tuple(settings.tables),
            "form": tuple(settings.plan.forms),
            "basis": tuple(settings.bases),
            "mortality": (*MORTALITIES, *settings.tables),
        }
        kinds = column_kinds(member.basis.inputs.census)
        self.binder = AsWritten(settings.plan.definitions, kinds, choices, settings.assumptions.inflation)
        self.bound = cache(self.binder.formula)
        self.definitions = {folded(name): (name, text) for name, text in settings.plan.definitions.items()}
        self.discount, self.annuity, self.factor = discount, annuity, factor
        self.today = ExitContext(self, "start", today=True)

    @cached_property
    def pay(self) -> Pay:
        if (formula := self.rules.salary_increase) is None:
            return Pay(self.member)
        each_year = self.year_by_year.each_year()
        return Pay(self.member, each_year.named(formula, tr("Pay increase"), self.member.assumptions, "0.00##%"))

    @cached_property
    def year_by_year(self) -> "YearByYear[ExitContext]":
        return YearByYear(self.member, self.today, partial(_EachYear, self))

    @cached_property
    def retirement_age(self) -> Expr:
        """An active member's is a whole age: the one below the plan's, or above it on the sheet for that age."""
        stated = self.today.named(self.rules.retirement_age, tr("Retirement age"))
        member, model = self.member, self.model
        if not member.is_active:
            return stated
        if "retires_at" not in member.basis.columns:
            model.overruns.append(call("abs", stated - call("int", stated + 0.5)) > TOLERANCE)
            return stated
        whole = call("int", stated + TOLERANCE)
        if member.number("retires_at") > whole.over([0])[0]:
            whole = whole + 1
        return model.add(member.workings, tr("Whole retirement age of this sheet"), whole)


class ExitContext:
    """The exits at one timing of each year; or, with `today`, the valuation date alone."""

    def __init__(self, plan: Plan, timing: str, today: bool = False) -> None:
        self.plan, self.member, self.model = plan, plan.member, plan.model
        self.timing, self.offset = timing, OFFSETS[timing]
        self.year = expr(0) if today else self.member.year
        self.years = range(1) if today else self.member.career
        self.title = tr("Today") if today else tr(TIMINGS[timing])
        self._served: tuple[Expr, Term] = self.year, self.offset
        self._averaged: tuple[Expr, Term] = self._served
        self._exit: tuple[Expr, Term] = self._served
        self._suffix = ""
        self._known: dict[Node, Expr] = {}
        self._cut: dict[tuple[int, frozenset[str]], ExitContext] = {}

    @cached_property
    def time(self) -> Expr:
        return self._line(tr("Time"), self.year + self.offset) if self.offset else self.year

    @cached_property
    def discount(self) -> Expr:
        if self.time.constant == 0:
            return expr(1)
        return self._line(tr("Discount to today"), self.plan.discount.to_today(self.time), "probability")

    def name(self, name: str) -> Expr:
        """One of the formula language's own names."""
        return self._part(self.plan.bound("", name).root)

    def value(self, formula: Formula, label: str, section: Section | None = None, format: str = "general") -> Expr:
        """A formula. One that is only a number becomes an input with this label."""
        root = self.plan.bound(formula.key, formula.text).root
        found = self.tree(root)
        if is_plain(root):
            return self.member.once(section or self.member.plan, label, found.over([0])[0], format, formula.key)
        return found

    def named(self, formula: Formula, label: str, section: Section | None = None, format: str = "general") -> Expr:
        """A formula in a cell or a line of its own."""
        found = self.value(formula, label, section, format)
        return found if found.is_cell else self._line(with_formula(label, formula.text), found)

    def accrued_to(self, time: int, names: frozenset[str]) -> "ExitContext":
        """The same exits, with service, pay or both as they stand at an earlier time."""
        if (time, names) not in self._cut:
            self._cut[time, names] = _CutBack(self, time, names)
        return self._cut[time, names]

    def _line(self, label: str, found: Expr, format: str = "auto") -> Expr:
        return self.model.add(self._section(found.varies), label + self._suffix, found, self.years, format)

    def _text_line(self, label: str, found: Expr) -> Expr:
        """A line that gives text. A formula makes 0 of an empty cell, unless it is joined to a text."""
        self.model.texts = {code: text for text, code in self.member.basis.texts.items()}
        return self._line(
            label, replace(found, printed=found.printed._replace(text=f'{found.printed.text}&""')), "text"
        )

    def _section(self, by_year: bool) -> Section:
        if not by_year:
            return self.member.workings
        note = tr("What the plan's formulas see at an exit. A condition is 1 where it holds.")
        section = self.model.section(Part.FORMULAS, tr("Formulas: {timing}", timing=self.title.lower()), note)
        section.rank = self.offset
        return section

    def tree(self, root: Node) -> Expr:
        """A formula, or a part of one, from the sheet's own binder."""
        if root.op == "number":
            return expr(root.value)
        if not is_operation(root):
            return self._part(root)
        parts: list[Expr] = []

        def printed(node: Node) -> Printed:
            parts.append(self._part(node))
            return parts[-1].printed

        def whole(node: Node, text: Printed) -> Expr:
            return Expr(text, lambda years: self._number(node, years), any(part.varies for part in parts))

        def set_aside(node: Node, text: Printed) -> Printed:
            own_line = self._text_line if node.kind == "text" else self._line
            return own_line(tr("Part of a long formula"), whole(node, text)).printed

        return whole(root, to_excel(root, printed, set_aside))

    def _number(self, node: Node, years: Array) -> Array:
        if node.op == "number":
            return expr(node.value).at(years)
        if not is_operation(node):
            return self._part(node).at(years)
        return operated(node.op, [self._number(arg, years) for arg in node.args])

    def _part(self, node: Node) -> Expr:
        if node not in self._known:
            self._known[node] = self._look_up(node)
        return self._known[node]

    def _look_up(self, node: Node) -> Expr:
        member = self.member
        if node.op == "text":
            return member.text(node.value)
        if node.op == "column":
            cell = member.column(node.value, node.kind)
            return required(cell) if np.isnan(cell.over([0])[0]) else cell
        if node.op == "isblank":
            cell = member.column(node.args[0].value, node.args[0].kind)
            return cell.equals(member.text("")) if node.args[0].kind == "text" else call("isblank", cell)
        if node.op == "definition":
            return self._definition(node)
        if node.op == "annuity":
            form, mortality = node.value
            return self.plan.annuity(self, self.plan.rules.forms[form].payout(mortality=mortality)).whole
        if node.op == "annuity_on":
            return self.plan.factor(self, *node.value)
        if node.op == "variable":
            return self._variable(node.value)
        if node.op in YEAR_BY_YEAR:
            return self._year_by_year(node)
        return self._function(node, [self.tree(arg) for arg in node.args])

    def _definition(self, node: Node) -> Expr:
        (name, text), found = self.plan.definitions[node.value], self.tree(node.args[0])
        if node.kind == "text":
            return self._text_line(with_formula(name, text), found) if is_operation(node.args[0]) else found
        if is_plain(node.args[0]):
            format = "date" if node.kind == "date" else "0.00##%" if "%" in text else "general"
            return self.member.once(self.member.plan, name, found.over([0])[0], format, f"plan.definitions.{name}")
        return self._line(with_formula(name, text), found, "date" if node.kind == "date" else "auto")

    def _variable(self, name: str) -> Expr:
        member, (year, offset) = self.member, self._served
        if name == "inflation":
            return self._in_year(member.inflation, self.year)
        if name == "price_index":
            return self._in_year(member.price_index, self.year)
        if name == "past_service":
            return member.needed("service")
        if name == "retirement_age":
            return self.plan.retirement_age
        if name == "time":
            return self.time
        if name == "age":
            return self._line(shown(name), member.age + self.time) if self.time.varies else member.age
        if name == "entry_age":
            return self.model.add(member.workings, shown(name), member.age - member.rounded_service)
        if name == "salary":
            return self._in_year(self.plan.pay.yearly, self._averaged[0])
        if name == "career_pay":
            found = self.plan.pay.career(year, offset) if member.has("service") else call("na")
            return self._line(shown(name), found, "cents")
        served = member.needed("service") + (self.time if year is self.year else year)
        return self._line(shown("service"), call("max", 0, served), "factor")

    def _function(self, node: Node, args: list[Expr]) -> Expr:
        member, label = self.member, called(node)
        if node.op == "rate":
            if args:
                return self._line(label, self._in_year(member.keyed_rate(node.value, args[0]), self.year))
            return self._in_year(member.rate(f"tables.{node.value}", label, member.table_years), self.year)
        if node.op == "final_average":
            return self._line(label, self.plan.pay.average(*self._averaged, args[0], self.years), "cents")
        credit, interest, *balance = args
        if not interest.is_cell and interest.constant is None:
            interest = self._line(tr("Account: interest"), interest)
        until = self.time if self._served[0] is self.year else self._served[0]
        found = self.plan.pay.account(self.time, until, credit, interest, next(iter(balance), None), self.years)
        return self._line(label, found, "cents")

    def _year_by_year(self, node: Node) -> Expr:
        label, sums = called(node), self.plan.year_by_year
        if node.op == "average_of":
            found = sums.average(node.args[1], label, *self._averaged, self.tree(node.args[0]), self.years)
            return self._line(label, found)
        balance, (until, _), (_, offset) = sums.balance(node, label), self._served, self._exit
        found = balance.at(offset) if until is self.year else balance.credited_to(int(until.constant or 0), offset)
        return self._line(label, self._in_year(found, self.year), "cents")

    def _in_year(self, found: Expr, year: Expr) -> Expr:
        return found if year.constant is None else self.model.in_year(found, int(year.constant))


class _EachYear(ExitContext):
    """One time in each of some years, at which a formula is worked out as at an exit."""

    def __init__(self, plan: Plan, section: Section, years: range, time: Expr) -> None:
        super().__init__(plan, "start")
        self._own, self.years, self.time = section, years, time
        if time is not self.year:
            self._served = self._averaged = self._exit = self.year, time - self.year

    def _section(self, by_year: bool) -> Section:
        return self._own if by_year else self.member.workings


class _CutBack(ExitContext):
    def __init__(self, whole: ExitContext, time: int, names: frozenset[str]) -> None:
        super().__init__(whole.plan, whole.timing)
        self._whole, self._changed, self.years = whole, names, self.member.future
        self.time, self._until = whole.time, time
        if "service" in names:
            self._served = expr(time), 0.0
        if "salary" in names:
            self._averaged = expr(time), 0.0
        if "salary" not in names:
            self._suffix = "  " + tr("[service at time {time}]", time=time)
        elif "service" not in names:
            self._suffix = "  " + tr("[pay at time {time}]", time=time)
        else:
            self._suffix = "  " + tr("[service and pay at time {time}]", time=time)

    def _part(self, node: Node) -> Expr:
        if not node.uses & self._changed:
            return self._whole._part(node)
        for names in (SERVICE, PAY_LEVEL):
            if names < self._changed and node.uses & self._changed <= names:
                return self._whole.accrued_to(self._until, names)._part(node)
        return super()._part(node)

    def _section(self, by_year: bool) -> Section:
        note = tr("For the methods that ask how much of a benefit has been earned by time 0, and by time 1.")
        title = tr("Formulas at an earlier service or pay")
        section = self.model.section(Part.CUT_BACK, f"{title}: {self.title.lower()}" if by_year else title, note)
        section.rank = self.offset if by_year else -1
        return section

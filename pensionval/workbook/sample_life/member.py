"""The inputs of one member's sheet. Each is put on the sheet when a formula first needs it."""

import re
from collections.abc import MutableMapping
from functools import cached_property

import numpy as np

from pensionval.analysis.member.sample_lives import SampleLife
from pensionval.language import mark, tr
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.formula.excel import Printed
from pensionval.plan.formula.tree import YEAR_BY_YEAR
from pensionval.plan.formula.vocabulary import shown, shown_text
from pensionval.plan.labels import SEXES, STATUS_LABELS
from pensionval.plan.rates.checks import INFLATION
from pensionval.plan.rates.grid import RateGrid
from pensionval.valuation import MARRIED, TODAY
from pensionval.workbook.sample_life.expression import Expr, call, expr, required
from pensionval.workbook.sample_life.model import FIXED, Line, Model, Part, Section

_PLAIN_TEXT = re.compile(r"[\w \-]{0,100}")
_MOST_KEYS = 60
_FIELDS = {
    "count": (mark("Lives that the row stands for"), "general"),
    "service": (mark("Service"), "factor"),
    "salary": (mark("Salary"), "cents"),
    "past_pay": (mark("All pay since hire"), "cents"),
    "pension": (mark("Pension"), "cents"),
    "start_age": (mark("Start age"), "general"),
    "guarantee_left": (mark("Years of guarantee left"), "general"),
    "term_left": (mark("Years of payment left"), "general"),
    "years_retired": (mark("Years since the retirement date"), "factor"),
    "married": (mark("Proportion married"), "percent"),
}


class Member:
    def __init__(self, life: SampleLife, model: Model, last_working_year: int) -> None:
        self.life, self.model, self.basis = life, model, life.basis
        self.lives = self.basis.lives(np.array([life.row]))
        self.is_active = life.status == "active"
        entry = -int(self.number("rounded_service")) if self.is_active else 0
        self.career, self.future = range(entry, last_working_year + 1), range(last_working_year + 1)
        self.lifetime = range(entry, model.last + 1)
        self._known: MutableMapping[object, Expr] = {}
        self._keyed: dict[str, list[Line]] = {}

        header, years = model.section(Part.HEADER, ""), range(model.first, model.last + 1)
        self.year = model.given_by_year(header, tr("Year of the projection"), years, np.array(years), look="header")
        model.given_by_year(
            header, tr("Year beginning in"), years, np.array(years) + self.basis.start.year, look="header"
        )
        ages = np.array(years) + self.number("age")
        model.given_by_year(header, tr("Age"), years, ages, look="header")

        self._own = model.section(Part.MEMBER, tr("Inputs: the member"))
        self.assumptions = model.section(Part.ASSUMPTIONS, tr("Inputs: assumptions"))
        self.plan = model.section(Part.PLAN, tr("Inputs: the plan's constants"))
        self.workings = model.section(Part.WORKINGS, tr("Figures that are the same in every year"))
        model.give(model.line(self._own, tr("Status")), 1, 0, FIXED, tr(STATUS_LABELS[life.status]))
        sex = SEXES[int(self.number("sex"))]
        code = self.basis.texts.get(sex.lower(), 0)
        self._known["column", "sex"] = model.give(model.line(self._own, tr("Sex")), 1, code, FIXED, sex)
        self.age = model.given(self._own, tr("Age"), self.number("age"), look=FIXED)
        self.count = self.field("count")
        for name in ("salary", "service") if self.is_active else ("pension",):
            self.field(name)

    def number(self, name: str) -> float:
        return float(self.lives[name].item())

    def once(self, section: Section, label: str, value: float, format: str, key: str, look: str = "input") -> Expr:
        """An input, by the setting or the column that gives it."""
        if key not in self._known:
            self._known[key] = self.model.given(section, label, value, format, key, look)
        return self._known[key]

    def field(self, name: str) -> Expr:
        """One of the engine's own member columns. Its cell is empty where the member has no value."""
        label, format = _FIELDS[name]
        return self.once(self._own, tr(label), self.number(name), format, name)

    def has(self, name: str) -> bool:
        return not np.isnan(self.number(name))

    def needed(self, name: str) -> Expr:
        """A field that a formula cannot do without."""
        return self.field(name) if self.has(name) else required(self.field(name))

    @cached_property
    def rounded_service(self) -> Expr:
        if not self.has("service"):
            return call("na")
        rounded = self.model.given(self._own, tr("Service in whole years"), self.number("rounded_service"), look=FIXED)
        self.model.overruns.append(call("abs", call("int", self.field("service") + 0.5) - rounded))
        return rounded

    @cached_property
    def married(self) -> Expr:
        """The member's own proportion married, or the assumed one: in one cell, or by year."""
        self.model.given(self._own, tr("Spouse's age"), self.number("spouse_age"), look=FIXED)
        self.model.give(
            self.model.line(self._own, tr("Spouse's sex")), 1, 0, FIXED, SEXES[int(self.number("spouse_sex"))]
        )
        if self.has("married"):
            return self.field("married")
        rate = self.rate(MARRIED, tr("Proportion married"), self.lifetime)
        if rate.is_cell:
            return rate
        label = tr("Proportion married, or 0 where the table has none")
        return self.model.add(self._rates, label, call("n", self._known[MARRIED]), self.lifetime)

    @cached_property
    def table_years(self) -> range:
        """The years in which formulas read tables."""
        rules = self.basis.rules
        earlier = rules.salary_increase or any(formula.root.uses & YEAR_BY_YEAR for formula in rules.formulas)
        years = range(self.model.first, self.career.stop + 1) if earlier else self.career
        at_payments = any("payment_rate" in formula.root.uses for formula in rules.formulas)
        return range(years.start, self.model.last + 1) if at_payments else years

    @cached_property
    def inflation(self) -> Expr:
        """Inflation in each of the sheet's years, or in one cell if it is one number."""
        if INFLATION in self.basis.rates:
            return self.rate(INFLATION, tr("Inflation"), range(self.model.first, self.model.last + 1))
        return self.once(self.assumptions, tr("Inflation"), self.basis.inflation_in(TODAY).item(), "0.00##%", INFLATION)

    @cached_property
    def price_index(self) -> Expr:
        """The price index at the start of each of the sheet's years."""
        model, inflation = self.model, self.inflation
        section = model.section(Part.PAY, tr("Prices"))
        section.rank = -1
        line = model.line(section, shown("price_index"), "probability")
        model.fill(line, [0], 1)
        model.step(range(1, model.last + 1), (line, model.own(line, -1) * (1 + model.shifted(inflation, -1))))
        model.step(range(-1, model.first - 1, -1), (line, model.own(line, 1) / (1 + inflation)))
        return model.own(line)

    def column(self, name: str, kind: str) -> Expr:
        """A member column as formulas see it. A text's value is its place in the alphabet."""
        value = self.number(f"column:{name}")
        own = ("count", "service", "salary", "past_pay", "pension", "start_age", "guarantee_left", "term_left")
        if name in own or (name == "married" and not np.isnan(value)):
            return self.field(name)
        if ("column", name) not in self._known:
            picks_rows = name in ("status", "form", "birth_date", "hire_date", "spouse_birth_date", "spouse_age")
            look = FIXED if picks_rows or name == "married" or f"key:{name}" in self.basis.columns else "input"
            line = self.model.line(self._own, shown(name), "date" if kind == "date" else "general", name)
            text = (
                shown_text(str(self.basis.inputs.census.members[name].iat[self.lives.members[0]]).strip())
                if kind == "text"
                else None
            )
            self._known["column", name] = self.model.give(line, 1, value, look, text)
        return self._known["column", name]

    def text(self, text: str) -> Expr:
        """A text of the plan's formulas. Any but plain words stays out of the formula, in a cell of its own."""
        code = self.basis.texts[text]
        if _PLAIN_TEXT.fullmatch(text):
            return Expr(Printed(f'"{shown_text(text)}"'), expr(code).at)
        if ("text", text) not in self._known:
            line = self.model.line(self.plan, tr("A text in the formulas"))
            self._known["text", text] = self.model.give(line, 1, code, FIXED, text)
        return self._known["text", text]

    def read(self, grid: RateGrid, years: range, spouse: bool = False, key: Array | None = None) -> Array:
        """A table's rates for this member: a row for each year, and a column for each key."""
        where = self.basis.where(grid, self.lives, np.array(years)[:, np.newaxis], spouse)
        rates = grid.at(where if key is None else where | {"key": key[np.newaxis]})
        return np.broadcast_to(rates, (len(years), rates.shape[1]))

    def rate(self, key: str, label: str, years: range) -> Expr:
        """A *rate* by year, or in one cell if it is the same in every year. One that is lacking is an error."""
        grid = self.basis.rates[key]
        rates = self.read(grid, years)[:, 0]
        if key not in self._known:
            if grid.varies_by & {"age", "service", "year"}:
                self._known[key] = self.model.given_by_year(self._rates, label, years, rates, tr("none"))
            else:
                self.once(self.assumptions, label, rates[0], "general" if rates[0] >= 1 else "0.00##%", key)
        return required(self._known[key]) if np.isnan(rates).any() else self._known[key]

    def in_year(self, line: Expr, year: Expr, years: range) -> Expr:
        """A line's cell in a year that a formula gives. The line runs over `years`."""
        if year is self.year or not line.varies:
            return line
        if year.constant is not None:
            return self.model.in_year(line, int(year.constant))
        return call("lookup", year, self.model.across(self.year, years), self.model.across(line, years))

    def rate_in(self, key: str, label: str, year: Expr) -> Expr:
        """One of the plan's tables, in a year that a formula gives."""
        is_whole = self.rate(key, label, self.table_years).is_cell
        found = self.in_year(self._known[key], year, self.table_years)
        return found if is_whole else required(found)

    def keyed_rate(self, name: str, key: Expr, year: Expr | None = None) -> Expr:
        """`rate(name, key)`, by default in the column's own year. A key beyond the table takes its nearest row."""
        if ("rates", name) not in self._known:
            self._lay_out_keyed(name)
        first, keys, rates = (self._known[part, name] for part in ("first key", "keys", "rates"))
        is_lacking = np.isnan(rates.at(np.array(self.table_years))).any()
        if rates.varies and year is not None and year is not self.year:
            rates = self.model.column_among(self._keyed[name], self.table_years, year)
        found = call("lookup", call("max", first, call("int", key)), keys, rates)
        return required(found) if is_lacking else found

    @cached_property
    def _rates(self) -> Section:
        note = tr("As read for this member, after any age shift, improvement and multiplier.")
        return self.model.section(Part.RATES, tr("Inputs: rates by year"), note)

    def _lay_out_keyed(self, name: str) -> None:
        model, grid = self.model, self.basis.rates[f"tables.{name}"]
        keys = grid.steps["key"]
        by_year = bool(grid.varies_by & {"age", "service", "year"})
        years = self.table_years if by_year else range(1)
        rates = np.broadcast_to(self.read(grid, years, key=keys), (len(years), len(keys)))
        if len(keys) > _MOST_KEYS:
            known = np.nan_to_num(rates, nan=-np.inf)
            changes = np.append(True, (known[:, 1:] != known[:, :-1]).any(axis=0))
            keys, rates = keys[changes], rates[:, changes]
        section = model.section(
            Part.RATES if by_year else Part.TABLES,
            tr("Inputs: the table {name}", name=name),
            tr("Each row holds from its key up to the next."),
            () if by_year else (tr("Key"), tr("Rate")),
        )
        for key, values in zip(keys, rates.T, strict=True):
            line = model.line(section, name, "cents" if (np.abs(rates) >= 1000).any() else "probability")
            model.give(line, 1, float(key), FIXED)
            for year, value in zip(years, values, strict=True):
                model.give(line, model.column(year), value, text=tr("none") if np.isnan(value) else None)
        self._keyed[name] = section.lines
        self._known["first key", name] = model.cell(section.lines[0], 1)
        self._known["keys", name] = model.down(section.lines, 1)
        self._known["rates", name] = model.down(section.lines, None if by_year else model.column(0))

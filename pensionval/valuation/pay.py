"""Members' pay in each year, past and future. Pay is constant within a year."""

import numpy as np

from pensionval.language import tr
from pensionval.plan.formula.evaluate import Array, Problem, problem
from pensionval.valuation.basis import Basis
from pensionval.valuation.cached import cached_property
from pensionval.valuation.findings import Findings
from pensionval.valuation.lives import Groups, Lives
from pensionval.valuation.product import Product
from pensionval.valuation.running_sums import ScopeAt, as_growth, by_year, rows_of, running_product, running_sum

_YEARS_BEFORE_HIRE = 10
_ONE_COLUMN = np.zeros((1, 1))


class Pay:
    """Pay is kept as a salary times an index, because many members share the index."""

    def __init__(self, basis: Basis, lives: Lives, last_year: Array, faults: Findings, at: ScopeAt) -> None:
        """`last_year` is the last year that each member can reach. `at` is for a pay increase that is a formula."""
        self._at = at
        self._basis, self._lives, self._last_year, self._faults = basis, lives, last_year, faults
        self._service = np.nan_to_num(lives["service"]) if lives.has_blank("service") else lives["service"]
        self._groups: Groups | None = None
        """The members who share each column of the index. None if it has one for each member, or one for all."""
        self._build(-int(np.ceil(self._service.max())) - _YEARS_BEFORE_HIRE)

    def in_year(self, year: Array) -> Array:
        index, salary = self.index_and_salary(year)
        return index * salary

    def index_and_salary(self, year: Array) -> tuple[Array, Array]:
        """The two factors of pay in some years. The salary has one row."""
        self._reach(year)
        return self._spread(self._rows(self._index, year - self._first), year), self._salary

    def average(self, time: Array, years: Array) -> Product:
        """Average yearly pay over the `years` before `time`, whatever the service."""
        since = time - years
        self._reach(since)
        later = self._earned(time)
        if since.shape[1] > 1:
            later = self._spread(later, time)
        return Product.of(self._spread((later - self._earned(since)) / years, since)) * self._salary

    def career(self, time: Array) -> Product:
        """All pay from hire to `time`."""
        self._reach(time)
        before, since = self._before_today, self._spread(self._earned(time), time)
        if not self._has_past_pay:
            return Product.of(since + before if time.min() >= 0 else np.maximum(since + before, 0)) * self._salary
        past_pay = self._lives["past_pay"]
        past = np.where(np.isnan(past_pay), before * self._salary, past_pay)
        return Product.of(np.where(time >= 0, past + since * self._salary, past * self._share(since, before)))

    @cached_property
    def _has_past_pay(self) -> bool:
        return not np.isnan(self._lives["past_pay"]).all()

    @cached_property
    def _before_today(self) -> Array:
        """The index's integral from hire to time 0."""
        return -self._spread(self._earned(-self._service), self._service)

    def account(self, time: Array, credited_to: Array, credit: Array, interest: Array, balance: Array | None) -> Array:
        """At `time`, a share of each year's pay up to `credited_to`, paid in continuously and earning interest."""
        self._reach(credited_to)
        force = np.log1p(interest)
        years = np.arange(self._first, self._first + len(self._index))[:, np.newaxis]

        def continuous(length: Array) -> Array:
            return np.where(force == 0, length, -np.expm1(-force * length) / np.where(force == 0, 1, force))

        discounted = self._spread(self._index) * np.exp(-force * years)
        whole_years = running_sum(discounted * continuous(np.ones((1, 1))), -self._first)

        def paid_in(until: Array) -> Array:
            year, part = self._split(until)
            return rows_of(whole_years, year) + rows_of(discounted, year) * continuous(part)

        before, since = -paid_in(-self._service), paid_in(credited_to)
        opening = before * credit * self._salary if balance is None else balance
        later = opening + since * credit * self._salary
        return np.where(credited_to >= 0, later, opening * self._share(since, before)) * np.exp(force * time)

    @staticmethod
    def _share(since: Array, before: Array) -> Array:
        """The part of all pay before time 0 that had been earned at an earlier time."""
        return np.maximum(before + since, 0) / np.where(before > 0, before, np.inf)

    def _reach(self, time: Array) -> None:
        if (earliest := int(np.floor(time.min()))) < self._first:
            self._build(earliest)

    def _split(self, time: Array) -> tuple[Array, Array]:
        year = np.floor(time).astype(np.intp)
        return year - self._first, time - year

    def _earned(self, time: Array) -> Array:
        """The index's integral from 0 to `time`, with columns as `_rows` gives them."""
        year, part = self._split(time)
        earned = self._rows(self._sums, year)
        return earned + part * self._rows(self._index, year) if part.any() else earned

    def _rows(self, table: Array, row: Array) -> Array:
        """Each cell's row of a table. The table's columns stay, unless `row` has one for each member."""
        if self._groups and min(row.shape[1], table.shape[1]) > 1:
            return table[row, self._groups.group]
        return rows_of(table, row)

    def _spread(self, rows: Array, at: Array = _ONE_COLUMN) -> Array:
        """What `_rows` found at some times, for each member."""
        return self._groups.spread(rows) if self._groups and at.shape[1] == 1 else rows

    def _build(self, first: int) -> None:
        basis, lives = self._basis, self._lives
        first = min(first, -len(basis.pay_history) - 1)
        years = np.arange(first, max(int(self._last_year.max()), 0) + 2)[:, np.newaxis]

        def refuse(key: str, problems: tuple[Problem, ...]) -> None:
            if problems:
                needed = (years >= -np.ceil(self._service)) & (years <= self._last_year)
                own = tuple(map(self._groups.for_members, problems)) if self._groups else problems
                self._faults.add(key, own, needed, lives.members)

        read, grids = [], [basis.rates[f"assumptions.{name}"] for name in ("salary_increase", "salary_scale")]
        is_own = basis.pay_history or basis.rules.salary_increase
        self._groups = groups = None if is_own else lives.sharing(basis.columns_of_rates(*grids))
        for grid, harmless in zip(grids, (0.0, 1.0), strict=True):
            rates, lacking = grid.value(basis.where(grid, lives.firsts(groups) if groups else lives, years), harmless)
            refuse(grid.key, lacking)
            read.append(np.broadcast_to(rates, (len(years), rates.shape[1])))
        increase, scale = read
        if formula := basis.rules.salary_increase:
            rates, problems = as_growth(by_year(self._at(years, 0.0), formula.root, len(years)))
            ended = (basis.assumptions.salary_year == "ended") & (self._service == 0)
            since = -np.ceil(self._service) - ended
            self._faults.add(formula.key, problems, (years >= since) & (years < self._last_year), lives.members)
            increase = increase + rates
        if (scale <= 0).any():
            zero = problem(scale <= 0, lambda _: tr("The salary scale is 0 at an age that this member needs."))
            refuse("assumptions.salary_scale", zero)
            scale = np.where(scale <= 0, 1.0, scale)
        given_for = -first - (basis.assumptions.salary_year == "ended")
        increase = increase + basis.inputs.pay_shift * (years >= years[given_for])
        level = running_product(1 + increase[:-1]) * scale
        index, salary = level / level[given_for], lives["salary"]
        if basis.pay_history:
            index, salary = self._with_history(index * salary, level, -first), np.ones((1, 1))
        self._first, self._index, self._salary, self._sums = first, index, salary, running_sum(index, -first)

    def _with_history(self, pay: Array, level: Array, zero: int) -> Array:
        """Put in actual pay. A year with none given follows backwards from the next later year that had pay."""
        pay = np.array(np.broadcast_to(pay, (len(pay), len(self._lives))))
        anchor = pay[zero] / level[zero]
        for back, name in enumerate(self._basis.pay_history, 1):
            actual = self._lives[f"column:{name}"][0]
            negative = problem(actual[np.newaxis] < 0, lambda _: tr("Past pay cannot be negative."))
            self._faults.add("assumptions.pay_history", negative, np.array(True), self._lives.members)
            pay[zero - back] = np.where(np.isnan(actual), anchor * level[zero - back], actual)
            anchor = np.where(actual > 0, actual / level[zero - back], anchor)
        earlier = zero - len(self._basis.pay_history)
        pay[:earlier] = anchor * level[:earlier]
        return pay

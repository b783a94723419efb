"""The earlier valuation's active members some years on, if they stay and their pay is as assumed."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pensionval.analysis.gain_loss.bases import years_on
from pensionval.census.ages import aged_on
from pensionval.census.census import AGE_FRACTION
from pensionval.census.frames import Arrays, assigned, rows_of
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.formula.tree import BALANCES, Node
from pensionval.plan.rates.grid import OLDEST
from pensionval.plan.rules import column_spelling
from pensionval.plan.schema.valuation import Method
from pensionval.valuation import TOLERANCE, Basis, Division, ExitContext, Inputs, Pay, project


class PayHistory(NamedTuple):
    """The earlier pay history at a later date."""

    columns: tuple[str, ...]
    """The analysis's own, whatever the two files call theirs."""
    rolling: Mapping[int, str]
    """By years back, the file's columns that hold a later year's pay than they did. Formulas may read them too."""

    @classmethod
    def of(cls, last: Basis, years: float, current: Inputs | None = None) -> "PayHistory":
        """It keeps its oldest years, as far as the `current` history is longer."""
        length = len(last.pay_history)
        now = list(history_of(current)) if current else last.pay_history
        longer = min(int(np.ceil(years)), max(len(now) - length, 0) if current else OLDEST) if length else 0
        pairs = enumerate(zip(last.pay_history, now, strict=False), 1)
        return cls(
            tuple(f"_pay_{back}_years_back" for back in range(1, length + longer + 1)),
            {back: name for back, (name, its) in pairs if name == its and name not in ("salary", "past_pay")},
        )


def history_of(inputs: Inputs) -> Iterable[str]:
    return map(column_spelling, inputs.settings.assumptions.pay_history)


def balance_columns(basis: Basis) -> dict[str, Node]:
    """The member columns that hold an opening balance, each with its `account` or `accumulate`."""
    found, seen = {}, set()
    nodes = [formula.root for formula in basis.rules.formulas]
    while nodes:
        if (node := nodes.pop()) not in seen and node.uses & BALANCES:
            seen.add(node)
            nodes += node.args
            if node.op in BALANCES and len(node.args) > 2 and node.args[2].op == "column":
                found[node.args[2].value] = node
    return found


def aged(members: Arrays, years: float, later: Inputs | None = None) -> Arrays:
    """Rows some years older. After a part of a year they have exact ages, whatever the age basis.

    Ages that were exact are counted in days again at the date of `later`, as a leap day moves them.
    """
    fraction = np.nan_to_num(members[AGE_FRACTION]) + years if AGE_FRACTION in members else np.float64(years)
    step = np.floor(fraction + TOLERANCE)
    older = assigned(
        members,
        age=np.minimum(members["age"] + step.astype(np.int64), OLDEST),
        spouse_age=np.minimum(members["spouse_age"] + step, OLDEST),
        **({AGE_FRACTION: np.maximum(fraction - step, 0)} if np.any(fraction % 1) or AGE_FRACTION in members else {}),
    )
    return aged_on(older, "exact", later.settings.valuation_date) if later and AGE_FRACTION in members else older


def between_years(at: Array, fraction: float) -> Array:
    """A sum that grows steadily from `at[0]` to `at[1]`, after a fraction of the year."""
    steady = np.where(at[0] * at[1] > 0, at[0] * np.abs(at[1] / at[0]) ** fraction, at[0] + fraction * (at[1] - at[0]))
    return steady if fraction else at[0]


class Ageing:
    """The rows of a division, and their members, at later dates."""

    def __init__(self, last: Basis, division: Division) -> None:
        self.last, self.division = last, division
        self._valued: dict[tuple[int, Method], Array] = {}

    def members(self, years: float, later: Inputs) -> Arrays:
        """The census's rows at the date of `later`."""
        history = PayHistory.of(self.last, years, later)
        sums = {name: self.division.ages.mean(values) for name, values in self._sums(years, history).items()}
        return assigned(aged(self.last.inputs.census.arrays, years, later), **sums)

    def valued(self, years: int, rows: Array, method: Method) -> Array:
        """`[liability or normal cost, row]` after some whole years, for one life of each of the division's rows.

        Each keeps its own whole ages. `rows` marks those who may be active then, and is the same for any one `years`.
        """
        if (years, method) not in self._valued:
            values = self._valued[years, method] = np.zeros((2, len(rows)))
            if rows.any():
                history, columns = PayHistory.of(self.last, years), self.division.basis.columns
                members = rows_of(assigned(aged(self._rows, years), **self._sums(years, history)), rows)
                later = years_on(self.last, years).assuming(pay_history=history.columns).basis(members)
                if "retires_at" in columns:
                    later.columns["retires_at"] = columns["retires_at"][rows]
                figures = project(later, [method], cash_flows=False).members
                values[:, rows] = figures[f"{method}_liability"], figures[f"{method}_normal_cost"]
        return self._valued[years, method]

    @cached_property
    def _rows(self) -> Arrays:
        members = rows_of(self.last.inputs.census.arrays, self.division.ages.member)
        age = self.division.basis.columns["age"]
        members.pop(AGE_FRACTION, None)
        return assigned(members, age=age, spouse_age=members["spouse_age"] + (age - members["age"]), count=1.0)

    def _sums(self, years: float, history: PayHistory) -> dict[str, Array]:
        """The columns of service, pay and balances, for the division's rows."""
        division, balances, whole = self.division, balance_columns(self.last), int(years)
        first, size = min(whole - len(history.columns) - 1, 0), len(division.model)
        span, last_year = np.arange(first, whole + 2)[:, np.newaxis], max(int(np.ceil(years)) - 1, 0)
        pay, accounts = np.zeros((len(span), size)), np.zeros((len(balances), size))
        for block in division.each(active=True):
            # A member may stay beyond the retirement age, where the projection of pay would end.
            block.pay = Pay(block.basis, block.lives, span[-1:], block.faults, block.before_pay())
            pay[:, block.rows] = block.pay.in_year(span)
            for place, node in enumerate(balances.values()):
                context = ExitContext(block, np.full((1, 1), last_year), float(years - last_year))
                accounts[place, block.rows] = context.evaluate(node).array[0]
        pay, accounts = pay[:, division.model] * division.scale_of_one, accounts[:, division.model]

        def pay_of(back: int) -> Array:
            return between_years(pay[whole - back - first :], years % 1)

        def given(name: str) -> Array:
            return division.ages.of(np.asarray(self.last.inputs.census.arrays[name], float))

        earned = (np.clip(years - span, 0, 1) * (span >= 0) * pay).sum(axis=0)
        salary = pay_of(int(self.last.assumptions.salary_year == "ended"))
        return {
            "service": given("service") + years,
            "salary": np.where(np.isnan(given("salary")), np.nan, salary),
            "past_pay": given("past_pay") + earned,
            **{name: pay_of(back) for back, name in (*enumerate(history.columns, 1), *history.rolling.items())},
            **{name: np.where(np.isnan(given(name)), np.nan, accounts[at]) for at, name in enumerate(balances)},
        }

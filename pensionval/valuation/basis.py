"""The inputs made ready for the projection: formulas bound, rates worked out, members as arrays."""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import replace
from datetime import timedelta
from functools import reduce
from typing import Any, Self, cast

import numpy as np

from pensionval.faults import Fault, InputError, is_misspelt, suggestion
from pensionval.language import tr
from pensionval.plan.forms import FormRule
from pensionval.plan.formula.bind import folded
from pensionval.plan.formula.evaluate import EXCEL_EPOCH, Array, Value
from pensionval.plan.formula.tree import PAY, Formula
from pensionval.plan.known import grid_of, rules_of
from pensionval.plan.legs import Condition, Payout
from pensionval.plan.rates.checks import DISCOUNT, INFLATION, rate_faults, rate_warnings, use_of
from pensionval.plan.rates.curves import Curve, RolledForward, curve_of
from pensionval.plan.rates.grid import (
    Change,
    RateGrid,
    Use,
    case_key,
    case_labels,
    key_column,
    key_text,
    text_keys,
)
from pensionval.plan.rules import MORTALITIES, PAY_INCREASE, column_spelling
from pensionval.plan.schema.rate import CurveKind, Rate, RateTable
from pensionval.valuation.factor_columns import differences, settling, with_differences
from pensionval.valuation.families import family_columns
from pensionval.valuation.inputs import Inputs
from pensionval.valuation.lives import Lives
from pensionval.valuation.member_columns import (
    FIXED_TEXTS,
    coded_column,
    column_kinds,
    member_columns,
    member_faults,
    years_retired,
)
from pensionval.valuation.prices import prices_of

MARRIED = "assumptions.married"
SPOUSE_BEFORE = "assumptions.mortality.spouse_before"
"""The name, for `Basis.mortality`, of a spouse's mortality while the member lives."""


class Basis:
    """Everything that the blocks of one valuation share. It is only read, so threads may share it."""

    def __init__(self, inputs: Inputs, *, factors: bool = True) -> None:
        """Making one is cheap: bases share the columns of the same census, and the grids of the same rates."""
        self.inputs, self.settings, self.assumptions = inputs, inputs.settings, inputs.settings.assumptions
        self._kinds = column_kinds(inputs.census)
        self.rules = rules = rules_of(self.settings, self._kinds)
        faults = [
            *rules.faults,
            *rate_faults(self.settings, rules, inputs.tables),
            *member_faults(inputs.census, rules, self.settings.plan.default_form),
        ]
        if faults:
            raise InputError(faults)
        self.start = self.settings.valuation_date + timedelta(1)
        """The first day of year 0."""
        self.elapsed = 0
        """For a later valuation within a forecast, the years by which `time` in formulas has already run."""
        self.spouses_known = 0.0
        """Under `spouse_known_at = "valuation_date"`, that date's time. It is negative for a basis carried forward."""
        self.interest = interest_of(inputs)
        self.rate_in_payment = self.assumptions.discount_rate_in_payment
        self.pay_history = tuple(map(column_spelling, self.assumptions.pay_history))
        self.warnings = [*rate_warnings(self.settings, inputs.tables)]
        form, given = coded_column(inputs.census, "form")
        self.forms = [rules.form(name or self.settings.plan.default_form or "") or FormRule("") for name in given]
        """By the number in the `form` column."""
        married = self.assumptions.married
        spouses = None if isinstance(married, Rate) else married, self.assumptions.husband_older_by
        self.columns = member_columns(inputs.census, *spouses) | {"form": form}
        """By name: the engine's own columns; `column:NAME` for formulas; and `key:NAME` for tables' text keys."""
        self.columns["years_retired"] = years_retired(inputs.census, self.settings.valuation_date)
        if inputs.families is not None:
            self.columns |= family_columns(inputs.census, inputs.families, rules)
        self.texts = self._formula_columns()
        """A number for each text, in alphabetical order."""
        self._labels = self._key_columns()
        self.rates = {
            key: self._grid(key, rate, use_of(key))
            for key, rate in self.settings.rates()
            if key.startswith(("assumptions.", "tables.")) and key != DISCOUNT
        }
        if rules.salary_increase:
            # The formula is added to this grid, so that a variation of the grid still moves pay.
            self.rates[PAY_INCREASE] = self._grid(PAY_INCREASE, Rate(value=0), Use.GROWTH)
        self.prices = prices_of(
            self.rates.get(INFLATION) or cast(float, self.assumptions.inflation or 0.0), self.start.year
        )
        self._mortality: dict[str, RateGrid] = {}
        self._mortality_changes: tuple[Change, ...] = ()
        self._payout_columns: dict[Payout, set[str]] = {}
        self.factor_tables: dict[Payout, Any] = {}
        """On a basis for factors, the values of `annuity_on` that its blocks share."""
        named = {name for formula in rules.formulas for name, _ in formula.root.factors} if factors else ()
        self._named = {name: Basis(inputs.for_factors(name), factors=False) for name in sorted(named)}
        self._of_families: dict[Inputs, Basis] = {}
        self._for_factors: dict[str, tuple[object, Basis]] = {}
        for name, other in self._named.items():
            self.columns |= differences(name, self.columns, other.columns)

    def of_families(self) -> "Basis":
        """The same assumptions, with none of this basis's variations, for all the beneficiaries who may share."""
        if self.inputs not in self._of_families:
            census = self.inputs.families or self.inputs.census
            self._of_families[self.inputs] = Basis(replace(self.inputs, census=census))
        return self._of_families[self.inputs]

    def for_factors(self, name: str) -> "Basis":
        """A named basis, for these members and at this date. No other variation of this basis reaches it."""
        columns, made = self._for_factors.get(name, (None, self))
        if columns is not self.columns or (made.start, made.spouses_known) != (self.start, self.spouses_known):
            made = copy(self._named[name])
            made.start, made.elapsed, made.spouses_known = self.start, self.elapsed, self.spouses_known
            made.columns, made.factor_tables = with_differences(name, self.columns), {}
            self._for_factors = self._for_factors | {name: (self.columns, made)}
        return made

    def lives(self, rows: Array) -> Lives:
        return Lives(self.columns, rows)

    def spouses_known_at(self, lives: Lives) -> Array | float:
        """The time at which the lives' spouses are known to be alive. A forecast's entrants' are known at entry."""
        return self.spouses_known + (lives["entry"] if "entry" in self.columns else 0)

    def inflation_in(self, year: Array) -> Array:
        """The inflation of some whole years of the projection. It is 0 where none is assumed."""
        return self.prices.inflation(self.start.year + year)

    def price_index(self, year: Array) -> Array:
        """The price index at the start of some whole years of the projection."""
        return self.prices.index(self.start.year + year)

    def mortality(self, name: str) -> RateGrid:
        """Mortality for payments: one of `MORTALITIES`, `care`, or one of the tables."""
        if name not in self._mortality:
            self._mortality[name] = reduce(RateGrid.changed, self._mortality_changes, self._assumed_mortality(name))
        return self._mortality[name]

    @property
    def has_spouse_before(self) -> bool:
        return SPOUSE_BEFORE in self.rates

    def _assumed_mortality(self, name: str) -> RateGrid:
        if name == SPOUSE_BEFORE:
            return self.rates.get(name) or self._assumed_mortality("spouse")
        if name not in (*MORTALITIES, "care"):
            return self._grid(f"tables.{name}", self.settings.tables[name], Use.PAYMENTS)
        key = "assumptions.care.mortality" if name == "care" else f"assumptions.mortality.{name}"
        return self.rates.get(key) or self._assumed_mortality("disabled" if name == "care" else "pensioner")

    def with_mortality(self, change: Change) -> Self:
        """This basis with every table for payments changed. Like each variation, it shares all else with this one."""
        varied = copy(self)
        varied._mortality, varied._mortality_changes = {}, (*self._mortality_changes, change)
        return varied

    def with_interest(self, interest: Curve, rate_in_payment: float | None) -> Self:
        varied = copy(self)
        varied.interest, varied.rate_in_payment = interest, rate_in_payment
        return varied

    def rolled_forward(self, years: float) -> Self:
        """This basis with its discount curve as it is expected to stand some years later."""
        interest = self.interest if self.interest.is_flat else RolledForward(self.interest, years)
        return self.with_interest(interest, self.rate_in_payment)

    def with_members(self, rows: Array, changes: Mapping[str, Array | float]) -> Self:
        """This basis for some of its rows, with other values in some of their columns."""
        varied = copy(self)
        varied.columns = {name: values[rows] for name, values in self.columns.items()}
        varied.columns |= {name: np.full_like(varied.columns[name], values) for name, values in changes.items()}
        return varied

    def where(self, grid: RateGrid, lives: Lives, year: Array, spouse: bool = False) -> dict[str, Array]:
        """Where a table is read in some years of the projection, for the members or their spouses."""
        where = {name: lives[f"key:{name}"] for name in grid.text_keys}
        if "age" in grid.varies_by:
            where["age"] = lives["spouse_age" if spouse else "age"] + year
        if "sex" in grid.varies_by:
            where["sex"] = lives["spouse_sex" if spouse else "sex"]
        if "service" in grid.varies_by:
            where["service"] = np.maximum(lives["rounded_service"] + year, 0)
        return where | {"year": self.start.year + year, "spouse": np.array(spouse)}

    def look_up(self, grid: RateGrid, lives: Lives, year: Array) -> Value:
        """The members' rates in some years. Each is read once for those who share it."""
        groups = lives.sharing(self.columns_of_rates(grid)) if year.shape[1] == 1 else None
        rates, problems = grid.value(self.where(grid, lives.firsts(groups) if groups else lives, year))
        return (
            Value(groups.spread(rates), tuple(map(groups.for_members, problems))) if groups else Value(rates, problems)
        )

    def keys_for(self, column: str, value: str) -> dict[str, Array]:
        """The columns of text keys that a member would have, with this value in a member column."""
        keys = {name: [*labels, key_text(value)] for name, labels in self._labels.items() if key_column(name) == column}
        return {f"key:{name}": np.array(labels.index(labels[-1])) for name, labels in keys.items()}

    def columns_of_rates(self, *grids: RateGrid) -> set[str]:
        """The columns that settle some rates. Members who agree in them have the same rates."""
        names = {"age": "age", "sex": "sex", "service": "rounded_service"}
        read = {names[axis] for grid in grids for axis in grid.varies_by if axis in names}
        return read | {f"key:{name}" for grid in grids for name in grid.text_keys}

    def columns_of(self, formulas: Iterable[Formula | None]) -> set[str]:
        """The columns that settle the values of some formulas."""
        columns = {"age"}
        for formula in filter(None, formulas):
            root = formula.root
            if formula is self.rules.retirement_age and "retires_at" in self.columns:
                columns.add("retires_at")
            if root.op == "number":
                continue
            columns |= {f"column:{name}" for name in root.columns}
            columns |= self.columns_of_rates(*(self.rates[f"tables.{name}"] for name in root.tables))
            if root.uses & {"service", "exit_service", "past_service", "entry_age", "accumulate", *PAY}:
                columns.add("service")
            if root.uses & PAY:
                columns |= self.columns_of_pay()
            if "retirement_age" in root.uses:
                columns |= self.columns_of([self.rules.retirement_age])
            for form, mortality in root.forms:
                columns |= self.columns_of_payout(self.rules.forms[form].payout(mortality=mortality))
            for name, form in root.factors:
                other = self.for_factors(name)
                columns |= settling(name, other.columns_of_payout(other.rules.forms[form].payout()), self.columns)
        return columns

    def columns_of_pay(self) -> set[str]:
        growth = self.rates[PAY_INCREASE], self.rates["assumptions.salary_scale"]
        columns = {"salary", "past_pay", *(f"column:{name}" for name in self.pay_history)}
        if formula := self.rules.salary_increase:
            columns |= self.columns_of([formula])
        return columns | self.columns_of_rates(*growth)

    def columns_of_survival(self, payout: Payout) -> set[str]:
        """The columns that settle who is alive to be paid."""
        grids = [self.mortality(payout.mortality), self.mortality(payout.deferred_mortality)]
        if payout.has_spouse:
            grids += [self.mortality("spouse"), self.mortality(SPOUSE_BEFORE), *filter(None, [self.rates.get(MARRIED)])]
        if payout.pays(Condition.IN_CARE):
            grids += [self.rates["assumptions.care.incidence"], self.mortality("care")]
        columns = {"age", *self.columns_of_rates(*grids)}
        if payout.has_spouse:
            columns |= {"spouse_age", "spouse_sex", "married"}
            if self.assumptions.spouse_known_at == "valuation_date":
                columns |= self.columns.keys() & {"entry"}
        return columns

    def columns_of_payout(self, payout: Payout) -> set[str]:
        """The columns that settle the payments of 1 of benefit."""
        if not payout.is_paid_at_once and payout not in self._payout_columns:
            formulas = [provision.formula for provision in payout.provisions if provision.formula]
            if any(formula.root.uses & PAY for formula in formulas):
                # A member's pay is projected only as far as their own retirement age.
                formulas.append(self.rules.retirement_age)
            own = {provision.column for provision in payout.provisions if provision.column}
            own |= {"relative"} if payout.timetable.shared_by else set()
            own |= {"years_retired" for provision in payout.provisions if provision.blank}
            self._payout_columns[payout] = own | self.columns_of_survival(payout) | self.columns_of(formulas)
        return set(self._payout_columns.get(payout, ()))

    def _grid(self, key: str, rate: Rate, use: Use) -> RateGrid:
        return grid_of(key, rate, use, self.inputs.tables, self._labels, self.start.year)

    def _formula_columns(self) -> dict[str, float]:
        """Add the columns that formulas read, all as numbers with NaN for a blank."""
        members = self.inputs.census.arrays
        names = {name for formula in self.rules.formulas for name in formula.root.columns} | set(self.pay_history)
        coded = {}
        for name in sorted(names):
            column = members[name]
            if self._kinds[name] == "date":
                self.columns[f"column:{name}"] = (column.astype("datetime64[D]") - EXCEL_EPOCH) / np.timedelta64(1, "D")
            elif self._kinds[name] == "text":
                codes, values = coded_column(self.inputs.census, name)
                coded[name] = codes, [folded(value) for value in values]
            else:
                blank = np.full(len(column), np.nan)
                self.columns[f"column:{name}"] = blank if self._kinds[name] == "any" else np.asarray(column, float)
        every_text = {"", *self.rules.binder.texts, *(text for _, values in coded.values() for text in values)}
        texts = {text: float(code) for code, text in enumerate(sorted(every_text))}
        for name, (codes, found) in coded.items():
            self.columns[f"column:{name}"] = np.array([texts[text] for text in found])[codes]
        for (name, text), key in self.rules.binder.compared.items():
            if name in coded and name not in FIXED_TEXTS and text and text not in coded[name][1]:
                message = tr("No member has “{text}” in the column {name}.", text=text, name=name)
                found = coded[name][1][:1000]
                code = "misspelt_text" if is_misspelt(text, found) else ""
                self.warnings.append(Fault(message + suggestion(text, found), key=key, kind="plan", code=code))
        return texts

    def _key_columns(self) -> dict[str, list[str]]:
        """Add each member's place among the values of each text key."""
        found: dict[str, set[str]] = {}
        for table in self.inputs.tables.values():
            for name in text_keys(table):
                found.setdefault(name, set()).update(map(key_text, set(table.columns[name].tolist())))
        members = self.inputs.census.arrays
        for key, rate in self.settings.rate_parts():
            if rate.by:
                if key_column(case_key(rate)) not in members:
                    message = tr("The members have no column “{name}”.", name=rate.by)
                    raise InputError(Fault(message + suggestion(rate.by, map(str, members)), key=f"{key}.by"))
                found.setdefault(case_key(rate), set()).update(case_labels(rate))
        labels = {name: sorted(values) for name, values in found.items()}
        for name, values in labels.items():
            if key_column(name) not in members:
                raise InputError(tr("A table has the key “{name}”, and the members have no such column.", name=name))
            codes, given = coded_column(self.inputs.census, key_column(name))
            place = {label: position for position, label in enumerate(values)}
            places = [place.get(key_text(value), len(values)) for value in given]
            self.columns[f"key:{name}"] = np.array(places, np.intp)[codes]
        return labels


def interest_of(inputs: Inputs) -> Curve:
    return curve_of(*_discount_rate(inputs))


def _discount_rate(inputs: Inputs) -> tuple[float | None, RateTable | None, CurveKind]:
    assumptions = inputs.settings.assumptions
    rate = assumptions.discount_rate
    return rate.value, inputs.tables[rate.source] if rate.source else None, rate.curve or assumptions.curve

"""A few members shown in full: those asked for by id, and some typical ones."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pensionval.census.frames import records_of
from pensionval.faults import Fault, InputError, suggestion
from pensionval.language import tr
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.rules import OFFSETS
from pensionval.plan.schema.valuation import Method
from pensionval.records import record
from pensionval.valuation import (
    AMOUNT,
    STARTS_FROM,
    VALUE,
    VESTED,
    Basis,
    Block,
    DecrementTable,
    Inputs,
    ProjectedBenefit,
    Result,
    benefits_of,
    future_decrements,
    in_whole_ages,
    no_flows,
    project,
)

_TYPICAL = (
    ("active", 0.5),
    ("active", 0.9),
    ("retired", 0.5),
    ("deferred", 0.5),
    ("disabled", 0.5),
    ("beneficiary", 0.5),
    ("active", 0.1),
)
"""Typical members are taken in this order: a status, and the share of its lives that are no older."""
_TOTALS = ("pvfb", "payroll", "pv_future_salaries", "member_contributions", "pv_member_contributions")
_TABLES = ("years", "exits", "benefits", "cash_flows")
_BENEFIT_COLUMNS = ["benefit", "year", "timing", "time", "chance", "amount", "value_of_one", "present_value"]
_MOST_COMPARED = 20_000


class _Shared:
    """The basis is prepared only if some member's projection is wanted."""

    def __init__(self, inputs: Inputs, group_rates: dict[str, float], basis: Basis | None = None) -> None:
        """`group_rates` has each group method's normal cost as a share of pay."""
        self._inputs, self.group_rates, self._basis = inputs, group_rates, basis

    @cached_property
    def basis(self) -> Basis:
        return self._basis or Basis(self._inputs)


@record(frozen=True, eq=False)
class SampleLife:
    """One row of the members. Its totals allow for the row's `count`; its tables are for one life.

    Where an age or the retirement age is not whole, the tables have the rows of each of `parts` in turn, with their
    probabilities weighted, and two more columns: whole_age and retirement_age.
    """

    id: str
    status: str
    count: float
    asked_for: bool
    """False for a typical member."""
    totals: dict[str, float]
    """pvfb, payroll, pv_future_salaries, member_contributions and pv_member_contributions."""
    methods: pd.DataFrame
    """By method: liability and normal_cost; and with `plan.vested`, vested_liability, which a group method lacks."""
    row: int
    """Its position among the members."""
    _shared: _Shared
    _allocated: list[float]
    """Each method's liability in `Result.methods`, which the JSON follows, as a share of its `liability_under`."""

    @property
    def basis(self) -> Basis:
        return self._shared.basis

    @cached_property
    def parts(self) -> tuple["Part", ...]:
        """The projections at whole ages of which this member's figures are the mean. Empty if there is only one."""
        ages = in_whole_ages(self.basis.with_members(np.array([self.row]), {"count": self.count}))
        if not ages.is_mixed:
            return ()
        ages.basis.columns["member"] = np.full(len(ages.share), self.row)
        ages.basis.columns["count"] = np.full(len(ages.share), self.count)
        figures = pd.DataFrame(project(ages.basis, list(map(Method, self.methods.index)), cash_flows=False).members)
        for method, rate in self._shared.group_rates.items():
            figures[f"{method}_liability"] = figures["pvfb"] - rate * figures["pv_future_salaries"]
            figures[f"{method}_normal_cost"] = rate * figures["payroll"]
        shared, block = _Shared(self.basis.inputs, self._shared.group_rates, ages.basis), Block.of(ages.basis)
        retiring = np.broadcast_to(block.retirement_age.array[0], len(figures))
        parts = [
            Part(
                float(ages.share[row]),
                int(ages.basis.columns["age"][row]),
                float(retiring[row]),
                replace(self, row=row, _shared=shared, **_figures(figures.iloc[row], self.methods.index)),
            )
            for row in range(len(figures))
        ]
        return tuple(sorted(parts, key=lambda part: (part.age, part.retirement_age)))

    def _of_parts(self, table: str, weighted: list[str]) -> pd.DataFrame:
        tables = []
        for part in self.parts:
            own = getattr(part.life, table)
            ages = {"whole_age": part.age, "retirement_age": part.retirement_age}
            tables.append(own.assign(**{name: own[name] * part.share for name in weighted}, **ages))
        return pd.concat(tables, ignore_index=True)

    @cached_property
    def years(self) -> pd.DataFrame:
        """For each year of service from 0: year, age, service, pay, discount (all at its start), and working, the
        probability of being active after the exits at its start. Empty for an inactive member."""
        if self.parts:
            return self._of_parts("years", ["working"])
        if self._exits is None:
            return pd.DataFrame(columns=["year", "age", "service", "pay", "discount", "working"])
        year, lives = self._exits.year, self._block.lives
        with np.errstate(all="ignore"):
            pay = self._block.pay.in_year(year)
        return _frame(
            year=year,
            age=lives["age"] + year,
            service=lives["service"] + year,
            pay=pay,
            discount=self.basis.interest.discount(year),
            working=self._exits.working,
        )

    @cached_property
    def exits(self) -> pd.DataFrame:
        """Each exit that may happen: year, timing, cause, chance. Empty for an inactive member."""
        if self.parts:
            return self._of_parts("exits", ["chance"])
        if self._exits is None:
            return pd.DataFrame(columns=["year", "timing", "cause", "chance"])
        return _in_order(
            [
                _frame(year=self._exits.year, timing=timing, cause=cause, chance=probability)
                for timing, causes in self._exits.probability.items()
                for cause, probability in causes.items()
            ]
        )

    @cached_property
    def benefits(self) -> pd.DataFrame:
        """Each benefit that may start: benefit, year, timing, time, chance, amount, value_of_one (what 1 of it is
        worth at the valuation date), and present_value, the product of those three."""
        if self.parts:
            return self._of_parts("benefits", ["chance", "present_value"])
        timings = {offset: timing for timing, offset in OFFSETS.items()}
        pensions = ["pension", *(tranche.name for tranche in self.basis.rules.tranches)]
        parts = [
            _frame(
                benefit=projected.benefit.terms.name if projected.benefit else pensions[projected.position],
                year=projected.context.year,
                timing=timings[projected.context.offset],
                time=projected.context.time,
                chance=projected.probability,
                amount=projected.amount,
                value_of_one=projected.payments.value,
                present_value=projected.pvfb,
            )
            for projected in self._projected_benefits
        ]
        return _in_order(parts) if parts else pd.DataFrame(columns=_BENEFIT_COLUMNS)

    @cached_property
    def cash_flows(self) -> pd.DataFrame:
        """For each year from 0: year, the expected payments, and their present_value."""
        if self.parts:
            sums = ["payments", "present_value"]
            return self._of_parts("cash_flows", sums).groupby("year", as_index=False)[sums].sum()
        flows = no_flows()
        with np.errstate(all="ignore"):
            for projected in self._projected_benefits:
                flows += projected.payments.flows(np.broadcast_to(projected.expected_amount, projected.pvfb.shape))
        years = max(np.flatnonzero(flows[AMOUNT]), default=0) + 1
        return _frame(year=np.arange(years), payments=flows[AMOUNT, :years], present_value=flows[VALUE, :years])

    def to_dict(self) -> dict[str, Any]:
        described = {"id": self.id, "status": self.status, "count": self.count, "asked_for": self.asked_for}
        tables = {name: records_of(getattr(self, name)) for name in _TABLES if self.asked_for}
        methods = self.methods.assign(liability=self.methods["liability"] * self._allocated)
        rows = zip(methods.index.tolist(), records_of(methods), strict=True)
        by_method = {name: {part: it for part, it in row.items() if pd.notna(it)} for name, row in rows}
        return described | self.totals | {"methods": by_method} | tables

    @cached_property
    def _block(self) -> Block:
        return Block.of(self.basis, np.array([self.row]))

    @cached_property
    def _exits(self) -> DecrementTable | None:
        with np.errstate(all="ignore"):
            return future_decrements(self._block) if self.status == "active" else None

    @cached_property
    def _projected_benefits(self) -> list[ProjectedBenefit]:
        with np.errstate(all="ignore"):
            return list(benefits_of(self._block))


class Part(NamedTuple):
    """A member at one whole age and one retirement age."""

    share: float
    age: int
    retirement_age: float
    life: SampleLife


@record(frozen=True, eq=False)
class SampleLives:
    """Those asked for come first. Loop over them, or pick one by its id: `lives["A001"]`."""

    lives: tuple[SampleLife, ...]

    def __iter__(self) -> Iterator[SampleLife]:
        return iter(self.lives)

    def __len__(self) -> int:
        return len(self.lives)

    def __getitem__(self, id: str) -> SampleLife:
        return {life.id: life for life in self.lives}[id]

    def to_dict(self) -> dict[str, Any]:
        return {life.id: life.to_dict() for life in self.lives}


def sample_lives(result: Result, ids: Sequence[str] = ()) -> SampleLives | None:
    """The members of `ids` and of `report.trace`, then `report.sample_lives` typical ones. None if there are none."""
    report, members = result.inputs.settings.report, result.held_members
    asked = _rows_of(members["id"], dict.fromkeys(map(str, ids), "") | dict.fromkeys(report.trace, "report.trace"))
    rows = [*asked, *islice(_typical(members, set(asked)), report.sample_lives)]
    names, future_pay = result.methods.index, result.pv_future_salaries or np.inf
    rates = {name: result.methods["future_normal_costs"][name] / future_pay for name in names if name in STARTS_FROM}
    shared = _Shared(result.inputs, rates)
    owed = {name: result.liability_under(name) for name in names}
    allocated = [result.methods["liability"][name] / owed[name] if owed[name] else 1.0 for name in names]

    def life(row: int) -> SampleLife:
        found = members.iloc[row]
        described = found["id"], found["status"], float(found["count"]), row in asked
        return SampleLife(*described, **_figures(found, names), row=row, _shared=shared, _allocated=allocated)

    return SampleLives(tuple(map(life, rows))) if rows else None


def _figures(found: pd.Series, methods: pd.Index) -> dict[str, Any]:
    """A life's `totals` and `methods`, from its row of figures."""
    parts = ["liability", "normal_cost", *([VESTED] if found.index.str.endswith(VESTED).any() else [])]
    by_method = {part: [float(found.get(f"{name}_{part}", np.nan)) for name in methods] for part in parts}
    return {"totals": {name: float(found[name]) for name in _TOTALS}, "methods": pd.DataFrame(by_method, methods)}


def _rows_of(known: pd.Series, wanted: dict[str, str]) -> list[int]:
    """`wanted` has the setting that names each id, if one does."""
    if not wanted:
        return []
    wanted = {id.strip(): key for id, key in wanted.items()}
    rows = {known.iat[row]: row for row in np.flatnonzero(known.isin(list(wanted))).tolist()}
    faults = [
        Fault(tr("No member has the id “{id}” to trace.", id=id) + suggestion(id, _near(id, known)), key=key)
        for id, key in wanted.items()
        if id not in rows
    ]
    if faults:
        raise InputError(faults)
    return [rows[id] for id in wanted]


def _near(id: str, known: pd.Series) -> list[str]:
    """Comparing is slow, so among many ids only those are tried that share one half of this one."""
    if len(known) > _MOST_COMPARED:
        lower, id = known.str.lower(), id.lower()
        starts, ends = lower.str.startswith(id[: len(id) // 2]), lower.str.endswith(id[len(id) // 2 :])
        known = pd.concat([known[lower.str.contains(id, regex=False)], known[ends], known[starts]])
    return known.iloc[:_MOST_COMPARED].tolist()


def _typical(members: pd.DataFrame, taken: set[int]) -> Iterator[int]:
    """One of each kind in `_TYPICAL`, then a second of each, and so on."""
    kinds = [_most_typical(members, status, share, taken) for status, share in _TYPICAL]
    while kinds:
        for kind in list(kinds):
            if (row := next(kind, None)) is None:
                kinds.remove(kind)
            else:
                yield row


def _most_typical(members: pd.DataFrame, status: str, share: float, taken: set[int]) -> Iterator[int]:
    """Members of a status, from the nearest to an age. At each age, those nearest to its median PVFB come first."""
    count = members["count"].to_numpy()
    rows = np.flatnonzero((members["status"] == status).to_numpy() & (count > 0))
    if not len(rows):
        return
    age = members["age"].to_numpy()[rows]
    lives = np.cumsum(np.bincount(age, count[rows]))
    distance = np.abs(age - np.searchsorted(lives, share * lives[-1]))
    for nearest in np.flatnonzero(np.bincount(distance)):
        alike = rows[distance == nearest]
        pvfb = members["pvfb"].to_numpy()[alike] / count[alike]
        middle = np.quantile(pvfb, 0.5, method="lower")
        for row in map(int, alike[np.argsort(np.abs(pvfb - middle), kind="stable")]):
            if row not in taken:
                taken.add(row)
                yield row


def _frame(**columns: Array | str) -> pd.DataFrame:
    arrays = np.broadcast_arrays(*map(np.asarray, columns.values()))
    return pd.DataFrame({name: array.ravel() for name, array in zip(columns, arrays, strict=True)})


def _in_order(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """The rows that have some probability, by year and timing."""
    table = pd.concat(parts, ignore_index=True)
    table = table.iloc[np.lexsort((table["timing"].map(OFFSETS), table["year"]))]
    return table[table["chance"] > 0].reset_index(drop=True)

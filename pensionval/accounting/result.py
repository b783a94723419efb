"""The figures of the accounts. Nothing is rounded."""

from dataclasses import field
from typing import Any

import pandas as pd

from pensionval.census.frames import records_of
from pensionval.faults import Fault
from pensionval.language import mark
from pensionval.plan.schema.accounts import BroughtForward, Standard
from pensionval.records import record

STANDARD_LABELS: dict[Standard, str] = {
    "ias19": mark("IAS 19"),
    "nif_d3": mark("NIF D-3"),
    "asc715": mark("ASC 715"),
    "gasb": mark("GASB 67 and 68"),
}

Lines = dict[str, float]
"""A statement: its lines in order, with their signs, and last their sum, which is `total` or `closing`."""


def totalled(**lines: float) -> Lines:
    return {name: amount + 0.0 for name, amount in lines.items()} | {"total": sum(lines.values())}


def rolled(opening: float, closing: float, **movements: float) -> Lines:
    """A roll-forward. `closing` is as measured, and not a sum, so that a statement that does not foot shows it."""
    return {name: amount + 0.0 for name, amount in ({"opening": opening} | movements | {"closing": closing}).items()}


@record(eq=False)
class StandardAccounts:
    """The accounts under one standard. Liabilities, costs and losses are positive."""

    method: str
    figures: dict[str, float | None] = field(default_factory=dict)
    """Single figures at the valuation date: rates, periods, ratios."""
    opening_figures: dict[str, float | None] = field(default_factory=dict)
    """The rates and periods at last year's date, on which the year's cost was worked out."""
    statements: dict[str, Lines] = field(default_factory=dict)
    """The statements by name. Those of the year just ended are present only with last year's valuation."""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    comparatives: dict[str, Lines] = field(default_factory=dict)
    """The statements of the year before, as they were reported."""
    carried: dict[str, Any] = field(default_factory=dict)
    """The standard's fields of `BroughtForward`, at the valuation date."""

    def to_dict(self) -> dict[str, Any]:
        tables = {name: records_of(table) for name, table in self.tables.items()}
        opening = {"opening_figures": self.opening_figures} if self.opening_figures else {}
        earlier = {"comparatives": self.comparatives} if self.comparatives else {}
        return {"method": self.method} | self.figures | opening | self.statements | tables | earlier


@record(frozen=True, eq=False)
class AccountingResults:
    standards: dict[Standard, StandardAccounts]
    carry_forward: BroughtForward | None
    """What next year's file needs as `accounts.brought_forward`. None if the balances at this date are not known."""
    warnings: tuple[Fault, ...] = ()
    groups: dict[str, "AccountingResults"] = field(default_factory=dict)
    """The accounts of each plan or entity, by its name, where there are several. `standards` then has their total."""

    def __getitem__(self, standard: Standard) -> StandardAccounts:
        return self.standards[standard]

    def to_dict(self) -> dict[str, Any]:
        carried = self.carry_forward and self.carry_forward.model_dump(mode="json", exclude_unset=True)
        groups = {"groups": {name: group._by_standard() for name, group in self.groups.items()}} if self.groups else {}
        return self._by_standard() | groups | {"carry_forward": carried}

    def _by_standard(self) -> dict[str, Any]:
        return {name: each.to_dict() for name, each in self.standards.items()}

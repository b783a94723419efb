"""The total of several plans' or entities' accounts under one standard."""

from collections.abc import Iterable, Sequence

import pandas as pd

from pensionval.accounting.result import Lines, StandardAccounts, totalled
from pensionval.census.frames import records_of

_SUMMED = (
    *("accumulated_obligation", "vested_obligation", "market_related_value", "covered_payroll"),
    *("expected_contributions", "expected_benefits", "contributions_after"),
)
_WEIGHTED_BY = {"expected_return": "assets"} | dict.fromkeys(
    ("discount_rate", "duration", "salary_increase", "inflation"), "obligation"
)
_PERIOD = ["first_year", "last_year"]
_ADDED_BY = {
    **dict.fromkeys(("maturity", "expected_payments", "recognition", "employer_recognition"), _PERIOD),
    "deferred": ["source"],
    "employer_deferred": ["source"],
    "attribution": ["benefit", "rule", "chosen_by"],
    "asset_classes": ["name"],
    "opening_asset_classes": ["name"],
}


def total_of(columns: Sequence[StandardAccounts]) -> StandardAccounts:
    """Sums add, and rates are weighted. What only a single plan can have, such as a corridor, is left out."""
    total = StandardAccounts(
        columns[0].method,
        statements=_statements([column.statements for column in columns]),
        comparatives=_statements([column.comparatives for column in columns]),
    )
    for when in ("", "opening_"):
        dated = [column for column in columns if f"{when}position" in column.statements]
        if dated:
            positions = [column.statements[f"{when}position"] for column in dated]
            total.statements[f"{when}balance_sheet"] = totalled(
                in_deficit=sum(max(position["total"], 0.0) for position in positions),
                in_surplus=sum(min(position["total"], 0.0) for position in positions),
            )
            setattr(total, f"{when}figures", _figures([getattr(each, f"{when}figures") for each in dated], positions))
    for name, keys in _ADDED_BY.items():
        if tables := [column.tables[name] for column in columns if name in column.tables]:
            total.tables[name] = _added(tables, keys)
    if all("sensitivities" in column.tables for column in columns):
        total.tables["sensitivities"] = _sensitivities(columns)
    return total


def line_names(statements: Iterable[Lines]) -> list[str]:
    """The lines that any of some statements has, each after the line that it follows there."""
    names: list[str] = []
    for lines in statements:
        place = 0
        for name in lines:
            if name not in names:
                names.insert(place, name)
            place = names.index(name) + 1
    return names


def _statements(columns: Sequence[dict[str, Lines]]) -> dict[str, Lines]:
    found = {}
    for name in dict.fromkeys(name for column in columns for name in column):
        each = [column[name] for column in columns if name in column]
        found[name] = {line: sum(lines.get(line, 0.0) for lines in each) for line in line_names(each)}
    return found


def _figures(columns: Sequence[dict[str, float | None]], positions: Sequence[Lines]) -> dict[str, float | None]:
    found: dict[str, float | None] = {}
    for name in dict.fromkeys(name for column in columns for name in column):
        pairs = zip((column.get(name) for column in columns), positions, strict=True)
        known = [(figure, position) for figure, position in pairs if figure is not None]
        if name in _SUMMED:
            found[name] = sum(figure for figure, _ in known) if len(known) == len(columns) else None
        elif name in _WEIGHTED_BY:
            weighted = [(figure, position[_WEIGHTED_BY[name]]) for figure, position in known]
            weight = sum(weight for _, weight in weighted)
            found[name] = sum(figure * weight for figure, weight in weighted) / weight if weight else None
    if "funded_ratio" in columns[0]:
        obligation, assets = (sum(position[line] for position in positions) for line in ("obligation", "assets"))
        payroll = found.get("covered_payroll")
        found["funded_ratio"] = -assets / obligation if obligation > 0 else None
        found["share_of_covered_payroll"] = (obligation + assets) / payroll if payroll else None
    return found


def _added(tables: Sequence[pd.DataFrame], keys: list[str]) -> pd.DataFrame:
    rows: dict[tuple[object, ...], dict[object, float]] = {}
    for record in (record for table in tables for record in records_of(table)):
        row = rows.setdefault(tuple(record.pop(key) for key in keys), {})
        row |= {name: row.get(name, 0.0) + amount for name, amount in record.items()}
    return pd.DataFrame(list(rows), columns=keys, dtype=object).join(pd.DataFrame(rows.values()))


def _sensitivities(columns: Sequence[StandardAccounts]) -> pd.DataFrame:
    """A plan that an assumption does not move counts at its obligation."""
    pairs = [(column.tables["sensitivities"], column.statements["position"]["obligation"]) for column in columns]
    whole, moved = sum(obligation for _, obligation in pairs), ["obligation_up", "obligation_down"]
    if "assumption" not in pairs[0][0]:
        rates = sum(table["discount_rate"] * (part / whole if whole else 1 / len(pairs)) for table, part in pairs)
        return pd.concat([table for table, _ in pairs]).groupby(level=0).sum().assign(discount_rate=rates)
    changes = [table.assign(**{name: table[name] - part for name in moved}) for table, part in pairs]
    table = _added(changes, ["assumption", "step"])
    return table.assign(**{name: table[name] + whole for name in moved}) if len(table) else pairs[0][0]

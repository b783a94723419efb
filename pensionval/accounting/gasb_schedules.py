"""GASB's ten-year schedules. Each year's row is worked out once, and then carried forward with the other balances."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from pensionval.accounting.cash import YEAR_LEFT
from pensionval.accounting.measure import Measure, Year
from pensionval.accounting.result import Lines
from pensionval.funding.assets import asset_account
from pensionval.funding.carrying import as_reported
from pensionval.funding.contributions import contributions
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.schema.gasb import GasbYear
from pensionval.valuation import Result

_YEARS_KEPT = 10
OBLIGATION_LINES = ("service_cost", "interest_cost", "past_service_cost", "experience", "assumptions", "benefits_paid")
ASSET_LINES = ("employer_contributions", "member_contributions", "actual_return", "benefits_paid", "expenses")


def policy_contribution(funding: Result) -> float:
    """The employer's contribution that a valuation recommends, with interest to when the accounts say it is paid."""
    policy = contributions(None, funding, asset_account(None, funding), None)
    waited = 1 - YEAR_LEFT[funding.inputs.settings.accounts.contribution_timing]
    return float(policy.recommended * (1 + policy.interest) ** waited)


def history(
    now: Measure, year: Year | None, statements: dict[str, Lines], earlier: Sequence[GasbYear]
) -> tuple[GasbYear, ...]:
    """The last ten years, oldest first. Without last year's valuation, a row brought forward keeps its movements."""
    rows = {row.date: row for row in earlier}
    figures = _position(now)
    if year:
        opening = GasbYear.model_validate(_position(year.start))
        rows.setdefault(opening.date, opening)
        moved = statements["obligation"] | statements["assets"]
        figures |= {name: moved[name] for name in (*OBLIGATION_LINES, *ASSET_LINES)}
        figures["benefits_paid"] = moved["benefits_paid"] + moved.get("settlements_paid", 0.0)
        if "determined_contribution" not in figures:
            figures["determined_contribution"] = policy_contribution(
                as_reported(year.start.valuation.result, now.result)
            )
        if paid := statements.get("employer_net_liability"):
            figures["own_contributions"] = -paid["employer_contributions"]
    today = now.result.inputs.settings.valuation_date
    rows[today] = GasbYear.model_validate((dict(rows[today]) if today in rows else {}) | figures)
    return tuple(rows[day] for day in sorted(rows) if day <= today)[-_YEARS_KEPT:]


def _position(at: Measure) -> dict[str, object]:
    own = at.settings.gasb
    given = {name: getattr(own, name, None) for name in GasbYear.model_fields}
    day = at.result.inputs.settings.valuation_date
    measured = {"date": day, "obligation": at.obligation, "assets": at.assets, "discount_rate": at.rate}
    return {name: figure for name, figure in given.items() if figure is not None} | measured


@np.errstate(all="ignore")
def schedules(years: Sequence[GasbYear]) -> dict[str, pd.DataFrame]:
    """The schedules, with a row for each year, latest first. A figure that is not known is None."""
    given = [row.model_dump(mode="json") for row in reversed(years)]
    dates = np.array([row.pop("date") for row in given])
    rows = {name: np.array([row[name] for row in given], float) for name in given[0]}
    net, payroll = rows["obligation"] - rows["assets"], rows["covered_payroll"]
    funded_ratio = rows["assets"] / np.where(rows["obligation"] > 0, rows["obligation"], np.nan)

    def table(columns: Mapping[str, Array], shown: Array | slice = slice(None)) -> pd.DataFrame:
        known = {name: np.where(np.isnan(column), np.array(None), column)[shown] for name, column in columns.items()}
        return pd.DataFrame({"date": dates[shown]} | known)

    def opening(name: str, lines: Sequence[str]) -> Array:
        moved = np.array([rows[line] for line in lines])
        unknown = np.isnan(rows["interest_cost"]) | np.isnan(moved).all(axis=0)
        return np.where(unknown, np.nan, rows[name] - np.nansum(moved, axis=0))

    def paid_in(asked: Array, paid: Array, pay: Array) -> pd.DataFrame:
        columns = {"required": asked, "paid": paid, "deficiency": asked - paid, "covered_payroll": pay}
        return table(columns | {"share_of_covered_payroll": paid / pay}, ~(np.isnan(asked) & np.isnan(paid)))

    position = {
        "opening_obligation": opening("obligation", OBLIGATION_LINES),
        "opening_assets": opening("assets", ASSET_LINES),
        "assets": rows["assets"],
        "net_liability": net,
        "funded_ratio": funded_ratio,
        "covered_payroll": payroll,
        "share_of_covered_payroll": net / payroll,
        "discount_rate": rows["discount_rate"],
    }
    movements = {name: rows[name] for name in (*OBLIGATION_LINES, "obligation", *ASSET_LINES)}
    tables = {
        "liability_schedule": table(movements | position),
        "contribution_schedule": paid_in(rows["determined_contribution"], rows["employer_contributions"], payroll),
    }
    if not np.isnan(rows["proportion"]).all():
        share, pay = net * rows["proportion"], rows["own_payroll"]
        columns = {"proportion": rows["proportion"], "net_liability": share, "covered_payroll": pay}
        ratios = {"share_of_covered_payroll": share / pay, "funded_ratio": funded_ratio}
        tables["employer_liability_schedule"] = table(columns | ratios, ~np.isnan(share))
        tables["employer_contribution_schedule"] = paid_in(rows["own_required"], rows["own_contributions"], pay)
    return tables

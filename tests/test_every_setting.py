"""Each setting of the schema is changed in turn. A figure must move, or a message must name the setting.

To cover a new setting, add a line to `CHANGES`: its key and a new value. If it acts only beside other settings, give
those with `given`. It must then move a figure beside them; and without them it must move one or be named.
"""

import json
import re
from functools import cache
from typing import Any, NamedTuple, get_args, get_origin

import pytest
from pydantic import BaseModel

import pensionval as pv
from pensionval.plan.schema.accounts import Balances, Group, GroupBalances
from pensionval.plan.schema.document import DocumentSettings
from pensionval.plan.schema.gasb import GasbYear
from pensionval.plan.schema.groups import AssetClass, Comparative
from pensionval.plan.schema.rate import Rate
from pensionval.plan.schema.replacements import OtherAssumptions
from pensionval.plan.schema.valuation import Valuation
from tests.analyses import OF_MEMBERS, without
from tests.plans import MAKEHAM, PENSION

HEADER = "id,status,sex,age,service,salary,pension,tier,old_pay\n"
MEMBERS = HEADER + "1,active,M,60,3,50000,,a,40000\n2,active,F,62,20,60000,,b,58000\n3,retired,M,70,,,9000,a,\n"
FILES = {
    "paid.csv": "id,paid\n2,7000\n",
    "members.csv": MEMBERS,
    "fewer.csv": HEADER + "1,active,M,60,3,50000,,a,40000\n",
    "next.csv": HEADER + "1,active,M,61,4,53000,,a,50000\n2,deferred,F,63,,,18000,b,\n3,retired,M,71,,,9000,a,\n",
    "family.csv": MEMBERS + "4,beneficiary,F,50,,,4000,b,\n5,beneficiary,M,15,,,2000,b,\n",
    "waiting.csv": MEMBERS + "4,deferred,F,50,,,4000,a,\n5,disabled,M,55,,,7000,a,\n",
    "coded.csv": MEMBERS.replace("retired", "Z9").replace(",F,", ",Q7,"),
    "odd_header.csv": MEMBERS.replace("salary", "zq"),
    "two_pays.csv": MEMBERS.replace("old_pay", "sueldo"),
    "dated.csv": "id,sex,birth_date,service,salary\n1,M,02/11/1964,9,50000\n",
    "serial.csv": "id,sex,birth_date,service,salary\n1,M,23500,9,50000\n",
    "hired.csv": "id,sex,age,hire_date,service,salary\n1,M,60,2000-01-01,9,50000\n",
    "marks.csv": "id;sex;age;service;salary\n1;M;60;9;50.125\n",
    "blank.csv": MEMBERS.replace(",60000,", ",,"),
    "leaver.csv": MEMBERS + "4,leaver,F,50,,,,a,\n",
    "rates.csv": "age,q,r\n" + "".join(f"{age},0.02,0.03\n" for age in range(20, 63)),
    "fifth.csv": "age,q\n" + "".join(f"{age},{age / 1000}\n" for age in range(20, 75, 5)),
    "select.csv": "service,q\n0,0.09\n1,0.07\n",
    "curve.csv": "term,rate\n1,0.02\n10,0.06\n",
    "trend.csv": "year,trend\n" + "".join(f"{2026 + n},{1.05**n}\n" for n in range(9)),
    "paths.csv": "path,year,return\n" + "".join(f"{p},{y},0.0{p + y}\n" for p in (1, 2) for y in (1, 2, 3)),
}
BASE = {
    "valuation_date": "2025-12-31",
    "members": "members.csv",
    "assets": 200_000,
    "report": {"sample_lives": 0},
    "assumptions": {
        "discount_rate": 0.05,
        "salary_increase": 0.03,
        "mortality": {"pensioner": MAKEHAM},
        "decrements": [{"cause": "withdrawal", "rates": 0.05}, {"cause": "death", "rates": 0.01}],
    },
    "plan": {
        "retirement_age": 65,
        "default_form": "life",
        "forms": {"life": {}},
        "benefits": [PENSION | {"on": ["retirement", "withdrawal"]}],
    },
}


class Change(NamedTuple):
    value: Any
    beside: dict = {}  # noqa: RUF012
    alone: bool = True
    """Whether it is also tried without `beside`. It is not where it would be idle only for today's members, where it
    is a term of a list's item, or where a neighbour's entry already shows the message for their whole group."""


def given(beside, value):
    return Change(value, beside)


def only(beside, value):
    return Change(value, beside, alone=False)


def read(file, value, **more):
    return only({"members": file} | {f"reading.{name}": each for name, each in more.items()}, value)


FORM, BENEFIT, TRANCHE = "plan.forms.life.", "plan.benefits[1].", "plan.tranches[1]."
RATE, CARRIED, BOOKED = "assumptions.decrements[1].rates.", "funding.brought_forward.", "accounts.brought_forward."
SCENARIO, PROFILE = "sensitivities.scenarios[1].", "forecast.entrants.profile[1]."
LAST, TODAY = "2024-12-31", "2025-12-31"

JOINT = {FORM + "spouse_fraction": 0.5, "assumptions.married": 0.8}
WAITS = {FORM + "start_age": 65}
INCREASES = {FORM + "increase": 0.03}
INDEXED = {FORM + "increase": "inflation", "assumptions.inflation": 0.02}
IN_CARE = {FORM + "payee": "member_in_care", "assumptions.care.incidence": 0.02}
WAITING = {"members": "waiting.csv"}
A_TRANCHE = {"plan.tranches": [{"name": "Extra", "amount": "500", "form": "life"}]}
TABLE = {RATE[:-1]: {"file": "rates.csv", "column": "q", "outside": "zero"}}
FIFTH_AGES = {RATE[:-1]: {"file": "fifth.csv", "column": "q"}}
SELECT = {RATE[:-1]: [{"file": "select.csv", "column": "q", "select": False}, 0.2]}
IMPROVED = {RATE + "improvement": 0.02, RATE + "base_year": 2010}
BY_SEX = {RATE[:-1]: {"male": 0.1, "female": 0.2}}
CASES = {RATE[:-1]: {"by": "tier", "cases": {"a": 0.1, "b": 0.2, "m": 0.3, "f": 0.4}}}
CURVE = {"assumptions.discount_rate": {"file": "curve.csv", "column": "rate"}}
CASH = {"employer_contributions": 9_000, "member_contributions": 0, "benefits_paid": 9_000, "expenses_paid": 0}
A_YEAR_ON = {"prior": True, "valuation_date": "2026-12-31", "members": "next.csv", "past_year": CASH}
SURPLUS = {"assets": 2_000_000, "funding.lowest_contribution": "unlimited"}
BALANCES = {CARRIED + "as_of": LAST, CARRIED + "assets": 150_000, CARRIED + "interest": 0.05, "past_year": CASH}
DATED = BALANCES | {
    "past_year": {"benefits_paid": 0, "expenses_paid": 0, "contributions": [{"date": "2025-03-31", "employer": 9_000}]}
}
ROLLED = {"roll_to.date": "2026-12-31", "roll_to.employer_contributions": 90_000}
SMOOTHED = BALANCES | {"funding.smoothing_years": 5, CARRIED + "asset_gains": [{"date": LAST, "amount": 9_000}]}
LAYERS = BALANCES | {"funding.period": "layers", CARRIED + "layers": [{"balance": 5_000, "years_left": 9}]}
FROZEN = BALANCES | {
    "method": "attained_age",
    CARRIED + "frozen": [{"method": "attained_age", "balance": 50_000, "normal_cost": 900}],
}
STANDARD = {"sensitivities.standard": True}
A_SCENARIO = {"sensitivities.scenarios": [{"name": "Harsh", "mortality": 1.2, "turnover": 1.2}]}
SECOND = {"sensitivities.second_basis.discount_rate": 0.03}
IAS, NIF, GASB = ({"accounts.standards": [name]} for name in ("ias19", "nif_d3", "gasb"))
ASC = {"accounts.standards": ["asc715"], "accounts.asc715.expected_return": 0.06}
GROUP, GIFT = "accounts.groups[1].", {"name": "Gift", "on": ["retirement"], "amount": 900, "form": "lump_sum"}
BONUS = {"name": "Bonus", "amount": 90, "form": "life"}
PLANS = IAS | {
    "plan.benefits": [PENSION, GIFT],
    "accounts.groups": [{"name": "A", "benefits": ["Gift"]}, {"name": "B", "benefits": ["Pension"], "assets": 200_000}],
}
ENTITIES = IAS | {
    "accounts.entity_column": "sex",
    "accounts.groups": [{"name": "A", "entities": ["X"]}, {"name": "B", "entities": ["M"], "assets": 200_000}],
}
CAPPED = {BENEFIT + "amount": "2% * salary * MIN(service, 5)"}
ATTRIBUTED = "accounts.benefit_attributions[1]."
FOR_IAS = IAS | {
    "accounts.benefit_attributions": [{"benefit": PENSION["name"], "standard": "ias19", "attribution_to": 7}]
}
KEPT = {BOOKED + "as_of": TODAY}
LAYER = {"year": 2024, "balance": 8_000, "years_left": 4}
LOSS = ASC | KEPT | {BOOKED + "asc715_net_loss": 150_000}
AMENDED = ASC | KEPT | {BOOKED + "asc715_prior_service": [LAYER]}
LOSSES = LOSS | {"accounts.asc715.smoothing_years": 5, BOOKED + "asc715_asset_losses": [LAYER]}
EVENT, OPENING = "past_year.events[1].", {BOOKED + "as_of": TODAY, BOOKED + "asc715_prior_service": [LAYER]}
CLOSURE = ASC | A_YEAR_ON | OPENING | {"past_year.events": [{"kind": "curtailment", "date": "2026-06-30"}]}
BUY_OUT = CLOSURE | {EVENT + "kind": "settlement", EVENT + "members": ["2"], EVENT + "paid": 1_000}
DEFERRALS = GASB | KEPT | {BOOKED + "gasb_deferred": [LAYER | {"source": "experience"}]}
SHARING = GASB | A_YEAR_ON | {"accounts.gasb.proportion": 0.25}
A_YEAR = {
    name: -0.1 if name in ("benefits_paid", "expenses") else 0.1
    for name in GasbYear.model_fields
    if name not in ("date", "discount_rate")
}
SCHEDULED = GASB | KEPT | {BOOKED + "gasb_history": [A_YEAR | {"date": LAST, "assets": 9}]}
RECYCLED = NIF | KEPT | {BOOKED + "nif_d3_remeasurements": 9_000}
OPEN = {"forecast.entrants.rule": "replace"}
ENTRANTS = OPEN | {"forecast.entrants.profile": [{"age": age, "sex": "M", "salary": 30_000} for age in (50, 58)]}
BY_TIER = {BENEFIT + "share": 'IF(tier = "a", 1, 0.5)'}
RANDOM = {"forecast.returns.volatility": 0.1, "forecast.returns.paths": 20}
BASIS = "bases.other."
A_BASIS = {BASIS + "assumptions.discount_rate": 0.03}
COSTS = {
    "tables.trend": {"file": "trend.csv", "column": "trend"},
    BENEFIT + "amount": 'rate("trend") * 100 * service',
}
TREND = COSTS | {"sensitivities.trend_table": "trend"}
ASKED = {FORM + "spouse_fraction": 0.5, "review.accept": [{"code": "married", "reason": "Nobody is."}]}

CHANGES = {
    "valuation_date": read("dated.csv", "2023-12-31", date_order="day_first"),
    "members": "fewer.csv",
    "assets": 1_000,
    "method": "unit_credit",
    "frozen_unfunded.attained_age": 1_000,
    "frozen_unfunded.frozen_initial_liability": 1_000,
    "tables.own": given({"tables.own": 0.5, BENEFIT + "share": 'rate("own")'}, 0.7),
    "plan.retirement_age": 64,
    "plan.default_form": only({"plan.forms.yearly": {"per_year": 1}}, "yearly"),
    "plan.member_contributions": "5% * salary",
    "plan.vested": "service >= 5",
    "plan.definitions.part": given({"plan.definitions.part": 0.5, BENEFIT + "share": "part"}, 0.7),
    FORM + "per_year": 1,
    FORM + "paid": "arrears",
    FORM + "increase": 0.02,
    FORM + "guarantee_years": 10,
    FORM + "spouse_fraction": given({"assumptions.married": 1}, 0.5),
    FORM + "term_years": 10,
    FORM + "start_age": 65,
    FORM + "end_age": 80,
    FORM + "revaluation": given(WAITS, 0.02),
    FORM + "payee": "spouse",
    FORM + "deferment_spouse_fraction": given(WAITS | JOINT, 0.5),
    FORM + "increase_type": given(INCREASES, "simple"),
    FORM + "increases_per_year": given(INCREASES, 2),
    FORM + "next_increase_date": given(INCREASES, "2026-04-01"),
    FORM + "extra_months": [12],
    FORM + "extra_payments": given({FORM + "extra_months": [6, 12]}, 1),
    FORM + "factor": "1 + years_paid / 100",
    FORM + "on_death": 1,
    FORM + "on_death_in_deferment": given(WAITS, 2),
    FORM + "pop_up": given(JOINT, 1.1),
    FORM + "start_rates": given(WAITS, 0.2),
    FORM + "shared_by": only({"members": "family.csv"}, "tier"),
    FORM + "start_factor": only(WAITS, 0.9),
    BENEFIT + "deferred_mortality": given(WAITS | {"assumptions.mortality.disabled": 0.05}, "disabled"),
    TRANCHE + "share": only(A_TRANCHE, 0.5),
    TRANCHE + "mortality": only(A_TRANCHE | {"tables.own": 0.1}, "own"),
    TRANCHE + "start_age": only(A_TRANCHE, 75),
    BENEFIT + "on": ["retirement"],
    BENEFIT + "when": "service >= 10",
    BENEFIT + "amount": "100 * service",
    BENEFIT + "form": "lump_sum",
    BENEFIT + "share": 0.5,
    BENEFIT + "mortality": only({"assumptions.mortality.disabled": 0.05}, "disabled"),
    BENEFIT + "attribution": only({BENEFIT + "amount": "100 * service ^ 2"}, "formula"),
    BENEFIT + "attribution_from": 2,
    BENEFIT + "attribution_to": 3,
    BENEFIT + "unit_credit": given({BENEFIT + "amount": "5000"}, "service"),
    TRANCHE + "when": only(A_TRANCHE, "age > 75"),
    TRANCHE + "amount": only(A_TRANCHE, 900),
    TRANCHE + "form": only(A_TRANCHE, "lump_sum"),
    "assumptions.discount_rate": 0.04,
    "assumptions.curve": given(CURVE, "forward"),
    "assumptions.discount_rate_in_payment": 0.03,
    "assumptions.inflation": given(INDEXED, 0.04),
    "assumptions.salary_increase": 0.04,
    "assumptions.salary_scale": {"file": "rates.csv", "column": "q", "outside": "nearest", "age_shift": 0},
    "assumptions.salary_year": "ended",
    "assumptions.pay_history": ["old_pay"],
    "assumptions.age_basis": read("dated.csv", "last", date_order="month_first"),
    "assumptions.decrement_rates": "dependent",
    "assumptions.instalments": "woolhouse",
    "assumptions.married": given(JOINT, 0.5),
    "assumptions.husband_older_by": given(JOINT, 3),
    "assumptions.mortality.pensioner": 0.05,
    "assumptions.mortality.disabled": given(WAITING, 0.05),
    "assumptions.mortality.spouse": given(JOINT, 0.05),
    "assumptions.mortality.spouse_before": given(JOINT, 0.05),
    "assumptions.spouse_known_at": given(JOINT, "valuation_date"),
    "assumptions.decrements[1].kind": only({"assumptions.mortality.disabled": 0.05}, "disability"),
    "assumptions.mortality.deferred": only(WAITING, 0.05),
    "assumptions.care.incidence": given(IN_CARE, 0.05),
    "assumptions.care.mortality": given(IN_CARE, 0.3),
    "assumptions.expenses.amount": 1_000,
    "assumptions.expenses.share_of_pay": 0.01,
    "assumptions.expenses.share_of_normal_cost": 0.05,
    "assumptions.decrements[1].cause": "dismissal",
    "assumptions.decrements[1].rates": 0.1,
    "assumptions.decrements[1].timing": "end",
    "assumptions.decrements[1].when": "age < 62",
    RATE + "value": 0.1,
    RATE + "column": given(TABLE, "r"),
    RATE + "law": "makeham",
    RATE + "parameters.c": only({RATE[:-1]: MAKEHAM}, 1.11),
    RATE + "male": given(BY_SEX, 0.3),
    RATE + "female": given(BY_SEX, 0.3),
    RATE + "first_of": given({RATE[:-1]: [0.1]}, [0.2]),
    RATE + "by": given(CASES, "sex"),
    RATE + "cases.a": given(CASES, 0.05),
    RATE + "blend": given({RATE[:-1]: {"blend": [{"weight": 1, "rate": 0.1}]}}, [{"weight": 1, "rate": 0.2}]),
    RATE + "age_shift": given(TABLE, 2),
    RATE + "given_as": only(TABLE, "per_thousand"),
    RATE + "interpolate": only(FIFTH_AGES | {RATE + "interpolate": "step"}, "linear"),
    RATE[:-1] + "[1].select": only(SELECT, True),
    RATE + "multiplier": 2,
    RATE + "improvement": given(IMPROVED, 0.01),
    RATE + "base_year": given(IMPROVED, 2020),
    RATE + "projected_to": given(IMPROVED, 2015),
    RATE + "floor": 0.2,
    RATE + "curve": "forward",
    RATE + "outside": only(TABLE, "nearest"),
    BASIS + "method": only(A_BASIS, "unit_credit"),
    BASIS + "leave_now": "withdrawal",
    BASIS + "loading": only(A_BASIS, 0.03),
    BASIS + "factors_only": only(A_BASIS | {BASIS + "factors_only": True}, False),
    BASIS + "assumptions": only(A_BASIS, {"salary_increase": 0.01}),
    "reading.sheets": ["Staff"],
    "reading.header_row": read("members.csv", 1, header_row=2),
    "reading.columns.salary": read("odd_header.csv", "old_pay", columns={"salary": "zq"}),
    "reading.other_columns": read("two_pays.csv", ["sueldo"]),
    "reading.status_codes.Z9": read("coded.csv", "retired", sex_codes={"Q7": "female"}),
    "reading.sex_codes.Q7": read("coded.csv", "female", status_codes={"Z9": "retired"}),
    "reading.date_order": read("dated.csv", "month_first", date_order="day_first"),
    "reading.date_system": read("serial.csv", "1904", date_system="1900"),
    "reading.decimal_mark": read("marks.csv", "comma", decimal_mark="point"),
    "reading.salary_period": "monthly",
    "reading.pension_period": "monthly",
    "reading.months_per_year": only({"reading.salary_period": "monthly"}, 13),
    "reading.days_per_year": only({"reading.salary_period": "daily"}, 260),
    "reading.hours_per_year": only({"reading.salary_period": "hourly", "reading.hours_per_year": 9}, 20),
    "reading.salary_unit": 2,
    "reading.pension_unit": 2,
    "reading.service_unit": "months",
    "reading.service_from": read("hired.csv", "service", service_from="hire_date"),
    "reading.encoding": read("members.csv", "utf-8", encoding="utf-16"),
    "reading.separator": read("marks.csv", "semicolon", separator="tab", decimal_mark="comma"),
    "reading.defaults.salary": read("blank.csv", 40_000),
    "reading.leavers": read("leaver.csv", "leave_out"),
    "reading.bad_rows": read("blank.csv", "leave_out"),
    "past_year.employer_contributions": given(BALANCES, 5_000),
    "past_year.member_contributions": given(BALANCES, 5_000),
    "past_year.benefits_paid": given(BALANCES, 5_000),
    "past_year.expenses_paid": given(BALANCES, 5_000),
    "past_year.paid_file": only(A_YEAR_ON, "paid.csv"),
    "past_year.contributions[1].date": only(DATED, "2025-10-31"),
    "past_year.contributions[1].employer": only(DATED, 5_000),
    "past_year.contributions[1].members": only(DATED, 5_000),
    "roll_to.date": "2026-06-30",
    "roll_to.assets": given(ROLLED, 50_000),
    "roll_to.employer_contributions": given(ROLLED, 5_000),
    "roll_to.member_contributions": given(ROLLED, 5_000),
    "roll_to.benefits_paid": given(ROLLED, 5_000),
    "roll_to.expenses_paid": given(ROLLED, 5_000),
    "roll_to.basis": only(ROLLED | A_BASIS, "other"),
    "roll_to.accounts_basis": only(ROLLED | A_BASIS | IAS, "other"),
    "past_year.paid.2": only(A_YEAR_ON, 7_000),
    "past_year.retirement_age_amended": only(A_YEAR_ON | {"plan.retirement_age": 62}, True),
    "plan.financial_assumptions": only(A_YEAR_ON | INCREASES, ["life.increase"]),
    "plan.demographic_assumptions": only(A_YEAR_ON | INCREASES, ["life.increase"]),
    EVENT + "kind": only(CLOSURE | {EVENT + "members": ["2"]}, "amendment"),
    EVENT + "date": only(BUY_OUT, "2026-09-30"),
    EVENT + "members": only(CLOSURE, ["2"]),
    EVENT + "cause": only(CLOSURE | {"past_year.exit_causes.2": "withdrawal"}, "withdrawal"),
    EVENT + "paid": only(BUY_OUT, 2_000),
    EVENT + "assets": only(CLOSURE, 100_000),
    EVENT + "service_lost": only(CLOSURE, 0.5),
    EVENT + "assumptions": only(CLOSURE, {"discount_rate": 0.04}),
    "accounts.asc715.small_settlements": only(BUY_OUT, "deferred"),
    "past_year.exit_causes.2": only(A_YEAR_ON, "retirement"),
    "funding.amortisation": "interest_only",
    "funding.years": 10,
    "funding.period": only(BALANCES, "closed"),
    "funding.payroll_growth": given({"funding.amortisation": "level_percent", "funding.payroll_growth": 0.01}, 0.03),
    "funding.lowest_contribution": only(SURPLUS, "normal_cost"),
    "funding.surplus_years": only(SURPLUS, 5),
    "funding.plan_change_years": 5,
    "funding.assumption_change_years": 5,
    "funding.interest": 0.04,
    "funding.smoothing_years": only(SMOOTHED, 3),
    "funding.corridor": given(SMOOTHED, 0.001),
    CARRIED + "as_of": only(LAYERS, TODAY),
    CARRIED + "assets": given(SMOOTHED, 100_000),
    CARRIED + "interest": given(LAYERS, 0.07),
    CARRIED + "years_left": given(BALANCES | {"funding.period": "closed"}, 5),
    CARRIED + "layers[1].balance": only(LAYERS, 9_000),
    CARRIED + "layers[1].years_left": only(LAYERS, 4),
    CARRIED + "layers[1].payment": only(LAYERS, 2_000),
    CARRIED + "asset_gains[1].date": only(SMOOTHED, "2023-12-31"),
    CARRIED + "asset_gains[1].amount": only(SMOOTHED, 2_000),
    CARRIED + "frozen[1].method": only(FROZEN, "frozen_initial_liability"),
    CARRIED + "frozen[1].balance": only(FROZEN, 9_000),
    CARRIED + "frozen[1].normal_cost": only(FROZEN, 2_000),
    "sensitivities.standard": True,
    "sensitivities.discount": given(STANDARD, 0.005),
    "sensitivities.pay": only(STANDARD, 0.005),
    "sensitivities.increases": only(STANDARD | INCREASES, 0.005),
    "sensitivities.mortality": given(STANDARD, 0.2),
    "sensitivities.turnover": only(STANDARD, 0.2),
    "sensitivities.inflation": given(STANDARD | INDEXED, 0.005),
    "sensitivities.trend": given(STANDARD | TREND, 0.005),
    "sensitivities.trend_table": given(STANDARD | COSTS, "trend"),
    "sensitivities.increase_level_pensions": given(STANDARD, True),
    "sensitivities.death_causes": only(A_SCENARIO, ["withdrawal"]),
    "sensitivities.turnover_causes": only(A_SCENARIO, ["death"]),
    "sensitivities.second_basis.discount_rate": 0.03,
    "sensitivities.second_basis.discount_rate_in_payment": 0.03,
    SCENARIO + "discount": only(A_SCENARIO, 0.01),
    SCENARIO + "pay": only(A_SCENARIO, 0.01),
    SCENARIO + "increases": only(A_SCENARIO | INCREASES, 0.01),
    SCENARIO + "inflation": only(A_SCENARIO | INDEXED, 0.01),
    SCENARIO + "trend": only(A_SCENARIO | TREND, 0.01),
    SCENARIO + "mortality": only(A_SCENARIO, 0.9),
    SCENARIO + "turnover": only(A_SCENARIO, 0.9),
    SCENARIO + "age_shift": only(A_SCENARIO, 1),
    SCENARIO + "discount_rate": only(A_SCENARIO, 0.03),
    SCENARIO + "discount_rate_in_payment": only(A_SCENARIO, 0.03),
    "accounts.standards": ["ias19"],
    "accounts.expected_contributions": given(IAS, 9_000),
    "accounts.contribution_timing": given(IAS | {"accounts.expected_contributions": 9_000}, "start"),
    "accounts.benefit_timing": given(IAS, "start"),
    "accounts.attribution": given(IAS | CAPPED, "funding"),
    ATTRIBUTED + "benefit": only(FOR_IAS | {"plan.benefits": [PENSION, PENSION | {"name": "Other"}]}, "Other"),
    ATTRIBUTED + "standard": only(FOR_IAS, "asc715"),
    ATTRIBUTED + "attribution": only(FOR_IAS | {ATTRIBUTED + "attribution_to": None}, "formula"),
    ATTRIBUTED + "attribution_from": only(FOR_IAS, 2),
    ATTRIBUTED + "attribution_to": only(FOR_IAS, 1),
    BOOKED + "attribution": only(IAS | A_YEAR_ON | CAPPED | KEPT | {"prior": CAPPED}, "standard"),
    "accounts.ias19.basis": given(IAS | A_BASIS, "other"),
    "accounts.nif_d3.basis": given(NIF | A_BASIS, "other"),
    "accounts.asc715.basis": given(ASC | A_BASIS, "other"),
    "accounts.gasb.basis": given(GASB | A_BASIS, "other"),
    "accounts.ias19.discount_rate": given(IAS, 0.04),
    "accounts.ias19.asset_ceiling": only(IAS | SURPLUS, 100),
    "accounts.nif_d3.discount_rate": given(NIF, 0.04),
    "accounts.nif_d3.asset_ceiling": only(NIF | SURPLUS, 100),
    "accounts.nif_d3.remeasurements": only(NIF | A_YEAR_ON, "immediate"),
    "accounts.nif_d3.working_life": only(RECYCLED, 9),
    "accounts.asc715.discount_rate": given(ASC, 0.04),
    "accounts.asc715.expected_return": only(ASC, 0.04),
    "accounts.asc715.corridor": only(LOSS, 0.05),
    "accounts.asc715.smoothing_years": only(ASC | A_YEAR_ON, 3),
    "accounts.asc715.amortisation_years": only(LOSS, 9),
    "accounts.gasb.discount_rate": given(GASB, 0.04),
    "accounts.gasb.expected_return": only(GASB, 0.07),
    "accounts.gasb.service_life": only(GASB | A_YEAR_ON, 9),
    "accounts.gasb.covered_payroll": only(GASB, 90_000),
    "accounts.gasb.bond_rate": only(GASB | {"assets": 0}, 0.035),
    "accounts.gasb.yearly_contribution": only(GASB | {"accounts.gasb.bond_rate": 0.035}, 100),
    "accounts.gasb.determined_contribution": only(GASB | A_YEAR_ON, 7_000),
    "accounts.gasb.contributions_after": only(GASB, 7_000),
    "accounts.gasb.proportion": only(GASB, 0.25),
    **{f"accounts.gasb.own_{name}": given(SHARING, 7_000) for name in ("contributions", "required", "payroll")},
    **{f"{BOOKED}gasb_history[1].{name}": only(SCHEDULED, figure / 2) for name, figure in A_YEAR.items()},
    BOOKED + "as_of": only(LOSS | {BOOKED + "as_of": LAST}, TODAY),
    BOOKED + "ias19_remeasurements": only(IAS | A_YEAR_ON | KEPT, 5_000),
    BOOKED + "nif_d3_remeasurements": only(RECYCLED, 5_000),
    BOOKED + "asc715_net_loss": only(LOSS, 200_000),
    BOOKED + "asc715_prior_service[1].balance": only(AMENDED, 3_000),
    BOOKED + "asc715_prior_service[1].years_left": only(AMENDED, 2),
    BOOKED + "asc715_asset_losses[1].balance": only(LOSSES, 3_000),
    BOOKED + "asc715_asset_losses[1].years_left": only(LOSSES | A_YEAR_ON, 2),
    BOOKED + "gasb_deferred[1].balance": only(DEFERRALS, 3_000),
    BOOKED + "gasb_deferred[1].years_left": only(DEFERRALS, 2),
    BOOKED + "gasb_deferred[1].source": only(DEFERRALS, "assumptions"),
    "accounts.entity_column": only(ENTITIES | {GROUP + "entities": ["F"], "accounts.entity_column": "tier"}, "sex"),
    "accounts.kind": given(IAS | A_YEAR_ON, "other_long_term"),
    GROUP + "kind": only(
        IAS | A_YEAR_ON | {"accounts.groups": [{"name": "A", "assets": 200_000, "past_year": CASH}]}, "other_long_term"
    ),
    GROUP + "entities": only(ENTITIES, ["F"]),
    GROUP + "benefits": only(PLANS | {GROUP + "benefits": ["Pension"]}, ["Gift"]),
    GROUP + "forms": only(PLANS, ["life"]),
    GROUP + "tranches": only(PLANS | {"plan.tranches": [BONUS]}, ["Bonus"]),
    GROUP + "contributory": only(PLANS | {"plan.member_contributions": "1% * salary"}, True),
    GROUP + "vested": only(PLANS, "service > 5"),
    GROUP + "assets": only(PLANS | {"assets": 200_500}, 500),
    GROUP + "assets_transferred": only(PLANS | {"accounts.groups[2].assets_transferred": -500}, 500),
    GROUP + "expected_contributions": only(PLANS, 90_000),
    GROUP + "share_of_expenses": only(PLANS | {"assumptions.expenses.amount": 500}, 1),
    "forecast.contribution_rate": 0.2,
    "forecast.entrants.rule": "replace",
    "forecast.entrants.number": given({"forecast.entrants": {"rule": "number", "number": 1}}, 3),
    "forecast.entrants.growth": given(OPEN, 0.05),
    "forecast.entrants.pay_growth": given(OPEN, 0.05),
    "forecast.entrants.recent_years": given(OPEN, 30),
    "forecast.entrants.columns.tier": given(OPEN | BY_TIER, "b"),
    PROFILE + "age": only(ENTRANTS, 55),
    PROFILE + "sex": only(ENTRANTS | BY_SEX, "F"),
    PROFILE + "salary": only(ENTRANTS, 45_000),
    PROFILE + "weight": only(ENTRANTS, 3),
    PROFILE + "columns.tier": only(ENTRANTS | BY_TIER | {"forecast.entrants.columns.tier": "a"}, "b"),
    "forecast.experience.fund_return": 0.02,
    "forecast.experience.extra_pay_increase": 0.02,
    "forecast.experience.mortality": 2,
    "forecast.experience.extra_improvement": 0.02,
    "forecast.experience.exits.withdrawal": 2,
    "forecast.returns.volatility": only(RANDOM, 0.2),
    "forecast.returns.paths": given(RANDOM, 30),
    "forecast.returns.seed": given(RANDOM, 2),
    "forecast.returns.scenarios": "paths.csv",
    "report.trace": ["1"],
    "report.sample_lives": 1,
    "report.replacement_form": "life",
    "review.accept[1].code": only(ASKED, "age_basis"),
    "review.accept[1].about": only(ASKED, "plan.retirement_age"),
}

NO_FIGURE = {
    "A label, which the report prints": [
        *("format", "name", "currency", "plan.benefits.name", "plan.tranches.name", "review.accept.reason"),
        *("sensitivities.second_basis.name", "sensitivities.scenarios.name"),
        *(
            CARRIED + "layers.origin",
            CARRIED + "layers.established",
            BOOKED + "gasb_history.date",
            BOOKED + "gasb_history.discount_rate",
        ),
        *(BOOKED + name + ".year" for name in ("asc715_prior_service", "asc715_asset_losses", "gasb_deferred")),
    ],
    "It is for the notes, or names a column: see tests/accounting": [
        *("accounts.groups.name", BOOKED + "groups.name"),
        *(f"accounts.asset_classes.{name}" for name in AssetClass.model_fields),
        *(f"{BOOKED}comparatives.{name}" for name in Comparative.model_fields),
    ],
    "It words the signed report: see tests/document": [f"document.{name}" for name in DocumentSettings.model_fields],
    "It lays out the workbook: see tests/workbook": ["report.group_by", "report.member_rows"],
    "It says where a table is: see tests/readers/rates": [
        f"rate.{name}" for name in ("file", "sheet", "keys", "xtbml", "soa", "table")
    ],
}
ECHOES = {"changes", "prior_changes", "inputs", "warnings", "checks", "questions", "carry_forward"}
REPEATED = {Group: ("past_year", "ias19", "nif_d3", "asc715", "gasb"), GroupBalances: tuple(Balances.model_fields)}
"""What each plan or entity repeats of the file's own settings: see tests/accounting/test_groups.py."""


def groups_in(annotation):
    """The groups of settings in a type. Those of a rate, and those that a basis repeats, are tried only once."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [] if annotation in (Rate, OtherAssumptions) else [annotation]
    return [group for part in get_args(annotation) for group in groups_in(part)]


def declared(model, prefix=""):
    """Each setting's name, with a pattern for the keys that reach it."""
    for name, field in model.model_fields.items():
        if name in REPEATED.get(model, ()):
            continue
        if groups := groups_in(field.annotation):
            item = r"\.\w+" if get_origin(field.annotation) is dict else r"(\[\d+\])?"
            for inner, pattern in declared(groups[0]):
                yield f"{prefix}{name}.{inner}", rf"{name}{item}\.{pattern}"
        else:
            yield prefix + name, name + (r"\.\w+" if get_origin(field.annotation) is dict else "")


def test_every_setting_of_the_schema_has_an_entry():
    of_rate = {f"rate.{name}": rf"{re.escape(RATE[:-1])}(\[1\])?\.{name}(\.\w+)?" for name in Rate.model_fields}
    patterns = dict(declared(Valuation)) | of_rate
    lacking = {name for name, pattern in patterns.items() if not any(re.fullmatch(pattern, key) for key in CHANGES)}
    assert lacking == {name for names in NO_FIGURE.values() for name in names}


def numbers(part, path=()):
    if isinstance(part, dict | list):
        for name, inner in part.items() if isinstance(part, dict) else enumerate(part):
            if name not in ECHOES:
                yield from numbers(inner, (*path, name))
    elif isinstance(part, int | float):
        yield path, part


def unmoved_by(key, setup):
    """The analyses that a setting need not move. With fewer figures and messages to show, the test is only harder."""
    unsaid = ("settings_questions",) if setup and not key.startswith("review.") else ()
    if key.startswith(("accounts.", "past_year.events", "roll_to.")):
        return *unsaid, *OF_MEMBERS, "gain_loss", "contributions", "accounts_sensitivities"
    return *unsaid, "lifetime_risk"


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    """A function that gives the figures and the messages of the base plan, after a setup and any change to a key."""
    folder = tmp_path_factory.mktemp("settings")
    for name, text in FILES.items():
        (folder / name).write_text(text)

    @cache
    def run(text, forecasts, left_out):
        changes = json.loads(text)
        accounts = {key: value for key, value in changes.items() if key.startswith("accounts.") and BOOKED not in key}
        earlier = changes.pop("prior", False)
        prior = base.with_changes(accounts | ({} if earlier is True else earlier)) if earlier else None
        try:
            plan = base.with_changes(changes)
            with without(*left_out):
                result = pv.forecast(plan, 3) if forecasts else pv.value(plan, prior=prior)
        except pv.InputError as refusal:
            return {}, refusal.faults
        return dict(numbers(result.to_dict())), result.warnings

    def after(key, setup, change):
        return run(json.dumps(setup | change), key.startswith("forecast."), unmoved_by(key, setup))

    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        base = pv.load(BASE)
        yield after


def names(fault, key):
    """Whether a message is at a setting of the same section, or has this one's name."""
    section, *_, name = f"{key}.{key.rpartition('.')[2]}".split(".")
    return fault.key.startswith(section) or name in fault.message


@pytest.mark.parametrize("key", CHANGES)
def test_a_changed_setting_moves_a_figure_or_is_named(key, outcome):
    value, beside, alone = CHANGES[key] if isinstance(CHANGES[key], Change) else Change(CHANGES[key])
    for setup in [beside, *([{}] if beside and alone else [])]:
        (before, said), (after, says) = outcome(key, setup, {}), outcome(key, setup, {key: value})
        # A figure that only repeats the setting does not show that it was used.
        moved = [path for path, figure in after.items() if figure not in (before.get(path), value)]
        named = [fault for fault in says if fault not in said and names(fault, key)]
        assert moved or (named and not setup), (key, bool(setup), [str(fault) for fault in says])

import weakref
from datetime import date

import numpy as np
import pandas as pd
import pytest

import pensionval as pv
from pensionval.census.census import Census
from pensionval.language import use_language
from pensionval.plan.known import grid_of, rules_of
from pensionval.plan.rates.grid import Use
from pensionval.plan.schema.provisions import Benefit
from pensionval.plan.schema.rate import Rate, RateTable
from pensionval.readers.rates.tables import read_rate_table
from pensionval.samples import sample_path
from pensionval.valuation import column_kinds
from tests.plans import PENSION, active, inputs, refusal, table


@pytest.fixture(scope="module")
def plan():
    return pv.load(sample_path())


def test_a_grid_is_shared_only_while_its_rate_and_table_are_the_same():
    def grid(rate, rows):
        return grid_of("tables.q", rate, Use.LOOKUP, {rate.source: rows}, {}, 2026)

    low, high = (RateTable(("age",), pd.DataFrame({"age": [40], "value": [q]}), "q.csv") for q in (0.1, 0.2))
    rate, doubled = Rate(file="q.csv"), Rate(file="q.csv", multiplier=2)
    assert grid(rate, low) is grid(Rate(file="q.csv"), low)
    found = [grid(*pair).at({"age": np.array(40)}).item() for pair in ((rate, low), (rate, high), (doubled, high))]
    assert found == [0.1, 0.2, 0.4]


def test_rules_follow_their_settings_columns_and_language(plan):
    kinds = column_kinds(plan.inputs.census)
    rules_of(plan.settings, kinds).benefits = []
    assert len(rules_of(plan.settings, kinds).benefits) == len(plan.settings.plan.benefits)
    assert rules_of(plan.with_changes({"plan.retirement_age": 66}).settings, kinds).retirement_age.constant == 66
    lacking = {name: kind for name, kind in kinds.items() if name != "tier"}
    english = rules_of(plan.settings, lacking).faults[0].message
    with use_language("es"):
        assert rules_of(plan.settings, lacking).faults[0].message != english


def test_rules_tell_a_term_that_is_stated_at_its_default_from_one_left_blank():
    for stated in ({}, {"unit_credit": Benefit.model_fields["unit_credit"].default}):
        settings = inputs([active()], plan={"benefits": [PENSION | stated]}).settings
        assert ("unit_credit" in rules_of(settings, None).benefits[0].terms.model_fields_set) == bool(stated)


def test_later_years_share_their_rules_unless_an_increase_is_dated():
    def rules(day, **form):
        settings = inputs([active()], valuation_date=day, plan={"forms": {"life": form}}).settings
        return rules_of(settings, None)

    days = date(2025, 12, 31), date(2026, 3, 31)
    assert rules(days[0]).formulas is rules(days[1]).formulas
    dated = [rules(day, increase=0.02, next_increase_date=date(2026, 7, 1)).forms["life"] for day in days]
    assert [form.formulas["next_increase_date"].constant for form in dated] == [0.5, 0.25]


def test_a_rates_faults_follow_its_table_and_the_language():
    def refused(q):
        mortality = {"mortality": {"pensioner": table("q")}}
        return refusal([active()], assumptions=mortality, data={"q": {"age": [0, 1], "value": [q, 1]}})

    assert "-0.1 is not a probability" in refused(-0.1) and "-0.2 is not a probability" in refused(-0.2)
    law = {"mortality": {"pensioner": 2}}
    english = refusal([active()], assumptions=law)
    with use_language("es"):
        assert refusal([active()], assumptions=law) != english


def test_a_table_is_shared_only_while_its_files_name_and_content_are_the_same(tmp_path):
    def read(name, q):
        (path := tmp_path / name).parent.mkdir(exist_ok=True)
        path.write_text(f"age,q\n40,{q}\n")
        return read_rate_table(path, sheet=None, column="q", keys=None, member_columns=())

    first = read("2025/q.csv", 0.1)
    assert read("2026/q.csv", 0.1) is first
    assert read("2025/q.csv", 0.2).columns["value"].tolist() == [0.2]
    assert read("2025/other.csv", 0.1).name.startswith("other.csv")


def test_the_columns_that_are_kept_do_not_keep_their_census(plan):
    census = Census.of(plan.inputs.census.members)
    assert column_kinds(census) is column_kinds(census)
    gone = weakref.ref(census)
    del census
    assert gone() is None

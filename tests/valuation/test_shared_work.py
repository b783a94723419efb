"""Work that is shared between blocks, threads and scenarios changes no figure."""

import os
import random
import sys
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pensionval import second_core
from pensionval.analysis.sensitivities.variations import varied
from pensionval.faults import InputError
from pensionval.readers.valuation_file import load
from pensionval.valuation import lives
from pensionval.valuation.basis import Basis
from pensionval.valuation.execution import blocks, engine
from pensionval.valuation.lives import distinct, uniform
from pensionval.valuation.payments import annuities, kept, starting
from pensionval.valuation.run import rerun, value, value_each
from pensionval.valuation.totals import Totals
from tests.plans import CASES, PENSION, active, inactive, inputs, refusal, table, valued


@pytest.fixture(scope="module")
def plan():
    draw = random.Random(2)
    members = [
        active(draw.choice([21, 40, 58, 64, 67]), draw.randint(0, 36) / 12, draw.uniform(3e4, 15e4)) for _ in range(300)
    ]
    members += [inactive("deferred", 50, 900), inactive(pension=5000)]
    rows = [member | {"id": n, "sex": draw.choice("MF"), "tier": draw.choice("AB")} for n, member in enumerate(members)]
    return load(CASES / "mixed_plan_2" / "valuation.toml", pd.DataFrame(rows))


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "_WORTH_A_BLOCK", 20)


@pytest.fixture(autouse=True)
def nothing_kept(monkeypatch):
    """Each side of a comparison starts its own pensions."""
    monkeypatch.setattr(starting, "LATEST", kept.Latest())
    monkeypatch.setattr(kept, "_MOST_OF_ONE", 0)


def assert_same(first, second, tolerance):
    for part in ("members", "by_benefit", "methods", "cash_flows"):
        pd.testing.assert_frame_equal(getattr(first, part), getattr(second, part), rtol=tolerance, atol=1e5 * tolerance)


def test_shared_annuities_are_each_blocks_own(plan, monkeypatch):
    made, make = [], annuities.AnnuityLookup
    monkeypatch.setattr(annuities, "AnnuityLookup", lambda *terms: made.append(1) or make(*terms))
    shared = value(plan)
    assert made
    monkeypatch.setattr(annuities, "_MOST_KINDS", 0)
    assert_same(shared, value(plan), 1e-12)


@pytest.mark.parametrize("terms", [{"on_death_in_deferment": 2}, {"on_death": 1}, {"start_rates": 0.1}], ids=str)
def test_shared_annuities_give_cash_flows_though_they_reach_back_to_entry(terms, monkeypatch):
    members = [active(age, 5 + n / 70) for age in (40, 55) for n in range(70)]
    own = {"forms": {"life": {"start_age": 65} | terms}, "benefits": [PENSION | {"on": ["retirement", "withdrawal"]}]}
    plan = inputs(members, plan=own, assumptions={"decrements": [{"cause": "withdrawal", "rates": 0.05}]})
    shared = value(plan)
    assert shared.cash_flows["present_value"].sum() == pytest.approx(shared.pvfb, rel=1e-12)
    monkeypatch.setattr(annuities, "_MOST_KINDS", 0)
    assert_same(shared, value(plan), 1e-12)


def test_threads_change_no_digit(plan, monkeypatch):
    alone = value(plan)
    monkeypatch.setattr(engine, "_WORTH_THREADS", 0)
    monkeypatch.setattr(second_core, "cores", lambda: 4)
    assert_same(alone, value(plan), 0)


@pytest.fixture
def in_two_processes(monkeypatch):
    """Turns the second process on. It does all that it can, and the list has the blocks that it sent."""
    if sys.platform != "linux":
        pytest.skip("Only on Linux is the process copied.")
    sent, copy, read = [], second_core._copy, second_core._read

    def start():
        monkeypatch.setattr(engine, "_WORTH_A_PROCESS", 0)
        monkeypatch.setattr(second_core, "is_free", lambda: True)
        monkeypatch.setattr(second_core, "_copy", lambda work: ended(copy(work)))
        monkeypatch.setattr(second_core, "_read", lambda post: sent.extend(found := list(read(post))) or found)
        return sent

    def ended(helper):
        os.waitid(os.P_PID, helper, os.WEXITED | os.WNOWAIT)
        return helper

    return start


def test_a_second_process_changes_no_digit(plan, in_two_processes):
    runs = [varied(plan, discount=0.01), varied(plan, pay=0.01)]
    alone, totals, sent = value(plan), rerun(runs), in_two_processes()
    assert_same(alone, value(plan), 0)
    assert len(sent) > 3 and rerun(runs) == totals


def test_a_second_process_loses_no_warning(in_two_processes):
    members = [active(age, 5, 1000) | {"id": f"{age} {n}"} for age in (30, 40, 50, 60) for n in range(70)]
    members = [member | {"service": 5 + n / 100} for n, member in enumerate(members)]
    plan = inputs(members, plan={"benefits": [PENSION | {"amount": "IF(time > 20, -1, 1) * service"}]})
    alone, sent = value(plan), in_two_processes()
    assert value(plan).warnings == alone.warnings and "negative" in str(alone.warnings) and len(sent) == 2


@pytest.mark.parametrize("method", ["unit_credit", "entry_age_percent"])
def test_scenarios_together_are_each_alone(plan, method):
    plan = replace(plan, settings=plan.settings.model_copy(update={"method": engine.Method(method)}))
    changes = [
        {"discount": 0.01},
        {"increases": 0.01},
        {"pay": 0.01},
        {"pay": -0.01, "turnover": 0.5},
        {"turnover": 2},
        {"turnover": 0},
        {"mortality": 2},
        {"age_shift": -1},
    ]
    runs = [varied(plan, **change) for change in changes]
    unmarried = plan.settings.assumptions.model_copy(update={"married": 0})
    runs.append(replace(plan, settings=plan.settings.model_copy(update={"assumptions": unmarried})))
    together = list(value_each(runs))
    for run, found in zip(runs, together, strict=True):
        assert_same(found, value(run, [run.settings.method], cash_flows=False), 1e-12)
    assert len({found.liability for found in together}) == len(runs)


@pytest.mark.parametrize("method", engine.Method)
def test_a_rerun_gives_the_totals_of_a_whole_valuation(method):
    plan = inputs([active()], method=method, assets=100, assumptions={"expenses": {"share_of_normal_cost": 0.1}})
    assert rerun([plan])[0] == pytest.approx(Totals.of(value(plan)), rel=1e-13)


def test_a_pension_whose_terms_read_pay_is_not_shared_with_other_pay():
    plan = inputs([active()], plan={"forms": {"life": {"increase": "MIN(salary / 1e7, 5%)"}}})
    runs = [varied(plan, pay=shift) for shift in (0, 0.01, 0.02)]
    assert [found.pvfb for found in rerun(runs)] == [value(run).pvfb for run in runs]


def test_an_amount_that_depends_on_the_discount_rate_is_not_shared():
    commuted = PENSION | {"amount": 'service * annuity("life")', "form": "lump_sum"}
    runs = [varied(inputs([active()], plan={"benefits": [commuted]}), discount=shift) for shift in (0, 0.02)]
    assert [found.pvfb for found in value_each(runs)] == [value(run).pvfb for run in runs]


def test_a_lacking_rate_is_refused_with_shared_annuities_and_in_any_scenario():
    members = [active(age, 1, 1000 + n, past_pay=n) for age in (30, 60) for n in range(30)]
    settings = {
        "assumptions": {"mortality": {"pensioner": table("q")}, "decrements": [{"cause": "retirement", "rates": 0.1}]},
        "data": {"q": {"age": range(50, 111), "value": 0.1}},
    }
    assert "member m1: The table (q) has no rate for age" in refusal(members, **settings)
    older = inputs(members[30:], **settings)
    with pytest.raises(InputError, match="no rate for age"):
        list(value_each([older, varied(older, age_shift=-20)]))


@pytest.mark.parametrize("copies", [1, 30])
def test_a_form_on_pay_is_shared_only_by_those_who_retire_together(copies):
    def plan(start_age):
        return {"retirement_age": 'IF(sex = "M", 60, 66)', "forms": {"life": {"start_age": start_age}}}

    members = [active(age, sex=sex, past_pay=1, grade=n) for age in (45, 50) for sex in "MF" for n in range(copies)]
    benefits = {"benefits": [PENSION | {"amount": "grade + service"}]}
    on_pay, fixed = (value(inputs(members, plan=plan(age) | benefits)) for age in ("IF(salary > 0, 62, 70)", 62))
    assert_same(on_pay, fixed, 1e-12)


@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 1, 7, 5_000, 2**40]),
            st.sampled_from([0.5, 1.5, -0.0, 0.0, float("nan")]),
            st.booleans(),
            st.integers(-3, 60),
        ),
        min_size=1,
    )
)
def test_equal_rows_are_grouped_in_the_order_in_which_they_first_stand(rows):
    keys = [tuple("blank" if each != each else each for each in row) for row in rows]
    found = list(dict.fromkeys(keys))
    columns = [uniform(np.array(column)) for column in zip(*rows, strict=True)]
    for few in (0, len(rows)):
        with patch.object(lives, "_FEW", few):
            firsts, group = distinct(columns, len(rows))
        assert (firsts.tolist(), group.tolist()) == ([*map(keys.index, found)], [*map(found.index, keys)])


@pytest.mark.parametrize(("months", "is_shared"), [(2, True), (10**9, False)])
def test_members_are_searched_for_twins_only_where_a_sample_has_some(months, is_shared, monkeypatch):
    draw = random.Random(3)
    members = [
        active(draw.choice([40, 60]), draw.randrange(months) / months, draw.uniform(3e4, 9e4)) for _ in range(99)
    ]
    plan = inputs([*members, members[0], inactive(pension=5000)])
    searched = value(plan)
    monkeypatch.setattr(blocks, "_WORTH_SAMPLING", 0)
    assert (len(blocks.divide(Basis(plan)).actives) < 100) == is_shared
    assert_same(searched, value(plan), 1e-12)


def test_the_sums_by_status_are_those_of_the_members(plan):
    result = value(plan)
    summed = result.members.groupby("status", observed=False)[list(result.by_status.columns[1:])].sum()
    np.testing.assert_allclose(summed.loc[result.by_status.index], result.by_status.iloc[:, 1:], rtol=1e-12)


@pytest.mark.parametrize("condition", ["{} >= 5", "{} > 2.5", "OR({} = 4, 7 <= {})", "{} < 3.3", "{} * 2 >= 7.25"])
def test_exits_that_test_service_are_each_members_own(condition):
    """Members on one side of every half year share a table. `service + 0` is beyond that rule, so they then do not."""
    draw = np.random.default_rng(1)
    near = [limit + gap for limit in (0.5, 2, 2.5, 4, 5) for gap in (-1e-12, -1e-15, 0, 1e-15, 1e-12)]
    members = [active(age=50, service=service, salary=1e4) for service in (0, *near, *draw.uniform(0, 8, 40))]
    plan = {"benefits": [{"name": "Sum", "on": ["withdrawal"], "amount": "salary", "form": "lump_sum"}]}

    def figures(service):
        own = {"cause": "withdrawal", "rates": 0.1, "when": condition.format(service, service)}
        decrements = [own | {"timing": timing} for timing in ("start", "middle", "end")]
        return valued(members, assumptions={"decrements": decrements}, plan=plan).members.select_dtypes(float)

    assert figures("service").to_numpy() == pytest.approx(figures("(service + 0)").to_numpy(), rel=1e-12, nan_ok=True)

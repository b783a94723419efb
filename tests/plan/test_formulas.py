"""The formula language: its values are Excel's, and its mistakes are shown in place."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pensionval.plan.formula.bind import Binder
from pensionval.plan.formula.evaluate import Scope, Value
from tests.plans import PENSION, active, inactive, refusal, valued
from tests.texts import any_text

COLUMNS = {"bonus": "number", "tier": "text", "hire_date": "date"}
CHOICES = {"table": ["early"], "form": ["life"], "mortality": ["pensioner"]}


class Given(Scope):
    def __init__(self, **names):
        super().__init__()
        self.names = names

    def look_up(self, node, args):
        return Value(np.atleast_2d(np.asarray(self.names.get(node.value, 1.0), dtype=float)))


def bound(text, **definitions):
    binder = Binder(definitions, COLUMNS, CHOICES, None)
    return binder.formula("key", text), binder.faults


def evaluated(text, **names):
    formula, faults = bound(text)
    assert not faults
    with np.errstate(all="ignore"):
        return Given(**names).evaluate(formula.root)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2", 4),
        ("2^3^2", 64),
        ("2^-1", 0.5),
        ("1 - 2^2", -3),
        ("4^50%", 2),
        ("50%%", 0.005),
        ("=1 + 2 * 3 / 4", 2.5),
        ("10 - 3 - 2", 5),
        ("2 * -+-3 - -(1 + 1)%", 6.02),
        pytest.param("(" * 4000 + "7" + ")" * 4000, 7, id="thousands of brackets"),
        ("1 + 1 = 2", 1),
        ("(3 > 2) + (2 >= 2) + (1 <> 1)", 2),
        ("0.1 + 0.2 = 0.3", 1),
        ("if(False, 1)", 0),
        ("Min(3, 1.5e0, 2) + MAX(.5, -1)", 2),
        ("INT(-1.5)", -2),
        ("INT(4.35 * 100)", 435),
        ("ROUND(2.5, 0) - ROUND(-2.5)", 6),
        ("ROUND(1.005, 2)", 1.01),
        ("ROUND(1250, -2)", 1300),
        ("ABS(-3) * NOT(0) * AND(1, 2) * OR(0, 5)", 3),
        ("YEAR(DATE(2008, 12, 31))", 2008),
        ("SI(Y(edad > 0,5; O(FALSO; NO(0))); REDONDEAR(1,26; 1); ENTERO(9,9))", 1.3),
        ("MÁX(1; 2,5%)", 1),
    ],
)
def test_value(text, expected):
    assert evaluated(text).array.item() == pytest.approx(expected, rel=1e-15)


def test_sums_and_products_group_as_in_python():
    draw = np.random.default_rng(7)

    def written(depth):
        if depth == 0:
            return f"{draw.uniform(1, 9):.4f}"
        inner = written(depth - 1) + draw.choice(["+", "-", "*", "/", "*-"]) + written(draw.integers(depth))
        return draw.choice(["{}", "({})", "-({})"]).format(inner)

    for text in (written(4) for _ in range(100)):
        assert evaluated(text).array.item() == pytest.approx(eval(text), rel=1e-12), text


@pytest.mark.parametrize(
    ("text", "where"),
    [
        ("1 / age", [True, False]),
        ("IF(age > 0, 1 / age, 0)", None),
        ("IF(age > 0, 0, 1 / age)", [True, False]),
        ("AND(age > 0, 1 / age > 0)", None),
        ("OR(age > 0, 1 / age > 0)", [True, False]),
        ("MIN(1, 1 / age)", [True, False]),
        ("(age - 1) ^ 0.5", [True, False]),
    ],
)
def test_an_error_counts_only_in_its_branch(text, where):
    assert [found.where[0].tolist() for found in evaluated(text, age=[0, 2]).problems] == ([where] if where else [])


@pytest.mark.parametrize(
    ("text", "words", "marked"),
    [
        ("2% * salry", "Did you mean “salary”?", "salry"),
        ("final_averge(3)", "Did you mean “final_average”?", "final_averge"),
        ('rate("erly")', "Did you mean “early”?", '"erly"'),
        ("MIN(1, 2", "closing bracket", ""),
        ("1 + * 2", "“*” is not expected", "* 2"),
        ("(1 + 2) *", "ends too soon", ""),
        ("(1 + 2))", "“)” is not expected", ")"),
        ("2 salary", "“salary” is not expected", "salary"),
        ("MIN((1, 2))", "comma is not expected", ", 2"),
        ("MIN(1, )", "“)” is not expected", ")"),
        ("1 + 1e999", "too large", "1e999"),
        ("1,5% * salary", "decimals with a point", ",5%"),
        ("MIN(salary, 90,000)", "thousands mark", "90,000"),
        ("MIN(salary; 90.000)", "thousands mark", "90.000"),
        ("IF(1; 2, 3)", "not with both", ", 3"),
        ('IF(tier = "A, 1, 2)', "quotation mark", '"A'),
        ("IF(1, 2, 3, 4)", "2–3 arguments, not 4", "IF"),
        ("tier * 2", "text, where a number", "tier"),
        ("hire_date < 2008", "a number, where a date", "2008"),
        ("final_average * 2", "brackets must follow", "final_average"),
        ("DATE(2025, 2, 30)", "real year, month and day", "DATE"),
        ("inflation", "assumptions.inflation", "inflation"),
        ("__import__(1)", "no function", "__import__"),
    ],
)
def test_a_mistake_is_shown_at_its_place(text, words, marked):
    (fault,) = bound(text)[1]
    message, shown, mark = fault.message.split("\n")
    assert words in message
    assert shown[mark.index("^") :].startswith(marked)


def test_a_circle_of_definitions_is_refused_once():
    (fault,) = bound("a + c", a="b + 1", b="2 * c", c="A")[1]
    assert "a → b → c → a" in fault.message


@pytest.mark.parametrize("text", ["1+" * 5000 + "1", "-" * 500 + "1", "ABS(" * 500 + "age" + ")" * 500])
def test_limits_of_length_and_depth(text):
    assert len(bound(text)[1]) == 1


def test_a_long_chain_of_definitions_is_refused_and_a_doubling_one_is_quick():
    chain = {f"d{n}": f"d{n + 1} + 1" for n in range(2000)} | {"d2000": "age"}
    assert "nested" in bound("d0", **chain)[1][0].message
    formula, _ = bound("d0", **{f"d{n}": f"d{n + 1} + d{n + 1}" for n in range(60)}, d60="1 / age")
    found = Given(age=[0, 1]).evaluate(formula.root)
    assert (found.array[0, 1], len(found.problems)) == (2.0**60, 1)


@pytest.mark.parametrize(
    ("text", "degree"),
    [
        ("2% * final_average(3) * service", 1),
        ("IF(age > 60, MAX(0, salary - career_pay / 9), 0)", 1),
        ("salary > career_pay", 0),
        ("MIN(salary, 9000)", None),
        ("IF(salary > 100, salary, 0)", None),
        ("ROUND(salary)", None),
        ("account(5%, 3%, bonus)", None),
    ],
)
def test_whether_a_formula_is_proportional_to_pay(text, degree):
    assert bound(text)[0].root.pay_degree == degree


PIECES = [*'()+-*/^%<>=,;" 0129.e', "IF(", "MIN(", "ROUND(", "AND(", "SI(", "DATE(", "YEAR(", "ISBLANK(", "rate("]
PIECES += ["age", "tier", "hire_date", "bonus", '"early"', "1e308", "annuity(", "ñ", "\0"]


@settings(max_examples=600)
@given(st.one_of(any_text(max_size=30), st.lists(st.sampled_from(PIECES), max_size=12).map("".join)))
def test_any_text_gives_a_value_or_one_fault(text):
    formula, faults = bound(text)
    with np.errstate(all="ignore"):
        assert Given().evaluate(formula.root).array.shape == (1, 1)
    assert len(faults) <= 1


def arithmetic():
    leaves = st.sampled_from([("age", 3.0), ("2", 2.0), ("0.5", 0.5), ("25%", 0.25)])
    operations = {"+": float.__add__, "-": float.__sub__, "*": float.__mul__}

    def join(parts):
        (left, a), operator, (right, b) = parts
        if operator in operations:
            return f"({left} {operator} {right})", operations[operator](a, b)
        return f"{operator}({left}, {right})", {"MIN": min, "MAX": max}[operator](a, b)

    return st.recursive(
        leaves, lambda inner: st.tuples(inner, st.sampled_from([*operations, "MIN", "MAX"]), inner).map(join)
    )


@given(arithmetic())
def test_arithmetic_is_pythons(case):
    text, expected = case
    assert evaluated(text, age=3).array.item() == expected


def test_problems_of_members_are_refused_only_where_the_benefit_is_paid():
    benefit = PENSION | {"amount": "bonus / (service - 30)"}
    members = [active(45, 11, bonus=1), active(45, 10, bonus=1), active(45, 12)]
    text = refusal(members, plan={"benefits": [benefit]})
    assert "plan.benefits[1].amount, member m2: The formula divides by zero" in text
    assert "member m3: The formula needs bonus, which is blank" in text
    assert valued(members[::2], plan={"benefits": [benefit | {"when": "NOT(ISBLANK(bonus))"}]}).pvfb > 0


def test_text_matches_in_any_case_and_a_text_that_nobody_has_is_reported():
    plan = {"benefits": [PENSION | {"form": "lump_sum", "amount": 'service * (TIER = "staff") + (tier = "staf")'}]}
    result = valued([active(65, tier="Staff"), active(65, tier="Board")], plan=plan)
    assert result.members["pvfb"].tolist() == [10, 0]
    assert "No member has “staf”" in str(result.warnings[0])
    assert "one of: M, F" in refusal([active()], plan={"retirement_age": 'IF(sex = "H", 65, 60)'})


def test_an_entry_age_with_no_service_is_one_fault_and_no_false_age():
    said = refusal([inactive("deferred", 50)], plan={"retirement_age": "MIN(66, entry_age + 35)"})
    assert "needs service, which is blank" in said
    assert "is not an age" not in said

"""An earlier valuation's settings at a later date. Whatever counted from the earlier date still does."""

import re
from collections.abc import Collection, Iterable
from datetime import date
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel

from pensionval.analysis.gain_loss.ownership import FORM_FORMULAS, giving_factors, plan_texts
from pensionval.analysis.gain_loss.texts import WORDS, only, reached
from pensionval.census.ages import months_after
from pensionval.census.frames import Arrays, assigned
from pensionval.plan.forms import BY_THE_YEAR
from pensionval.plan.formula.bind import accumulate_since, folded
from pensionval.plan.formula.vocabulary import SPANISH_NAMES, spelling
from pensionval.plan.schema.provisions import Form, Plan
from pensionval.plan.schema.valuation import Valuation
from pensionval.valuation import Basis

LAST_PENSION = "_last_pension"
"""A column for the earlier forms, whose compound increase was settled on the pension of the earlier date."""
GROWTH = "_pension_growth"
"""Another: the multiple by which the pension was assumed to grow between the dates."""
YEARS_PAID = "_years_paid"
"""Another: the years for which it has been paid since the earlier date."""
_CLOCKS = ("time", "payment_time", "years_paid", "past_service", "price_index")
_ACCUMULATE = {"accumulate", "acumular"}
_BENEFIT_FORMULAS = ("when", "amount", "share", "attribution_from", "attribution_to")

Part = TypeVar("Part", bound=BaseModel)


def index_columns(plan: Plan) -> dict[str, str]:
    """For each form with simple increases, the column of the multiple by which they have raised its pensions."""
    simple = [name for name, form in plan.forms.items() if form.increase_type == "simple" and form.increase != "0"]
    return {name: f"_index_{position}" for position, name in enumerate(simple)}


def with_anchors(members: Arrays, plan: Plan) -> Arrays:
    """Some rows, with the columns that an earlier plan reads. Where one is blank, the pension starts afresh."""
    afresh: dict[str, Any] = {LAST_PENSION: members["pension"], GROWTH: 1.0, YEARS_PAID: 0.0}
    afresh |= dict.fromkeys(index_columns(plan).values(), 1.0)
    given = {
        name: np.where(np.isnan(members[name]), it, members[name]) for name, it in afresh.items() if name in members
    }
    return assigned(members, **afresh | given)


def clocks_of(plan: Plan) -> list[str]:
    """The names in a plan's formulas that count from the valuation date."""
    return _clocks(reached(plan_texts(plan), plan), plan)


def clocks_in(formula: str, plan: Plan) -> list[str]:
    """The same for one formula, without the definitions that it uses."""
    return _clocks({folded(word[2]) for word in WORDS.finditer(formula) if word[2]}, plan)


def _clocks(words: set[str], plan: Plan) -> list[str]:
    names = words - set(map(folded, plan.definitions))
    return sorted(name for name in names if SPANISH_NAMES.get(spelling(name), name) in {*_CLOCKS, *_ACCUMULATE})


def restarted_formulas(old: Plan, new: Plan, growing: set[str]) -> set[str]:
    """The unchanged formulas, such as `accrued + 2% * salary * time`, whose past is now in a member column."""
    found = set()
    for text in plan_texts(old):
        if (names := reached([text], old)) & (growing - {"pension"}):
            found |= {text, *only(old.definitions, names).values()}
    return found & {*plan_texts(new), *new.definitions.values()}


def anchored(last: Basis, years: float, day: date, restarted: Collection[str] = ()) -> Valuation:
    """A basis's settings at a day that is some years on. The formulas in `restarted` count from that day."""
    plan, assumptions = last.settings.plan, last.settings.assumptions
    own, indices = {*map(folded, plan.definitions), *last.inputs.census.arrays}, index_columns(plan)
    prices = np.exp(np.interp(years % 1, [0, 1], np.log(last.price_index(int(years) + np.arange(2))))).item()
    anchors = {
        "time": f"time + {years!r}",
        "payment_time": f"payment_time + {years!r}",
        # A pension that has yet to start has been paid for no years, whatever the member's other pensions.
        "years_paid": f"years_paid + IF(payment_time - years_paid < 1, {YEARS_PAID}, 0)",
        "past_service": f"MAX(past_service - {years!r}, 0)",
        "price_index": f"price_index * {prices!r}",
    }

    def word_later(word: re.Match[str]) -> str:
        name = folded(word[2] or "")
        english = SPANISH_NAMES.get(spelling(name), name)
        if word.string[word.end() :].lstrip().startswith("("):
            return accumulate_since(years) if name in _ACCUMULATE else word[0]
        is_own = name != "time" and own & {name, english} - {"time"}
        return f"({anchors[english]})" if english in anchors and not is_own else word[0]

    def later(text: str) -> str:
        return text if text in restarted else WORDS.sub(word_later, text)

    def shifted(part: Part, names: Iterable[str], **more: object) -> Part:
        texts = {name: later(text) for name in names if isinstance(text := getattr(part, name), str)}
        return part.model_copy(update=texts | more)

    def form_later(name: str, form: Form) -> Form:
        compound = form.increase_type == "compound"
        pension = dict.fromkeys(BY_THE_YEAR, f"(pension / {GROWTH})") | ({"increase": LAST_PENSION} if compound else {})
        texts = {term: _on(it, text, plan) for term, it in pension.items() if (text := getattr(form, term))}
        if name in indices:
            texts["increase"] = f"({texts['increase'].lstrip('= ')}) / {indices[name]}"
        return shifted(
            form.model_copy(update=texts), FORM_FORMULAS, next_increase_date=_next_increase(form, years, day)
        )

    decrements = tuple(shifted(decrement, ("rates", "when")) for decrement in assumptions.decrements)
    return Valuation(
        valuation_date=day,
        plan=shifted(
            plan,
            ("retirement_age", "member_contributions"),
            definitions={name: later(text) for name, text in plan.definitions.items()},
            forms={name: form_later(name, form) for name, form in plan.forms.items()},
            benefits=tuple(shifted(benefit, _BENEFIT_FORMULAS) for benefit in plan.benefits),
        ),
        assumptions=shifted(assumptions, ("salary_increase",), decrements=decrements),
        tables=last.settings.tables,
        bases=giving_factors(last.settings),
    )


def _next_increase(form: Form, years: float, day: date) -> date | None:
    if (first := form.next_increase_date) is None:
        return None
    steps = (int(years) * form.increases_per_year + np.arange(form.increases_per_year + 2)) / form.increases_per_year
    return next(later for step in steps if (later := months_after(first, round(12 * step))) > day)


def _on(pension: str, text: str, plan: Plan) -> str:
    """A formula with something else for the pension, also within the definitions that read it."""
    definitions = {folded(name): body for name, body in plan.definitions.items()}

    def written_out(word: re.Match[str]) -> str:
        name = folded(word[2] or "")
        if name in definitions and "pension" in reached([name], plan):
            return f"({_on(pension, definitions[name].removeprefix('='), plan)})"
        # ISBLANK takes a column, and nothing else.
        tested = re.search(r"(?i)(isblank|esblanco)\s*\(\s*$", word.string[: word.start()])
        return pension if name == "pension" and not tested else word[0]

    return WORDS.sub(written_out, text)

"""Two small valuations a year apart."""

from datetime import date

import pytest

from pensionval.analysis.gain_loss import LINES, gain_loss
from pensionval.valuation import value
from tests.plans import inputs, remembered

NEXT = date(2026, 12, 31)
INDIVIDUAL = [
    "pay_as_you_go",
    "terminal_funding",
    "unit_credit",
    "projected_unit_credit",
    "salary_prorate",
    "entry_age_percent",
    "entry_age_level",
    "initial_funding",
]
NO_DEATHS = {"age": range(121), "value": [0] * 100 + [1] * 21}
"""Everyone dies at 100."""


def years(before, after, settings=None, **changes):
    """Both valuations. `changes` are this year's settings, and a section of them goes on top of last year's."""
    settings = settings or {}
    later = {name: settings.get(name, {}) | new if isinstance(new, dict) else new for name, new in changes.items()}
    return _valued(before, settings), _valued(after, {"valuation_date": NEXT} | settings | later)


@remembered
def _valued(members, settings):
    """Many tests change one year and keep the other."""
    return value(inputs(members, **settings), cash_flows=False, screening=False)


def analysed(before, after, settings=None, method=None, **changes):
    return gain_loss(*years(before, after, settings, **changes), method)


def older(member, rise=0.0, **changes):
    step = {name: member[name] + 1 for name in ("age", "service") if name in member}
    return (
        member | step | {name: member[name] * (1 + rise) for name in ("salary", "pension") if name in member} | changes
    )


def assert_lines(result, **wanted):
    """Every line that is not named is zero. A line named with `...` is not."""
    small = 1e-10 * max(result.opening + result.normal_cost, result.closing, 1)
    assert result.expected + sum(result.lines.values()) == pytest.approx(result.closing, abs=small)
    assert result.exits["amount"].sum() == pytest.approx(result.lines["exits"], abs=small)
    found = {
        line: ... if wanted.get(line) is ... and abs(value) > 1e3 * small else value
        for line, value in result.lines.items()
    }
    assert found == {
        line: ... if wanted.get(line) is ... else pytest.approx(wanted.get(line, 0), abs=small) for line in LINES
    }

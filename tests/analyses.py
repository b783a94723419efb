"""A way to leave out of the annual valuation the analyses at which a test does not look."""

from contextlib import contextmanager

import pytest

_STAND_INS = {
    "experience": ("pensionval.annual.experience", None),
    "gain_loss": ("pensionval.annual.gain_loss", None),
    "lifetime_risk": ("pensionval.annual.lifetime_risk", None),
    "reconciliation": ("pensionval.annual._reconciled", None),
    "replacement_ratios": ("pensionval.annual.replacement_ratios", None),
    "sample_lives": ("pensionval.annual._sample_lives", None),
    "settings_questions": ("pensionval.annual.settings_questions", ()),
    "contributions": ("pensionval.annual.contributions", None),
    "level_premium": ("pensionval.forecasting.run._level_premium", None),
    "standard_sensitivities": ("pensionval.analysis.sensitivities.run._steps", {}),
    "accounts_sensitivities": ("pensionval.accounting.disclosures.standard_steps", {}),
}
"""The function that makes each, and what it gives where it has nothing to work on."""

OF_MEMBERS = ("experience", "lifetime_risk", "reconciliation", "replacement_ratios")
"""The analyses that no other part of a result reads."""
SENSITIVITIES = ("standard_sensitivities", "accounts_sensitivities")
"""The runs with one assumption moved by a step. A user's own scenarios are not among them."""


@contextmanager
def without(*names):
    with pytest.MonkeyPatch.context() as patch:
        for function, nothing in map(_STAND_INS.__getitem__, names):
            patch.setattr(function, lambda *_, nothing=nothing: nothing)
        yield

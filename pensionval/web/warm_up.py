"""The work that every run would begin with, done once by the process of which each run's is a copy.

Importing this module does it, so no other process does import it. It reads no upload, and writes no file.
"""

import gc
from datetime import date
from importlib import import_module

_MODULES = (
    "pensionval.web.later",
    "pensionval.web.step_work",
    "pensionval.workbook.data_check.questions",
    "pensionval.workbook.template.from_valuation",
    "pensionval.accounting.columns",
)


def _warm_up() -> None:
    for name in _MODULES:
        import_module(name)
    from pensionval.api.uploads.examples import read_ahead

    read_ahead()
    _rehearse()


def _rehearse() -> None:
    """Value two invented members. A first valuation compiles patterns and loads parts of libraries, for all."""
    import pandas as pd

    from pensionval.api import load, value

    pension = {"name": "Pension", "on": ["retirement"], "amount": "2% * final_average(3) * service", "form": "life"}
    settings = {
        "valuation_date": date(2025, 12, 31),
        "assets": 1_000,
        "assumptions": {"discount_rate": 0.05, "salary_increase": 0.03, "mortality": {"pensioner": 0.1}},
        "plan": {"retirement_age": 65, "default_form": "life", "forms": {"life": {}}, "benefits": [pension]},
        "report": {"sample_lives": 0},
    }
    members = pd.DataFrame(
        [
            ("1", "active", "F", "1964-08-21", "1990-03-19", "50000.5", ""),
            ("2", "retired", "M", "1952-07-14", "", "", "9000"),
        ],
        columns=["id", "status", "sex", "birth_date", "hire_date", "Annual salary", "Annual pension"],
    )
    value(load(settings, members))


# What is made here lasts as long as a run does, so the cycle collector need never go through it.
gc.disable()
_warm_up()
gc.freeze()
gc.enable()

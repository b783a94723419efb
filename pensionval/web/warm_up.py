"""The work that every run would begin with, done once by the process of which each run's is a copy.

Importing this module does it, so no other process does import it. It reads no upload.
"""

import gc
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


# What is made here lasts as long as a run does, so the cycle collector need never go through it.
gc.disable()
_warm_up()
gc.freeze()
gc.enable()

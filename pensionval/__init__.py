"""Pension fund valuation.

What is listed in `__all__`, here and in `life`, `population` and `retirement`, is public. All else may change.
The functions' examples start from `import pensionval as pv`, in a folder where this command has been run:

    pensionval template plan.xlsx --sample
"""

from typing import TYPE_CHECKING

from pensionval._version import __version__
from pensionval.faults import Fault, InputError

if TYPE_CHECKING:
    from pensionval.api import (
        Check,
        Comparison,
        Forecast,
        NextYear,
        Plan,
        PooledExperience,
        Result,
        Transfer,
        check,
        compare,
        forecast,
        load,
        next_year,
        pool_experience,
        transfer,
        value,
        what_if,
        write_document,
        write_report,
    )

__all__ = [
    "Check",
    "Comparison",
    "Fault",
    "Forecast",
    "InputError",
    "NextYear",
    "Plan",
    "PooledExperience",
    "Result",
    "Transfer",
    "__version__",
    "check",
    "compare",
    "forecast",
    "load",
    "next_year",
    "pool_experience",
    "transfer",
    "value",
    "what_if",
    "write_document",
    "write_report",
]


def __getattr__(name: str) -> object:
    """Load the engine on first use, so that the command starts quickly."""
    if name in __all__:
        from pensionval import api

        return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

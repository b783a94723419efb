"""The functions that the command, the page and users' own programs call. Each job is assembled here, once."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pensionval.api.checking import Check, check
    from pensionval.api.comparison import Comparison, compare, what_if
    from pensionval.api.documents import write_document
    from pensionval.api.following_year import NextYear, next_year
    from pensionval.api.forecasts import Forecast, forecast
    from pensionval.api.plan import Plan, load
    from pensionval.api.pooling import PooledExperience, pool_experience
    from pensionval.api.transfers import Transfer, transfer
    from pensionval.api.valuing import Result, value
    from pensionval.api.writing import write_report

__all__ = [
    "Check",
    "Comparison",
    "Forecast",
    "NextYear",
    "Plan",
    "PooledExperience",
    "Result",
    "Transfer",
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

_JOBS = {
    "checking": ("Check", "check"),
    "comparison": ("Comparison", "compare", "what_if"),
    "documents": ("write_document",),
    "following_year": ("NextYear", "next_year"),
    "forecasts": ("Forecast", "forecast"),
    "plan": ("Plan", "load"),
    "pooling": ("PooledExperience", "pool_experience"),
    "transfers": ("Transfer", "transfer"),
    "valuing": ("Result", "value"),
    "writing": ("write_report",),
}


def __getattr__(name: str) -> object:
    """Load each job on first use, so that none waits for the others."""
    for module, names in _JOBS.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

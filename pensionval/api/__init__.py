"""The functions that the command, the page and users' own programs call. Each job is assembled here, once."""

from pensionval.api import views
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

views.show_parts()

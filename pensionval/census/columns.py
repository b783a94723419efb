"""A census as plain arrays, for the screening to test a whole column at a time."""

from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pensionval.census.census import ACTIVE, STATUSES
from pensionval.census.frames import arrays_of, is_text
from pensionval.language import tr
from pensionval.plan.labels import STATUS_LABELS

DAYS_IN_YEAR = 365.25


Mask = NDArray[np.bool_]
Numbers = NDArray[np.float64]
Rows = NDArray[np.intp]


class Columns:
    """The members' columns. Dates are days since 1970, NaN where not given."""

    def __init__(self, members: pd.DataFrame) -> None:
        self.frame, self.arrays = members, arrays_of(members)
        self.status = self.arrays["status"].codes
        self.sex = self.arrays["sex"].codes
        self.active: Mask = self.status == ACTIVE
        self.age = self.numbers("age")
        self.service = self.numbers("service")
        self.count = self.numbers("count")
        self.salary = self.numbers("salary")
        self.pension = self.numbers("pension")
        self.birth = self.days("birth_date")
        self.hire = self.days("hire_date")
        self.one_life: Mask = self.count == 1

    @cached_property
    def amount(self) -> Numbers:
        """An active member's pay, and any other's pension."""
        return np.where(self.active, self.salary, self.pension)

    def numbers(self, column: str) -> Numbers:
        return np.asarray(self.arrays[column], np.float64)

    def days(self, column: str) -> Numbers:
        dates = self.arrays[column]
        return np.divide(dates - np.zeros((), dates.dtype), np.timedelta64(1, "D"))

    def given(self, column: str) -> Mask:
        """Where a column holds text, a date, or a number other than zero."""
        values = self.arrays[column]
        filled = ~np.asarray(pd.isna(values))
        if values.dtype.kind == "f":
            return filled & (values != 0)
        return filled if values.dtype.kind in "biuM" else filled & ~is_text(values, "")

    def id(self, row: int) -> str:
        return str(self.arrays["id"][row])

    def status_label(self, row: int) -> str:
        return tr(STATUS_LABELS[STATUSES[self.status[row]]])


def days_of(when: date | str) -> float:
    """The days from 1970 to a date, which may be given as ISO text."""
    return float(np.datetime64(when, "D").astype(np.int64))

"""The valuation on each named basis, beside its own."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from pensionval.census.frames import records_of
from pensionval.faults import Fault, InputError
from pensionval.language import tr
from pensionval.plan.bases import said_of
from pensionval.records import record
from pensionval.valuation import Inputs, Progress, Result, value

_FIGURES = ("method", "liability", "loading", "normal_cost", "pvfb", "assets", "funded_ratio")


@record(frozen=True, eq=False)
class BasisResult:
    """One basis's figures under its own method."""

    valuation: Result
    """The whole valuation on this basis. Its figures and its checks are before the loading."""

    @property
    def method(self) -> str:
        return self.valuation.method

    @property
    def loading(self) -> float:
        """The sum that the basis's `loading` adds to the liability."""
        return self.valuation.liability * self.valuation.inputs.loading

    @property
    def liability(self) -> float:
        """The accrued liability, with the loading."""
        return self.valuation.liability + self.loading

    @property
    def normal_cost(self) -> float:
        return self.valuation.normal_cost

    @property
    def pvfb(self) -> float:
        return self.valuation.pvfb

    @property
    def assets(self) -> float:
        return self.valuation.assets

    @property
    def funded_ratio(self) -> float | None:
        """Assets over the liability; None where there is no liability."""
        return self.assets / self.liability if self.liability > 0 else None

    @property
    def by_status(self) -> pd.DataFrame:
        """A row for each status: the liability before the loading, normal_cost and pvfb."""
        names = {f"{self.method}_liability": "liability", f"{self.method}_normal_cost": "normal_cost", "pvfb": "pvfb"}
        return self.valuation.by_status[list(names)].rename(columns=names)

    def to_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _FIGURES} | {
            "duration": self.valuation.duration,
            "by_status": self.by_status.to_dict("index"),
            "checks": records_of(self.valuation.checks),
        }


class BasisResults(dict[str, BasisResult]):
    """The bases that are valued, by name and in the order of the settings."""

    warnings: tuple[Fault, ...] = ()
    """Those that the valuation's own basis does not give."""

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each basis, with its method and its figures."""
        rows = [[getattr(result, name) for name in _FIGURES] for result in self.values()]
        return pd.DataFrame(rows, pd.Index(list(self), name="basis"), list(_FIGURES))

    def to_dict(self) -> dict[str, Any]:
        return {name: result.to_dict() for name, result in self.items()}


def value_bases(current: Result, progress: Progress | None = None) -> BasisResults | None:
    """Value each named basis that is not for factors only. None if there is no such basis."""
    inputs, results = current.inputs, BasisResults()
    faults: list[Fault] = []
    for name, basis in inputs.settings.bases.items():
        if basis.factors_only:
            continue
        try:
            results[name] = BasisResult(_valued(inputs.on_basis(name), progress))
        except InputError as refusal:
            faults += (said_of(fault, name) for fault in refusal.faults)
        else:
            results.warnings += tuple(_new_warnings(results[name].valuation, current, name))
    if faults:
        raise InputError(faults)
    return results or None


def side_by_side(current: Result, bases: BasisResults) -> list[tuple[str, BasisResult]]:
    """The valuation's own basis and then the others, each with the name to show."""
    return [(tr("As valued"), BasisResult(current)), *bases.items()]


def _valued(inputs: Inputs, progress: Progress | None) -> Result:
    return value(inputs, [inputs.settings.method], screening=False, progress=progress)


def _new_warnings(result: Result, current: Result, name: str) -> Iterator[Fault]:
    """The members are the same, so what is said of them as they are read is left to the valuation."""
    said = {(fault.key, fault.code or fault.message) for fault in (*current.warnings, *result.inputs.census.warnings)}
    for fault in result.warnings:
        if (fault.key, fault.code or fault.message) not in said:
            yield said_of(fault, name)
    for check in result.checks["check"][~result.checks["passed"]]:
        if check not in set(current.checks["check"][~current.checks["passed"]]):
            yield said_of(Fault(tr("This check fails: {check}.", check=check), key=f"bases.{name}", kind="check"), name)

"""A model plan with the methods to compare, and its figures year by year."""

from collections.abc import Mapping

import numpy as np

from pensionval.faults import InputError
from pensionval.language import tr
from pensionval.life.arrays import Floats
from pensionval.population.amortisation import Amortisation, FundPath, fund_path
from pensionval.population.model_plan import CostMethod, ModelPlan
from pensionval.records import record

_FUNCTIONS = ("actives", "pensioners", "payroll", "terminal_cost", "benefits", "retired_pvfb", "active_pvfb")


@record(frozen=True, eq=False)
class Study:
    """A comparison of cost methods. Each starts from the same `fund`, and amortises by the same `rule`."""

    plan: ModelPlan
    methods: Mapping[str, CostMethod]
    leading: str
    rule: Amortisation
    fund: float
    years: int

    def run(self) -> "Findings":
        times = np.arange(self.years + 1.0)
        try:
            with np.errstate(over="raise"):
                return Findings(
                    self,
                    times,
                    {name: getattr(self.plan, name)(times) for name in _FUNCTIONS},
                    {
                        name: fund_path(method, self.rule, times, fund=self.fund)
                        for name, method in self.methods.items()
                    },
                )
        except FloatingPointError:
            raise InputError(
                tr("The figures grow too large to compute. Check the rates, or ask for fewer years.")
            ) from None


@record(frozen=True, eq=False)
class Findings:
    study: Study
    times: Floats
    by_year: Mapping[str, Floats]
    """The plan's functions that no cost method changes, by name."""
    paths: Mapping[str, FundPath]

    def to_dict(self) -> dict[str, object]:
        """The figures at time 0, and under `path` the leading method's for each year. Nothing is rounded."""
        study, path = self.study, self.paths[self.study.leading]
        funding = ("normal_cost", "contribution", "liability", "fund")
        return {
            "format": 1,
            **{name: float(values[0]) for name, values in self.by_year.items()},
            "retirement_annuity": float(study.plan.annuity(study.plan.retirement_age)),
            "accrual": {name: _today(method) for name, method in study.methods.items()},
            "method": study.leading,
            "path": {
                "time": self.times.tolist(),
                **{name: values.tolist() for name, values in self.by_year.items()},
                **{name: getattr(path, name).tolist() for name in funding},
            },
        }


def _today(method: CostMethod) -> dict[str, float]:
    return {
        "normal_cost": float(method.normal_cost()),
        "active_liability": float(method.active_liability()),
        "future_normal_costs": float(method.future_normal_costs()),
    }

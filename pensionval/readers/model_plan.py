"""The model plan's TOML file."""

import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from math import inf
from pathlib import Path
from typing import Any

import numpy as np

from pensionval.faults import Fault, InputError, suggestion
from pensionval.language import tr
from pensionval.life.laws import law
from pensionval.plan.formula.curve import curve_formula
from pensionval.plan.schema.model_plan import validate_model_plan
from pensionval.population import (
    Accrual,
    Aggregate,
    DefinedContribution,
    FinalPay,
    FlatPension,
    Flow,
    InterestOnly,
    LevelAmount,
    LevelPercent,
    MixedPension,
    ModelPlan,
    Spread,
)
from pensionval.population.accrual import ACCRUALS
from pensionval.population.amortisation import Amortisation
from pensionval.population.curve import Function, evaluate
from pensionval.population.model_plan import Pension
from pensionval.population.study import Study
from pensionval.population.survivors import probe
from pensionval.readers.formats.files import opening, refusal
from pensionval.records import record

_AGES = ("entry_age", "retirement_age", "last_age")
_COMPARED = ("uniform", "salary", "entry_age_level", "entry_age_percent")


@record(frozen=True, eq=False)
class ModelPlanFile:
    study: Study
    settings: Mapping[str, Any]
    """Every setting that was used, given or by default."""
    warnings: tuple[Fault, ...]


def read_model_plan(path: Path | str) -> ModelPlanFile:
    """Read a model plan, or raise `InputError` with every fault."""
    path = Path(path)
    given = _load(path)
    with naming_file(path):
        read = _Builder(given).build()
    return replace(read, warnings=tuple(replace(warning, place=path.name) for warning in read.warnings))


@contextmanager
def naming_file(path: Path) -> Iterator[None]:
    """Name the file in each fault raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(replace(fault, place=fault.place or path.name) for fault in error.faults) from None


def _load(path: Path) -> dict[str, Any]:
    with opening(path):
        if path.is_dir():
            raise refusal(path, tr("This is a folder. Name a file inside it."))
        content = path.read_bytes()
    try:
        return tomllib.loads(content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except UnicodeDecodeError:
        raise refusal(path, tr("A model plan is a TOML text file. Save it as UTF-8.")) from None
    except (ValueError, RecursionError) as error:
        raise refusal(path, tr("This model plan is not valid TOML: {reason}", reason=error)) from None


class _Builder:
    """The builder of a study. It builds each part whose settings are sound, so that no fault hides another."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self.settings, self.faults = validate_model_plan(given)
        self.warnings: list[Fault] = []
        self.ages = {name: self.settings.get(name, np.nan) for name in _AGES}

    @contextmanager
    def collecting_faults(self, key: str = "") -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.faults += [replace(fault, key=key or fault.key) for fault in error.faults]

    def build(self) -> ModelPlanFile:
        settings = self.settings
        functions: dict[str, Any] = {}
        readers = {"survival": self.survival, "pay": self.of_age, "adjustment": self.of_age, "entrants": self.entrants}
        for key, reader in readers.items():
            with self.collecting_faults(key):
                if key in settings:
                    functions[key] = reader(settings[key], key)
        plan = self.plan(functions)
        accruals = self.accruals()
        if self.faults or plan is None:
            raise InputError(self.faults)
        names = dict.fromkeys([*_COMPARED, settings["method"], *accruals])
        methods = {name: plan.method(accruals.get(name, name)) for name in names}
        study = Study(plan, methods, settings["method"], self.rule(), settings["fund"], settings["years"])
        self.warn(plan)
        return ModelPlanFile(study, settings, tuple(self.warnings))

    def of_age(self, given: str | float, key: str) -> Function:
        return curve_formula(str(given), "age", self.ages, key)

    def survival(self, given: Any, key: str) -> Any:
        if not isinstance(given, dict):
            return self.of_age(given, key)
        if not isinstance(given.get("law"), str):
            raise InputError(tr("Name the law, as in {example}.", example='{ law = "de_moivre", omega = 100 }'))
        return law(given["law"], **{name: value for name, value in given.items() if name != "law"})

    def entrants(self, given: str | float, key: str) -> Flow:
        settings = self.settings
        growth = settings.get("entrant_growth", 0.0)
        span = (settings.get("opens", -inf), settings.get("closes", inf))
        span = span if span[0] < span[1] else (-inf, inf)
        if not isinstance(given, str):
            return Flow.steady(given, growth).between(*span)
        level = curve_formula(given, "time", self.ages, key)
        flow = Flow(lambda time: level(time) * np.exp(growth * time)).between(*span)
        if np.isfinite(earliest := self.ages["entry_age"] - self.ages["last_age"]):
            probe(flow, earliest, max(settings.get("years", 0), settings.get("amortisation_years", 0), 1), key)
        return flow

    def pension(self) -> Pension:
        settings = self.settings
        parts: list[Pension] = []
        if "replacement" in settings:
            parts.append(FinalPay(settings["replacement"], settings.get("final_average_years", 0)))
        if "flat_pension" in settings:
            parts.append(FlatPension(settings["flat_pension"], settings.get("flat_growth", 0)))
        if "contribution_rate" in settings:
            parts.append(DefinedContribution(settings["contribution_rate"]))
        return MixedPension(tuple(parts), settings.get("combine", "sum")) if parts else FinalPay(0)

    def plan(self, functions: Mapping[str, Any]) -> ModelPlan | None:
        """The plan, with a stand-in for each faulty part, so that the rest is still checked."""
        if not np.isfinite(sum(self.ages.values())):
            return None
        with self.collecting_faults():
            return ModelPlan(
                **self.ages,
                survival=functions.get("survival", np.ones_like),
                pay=functions.get("pay", np.ones_like),
                entrants=functions.get("entrants", Flow.steady(1)),
                pension=self.pension(),
                interest=self.settings.get("interest", 0),
                pay_growth=self.settings.get("pay_growth", 0),
                adjustment=functions.get("adjustment", self.settings.get("pension_growth", 0)),
            )
        return None

    def accruals(self) -> dict[str, Accrual]:
        given = self.settings.get("accruals", {})
        span = (self.ages["entry_age"], self.ages["retirement_age"])
        accruals = {}
        for name, entry in given.items():
            key = f"accruals.{name}"
            by_density = isinstance(entry, dict) and list(entry) == ["density"]
            formula = entry["density"] if by_density else entry
            with self.collecting_faults(key):
                if name in ACCRUALS or not name.strip():
                    raise InputError(tr("Give this accrual a name of its own."))
                if isinstance(formula, bool) or not isinstance(formula, str | int | float):
                    example = '{ density = "age - 20" }'
                    raise InputError(
                        tr("An accrual is a formula of age, or a density such as {example}.", example=example)
                    )
                function = self.of_age(formula, key)
                if span[0] < span[1]:
                    accruals[name] = (Accrual.from_density if by_density else Accrual.from_function)(function, *span)
        known = [*ACCRUALS, *given]
        if (method := self.settings.get("method", known[0])) not in known:
            message = tr("There is no accrual “{name}”. Choose from: {names}.", name=method, names=", ".join(known))
            self.faults.append(Fault(message + suggestion(method, known), key="method"))
        return accruals

    def rule(self) -> Amortisation:
        match self.settings["amortisation"]:
            case "level_amount":
                return LevelAmount(self.settings["amortisation_years"])
            case "level_percent":
                return LevelPercent(self.settings["amortisation_years"])
            case "spread":
                return Spread(self.settings["spread_rate"])
            case "interest_only":
                return InterestOnly()
        return Aggregate()

    def warn(self, plan: ModelPlan) -> None:
        if callable(plan.survival) and abs((first := float(evaluate(plan.survival, plan.entry_age))) - 1) > 1e-9:
            message = tr("Survival is {value:g} at the entry age. It is divided by that, to start at 1.", value=first)
            self.warnings.append(Fault(message, key="survival"))
        if (left := float(plan.alive(plan.last_age - 1e-9) / plan.alive(plan.retirement_age))) > 0.01:
            message = tr("{share:.1%} of those who retire reach the last age, where their pensions stop.", share=left)
            self.warnings.append(Fault(message, key="last_age"))

"""Fit a law of mortality to deaths and exposures, or to a table."""

from collections.abc import Callable
from math import exp, inf, log
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pensionval.faults import InputError
from pensionval.language import tr
from pensionval.life.arrays import Floats, floats, require
from pensionval.life.laws import DeMoivre, Makeham, MakehamBeard, Weibull, forms_of, law
from pensionval.life.survival import Survival
from pensionval.records import record

Exposure = Literal["central", "initial"]


@record(frozen=True, eq=False)
class Fit:
    """A fitted law. Each age x stands for the year of age from x to x + 1."""

    name: str
    parameters: dict[str, float]
    covariance: Floats
    """Of the parameters, in their order."""
    at_bound: tuple[str, ...]
    """Parameters that the fit left at 0, their least value. Their standard errors are only a guide."""
    age: Floats
    observed: Floats
    """The crude q at each age."""
    residuals: Floats
    """Deviance residuals for deaths; for a table, ln(observed ∫μ / fitted ∫μ)."""
    deaths: Floats | None = None
    exposure: Floats | None = None
    exposure_kind: Exposure | None = None

    @property
    def model(self) -> Survival:
        return law(self.name, **self.parameters)

    @property
    def standard_errors(self) -> dict[str, float]:
        return dict(zip(self.parameters, np.sqrt(np.diag(self.covariance)).tolist(), strict=True))

    @property
    def fitted(self) -> Floats:
        """The law's q at each age."""
        return self.model.q(self.age)

    @property
    def deviance(self) -> float:
        """The sum of the squared residuals. For deaths that follow the law, it is near the degrees of freedom."""
        return float(self.residuals @ self.residuals)

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.age) - len(self.parameters)

    @property
    def text(self) -> str:
        """The law as `parse_law` and the command line take it."""
        return f"{self.name}:" + ",".join(f"{name}={value:.10g}" for name, value in self.parameters.items())

    @property
    def setting(self) -> str:
        """The law as a rate in a valuation file."""
        listed = ", ".join(f"{name} = {value:.10g}" for name, value in self.parameters.items())
        return f'{{ law = "{self.name}", {listed} }}'

    def remarks(self) -> list[str]:
        """How well the law fits, and what to beware of, in words."""
        from scipy.special import chdtrc

        ages = {"first": f"{self.age[0]:g}", "last": f"{self.age[-1]:g}"}
        if self.deaths is None:
            worst = np.abs(self.fitted / self.observed - 1).max()
            remarks = [
                tr("From age {first} to {last}, the law's q is within {share:.2%} of the table's.", share=worst, **ages)
            ]
        else:
            figures = {"deviance": self.deviance, "freedom": self.degrees_of_freedom}
            remarks = [
                tr(
                    "From age {first} to {last}, the deviance is {deviance:,.1f} on {freedom} degrees of freedom.",
                    **ages,
                    **figures,
                )
            ]
            if chdtrc(self.degrees_of_freedom, self.deviance) < 0.01:
                remarks.append(
                    tr("The deaths stray from the law by more than chance explains. The standard errors are too small.")
                )
        return remarks + [
            tr("{name} is at its least value, 0, so its standard error is only a guide.", name=name)
            for name in self.at_bound
        ]


class _Search(NamedTuple):
    """A law in coordinates that are of like size and little correlated, which a search needs."""

    build: Callable[..., Survival]
    parameters: Callable[..., tuple[float, ...]]
    starts: list[list[float]]
    lower: list[float]
    upper: list[float]


def fit_deaths(
    name: str, age: ArrayLike, deaths: ArrayLike, exposure: ArrayLike, *, exposure_kind: Exposure = "central"
) -> Fit:
    """Fit a law by maximum likelihood, with standard errors from Fisher's information.

    A `central` exposure is years lived: deaths are Poisson, with mean exposure · ∫μ. An `initial` exposure is lives at
    the start of the year: deaths are binomial, with the law's q. An age with no exposure and no deaths adds nothing.
    """
    age, deaths, exposure = _by_age(name, age, deaths, exposure)
    initial = exposure_kind == "initial"
    require(
        (
            exposure_kind in ("central", "initial"),
            tr("{name} must be one of: {choices}.", name="exposure_kind", choices="central, initial"),
        ),
        _at_ages(age, np.isfinite(deaths + exposure) & (deaths >= 0) & (exposure >= 0), "figures"),
        _at_ages(age, ~(deaths > exposure) if initial else ~((deaths > 0) & (exposure == 0)), "exposure"),
    )
    age, deaths, exposure = age[exposure > 0], deaths[exposure > 0], exposure[exposure > 0]
    crude = deaths / exposure

    def residuals(hazard: Floats) -> Floats:
        expected = exposure * (-np.expm1(-hazard) if initial else hazard)
        deviance = _poisson_deviance(deaths, expected)
        if initial:
            deviance = deviance + _poisson_deviance(exposure - deaths, exposure * np.exp(-hazard))
        return np.sign(deaths - expected) * np.sqrt(deviance)

    def information(hazard: Floats) -> Floats:
        return exposure * (hazard**2 / np.expm1(hazard) if initial else hazard)

    rough = -np.log1p(-np.minimum(crude, 0.99)) if initial else crude
    parameters, covariance, at_bound, left = _fit(name, age, rough, deaths, residuals, information)
    observed = crude if initial else -np.expm1(-crude)
    return Fit(name, parameters, covariance, at_bound, age, observed, left, deaths, exposure, exposure_kind)


def fit_table(name: str, age: ArrayLike, q: ArrayLike) -> Fit:
    """Fit a law to a table's q by least squares on ln ∫μ, so that each age's relative error counts alike.

    The standard errors come from the scatter about the law. They take the ages' errors as independent, which those of a
    graduated table are not.
    """
    age, q = _by_age(name, age, q)
    require(_at_ages(age, (q > 0) & (q < 1), "q"))
    observed = -np.log1p(-q)
    parameters, covariance, at_bound, left = _fit(
        name, age, observed, np.ones_like(q), lambda hazard: np.log(observed / hazard), np.ones_like
    )
    return Fit(name, parameters, covariance * (left @ left) / (len(age) - len(parameters)), at_bound, age, q, left)


def _by_age(name: str, age: ArrayLike, *figures: ArrayLike) -> list[Floats]:
    forms_of(name)
    columns = [floats(column) for column in (age, *figures)]
    age = columns[0]
    require(
        (all(column.shape == (age.size,) for column in columns), tr("Give one figure of each kind for each age.")),
        ((age >= 0) & (age <= 200), tr("An age must be a number from 0 to 200.")),
    )
    return [column[np.argsort(age, kind="stable")] for column in columns]


def _at_ages(age: Floats, holds: np.ndarray, what: str) -> tuple[np.ndarray, str]:
    ages = ", ".join(f"{one:g}" for one in age[~holds])
    if what == "q":
        return holds, tr("To be fitted, q must be above 0 and below 1. Leave out these ages: {ages}.", ages=ages)
    if what == "exposure":
        return holds, tr("The exposure is too small for the deaths at these ages: {ages}.", ages=ages)
    return holds, tr("Deaths and exposures must be numbers, 0 or more. See these ages: {ages}.", ages=ages)


def _poisson_deviance(actual: Floats, expected: Floats) -> Floats:
    excess = expected / np.where(actual > 0, actual, 1) - 1
    return 2 * np.where(actual > 0, actual * (excess - np.log1p(np.maximum(excess, -1 + 1e-16))), expected)


def _fit(
    name: str,
    age: Floats,
    rough: Floats,
    weight: Floats,
    residuals: Callable[[Floats], Floats],
    information: Callable[[Floats], Floats],
) -> tuple[dict[str, float], Floats, tuple[str, ...], Floats]:
    """The fitted law. `residuals` and `information`, which is about ln ∫μ, are functions of each age's ∫μ."""
    from scipy.optimize import least_squares

    names = forms_of(name)[0].parameters
    seen = rough > 0
    require(
        (
            np.unique(age[seen]).size >= len(names) and len(age) > len(names),
            tr("{law} needs more than {count} ages, with deaths at {count} or more.", law=name, count=len(names)),
        )
    )
    search = _search(name, age[seen], rough[seen], weight[seen], oldest=age.max())

    def hazard(point: Floats) -> Floats:
        return search.build(*point).hazard(age, 1.0)

    def solve(start: list[float]) -> tuple[float, Floats]:
        tight = {"xtol": 1e-14, "ftol": 1e-14, "gtol": 1e-14, "max_nfev": 500}
        bounds = (search.lower, search.upper)
        found = least_squares(lambda point: residuals(hazard(point)), start, "3-point", bounds, **tight)
        return (found.cost if found.status > 0 else inf), found.x

    with np.errstate(all="ignore"):
        cost, point = min(map(solve, search.starts), key=lambda found: found[0])
        at_zero = (floats(search.lower) == 0) & (point < 1e-7)
        point = np.where(at_zero, 0.0, point)
        slopes = _slopes(lambda point: np.log(hazard(point)), point)
        fisher = slopes.T @ (slopes * information(hazard(point))[:, np.newaxis])
    stuck = ~at_zero & (np.minimum(point - search.lower, search.upper - point) < 1e-6)
    if cost == inf or stuck.any() or not np.isfinite(fisher).all() or np.linalg.cond(fisher) > 1e13:
        raise InputError(
            tr("These figures do not settle the parameters of {law}. Try other ages or a simpler law.", law=name)
        )
    change = _slopes(lambda point: floats(search.parameters(*point)), point)
    parameters = dict(zip(names, map(float, search.parameters(*point)), strict=True))
    at_bound = tuple(key for key, value in parameters.items() if value == 0)
    return parameters, change @ np.linalg.inv(fisher) @ change.T, at_bound, residuals(hazard(point))


def _slopes(function: Callable[[Floats], Floats], point: Floats) -> Floats:
    steps = 1e-6 * np.eye(len(point))
    return np.column_stack([(function(point + step) - function(point - step)) / 2e-6 for step in steps])


def _search(name: str, age: Floats, hazard: Floats, weight: Floats, oldest: float) -> _Search:
    """A law's search space: ln μ at the middle age, its increase in ten years, and constants over the least μ."""
    middle = float(np.average(age + 0.5, weights=weight))
    level = float(np.average(np.log(hazard), weights=weight))
    if name == "constant_force":
        return _Search(lambda u: Makeham(exp(u), 0.0, 1.0), lambda u: (exp(u),), [[level]], [level - 30], [level + 30])
    if name == "de_moivre":
        return _Search(
            lambda u: DeMoivre(oldest + 1 + exp(u)), lambda u: (oldest + 1 + exp(u),), [[1.0], [4.0]], [-10], [15]
        )
    increase = float(np.clip(10 * np.polyfit(age, np.log(hazard), 1, w=np.sqrt(weight))[0], 0.1, 5))
    least, most = float(hazard.min()), float(hazard.max())
    lower, upper = [level - 30, 1e-4], [level + 30, min(10 * log(20), 3000 / middle)]

    def scale(u: float, v: float) -> float:
        return exp(u - v / 10 * middle)

    build: Callable[..., Survival]
    parameters: Callable[..., tuple[float, ...]]
    if name == "weibull":
        build, starts = Weibull, [[level, min(increase, 900 / middle)]]
        parameters = lambda u, v: (exp(u - v * middle / 10 * log(middle)), v * middle / 10)  # noqa: E731
        upper[1] = min(upper[1], 1000 / middle)
    elif name == "gompertz":
        build, starts = (lambda B, c: Makeham(0.0, B, c)), [[level, increase]]
        parameters = lambda u, v: (scale(u, v), exp(v / 10))  # noqa: E731
    elif name == "makeham":
        build, starts = Makeham, [[level, increase, 0.01], [level - 0.5, 1.3 * increase, 0.7]]
        parameters = lambda u, v, w: (w * least, scale(u, v), exp(v / 10))  # noqa: E731
        lower, upper = [*lower, 0], [*upper, inf]
    else:
        build, starts = MakehamBeard, [[level, increase, 0.01, 0.01], [level - 0.3, 1.3 * increase, 0.7, 0.3]]
        parameters = lambda u, v, w, z: (scale(u, v), v / 10, w * least, z / most)  # noqa: E731
        lower, upper = [*lower, 0, 0], [*upper, inf, inf]
    return _Search(lambda *point: build(*parameters(*point)), parameters, starts, lower, upper)

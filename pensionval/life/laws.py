"""The laws of mortality, each with the sets of parameters by which it is known."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from math import exp, inf, isfinite, log, sqrt
from numbers import Real
from typing import NamedTuple

import numpy as np

from pensionval.faults import Fault, InputError, suggestion
from pensionval.language import tr
from pensionval.life.arrays import Floats, require
from pensionval.life.survival import Survival
from pensionval.records import record


class _Law(Survival):
    smooth = True


@dataclass(frozen=True)
class Makeham(_Law):
    """Makeham's law, μ = A + B cˣ. Gompertz's law has A = 0, and a constant force has B = 0."""

    A: float
    B: float
    c: float

    def _hazard(self, age: Floats, years: Floats) -> Floats:
        if self.B == 0:
            return np.broadcast_arrays(self.A * years if self.A else np.zeros_like(years), age)[0]
        b = log(self.c)
        rising = self.B / b * np.exp(b * age) * np.expm1(b * years)
        return rising + self.A * np.minimum(years, 1e300) if self.A else rising

    def _force(self, age: Floats, years: Floats) -> Floats:
        if self.B == 0:
            return np.full_like(age + years, self.A)
        return self.A + self.B * self.c**age * self.c**years


@dataclass(frozen=True)
class DeMoivre(_Law):
    """De Moivre's law, μ = 1 / (ω − x): deaths are uniform up to the limiting age."""

    limit: float

    def _hazard(self, age: Floats, years: Floats) -> Floats:
        return -np.log1p(-years / (self.limit - age))

    def _force(self, age: Floats, years: Floats) -> Floats:
        return 1 / (self.limit - age - years)


@dataclass(frozen=True)
class Weibull(_Law):
    """Weibull's law, μ = a xᵇ."""

    a: float
    b: float

    def _hazard(self, age: Floats, years: Floats) -> Floats:
        power = self.b + 1
        share = -np.expm1(-power * np.log1p(years / age))
        return self.a / power * (age + years) ** power * share

    def _force(self, age: Floats, years: Floats) -> Floats:
        return self.a * (age + years) ** self.b


@dataclass(frozen=True)
class MakehamBeard(_Law):
    """The Makeham–Beard law, μ = C + a e^{bx} / (1 + k a e^{bx}), which levels off at C + 1/k."""

    a: float
    b: float
    C: float
    k: float

    def _rising(self, age: Floats) -> Floats:
        return 1 / (np.exp(-self.b * age) / self.a + self.k)

    def _hazard(self, age: Floats, years: Floats) -> Floats:
        unbounded = self._rising(age) * np.expm1(self.b * years)
        rising = np.log1p(self.k * unbounded) / self.k if self.k else unbounded
        return rising / self.b + self.C * np.minimum(years, 1e300)

    def _force(self, age: Floats, years: Floats) -> Floats:
        return self.C + self._rising(age + years)


class Bound(NamedTuple):
    """The least value of a parameter, whether it may equal it, and its greatest value."""

    least: float
    reached: bool = False
    most: float = inf


@record(frozen=True)
class Form:
    """One set of parameters for a law."""

    bounds: Mapping[str, Bound]
    force: str
    """The force of mortality at age x, written in these parameters."""
    build: Callable[..., Survival]

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(self.bounds)


def _makeham(A: float, B: float, c: float) -> Survival:
    require((A + B >= 0, tr("A must be −B or more, or the force of mortality is negative.")))
    return Makeham(A, B, c)


def _makeham_by_mode(A: float, modal_age: float, b: float) -> Survival:
    require((b >= 4 * A, tr("b must be 4 × A or more, or deaths have no modal age.")))
    return _makeham(A, exp(-b * modal_age) * (b - 2 * A + sqrt(b * (b - 4 * A))) / 2, exp(b))


_ANY, _POSITIVE, _FROM_ZERO = Bound(-inf), Bound(0), Bound(0, reached=True)
_BASE, _SLOPE, _AGE, _SHARE = Bound(1, most=20), Bound(0, most=3), Bound(0, most=200), Bound(0, most=1)

LAWS: Mapping[str, tuple[Form, ...]] = {
    "constant_force": (Form({"mu": _FROM_ZERO}, "mu", lambda mu: Makeham(mu, 0.0, 1.0)),),
    "de_moivre": (Form({"omega": _POSITIVE}, "1 / (omega − x)", lambda omega: DeMoivre(omega)),),
    "gompertz": (
        Form({"B": _POSITIVE, "c": _BASE}, "B c^x", lambda B, c: Makeham(0.0, B, c)),
        Form(
            {"modal_age": _AGE, "b": _SLOPE},
            "b exp(b (x − modal_age))",
            lambda modal_age, b: _makeham_by_mode(0.0, modal_age, b),
        ),
    ),
    "makeham": (
        Form({"A": _ANY, "B": _FROM_ZERO, "c": _BASE}, "A + B c^x", _makeham),
        Form(
            {"s": _POSITIVE, "g": _SHARE, "c": _BASE},
            "−ln s − ln g ln c c^x",
            lambda s, g, c: _makeham(-log(s), -log(g) * log(c), c),
        ),
        Form(
            {"A": _ANY, "modal_age": _AGE, "b": _SLOPE},
            "A + exp(b (x − modal_age)) (b − 2A + √(b (b − 4A))) / 2",
            _makeham_by_mode,
        ),
    ),
    "weibull": (
        Form({"a": _POSITIVE, "b": Bound(0, reached=True, most=100)}, "a x^b", Weibull),
        Form(
            {"modal_age": Bound(1, reached=True, most=200), "b": Bound(0, most=100)},
            "b x^b / modal_age^(1 + b)",
            lambda modal_age, b: Weibull(b / modal_age ** (1 + b), b),
        ),
    ),
    "makeham_beard": (
        Form(
            {"a": _POSITIVE, "b": _SLOPE, "C": _FROM_ZERO, "k": _FROM_ZERO},
            "C + a exp(b x) / (1 + k a exp(b x))",
            MakehamBeard,
        ),
    ),
}
"""Each law's sets of parameters, the usual one first."""

ADJUSTMENTS: Mapping[str, Bound] = {"omega": _POSITIVE, "theta": _POSITIVE}
"""What any law also takes: a limiting age, and a multiple of the force."""


def forms_of(name: str) -> tuple[Form, ...]:
    if name not in LAWS:
        message = tr("There is no law “{name}”. The laws are: {laws}.", name=name, laws=", ".join(LAWS))
        raise InputError(message + suggestion(name, LAWS))
    return LAWS[name]


def law(name: str, /, **parameters: float) -> Survival:
    """A law of `LAWS`, from one of its sets of parameters. `omega` adds a limiting age; `theta` multiplies μ."""
    forms = forms_of(name)
    form = max(forms, key=lambda form: len(form.bounds.keys() & parameters.keys()))
    if faults := [Fault(message) for message in _faults(name, form, parameters)]:
        raise InputError(faults)
    model = form.build(**{key: float(parameters[key]) for key in form.bounds})
    return model.adjusted(**{key: float(parameters[key]) for key in ADJUSTMENTS if key in parameters})


def _faults(name: str, form: Form, parameters: Mapping[str, float]) -> Iterator[str]:
    bounds = {**ADJUSTMENTS, **form.bounds}
    sets = " | ".join(", ".join(other.parameters) for other in LAWS[name])
    takes = " " + tr("{law} takes {sets}; omega and theta may be added.", law=name, sets=sets)
    missing = [key for key in form.bounds if key not in parameters]
    for key, value in parameters.items():
        if key not in bounds:
            hint = suggestion(key, [other for other in bounds if other not in parameters])
            yield tr("The parameter “{name}” does not belong here.", name=key) + takes + hint
        elif isinstance(value, bool) or not isinstance(value, Real) or not isfinite(value):
            yield tr("{name} must be a number.", name=key)
        else:
            yield from _out_of_bounds(key, float(value), bounds[key])
    if missing:
        yield tr("The law lacks a parameter: {names}.", names=", ".join(missing)) + takes


def _out_of_bounds(name: str, value: float, bound: Bound) -> Iterator[str]:
    if bound.reached and value < bound.least:
        yield tr("{name} must be {bound} or more.", name=name, bound=bound.least)
    elif not bound.reached and value <= bound.least:
        yield tr("{name} must be above {bound}.", name=name, bound=bound.least)
    elif value > bound.most:
        yield tr("{name} must be {bound} or less.", name=name, bound=bound.most)


def split_law(text: str) -> tuple[str, dict[str, float]]:
    """The name and the parameters of a law written as `makeham:A=0.00022,B=2.7e-6,c=1.124`."""
    name, _, listed = (part.strip() for part in text.partition(":"))
    forms_of(name)
    parameters: dict[str, float] = {}
    faults = []
    for item in filter(None, map(str.strip, listed.split(","))):
        key, _, number = (part.strip() for part in item.partition("="))
        if key in parameters:
            faults.append(Fault(tr("The parameter “{name}” is given twice.", name=key)))
        try:
            parameters[key] = float(number)
        except ValueError:
            message = tr("Write “{item}” as name=number, with a decimal point, such as c=1.124.", item=item)
            faults.append(Fault(message))
    if faults:
        raise InputError(faults)
    return name, parameters


def parse_law(text: str) -> Survival:
    """A law written as `makeham:A=0.00022,B=2.7e-6,c=1.124`."""
    name, parameters = split_law(text)
    return law(name, **parameters)

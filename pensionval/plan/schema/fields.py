"""The parts from which every input model is built.

A setting is declared once, with its type, range, label and help. Validation, the template and the reference page
all read that declaration.
"""

from collections.abc import Callable, Iterable
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Discriminator, Field, GetPydanticSchema, Tag
from pydantic_core.core_schema import no_info_before_validator_function

from pensionval.language import Language, current, tr

Shown = Literal["", "percent", "money", "formula"]


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, str_strip_whitespace=True)


def setting(label: str, help: str, default: Any = ..., *, shown: Shown = "", **limits: Any) -> Any:
    """Declare a setting. `label` and `help` are English, and translated where they are shown."""
    return Field(default, title=label, description=help, json_schema_extra={"shown": shown}, **limits)


def _first(check: Callable[[object], object]) -> GetPydanticSchema:
    """A `BeforeValidator` for a type that many settings have. Pydantic's own reads the signature again for each one."""
    return GetPydanticSchema(lambda source, schema: no_info_before_validator_function(check, schema(source)))


def _not_a_switch(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(tr("A number is needed here, not true or false."))
    return value


def yearly_rate(value: float) -> float:
    """Refuse a rate of interest or growth that can only be a percentage written as a whole number."""
    if abs(value) >= 1:
        raise ValueError(
            tr(
                "{value:g} would be {percent:g}% a year. If you mean {value:g}%, write {fraction:g}.",
                value=value,
                percent=value * 100,
                fraction=value / 100,
            )
        )
    return value


def _as_formula(value: object) -> object:
    return repr(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _as_condition(value: object) -> object:
    return str(value).upper() if isinstance(value, bool) else _as_formula(value)


def _as_list(value: object) -> object:
    return (value,) if isinstance(value, str) else value


Number = Annotated[float, _first(_not_a_switch)]
Whole = Annotated[int, _first(_not_a_switch)]
YearlyRate = Annotated[Number, AfterValidator(yearly_rate)]
Name = Annotated[str, Field(min_length=1)]
Names = Annotated[tuple[Name, ...], _first(_as_list)]
FormulaText = Annotated[str, _first(_as_formula), Field(min_length=1)]
"""A formula's text. A number is the simplest formula, and is kept as its text."""
ConditionText = Annotated[str, _first(_as_condition), Field(min_length=1)]


def _number_in_text(value: object) -> object:
    try:
        return float(value) if isinstance(value, str) else value
    except ValueError:
        return value


_Limited = TypeVar("_Limited")
OrFormula = Annotated[
    Annotated[_Limited, Tag("<number>")] | Annotated[FormulaText, Tag("<formula>")],
    Discriminator(lambda given: "<formula>" if isinstance(given, str) else "<number>"),
    _first(_number_in_text),
]
"""A number of the given type, which stays a number, or else a formula."""
Fraction = Annotated[Number, Field(ge=0, le=1)]


def named(model: type[BaseModel], names: Iterable[str]) -> str:
    """Some of a model's settings, for a message: their keys, and in Spanish their labels too."""
    if current() is Language.EN:
        return ", ".join(names)
    return ", ".join(f"«{tr(model.model_fields[name].title or name)}» ({name})" for name in names)

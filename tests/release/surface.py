"""What a program or a stored file can rely on, in the form that `record/` keeps it.

Each function describes the installed package as lists of entries, by subject. `record/` has the same lists as the
first release gave them, and the figures of the workbooks in `release_2/` as the second gave them. Subjects with the
same entries share a line, parted by `&`. The record is never written again, except for a figure that is corrected and
listed in the upgrade note.
"""

import dataclasses
import importlib
import inspect
import json
import re
import tempfile
from collections import defaultdict
from collections.abc import Mapping
from enum import Enum
from functools import cache
from pathlib import Path
from types import FunctionType, MethodType
from typing import Literal, get_args, get_origin, get_type_hints

import pandas as pd
import typer
from pydantic import BaseModel
from typer.testing import CliRunner

import pensionval
from pensionval.cli import app
from tests import examples
from tests.same_inputs import valued_unless_same

DATA = Path(__file__).parents[1] / "data"
STORED = DATA / "release_1"
MODULES = ("pensionval", "pensionval.life", "pensionval.population", "pensionval.retirement")
ENGINE = ("inputs", "basis", "in_parts")
"""The attributes of a result that lead into the engine, whose insides are not public."""
EXPLORED = [f"release_1/{name}/valuation.toml" for name in ("sample_2026", "us", "mexico")]
"""The stored inputs whose every part is looked at. The others are valued whole too, and give their leading figures."""

STATUSES = ("active", "deferred", "retired", "disabled", "beneficiary")
METHODS = (
    "pay_as_you_go",
    "terminal_funding",
    "unit_credit",
    "projected_unit_credit",
    "salary_prorate",
    "entry_age_percent",
    "entry_age_level",
    "initial_funding",
    "attained_age",
    "frozen_initial_liability",
    "aggregate",
)
LAW = "--law gompertz:modal_age=88,b=0.1"
COMMANDS = {
    "check": "check sample_2026/valuation.toml --prior sample/valuation.toml",
    "check refused": "check blank.xlsx",
    "forecast": "forecast mixed/valuation.toml --years 3",
    "life annuity": f"life annuity-due {LAW} --age 65 --rate 5%",
    "life commutation": f"life commutation {LAW} --age 100 --rate 5%",
    "life factors": f"life early-retirement {LAW} --age 60,62 --retirement-age 65 --rate 5%",
    "life fit": "life fit --law gompertz --table soa:3400 --age 60:90",
    "life table": f"life insurance {LAW} --age 60,65 --rate 4%,5%",
    "model-plan": "model-plan model_plan.toml",
    "retire": f"retire {LAW} --age 65 --wealth 100 --pension 5 --force 0.025 --loading 0.1",
    "retire member": "retire --valuation sample/valuation.toml --member 00002",
    "tables": "tables 3400",
    "transfer": "transfer sample/valuation.toml --member 00002 --to mixed/valuation.toml",
    "value": "value colombia/valuation.toml",
}
OPTIONAL_PARTS = """
[forecast.entrants]
rule = "replace"
[forecast.returns]
volatility = 0.1
paths = 50
[sensitivities.second_basis]
name = "Low risk"
discount_rate = 0.03
[[sensitivities.scenarios]]
name = "Longer lives"
mortality = 0.9
"""


def recorded(name):
    lines = (Path(__file__).parent / "record" / f"{name}.txt").read_text(encoding="utf-8").splitlines()
    return {subject: entries.split(" | ") for subject, entries in (line.split(": ", 1) for line in lines)}


def stored_inputs():
    """Every stored workbook and valuation file, by its path under tests/data."""
    paths = [*STORED.glob("*.xlsx"), *STORED.rglob("valuation.toml"), *DATA.glob("templates/*.xlsx")]
    paths += DATA.glob("release_2/*.xlsx")
    return sorted(path.relative_to(DATA).as_posix() for path in paths)


@cache
def valued(name):
    """The whole result of a stored input. The sample's second year is valued with its first."""
    if original := _original(name):
        return valued_unless_same(DATA / name, original)
    prior = DATA / name.replace("sample_2026", "sample") if "sample_2026" in name else None
    return pensionval.value(DATA / name, prior=prior)


def _original(name):
    """The result of the files from which a stored workbook was written. Those of the second release are today's."""
    if not (found := re.fullmatch(r"release_(\d)/(?!blank)(\w+?)(_es)?\.xlsx", name)):
        return None
    release, example, spanish = found.groups()
    if release == "1":
        return valued(f"release_1/{example}/{'es/' if spanish else ''}valuation.toml")
    return examples.valued(example, "es" if spanish else "en")


def figures(name):
    """The leading figures of a stored input; or, of a blank workbook, the kinds of its faults."""
    try:
        result = valued(name).to_dict()
    except pensionval.InputError as refusal:
        return {"refused": sorted({fault.kind for fault in refusal.faults})}
    methods = [result["methods"][method] for method in METHODS]
    return {
        "lives": [result["lives"][status] for status in STATUSES],
        "pvfb": [result["pvfb"][status] for status in (*STATUSES, "total")],
        "liability": [method["liability"] for method in methods],
        "normal_cost": [method["normal_cost"] for method in methods],
    }


@cache
def results():
    """Results and a forecast that have, between them, every optional part."""
    with tempfile.TemporaryDirectory() as folder:
        for file in (STORED / "mixed").iterdir():
            added = OPTIONAL_PARTS if file.suffix == ".toml" else ""
            Path(folder, file.name).write_text(file.read_text(encoding="utf-8") + added, encoding="utf-8")
        plan = Path(folder, "valuation.toml")
        found = [("result", pensionval.value(plan, trace=["0001"])), ("forecast", pensionval.forecast(plan, 3))]
    return found + [("result", valued(name)) for name in EXPLORED]


def _arguments(function):
    """The arguments as Python writes them, with `*` and `/` for their kinds, and with no annotations."""
    signature = inspect.signature(function)
    bare = [argument.replace(annotation=argument.empty) for argument in signature.parameters.values()]
    text = str(inspect.Signature([argument for argument in bare if argument.name != "self"]))
    text = re.sub(" at 0x[0-9a-fA-F]+", "", text[1:-1])
    return re.split(r", (?![^(]*\))", text) if text else ["-"]


def _attributes(thing):
    declared = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    kind = thing if inspect.isclass(thing) else type(thing)
    inherited = {name for base in kind.__mro__ if base.__module__ == "builtins" for name in dir(base)}
    protocols = ("__call__", "__getitem__", "__iter__", "__len__", "__add__", "__sub__", "__mul__", "__neg__")
    names = {*dir(thing), *declared} - inherited
    return sorted(name for name in names if not name.startswith("_") or name in protocols)


@cache
def python():
    """Public names; the attributes of classes and results; and, under `name()`, the arguments of each callable."""
    found = defaultdict(list)

    def describe(path, thing):
        found[path] += _attributes(thing)
        for name in _attributes(thing):
            if not name.startswith("_") and isinstance(method := getattr(thing, name, None), FunctionType | MethodType):
                found[f"{path}.{name}()"] = _arguments(method)

    def explore(path, part):
        if isinstance(part, pd.DataFrame):
            found[f"{path} columns"] += [name for name in (*part.index.names, *part.columns) if isinstance(name, str)]
        elif type(part).__module__.startswith("pensionval.") and not isinstance(part, BaseModel | Enum):
            describe(path, part)
            for name in _attributes(part):
                if name not in ENGINE and not name.startswith("_"):
                    explore(f"{path}.{name}", getattr(part, name))
        elif isinstance(part, list | tuple | Mapping):
            for entry in list(part.values() if isinstance(part, Mapping) else part)[:5]:
                explore(f"{path}[]", entry)

    for module in map(importlib.import_module, MODULES):
        found[module.__name__] = list(module.__all__)
        for name in module.__all__:
            path, thing = f"{module.__name__}.{name}", getattr(module, name)
            if inspect.isclass(thing):
                describe(path, thing)
            if callable(thing) and name != "Result":  # A result is given to a program, and never made by one.
                found[f"{path}()"] = _arguments(thing)
    for path, result in results():
        explore(path, result)
    return found


def _choices(annotation):
    if get_origin(annotation) is Literal:
        return list(map(str, get_args(annotation)))
    if inspect.isclass(annotation) and issubclass(annotation, Enum):
        return [choice.value for choice in annotation]
    return [choice for inner in get_args(annotation) for choice in _choices(inner)]


def commands():
    """Each command's flags and choices; and, under `name()`, its arguments."""
    root, found = typer.main.get_command(app), {}
    for name, command in {"pensionval": root, **root.commands}.items():
        options = [option for option in command.params if option.param_type_name == "option"]
        arguments = [argument for argument in command.params if argument not in options]
        found[name] = [flag + "=" * (not option.is_flag) for option in options for flag in option.opts]
        found[f"{name}()"] = [f"{at}" + "=" * (not argument.required) for at, argument in enumerate(arguments, 1)]
        found[f"{name}()"] += ["*", *(option.opts[0] for option in options if option.required)]
        found[f"{name} defaults"] = [f"{option.opts[0]}={option.default}" for option in options if option.default]
        annotations = get_type_hints(inspect.unwrap(command.callback))
        for parameter in command.params:
            found[f"{name} {parameter.opts[0]}"] = _choices(annotations.get(parameter.name))
    return found


def routes():
    """Each route's methods; the fields of each form that the page shows; and the API's fields and parameters."""
    from tests.web.serving import files, finished, serving

    def listed(router):
        for route in router.routes:
            yield from listed(route.original_router) if hasattr(route, "original_router") else [route]

    found = defaultdict(list)
    with serving() as client:
        for route in listed(client.app):
            found[route.path] += sorted(getattr(route, "methods", ["GET"]))
        pages = [client.get("/"), client.post("/enter", data={"token": "?"})]
        pages.append(finished(client, client.post("/valuations", files=files())))
        operation = client.get("/openapi.json").json()["paths"]["/api/value"]["post"]
        _add_keys(found, "/api/value refusal", client.post("/api/value", files=files(plan="")).json())
    for action, form in re.findall(r'<form[^>]* action="([^"?]*)(.*?)</form>', "".join(p.text for p in pages), re.S):
        address = re.sub(r"(?<=/valuations/)[^/]+", "{id}", action)
        found[f"{address} form"] += re.findall(r' name="([a-z_]+)"', form)
    form = operation["requestBody"]["content"]["multipart/form-data"]["schema"]
    found["/api/value form"] = [*form["properties"], *(f"?{entry['name']}" for entry in operation["parameters"])]
    return found


def settings():
    """The names in each group of a valuation's settings, and the words among which a setting chooses."""
    found, seen = defaultdict(list), []

    def explore(path, annotation):
        found[path] += _choices(annotation)
        if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
            if annotation not in seen:
                seen.append(annotation)
                for name, field in annotation.model_fields.items():
                    found[path].append(field.alias or name)
                    explore(f"{path}.{field.alias or name}", field.annotation)
                seen.pop()
        else:
            for inner in get_args(annotation):
                explore(path, inner)

    explore("valuation", type(valued("release_1/colombia/valuation.toml").inputs.settings))
    return found


def _add_keys(found, path, data):
    if isinstance(data, list):
        for entry in data:
            _add_keys(found, f"{path}[]", entry)
    elif isinstance(data, dict):
        for key, entry in data.items():
            name = "N" if key.isdigit() else key  # A member's id or a year.
            found[path].append(name)
            _add_keys(found, f"{path}.{name}", entry)


def json_keys():
    """The keys of each object in each command's JSON. `value` and `forecast` print their result's `to_dict()`."""
    found = defaultdict(list)
    for name, line in COMMANDS.items():
        words = [str(STORED / word) if word.endswith((".toml", ".xlsx")) else word for word in line.split()]
        _add_keys(found, name, json.loads(CliRunner().invoke(app, [*words, "--json"]).stdout))
    for name, result in results():
        _add_keys(found, {"result": "value"}.get(name, name), json.loads(json.dumps(result.to_dict())))
    return found

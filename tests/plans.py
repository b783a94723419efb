"""Small valuations for tests, built in memory."""

import pickle
import shutil
from datetime import date
from functools import lru_cache
from pathlib import Path

import pandas as pd

from pensionval.faults import InputError
from pensionval.language import current
from pensionval.plan.schema.rate import RateTable
from pensionval.plan.schema.validate import validate
from pensionval.readers.members.read import read_members
from pensionval.samples import FOLDER
from pensionval.valuation.inputs import Inputs
from pensionval.valuation.run import value

CASES = Path(__file__).parent / "data" / "cases"
MAKEHAM = {"law": "makeham", "A": 0.00022, "B": 2.7e-6, "c": 1.124}
PENSION = {"name": "Pension", "on": ["retirement"], "amount": "2% * final_average(1) * service", "form": "life"}


def active(age=45, service=10, salary=50_000, **more):
    return {"status": "active", "sex": "M", "age": age, "service": service, "salary": salary, **more}


def inactive(status="retired", age=70, pension=1, **more):
    return {"status": status, "sex": "M", "age": age, "pension": pension, **more}


def table(name):
    """A rate that reads one of the `data` given to `inputs`."""
    return {"file": "tables.csv", "column": name}


def inputs(members, *, assumptions=None, plan=None, data=None, **settings):
    """A plan at 5% on Makeham's law, with the given settings on top. `data` has each table's columns, with `value`.

    Other tests may hold the same census and tables, so never write in them.
    """
    raw = {
        "valuation_date": date(2025, 12, 31),
        "assumptions": {"discount_rate": 0.05, "mortality": {"pensioner": MAKEHAM}} | (assumptions or {}),
        "plan": {"retirement_age": 65, "default_form": "life", "forms": {"life": {}}, "benefits": [PENSION]}
        | (plan or {}),
    } | settings
    valid, faults = validate(raw)
    if faults:
        raise InputError(faults)
    census = _census(list(members), valid.valuation_date, valid.assumptions.age_basis, valid.reading)
    tables = {part.source: _table(part.column, data[part.column]) for _, part in valid.rate_parts() if part.source}
    return Inputs(valid, census, tables)


def remembered(function):
    """Keep a function's latest results, by the language in use and by its arguments, which need only be picklable."""
    kept = lru_cache(maxsize=64)(lambda _, arguments: function(*pickle.loads(arguments)))
    return lambda *arguments: kept(current(), pickle.dumps(arguments))


@remembered
def _census(members, day, age_basis, reading):
    frame = pd.DataFrame([{"id": f"m{number}"} | member for number, member in enumerate(members, 1)])
    return read_members(frame, valuation_date=day, age_basis=age_basis, reading=reading)


@remembered
def _table(name, columns):
    rows = pd.DataFrame(columns).astype({"value": float})
    return RateTable(tuple(rows.columns.drop("value")), rows, name)


def valued(members, **settings):
    return value(inputs(members, **settings), screening=False)


def refusal(members, **settings):
    """The text of the refusal that this valuation must meet."""
    try:
        valued(members, **settings)
    except InputError as error:
        return str(error)
    raise AssertionError("The valuation was not refused.")


def thinned(folder, step):
    """Copy the sample's two years into a folder, with one member in every `step`, and give the two copies."""
    copies = [shutil.copytree(FOLDER / name, folder / name) for name in ("sample", "sample_2026")]
    for members in (copy / "members.csv" for copy in copies):
        header, *rows = members.read_text(encoding="utf-8").splitlines()
        kept = [row for row in rows if int(row[:5]) % step == 1]
        members.write_text("\n".join([header, *kept]), encoding="utf-8")
    return copies

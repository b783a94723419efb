"""The engine alone, on members already in memory, against heavylight and cashflower."""

import json
import subprocess
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import heavylight_model
from benchmarks import small_plan as plan
from benchmarks.members import invented
from benchmarks.timing import in_turn, timed
from pensionval.plan.schema.rate import Rate, RateTable
from pensionval.plan.schema.reading import Reading
from pensionval.plan.schema.valuation import Method, Valuation
from pensionval.readers.members.read import read_members
from pensionval.valuation.inputs import Inputs
from pensionval.valuation.run import value

CASHFLOWER = Path(__file__).parents[1] / ".venv" / "cashflower" / "bin" / "python"
"""cashflower pins old releases of numpy and pandas, so it has an environment of its own."""

_METHODS = (Method.PROJECTED_UNIT_CREDIT, Method.ENTRY_AGE_PERCENT)
_COLUMNS = ["pvfb", *(f"{method}_{part}" for method in _METHODS for part in ("liability", "normal_cost"))]


def _inputs(size: int) -> Inputs:
    by_sex = {"sex": np.repeat(["M", "F"], len(plan.AGES)), "age": np.tile(plan.AGES, 2)}
    columns = {
        "death": by_sex | {"value": plan.DEATH.ravel()},
        "disability": {"age": plan.AGES, "value": plan.DISABILITY},
        "withdrawal": {"service": plan.AGES, "value": plan.WITHDRAWAL},
    }
    rates = {cause: Rate(file="rates.csv", column=cause) for cause in columns}
    pension = {"amount": "salary * service / 60", "form": "life", "mortality": "pensioner"}
    settings = Valuation(
        valuation_date=date(2025, 12, 31),
        assumptions={
            "discount_rate": plan.INTEREST,
            "salary_increase": plan.PAY_GROWTH,
            "decrement_rates": "dependent",
            "mortality": {"pensioner": rates["death"]},
            "decrements": [{"cause": cause, "rates": rate, "timing": "end"} for cause, rate in rates.items()],
        },
        plan={
            "retirement_age": plan.RETIREMENT,
            "forms": {"life": {"per_year": 1, "start_age": plan.RETIREMENT}},
            "benefits": [
                pension | {"name": "Pension", "on": ["retirement"]},
                pension | {"name": "Deferred pension", "on": ["withdrawal", "disability"]},
            ],
        },
    )
    tables = {
        rates[cause].source: RateTable(tuple(given)[:-1], pd.DataFrame(given), cause)
        for cause, given in columns.items()
    }
    members = invented(size, actives_only=True)
    census = read_members(members, valuation_date=settings.valuation_date, age_basis="nearest", reading=Reading())
    return Inputs(settings, census, tables)


def _ours(inputs: Inputs) -> pd.DataFrame:
    return value(inputs, _METHODS, cash_flows=False, screening=False).members


def _arrays(inputs: Inputs) -> dict[str, np.ndarray]:
    members = inputs.census.members
    sex = members["sex"].cat.codes.to_numpy(int)
    return {"sex": sex} | {name: members[name].to_numpy() for name in ("age", "service", "salary")}


def _against_heavylight(inputs: Inputs) -> tuple[float, float]:
    peer = partial(heavylight_model.value, **_arrays(inputs))
    ours, theirs = in_turn(partial(timed, partial(_ours, inputs)), partial(timed, peer), repeats=5)
    np.testing.assert_allclose(ours.output[_COLUMNS].to_numpy().T, theirs.output, rtol=1e-9, atol=1e-6)
    return len(inputs.census.members) / ours.seconds, len(inputs.census.members) / theirs.seconds


def _cashflower(size: int) -> float:
    inputs = _inputs(size)
    done = subprocess.run(
        [CASHFLOWER, "run.py"],
        cwd=Path(__file__).with_name("cashflower_model"),
        input=pd.DataFrame(_arrays(inputs)).to_csv(index=False),
        capture_output=True,
        text=True,
        check=True,
    )
    found = json.loads(done.stdout)
    np.testing.assert_allclose(_ours(inputs)[_COLUMNS].sum(), found["totals"], rtol=1e-9)
    return size / found["seconds"]


def run(size: int = 1_000_000) -> dict[str, float]:
    """Members a second. Service from hire dates is in whole months; it is then made different for everyone."""
    inputs = _inputs(size)
    ours, heavylight = _against_heavylight(inputs)
    cashflower = _cashflower(2_000)
    members = inputs.census.members
    uneven = members.assign(service=members["service"] + np.random.default_rng(0).uniform(0, 0.08, size))
    ours_uneven, heavylight_uneven = _against_heavylight(replace(inputs, census=replace(inputs.census, members=uneven)))
    return {
        "pensionval": ours,
        "heavylight": heavylight,
        "cashflower": cashflower,
        "times heavylight": ours / heavylight,
        "times cashflower": ours / cashflower,
        "pensionval, no two with the same service": ours_uneven,
        "times heavylight, no two with the same service": ours_uneven / heavylight_uneven,
    }

"""Input that misleads gets the right figure or is named, sound input is quiet, and the manual has every code."""

import ast
import json
import re
from functools import cache, reduce
from pathlib import Path

import pytest
from typer.testing import CliRunner

import pensionval as pv
from pensionval.cli import app
from pensionval.review.questions import ABOUT_ROWS, OTHER_DOUBTS
from pensionval.samples import names
from pensionval.valuation import value
from tests import examples
from tests.plans import CASES
from tests.same_inputs import same_inputs

ROOT = Path(__file__).parents[2]
FAULTS = sorted(file.parent for kind in ("faults", "years") for file in (CASES.parent / kind).glob("*/expected.json"))
SOUND = sorted(CASES.glob("*/valuation.toml"))


@cache
def listed_codes():
    tables = (ROOT / "docs/review.md").read_text(encoding="utf-8").partition("\n## The codes")[2]
    return {code for cell in re.findall(r"^\|([^|]*)\|", tables, re.MULTILINE) for code in re.findall(r"`(\w+)`", cell)}


def at(result, path):
    return reduce(lambda part, step: part[int(step) if isinstance(part, list) else step], path.split("."), result)


@pytest.mark.parametrize("folder", FAULTS, ids=lambda folder: folder.name)
def test_a_fault_is_mended_or_named(folder, monkeypatch):
    """A case's `figures` must be right, unless standard error has one of `or_says`. It has at most `most_lines`."""
    expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    monkeypatch.chdir(folder)
    done = CliRunner().invoke(
        app, [*expected.get("run", ["value", "valuation.toml"]), "--json"], catch_exceptions=False
    )
    assert done.exit_code in (0, 2)
    if "most_lines" in expected:
        assert len(done.stderr.splitlines()) <= expected["most_lines"], done.stderr
    result = json.loads(done.stdout) if done.exit_code == 0 else None
    if result:
        assert {question["code"] for question in result["review"]["questions"]} <= listed_codes()
    said = " ".join(done.stderr.lower().split())
    if not any(words.lower() in said for words in expected.get("or_says", ())):
        assert result and "figures" in expected, done.stderr
        close = {"rel": expected.get("relative_tolerance", 1e-9), "abs": expected.get("absolute_tolerance", 1e-9)}
        for path, right in expected["figures"].items():
            assert at(result, path) == (None if right is None else pytest.approx(right, **close)), path


@pytest.mark.parametrize("path", SOUND, ids=lambda path: "/".join(path.parts[-3:-1]))
def test_reference_cases_are_quiet(path):
    checked = pv.check(path)
    assert (checked.errors, checked.review.questions) == ((), ())


@pytest.mark.parametrize("file", [examples.path, examples.workbook])
@pytest.mark.parametrize("language", ["en", "es"])
@pytest.mark.parametrize("name", names())
def test_examples_and_their_templates_are_quiet(name, language, file, monkeypatch):
    """A check projects the members to find more faults. The example's whole valuation has all that it would find."""
    whole = examples.valued(name, language)

    def projected(inputs, **options):
        return whole if same_inputs(inputs, whole.plan.inputs) else value(inputs, **options)

    monkeypatch.setattr("pensionval.api.checking.value", projected)
    checked = pv.check(file(name, language), lang=language if file is examples.workbook else "en")
    assert (checked.errors, checked.review.questions, whole.review.questions) == ((), (), ())


def test_the_second_year_is_quiet():
    assert examples.second_year().review.questions == ()


def test_the_manual_lists_every_code_and_no_other():
    asked, texts = {*ABOUT_ROWS, *OTHER_DOUBTS}, set()
    for file in (ROOT / "pensionval").rglob("*.py"):
        source = file.read_text(encoding="utf-8")
        if not re.search(r"(question|ask)\(", source) and not any(f'"{c}"' in source for c in listed_codes() - texts):
            continue
        nodes = list(ast.walk(ast.parse(source)))
        if file.parent.name != "review":
            texts |= {node.value for node in nodes if isinstance(node, ast.Constant)}
        for call in (node for node in nodes if isinstance(node, ast.Call) and node.args):
            if re.search(r"(\b|_)(question|ask)$", getattr(call.func, "id", "") or getattr(call.func, "attr", "")):
                words = (node.value for node in ast.walk(call.args[0]) if isinstance(node, ast.Constant))
                asked |= {word for word in words if re.fullmatch("[a-z][a-z_]+", str(word))}
    assert asked - listed_codes() == set()
    assert listed_codes() - texts == set()

import re
import zipfile
from pathlib import Path

import pytest

from pensionval.language import use_language
from pensionval.readers.model_plan import read_model_plan
from pensionval.workbook.studies.model_plan import write_model_plan
from tests.workbook.reading import sheet_parts, values

CHECK = (Path(__file__).parents[2] / "data" / "model_plan.toml").read_text()


def written(folder, extra=""):
    (folder / "plan.toml").write_text(f"{CHECK}\n{extra}")
    file = read_model_plan(folder / "plan.toml")
    write_model_plan(file, file.study.run(), folder / "plan.xlsx")
    return values(folder / "plan.xlsx")


def rows(sheet):
    return {row[0]: row[1:] for row in sheet}


def test_the_published_values_and_the_charts(tmp_path):
    book = written(tmp_path)
    summary = rows(book["Summary"])
    assert summary["Benefits paid"][0] == pytest.approx(4_423.169, abs=5e-4)
    assert summary["Entry age, level percent"][:3] == pytest.approx((1_236.981, 0.0589, 45_479.004), abs=5e-4)
    once_funded = [cost / 21_000 for cost in (1_524.448, 1_835.382, 1_036.752, 1_236.981, 4_423.169)]
    assert rows(book["Contributions"])[40][:5] == pytest.approx(once_funded, abs=5e-8)
    with zipfile.ZipFile(tmp_path / "plan.xlsx") as archive:
        assert sum(name.startswith("xl/charts/chart") for name in archive.namelist()) == 6


def test_a_closed_plan_is_shown_in_amounts_and_warns_of_an_overdraft(tmp_path):
    book = written(tmp_path, 'closes = 0\namortisation = "interest_only"\nyears = 90')
    assert "As amounts a year." in rows(book["Contributions"])
    assert any("overdrawn" in str(text) for text in rows(book["Summary"]))


def test_users_text_stays_text_in_spanish_too(tmp_path):
    with use_language("es"):
        book = written(tmp_path, 'name = "=1+1"\n[accruals]\n"=A1" = "=(age - 25) / 40"')
    assert "=A1" in rows(book["Resumen"])
    with zipfile.ZipFile(tmp_path / "plan.xlsx") as archive:
        assert not [part for part in sheet_parts(archive).values() if re.search(rb"<f[ />]", archive.read(part))]

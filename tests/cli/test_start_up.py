"""What is never loaded takes no time."""

import subprocess
import sys

import pytest
from typer.testing import CliRunner

from pensionval.cli import app

_RUN = """
import sys
from pensionval.cli import main
from pensionval.language import Language, catalogue
try:
    main()
except SystemExit as end:
    assert not end.code
misses = catalogue.cache_info().misses
print(*sys.modules, "Spanish" if catalogue(Language.ES) and catalogue.cache_info().misses == misses else "")
"""


def loaded(code, *words):
    done = subprocess.run([sys.executable, "-c", code, *map(str, words)], capture_output=True, text=True, check=True)
    return set(done.stdout.splitlines()[-1].split())


def test_a_plain_run_loads_nothing_that_it_does_not_need(tmp_path):
    assert CliRunner().invoke(app, ["template", str(tmp_path / "plan.xlsx"), "--sample"]).exit_code == 0
    found = loaded(_RUN, "value", tmp_path / "plan.xlsx", "--out", tmp_path / "report.xlsx")
    libraries = "scipy openpyxl xlrd rich matplotlib docx typst PIL fastapi jinja2 dask pymort pyarrow.parquet"
    own = "web document retirement workbook.forecast workbook.studies workbook.template.write cli.life life.public"
    own += " population.public accounting.columns api.forecasts api.checking api.writing api.pooling"
    assert "xlsxwriter" in found
    assert not found & {"Spanish", *libraries.split(), *(f"pensionval.{name}" for name in own.split())}


def test_workbooks_can_be_read_before_the_heavy_libraries_are_loaded():
    found = loaded("import sys, pensionval.cli, pensionval.readers.formats.opened; print(*sys.modules)")
    assert not found & {"numpy", "pandas", "pyarrow"}


_LEAVE = """
import atexit, sys, threading, time
from pensionval import cli

class Freed:
    def __del__(self):
        print("freed")

def main():
    atexit.register(print, "cleared up")
    threading.Thread(target=lambda: (time.sleep(0.05), print("thread ended"))).start()
    exec(sys.argv[1])

cli.main, kept = main, Freed()
cli.run()
"""


@pytest.mark.parametrize(
    ("ending", "status", "said"),
    [("sys.exit(0)", 0, ""), ("sys.exit(3)", 3, ""), ("sys.exit('why')", 1, "why"), ("1 / 0", 1, "ZeroDivisionError")],
)
def test_the_quick_exit_keeps_the_status_the_output_and_the_clearing_up(ending, status, said):
    done = subprocess.run([sys.executable, "-c", _LEAVE, ending], capture_output=True, text=True)
    assert done.returncode == status and said in done.stderr
    assert done.stdout.splitlines() == ["thread ended", "cleared up", *["freed"] * bool(said)]


def test_parts_show_themselves_whichever_job_is_loaded_first():
    code = """
import pensionval.api.transfers
from pensionval.review import Review
from pensionval.analysis.bases import BasisResult
print(hasattr(Review, "_repr_html_"), hasattr(BasisResult, "_repr_html_"))
"""
    assert loaded(code) == {"True"}
